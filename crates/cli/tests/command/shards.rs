use std::process::Stdio;
use std::time::{Duration, Instant};

use rand::RngExt;

use crate::support::*;

fn studies() -> [String; 2] {
    let budgets = "[sweep]\n\"policy.robust.price_budget\" = [0, 6, 12]\n\"policy.robust.load_budget\" = [0, 0.5, 1]\n\"policy.robust.heat_budget\" = [0, 1]\n";
    let sizes = "[sweep]\n\"battery.home.capacity_kwh\" = [2, 4, 6, 8]\n[replay]\nsamples = 100\n";
    [
        MARKET.replace("days = [2025-11-18]", "from = 2025-11-10\nto = 2025-11-15") + budgets,
        TARIFF.to_owned() + sizes,
    ]
    .map(|study| study + "[output]\nplans = true\n")
}

/// A scratch folder with `study`, and its results from one run on one thread in `whole`.
fn prepared(study: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("study.toml", study);
    scratch
        .shell("wattfront run study.toml --out whole --no-figures --threads 1")
        .expect(0, &[]);
    scratch
}

#[test]
fn threads_shards_and_rival_runs_change_no_byte() {
    for study in studies() {
        let scratch = prepared(&study);
        let run = "wattfront run study.toml --no-figures --out";
        let ways = [
            format!("{run} out --threads 3"),
            format!("{run} out & {run} out && wait $!"),
            format!(
                "for i in 1 2 3 4 5; do {run} out --shard $i/5 & done; wait; wattfront merge out"
            ),
            format!(
                "{run} out --shard 2/2 && {run} other --shard 1/2 && wattfront merge out other"
            ),
        ];
        for way in ways {
            scratch.shell(&format!("rm -rf out; {way}")).expect(0, &[]);
            assert!(scratch.tables("out") == scratch.tables("whole"), "{way}");
        }
    }
}

#[test]
fn a_run_killed_at_random_moments_resumes_to_the_same_bytes() {
    for study in studies() {
        let (clock, scratch) = (Instant::now(), prepared(&study));
        let (whole, mut rng) = (clock.elapsed(), wattfront_data::synthetic::stream(&[3]));
        for _ in 0..8 {
            let mut run = scratch
                .command(&[
                    "run",
                    "study.toml",
                    "--out",
                    "out",
                    "--no-figures",
                    "--threads",
                    "1",
                ])
                .stdout(Stdio::null())
                .stderr(Stdio::null())
                .spawn()
                .unwrap();
            std::thread::sleep(Duration::from_secs_f64(
                whole.as_secs_f64() * rng.random_range(0.05..0.6),
            ));
            run.kill().unwrap();
            run.wait().unwrap();
        }
        scratch
            .shell("wattfront run study.toml --out out --no-figures")
            .expect(0, &[]);
        assert!(scratch.tables("out") == scratch.tables("whole"));
    }
}

#[test]
fn finished_work_is_reused_unless_it_is_torn_or_of_another_study() {
    let scratch = prepared(&studies()[0]);
    let run = "wattfront run study.toml --no-figures --out out";
    scratch
        .shell(&format!(
            "{run} --shard 1/1 && truncate -s 100 out/work/*/1.piece"
        ))
        .expect(0, &[]);
    scratch
        .shell("wattfront merge out")
        .expect(2, &["shard 1/1 is missing, unfinished or damaged"]);
    assert!(
        !scratch
            .shell(&format!("{run} --shard 1/2 --set replay.seed=2"))
            .err
            .contains("Resumed")
    );
    scratch.shell(run).expect(0, &["Resumed: 108 jobs"]);
    assert!(scratch.tables("out") == scratch.tables("whole"));
}

#[test]
fn merge_names_missing_and_mismatched_shards_and_submit_sends_only_the_missing() {
    let scratch = Scratch::new();
    scratch.write("it's a study.toml", &studies()[1]);
    let run = "wattfront run \"it's a study.toml\" --no-figures --out out";
    scratch
        .shell(&format!(
            "{run} --shard 1/4 && {run} --shard 3/4 && wattfront merge out"
        ))
        .expect(2, &["shard 2/4, 4/4 is missing"]);
    let scripts = scratch
        .shell("wattfront submit \"it's a study.toml\" --out out --shards 4 --dry-run --partition short -- --qos=low")
        .expect(0, &[])
        .out;
    assert!(
        [
            "--array=1,3 ",
            "--partition=short --qos=low",
            "--dependency=afterok:",
            r"it'\''s a study.toml'"
        ]
        .iter()
        .all(|part| scripts.contains(part)),
        "{scripts}"
    );
    scratch
        .shell(&format!(
            "{run} --shard 4/4 && {run} --shard 2/4 --set replay.seed=2 && wattfront merge out"
        ))
        .expect(2, &["shard 2/4 does not match"]);
}

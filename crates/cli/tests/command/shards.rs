//! However the work is split, stopped or resumed, the tables are the same.

use std::process::Stdio;
use std::time::Instant;

use rand::RngExt;
use wattfront_data::synthetic::stream;

use crate::support::{MARKET, Scratch, Slots, TARIFF};

fn market_sweep() -> String {
    let six_days = MARKET.replace("days = [2025-11-18]", "from = 2025-11-10\nto = 2025-11-15");
    six_days
        + r#"[sweep]
"policy.robust.price_budget" = [0, 6, 12]
"policy.robust.load_budget" = [0, 0.5, 1]
"policy.robust.heat_budget" = [0, 1]
[output]
plans = true
"#
}

fn tariff_sweep() -> String {
    TARIFF.to_owned()
        + r#"[sweep]
"battery.home.capacity_kwh" = [2, 4, 6, 8]
[replay]
samples = 100
[output]
plans = true
"#
}

/// A scratch folder with `study`, and in `whole` its results from one run on one thread.
fn with_whole_run(study: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("study.toml", study);
    scratch
        .shell("wattfront run study.toml --out whole --no-figures --threads 1")
        .succeeds();
    scratch
}

#[test]
fn threads_shards_and_rival_runs_change_no_byte() {
    let run = "wattfront run study.toml --no-figures --out";
    let ways = [
        format!("{run} out --threads 3"),
        format!("{run} out & {run} out && wait $!"),
        format!("for i in 1 2 3 4 5; do {run} out --shard $i/5 & done; wait; wattfront merge out"),
        format!("{run} out --shard 2/2 && {run} other --shard 1/2 && wattfront merge out other"),
    ];
    for study in [market_sweep(), tariff_sweep()] {
        let scratch = with_whole_run(&study);
        for way in &ways {
            scratch.shell(&format!("rm -rf out; {way}")).succeeds();
            assert!(scratch.have_same_tables("out", "whole"), "{way}");
        }
    }
}

#[test]
fn a_run_killed_at_random_moments_resumes_to_the_same_bytes() {
    let arguments = ["run", "study.toml", "--out", "out", "--no-figures"];
    for study in [market_sweep(), tariff_sweep()] {
        let clock = Instant::now();
        let scratch = with_whole_run(&study);
        let whole_run = clock.elapsed();
        let mut random = stream(&[3]);
        for _ in 0..8 {
            let mut run = scratch
                .command(&arguments)
                .args(["--threads", "1"])
                .stdout(Stdio::null())
                .stderr(Stdio::null())
                .spawn()
                .unwrap();
            std::thread::sleep(whole_run.mul_f64(random.random_range(0.05..0.6)));
            run.kill().unwrap();
            run.wait().unwrap();
        }
        scratch.wattfront(&arguments).succeeds();
        assert!(scratch.have_same_tables("out", "whole"));
    }
}

#[test]
fn finished_work_is_reused_unless_it_is_torn_or_of_another_study() {
    let scratch = with_whole_run(&market_sweep());
    let run = "wattfront run study.toml --no-figures --out out";
    scratch.shell(&format!("{run} --shard 1/1")).succeeds();
    scratch
        .shell("truncate -s 100 out/work/*/1.piece")
        .succeeds();
    scratch
        .shell("wattfront merge out")
        .expect(2, &["shard 1/1 is missing, unfinished or damaged"]);

    let other_study = scratch.shell(&format!("{run} --shard 1/2 --set replay.seed=2"));
    assert!(!other_study.succeeds().stderr.contains("Resumed"));

    scratch.shell(run).expect(0, &["Resumed: 108 jobs"]);
    assert!(scratch.have_same_tables("out", "whole"));
}

#[test]
fn merge_names_missing_and_mismatched_shards_and_submit_sends_only_the_missing() {
    let scratch = Scratch::new();
    let study = "it's a study.toml";
    scratch.write(study, tariff_sweep());
    let run_shard = |shard: &str, overrides: &[&str]| {
        let arguments = ["run", study, "--no-figures", "--out=out", "--shard", shard];
        scratch.wattfront_with(&arguments, overrides).succeeds();
    };

    run_shard("1/4", &[]);
    run_shard("3/4", &[]);
    scratch
        .wattfront(&["merge", "out"])
        .expect(2, &["shard 2/4, 4/4 is missing"]);

    let options = "--out out --shards 4 --dry-run --partition short -- --qos=low";
    scratch
        .shell(&format!("wattfront submit \"{study}\" {options}"))
        .succeeds()
        .prints("--array=1,3 ")
        .prints("--partition=short --qos=low")
        .prints("--dependency=afterok:")
        .prints(r"it'\''s a study.toml'");

    run_shard("4/4", &[]);
    run_shard("2/4", &["replay.seed=2"]);
    scratch
        .wattfront(&["merge", "out"])
        .expect(2, &["shard 2/4 does not match"]);
}

#[test]
fn jobs_in_one_folder_leave_each_others_shards_alone() {
    let scratch = with_whole_run(&tariff_sweep());
    let run = "wattfront run study.toml --no-figures --out out";
    let other = format!("{run} --set replay.seed=2");
    scratch
        .shell(&format!("{run} --shard 1/2 && {other}"))
        .expect(0, &["unfinished work of other"]);
    scratch
        .shell(&format!(
            "{other} --shard 1/2 && {run} --shard 2/2 && cp -r out/work/shards receipts"
        ))
        .succeeds();
    scratch
        .shell("wattfront merge out")
        .expect(0, &["the latest shard 1/2 does not match"]);
    assert!(scratch.have_same_tables("out", "whole"));

    // As if that merge had been stopped before it removed the receipts.
    scratch.shell("cp -p receipts/2-of-2.json out/work/shards; rm out/work/shards/1-of-2.json; wattfront merge out").succeeds().prints("merged already");
    scratch
        .shell(&format!("{other} --shard 2/2 && wattfront merge out"))
        .succeeds();
    assert!(!scratch.have_same_tables("out", "whole") && !scratch.path("out/work").exists());
}

#[test]
fn merge_says_when_it_passes_over_newer_work() {
    let scratch = with_whole_run(TARIFF);
    let run = "wattfront run study.toml --no-figures --out";
    let other = "--set battery.home.capacity_kwh=1";
    let both_shards = |out: &str| format!("{run} {out} --shard 1/2 && {run} {out} --shard 2/2");
    scratch
        .shell(&format!(
            "{} && {run} a {other} && wattfront merge a",
            both_shards("a")
        ))
        .expect(0, &["written after these shards"]);
    scratch
        .shell(&format!(
            "{} && {run} b {other} --shard 1/3 && wattfront merge b",
            both_shards("b")
        ))
        .expect(0, &["the latest shard 1/3 does not match"]);
    // Shards begun after the results were written are no leftovers of a merge.
    scratch
        .shell(&format!("{run} whole --shard 1/2 && wattfront merge whole"))
        .expect(2, &["shard 2/2 is missing"]);
    assert!(scratch.path("whole/work/shards/1-of-2.json").exists());
}

#[test]
fn a_queued_shard_of_a_finished_job_has_nothing_to_do() {
    let scratch = with_whole_run(TARIFF);
    let run: serde_json::Value = serde_json::from_str(&scratch.read("whole/run.json")).unwrap();
    let id = &run["fingerprint"].as_str().unwrap()[..16];
    scratch.write("study.toml", "edited since");
    scratch
        .shell(&format!(
            "wattfront run study.toml --out whole --shard 1/2 --job {id}"
        ))
        .succeeds()
        .prints("Nothing to do");
}

#[test]
fn an_edited_run_file_is_kept() {
    let scratch = with_whole_run(TARIFF);
    scratch.edit("whole/run.json", "\"program\"", "\"note\": 1, \"program\"");
    scratch
        .shell("wattfront run study.toml --no-figures --out whole")
        .expect(0, &["run.edited-1.json"]);
    assert!(scratch.read("whole/run.edited-1.json").contains("note"));
}

#[test]
fn the_shards_leave_the_merge_no_holdout_to_replay() {
    for study in [market_sweep(), tariff_sweep()] {
        let scratch = with_whole_run(&study);
        let line = "for i in 5 1 7 3 2 6 4; do wattfront run study.toml --no-figures --out out --shard $i/7; done";
        scratch.shell(line).succeeds();
        // With a file called `work` in its folder, the merge fails if it has anything to store.
        scratch.shell("mkdir merged; touch merged/.wattfront.lock merged/work; wattfront merge merged out").succeeds();
        assert!(scratch.have_same_tables("merged", "whole"));
    }
}

#[test]
fn a_queued_job_runs_the_study_as_it_was_submitted_or_refuses() {
    let scratch = Scratch::new();
    let sbatch = "#!/bin/sh\necho \"$@\" >> calls; echo '41;far'";
    scratch.write("bin/sbatch", sbatch);
    scratch.write("bin/scontrol", "#!/bin/sh");
    scratch.series(
        "load.csv",
        "a",
        Slots::hourly("2025-01-01T00:00Z", 150),
        |_, _| "1".into(),
    );
    scratch.write("study.toml", TARIFF);
    let study =
        "study.toml --no-figures --set 'data={ load = { file = \"load.csv\", unit = \"kW\" } }'";
    let submit =
        format!("chmod +x bin/*; PATH=bin:$PATH wattfront submit {study} --out out --shards 1");
    scratch
        .shell(&format!("wattfront run {study} --out whole && {submit}"))
        .succeeds();
    assert!(
        scratch
            .read("calls")
            .lines()
            .nth(1)
            .unwrap()
            .contains("--clusters=far")
    );

    let jobs =
        "cd out && SLURM_ARRAY_TASK_ID=0 sh work/*/shards-1.sbatch && sh work/*/merge.sbatch";
    scratch.edit("study.toml", "price = 9.0", "price = 90.0");
    scratch.edit("load.csv", ",1\n", ",2\n");
    scratch.shell(jobs).expect(2, &["load.csv has changed"]);
    scratch.edit("load.csv", ",2\n", ",1\n");
    scratch.shell(jobs).succeeds();
    assert!(scratch.have_same_tables("out", "whole"));
}

//! What is written in a results folder, and what is left alone.

use crate::support::{MARKET, Scratch, Slots, TARIFF};

#[test]
fn nothing_that_is_not_a_result_is_overwritten() {
    let scratch = Scratch::new();
    scratch.write("out/points.csv", "mine");
    scratch
        .try_run(MARKET, &[])
        .expect(2, &["not wattfront's results"]);
    scratch.write("copy/factory.toml", "mine");
    scratch
        .wattfront(&["init", "factory", "copy"])
        .expect(2, &["exists already"]);
    assert_eq!(scratch.read("out/points.csv"), "mine");
    assert_eq!(scratch.read("copy/factory.toml"), "mine");
}

#[test]
fn a_run_that_cannot_write_leaves_the_earlier_results_whole_and_then_goes_on() {
    let scratch = Scratch::new();
    scratch.run(MARKET, &[]);
    scratch.write("out/notes.txt", "mine");
    let before = scratch.table_bytes("out");

    // Like a full disk, a limit on file size makes a write fail part of the way through.
    let again = "wattfront run study.toml --out out --no-figures --tables csv --set replay.seed=2";
    scratch
        .shell(&format!("trap '' XFSZ; ulimit -f 20; {again}"))
        .expect(1, &["cannot write"]);
    assert_eq!(scratch.table_bytes("out"), before);

    scratch
        .shell(&format!("{again} --set output.samples=true"))
        .succeeds();
    scratch
        .shell("wattfront run study.toml --out out --no-figures")
        .succeeds();
    assert!(scratch.path("out/samples.parquet").exists());
    assert!(!scratch.path("out/samples.csv").exists());
    assert!(scratch.path("out/notes.txt").exists());
}

#[test]
fn report_draws_everything_again_from_the_tables_alone() {
    for study in [MARKET, TARIFF] {
        let scratch = Scratch::new();
        scratch.write("study.toml", study);
        for line in [
            "wattfront run study.toml --out out",
            "cp -r out before",
            "rm -r out/figures out/report.html study.toml",
            "wattfront report out",
            "diff -r out before",
            "test -s out/figures/pareto.png",
        ] {
            let ended = scratch.shell(line);
            assert_eq!(ended.code, Some(0), "{line}: {}", ended.stderr);
        }

        scratch.edit("out/run.json", "\"format\": 1", "\"format\": 2");
        scratch
            .wattfront(&["report", "out"])
            .expect(2, &["format 2", "newer wattfront"]);
    }
}

#[test]
fn users_text_stays_text() {
    let scratch = Scratch::new();
    let title = "title = '</title><script>alert(1)</script>'";
    let study = TARIFF
        .replace("sites = 3", "sites = ['=1+1', '../x', '<b>工场']")
        .replace("policy.plain", "policy.'@<i>/..'");
    scratch.write("study.toml", format!("{title}\n{study}"));
    scratch
        .wattfront(&["run", "study.toml", "--out", "out"])
        .expect(0, &["cannot draw"]);

    let points = scratch.table("points");
    assert_eq!(points[0].text("case"), "'=1+1");
    assert_eq!(points[1].text("policy"), "'@<i>/..");
    for file in ["out/report.html", "out/figures/day.svg"] {
        let page = scratch.read(file);
        for markup in ["<b>", "<i>", "<script>alert"] {
            assert!(!page.contains(markup), "{file} has {markup}");
        }
        // The apostrophe that guards a spreadsheet's cell is no part of the name.
        assert!(page.contains("=1+1"), "{file}");
        assert!(!page.contains("'=1+1</"), "{file}");
    }

    scratch
        .wattfront(&["compare", "out", "@<i>/..", "idle"])
        .succeeds();
    // No name has led a file out of the folder: there is only it and the study.
    assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 2);
}

const QUICK_RUN: &str = "wattfront run study.toml --out out --tables csv --no-figures";

#[test]
fn a_folder_is_not_ours_for_the_names_of_its_subfolders() {
    let scratch = Scratch::new();
    scratch.write("study.toml", TARIFF);
    scratch
        .shell(&format!(
            "mkdir -p out/work/shards && {QUICK_RUN} --shard 1/2"
        ))
        .succeeds();
    scratch.write("out/work/thesis.tex", "mine");
    scratch.shell(QUICK_RUN).succeeds();
    assert_eq!(
        scratch.shell("find out/work -mindepth 1").stdout,
        "out/work/thesis.tex\n"
    );
    scratch
        .shell(&format!(
            "rm -r out && mkdir -p out/work/shards && touch out/work/thesis.tex && {QUICK_RUN}"
        ))
        .expect(2, &["not wattfront's results"]);
}

#[test]
fn a_result_that_has_become_an_input_is_not_replaced() {
    let scratch = Scratch::new();
    scratch.run(TARIFF, &[]);
    scratch.series(
        "out/bills.csv",
        "a",
        Slots::hourly("2025-01-01T00:00Z", 150),
        |_, _| "1".into(),
    );
    let before = scratch.table_bytes("out");
    scratch.shell("ln -s out/bills.csv load.csv").succeeds();
    scratch
        .try_run(
            TARIFF,
            &["data={ load = { file = 'load.csv', unit = 'kW' } }"],
        )
        .expect(2, &["bills.csv is an input"]);
    assert!(scratch.table_bytes("out") == before);
}

#[test]
fn a_workflow_manager_may_delete_the_run_file_of_earlier_results() {
    let scratch = Scratch::new();
    scratch.run(TARIFF, &[]);
    // The first release kept no manifest.
    let again =
        format!("rm out/.wattfront.files && {QUICK_RUN} --shard 1/1 --set tariff.fixed_per_day=1");
    scratch
        .shell(&format!(
            "{again} && rm out/run.json && wattfront merge out"
        ))
        .succeeds();
    assert!(scratch.table("points")[0].number("fixed_charge") > 0.0);
}

#[test]
fn a_write_that_fails_names_its_cause_and_leaves_no_cut_file() {
    let scratch = Scratch::new();
    scratch.run(MARKET, &[]);
    let small_disk = |blocks: usize, line: &str| {
        scratch.shell(&format!(
            "trap '' XFSZ; ulimit -f {blocks}; wattfront {line}"
        ))
    };
    small_disk(0, "compare out plain robust")
        .expect(1, &["too large"])
        .prints("mean cost");
    scratch
        .shell("wattfront run study.toml --out other --shard 1/1 --no-figures")
        .succeeds();
    for blocks in 1..6 {
        small_disk(blocks, "merge other").expect(1, &["too large"]);
    }
    scratch.series(
        "meter.csv",
        "kW",
        Slots::hourly("2025-01-01T00:00Z", 31),
        |_, _| "1".into(),
    );
    assert_ne!(
        scratch
            .shell("ulimit -c 0 -f 4; wattfront inspect meter.csv --to clean.csv")
            .code,
        Some(0)
    );
    assert!(!scratch.path("clean.csv").exists());
}

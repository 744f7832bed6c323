//! What is written in a results folder, and what is left alone.

use crate::support::{MARKET, Scratch, TARIFF};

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

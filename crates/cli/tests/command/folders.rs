use crate::support::*;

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
    assert_eq!(
        [
            scratch.read("out/points.csv"),
            scratch.read("copy/factory.toml")
        ],
        ["mine", "mine"]
    );
}

#[test]
fn a_run_that_cannot_write_leaves_the_earlier_results_whole_and_then_goes_on() {
    let scratch = Scratch::new();
    scratch.run(MARKET, &[]);
    scratch.write("out/notes.txt", "mine");
    let before = scratch.tables("out");
    // Like a full disk, this makes a write fail part of the way through.
    let again = "wattfront run study.toml --out out --no-figures --tables csv --set replay.seed=2";
    scratch
        .shell(&format!("trap '' XFSZ; ulimit -f 20; {again}"))
        .expect(1, &["cannot write"]);
    assert_eq!(scratch.tables("out"), before);
    scratch
        .shell(&format!("{again} --set output.samples=true"))
        .expect(0, &[]);
    scratch
        .shell("wattfront run study.toml --out out --no-figures")
        .expect(0, &[]);
    assert!(
        scratch.path("out/samples.parquet").exists()
            && !scratch.path("out/samples.csv").exists()
            && scratch.path("out/notes.txt").exists()
    );
}

#[test]
fn report_draws_everything_again_from_the_tables_alone() {
    for study in [MARKET, TARIFF] {
        let scratch = Scratch::new();
        scratch.write("study.toml", study);
        scratch
            .shell("wattfront run study.toml --out r && cp -r r before && rm -r r/figures r/report.html study.toml")
            .expect(0, &[]);
        scratch
            .shell("wattfront report r && diff -r r before && test -s r/figures/pareto.png")
            .expect(0, &[]);
        scratch.write(
            "r/run.json",
            scratch
                .read("r/run.json")
                .replacen("\"format\": 1", "\"format\": 2", 1),
        );
        scratch
            .wattfront(&["report", "r"])
            .expect(2, &["format 2", "newer wattfront"]);
    }
}

#[test]
fn users_text_stays_text() {
    let scratch = Scratch::new();
    let study = TARIFF
        .replace("sites = 3", "sites = ['=1+1', '../x', '<b>工场']")
        .replace("policy.plain", "policy.'@<i>/..'");
    scratch.write(
        "study.toml",
        format!("title = '</title><script>alert(1)</script>'\n{study}"),
    );
    scratch
        .wattfront(&["run", "study.toml", "--out", "out"])
        .expect(0, &["cannot draw"]);
    let points = scratch.table("points");
    assert_eq!(
        [points[0].text("case"), points[1].text("policy")],
        ["'=1+1", "'@<i>/.."]
    );
    for page in [
        scratch.read("out/report.html"),
        scratch.read("out/figures/day.svg"),
    ] {
        assert!(
            ["<b>", "<i>", "<script>alert"]
                .iter()
                .all(|markup| !page.contains(markup))
                && page.contains("=1+1")
                && !page.contains("'=1+1</")
        );
    }
    scratch
        .wattfront(&["compare", "out", "@<i>/..", "idle"])
        .expect(0, &[]);
    assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 2);
}

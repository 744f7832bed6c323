//! The bundled studies, and the results that are published for them in `results/`.

use serde_json::Value;

use crate::support::{Row, Scratch, read_table, repository};

fn bundled_names(scratch: &Scratch) -> Vec<String> {
    let listing = scratch.wattfront(&["init"]).stdout;
    let names = listing.lines().map(|line| line.split(' ').next().unwrap());
    names.map(str::to_owned).collect()
}

/// Another platform's exp and pow may differ in the last bit, and then pick another of two tied
/// plans. So the costs need only be close.
fn assert_same_costs(name: &str, found: &Row, published: &Row) {
    for column in ["cost_actual", "cost_mean", "bill"] {
        if !published.has(column) {
            continue;
        }
        let found = found.number(column);
        let published = published.number(column);
        assert!(
            (found - published).abs() <= 1e-3 * published.abs().max(1.0),
            "{name}: {column} is {found}, not {published}; see scripts/regenerate-results"
        );
    }
}

#[test]
fn every_bundled_study_gives_its_published_costs() {
    let scratch = Scratch::new();
    let names = bundled_names(&scratch);
    let study_files = std::fs::read_dir(repository().join("studies")).unwrap();
    assert_eq!(names.len(), study_files.count());
    for name in &names {
        scratch
            .wattfront(&["run", name, "--out", "out", "--no-figures"])
            .succeeds();
        let found = scratch.table("summary");
        let published = read_table(&repository().join(format!("results/{name}/summary.csv")));
        assert_eq!(found.len(), published.len(), "{name}");
        for (found, published) in found.iter().zip(&published) {
            assert_same_costs(name, found, published);
        }
    }
}

/// `run.json` marks a folder as wattfront's. A lock file would too, so the copy has none.
#[test]
fn a_study_may_be_run_over_its_published_results() {
    let scratch = Scratch::new();
    scratch.copy_in(&repository().join("results"), "results");
    for name in bundled_names(&scratch) {
        let run: Value =
            serde_json::from_str(&scratch.read(&format!("results/{name}/run.json"))).unwrap();
        for file in run["files"].as_array().unwrap() {
            let file = format!("results/{name}/{}", file.as_str().unwrap());
            assert!(scratch.path(&file).is_file(), "{file}");
        }
        // This checks the folder as `run` does, and computes nothing.
        scratch
            .wattfront(&["submit", &name, "--shards", "1", "--dry-run"])
            .succeeds();
    }

    scratch
        .wattfront_with(&["run", "aggregator-wear"], &["replay.samples=100"])
        .succeeds()
        .prints("Results: results/aggregator-wear/report.html");
    assert!(scratch.path("results/aggregator-wear/points.csv").exists());

    scratch.shell("rm -f results/factory/run.json").succeeds();
    scratch
        .wattfront(&["run", "factory"])
        .expect(2, &["not wattfront's results"]);
}

#[test]
fn a_copied_study_gives_the_bundled_results() {
    let scratch = Scratch::new();
    for (name, shorter) in [
        ("aggregator", "replay.samples=100"),
        ("supply-charge", "period.to=2025-01-31"),
    ] {
        scratch.wattfront(&["init", name]).succeeds();
        let copy = format!("{name}/{name}.toml");
        for (study, out) in [(copy.as_str(), "copy"), (name, "original")] {
            scratch
                .wattfront_with(&["run", study, "--out", out, "--no-figures"], &[shorter])
                .succeeds();
        }
        assert!(scratch.have_same_tables("copy", "original"), "{name}");
    }
}

//! The bundled studies, and the results that are published for them in `results/`.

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

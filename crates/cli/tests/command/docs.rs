//! The examples in the README and the reference. The guides need Python, and are run by its tests.

use std::path::PathBuf;

use crate::support::{Scratch, Slots, repository};

/// A page may use the files that an earlier one has made, so the order is fixed.
fn pages() -> Vec<PathBuf> {
    let docs = std::fs::read_dir(repository().join("docs")).unwrap();
    let mut pages: Vec<PathBuf> = docs.map(|entry| entry.unwrap().path()).collect();
    pages.retain(|page| page.is_file());
    pages.sort();
    pages.insert(0, repository().join("README.md"));
    pages
}

/// The files that the examples take for the reader's own.
fn write_readers_files(scratch: &Scratch) {
    let season = Slots::hourly("2024-12-31T23:00Z", 45);
    scratch.series("meter.csv", "Consumption (kWh)", season, |slot, _| {
        (0.2 + (slot * 7 % 24) as f64 / 20.0 + (slot % 11) as f64 / 30.0).to_string()
    });
    scratch.series("prices.csv", "Price (EUR/MWh)", season, |slot, _| {
        (40 + slot % 24 * 5).to_string()
    });
}

/// The name in a first line such as `# home.toml`.
fn study_file_name(toml: &str) -> Option<&str> {
    let name = toml.lines().next()?.strip_prefix("# ")?;
    name.ends_with(".toml").then_some(name)
}

/// A TOML block that begins with `# NAME.toml` is saved under that name, and each `wattfront` line
/// of a shell block is run.
#[test]
fn the_examples_in_the_docs_run() {
    let scratch = Scratch::new();
    write_readers_files(&scratch);
    let mut commands_run = 0;
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        for block in text.split("```").skip(1).step_by(2) {
            if let Some(toml) = block.strip_prefix("toml\n")
                && let Some(name) = study_file_name(toml)
            {
                scratch.write(name, toml);
            }
            let Some(script) = block.strip_prefix("sh\n") else {
                continue;
            };
            for line in script.lines().filter(|line| line.starts_with("wattfront ")) {
                let line = line.replace("wattfront submit", "wattfront submit --dry-run");
                let ended = scratch.shell(&line);
                let page = page.display();
                assert_eq!(ended.code, Some(0), "{page}: {line}\n{}", ended.stderr);
                commands_run += 1;
            }
        }
    }
    assert!(commands_run >= 10);
}

use crate::support::*;

#[test]
fn every_bundled_study_gives_its_published_costs() {
    let scratch = Scratch::new();
    let listing = scratch.wattfront(&["init"]).out;
    assert_eq!(
        listing.lines().count(),
        std::fs::read_dir(repository().join("studies"))
            .unwrap()
            .count()
    );
    for name in listing.lines().map(|line| line.split(' ').next().unwrap()) {
        scratch
            .wattfront(&["run", name, "--out", "out", "--no-figures"])
            .expect(0, &[]);
        let (found, published) = (
            scratch.table("summary"),
            table(&repository().join(format!("results/{name}/summary.csv"))),
        );
        assert_eq!(found.len(), published.len(), "{name}");
        for (found, published) in found.iter().zip(&published) {
            // Another platform's exp and pow may differ in the last bit, and then pick another of two tied plans.
            for column in ["cost_actual", "cost_mean", "bill"]
                .into_iter()
                .filter(|column| published.0.contains_key(*column))
            {
                let (found, published) = (found.number(column), published.number(column));
                assert!(
                    (found - published).abs() <= 1e-3 * published.abs().max(1.0),
                    "{name}: {column} is {found}, not {published}; see scripts/regenerate-results"
                );
            }
        }
    }
}

#[test]
fn a_copied_study_gives_the_bundled_results() {
    let scratch = Scratch::new();
    for (name, set) in [
        ("aggregator", "replay.samples=100"),
        ("supply-charge", "period.to=2025-01-31"),
    ] {
        let run = format!("wattfront run --no-figures --set {set}");
        scratch
            .shell(&format!(
                "wattfront init {name} && {run} {name}/{name}.toml --out copy && {run} {name} --out original"
            ))
            .expect(0, &[]);
        assert!(
            scratch.tables("copy") == scratch.tables("original"),
            "{name}"
        );
    }
}

/// A TOML block that begins with `# NAME.toml` is saved under that name, and each `wattfront` line of a shell block is run.
#[test]
fn the_examples_in_the_docs_run() {
    let mut pages: Vec<_> = std::fs::read_dir(repository().join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    pages.sort();
    let scratch = Scratch::new();
    let season = ("2024-12-31T23:00Z", 60, 24 * 45);
    scratch.series("meter.csv", "Consumption (kWh)", season, |slot, _| {
        (0.2 + (slot * 7 % 24) as f64 / 20.0 + (slot % 11) as f64 / 30.0).to_string()
    });
    scratch.series("prices.csv", "Price (EUR/MWh)", season, |slot, _| {
        (40 + slot % 24 * 5).to_string()
    });
    let mut commands = 0;
    for page in [repository().join("README.md")].into_iter().chain(pages) {
        for block in std::fs::read_to_string(&page)
            .unwrap()
            .split("```")
            .skip(1)
            .step_by(2)
        {
            if let Some(name) = block
                .strip_prefix("toml\n# ")
                .and_then(|rest| rest.lines().next())
                .filter(|name| name.ends_with(".toml"))
            {
                scratch.write(name, &block[5..]);
            }
            for line in block
                .lines()
                .filter(|line| block.starts_with("sh\n") && line.starts_with("wattfront "))
            {
                let ended =
                    scratch.shell(&line.replace("wattfront submit", "wattfront submit --dry-run"));
                assert_eq!(ended.code, 0, "{}: {line}\n{}", page.display(), ended.err);
                commands += 1;
            }
        }
    }
    assert!(commands >= 10);
}

//! Results that an earlier version wrote can still be opened, and are still what a run gives.
//!
//! The figures that are asserted here are those that the earlier version printed.

use std::fs::File;
use std::path::Path;

use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use serde_json::Value;

use crate::support::{Scratch, repository};

fn with_fixtures() -> Scratch {
    let scratch = Scratch::new();
    scratch.copy_in(&repository().join("crates/cli/tests/fixtures"), ".");
    scratch
}

/// Runs `report`, which must draw `figures`, put `phrases` on the page, and change no table.
fn assert_report(folder: &str, figures: &[&str], phrases: &[&str]) {
    let scratch = with_fixtures();
    let tables = scratch.table_bytes(folder);
    scratch.wattfront(&["report", folder]).succeeds();
    for figure in figures {
        for extension in ["svg", "png"] {
            let file = format!("{folder}/figures/{figure}.{extension}");
            assert!(scratch.path(&file).is_file(), "{file}");
        }
    }
    let page = scratch.read(&format!("{folder}/report.html"));
    for phrase in phrases {
        assert!(page.contains(phrase), "{phrase:?} is not on the page");
    }
    assert!(scratch.table_bytes(folder) == tables);
}

#[test]
fn report_opens_an_earlier_market() {
    let figures = [
        "bids",
        "cdf",
        "costs",
        "forecast",
        "imbalance",
        "pareto",
        "stored",
        "sweep-1",
    ];
    let phrases = [
        "Bid with robust (load budget 0.25).",
        "to cost 2.4 EUR for 2025-11-18, 0.059 EUR (2.4%) less than plain",
        "cheaper than plain in 72% of them",
    ];
    assert_report("market", &figures, &phrases);
}

#[test]
fn report_opens_an_earlier_tariff() {
    let figures = [
        "cdf",
        "costs",
        "day",
        "forecast",
        "forecast-errors",
        "months",
        "npv",
        "pareto",
        "weeks",
    ];
    let phrases = [
        "and run it with plain.",
        "in 1.9 years (1.3 to 2.2)",
        "Over 10 years it gains 3,800 EUR a site",
        "the NPV of plain is 2,900 to 5,900 EUR",
        "inside the 90% interval on 4 of 6 days",
    ];
    assert_report("tariff", &figures, &phrases);
}

/// Runs `compare`, which must print `lines`, however they are spaced, and draw `figure`.
fn assert_comparison(arguments: &str, lines: &[&str], figure: &str) {
    let scratch = with_fixtures();
    let ended = scratch.shell(&format!("wattfront compare {arguments}"));
    let printed = ended.succeeds().stdout;
    for line in lines {
        let has_same_words = |other: &str| other.split_whitespace().eq(line.split_whitespace());
        assert!(
            printed.lines().any(has_same_words),
            "{line:?} is not in: {printed}"
        );
    }
    assert!(scratch.path(figure).is_file(), "{figure}");
}

#[test]
fn compare_opens_an_earlier_market() {
    let lines = [
        "A: robust (load budget 0.25)",
        "Case 2025-11-18, paired on 40 sampled futures.",
        "mean cost  2.379   2.438   -0.05899  -0.09819 to -0.01979",
        "SD         0.4902  0.5982  -0.1080   -0.1371 to -0.07428",
        "CVaR 95    3.619   3.845   -0.2262   -0.3308 to -0.1543",
        "A is cheaper by 0.05899 EUR, and in 72% of the sampled futures.",
    ];
    let figure = "market/figures/compare-2-1.png";
    assert_comparison("market robust plain", &lines, figure);
}

#[test]
fn compare_opens_an_earlier_tariff() {
    let both_sites = [
        "Mean over 2 cases, paired on 40 sampled futures.",
        "mean cost      9.233  14.98  -5.746  -6.059 to -5.433",
        "measured cost  8.962  14.24  -5.279  -15.94 to 5.381",
        "A is cheaper by 5.746 EUR, and in 100% of the sampled futures.",
    ];
    let figure = "tariff/figures/compare-2-1.png";
    assert_comparison("tariff plain idle", &both_sites, figure);

    let one_site = ["mean cost  6.536  11.88  -5.341  -5.837 to -4.845"];
    let figure = "tariff/figures/compare-4-3.png";
    assert_comparison("tariff plain idle --case h02", &one_site, figure);
}

/// A table's cells as text, whichever format it is in.
struct Cells {
    header: csv::StringRecord,
    rows: Vec<csv::StringRecord>,
}

impl Cells {
    fn read(path: &Path) -> Self {
        let mut text = Vec::new();
        if path.extension().unwrap() == "parquet" {
            let reader = SerializedFileReader::new(File::open(path).unwrap()).unwrap();
            let mut writer = csv::Writer::from_writer(&mut text);
            let columns = reader.metadata().file_metadata().schema_descr().columns();
            writer
                .write_record(columns.iter().map(|column| column.name()))
                .unwrap();
            for row in reader.get_row_iter(None).unwrap() {
                let cells = row
                    .unwrap()
                    .into_columns()
                    .into_iter()
                    .map(|(_, cell)| match cell {
                        Field::Null => String::new(),
                        Field::Str(text) => text,
                        other => other.to_string(),
                    });
                writer.write_record(cells).unwrap();
            }
        } else {
            text = std::fs::read(path).unwrap();
        }
        let mut reader = csv::Reader::from_reader(text.as_slice());
        Self {
            header: reader.headers().unwrap().clone(),
            rows: reader.records().map(Result::unwrap).collect(),
        }
    }

    /// `None` if there is no such column.
    fn cell(&self, row: usize, column: &str) -> Option<&str> {
        let position = self.header.iter().position(|name| name == column)?;
        Some(&self.rows[row][position])
    }
}

/// The same text, or numbers that agree to 1e-9.
fn is_same_cell(fresh: &str, earlier: &str) -> bool {
    if fresh == earlier {
        return true;
    }
    match (fresh.parse::<f64>(), earlier.parse::<f64>()) {
        (Ok(fresh), Ok(earlier)) => (fresh - earlier).abs() <= 1e-9 * earlier.abs().max(1.0),
        _ => false,
    }
}

/// Version 0.1.0 let a battery end the period emptier than it began, for nothing. The tariff's
/// policy `plain` does that, and now owes `stored_value`. These of its cells include that.
fn includes_stored_value(name: &str, earlier: &Cells, row: usize, column: &str) -> bool {
    let is_of_plain = match earlier.cell(row, "policy") {
        Some(policy) => policy == "plain",
        None => matches!(earlier.cell(row, "point"), Some("2" | "4")),
    };
    let beginnings = ["cost", "holdout_cost", "actual_rank"];
    let is_cost = beginnings.iter().any(|start| column.starts_with(start));
    // Any point's chance to be on the front depends on the others' costs.
    let is_moved = is_of_plain && is_cost || column == "front_probability";
    name.starts_with("tariff/") && is_moved
}

/// Version 0.1.0 took the two demand charges of the tariff's three days 365/3 times, and not six
/// times. These columns follow from that.
fn is_a_years_cost(name: &str, column: &str) -> bool {
    let beginnings = [
        "annual_bill",
        "annual_saving",
        "lcoe",
        "payback",
        "npv",
        "irr",
        "break_even",
    ];
    let is_in_cash_flows = name.contains("cashflows")
        && ["saving", "cash_flow", "present_value", "bill"].contains(&column);
    // Its summary also gave the mean of the sites' standard errors.
    let is_of_the_mean = name == "tariff/summary.csv" && column == "cost_mean_se";
    name.starts_with("tariff/")
        && (beginnings.iter().any(|start| column.starts_with(start))
            || is_in_cash_flows
            || is_of_the_mean)
}

/// A later version may add columns, but keeps the earlier ones in their order.
fn assert_same_table(name: &str, fresh: &Cells, earlier: &Cells) {
    let is_earlier = |at: &usize| {
        earlier
            .header
            .iter()
            .any(|column| column == &fresh.header[*at])
    };
    let kept: Vec<usize> = (0..fresh.header.len()).filter(is_earlier).collect();
    let kept_header: csv::StringRecord = kept.iter().map(|&at| &fresh.header[at]).collect();
    assert_eq!(kept_header, earlier.header, "{name}");
    assert_eq!(fresh.rows.len(), earlier.rows.len(), "{name}");
    for (row, earlier_cells) in earlier.rows.iter().enumerate() {
        for (position, column) in earlier.header.iter().enumerate() {
            let found = &fresh.rows[row][kept[position]];
            let wanted = &earlier_cells[position];
            assert!(
                is_same_cell(found, wanted)
                    || includes_stored_value(name, earlier, row, column)
                    || is_a_years_cost(name, column),
                "{name}, row {row}: {column} is {found}, and was {wanted}"
            );
        }
    }
}

#[test]
fn a_fresh_run_gives_the_earlier_tables() {
    for (folder, format) in [("market", "csv"), ("tariff", "parquet")] {
        let scratch = with_fixtures();
        // The market leaves its forecast to the default, which was this method.
        let method = if folder == "market" {
            "--set forecast.method=quantile-regression"
        } else {
            ""
        };
        let run = format!(
            "wattfront run {folder}.toml --out fresh --no-figures --tables {format} {method}"
        );
        scratch.shell(&run).succeeds();

        let record = |folder: &str| -> Value {
            let mut run: Value =
                serde_json::from_str(&scratch.read(&format!("{folder}/run.json"))).unwrap();
            run["study"]["forecast"].take();
            run
        };
        for key in [
            "format", "name", "solver", "study", "outline", "warnings", "files",
        ] {
            assert_eq!(record("fresh")[key], record(folder)[key], "{folder}: {key}");
        }
        for file in scratch.table_bytes(folder).keys() {
            let name = format!("{folder}/{file}");
            let fresh = Cells::read(&scratch.path(&format!("fresh/{file}")));
            assert_same_table(&name, &fresh, &Cells::read(&scratch.path(&name)));
        }
    }
}

#[test]
fn a_fresh_cost_is_the_earlier_one_and_its_stored_value() {
    let scratch = with_fixtures();
    scratch
        .shell("wattfront run tariff.toml --out fresh --no-figures")
        .succeeds();
    for (file, column) in [("points.csv", "cost_actual"), ("samples.parquet", "cost")] {
        let [fresh, earlier] = ["fresh", "tariff"]
            .map(|folder| Cells::read(&scratch.path(&format!("{folder}/{file}"))));
        for row in 0..earlier.rows.len() {
            let number = |column: &str| fresh.cell(row, column).unwrap().parse::<f64>().unwrap();
            let found = (number(column) - number("stored_value")).to_string();
            let wanted = earlier.cell(row, column).unwrap();
            assert!(is_same_cell(&found, wanted), "{file}, row {row}");
        }
    }
}

#[test]
fn every_metric_of_a_fresh_run_has_a_value_at_some_point() {
    for study in ["market", "tariff"] {
        let scratch = with_fixtures();
        scratch
            .shell(&format!(
                "wattfront run {study}.toml --out fresh --no-figures --set 'battery.*.life_years=8'"
            ))
            .succeeds();
        let points = Cells::read(&scratch.path("fresh/points.csv"));
        for (position, column) in points.header.iter().enumerate() {
            let has_value = points.rows.iter().any(|row| !row[position].is_empty());
            assert_eq!(has_value, column != "message", "{study}: {column}");
        }
    }
}

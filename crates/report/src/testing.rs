//! Small results for unit tests, made without running a study.

use std::path::Path;

use serde_json::{Value, json};

use crate::files::table_reader::{Wanted, read_csv};
use crate::results::{Results, Sheet};

/// A table from CSV text in which `;` ends a line.
pub fn sheet(text: &str) -> Sheet {
    let lines: Vec<&str> = text.split(';').map(str::trim).collect();
    let text = lines.join("\n");
    let reader = csv::Reader::from_reader(text.as_bytes());
    read_csv(reader, Wanted::All).unwrap().into()
}

/// A tariff study of one site and one year, without a replay, whose points and summary are both
/// `table`. A column with a dot in its name is a swept key.
///
/// Its policies are `idle`, which is the baseline, `oracle`, `plain` and `careful`.
pub fn results(table: &str) -> Results {
    results_with(table, |_| {})
}

/// As [`results`], with a change to `run.json`.
pub fn results_with(table: &str, change: impl FnOnce(&mut Value)) -> Results {
    let headers = table.split(';').next().unwrap().trim().split(',');
    let axes: Vec<&str> = headers.filter(|header| header.contains('.')).collect();
    let mut run = json!({
        "name": "test",
        "study": {
            "currency": "EUR",
            "battery": { "home": {} },
            "economics": { "years": 10, "baseline": "idle" },
            "policy": {
                "idle": { "plan": "none" },
                "oracle": { "plan": "perfect" },
                "plain": { "plan": "forecast" },
                "careful": { "plan": "robust" },
            },
        },
        "outline": {
            "kind": "tariff", "replayed": false, "samples": 0, "sites": 1, "days": 365,
            "first_day": "2025-01-01", "last_day": "2025-12-31", "step_minutes": 60, "cases": 1,
            "points": 1, "axes": axes, "objectives": [], "baseline": "idle", "synthetic": false,
        },
        "files": [],
    });
    change(&mut run);
    let mut results = Results::without_tables(Path::new(""), run).unwrap();
    results.points = sheet(table);
    results.summary = sheet(table);
    results
}

/// Gives the battery of [`results_with`] a model of its wear.
pub fn with_wear(run: &mut Value) {
    run["study"]["battery"]["home"]["wear"] = json!({ "model": "throughput" });
}

/// Makes the study of [`results_with`] one that is replayed on sampled futures.
pub fn replayed(run: &mut Value) {
    run["outline"]["replayed"] = true.into();
}

//! A small table in the answer.

use std::iter::once;

use serde::Serialize;
use wattfront_simulator::tables::{Metric, MetricUnit};

use crate::results::{Results, Row};
use crate::wording::{
    metric_label, objective_name, percent, policy_with_choices, size, tabulated, with_decimals,
};

/// A table whose cells are ready to be shown.
#[derive(Serialize)]
pub struct Listing {
    pub title: String,
    /// This many columns on the left hold text. The others hold numbers, and are set to the right.
    pub text_columns: usize,
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// What its terms mean; it may be empty.
    pub note: String,
}

impl Listing {
    /// A line for each row. A metric that is zero or empty in every row is left out.
    pub fn of_metrics(results: &Results, title: String, rows: &[Row], metrics: &[Metric]) -> Self {
        let says_something =
            |metric: &Metric| rows.iter().any(|row| row.number(metric).abs() > 0.0);
        let metrics: Vec<Metric> = metrics.iter().copied().filter(says_something).collect();
        let headings = metrics.iter().map(|&metric| heading(results, metric));
        let line = |&row: &Row| {
            let star = if has_star(results, row) { " *" } else { "" };
            let cells = metrics.iter().map(|&metric| cell(row, metric));
            once(policy_with_choices(results, row) + star)
                .chain(cells)
                .collect()
        };
        Self {
            title,
            text_columns: 1,
            header: once("Policy".to_owned()).chain(headings).collect(),
            rows: rows.iter().map(line).collect(),
            note: note(results, rows, &metrics),
        }
    }

    /// For the terminal.
    pub fn text(&self) -> String {
        let lines = || once(&self.header).chain(&self.rows);
        let width_of = |column: usize| lines().map(|line| line[column].chars().count()).max();
        let widths: Vec<usize> = (0..self.header.len()).filter_map(width_of).collect();
        let mut text = format!("{}\n", self.title);
        for cells in lines() {
            let mut line = String::new();
            for (column, (cell, &width)) in cells.iter().zip(&widths).enumerate() {
                line += &if column < self.text_columns {
                    format!("  {cell:<width$}")
                } else {
                    format!("  {cell:>width$}")
                };
            }
            text += line.trim_end();
            text.push('\n');
        }
        if !self.note.is_empty() {
            text += &format!("  {}\n", self.note);
        }
        text
    }
}

/// The terms that a client may not know.
const TERMS: [(Metric, &str); 5] = [
    (
        Metric::CostSd,
        "The spread is the standard deviation over the futures.",
    ),
    (Metric::Irr, "IRR is the yearly return on the investment."),
    (
        Metric::BreakEven,
        "At the break-even price the NPV is zero.",
    ),
    (
        Metric::ShareOfPossible,
        "The possible saving is that with the whole period known in advance.",
    ),
    (
        Metric::StoredValue,
        "Energy is owed where a battery ends emptier than it began.",
    ),
];

fn note(results: &Results, rows: &[Row], metrics: &[Metric]) -> String {
    let mut sentences = Vec::new();
    if rows.iter().any(|&row| has_star(results, row)) {
        let objectives = results.outline.objectives.iter();
        let names: Vec<String> = objectives
            .map(|objective| objective_name(results, objective))
            .collect();
        sentences.push(format!(
            "* Nothing beats it in {} at once.",
            names.join(" and ")
        ));
    }
    let outline = &results.outline;
    if outline.unmeasured_days > 0 && metrics.contains(&Metric::CostActual) {
        sentences.push(format!(
            "The measured cost is that of only {} of the days, so it cannot be held against the others.",
            outline.days - outline.unmeasured_days
        ));
    }
    let terms = TERMS.iter().filter(|(metric, _)| metrics.contains(metric));
    sentences.extend(terms.map(|(_, meaning)| (*meaning).to_owned()));
    sentences.join(" ")
}

/// A star marks the front of a replayed study.
fn has_star(results: &Results, row: Row) -> bool {
    results.outline.replayed && row.is_on_front()
}

/// The title gives the currency and a cell its percent sign, so those units are left out.
fn heading(results: &Results, metric: Metric) -> String {
    let currency = results.currency();
    if metric == Metric::CostActual {
        "Measured".into()
    } else if metric.unit() == MetricUnit::Share || metric.unit().symbol(currency) == currency {
        metric.label().into()
    } else {
        metric_label(results, metric)
    }
}

/// A row's value of a metric, to the digits that its unit deserves.
pub fn cell(row: Row, metric: Metric) -> String {
    let value = row.number(metric);
    match metric.unit() {
        MetricUnit::Share => percent(value),
        MetricUnit::Years if value.is_finite() => with_decimals(value, 1),
        _ if matches!(metric, Metric::Storage | Metric::PvSize) => size(value),
        _ => tabulated(value),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{replayed, results_with};

    #[test]
    fn a_listing_lines_up_the_metrics_that_say_something() {
        let table = "policy,on_front,cost_actual,wear_cost,peak_kw,irr;
                     idle,false,1200,0,8,; careful,true,950,0,6.5,0.12";
        let results = results_with(table, |run| {
            replayed(run);
            run["outline"]["objectives"] = serde_json::json!(
                ["cost_mean", "cost_sd"]
                    .map(|column| serde_json::json!({ "column": column, "maximise": false }))
            );
        });
        let rows: Vec<Row> = results.summary.rows().collect();
        let metrics = [
            Metric::CostActual,
            Metric::WearCost,
            Metric::Peak,
            Metric::Irr,
        ];
        let listing = Listing::of_metrics(&results, "EUR".into(), &rows, &metrics);
        let expected = [
            "EUR",
            "  Policy     Measured  Peak import (kW)  IRR",
            "  idle          1,200              8.00    –",
            "  careful *       950              6.50  12%",
            "  * Nothing beats it in mean cost and spread of cost at once. IRR is the yearly return on the investment.",
        ];
        assert_eq!(listing.text(), expected.join("\n") + "\n");
    }
}

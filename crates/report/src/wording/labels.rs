//! The labels of axes and headers: a name, and a unit if it has one.

use wattfront_simulator::tables::{Metric, MetricUnit, Objective};

use super::numbers::{percent, rounded, years};
use crate::results::{Results, SweptKey};

/// Such as `Peak import (kW)`.
pub fn metric_label(results: &Results, metric: Metric) -> String {
    with_unit(metric.label(), &metric.unit().symbol(results.currency()))
}

/// Such as `12.3 kW` or `45%`, for a sentence.
pub fn metric_value(results: &Results, metric: Metric, value: f64) -> String {
    match metric.unit() {
        MetricUnit::Share => percent(value),
        MetricUnit::Years => format!("{} years", years(value)),
        unit => format!("{} {}", rounded(value), unit.symbol(results.currency())),
    }
}

/// Such as `1,180 EUR`.
pub fn money(results: &Results, value: f64) -> String {
    format!("{} {}", rounded(value), results.currency())
}

/// Such as `Capacity (kWh)`.
pub fn key_label(swept: &SweptKey) -> String {
    with_unit(&capitalised(&swept.words.name), &swept.words.axis_unit)
}

/// The label of the metric or the swept key that an objective is.
pub fn objective_label(results: &Results, objective: &Objective) -> String {
    match (objective.metric(), swept_key(results, objective)) {
        (Some(metric), _) => metric_label(results, metric),
        (None, Some(swept)) => key_label(swept),
        (None, None) => objective.column.clone(),
    }
}

/// Its name alone, for a sentence.
pub fn objective_name(results: &Results, objective: &Objective) -> String {
    match (objective.metric(), swept_key(results, objective)) {
        (Some(metric), _) => in_a_sentence(metric.label()),
        (None, Some(swept)) => swept.words.name.clone(),
        (None, None) => objective.column.clone(),
    }
}

fn swept_key<'a>(results: &'a Results, objective: &Objective) -> Option<&'a SweptKey> {
    results
        .swept_keys
        .iter()
        .find(|swept| swept.key == objective.column)
}

/// Such as `Cost (EUR)`.
pub fn money_label(results: &Results, name: &str) -> String {
    with_unit(name, results.currency())
}

/// A label without its first capital, unless it begins with an abbreviation.
pub fn in_a_sentence(label: &str) -> String {
    let mut letters = label.chars();
    match (letters.next(), letters.clone().next()) {
        (Some(first), Some(second)) if !second.is_uppercase() => {
            first.to_lowercase().chain(letters).collect()
        }
        _ => label.to_owned(),
    }
}

/// With a first capital.
pub fn capitalised(words: &str) -> String {
    let mut letters = words.chars();
    letters
        .next()
        .into_iter()
        .flat_map(char::to_uppercase)
        .chain(letters)
        .collect()
}

/// A study may give its currency an empty name.
fn with_unit(name: &str, unit: &str) -> String {
    if unit.is_empty() {
        name.to_owned()
    } else {
        format!("{name} ({unit})")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::results;

    #[test]
    fn an_objective_is_labelled_in_words_with_its_unit() {
        let results = results("policy,battery.home.capacity_kwh");
        for (column, label, name) in [
            (
                "cost_p05",
                "5th percentile of cost (EUR)",
                "5th percentile of cost",
            ),
            ("peak_kw", "Peak import (kW)", "peak import"),
            ("npv", "NPV (EUR)", "NPV"),
            ("battery.home.capacity_kwh", "Capacity (kWh)", "capacity"),
        ] {
            let objective = Objective {
                column: column.into(),
                maximise: false,
            };
            assert_eq!(objective_label(&results, &objective), label);
            assert_eq!(objective_name(&results, &objective), name);
        }
    }
}

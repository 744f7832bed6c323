//! The labels of axes and headers: a name, and a unit if it has one.

use wattfront_simulator::tables::{Metric, Objective};

use crate::results::{Results, SweptKey};

/// As objectives, these go by their column's name, like a swept key.
const OBJECTIVES_BY_NAME: [Metric; 29] = [
    Metric::CostMeanSe,
    Metric::CostP05,
    Metric::CostP50,
    Metric::BelowBaselineMean,
    Metric::HoldoutSd,
    Metric::ActualRank,
    Metric::Bound,
    Metric::Gap,
    Metric::Shortage,
    Metric::Surplus,
    Metric::ImbalanceCost,
    Metric::UnmetHeat,
    Metric::ShortageActual,
    Metric::SurplusActual,
    Metric::FixedCharge,
    Metric::MinimumCharge,
    Metric::HeatCost,
    Metric::Import,
    Metric::Export,
    Metric::Curtailed,
    Metric::Charge,
    Metric::Discharge,
    Metric::Load,
    Metric::AnnualBill,
    Metric::AnnualLoad,
    Metric::PaybackP05,
    Metric::PaybackP95,
    Metric::NpvP05,
    Metric::NpvP95,
];

/// Stands for the currency in a unit.
const MONEY: &str = "¤";

/// How a key ends, and the unit that this gives it. The first that fits counts.
const UNITS_BY_ENDING: [(&str, &str); 18] = [
    ("cost_per_kwh", "¤/kWh"),
    ("_kwh", "kWh"),
    ("_kw", "kW"),
    ("cost", MONEY),
    ("cost_fixed", MONEY),
    ("_charge", MONEY),
    ("price", MONEY),
    ("price_budget", "slots"),
    ("_budget", "share"),
    ("proportion", "share"),
    ("efficiency", "share"),
    ("error_sd", "share"),
    ("_weight", "share"),
    ("_rate", "share"),
    ("scale", "×"),
    ("_minutes", "min"),
    ("hours", "h"),
    ("_days", "days"),
];

/// Such as `Peak import (kW)`.
pub fn metric_label(results: &Results, metric: Metric) -> String {
    with_unit(metric.label(), &metric.unit().symbol(results.currency()))
}

/// Such as `capacity_kwh (kWh)`.
pub fn key_label(results: &Results, swept: &SweptKey) -> String {
    label_by_name(results, &swept.short_name, &swept.key)
}

/// The label of the metric or the swept key that an objective is.
pub fn objective_label(results: &Results, objective: &Objective) -> String {
    let column = &objective.column;
    if let Some(metric) = objective.metric()
        && !OBJECTIVES_BY_NAME.contains(&metric)
    {
        return metric_label(results, metric);
    }
    match results.swept_keys.iter().find(|swept| swept.key == *column) {
        Some(swept) => key_label(results, swept),
        None => label_by_name(results, column, column),
    }
}

/// Such as `Cost (EUR)`.
pub fn money_label(results: &Results, name: &str) -> String {
    format!("{name} ({})", results.currency())
}

fn label_by_name(results: &Results, name: &str, column: &str) -> String {
    match unit_by_name(column) {
        Some(unit) => with_unit(name, &unit.replace(MONEY, results.currency())),
        None => name.to_owned(),
    }
}

fn unit_by_name(column: &str) -> Option<&'static str> {
    // It ends like a rate of interest, but is no share.
    if column.ends_with("c_rate") {
        return None;
    }
    for (ending, unit) in UNITS_BY_ENDING {
        if column.ends_with(ending) {
            return Some(unit);
        }
    }
    let is_money = column.starts_with("cost_")
        || column.starts_with(Metric::Npv.name())
        || column == Metric::Bound.name();
    is_money.then_some(MONEY)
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
    fn a_label_has_the_unit_of_its_metric_or_key() {
        let cases = [
            ("peak_kw", "Peak import (kW)"),
            ("annual_saving", "Saving (EUR/year)"),
            ("cost_p50", "cost_p50 (EUR)"),
            ("import_kwh", "import_kwh (kWh)"),
            ("actual_rank", "actual_rank"),
            ("battery.a.cost_per_kwh", "cost_per_kwh (EUR/kWh)"),
            ("battery.a.capacity_kwh", "capacity_kwh (kWh)"),
            ("battery.a.c_rate", "c_rate"),
            ("economics.discount_rate", "discount_rate (share)"),
            ("policy.a.price_budget", "price_budget (slots)"),
            ("policy.a.load_budget", "load_budget (share)"),
            ("data.pv.scale", "pv.scale (×)"),
        ];
        for (column, expected) in cases {
            let objective = Objective {
                column: column.into(),
                maximise: false,
            };
            assert_eq!(objective_label(&results(column), &objective), expected);
        }
    }
}

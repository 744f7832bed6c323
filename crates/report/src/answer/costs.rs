//! The table of what each policy costs.

use wattfront_simulator::tables::{Metric, StudyKind};

use super::listing::Listing;
use super::phrases::{of_one_case, scope, with_conditions};
use crate::lists::spread;
use crate::results::{Results, Row};
use crate::selection::{Group, Setting};

/// At most this many further points of the front are listed.
const FRONT_ROWS: usize = 5;

/// Each policy at its best; in a replay, the front's points too.
pub fn listing(results: &Results, group: &Group) -> Listing {
    let mut rows = group.best.clone();
    if results.outline.replayed {
        rows.extend(spread(rest_of_front(results, group), FRONT_ROWS));
    }
    let spreads = match of_one_case(results) {
        of_case if results.outline.replayed && !of_case.is_empty() => {
            format!("; spreads are those{of_case}")
        }
        _ => String::new(),
    };
    let title = format!(
        "Costs in {} {}{}{spreads}",
        results.currency(),
        scope(results),
        with_conditions(&group.conditions)
    );
    Listing::of_metrics(results, title, &rows, metrics(results, &rows))
}

/// The front's rows that are no policy's best, from the cheapest up.
fn rest_of_front<'a>(results: &'a Results, group: &Group<'a>) -> Vec<Row<'a>> {
    let setting = |row: Row<'a>| Setting::of(results, row);
    let listed: Vec<Setting> = group.best.iter().copied().map(setting).collect();
    let mut rows: Vec<Row> = group
        .rows
        .iter()
        .copied()
        .filter(|&row| row.is_on_front() && !listed.contains(&setting(row)))
        .collect();
    let cost = results.cost_metric();
    rows.sort_by(|a, b| a.number(cost).total_cmp(&b.number(cost)));
    rows
}

fn metrics(results: &Results, rows: &[Row]) -> &'static [Metric] {
    let has_wear = rows.iter().any(|row| row.number(Metric::WearCost) > 0.0);
    let owes_energy = rows.iter().any(|row| row.number(Metric::StoredValue) > 0.0);
    match results.outline.kind {
        StudyKind::Market => &[
            Metric::CostMean,
            Metric::CostSd,
            Metric::CostCvar95,
            Metric::CostActual,
        ],
        StudyKind::Tariff if results.outline.replayed => &[
            Metric::CostMean,
            Metric::CostSd,
            Metric::BillMean,
            Metric::PeakMean,
            Metric::CostActual,
            Metric::ShareOfPossible,
        ],
        StudyKind::Tariff if has_wear || owes_energy => &[
            Metric::Bill,
            Metric::Peak,
            Metric::WearCost,
            Metric::StoredValue,
            Metric::CostActual,
            Metric::ShareOfPossible,
        ],
        StudyKind::Tariff => &[
            Metric::Bill,
            Metric::EnergyCharge,
            Metric::DemandCharge,
            Metric::Peak,
            Metric::SelfConsumption,
            Metric::ShareOfPossible,
        ],
    }
}

//! A tariff's bills and peaks, month by month.

use wattfront_data::Error;
use wattfront_data::statistics::{is_clearly_below, mean};
use wattfront_simulator::tables::{BillColumn, ColumnName, Metric, TableName};

use super::common::{
    averaged, caption_under, choice_style, contender_and_baseline, highest, in_order,
};
use crate::chart::{Axis, Figure, Panel, Shape};
use crate::lists::distinct;
use crate::results::{Results, Row};
use crate::selection::{main_group, matching, matching_each};
use crate::wording::metric_label;

/// A line for each policy, averaged over the sites.
pub fn figure(results: &Results) -> Result<Option<Figure>, Error> {
    let bills = results.sheet(TableName::Bills)?;
    let Some(group) = main_group(results, results.summary.rows()) else {
        return Ok(None);
    };
    let mut months = distinct(bills.rows().map(|bill| bill.text(BillColumn::Month)));
    months.sort();
    if months.len() < 2 {
        return Ok(None);
    }
    let bills_by_policy = matching_each(results, &group.best, bills.rows());

    let panel = |column: &dyn ColumnName, label: String| {
        let lines = group
            .best
            .iter()
            .zip(&bills_by_policy)
            .map(|(&row, bills)| {
                let means = months.iter().map(|month| mean_in(month, bills, column));
                Shape::Joined(in_order(means)).styled(choice_style(results, row))
            });
        Panel::new(Axis::categories("Month", months.clone()), label, lines)
    };
    let panel_of = |metric: Metric| panel(&metric, metric_label(results, metric));
    let has_demand_charge = bills
        .rows()
        .any(|bill| bill.number(Metric::DemandCharge) != 0.0);
    let panels = if has_demand_charge {
        vec![
            panel_of(Metric::Peak),
            panel(&BillColumn::BillingDemand, "Billing demand (kW)".into()),
            panel_of(Metric::EnergyCharge),
            panel_of(Metric::DemandCharge),
            panel_of(Metric::Bill),
        ]
    } else {
        vec![panel_of(Metric::Bill), panel_of(Metric::Peak)]
    };
    let caption = caption_under(
        &group.conditions,
        &format!("On the measured data.{}", averaged(results)),
    );
    let monthly_bills = |row: Row| -> Vec<f64> {
        let bills = matching(results, row, bills.rows());
        months
            .iter()
            .map(|month| mean_in(month, &bills, Metric::Bill))
            .collect()
    };
    let (best, baseline) = contender_and_baseline(results, &group);
    let ours = monthly_bills(best);
    let title = match baseline {
        Some(baseline) => {
            let lower = ours
                .iter()
                .zip(monthly_bills(baseline))
                .filter(|&(&ours, theirs)| is_clearly_below(ours, theirs));
            format!(
                "The bill is lower under {} than under {} in {} of {} months",
                best.policy(),
                baseline.policy(),
                lower.count(),
                months.len()
            )
        }
        None => {
            let dearest = highest(&in_order(ours)).map_or(0, |month| month.x as usize);
            format!(
                "Under {}, the bill is highest in {}",
                best.policy(),
                months[dearest]
            )
        }
    };
    Ok(Figure::new("months", title, caption, panels))
}

fn mean_in(month: &str, bills: &[Row], column: impl ColumnName) -> f64 {
    let values: Vec<f64> = bills
        .iter()
        .filter(|bill| bill.text(BillColumn::Month) == month)
        .map(|bill| bill.number(&column))
        .collect();
    mean(&values)
}

//! The yearly cash flows behind each NPV and IRR.

use wattfront_billing::{CashFlow, cash_flows};
use wattfront_study::Study;
use wattfront_study::spec::{Pricing, Spec};

use super::labels::with_setting;
use crate::results::scoring::{Point, SummaryRow, project};
use crate::tables::{CashFlowColumn, Key, Metric, Rows, Scores, Table};

/// One year of a point, or of a setting.
struct Year {
    /// The point's id, or the setting's position.
    owner: usize,
    flow: CashFlow,
}

/// A case's rows of `cashflows`.
pub(super) fn of_points(points: &[Point]) -> Table {
    let years: Vec<Year> = points
        .iter()
        .flat_map(|point| years(point.id, point.spec, &point.scores, 1.0))
        .collect();
    with_flows(Rows::new(&years).int(Key::Point, |year| year.owner))
}

/// The whole of `district_cashflows`.
pub(super) fn of_districts(study: &Study, rows: &[SummaryRow]) -> Table {
    let of_setting = |row: &SummaryRow| {
        let spec = study.spec(row.setting);
        // Sites add up to a district. A market's days are each the whole fleet already.
        let count = match spec.pricing() {
            Pricing::Market(_) => 1.0,
            Pricing::Tariff(_) => row.cases as f64,
        };
        years(row.setting, spec, &row.means, count)
    };
    let years: Vec<Year> = rows.iter().flat_map(of_setting).collect();
    with_flows(with_setting(Rows::new(&years), study, |year| year.owner))
}

/// The years of `count` projects with these `scores`; none if they have no NPV.
fn years(owner: usize, spec: &Spec, scores: &Scores, count: f64) -> Vec<Year> {
    let Some(economics) = spec
        .economics
        .as_ref()
        .filter(|_| !scores[Metric::Npv].is_nan())
    else {
        return Vec::new();
    };
    let mut project = project(scores);
    project.investment *= count;
    project.storage_kwh *= count;
    project.annual_bill *= count;
    project.annual_load_kwh *= count;
    project.annual_saving *= count;
    cash_flows(economics, &project)
        .into_iter()
        .map(|flow| Year { owner, flow })
        .collect()
}

fn with_flows(rows: Rows<Year>) -> Table {
    rows.int(CashFlowColumn::Year, |year| year.flow.year as usize)
        .float(CashFlowColumn::Investment, |year| year.flow.investment)
        .float(CashFlowColumn::Saving, |year| year.flow.saving)
        .float(CashFlowColumn::CashFlow, |year| year.flow.net)
        .float(CashFlowColumn::DiscountFactor, |year| {
            year.flow.discount_factor
        })
        .float(CashFlowColumn::PresentValue, |year| year.flow.present_value)
        .float(CashFlowColumn::Bill, |year| year.flow.bill)
        .float(CashFlowColumn::Load, |year| year.flow.load_kwh)
        .table
}

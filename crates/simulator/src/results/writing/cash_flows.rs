//! The yearly cash flows behind each NPV and IRR.

use wattfront_billing::{CashFlow, CashFlows};
use wattfront_study::Study;

use super::labels::with_setting;
use crate::results::scoring::{ScoredCase, SummaryRow};
use crate::tables::{CashFlowColumn, Key, Rows, Table};

/// One year of a point, or of a setting.
struct Year {
    /// The point's id, or the setting's position.
    owner: usize,
    flow: CashFlow,
}

/// A case's rows of `cashflows`.
pub(super) fn of_points(case: &ScoredCase) -> Table {
    let mut years = Vec::new();
    for (point, investment) in case.points.iter().zip(&case.investments) {
        if let (Some(investment), Some(economics)) = (investment, &point.spec.economics) {
            years.extend(years_of(point.id, &investment.cash_flows(economics)));
        }
    }
    with_flows(Rows::new(&years).int(Key::Point, |year| year.owner))
}

/// The whole of `district_cashflows`.
pub(super) fn of_districts(study: &Study, rows: &[SummaryRow]) -> Table {
    let mut years = Vec::new();
    for row in rows {
        if let Some(flows) = &row.cash_flows {
            years.extend(years_of(row.setting, flows));
        }
    }
    with_flows(with_setting(Rows::new(&years), study, |year| year.owner))
}

/// None if there is no NPV.
fn years_of(owner: usize, flows: &CashFlows) -> Vec<Year> {
    if flows.npv().is_nan() {
        return Vec::new();
    }
    let years = flows.years.iter();
    years.map(|&flow| Year { owner, flow }).collect()
}

fn with_flows(rows: Rows<Year>) -> Table {
    rows.int(CashFlowColumn::Year, |year| year.flow.year as usize)
        .float(CashFlowColumn::Investment, |year| year.flow.investment)
        .float(CashFlowColumn::Saving, |year| year.flow.saving)
        .float(CashFlowColumn::CashFlow, |year| year.flow.net())
        .float(CashFlowColumn::DiscountFactor, |year| {
            year.flow.discount_factor
        })
        .float(CashFlowColumn::PresentValue, |year| {
            year.flow.present_value()
        })
        .float(CashFlowColumn::Bill, |year| year.flow.bill)
        .float(CashFlowColumn::Load, |year| year.flow.load_kwh)
        .float(CashFlowColumn::Subsidy, |year| year.flow.subsidy)
        .float(CashFlowColumn::Upkeep, |year| year.flow.upkeep)
        .float(CashFlowColumn::Replacement, |year| year.flow.replacement)
        .float(CashFlowColumn::BaselineEquipment, |year| {
            year.flow.baseline_equipment
        })
        .table
}

//! The tables with a row for each month or day of a tariff point.

use wattfront_billing::{self as billing, Bill, DemandLine};

use super::labels::with_point;
use crate::results::scoring::{Point, ScoredCase};
use crate::runs::Run;
use crate::runs::tariff::{DayRecord, SiteRecord};
use crate::tables::{BillColumn, ChargePart, Key, Metric, Rows, SetBy, Table};
use crate::work::Work;

/// One item of a point's record.
struct Recorded<'a, T> {
    point: &'a Point<'a>,
    item: &'a T,
}

/// Each of the `items` of each point that has a plan.
fn recorded<'a, T>(case: &'a ScoredCase, items: fn(&SiteRecord) -> &[T]) -> Vec<Recorded<'a, T>> {
    let mut rows = Vec::new();
    for point in &case.points {
        if let Some(record) = point.run().and_then(Run::site_record) {
            rows.extend(items(record).iter().map(|item| Recorded { point, item }));
        }
    }
    rows
}

impl Recorded<'_, Bill> {
    /// The line of the month's first demand charge.
    fn first_line(&self) -> Option<&DemandLine> {
        self.item.demands.iter().flatten().next()
    }

    /// The line of the demand charge of this name.
    fn line(&self, name: &str) -> Option<&DemandLine> {
        let charges = &self
            .point
            .job
            .under_tariff()?
            .case
            .rates
            .terms
            .demand_charges;
        self.item.demands[charges.iter().position(|charge| charge.name == name)?].as_ref()
    }
}

fn set_by(line: &DemandLine) -> SetBy {
    match line.set_by {
        billing::SetBy::Peak => SetBy::Peak,
        billing::SetBy::Ratchet => SetBy::Ratchet,
        billing::SetBy::Year => SetBy::Year,
        billing::SetBy::Floor => SetBy::Floor,
    }
}

/// The case's rows of `bills`. With several demand charges, each has columns of its own.
pub(super) fn bills(work: &Work, case: &ScoredCase) -> Table {
    let months = recorded(case, |record| &record.bills);
    let mut rows = with_point(&months, &work.study, case.name, |row| row.point)
        .text(BillColumn::Month, |row| row.item.month.to_string())
        .int(BillColumn::Days, |row| row.item.days)
        .float(Metric::EnergyCharge, |row| row.item.charges.energy)
        .float(Metric::DemandCharge, |row| row.item.charges.demand)
        .float(Metric::FixedCharge, |row| row.item.charges.fixed)
        .float(Metric::MinimumCharge, |row| row.item.charges.minimum)
        .float(Metric::Bill, |row| row.item.charges.total())
        .float(Metric::Peak, |row| row.item.peak_kw)
        .float(BillColumn::BillingDemand, |row| {
            row.first_line().map_or(f64::NAN, |line| line.billing_kw)
        })
        .optional_word(BillColumn::SetBy, |row| row.first_line().map(set_by));
    if work.has_banking() {
        rows = rows.float(BillColumn::Banked, |row| row.item.banked_kwh);
    }
    let names = work.charge_names();
    if names.len() > 1 {
        for name in names {
            let number = |of: fn(&DemandLine) -> f64| {
                move |row: &Recorded<Bill>| row.line(name).map_or(f64::NAN, of)
            };
            rows = rows
                .float(ChargePart::Charge.of(name), number(|line| line.charge))
                .float(ChargePart::Peak.of(name), number(|line| line.peak_kw))
                .float(
                    ChargePart::BillingDemand.of(name),
                    number(|line| line.billing_kw),
                )
                .optional_word(ChargePart::SetBy.of(name), |row| row.line(name).map(set_by));
        }
    }
    rows.table
}

/// The case's rows of `days`.
pub(super) fn days(case: &ScoredCase) -> Table {
    let days: Vec<Recorded<DayRecord>> = recorded(case, |record| &record.days);
    Rows::new(&days)
        .int(Key::Point, |row| row.point.id)
        .text(Key::Day, |row| row.point.job.world.date(row.item.day))
        .float(Metric::EnergyCharge, |row| row.item.energy_charge)
        .float(Metric::Peak, |row| row.item.tally.peak_kw)
        .float(Metric::PeakExport, |row| row.item.tally.export_peak_kw)
        .float(Metric::PeakReduction, |row| row.item.tally.peak_reduction())
        .float(Metric::Import, |row| row.item.tally.import_kwh)
        .float(Metric::Export, |row| row.item.tally.export_kwh)
        .float(Metric::Curtailed, |row| row.item.tally.curtailed_kwh)
        .float(Metric::Charge, |row| row.item.tally.charge_kwh)
        .float(Metric::Discharge, |row| row.item.tally.discharge_kwh)
        .float(Metric::Load, |row| row.item.tally.load_kwh)
        .float(Metric::SelfConsumption, |row| {
            row.item.tally.self_consumption()
        })
        .float(Metric::Fluctuation, |row| row.item.tally.fluctuation())
        .float(Metric::Cycles, |row| row.item.tally.cycles)
        .table
}

//! The table of the slots that figures show.

use super::times::Times;
use crate::results::scoring::{Point, ScoredCase};
use crate::runs::Run;
use crate::runs::tariff::{SlotTrace, TracedDay, traced_days};
use crate::stepping::DayPlan;
use crate::tables::{Key, Rows, Table, TraceColumn, Window};

/// With more points in a case than this, only the featured ones are traced. A market traces every
/// day, and a tariff only one site.
const TRACED_IN_MARKET: usize = 64;
const TRACED_UNDER_TARIFF: usize = 300;

fn traced<'a>(case: &'a ScoredCase, most: usize) -> impl Iterator<Item = &'a Point<'a>> {
    case.points
        .iter()
        .filter(move |point| point.is_featured || case.points.len() <= most)
}

struct BidRow<'a> {
    point: usize,
    time: usize,
    plan: &'a DayPlan,
    slot: usize,
    price: f64,
}

/// A market case's rows: the bid, and the planned levels.
pub(super) fn of_bids(case: &ScoredCase) -> Table {
    let mut times = Times::default();
    let mut rows = Vec::new();
    for point in traced(case, TRACED_IN_MARKET) {
        let (Some(job), Some(bid)) = (point.job.in_market(), point.run().and_then(Run::bid)) else {
            continue;
        };
        let first = times.of_day(job.world, job.case.day);
        for slot in 0..bid.plan.grid_kw.len() {
            rows.push(BidRow {
                point: point.id,
                time: first + slot,
                plan: &bid.plan,
                slot,
                price: job.price(
                    job.case.day,
                    job.world.calendar().slots(job.case.day).start + slot,
                ),
            });
        }
    }
    Rows::new(&rows)
        .int(Key::Point, |row| row.point)
        .coded(Key::Time, times.words, |row| row.time)
        .float(TraceColumn::Grid, |row| row.plan.grid_kw[row.slot])
        .float(TraceColumn::BatteryLevel, |row| {
            total(
                row.plan
                    .banks
                    .iter()
                    .map(|bank| bank.schedule.stored[row.slot] * bank.count()),
            )
        })
        .float(TraceColumn::TankLevel, |row| {
            total(
                row.plan
                    .heaters
                    .iter()
                    .map(|heater| heater.stored[row.slot]),
            )
        })
        .float(TraceColumn::Price, |row| row.price)
        .table
}

/// NaN where there is no such device.
fn total(levels_kwh: impl Iterator<Item = f64>) -> f64 {
    levels_kwh.reduce(|sum, kwh| sum + kwh).unwrap_or(f64::NAN)
}

struct SiteRow<'a> {
    point: usize,
    window: Window,
    time: usize,
    trace: &'a SlotTrace,
    price: f64,
}

/// A tariff case's rows: what happened on the measured data.
pub(super) fn of_site(case: &ScoredCase) -> Table {
    let mut times = Times::default();
    let mut rows = Vec::new();
    for point in traced(case, TRACED_UNDER_TARIFF) {
        let (Some(job), Some(record)) = (
            point.job.under_tariff(),
            point.run().and_then(Run::site_record),
        ) else {
            continue;
        };
        if record.traces.is_empty() {
            continue;
        }
        for TracedDay { window, day } in traced_days(job.world, job.case.site) {
            let first = times.of_day(job.world, day);
            let slots = record
                .traces
                .iter()
                .filter(|trace| trace.day == day)
                .flat_map(|trace| &trace.slots);
            for (slot, trace) in slots.enumerate() {
                rows.push(SiteRow {
                    point: point.id,
                    window,
                    time: first + slot,
                    trace,
                    price: job.price(day, job.world.calendar().slots(day).start + slot),
                });
            }
        }
    }
    Rows::new(&rows)
        .int(Key::Point, |row| row.point)
        .word(Key::Window, |row| row.window)
        .coded(Key::Time, times.words, |row| row.time)
        .float(TraceColumn::Load, |row| row.trace.load_kw)
        .float(TraceColumn::Pv, |row| row.trace.pv_kw)
        .float(TraceColumn::BatteryDraw, |row| row.trace.battery_kw)
        .float(TraceColumn::Meter, |row| row.trace.meter_kw)
        .float(TraceColumn::Stored, |row| row.trace.stored_kwh)
        .float(TraceColumn::Price, |row| row.price)
        .table
}

//! Forecasts beside what was measured.

use wattfront_data::statistics::add_scaled;
use wattfront_forecast::Flow;
use wattfront_study::spec::Centre;

use crate::inputs::{Candidate, World};
use crate::known::KnownFleet;
use crate::runs::tariff::{TracedDay, traced_days};
use crate::tables::{
    ForecastColumn, IntervalIndexColumn, Key, Metric, Rows, SeriesName, Table, Window,
};

struct FleetRow {
    series: SeriesName,
    /// In the calendar.
    slot: usize,
    low_kw: f64,
    median_kw: f64,
    high_kw: f64,
    measured_kw: f64,
}

/// A market case's rows of `forecasts`: the sums over all sites.
pub(super) fn of_fleet(case: &str, world: &World, known: &KnownFleet) -> Table {
    let load_kw = measured_total_kw(world, Flow::Load, known.day());
    let pv_kw = measured_total_kw(world, Flow::Pv, known.day());
    let net_kw: Vec<f64> = load_kw
        .iter()
        .zip(&pv_kw)
        .map(|(load, pv)| load - pv)
        .collect();

    let mut rows = Vec::new();
    let mut add = |series: SeriesName, measured_kw: &[f64], at_level: &dyn Fn(f64) -> Vec<f64>| {
        let [low_kw, median_kw, high_kw] = [0.1, 0.5, 0.9].map(at_level);
        for (index, slot) in world.calendar().slots(known.day()).enumerate() {
            rows.push(FleetRow {
                series,
                slot,
                low_kw: low_kw[index],
                median_kw: median_kw[index],
                high_kw: high_kw[index],
                measured_kw: measured_kw[index],
            });
        }
    };
    add(SeriesName::Load, &load_kw, &|level| {
        known.total_kw(Flow::Load, level)
    });
    add(SeriesName::Pv, &pv_kw, &|level| {
        known.total_kw(Flow::Pv, level)
    });
    add(SeriesName::Net, &net_kw, &|level| known.net_kw(level));
    Rows::new(&rows)
        .text(Key::Case, |_| case)
        .word(Key::Series, |row| row.series)
        .text(Key::Time, |row| world.calendar().iso(row.slot))
        .float(ForecastColumn::Low, |row| row.low_kw)
        .float(ForecastColumn::Median, |row| row.median_kw)
        .float(ForecastColumn::High, |row| row.high_kw)
        .float(ForecastColumn::Measured, |row| row.measured_kw)
        .table
}

fn measured_total_kw(world: &World, flow: Flow, day: usize) -> Vec<f64> {
    let nothing_kw = if world.is_measured(day) {
        0.0
    } else {
        f64::NAN
    };
    let mut total_kw = vec![nothing_kw; world.calendar().slots(day).len()];
    for site_kw in (0..world.sites().len()).filter_map(|site| world.history.on(flow, site, day)) {
        add_scaled(&mut total_kw, 1.0, site_kw);
    }
    total_kw
}

/// The whole of `interval_index`.
pub(super) fn interval_indexes(world: &World, candidates: &[Candidate]) -> Table {
    Rows::new(candidates)
        .text(Key::Day, |candidate| world.date(candidate.day))
        .float(Metric::IntervalIndex, |candidate| candidate.interval_index)
        .flag(IntervalIndexColumn::Picked, |candidate| {
            world.days.contains(&candidate.day)
        })
        .table
}

/// A site's load in one slot.
pub(super) struct LoadSlot {
    /// In the calendar.
    pub slot: usize,
    pub median_kw: f64,
    pub measured_kw: f64,
}

/// The forecast of a site's load, and what was measured, in each slot of `day`.
pub(super) fn load_slots(world: &World, site: usize, day: usize) -> Vec<LoadSlot> {
    let median_kw = world
        .forecaster
        .centre(Flow::Load, site, day, Centre::Median)
        .into_iter()
        .flatten();
    let measured_kw = world
        .history
        .on(Flow::Load, site, day)
        .into_iter()
        .flatten();
    let slots = world.calendar().slots(day).zip(median_kw).zip(measured_kw);
    slots
        .map(|((slot, median_kw), &measured_kw)| LoadSlot {
            slot,
            median_kw,
            measured_kw,
        })
        .collect()
}

struct SiteRow {
    window: Window,
    load: LoadSlot,
}

/// A tariff case's rows of `forecasts`: its load on the traced days.
pub(super) fn of_site(case: &str, world: &World, site: usize) -> Table {
    let mut rows = Vec::new();
    for TracedDay { window, day } in traced_days(world, site) {
        rows.extend(
            load_slots(world, site, day)
                .into_iter()
                .map(|load| SiteRow { window, load }),
        );
    }
    Rows::new(&rows)
        .text(Key::Case, |_| case)
        .word(Key::Window, |row| row.window)
        .text(Key::Time, |row| world.calendar().iso(row.load.slot))
        .float(ForecastColumn::Median, |row| row.load.median_kw)
        .float(ForecastColumn::Measured, |row| row.load.measured_kw)
        .table
}

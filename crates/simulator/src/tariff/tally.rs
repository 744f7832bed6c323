//! What a site's measured run adds up to: its metrics, its days, and traces of a few of them.

use serde::{Deserialize, Serialize};

use super::meter::Meter;
use crate::inputs::{Flow, World};
use crate::metric::{Metric, Scores};
use crate::statistics::mean;
use crate::work::Job;

/// Sums over some slots, in kWh and kW.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub import: f64,
    pub export: f64,
    pub curtailed: f64,
    pub charge: f64,
    pub discharge: f64,
    pub load: f64,
    pub peak: f64,
    pub export_peak: f64,
    pv: f64,
    pv_unused: f64,
    /// Σ|Δstored|/(2·capacity)
    pub cycles: f64,
    bare_peak: f64,
    /// Σ|Δmeter|, Σ|meter| and the slots summed; the first and last meter.
    movement: f64,
    magnitude: f64,
    slots: f64,
    ends: (f64, f64),
}

impl Tally {
    pub(super) fn of_day(job: &Job, meter: &Meter<1>, pv: &[f64]) -> Self {
        let hours = job.world.calendar.hours();
        let metered = meter.meter_kw.as_flattened();
        let mut tally = Self {
            slots: metered.len() as f64,
            ends: (metered[0], metered[metered.len() - 1]),
            ..Self::default()
        };
        for (t, &kw) in metered.iter().enumerate() {
            let (net, bare, pv) = (
                meter.net_kw[t][0],
                meter.bare_kw[t][0],
                pv.get(t).copied().unwrap_or(0.0),
            );
            tally.import += hours * kw.max(0.0);
            tally.export += hours * (-kw).max(0.0);
            tally.curtailed += hours * (kw - net);
            tally.load += hours * meter.load_kw[t][0];
            tally.pv += hours * pv;
            tally.pv_unused += hours * pv.min((-net).max(0.0));
            (tally.peak, tally.export_peak, tally.bare_peak) = (
                tally.peak.max(kw),
                tally.export_peak.max(0.0 - kw),
                tally.bare_peak.max(bare),
            );
            tally.movement += (kw - metered[t.saturating_sub(1)]).abs();
            tally.magnitude += kw.abs();
        }
        let units = job.equipment.batteries_at(job.case);
        let capacity: f64 = units.iter().map(|unit| unit.battery.capacity_kwh).sum();
        for (unit, levels) in units.iter().zip(&meter.levels) {
            let moves = || {
                levels
                    .as_flattened()
                    .windows(2)
                    .map(|pair| pair[1] - pair[0])
            };
            let (up, down) = moves().fold((0.0, 0.0), |(up, down), gain| {
                (up + gain.max(0.0), down + (-gain).max(0.0))
            });
            tally.charge += up / unit.battery.charge_efficiency;
            tally.discharge += down * unit.battery.discharge_efficiency;
            tally.cycles += (up + down) / (2.0 * capacity);
        }
        tally
    }

    /// This, followed by `next`.
    fn then(self, next: Self) -> Self {
        Self {
            import: self.import + next.import,
            export: self.export + next.export,
            curtailed: self.curtailed + next.curtailed,
            charge: self.charge + next.charge,
            discharge: self.discharge + next.discharge,
            load: self.load + next.load,
            peak: self.peak.max(next.peak),
            export_peak: self.export_peak.max(next.export_peak),
            pv: self.pv + next.pv,
            pv_unused: self.pv_unused + next.pv_unused,
            cycles: self.cycles + next.cycles,
            bare_peak: self.bare_peak.max(next.bare_peak),
            movement: self.movement + next.movement + (next.ends.0 - self.ends.1).abs(),
            magnitude: self.magnitude + next.magnitude,
            slots: self.slots + next.slots,
            ends: (self.ends.0, next.ends.1),
        }
    }

    /// NaN without PV.
    pub fn self_consumption(&self) -> f64 {
        if self.pv > 0.0 {
            1.0 - self.pv_unused / self.pv
        } else {
            f64::NAN
        }
    }

    pub fn fluctuation(&self) -> f64 {
        if self.magnitude > 0.0 {
            self.movement / (self.magnitude / self.slots)
        } else {
            f64::NAN
        }
    }

    pub fn peak_reduction(&self) -> f64 {
        if self.bare_peak > 0.0 {
            1.0 - self.peak / self.bare_peak
        } else {
            f64::NAN
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct DayRecord {
    pub day: usize,
    pub energy_charge: f64,
    pub tally: Tally,
}

pub(super) fn score(world: &World, days: &[DayRecord], scores: &mut Scores) {
    let same_month = |a: &DayRecord, b: &DayRecord| {
        super::month_of(world, a.day) == super::month_of(world, b.day)
    };
    let months: Vec<Tally> = days
        .chunk_by(same_month)
        .filter_map(|month| month.iter().map(|day| day.tally).reduce(Tally::then))
        .collect();
    let monthly = |metric: fn(&Tally) -> f64| {
        mean(
            &months
                .iter()
                .map(metric)
                .filter(|value| !value.is_nan())
                .collect::<Vec<_>>(),
        )
    };
    let total = months
        .iter()
        .copied()
        .reduce(Tally::then)
        .unwrap_or_default();
    scores.set([
        (Metric::Peak, total.peak),
        (Metric::PeakExport, total.export_peak),
        (Metric::PeakReduction, monthly(Tally::peak_reduction)),
        (Metric::Import, total.import),
        (Metric::Export, total.export),
        (Metric::Curtailed, total.curtailed),
        (Metric::Charge, total.charge),
        (Metric::Discharge, total.discharge),
        (Metric::SelfConsumption, total.self_consumption()),
        (Metric::Fluctuation, monthly(Tally::fluctuation)),
        (Metric::Cycles, total.cycles),
        (Metric::Load, total.load),
    ]);
}

/// The days that figures show, with the name of each window: a week in January and in July (else the first and last
/// weeks), and the day of the highest load.
pub(crate) fn traced_days(world: &World, site: usize) -> Vec<(&'static str, usize)> {
    let days = world.scored_days();
    let week = |month: i8, fallback: usize| {
        let opens = days.iter().rposition(|&day| {
            (
                world.calendar.days[day].date.month(),
                world.calendar.days[day].date.day(),
            ) == (month, 10)
        });
        days.iter().skip(opens.unwrap_or(fallback)).take(7).copied()
    };
    let highest = |day: &usize| {
        world.flow(Flow::Load, site).map_or(0.0, |load| {
            load[world.slots(*day)]
                .iter()
                .copied()
                .fold(f64::MIN, f64::max)
        })
    };
    let peak = days
        .iter()
        .map(|day| (highest(day), *day))
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|found| ("peak day", found.1));
    let second = week(7, days.len().saturating_sub(7)).filter(|_| days.len() > 7);
    week(1, 0)
        .map(|day| ("first week", day))
        .chain(second.map(|day| ("second week", day)))
        .chain(peak)
        .collect()
}

/// One traced slot: load with appliances, PV, batteries and meter in kW, and the kWh stored at its start.
pub(super) fn trace(meter: &Meter<1>, pv: &[f64]) -> Vec<[f64; 5]> {
    let slot = |t: usize| {
        let stored = meter
            .levels
            .iter()
            .fold(0.0, |sum, levels| sum + levels[t][0]);
        [
            meter.load_kw[t][0],
            pv.get(t).copied().unwrap_or(0.0),
            meter.net_kw[t][0] - meter.bare_kw[t][0],
            meter.meter_kw[t][0],
            stored,
        ]
    };
    (0..meter.meter_kw.len()).map(slot).collect()
}

//! A battery's day as a chain of slots, each with a convex piecewise-linear cost in the energy that it stores.

use super::{SiteDay, SiteTerms};
use crate::Battery;
use crate::convex::CostCurve;
use crate::tolerance::{FEASIBLE, LENGTH};

/// The battery's turn and the meter's two (at zero and at the export limit) make at most four pieces.
const PIECES: usize = 4;

#[derive(Clone, Copy, Default)]
pub(super) struct Slot {
    pub pieces: usize,
    /// The kWh stored at the ends of the pieces.
    pub gain: [f64; PIECES + 1],
    /// Per kWh stored.
    pub slope: [f64; PIECES],
    /// The cost at `gain[0]`.
    cost: f64,
    pub net_kw: f64,
    /// What the peak sees beside the battery; infinite where it sees nothing.
    high_kw: f64,
    low_kw: f64,
}

#[derive(Default)]
pub(super) struct Chain {
    pub slots: Vec<Slot>,
    pub start: f64,
    pub range: (f64, f64),
    pub end: (f64, f64),
    /// The kWh stored per kW drawn, when charging and when discharging.
    pub up: f64,
    pub down: f64,
    /// The battery's power alone rules out a lower peak than this, and nothing binds above the next.
    pub peak_range: (f64, f64),
    pub steepest: f64,
    marginals: Vec<(f64, f64)>,
    curve: CostCurve,
}

/// What the battery may draw in a slot.
#[inline]
fn draw_range(meter: &SiteTerms, day: &SiteDay, t: usize, extra_kw: f64) -> (f64, f64) {
    let power = day
        .batteries
        .first()
        .map_or(0.0, |store| store.battery.power_kw);
    (
        -day.delivery_kw
            .as_ref()
            .map_or(power, |limit| limit[t].clamp(0.0, power)),
        power.min(meter.import_kw - day.outlooks[0].high_kw[t] - extra_kw),
    )
}

#[inline]
fn energy_charge(meter: &SiteTerms, day: &SiteDay, t: usize, net_kw: f64) -> f64 {
    let metered = net_kw.max(-meter.export_kw);
    meter.hours
        * metered
        * if metered > 0.0 {
            day.buy[t]
        } else {
            day.sell[t]
        }
}

impl Chain {
    #[inline]
    fn gain(&self, kw: f64) -> f64 {
        kw * if kw > 0.0 { self.up } else { self.down }
    }

    /// Lays out the day with appliances drawing `extra_kw`, under at most one peak charge.
    /// Returns false where a cost is not convex, or the connection cannot be met.
    pub fn build(
        &mut self,
        meter: &SiteTerms,
        day: &SiteDay,
        charge: Option<usize>,
        extra_kw: &[f64],
    ) -> bool {
        let (outlook, hours, store) = (&day.outlooks[0], meter.hours, day.batteries.first());
        let battery = store.map(|store| store.battery);

        (self.up, self.down) = battery.map_or((hours, hours), |b| {
            (b.gain(1.0, hours), -b.gain(-1.0, hours))
        });
        self.range = battery.map_or((0.0, 0.0), |battery| (battery.min_kwh, battery.max_kwh));
        (self.start, self.end) = store.map_or((0.0, (0.0, 0.0)), |store| {
            (store.start_kwh, store.end_kwh.clone().into_inner())
        });
        let per_kwh = (hours / self.down, hours / self.up);
        self.slots.clear();
        self.steepest = 0.0;
        let mut fullest = self.start;
        for t in 0..day.slots() {
            let extra = extra_kw.get(t).copied().unwrap_or(0.0);
            let net = outlook.net_kw[t] + extra;
            let (least, most) = draw_range(meter, day, t, extra);
            fullest = (fullest + self.gain(most)).min(self.range.1);
            if most < least - FEASIBLE || fullest < self.range.0 - FEASIBLE {
                return false;
            }
            let cost = energy_charge(meter, day, t, net + least);
            let mut slot = Slot {
                cost,
                net_kw: net,
                high_kw: f64::NEG_INFINITY,
                low_kw: f64::INFINITY,
                ..Slot::default()
            };
            slot.gain[0] = self.gain(least);
            let (curtailed, exporting) = (-meter.export_kw - net, -net);
            let mut from = least;
            for to in [
                curtailed.min(0.0),
                0.0f64.clamp(curtailed, exporting),
                exporting.max(0.0),
                most,
            ] {
                let to = to.min(most);
                if to - from < LENGTH {
                    continue;
                }
                let middle = 0.5 * (from + to);
                let price = if middle > exporting {
                    day.buy[t]
                } else if middle > curtailed {
                    day.sell[t]
                } else {
                    0.0
                };
                let slope = price * if middle > 0.0 { per_kwh.1 } else { per_kwh.0 };
                if slot.pieces > 0 && slope < slot.slope[slot.pieces - 1] && !meter.flatten {
                    return false;
                }
                self.steepest = self.steepest.max(slope.abs());
                slot.slope[slot.pieces] = slope;
                slot.pieces += 1;
                slot.gain[slot.pieces] = self.gain(to);
                from = to;
            }
            self.slots.push(slot);
        }
        self.peak_range = (0.0, 0.0);
        if let Some(charge) = charge {
            self.watch(meter, day, charge, battery, extra_kw);
        }
        fullest >= self.end.0 - FEASIBLE
    }

    fn watch(
        &mut self,
        meter: &SiteTerms,
        day: &SiteDay,
        charge: usize,
        battery: Option<&Battery>,
        extra_kw: &[f64],
    ) {
        let (outlook, sides) = (&day.outlooks[0], &meter.charges[charge]);
        let draw = |gain: f64| battery.map_or(0.0, |battery| battery.draw(gain, meter.hours));
        let (mut lowest, mut highest) = (0.0f64, 0.0f64);
        for t in day.windows[charge].iter().map(|window| window.start) {
            let (slot, extra) = (&mut self.slots[t], extra_kw.get(t).copied().unwrap_or(0.0));
            if sides.import {
                slot.high_kw = outlook.high_kw[t] + extra;
            }
            if sides.export && meter.export_kw > 0.0 {
                slot.low_kw = outlook.low_kw[t] + extra;
            }
            let (least, most) = (draw(slot.gain[0]), draw(slot.gain[slot.pieces]));
            lowest = lowest
                .max(slot.high_kw + least)
                .max(-slot.low_kw - most)
                .max(0.5 * (slot.high_kw - slot.low_kw));
            highest = highest.max(slot.high_kw + most).max(-slot.low_kw - least);
        }
        self.peak_range = (lowest, highest);
    }

    /// What a slot may store with the peak held to `peak_kw`.
    #[inline]
    pub fn limits(&self, slot: &Slot, peak_kw: f64) -> (f64, f64) {
        let floor = self.gain(-peak_kw - slot.low_kw).max(slot.gain[0]);
        (
            floor,
            self.gain(peak_kw - slot.high_kw)
                .min(slot.gain[slot.pieces])
                .max(floor),
        )
    }

    /// The marginal value of stored energy in each slot, as the last `least_cost` left it.
    pub fn marginal_values(&self) -> Vec<f64> {
        let hold = |value: &mut f64, range: &(f64, f64)| {
            *value = value.max(range.0).min(range.1);
            Some(*value)
        };
        let mut values: Vec<f64> = self.marginals.iter().rev().scan(0.0, hold).collect();
        values.reverse();
        values
    }

    /// The least that a slot can cost beside `extra_kw`, if stored energy is credited at `value`.
    /// Summed over the day, its changes bound the changes in the least cost from below.
    pub fn credited_cost(
        &self,
        meter: &SiteTerms,
        day: &SiteDay,
        t: usize,
        extra_kw: f64,
        value: f64,
    ) -> f64 {
        let (net, (least, most)) = (
            day.outlooks[0].net_kw[t] + extra_kw,
            draw_range(meter, day, t, extra_kw),
        );
        let cost = |kw: f64| energy_charge(meter, day, t, net + kw) - value * self.gain(kw);
        [least, most, 0.0, -net, -meter.export_kw - net]
            .into_iter()
            .map(|kw| cost(kw.min(most).max(least)))
            .fold(f64::INFINITY, f64::min)
    }

    /// The least energy charge with the peak held to `peak_kw`, and a subgradient in that peak.
    /// Energy that the battery cannot find costs `penalty` per kWh, which keeps the function finite.
    pub fn least_cost(&mut self, peak_kw: f64, penalty: f64) -> (f64, f64) {
        self.curve.reset(self.start);
        self.marginals.clear();
        for (t, slot) in self.slots.iter().enumerate() {
            let (floor, cap) = self.limits(slot, peak_kw);
            let mut cost = slot.cost;
            for i in 0..slot.pieces {
                cost += slot.slope[i] * (floor.min(slot.gain[i + 1]) - slot.gain[i]).max(0.0);
                let length = cap.min(slot.gain[i + 1]) - floor.max(slot.gain[i]);
                if length > 0.0 {
                    self.curve.offer(slot.slope[i], length);
                }
            }
            self.curve.shift(floor, cost);
            let (low, high) = if t + 1 == self.slots.len() {
                self.end
            } else {
                self.range
            };
            self.marginals.push(self.curve.clip(low, high, penalty));
        }
        let (mut marginal, mut slope) = (0.0f64, 0.0);
        if peak_kw < self.peak_range.1 {
            for (slot, range) in self.slots.iter().zip(&self.marginals).rev() {
                marginal = marginal.max(range.0).min(range.1);
                let (floor, cap) = self.limits(slot, peak_kw);
                if let Some(i) = (0..slot.pieces).find(|&i| cap < slot.gain[i + 1]) {
                    slope -= (marginal - slot.slope[i]).max(0.0)
                        * if cap >= 0.0 { self.up } else { self.down };
                }
                if let Some(i) = (0..slot.pieces).rfind(|&i| floor > slot.gain[i]) {
                    slope -= (slot.slope[i] - marginal).max(0.0) * self.up;
                }
            }
        }
        (self.curve.least(), slope)
    }
}

//! The fast path for one battery under at most one peak charge, with block appliances enumerated.

use super::chain::Chain;
use super::smooth::Smoother;
use super::{Meter, SiteDay, SitePlan};
use crate::Schedule;
use crate::convex::minimise;
use crate::tolerance::{FEASIBLE, TIE};

/// More combinations of appliance starts than this go to HiGHS.
const COMBINATIONS: usize = 10_000;

#[derive(Default)]
pub(super) struct Kernel {
    chains: Vec<Chain>,
    smoother: Smoother,
}

/// The best peak: one value, or a range over which the cost is level.
#[derive(Clone, Copy)]
struct Peak {
    range: (f64, f64),
    cost: f64,
}

/// The one charge that matters, if any; `None` if the days are beyond the kernel.
fn only_charge(meter: &Meter, days: &[SiteDay]) -> Option<Option<usize>> {
    let plain = |day: &SiteDay| {
        let wears = day.stores.iter().any(|store| store.battery.planned_wear().is_some()) && !meter.flatten;
        day.outlooks.len() == 1 && day.stores.len() <= 1 && day.tanks.is_empty() && !wears
    };
    let mut counted = (0..meter.charges.len()).filter(|&i| {
        let charge = &meter.charges[i];
        let sees = charge.import || charge.export && meter.export_kw > 0.0;
        !meter.flatten && sees && charge.price > 0.0 && days.iter().any(|day| !day.windows[i].is_empty())
    });
    let charge = counted.next();
    let convex = |i: usize| {
        let wasteful = meter.charges[i].export && meter.export_kw > 0.0;
        days.iter().all(|day| {
            day.windows[i].iter().all(|window| window.len() == 1)
                && !(wasteful && day.stores.iter().any(|s| !s.battery.is_lossless()))
        })
    };
    (counted.next().is_none() && days.iter().all(plain) && charge.is_none_or(convex)).then_some(charge)
}

impl Kernel {
    pub fn best_peaks(&mut self, meter: &Meter, days: &[SiteDay]) -> Option<Vec<f64>> {
        let charge = only_charge(meter, days)?;
        let mut peaks: Vec<f64> = meter.charges.iter().map(|charge| charge.threshold_kw).collect();
        let Some(index) = charge else { return Some(peaks) };
        self.chains.resize_with(self.chains.len().max(days.len()), Chain::default);
        let mut built = days.iter().zip(&mut self.chains);
        if !built.all(|(day, chain)| day.appliances.appliances.is_empty() && chain.build(meter, day, charge, &[])) {
            return None;
        }
        let peak = self.search(meter, charge, days.len());
        peaks[index] = self.smoothest_peak(peak, days.len());
        Some(peaks)
    }

    pub fn plan(&mut self, meter: &Meter, day: &SiteDay) -> Option<SitePlan> {
        let charge = only_charge(meter, std::slice::from_ref(day))?;
        let blocks = day.appliances.blocks()?;
        let combinations =
            blocks.iter().try_fold(1usize, |n, block| n.checked_mul(block.1.len()).filter(|&n| n <= COMBINATIONS))?;
        self.chains.resize_with(self.chains.len().max(1), Chain::default);
        let starts = |mut combination: usize| {
            blocks.iter().map(move |(kw, starts)| {
                let start = starts[combination % starts.len()];
                combination /= starts.len();
                (start, *kw)
            })
        };
        let mut extra_kw = vec![0.0; if blocks.is_empty() { 0 } else { day.slots() }];
        let place = |combination: usize, extra_kw: &mut [f64]| {
            extra_kw.fill(0.0);
            starts(combination)
                .for_each(|(start, kw)| extra_kw[start..].iter_mut().zip(kw).for_each(|(sum, kw)| *sum += kw));
            extra_kw.iter().enumerate().all(|(t, &kw)| kw <= day.appliances.room(t) + FEASIBLE)
        };

        let mut candidates = Vec::with_capacity(combinations);
        for combination in 0..combinations {
            if !place(combination, &mut extra_kw) {
                continue;
            }
            if !self.chains[0].build(meter, day, charge, &extra_kw) {
                return None;
            }
            let skip_search = meter.flatten || combinations == 1 && charge.is_none();
            let unlimited = Peak { range: (f64::MAX, f64::MAX), cost: 0.0 };
            candidates.push((combination, if skip_search { unlimited } else { self.search(meter, charge, 1) }));
        }
        let cheapest = candidates.iter().map(|candidate| candidate.1.cost).fold(f64::INFINITY, f64::min);
        let tie = TIE * (cheapest.abs() + self.chains[0].steepest * self.chains[0].range.1);
        let mut best: Option<(f64, usize, Vec<f64>)> = None;
        for &(combination, peak) in candidates.iter().filter(|candidate| candidate.1.cost <= cheapest + tie) {
            if combinations > 1 {
                place(combination, &mut extra_kw);
                self.chains[0].build(meter, day, charge, &extra_kw);
            }
            let squares = if meter.flatten {
                self.smoother.flattest(&self.chains[0], meter.export_kw == 0.0)
            } else {
                let peak_kw = self.smoothest_peak(peak, 1);
                self.smoother.smoothest(&self.chains[0], peak_kw)
            };
            if best.as_ref().is_none_or(|best| squares < best.0 * (1.0 - 1e-9)) {
                let mut stored = Vec::with_capacity(day.slots() + 1);
                stored.push(self.chains[0].start);
                self.smoother.gains.iter().for_each(|gain| stored.push(stored[stored.len() - 1] + gain));
                best = Some((squares, combination, stored));
            }
        }
        let (_, combination, stored) = best?;
        let appliance = |(start, block): (usize, &[f64])| {
            let mut kw = vec![0.0; day.slots()];
            kw[start..start + block.len()].copy_from_slice(block);
            Schedule { kw, stored: Vec::new() }
        };
        let batteries =
            day.stores.first().map(|store| store.battery.schedule(stored, meter.hours)).into_iter().collect();
        Some(SitePlan { batteries, tanks: Vec::new(), appliances: starts(combination).map(appliance).collect() })
    }

    /// The peak that costs least over the first `days` chains.
    fn search(&mut self, meter: &Meter, charge: Option<usize>, days: usize) -> Peak {
        let chains = &mut self.chains[..days];
        let (price, threshold) = charge.map_or((0.0, 0.0), |i| (meter.charges[i].price, meter.charges[i].threshold_kw));
        let low = chains.iter().fold(threshold, |low, chain| low.max(chain.peak_range.0));
        let high = chains.iter().fold(low, |high, chain| high.max(chain.peak_range.1));
        // No kWh is worth more than the dearest price plus the peak that it could shave.
        let penalty = chains.iter().map(|chain| 2.0 * (chain.steepest + price / chain.up)).fold(1e-9, f64::max);
        let mut best = |price: f64| {
            minimise(low, high, |peak_kw| {
                let costs = chains.iter_mut().map(|chain| chain.least_cost(peak_kw, penalty));
                costs.fold((price * (peak_kw - threshold), price), |sum, day| (sum.0 + day.0, sum.1 + day.1))
            })
        };
        let found = best(price);
        let level = price > 0.0 && found.slope.abs() < 1e-9 * price;
        let range =
            if level { (best(price * (1.0 + 1e-4)).at, best(price * (1.0 - 1e-4)).at) } else { (found.at, found.at) };
        Peak { range, cost: found.value }
    }

    /// Σ kW² is convex over a level range of peaks, so thirds find its least.
    fn smoothest_peak(&mut self, peak: Peak, days: usize) -> f64 {
        let (mut low, mut high) = peak.range;
        let mut squares =
            |kw: f64| self.chains[..days].iter().map(|chain| self.smoother.smoothest(chain, kw)).sum::<f64>();
        while high - low > 1e-9 * high.max(1.0) {
            let third = (high - low) / 3.0;
            if squares(low + third) <= squares(high - third) { high -= third } else { low += third }
        }
        low
    }
}

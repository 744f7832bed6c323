//! The fast path for one battery under at most one peak charge, with block appliances enumerated.

use super::chain::Chain;
use super::smooth::Smoother;
use super::starts::Starts;
use super::{SiteDay, SitePlan, SiteTerms};
use crate::convex::minimise;
use crate::tolerance::TIE;

/// Later solves rarely tighten the bounds on other combinations by enough to pay for it.
const BOUNDING_SOLVES: usize = 8;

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
fn only_charge(meter: &SiteTerms, days: &[SiteDay]) -> Option<Option<usize>> {
    let plain = |day: &SiteDay| {
        let wears = day
            .batteries
            .iter()
            .any(|store| store.battery.planned_wear().is_some())
            && !meter.flatten;
        day.outlooks.len() == 1 && day.batteries.len() <= 1 && day.tanks.is_empty() && !wears
    };
    let mut counted = (0..meter.charges.len()).filter(|&i| {
        let charge = &meter.charges[i];
        let sees = charge.import || charge.export && meter.export_kw > 0.0;
        !meter.flatten
            && sees
            && charge.price > 0.0
            && days.iter().any(|day| !day.windows[i].is_empty())
    });
    let charge = counted.next();
    let convex = |i: usize| {
        let wasteful = meter.charges[i].export && meter.export_kw > 0.0;
        days.iter().all(|day| {
            day.windows[i].iter().all(|window| window.len() == 1)
                && !(wasteful && day.batteries.iter().any(|s| !s.battery.is_lossless()))
        })
    };
    (counted.next().is_none() && days.iter().all(plain) && charge.is_none_or(convex))
        .then_some(charge)
}

impl Kernel {
    pub fn best_peaks(&mut self, meter: &SiteTerms, days: &[SiteDay]) -> Option<Vec<f64>> {
        let charge = only_charge(meter, days)?;
        let mut peaks: Vec<f64> = meter
            .charges
            .iter()
            .map(|charge| charge.threshold_kw)
            .collect();
        let Some(index) = charge else {
            return Some(peaks);
        };
        self.chains
            .resize_with(self.chains.len().max(days.len()), Chain::default);
        let mut built = days.iter().zip(&mut self.chains);
        if !built.all(|(day, chain)| {
            day.appliances.appliances.is_empty() && chain.build(meter, day, charge, &[])
        }) {
            return None;
        }
        let peak = self.search(meter, charge, days.len());
        peaks[index] = self.smoothest_peak(peak, days.len());
        Some(peaks)
    }

    pub fn plan(&mut self, meter: &SiteTerms, day: &SiteDay) -> Option<SitePlan> {
        let charge = only_charge(meter, std::slice::from_ref(day))?;
        let mut starts = Starts::new(day)?;
        self.chains
            .resize_with(self.chains.len().max(1), Chain::default);
        let mut best: Option<(f64, usize, Vec<f64>)> = None;
        for (combination, peak) in self.cheapest(meter, day, charge, &mut starts)? {
            if starts.count > 1 {
                self.chains[0].build(meter, day, charge, starts.place(combination)?);
            }
            let squares = if meter.flatten {
                self.smoother
                    .flattest(&self.chains[0], meter.export_kw == 0.0)
            } else {
                let peak_kw = self.smoothest_peak(peak, 1);
                self.smoother.smoothest(&self.chains[0], peak_kw)
            };
            if best
                .as_ref()
                .is_none_or(|best| squares < best.0 * (1.0 - 1e-9))
            {
                let mut stored = Vec::with_capacity(day.slots() + 1);
                stored.push(self.chains[0].start);
                self.smoother
                    .gains
                    .iter()
                    .for_each(|gain| stored.push(stored[stored.len() - 1] + gain));
                best = Some((squares, combination, stored));
            }
        }
        let (_, combination, stored) = best?;
        let batteries = day
            .batteries
            .first()
            .map(|store| store.battery.schedule(stored, meter.hours))
            .into_iter()
            .collect();
        Some(SitePlan {
            batteries,
            tanks: Vec::new(),
            appliances: starts.schedules(combination),
        })
    }

    /// The combinations of appliance starts that tie for the least cost, in order, each with its best peak.
    /// Without a peak charge, each one solved bounds the others from below, and most are never solved.
    fn cheapest(
        &mut self,
        meter: &SiteTerms,
        day: &SiteDay,
        charge: Option<usize>,
        starts: &mut Starts,
    ) -> Option<Vec<(usize, Peak)>> {
        let mut open: Vec<(f64, usize)> = (0..starts.count)
            .filter(|&i| starts.place(i).is_some())
            .map(|i| (f64::NEG_INFINITY, i))
            .collect();
        let (mut solved, mut limit) = (Vec::new(), f64::INFINITY);
        while let Some(next) = (0..open.len()).min_by(|&a, &b| open[a].0.total_cmp(&open[b].0)) {
            let (combination, needs_cost) = (
                open.swap_remove(next).1,
                !meter.flatten && (starts.count > 1 || charge.is_some()),
            );
            let extra_kw = starts.place(combination)?;
            if !self.chains[0].build(meter, day, charge, extra_kw) {
                return None;
            }
            let peak = if needs_cost {
                self.search(meter, charge, 1)
            } else {
                Peak {
                    range: (f64::MAX, f64::MAX),
                    cost: 0.0,
                }
            };
            let chain = &self.chains[0];
            limit = limit.min(peak.cost + TIE * (peak.cost.abs() + chain.steepest * chain.range.1));
            solved.push((combination, peak));
            if needs_cost && charge.is_none() && solved.len() <= BOUNDING_SOLVES {
                let values = chain.marginal_values();
                let credited =
                    |t: usize, kw: f64| chain.credited_cost(meter, day, t, kw, values[t]);
                let running = extra_kw.iter().enumerate().filter(|(_, kw)| **kw > 0.0);
                let without = peak.cost
                    - running
                        .map(|(t, &kw)| credited(t, kw) - credited(t, 0.0))
                        .sum::<f64>();
                // Combinations mostly put the same power in a slot, so each slot remembers its last answer.
                let mut known = vec![(0.0, 0.0); day.slots()];
                for (bound, other) in &mut open {
                    let running = starts
                        .place(*other)?
                        .iter()
                        .enumerate()
                        .filter(|(_, kw)| **kw > 0.0);
                    let added = running.map(|(t, &kw)| {
                        if known[t].0 != kw {
                            known[t] = (kw, credited(t, kw) - credited(t, 0.0));
                        }
                        known[t].1
                    });
                    *bound = bound.max(without + added.sum::<f64>());
                }
            }
            open.retain(|candidate| candidate.0 <= limit);
        }
        solved.retain(|candidate| candidate.1.cost <= limit);
        solved.sort_by_key(|candidate| candidate.0);
        Some(solved)
    }

    /// The peak that costs least over the first `days` chains.
    fn search(&mut self, meter: &SiteTerms, charge: Option<usize>, days: usize) -> Peak {
        let chains = &mut self.chains[..days];
        let (price, threshold) = charge.map_or((0.0, 0.0), |i| {
            (meter.charges[i].price, meter.charges[i].threshold_kw)
        });
        let low = chains
            .iter()
            .fold(threshold, |low, chain| low.max(chain.peak_range.0));
        let high = chains
            .iter()
            .fold(low, |high, chain| high.max(chain.peak_range.1));
        // No kWh is worth more than the dearest price plus the peak that it could shave.
        let penalty = chains
            .iter()
            .map(|chain| 2.0 * (chain.steepest + price / chain.up))
            .fold(1e-9, f64::max);
        let mut best = |price: f64| {
            minimise(low, high, |peak_kw| {
                let costs = chains
                    .iter_mut()
                    .map(|chain| chain.least_cost(peak_kw, penalty));
                costs.fold((price * (peak_kw - threshold), price), |sum, day| {
                    (sum.0 + day.0, sum.1 + day.1)
                })
            })
        };
        let found = best(price);
        let level = price > 0.0 && found.slope.abs() < 1e-9 * price;
        let range = if level {
            (best(price * (1.0 + 1e-4)).at, best(price * (1.0 - 1e-4)).at)
        } else {
            (found.at, found.at)
        };
        Peak {
            range,
            cost: found.value,
        }
    }

    /// Σ kW² is convex over a level range of peaks, so thirds find its least.
    fn smoothest_peak(&mut self, peak: Peak, days: usize) -> f64 {
        let (mut low, mut high) = peak.range;
        let mut squares = |kw: f64| {
            self.chains[..days]
                .iter()
                .map(|chain| self.smoother.smoothest(chain, kw))
                .sum::<f64>()
        };
        while high - low > 1e-9 * high.max(1.0) {
            let third = (high - low) / 3.0;
            if squares(low + third) <= squares(high - third) {
                high -= third
            } else {
                low += third
            }
        }
        low
    }
}

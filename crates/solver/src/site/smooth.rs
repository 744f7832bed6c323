//! The strictly convex chain: the smoothest of the cheapest schedules, or the flattest meter.
//!
//! At a marginal value λ of stored energy each slot stores a rising, piecewise-linear amount. A forward pass sums and
//! clips those amounts; a backward pass reads off each slot's λ.

use super::chain::Chain;
use crate::tolerance::{LENGTH, TIE};

/// Over λ in `from..to` a slot stores `rate` more per unit of λ.
#[derive(Clone, Copy)]
struct Ramp {
    from: f64,
    to: f64,
    rate: f64,
}

#[derive(Default)]
pub(super) struct Smoother {
    ramps: Vec<Ramp>,
    /// Per slot: the least that it stores, and the end of its ramps.
    slots: Vec<(f64, usize)>,
    /// (λ, change in the rate of the stored energy), in order.
    bends: Vec<(f64, f64)>,
    marginals: Vec<(f64, f64)>,
    slopes: Vec<f64>,
    /// The answer: the kWh that each slot stores.
    pub gains: Vec<f64>,
}

impl Smoother {
    /// The least Σ kW² among the cheapest schedules under `peak_kw`. Returns that sum.
    ///
    /// The best schedule depends on the order of the slopes alone. Spacing them further apart than kW² can ever bridge
    /// therefore solves both stages at once, and exactly.
    pub fn smoothest(&mut self, chain: &Chain, peak_kw: f64) -> f64 {
        self.slopes.clear();
        self.slopes.push(0.0);
        let mut widest = 0.0f64;
        for slot in &chain.slots {
            widest = widest.max(-slot.gain[0]).max(slot.gain[slot.pieces].abs());
            for slope in &slot.slope[..slot.pieces] {
                if !self.slopes.iter().rev().take(6).any(|known| known == slope) {
                    self.slopes.push(*slope);
                }
            }
        }
        self.slopes.sort_unstable_by(f64::total_cmp);
        let tie = TIE * chain.steepest;
        self.slopes.dedup_by(|next, kept| *next - *kept <= tie);
        // d(kW²)/d(gain) ∝ gain·curvature
        let curvature = |gain: f64| {
            if gain > 0.0 {
                1.0
            } else {
                (chain.up / chain.down).powi(2)
            }
        };
        let offset = |slope: f64| {
            4.0 * widest * self.slopes.partition_point(|&known| known < slope - tie) as f64
        };
        self.ramps.clear();
        self.slots.clear();
        for slot in &chain.slots {
            let (floor, cap) = chain.limits(slot, peak_kw);
            for i in 0..slot.pieces {
                let (from, to) = (floor.max(slot.gain[i]), cap.min(slot.gain[i + 1]));
                if to - from > LENGTH {
                    let (offset, curvature) = (offset(slot.slope[i]), curvature(from + to));
                    self.ramps.push(Ramp {
                        from: offset + from * curvature,
                        to: offset + to * curvature,
                        rate: 1.0 / curvature,
                    });
                }
            }
            self.slots.push((floor, self.ramps.len()));
        }
        let free = offset(0.0);
        self.solve(chain, free);
        self.gains
            .iter()
            .map(|&gain| (gain / if gain > 0.0 { chain.up } else { chain.down }).powi(2))
            .sum()
    }

    /// The least Σ meter², with the meter floored at zero where surplus is `curtailed`. Returns that sum.
    ///
    /// With losses, a slot that exports is not convex. Such slots are held to one direction, and idle ones are turned
    /// round for as long as that helps: the result is then a local optimum.
    pub fn flattest(&mut self, chain: &Chain, curtailed: bool) -> f64 {
        let one_way =
            |t: usize| !curtailed && chain.up != chain.down && chain.slots[t].net_kw < 0.0;
        let mut charging = vec![true; chain.slots.len()];
        let mut best = (f64::INFINITY, Vec::new());
        // Curtailed surplus costs nothing, so there only the battery's own kW² counts, at any λ below this.
        let metered = 2.0
            * chain
                .slots
                .iter()
                .map(|slot| slot.gain[slot.pieces].abs())
                .fold(0.0, f64::max)
            / chain.up;
        loop {
            self.ramps.clear();
            self.slots.clear();
            for (t, slot) in chain.slots.iter().enumerate() {
                let (mut floor, mut cap) = (slot.gain[0], slot.gain[slot.pieces]);
                if one_way(t) {
                    *(if charging[t] { &mut floor } else { &mut cap }) = 0.0f64.clamp(floor, cap);
                }
                for pair in slot.gain[..=slot.pieces].windows(2) {
                    let (from, to) = (floor.max(pair[0]), cap.min(pair[1]));
                    if to - from > LENGTH {
                        let per_kw = if from + to > 0.0 {
                            chain.up
                        } else {
                            chain.down
                        };
                        let free = curtailed && slot.net_kw + 0.5 * (from + to) / per_kw < 0.0;
                        let (net, offset) = if free {
                            (0.0, 0.0)
                        } else {
                            (slot.net_kw, if curtailed { metered } else { 0.0 })
                        };
                        let marginal =
                            |gain: f64| offset + (net + gain / per_kw) * chain.up / per_kw;
                        self.ramps.push(Ramp {
                            from: marginal(from),
                            to: marginal(to),
                            rate: per_kw * per_kw / chain.up,
                        });
                    }
                }
                self.slots.push((floor, self.ramps.len()));
            }
            self.solve(chain, 0.0);
            let meters = chain
                .slots
                .iter()
                .zip(&self.gains)
                .map(|(s, &g)| s.net_kw + g / if g > 0.0 { chain.up } else { chain.down });
            let squares: f64 = meters
                .map(|kw| if curtailed { kw.max(0.0) } else { kw }.powi(2))
                .sum();
            if squares >= best.0 * (1.0 - 1e-12) || squares.is_nan() {
                self.gains = if best.1.is_empty() {
                    std::mem::take(&mut self.gains)
                } else {
                    best.1
                };
                return best.0;
            }
            let idle: Vec<usize> = (0..charging.len())
                .filter(|&t| one_way(t) && self.gains[t].abs() < 100.0 * LENGTH)
                .collect();
            if idle.is_empty() {
                return squares;
            }
            idle.into_iter().for_each(|t| charging[t] = !charging[t]);
            best = (squares, self.gains.clone());
        }
    }

    /// `free` is the λ of energy that is worth nothing, as it is after the day's end.
    fn solve(&mut self, chain: &Chain, free: f64) {
        self.bends.clear();
        self.marginals.clear();
        let (mut emptiest, mut fullest, mut first) = (chain.start, chain.start, 0);
        for (t, &(floor, last)) in self.slots.iter().enumerate() {
            emptiest += floor;
            fullest += floor;
            for ramp in &self.ramps[first..last] {
                fullest += (ramp.to - ramp.from) * ramp.rate;
                add_bend(&mut self.bends, ramp.from, ramp.rate);
                add_bend(&mut self.bends, ramp.to, -ramp.rate);
            }
            first = last;
            let (low, high) = if t + 1 == self.slots.len() {
                chain.end
            } else {
                chain.range
            };
            let mut range = (f64::NEG_INFINITY, f64::INFINITY);
            if emptiest < low {
                let (used, at, rate) = cross(self.bends.iter().copied(), low - emptiest);
                if at.is_finite() {
                    self.bends[used - 1] = (at, rate);
                }
                self.bends.drain(..used - usize::from(at.is_finite()));
                (range.0, emptiest, fullest) = (at, low, fullest.max(low));
            }
            if fullest > high {
                let (used, at, rate) = cross(
                    self.bends.iter().rev().map(|&(at, change)| (-at, -change)),
                    fullest - high,
                );
                self.bends.truncate(self.bends.len() - used);
                self.bends.extend(at.is_finite().then_some((-at, -rate)));
                // Where the day's end is one level, both clips meet at one λ.
                (range.1, fullest, emptiest) = ((-at).max(range.0), high, emptiest.min(high));
            }
            self.marginals.push(range);
        }
        self.gains.clear();
        self.gains.resize(self.slots.len(), 0.0);
        let mut marginal = free;
        for t in (0..self.slots.len()).rev() {
            marginal = marginal.max(self.marginals[t].0).min(self.marginals[t].1);
            let ramps = &self.ramps[if t == 0 { 0 } else { self.slots[t - 1].1 }..self.slots[t].1];
            self.gains[t] = ramps.iter().fold(self.slots[t].0, |gain, r| {
                gain + (marginal.max(r.from).min(r.to) - r.from) * r.rate
            });
        }
    }
}

#[inline]
fn add_bend(bends: &mut Vec<(f64, f64)>, at: f64, change: f64) {
    let index = bends.partition_point(|bend| bend.0 < at);
    match bends.get_mut(index) {
        Some(bend) if bend.0 == at => bend.1 += change,
        _ => bends.insert(index, (at, change)),
    }
}

/// Walks the bends until the stored energy has risen by `rise`: (bends passed, λ there, rate there).
/// λ is infinite if it never does.
#[inline]
fn cross(bends: impl Iterator<Item = (f64, f64)>, mut rise: f64) -> (usize, f64, f64) {
    let (mut passed, mut position, mut rate) = (0, 0.0, 0.0);
    for (at, change) in bends {
        let gained = rate * (at - position);
        if gained >= rise {
            return (passed, position + rise / rate, rate);
        }
        (passed, position, rate, rise) = (passed + 1, at, rate + change, rise - gained);
    }
    (passed, f64::INFINITY, 0.0)
}

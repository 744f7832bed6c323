//! The best gains for a day whose slots have strictly convex, piecewise-quadratic costs.
//!
//! Offer a slot the marginal value λ for each kWh, and it stores more as λ rises: a floor, plus
//! some ramps. The level after a slot is then also a rising, piecewise-linear function of λ: the
//! sum of the slots so far, clipped to the battery's limits. A forward pass builds that function,
//! and notes the λ at which each limit is reached. A backward pass carries λ from the day's end,
//! changing it only where a limit forces that, and reads off each slot's gain.

use super::day_cost::DayCost;
use crate::interval::Interval;

/// As λ goes from `from` to `to`, a slot stores `rate` more for each unit of λ.
#[derive(Clone, Copy)]
pub(super) struct Ramp {
    /// The λ at which the ramp begins.
    pub from: f64,
    /// The λ at which it ends.
    pub to: f64,
    /// In kWh for each unit of λ.
    pub rate: f64,
}

/// A schedule, as the gain of each slot, and the sum of squares that it was chosen for.
pub(super) struct Smoothed<'a> {
    /// In kWh.
    pub gains: &'a [f64],
    /// In kW², of the battery or of the meter.
    pub squares: f64,
}

/// A slot's least gain, and its place in the list of ramps.
#[derive(Clone, Copy)]
struct SlotRamps {
    least_gain: f64,
    first: usize,
    end: usize,
}

/// A day's ramps and the buffers that solve them, kept between calls.
#[derive(Default)]
pub(super) struct RampSolver {
    ramps: Vec<Ramp>,
    slots: Vec<SlotRamps>,
    level: LevelCurve,
    /// For each slot, the range to which its end holds λ.
    marginal_ranges: Vec<Interval>,
    /// The answer: the gain of each slot.
    pub gains: Vec<f64>,
}

impl RampSolver {
    /// Begins a new day.
    pub fn clear(&mut self) {
        self.ramps.clear();
        self.slots.clear();
    }

    /// Gives the next slot a ramp.
    #[inline]
    pub fn add_ramp(&mut self, ramp: Ramp) {
        self.ramps.push(ramp);
    }

    /// Completes that slot, which stores `least_gain` below all of its ramps.
    #[inline]
    pub fn end_slot(&mut self, least_gain: f64) {
        self.slots.push(SlotRamps {
            least_gain,
            first: self.slots.last().map_or(0, |slot| slot.end),
            end: self.ramps.len(),
        });
    }

    /// Finds `gains` within the levels of `day`. `worthless` is the λ of energy that is worth
    /// nothing, as it is after the day's end.
    pub fn solve(&mut self, day: &DayCost, worthless: f64) {
        self.level.reset(day.start_kwh);
        self.marginal_ranges.clear();
        for (t, slot) in self.slots.iter().enumerate() {
            let ramps = &self.ramps[slot.first..slot.end];
            self.level.add_slot(slot.least_gain, ramps);
            let marginal_range = self.level.clip(day.levels_after(t));
            self.marginal_ranges.push(marginal_range);
        }
        self.gains.clear();
        self.gains.resize(self.slots.len(), 0.0);
        let mut marginal = worthless;
        for (t, slot) in self.slots.iter().enumerate().rev() {
            marginal = self.marginal_ranges[t].hold(marginal);
            let mut gain = slot.least_gain;
            for ramp in &self.ramps[slot.first..slot.end] {
                gain += (marginal.max(ramp.from).min(ramp.to) - ramp.from) * ramp.rate;
            }
            self.gains[t] = gain;
        }
    }
}

/// At the λ `at`, the level's rate of rise changes by `change`.
#[derive(Clone, Copy)]
struct Bend {
    at: f64,
    change: f64,
}

impl Bend {
    /// The same bend, for a walk from high λ to low along which the level is taken to rise.
    #[inline]
    fn mirrored(self) -> Self {
        Self {
            at: -self.at,
            change: -self.change,
        }
    }
}

/// The battery's level as a function of λ.
#[derive(Default)]
struct LevelCurve {
    /// The level at the lowest λ.
    emptiest: f64,
    /// The level at the highest.
    fullest: f64,
    /// By rising λ.
    bends: Vec<Bend>,
}

impl LevelCurve {
    fn reset(&mut self, level: f64) {
        self.emptiest = level;
        self.fullest = level;
        self.bends.clear();
    }

    #[inline]
    fn add_slot(&mut self, least_gain: f64, ramps: &[Ramp]) {
        self.emptiest += least_gain;
        self.fullest += least_gain;
        for ramp in ramps {
            self.fullest += (ramp.to - ramp.from) * ramp.rate;
            self.add_bend(ramp.from, ramp.rate);
            self.add_bend(ramp.to, -ramp.rate);
        }
    }

    #[inline]
    fn add_bend(&mut self, at: f64, change: f64) {
        let index = self.bends.partition_point(|bend| bend.at < at);
        match self.bends.get_mut(index) {
            Some(bend) if bend.at == at => bend.change += change,
            Some(_) | None => self.bends.insert(index, Bend { at, change }),
        }
    }

    /// Holds the level to what is `allowed`. Returns the range of λ in which that takes no force.
    #[inline]
    fn clip(&mut self, allowed: Interval) -> Interval {
        let mut marginal = Interval::new(f64::NEG_INFINITY, f64::INFINITY);
        if self.emptiest < allowed.low {
            marginal.low = self.clip_below(allowed.low);
        }
        if self.fullest > allowed.high {
            // Where only one level is allowed, both clips meet at one λ, but for rounding.
            marginal.high = self.clip_above(allowed.high).max(marginal.low);
        }
        marginal
    }

    /// Flattens the curve below `level`. Returns the λ at which it reaches that level.
    #[inline]
    fn clip_below(&mut self, level: f64) -> f64 {
        let Crossing { passed, bend } = cross(self.bends.iter().copied(), level - self.emptiest);
        if bend.at.is_finite() {
            self.bends[passed - 1] = bend;
            self.bends.drain(..passed - 1);
        } else {
            self.bends.drain(..passed);
        }
        self.emptiest = level;
        self.fullest = self.fullest.max(level);
        bend.at
    }

    /// Flattens the curve above `level`. Returns the λ at which it reaches that level.
    #[inline]
    fn clip_above(&mut self, level: f64) -> f64 {
        let from_the_top = self.bends.iter().rev().map(|bend| bend.mirrored());
        let Crossing { passed, bend } = cross(from_the_top, self.fullest - level);
        let bend = bend.mirrored();
        self.bends.truncate(self.bends.len() - passed);
        if bend.at.is_finite() {
            self.bends.push(bend);
        }
        self.fullest = level;
        self.emptiest = self.emptiest.min(level);
        bend.at
    }
}

/// Where a walk along the bends has risen far enough.
struct Crossing {
    /// How many bends it has passed.
    passed: usize,
    /// The one bend that takes their place. It is at infinity if the walk never rises so far.
    bend: Bend,
}

#[inline]
fn cross(bends: impl Iterator<Item = Bend>, mut rise: f64) -> Crossing {
    let mut passed = 0;
    let mut position = 0.0;
    let mut rate = 0.0;
    for next in bends {
        let risen = rate * (next.at - position);
        if risen >= rise {
            let bend = Bend {
                at: position + rise / rate,
                change: rate,
            };
            return Crossing { passed, bend };
        }
        passed += 1;
        position = next.at;
        rate += next.change;
        rise -= risen;
    }
    let bend = Bend {
        at: f64::INFINITY,
        change: 0.0,
    };
    Crossing { passed, bend }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clipping_finds_the_marginal_values_at_which_the_limits_are_reached() {
        let range = Interval::new;
        let never = f64::INFINITY;
        // The level rises from 0 at the rate 1 until λ = 1, then at 3 until 2, then at 2 until 3.
        let ramps = [(0.0, 2.0, 1.0), (1.0, 3.0, 2.0)];
        let ramps = ramps.map(|(from, to, rate)| Ramp { from, to, rate });
        for (allowed, marginal) in [
            (range(0.0, 6.0), range(-never, never)),
            (range(0.5, 5.0), range(0.5, 2.5)),
            (range(2.5, 2.5), range(1.5, 1.5)),
            (range(7.0, 9.0), range(never, never)),
            (range(-2.0, -1.0), range(-never, -never)),
        ] {
            let mut level = LevelCurve::default();
            level.add_slot(0.0, &ramps);
            assert_eq!(level.clip(allowed), marginal, "{allowed:?}");
        }
    }
}

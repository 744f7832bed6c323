//! The best gains for a day whose slots have strictly convex, piecewise-quadratic costs.
//!
//! Offer a slot the marginal value λ for each kWh, and it stores more as λ rises: a floor, plus
//! some ramps. The level after a slot is then also a rising, piecewise-linear function of λ: the
//! sum of the slots so far, clipped to the battery's limits. A forward pass builds that function,
//! and notes the λ at which each limit is reached. A backward pass carries λ from the day's end,
//! changing it only where a limit forces that, and reads off each slot's gain.

use super::day_cost::DayCost;
use crate::interval::Interval;
use crate::vector::{larger, smaller};

/// As λ goes from `from` to `to`, a slot stores `rate` more for each unit of λ.
#[derive(Clone, Copy, PartialEq)]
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

/// Slots in a row that have the same ramps, and their place in the list of those.
#[derive(Clone, Copy)]
struct SlotRamps {
    least_gain: f64,
    first: usize,
    end: usize,
    slots: usize,
    /// Whether they move the same way as the slots before, so that the level between needs no limits.
    joins_the_last: bool,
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

    /// Completes that slot, which stores `least_gain` below all of its ramps. It `joins_the_last` if
    /// the two must move the same way.
    #[inline]
    pub fn end_slot(&mut self, least_gain: f64, joins_the_last: bool) {
        let first = self.slots.last().map_or(0, |slot| slot.end);
        if let Some(last) = self.slots.last_mut()
            && joins_the_last
            && last.least_gain == least_gain
            && self.ramps[last.first..first] == self.ramps[first..]
        {
            last.slots += 1;
            self.ramps.truncate(first);
            return;
        }
        self.slots.push(SlotRamps {
            least_gain,
            first,
            end: self.ramps.len(),
            slots: 1,
            joins_the_last,
        });
    }

    /// Finds `gains` within the levels of `day`. `worthless` is the λ of energy that is worth
    /// nothing, as it is after the day's end.
    pub fn solve(&mut self, day: &DayCost, worthless: f64) {
        self.level.reset(day.start_kwh);
        self.marginal_ranges.clear();
        let mut passed = 0;
        for (index, slot) in self.slots.iter().enumerate() {
            self.level.add_slots(
                slot.slots as f64,
                slot.least_gain,
                &self.ramps[slot.first..slot.end],
            );
            passed += slot.slots;
            let goes_on = self
                .slots
                .get(index + 1)
                .is_some_and(|next| next.joins_the_last);
            self.marginal_ranges.push(if goes_on {
                Interval::new(f64::NEG_INFINITY, f64::INFINITY)
            } else {
                self.level.clip(day.levels_after(passed - 1))
            });
        }

        self.gains.resize(passed, 0.0);
        let mut marginal = worthless;
        for (slot, range) in self.slots.iter().zip(&self.marginal_ranges).rev() {
            marginal = range.hold(marginal);
            let mut gain = slot.least_gain;
            for ramp in &self.ramps[slot.first..slot.end] {
                gain += (smaller(larger(marginal, ramp.from), ramp.to) - ramp.from) * ramp.rate;
            }
            self.gains[passed - slot.slots..passed].fill(gain);
            passed -= slot.slots;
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
    /// Those added since the last clip. Sorting them together is quicker than placing each.
    unsorted: Vec<Bend>,
    merged: Vec<Bend>,
}

impl LevelCurve {
    fn reset(&mut self, level: f64) {
        self.emptiest = level;
        self.fullest = level;
        self.bends.clear();
        self.unsorted.clear();
    }

    #[inline]
    fn add_slots(&mut self, count: f64, least_gain: f64, ramps: &[Ramp]) {
        self.emptiest += count * least_gain;
        self.fullest += count * least_gain;
        for (index, ramp) in ramps.iter().enumerate() {
            let rate = count * ramp.rate;
            self.fullest += (ramp.to - ramp.from) * rate;
            self.add_bend(ramp.from, rate, 2 * index);
            self.add_bend(ramp.to, -rate, 2 * index + 1);
        }
    }

    #[inline]
    fn add_bend(&mut self, at: f64, change: f64, place: usize) {
        // Like slots share most of their bends with the first of them.
        match self.unsorted.get_mut(place) {
            Some(bend) if bend.at == at => bend.change += change,
            Some(_) | None => self.unsorted.push(Bend { at, change }),
        }
    }

    #[inline]
    fn sort_bends(&mut self) {
        self.unsorted
            .sort_unstable_by_key(|bend| ordered_bits(bend.at));
        self.merged.clear();
        let mut older = &self.bends[..];
        for &bend in &self.unsorted {
            while let [next, rest @ ..] = older
                && next.at <= bend.at
            {
                self.merged.push(*next);
                older = rest;
            }
            match self.merged.last_mut() {
                Some(last) if last.at == bend.at => last.change += bend.change,
                Some(_) | None => self.merged.push(bend),
            }
        }
        self.merged.extend_from_slice(older);
        std::mem::swap(&mut self.bends, &mut self.merged);
        self.unsorted.clear();
    }

    /// Holds the level to what is `allowed`. Returns the range of λ in which that takes no force.
    #[inline]
    fn clip(&mut self, allowed: Interval) -> Interval {
        let mut marginal = Interval::new(f64::NEG_INFINITY, f64::INFINITY);
        if self.emptiest < allowed.low || self.fullest > allowed.high {
            self.sort_bends();
        }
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

/// In the order of the floats, but quicker to compare.
#[inline]
fn ordered_bits(value: f64) -> i64 {
    let bits = value.to_bits() as i64;
    bits ^ ((bits >> 63) as u64 >> 1) as i64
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
            level.add_slots(1.0, 0.0, &ramps);
            assert_eq!(level.clip(allowed), marginal, "{allowed:?}");
        }
    }
}

//! One slot's choice in N futures: where each stands in the table, and what it may draw.

use super::between::Between;
use super::problem::{Problem, Slot};
use super::prospect::Prospect;
use super::situation::{Draws, Situation};
use super::table::Values;
use super::table_size::LEVELS;
use crate::device::Battery;
use crate::interval::Interval;
use crate::vector::larger;
use crate::wiring::Taken;

/// All that is known as the draws are chosen.
pub(super) struct Choice<'a, const N: usize> {
    pub problem: &'a Problem<'a>,
    pub slot: &'a Slot<'a>,
    pub after: &'a Values,
    pub now: &'a Situation<'a, N>,
    /// The pool's, in tabulated steps from empty.
    pub levels: [f64; N],
    /// This and the next are as in an [`Exposure`](super::problem::Exposure).
    pub net_kw: [f64; N],
    pub floor_kw: [f64; N],
    pub allowed_kw: Draws<N>,
    pub free_kw: Draws<N>,
}

impl<'a, const N: usize> Choice<'a, N> {
    /// In `slot`, given the values `after` it.
    #[inline(always)]
    pub fn new(
        problem: &'a Problem,
        slot: &'a Slot,
        after: &'a Values,
        now: &'a Situation<N>,
    ) -> Self {
        let reach = problem.pool.reach(now.levels_kwh);
        let steps_per_kwh = 1.0 / problem.pool.step_kwh();
        let mut levels = reach.level_kwh;
        for level in &mut levels {
            *level *= steps_per_kwh;
        }
        let faced = now.exposures(problem, slot, &reach);
        Self {
            problem,
            slot,
            after,
            now,
            levels,
            free_kw: now.free_kw(problem, &faced),
            net_kw: faced.net_kw,
            floor_kw: faced.floor_kw,
            allowed_kw: faced.allowed_kw,
        }
    }

    /// What the meter reads in one future, when the batteries draw `kw`.
    #[inline(always)]
    pub fn meter_kw(&self, lane: usize, kw: f64) -> f64 {
        larger(self.net_kw[lane] + kw, self.floor_kw[lane])
    }

    /// The draws that the site leaves to one battery in one future, if it is alone.
    pub fn room_kw(&self, lane: usize, battery: &Battery) -> Interval {
        let limits = self
            .problem
            .limits(self.slot, self.now.net_kw[lane], self.now.pv_kw[lane]);
        limits.room_kw(battery, self.net_kw[lane], Taken::default())
    }

    /// Of the future in `lane`.
    #[inline(always)]
    pub fn prospect(&self, lane: usize) -> Prospect<'a> {
        Prospect {
            pool: self.problem.pool,
            after: self.after,
            state: Between::new(self.now.state[lane], self.problem.states),
            level: Between::new(self.levels[lane], LEVELS),
            is_charging: self.now.is_charging[lane],
        }
    }
}

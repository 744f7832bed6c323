//! One slot's choice in N futures: where each stands in the table, and what it may draw.

use super::between::Between;
use super::problem::{Problem, Slot};
use super::prospect::Prospect;
use super::situation::{Draws, Situation};
use super::table::Values;
use super::table_size::LEVELS;

/// All that is known as the draws are chosen.
pub(super) struct Choice<'a, const N: usize> {
    pub problem: &'a Problem<'a>,
    pub slot: &'a Slot<'a>,
    pub after: &'a Values,
    pub now: &'a Situation<'a, N>,
    /// The pool's, in tabulated steps from empty.
    pub levels: [f64; N],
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
        let allowed_kw = now.allowed_kw(problem, &reach);
        Self {
            problem,
            slot,
            after,
            now,
            levels,
            allowed_kw,
            free_kw: now.free_kw(problem, &allowed_kw),
        }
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

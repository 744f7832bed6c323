//! The values after one slot, and the aims that futures have so far asked of them.

use std::sync::OnceLock;

use super::aims::{Aim, Aims};
use super::between::Between;
use super::peak_axis::Blend;
use super::problem::{Problem, Slot};
use super::situation::PeakStanding;
use super::table::Values;
use super::table_size::LEVELS;
use crate::device::Direction;

/// The values after one slot, ready to be decided by.
pub struct Guide {
    pub(super) after: Values,
    /// For each row. `None` where costs are not convex.
    aims: Option<Vec<OnceLock<Aims>>>,
}

/// The aims of one slot, for N futures.
pub(super) struct AimTable<'a, const N: usize> {
    problem: &'a Problem<'a>,
    slot: &'a Slot<'a>,
    after: &'a Values,
    peaks: &'a [PeakStanding<N>],
    aims: &'a [OnceLock<Aims>],
}

impl Guide {
    /// From the values `after` the `slot`.
    pub fn new(problem: &Problem, slot: &Slot, after: Values) -> Self {
        let is_convex = after.has_convex_costs && problem.is_convex_in(slot);
        let aims = is_convex.then(|| vec![OnceLock::new(); problem.states * problem.cells()]);
        Self { after, aims }
    }

    /// `None` where every draw has to be tried.
    #[inline(always)]
    pub(super) fn aims<'a, const N: usize>(
        &'a self,
        problem: &'a Problem,
        slot: &'a Slot,
        peaks: &'a [PeakStanding<N>],
    ) -> Option<AimTable<'a, N>> {
        Some(AimTable {
            problem,
            slot,
            after: &self.after,
            peaks,
            aims: self.aims.as_deref()?,
        })
    }
}

impl<const N: usize> AimTable<'_, N> {
    /// Those of a future between two states, at the peaks of `blend`.
    #[inline(always)]
    pub fn read(&self, state: Between, blend: &Blend) -> Aims {
        let upper = state.fraction as f32;
        let (own, others) = blend.corners().split_first().expect("a blend has a cell");
        let first = self.of_row(state.lower, own.cell);
        let mut aims = *first;
        let above = self.of_row(state.lower + 1, own.cell);
        aims.lean(own.weight * upper, first, above);
        for corner in others {
            let below = self.of_row(state.lower, corner.cell);
            aims.lean(corner.weight * (1.0 - upper), first, below);
            let above = self.of_row(state.lower + 1, corner.cell);
            aims.lean(corner.weight * upper, first, above);
        }
        aims
    }

    #[inline(always)]
    fn of_row(&self, state: usize, cell: usize) -> &Aims {
        let index = self.after.index(Direction::Discharging, state, cell);
        match self.aims[index].get() {
            Some(aims) => aims,
            None => self.find(index, cell),
        }
    }

    #[cold]
    fn find(&self, index: usize, cell: usize) -> &Aims {
        self.aims[index].get_or_init(|| {
            let mut aims = Aims::of_row(self.problem, self.slot, self.after.row(index));
            aims[Aim::Raising] = self.raising_below(index, cell) as f32;
            aims
        })
    }

    /// The highest level to which delivering a kW less is worth the peak that it sets. Charging a
    /// kW more is worth less than that.
    fn raising_below(&self, index: usize, cell: usize) -> usize {
        let pool = self.problem.pool;
        let row = self.after.row(index);
        let energy_cost = self.problem.hours * self.slot.buy;
        let mut highest = 0;
        let axes = self.problem.places_of(cell).zip(self.peaks);
        for ((place, standing), _) in axes.zip(self.slot.is_measured).filter(|(_, is)| **is) {
            let (higher, share_per_kw, price_beyond) = match place.next_kw() {
                Some(next_kw) => {
                    let higher = self.after.row(index + place.stride);
                    (higher, 1.0 / (next_kw - place.peak_kw()), 0.0)
                }
                None => (row, 0.0, place.axis.price_beyond),
            };
            let pays = |&node: &usize| {
                let wear = pool.potential[node] - pool.potential[node - 1];
                let worth = f64::from(row[node - 1] - row[node]) + wear;
                let rise = (higher[node] - row[node]).min(higher[node - 1] - row[node - 1]);
                let peak_price = f64::from(rise) * share_per_kw + price_beyond;
                worth * pool.steps.discharging > energy_cost + standing.rise_per_kw * peak_price
            };
            highest = (highest + 1..LEVELS).rfind(pays).unwrap_or(highest);
        }
        highest
    }
}

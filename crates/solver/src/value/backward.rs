//! One slot's step back in time: from the values after it to those before it.
//!
//! The net load is seen before the draw is chosen. So in each outcome, each level takes the move
//! with the least slot cost plus value.

use multiversion::multiversion;

use super::cells::{Cell, Cells};
use super::moves::{Landing, Move, OUT_OF_RANGE, Outcome};
use super::problem::{Problem, Slot};
use super::table::{Row, Values, add_scaled};
use super::table_size::LEVELS;
use crate::device::Direction;
use crate::interval::Interval;

/// One slot, as it is worked back through.
struct Step<'a> {
    problem: &'a Problem<'a>,
    slot: &'a Slot<'a>,
    after: &'a Values,
    cells: Cells<'a>,
    /// What leaving each level costs in wear: the potential on the way down, and a start of
    /// charging on the way up.
    leaving_down: Row,
    leaving_up: Row,
    /// For each cell, in the state that is being worked on.
    landings: Vec<Landing>,
}

impl Values {
    /// The values before `slot`, if these are those after it.
    pub fn before(&self, problem: &Problem, slot: &Slot) -> Self {
        let potential = &problem.pool.potential;
        let mut before = step_back(&mut Step {
            problem,
            slot,
            after: self,
            cells: Cells::new(problem, slot),
            leaving_down: potential.map(|value| (value - potential[0]) as f32),
            leaving_up: [0.0; LEVELS],
            landings: vec![Landing::EMPTY; problem.cells()],
        });
        before.has_convex_costs = self.has_convex_costs && problem.is_convex_in(slot);
        before
    }
}

/// Only a free function can be compiled for several processors.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn step_back(step: &mut Step<'_>) -> Values {
    let Step { problem, slot, .. } = *step;
    let pool = problem.pool;
    let until_empty_kw = pool.usable_kwh / pool.rate.discharging;
    let possible_kw = Interval::new(-pool.power_kw.min(until_empty_kw), pool.power_kw);
    let is_plain = problem.is_plain_in(slot);
    let mut before = Values::zero(problem);
    let mut moves = Vec::with_capacity(LEVELS);
    let mut least = vec![[0.0; LEVELS]; problem.cells()];
    let mut expected = least.clone();
    for &direction in step.after.directions() {
        for (state, outcomes_kw) in slot.net_kw.chunks(slot.chances.len()).enumerate() {
            step.turn_to(direction, state);
            expected.fill([0.0; LEVELS]);
            for (&chance, &kw) in slot.chances.iter().zip(outcomes_kw) {
                let net_kw = kw + slot.planned_kw;
                let exposure = if is_plain {
                    problem.plain_exposure(net_kw)
                } else {
                    problem.exposure(slot, net_kw, (slot.load_in_daylight_kw - kw).max(0.0))
                };
                let outcome = Outcome {
                    problem,
                    slot,
                    direction,
                    exposure,
                    draws_kw: exposure.allowed_kw(possible_kw),
                };
                outcome.list_moves(&mut moves);
                step.find_least(outcome, &moves, &mut least);
                add_scaled(
                    expected.as_flattened_mut(),
                    chance as f32,
                    least.as_flattened(),
                );
            }
            for (earlier, chances) in slot.transitions.chunks(problem.states).enumerate() {
                add_scaled(
                    before.rows_mut(direction, earlier).as_flattened_mut(),
                    chances[state] as f32,
                    expected.as_flattened(),
                );
            }
        }
    }
    before.recentre();
    before
}

impl Step<'_> {
    /// Gets ready for the outcomes of `state`, with a pool that last went in `direction`.
    #[inline(always)]
    fn turn_to(&mut self, direction: Direction, state: usize) {
        self.leaving_up = match (&self.problem.pool.start_cost, direction) {
            (Some(start_cost), Direction::Discharging) => start_cost.map(|cost| cost as f32),
            (Some(_), Direction::Charging) | (None, _) => [0.0; LEVELS],
        };
        let going_down = self.after.rows(Direction::Discharging, state);
        let going_up = self.after.rows(Direction::Charging, state);
        for ((landing, down), up) in self.landings.iter_mut().zip(going_down).zip(going_up) {
            landing.fill(down, up, &self.leaving_down);
        }
    }

    /// Writes the least cost from each level of each cell.
    #[inline(always)]
    fn find_least(&self, outcome: Outcome, moves: &[Move], least: &mut [Row]) {
        for group in self.cells.groups() {
            let Interval { low, high } = group[0].free_kw;
            let (too_low, rest) = moves.split_at(count_while(moves, |kw| kw < low));
            let (free, too_high) = rest.split_at(count_while(rest, |kw| kw <= high));
            let holding = [outcome.holding_at(high), outcome.holding_at(low)];
            for cell in group {
                let landing = &self.landings[cell.index];
                let mut best = [OUT_OF_RANGE; LEVELS];
                for made in free {
                    self.try_move(&mut best, made, &landing.after(made));
                }
                for made in holding.iter().flatten() {
                    self.try_move(&mut best, made, &landing.after(made));
                }
                let Interval { low, high } = cell.near_kw;
                for made in too_high.iter().take_while(|made| made.meter_kw < high) {
                    self.try_move(&mut best, made, &self.after_raising(cell, made));
                }
                for made in too_low.iter().rev().take_while(|made| made.meter_kw > low) {
                    self.try_move(&mut best, made, &self.after_raising(cell, made));
                }
                least[cell.index] = best;
            }
        }
        // A move past the next tabulated peak is among that cell's.
        for index in (0..least.len()).rev() {
            let mut best = least[index];
            for next in self.cells.rises(index).iter().filter_map(|rise| rise.next) {
                lower(&mut best, &least[next.cell]);
            }
            least[index] = best;
        }
    }

    /// Lowers `best` to the cost of a move, with the `values` that it comes to.
    #[inline(always)]
    fn try_move(&self, best: &mut Row, made: &Move, values: &Row) {
        let leaving = match made.direction {
            Direction::Discharging => &self.leaving_down,
            Direction::Charging => &self.leaving_up,
        };
        let mut totals = *values;
        for node in 0..LEVELS {
            totals[node] = (totals[node] + leaving[node]) + made.energy_cost;
        }
        lower(best, &totals);
    }

    /// The values that a move comes to, at the peaks that it sets. Where it sets two, each is priced
    /// as if it were alone.
    #[inline(always)]
    fn after_raising(&self, cell: &Cell, made: &Move) -> Row {
        let own = self.landings[cell.index].after(made);
        let mut values = own;
        for rise in self.cells.rises(cell.index) {
            let over_kw = rise.axis.flow_kw(made.meter_kw) - rise.peak_kw;
            if over_kw <= 0.0 {
                continue;
            }
            if let Some(next) = rise.next {
                let higher = self.landings[next.cell].after(made);
                let share = (over_kw * next.share_per_kw) as f32;
                for node in 0..LEVELS {
                    values[node] += share * (higher[node] - own[node]);
                }
            } else {
                let cost = (over_kw * rise.axis.price_beyond) as f32;
                values = values.map(|value| value + cost);
            }
        }
        values
    }
}

/// How many of the first `moves` have a meter reading for which `holds`.
#[inline(always)]
fn count_while(moves: &[Move], holds: impl Fn(f64) -> bool) -> usize {
    moves.iter().take_while(|made| holds(made.meter_kw)).count()
}

/// Lowers each of `best` to its place in `other`.
#[inline(always)]
fn lower(best: &mut Row, other: &Row) {
    for node in 0..LEVELS {
        best[node] = if other[node] < best[node] {
            other[node]
        } else {
            best[node]
        };
    }
}

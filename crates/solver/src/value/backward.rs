//! One slot's step back in time: from the values after it to those before it.
//!
//! The net load is seen before the draw is chosen. So for each outcome, each level takes the least
//! of slot cost plus value over a few *moves*. The cost is linear between them: they go to each
//! level in reach, and to each draw at which a price changes or a limit binds. A move shifts a whole
//! row of levels alike, so it is a few vector instructions.

use multiversion::multiversion;

use super::peak_axis::Blend;
use super::pool::LEVELS;
use super::problem::{Problem, Slot};
use super::table::{Row, Values, add_scaled};
use crate::device::Direction;
use crate::interval::Interval;

/// The cost of a move that would leave the pool's range. Infinity would make NaN when weighted by 0.
const OUT_OF_RANGE: f32 = 1e30;

/// A draw, from every level at once.
struct Move {
    meter_kw: f64,
    /// The way in which the pool has then last gone.
    direction: Direction,
    shift: Shift,
    /// From each level: its energy and its wear.
    costs: Row,
}

/// Where a move reads in three rows, of which the middle one is its own.
#[derive(Clone, Copy)]
struct Shift {
    /// The level at or below the one that the lowest comes to.
    offset: usize,
    /// The share of the way to the next.
    fraction: f32,
}

/// One combination of tabulated peaks, in one slot.
struct Cell {
    /// The meter readings that raise no peak.
    free_kw: Interval,
    /// Those that raise none as far as its next tabulated one.
    near_kw: Interval,
}

/// One slot, as it is worked back through.
struct Step<'a> {
    problem: &'a Problem<'a>,
    slot: &'a Slot<'a>,
    after: &'a Values,
    cells: Vec<Cell>,
    /// For each cell, its tabulated peak on each axis.
    nodes: Vec<usize>,
    /// Out of range, it is so low that no move goes there.
    potential: [Row; 3],
}

/// One net load in one state, for a pool that last went in one direction.
#[derive(Clone, Copy)]
struct Outcome {
    direction: Direction,
    state: usize,
    net_kw: f64,
    draws_kw: Interval,
}

impl Values {
    /// The values before `slot`, if these are those after it.
    pub fn before(&self, problem: &Problem, slot: &Slot) -> Self {
        step_back(&Step::new(problem, slot, self))
    }
}

/// Only a free function can be compiled for several processors.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn step_back(step: &Step<'_>) -> Values {
    let Step { problem, slot, .. } = *step;
    let pool = problem.pool;
    let until_empty_kw = pool.usable_kwh / pool.rate.discharging;
    let possible_kw = Interval::new(-pool.power_kw.min(until_empty_kw), pool.power_kw);
    let cells = step.cells.len();
    let mut before = Values::zero(problem);
    let mut moves = Vec::new();
    let mut least = vec![[0.0; LEVELS]; cells];
    let mut expected = least.clone();
    for &direction in step.after.directions() {
        for (state, outcomes_kw) in slot.net_kw.chunks(slot.chances.len()).enumerate() {
            expected.fill([0.0; LEVELS]);
            for (&chance, &kw) in slot.chances.iter().zip(outcomes_kw) {
                let net_kw = kw + slot.planned_kw;
                let outcome = Outcome {
                    direction,
                    state,
                    net_kw,
                    draws_kw: problem.allowed_kw(possible_kw, net_kw),
                };
                step.list_moves(outcome, &mut moves);
                // From the highest peaks down, since a cell may choose to become a higher one.
                for cell in (0..cells).rev() {
                    least[cell] = step.least_cost(outcome, &moves, cell, &least);
                    add_scaled(&mut expected[cell], chance as f32, &least[cell]);
                }
            }
            for (earlier, chances) in slot.transitions.chunks(problem.states).enumerate() {
                let first = before.index(direction, earlier, 0);
                for (cell, expected) in expected.iter().enumerate() {
                    add_scaled(
                        before.row_mut(first + cell),
                        chances[state] as f32,
                        expected,
                    );
                }
            }
        }
    }
    before.recentre();
    before
}

impl<'a> Step<'a> {
    fn new(problem: &'a Problem, slot: &'a Slot, after: &'a Values) -> Self {
        let cells = 0..problem.cells();
        let outside = [-OUT_OF_RANGE; LEVELS];
        let lowest = problem.pool.potential[0];
        Self {
            problem,
            slot,
            after,
            cells: cells
                .clone()
                .map(|cell| Cell::new(problem, slot, cell))
                .collect(),
            nodes: cells.flat_map(|cell| problem.nodes_of(cell)).collect(),
            potential: [
                outside,
                problem.pool.potential.map(|value| (value - lowest) as f32),
                outside,
            ],
        }
    }

    /// The moves that do not depend on the peaks.
    #[inline(always)]
    fn list_moves(&self, outcome: Outcome, moves: &mut Vec<Move>) {
        let Problem {
            pool,
            import_kw,
            export_kw,
            ..
        } = *self.problem;
        let Outcome {
            net_kw, draws_kw, ..
        } = outcome;
        moves.clear();
        let [lowest, highest] = [draws_kw.low, draws_kw.high].map(|kw| self.levels_moved(kw));
        for levels in lowest.ceil() as i32..=highest.floor() as i32 {
            let kw = pool.rate.draw(f64::from(levels) * pool.step_kwh());
            moves.push(self.new_move(outcome, kw));
        }
        for kw in [draws_kw.low, draws_kw.high] {
            if kw != 0.0 {
                moves.push(self.new_move(outcome, kw));
            }
        }
        for meter_kw in [0.0, import_kw, -export_kw] {
            if is_inside(draws_kw, meter_kw - net_kw) {
                moves.push(self.new_move(outcome, meter_kw - net_kw));
            }
        }
    }

    /// From each level of one cell. `least` holds the answers for all higher cells.
    #[inline(always)]
    fn least_cost(&self, outcome: Outcome, moves: &[Move], cell: usize, least: &[Row]) -> Row {
        let axes = &self.problem.axes;
        let nodes = &self.nodes[cell * axes.len()..][..axes.len()];
        let Cell { free_kw, near_kw } = self.cells[cell];
        let own_row = |made: &Move| {
            self.after
                .padded_row(self.after.index(made.direction, outcome.state, cell))
        };

        // A move past the next tabulated peak is among that cell's.
        let mut best = [OUT_OF_RANGE; LEVELS];
        let mut stride = 1;
        for ((axis, &node), &is_measured) in axes.iter().zip(nodes).zip(self.slot.is_measured) {
            if is_measured && node + 1 < axis.peaks_kw.len() {
                lower(&mut best, &least[cell + stride]);
            }
            stride *= axis.peaks_kw.len();
        }
        for made in moves {
            if made.meter_kw >= free_kw.low && made.meter_kw <= free_kw.high {
                lower(&mut best, &made.totals(own_row(made)));
            } else if is_inside(near_kw, made.meter_kw) {
                lower(
                    &mut best,
                    &made.totals(&self.raised_row(outcome, made, nodes)),
                );
            }
        }
        for meter_kw in [free_kw.high, free_kw.low] {
            if is_inside(outcome.draws_kw, meter_kw - outcome.net_kw) {
                let holding = self.new_move(outcome, meter_kw - outcome.net_kw);
                lower(&mut best, &holding.totals(own_row(&holding)));
            }
        }
        best
    }

    /// The values at the peaks that a move sets, from a cell with these `nodes`.
    #[inline(always)]
    fn raised_row(&self, outcome: Outcome, made: &Move, nodes: &[usize]) -> [Row; 3] {
        let axes = &self.problem.axes;
        let blend = Blend::new(axes, |position| {
            let axis = &axes[position];
            let peak_kw = axis.peaks_kw[nodes[position]];
            if self.slot.is_measured[position] {
                peak_kw.max(axis.flow_kw(made.meter_kw))
            } else {
                peak_kw
            }
        });
        let mut row = [blend.cost_beyond as f32; LEVELS];
        let first = self.after.index(made.direction, outcome.state, 0);
        self.after.add_blended(&mut row, 1.0, first, &blend);
        [[0.0; LEVELS], row, [0.0; LEVELS]]
    }

    #[inline(always)]
    fn new_move(&self, outcome: Outcome, kw: f64) -> Move {
        let meter_kw = self.problem.meter_kw(outcome.net_kw + kw);
        let shift = Shift::by(self.levels_moved(kw));
        let energy = self.problem.energy_cost(self.slot, meter_kw) as f32;
        let mut costs = shift.read(&self.potential);
        for (cost, potential) in costs.iter_mut().zip(&self.potential[1]) {
            let wear = potential - *cost;
            *cost = energy + if wear > 0.0 { wear } else { 0.0 };
        }
        if let Some(start_cost) = &self.problem.pool.start_cost
            && kw > 0.0
            && outcome.direction == Direction::Discharging
        {
            add_scaled(&mut costs, 1.0, &start_cost.map(|cost| cost as f32));
        }
        Move {
            meter_kw,
            direction: if kw == 0.0 {
                outcome.direction
            } else {
                Direction::of(kw)
            },
            shift,
            costs,
        }
    }

    /// By how many tabulated levels a draw moves the pool, as far as it has them.
    #[inline(always)]
    fn levels_moved(&self, kw: f64) -> f64 {
        let pool = self.problem.pool;
        let most = (LEVELS - 1) as f64;
        (pool.rate.gain(kw) / pool.step_kwh()).clamp(-most, most)
    }
}

impl Cell {
    fn new(problem: &Problem, slot: &Slot, cell: usize) -> Self {
        let any_kw = Interval::new(f64::NEG_INFINITY, f64::INFINITY);
        let (mut free_kw, mut near_kw) = (any_kw, any_kw);
        let nodes = problem.axes.iter().zip(problem.nodes_of(cell));
        for ((axis, node), _) in nodes.zip(slot.is_measured).filter(|(_, is)| **is) {
            let peak_kw = axis.peaks_kw[node];
            let next_kw = axis
                .peaks_kw
                .get(node + 1)
                .copied()
                .unwrap_or(f64::INFINITY);
            if axis.import {
                free_kw.high = free_kw.high.min(peak_kw);
                near_kw.high = near_kw.high.min(next_kw);
            }
            if axis.export {
                free_kw.low = free_kw.low.max(-peak_kw);
                near_kw.low = near_kw.low.max(-next_kw);
            }
        }
        Self { free_kw, near_kw }
    }
}

impl Move {
    /// From each level, its cost and the value where it ends.
    #[inline(always)]
    fn totals(&self, values: &[Row; 3]) -> Row {
        let mut totals = self.shift.read(values);
        for node in 0..LEVELS {
            totals[node] += self.costs[node];
        }
        totals
    }
}

impl Shift {
    #[inline(always)]
    fn by(levels: f64) -> Self {
        // A move that misses a level only by rounding must not count as leaving the range.
        const ROUNDING: f64 = 1e-6;
        let place = LEVELS as f64 + levels;
        let offset = (place + ROUNDING) as u32;
        let fraction = place - f64::from(offset);
        Self {
            offset: offset as usize,
            fraction: if fraction < ROUNDING {
                0.0
            } else {
                fraction as f32
            },
        }
    }

    /// What each level of the middle row comes to.
    #[inline(always)]
    fn read(self, rows: &[Row; 3]) -> Row {
        let from = &rows.as_flattened()[self.offset..][..=LEVELS];
        let mut row = [0.0; LEVELS];
        for node in 0..LEVELS {
            row[node] = (1.0 - self.fraction) * from[node] + self.fraction * from[node + 1];
        }
        row
    }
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

#[inline(always)]
fn is_inside(range: Interval, value: f64) -> bool {
    range.low < value && value < range.high
}

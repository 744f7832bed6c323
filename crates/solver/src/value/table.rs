//! The values at one moment, and those at which a horizon ends.
//!
//! They are single precision, for twice the speed. Only their differences matter, so each table is
//! shifted to keep them small.

use super::peak_axis::Blend;
use super::pool::LEVELS;
use super::problem::Problem;
use crate::device::Direction;

/// A value at each tabulated level.
pub(super) type Row = [f32; LEVELS];

/// The expected cost of all that follows, but for a part that no decision changes.
///
/// Wear is charged in full on the way down. What a horizon ends with puts half of it back on the
/// way up.
#[derive(Clone, Debug, PartialEq)]
pub struct Values {
    /// By direction, then state, then cell. A spare row at each end lets a move read past its own.
    rows: Vec<Row>,
    /// Two where it matters which way the batteries last went, else one.
    directions: usize,
    states: usize,
    cells: usize,
}

impl Values {
    /// Where the period ends, and each kWh below `opening_kwh` is bought back at `refill_price`.
    pub fn at_the_end(problem: &Problem, opening_kwh: &[f64], refill_price: f64) -> Self {
        let pool = problem.pool;
        let refill_kwh = pool.refill_kwh(opening_kwh);
        let by_level = std::array::from_fn(|node| {
            (refill_price * refill_kwh[node] + pool.potential[node] / 2.0) as f32
        });
        Self::with_peaks_paid(problem, |_| by_level)
    }

    /// Where life goes on, and a stored kWh will spare buying one at `price`, if it is worth its wear.
    pub fn going_on(problem: &Problem, price: f64) -> Self {
        let pool = problem.pool;
        let spared = price * pool.step_kwh() * problem.hours / pool.rate.discharging;
        let mut by_level = [0.0; LEVELS];
        for node in 1..LEVELS {
            let half_wear = (pool.potential[node] - pool.potential[node - 1]) / 2.0;
            let worth = (spared - half_wear).max(0.0);
            by_level[node] = by_level[node - 1] + (half_wear - worth) as f32;
        }
        Self::with_peaks_paid(problem, |_| by_level)
    }

    /// Where a month ends, if these are the values as the next begins: its peaks are paid for, and
    /// the level is worth what it is to a month without a peak yet.
    pub fn as_the_month_before_ends(&self, problem: &Problem) -> Self {
        Self::with_peaks_paid(problem, |direction| {
            *self.row(self.index(direction, self.states / 2, 0))
        })
    }

    /// The lowest tabulated peak of the first axis from which a further kW costs half of what it is
    /// billed. The month is as likely to pass it as not.
    pub fn likely_peak_kw(&self, problem: &Problem) -> f64 {
        let axis = &problem.axes[0];
        let when_full = |cell: usize| {
            let row = self.row(self.index(Direction::Charging, self.states / 2, cell));
            f64::from(row[LEVELS - 1])
        };
        let last = axis.peaks_kw.len() - 1;
        let is_likely_to_stand = |&node: &usize| {
            let billed = axis.costs[node + 1] - axis.costs[node];
            billed > 0.0 && when_full(node + 1) - when_full(node) >= billed / 2.0
        };
        axis.peaks_kw[(0..last).find(is_likely_to_stand).unwrap_or(last)]
    }

    fn with_peaks_paid(problem: &Problem, by_level: impl Fn(Direction) -> Row) -> Self {
        let mut values = Self::zero(problem);
        for cell in 0..values.cells {
            let nodes = problem.axes.iter().zip(problem.nodes_of(cell));
            let peaks: f64 = nodes.map(|(axis, node)| axis.costs[node]).sum();
            for &direction in values.directions() {
                for state in 0..values.states {
                    let index = values.index(direction, state, cell);
                    *values.row_mut(index) = by_level(direction).map(|value| value + peaks as f32);
                }
            }
        }
        values.recentre();
        values
    }

    pub(super) fn zero(problem: &Problem) -> Self {
        let directions = if problem.pool.start_cost.is_some() {
            2
        } else {
            1
        };
        let cells = problem.cells();
        Self {
            rows: vec![[0.0; LEVELS]; directions * problem.states * cells + 2],
            directions,
            states: problem.states,
            cells,
        }
    }

    /// Those that have rows of their own.
    #[inline(always)]
    pub(super) fn directions(&self) -> &'static [Direction] {
        &[Direction::Discharging, Direction::Charging][..self.directions]
    }

    /// Of the row for batteries that last went in `direction`. The cells of a state are in a row.
    #[inline(always)]
    pub(super) fn index(&self, direction: Direction, state: usize, cell: usize) -> usize {
        let layer = usize::from(direction == Direction::Charging && self.directions == 2);
        (layer * self.states + state) * self.cells + cell
    }

    #[inline(always)]
    pub(super) fn row(&self, index: usize) -> &Row {
        &self.rows[index + 1]
    }

    #[inline(always)]
    pub(super) fn row_mut(&mut self, index: usize) -> &mut Row {
        &mut self.rows[index + 1]
    }

    /// A row between its neighbours.
    #[inline(always)]
    pub(super) fn padded_row(&self, index: usize) -> &[Row; 3] {
        self.rows[index..]
            .first_chunk()
            .expect("each row has two neighbours")
    }

    /// Adds `weight` times the row at the peaks of `blend`, among the cells from `first`, to `sum`.
    #[inline(always)]
    pub(super) fn add_blended(&self, sum: &mut Row, weight: f32, first: usize, blend: &Blend) {
        for corner in blend.corners() {
            add_scaled(sum, weight * corner.weight, self.row(first + corner.cell));
        }
    }

    /// Makes a full pool's value zero, in the middle state and at middling peaks.
    #[inline(always)]
    pub(super) fn recentre(&mut self) {
        let middle = self.index(Direction::Discharging, self.states / 2, self.cells / 2);
        let shift = self.row(middle)[LEVELS - 1];
        for value in self.rows.as_flattened_mut() {
            *value -= shift;
        }
    }
}

#[inline(always)]
pub(super) fn add_scaled(sum: &mut Row, weight: f32, row: &Row) {
    for node in 0..LEVELS {
        sum[node] += weight * row[node];
    }
}

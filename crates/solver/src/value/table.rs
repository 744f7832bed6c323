//! The values at one moment, and those at which a horizon ends.
//!
//! They are single precision, for twice the speed. Only their differences matter, so each table is
//! shifted to keep them small.

use super::peak_axis::{AxisPlace, Blend};
use super::problem::Problem;
use super::table_size::LEVELS;
use crate::device::Direction;

/// Values that differ by this share of their size may differ only by rounding.
pub(super) const ROUNDING: f64 = 4.0 * f32::EPSILON as f64;

/// A value at each tabulated level.
pub(super) type Row = [f32; LEVELS];

/// The expected cost of all that follows, but for a part that no decision changes.
///
/// Wear is charged in full on the way down. What a horizon ends with puts half of it back on the
/// way up.
#[derive(Clone, Debug, PartialEq)]
pub struct Values {
    /// By direction, then state, then cell.
    rows: Vec<Row>,
    /// Two where it matters which way the batteries last went, else one.
    directions: usize,
    states: usize,
    cells: usize,
    /// Whether those of every slot that follows are.
    pub(super) has_convex_costs: bool,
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
    /// Each kWh that is missing from `opening_kwh` costs `refill_premium` more to draw again.
    pub fn going_on(
        problem: &Problem,
        price: f64,
        opening_kwh: &[f64],
        refill_premium: f64,
    ) -> Self {
        let pool = problem.pool;
        let spared = price * pool.step_kwh() * problem.hours / pool.rate.discharging;
        let mut by_level = [0.0; LEVELS];
        for node in 1..LEVELS {
            let half_wear = (pool.potential[node] - pool.potential[node - 1]) / 2.0;
            let worth = (spared - half_wear).max(0.0);
            by_level[node] = by_level[node - 1] + (half_wear - worth) as f32;
        }
        for (value, kwh) in by_level.iter_mut().zip(pool.refill_kwh(opening_kwh)) {
            *value += (refill_premium * kwh) as f32;
        }
        Self::with_peaks_paid(problem, |_| by_level)
    }

    /// Where a month ends, if these are the values as the next begins: its peaks are paid for, and
    /// the level is worth what it is to a month that will come to its sustained peaks in any case.
    pub fn as_the_month_before_ends(&self, problem: &Problem) -> Self {
        let mut cell = 0;
        for AxisPlace { axis, stride, .. } in problem.places_of(0) {
            let node = axis.peaks_kw.partition_point(|&kw| kw < axis.sustained_kw);
            cell += stride * node.min(axis.peaks_kw.len() - 1);
        }
        let by_level = |direction| self.rows(direction, self.states / 2)[cell];
        Self {
            has_convex_costs: self.has_convex_costs,
            ..Self::with_peaks_paid(problem, by_level)
        }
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

    /// Whether they differ from `other` by no more than a few roundings of their largest.
    pub fn is_close_to(&self, other: &Self) -> bool {
        let (ours, theirs) = (self.rows.as_flattened(), other.rows.as_flattened());
        let largest = ours.iter().fold(0.0, |most, value| value.abs().max(most));
        let slack = 20.0 * ROUNDING as f32 * largest;
        let mut pairs = ours.iter().zip(theirs);
        self.has_convex_costs == other.has_convex_costs
            && pairs.all(|(a, b)| (a - b).abs() <= slack)
    }

    fn with_peaks_paid(problem: &Problem, by_level: impl Fn(Direction) -> Row) -> Self {
        let mut values = Self::zero(problem);
        for cell in 0..values.cells {
            let places = problem.places_of(cell);
            let peaks: f64 = places.map(|place| place.axis.costs[place.node]).sum();
            for &direction in values.directions() {
                for state in 0..values.states {
                    values.rows_mut(direction, state)[cell] =
                        by_level(direction).map(|value| value + peaks as f32);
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
            rows: vec![[0.0; LEVELS]; directions * problem.states * cells],
            directions,
            states: problem.states,
            cells,
            has_convex_costs: true,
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
        &self.rows[index]
    }

    /// Those of every cell in one state.
    #[inline(always)]
    pub(super) fn rows(&self, direction: Direction, state: usize) -> &[Row] {
        &self.rows[self.index(direction, state, 0)..][..self.cells]
    }

    #[inline(always)]
    pub(super) fn rows_mut(&mut self, direction: Direction, state: usize) -> &mut [Row] {
        let first = self.index(direction, state, 0);
        &mut self.rows[first..][..self.cells]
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

/// Whether one cost is below another by more than the table's rounding, which would otherwise make
/// the batteries jitter.
#[inline(always)]
pub(super) fn is_clearly_less(cost: f64, other: f64) -> bool {
    cost + ROUNDING * cost.abs() < other
}

/// Adds `weight` times each of `values` to its place in `sums`.
#[inline(always)]
pub(super) fn add_scaled(sums: &mut [f32], weight: f32, values: &[f32]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += weight * value;
    }
}

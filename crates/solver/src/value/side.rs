//! The values of the levels in reach on one side of the pool's, with a lane for each future.
//!
//! Each future stands at a level of its own, and vectors cannot read at different places. So the
//! few values that matter are copied once, in the order in which a draw would meet them.

use super::between::Between;
use super::table_size::LEVELS;
use crate::device::Direction;
use crate::vector::larger;

/// Distances are in tabulated steps from the first listed level, which is the one behind the pool.
pub(super) struct Side<const N: usize> {
    direction: Direction,
    /// The distance at which the pool stands.
    pub start: [f64; N],
    /// How many levels the future that can go furthest needs; at least two.
    pub count: usize,
    /// Of each level, with the wear of going there.
    pub values: [[f64; N]; LEVELS],
}

impl<const N: usize> Side<N> {
    /// The side to which the pool goes in `direction`, with nothing listed yet.
    pub fn new(direction: Direction) -> Self {
        Self {
            direction,
            start: [0.0; N],
            count: 0,
            values: [[0.0; N]; LEVELS],
        }
    }

    /// Begins a slot in which the pool is at `levels`, and may go `most_steps` this way.
    #[inline(always)]
    pub fn begin(&mut self, levels: &[Between; N], most_steps: &[f64; N]) {
        let mut furthest = 1.0;
        for lane in 0..N {
            self.start[lane] = match self.direction {
                Direction::Charging => levels[lane].fraction,
                Direction::Discharging => 1.0 - levels[lane].fraction,
            };
            furthest = larger(self.start[lane] + most_steps[lane], furthest);
        }
        self.count = (furthest.ceil() as usize + 1).min(LEVELS);
    }

    /// Lists one future's values. `value` gives that of a tabulated level.
    #[inline(always)]
    pub fn list(&mut self, lane: usize, level: Between, value: impl Fn(usize) -> f64) {
        for (distance, values) in self.values[..self.count].iter_mut().enumerate() {
            let node = match self.direction {
                Direction::Charging => level.lower + distance,
                Direction::Discharging => (level.lower + 1).saturating_sub(distance),
            };
            values[lane] = value(node.min(LEVELS - 1));
        }
    }

    /// The value that lies `steps` from the pool. It means nothing where they are negative.
    #[inline(always)]
    pub fn value_after(&self, steps: &[f64; N]) -> [f64; N] {
        let mut found = self.values[0];
        for (distance, [near, far]) in self.values[..self.count].array_windows().enumerate() {
            for lane in 0..N {
                let beyond = self.start[lane] + steps[lane] - distance as f64;
                let value = near[lane] + beyond * (far[lane] - near[lane]);
                found[lane] = if beyond > 0.0 { value } else { found[lane] };
            }
        }
        found
    }
}

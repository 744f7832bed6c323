//! Linear interpolation in an evenly spaced list.

use crate::vector::{larger, smaller};

/// A place between two neighbours of a list.
#[derive(Clone, Copy, Default)]
pub(super) struct Between {
    pub lower: usize,
    /// The share of the way to the next.
    pub fraction: f64,
}

impl Between {
    /// Among `count` values, of which there are at least two.
    #[inline(always)]
    pub fn new(place: f64, count: usize) -> Self {
        let lower = smaller(larger(place, 0.0), (count - 2) as f64) as i32;
        Self {
            lower: lower as usize,
            fraction: place - f64::from(lower),
        }
    }

    /// Of the list whose entries `value` gives.
    #[inline(always)]
    pub fn read(self, value: impl Fn(usize) -> f64) -> f64 {
        let below = value(self.lower);
        below + self.fraction * (value(self.lower + 1) - below)
    }
}

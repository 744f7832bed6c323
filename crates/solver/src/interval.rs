//! A closed range of numbers.

use crate::vector::{larger, smaller};

/// The numbers from `low` to `high`. Unlike a `RangeInclusive` it is `Copy`, with open fields.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Interval {
    /// The least, which may be −∞.
    pub low: f64,
    /// The greatest, which may be +∞.
    pub high: f64,
}

impl Interval {
    /// The numbers from `low` to `high`.
    pub const fn new(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    /// The interval that holds `value` alone.
    pub const fn point(value: f64) -> Self {
        Self::new(value, value)
    }

    /// Whether `value` is within it.
    #[inline]
    pub fn holds(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    /// The nearest number to `value` in the interval. Unlike `f64::clamp` it does not panic where
    /// rounding has crossed the ends: `high` wins.
    #[inline]
    pub fn hold(self, value: f64) -> f64 {
        smaller(larger(value, self.low), self.high)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_is_held_even_between_crossed_ends() {
        let held = [0.0, 1.5, 9.0].map(|value| Interval::new(1.0, 2.0).hold(value));
        assert_eq!(held, [1.0, 1.5, 2.0]);
        assert_eq!(Interval::new(2.0, 1.0).hold(1.5), 1.0);
    }
}

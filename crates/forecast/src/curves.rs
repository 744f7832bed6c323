//! A quantile curve for each slot of a day.

use std::borrow::Cow;
use std::sync::{Arc, LazyLock};

use wattfront_study::spec::Centre;

use crate::flow::PerFlow;

/// The quantiles that wattfront's own methods forecast. The outer ones give the tails their real
/// weight.
pub(crate) const LEVELS: [f64; 13] = [
    0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99,
];

static OWN_LEVELS: LazyLock<Arc<[f64]>> = LazyLock::new(|| with_ends(&LEVELS));

/// `levels`, with 0 before them and 1 after.
pub(crate) fn with_ends(levels: &[f64]) -> Arc<[f64]> {
    [&[0.0], levels, &[1.0]].concat().into()
}

/// One site's forecasts of one day; `None` for a flow that the site does not have.
pub type SiteCurves<'a> = PerFlow<Option<Cow<'a, Curves>>>;

/// One day's forecast of one series, in kW. Slots count from the start of the day.
///
/// A slot's curve is straight between its quantiles. The outer segments continue to the levels 0
/// and 1, and the low end stops at zero kW.
#[derive(Clone, Debug, PartialEq)]
pub struct Curves {
    /// From 0 to 1.
    levels: Arc<[f64]>,
    /// A value at each level, slot after slot.
    knots: Vec<f64>,
}

/// One straight piece of a slot's curve.
#[derive(Clone, Copy)]
pub(crate) struct Segment {
    /// The level at which it starts.
    pub from_level: f64,
    /// The probability of a value in it.
    pub width: f64,
    pub low_kw: f64,
    pub high_kw: f64,
}

impl Curves {
    /// Curves with room for `slots`, and none yet. `levels` come from [`with_ends`].
    pub(crate) fn new(levels: Arc<[f64]>, slots: usize) -> Self {
        Self {
            knots: Vec::with_capacity(slots * levels.len()),
            levels,
        }
    }

    /// The same, at [`LEVELS`].
    pub(crate) fn at_own_levels(slots: usize) -> Self {
        Self::new(OWN_LEVELS.clone(), slots)
    }

    /// Curves that leave no doubt of these values.
    pub(crate) fn certain(values_kw: &[f64]) -> Self {
        let mut curves = Self::at_own_levels(values_kw.len());
        for &kw in values_kw {
            curves.push(&[kw; LEVELS.len()]);
        }
        curves
    }

    /// Adds a slot from its quantiles at the inner levels, in rising order.
    pub(crate) fn push(&mut self, quantiles: &[f64]) {
        let last = quantiles.len() - 1;
        let levels = &self.levels[1..=quantiles.len()];
        let slope_from = |index: usize| {
            (quantiles[index + 1] - quantiles[index]) / (levels[index + 1] - levels[index])
        };
        let (low_slope, high_slope) = match last {
            0 => (0.0, 0.0),
            _ => (slope_from(0), slope_from(last - 1)),
        };
        let low_kw = quantiles[0] - low_slope * levels[0];
        let high_kw = quantiles[last] + high_slope * (1.0 - levels[last]);
        // A series that is itself negative, such as a net load, has no floor.
        let is_negative = quantiles[0] < 0.0;
        self.knots
            .push(if is_negative { low_kw } else { low_kw.max(0.0) });
        self.knots.extend(quantiles);
        self.knots.push(high_kw);
    }

    /// The number of slots.
    #[inline]
    pub fn slots(&self) -> usize {
        self.knots.len() / self.levels.len()
    }

    /// The levels of the knots, from 0 to 1.
    #[inline]
    pub(crate) fn levels(&self) -> &[f64] {
        &self.levels
    }

    /// A slot's values at [`Self::levels`].
    #[inline]
    pub(crate) fn knots(&self, slot: usize) -> &[f64] {
        let count = self.levels.len();
        &self.knots[slot * count..(slot + 1) * count]
    }

    /// The pieces of a slot's curve, from low to high.
    #[inline(always)]
    pub(crate) fn segments(&self, slot: usize) -> impl Iterator<Item = Segment> {
        let knots = self.knots(slot).array_windows();
        knots.zip(self.levels.array_windows()).map(
            |(&[low_kw, high_kw], &[from_level, to_level])| Segment {
                from_level,
                width: to_level - from_level,
                low_kw,
                high_kw,
            },
        )
    }

    /// The value that a slot stays below with probability `level`.
    #[inline]
    pub fn quantile(&self, slot: usize, level: f64) -> f64 {
        let knots = self.knots(slot);
        let levels = self.levels();
        let above = levels
            .partition_point(|&known| known <= level)
            .clamp(1, levels.len() - 1);
        let below = above - 1;
        let rise_kw = knots[above] - knots[below];
        knots[below] + rise_kw * (level - levels[below]) / (levels[above] - levels[below])
    }

    /// A slot's expected value.
    pub fn mean(&self, slot: usize) -> f64 {
        self.segments(slot)
            .map(|segment| 0.5 * (segment.low_kw + segment.high_kw) * segment.width)
            .sum()
    }

    /// A slot's variance, in kW².
    pub(crate) fn variance(&self, slot: usize) -> f64 {
        let mean_kw = self.mean(slot);
        let part = |segment: Segment| {
            let low = segment.low_kw - mean_kw;
            let high = segment.high_kw - mean_kw;
            (low * low + low * high + high * high) / 3.0 * segment.width
        };
        self.segments(slot).map(part).sum()
    }

    /// The median or the mean of each slot.
    pub fn centre(&self, centre: Centre) -> Vec<f64> {
        let of_slot = |slot: usize| match centre {
            Centre::Median => self.quantile(slot, 0.5),
            Centre::Mean => self.mean(slot),
        };
        (0..self.slots()).map(of_slot).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_near;

    impl Curves {
        /// `slots` equal curves.
        pub(crate) fn repeated(levels: &[f64], quantiles: &[f64], slots: usize) -> Self {
            let mut curves = Self::new(with_ends(levels), slots);
            for _ in 0..slots {
                curves.push(quantiles);
            }
            curves
        }
    }

    const QUARTILES: [f64; 3] = [0.25, 0.5, 0.75];

    #[test]
    fn the_outer_segments_continue_and_stop_at_zero() {
        for (quartiles, lowest, highest) in [
            ([3.0, 4.0, 8.0], 2.0, 12.0),
            ([1.0, 4.0, 5.0], 0.0, 6.0),
            ([-1.0, 4.0, 5.0], -6.0, 6.0),
        ] {
            let curves = Curves::repeated(&QUARTILES, &quartiles, 1);
            assert_eq!(curves.quantile(0, 0.0), lowest);
            assert_eq!(curves.quantile(0, 1.0), highest);
        }
    }

    #[test]
    fn a_curve_is_straight_between_its_quantiles() {
        let curves = Curves::repeated(&QUARTILES, &[3.0, 4.0, 8.0], 2);
        for (level, kw) in [(0.125, 2.5), (0.25, 3.0), (0.625, 6.0), (0.875, 10.0)] {
            assert_eq!(curves.quantile(1, level), kw);
        }
        assert_eq!(curves.centre(Centre::Median), [4.0; 2]);
        assert_eq!(
            curves.centre(Centre::Mean),
            [(2.5 + 3.5 + 6.0 + 10.0) / 4.0; 2]
        );
    }

    #[test]
    fn a_uniform_curve_has_the_uniform_variance() {
        let from_2_to_14 = Curves::repeated(&[0.25, 0.5], &[5.0, 8.0], 1);
        assert_near(from_2_to_14.mean(0), 8.0, 1e-12);
        assert_near(from_2_to_14.variance(0), 12.0 * 12.0 / 12.0, 1e-12);
    }

    #[test]
    fn a_single_quantile_is_a_certain_value() {
        assert_eq!(Curves::repeated(&[0.5], &[7.0], 1).knots(0), [7.0; 3]);
    }
}

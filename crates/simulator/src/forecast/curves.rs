//! A quantile curve for each slot of a day.

use std::sync::{Arc, LazyLock};

/// The quantiles that wattfront's own methods forecast. The outer ones give the tails their real weight.
pub(crate) const LEVELS: [f64; 13] = [
    0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99,
];

pub(super) static OWN_LEVELS: LazyLock<Arc<[f64]>> = LazyLock::new(|| with_ends(&LEVELS));

pub(super) fn with_ends(levels: &[f64]) -> Arc<[f64]> {
    [&[0.0], levels, &[1.0]].concat().into()
}

/// Linear between quantiles; the outer segments continue to 0 and 1, the low end floored at zero.
#[derive(Clone, Debug)]
pub(crate) struct Curves {
    /// From 0 to 1.
    pub levels: Arc<[f64]>,
    values: Vec<f64>,
}

impl Curves {
    pub fn new(levels: Arc<[f64]>, slots: usize) -> Self {
        Self {
            values: Vec::with_capacity(slots * levels.len()),
            levels,
        }
    }

    /// Adds a slot from its quantiles at the inner levels, in rising order.
    pub fn push(&mut self, quantiles: &[f64]) {
        let (levels, n) = (&self.levels, quantiles.len());
        let slope = |i: usize| {
            if n > 1 {
                (quantiles[i + 1] - quantiles[i]) / (levels[i + 2] - levels[i + 1])
            } else {
                0.0
            }
        };
        let low = quantiles[0] - slope(0) * levels[1];
        let high = quantiles[n - 1] + slope(n.saturating_sub(2)) * (1.0 - levels[n]);
        // A series that is itself negative, such as a net load, has no floor.
        self.values.push(if quantiles[0] < 0.0 {
            low
        } else {
            low.max(0.0)
        });
        self.values.extend(quantiles);
        self.values.push(high);
    }

    pub fn slots(&self) -> usize {
        self.values.len() / self.levels.len()
    }

    /// A slot's values at `levels`.
    #[inline]
    pub fn knots(&self, slot: usize) -> &[f64] {
        &self.values[slot * self.levels.len()..(slot + 1) * self.levels.len()]
    }

    pub fn quantile(&self, slot: usize, level: f64) -> f64 {
        let (knots, k) = (
            self.knots(slot),
            self.levels
                .partition_point(|&known| known <= level)
                .clamp(1, self.levels.len() - 1),
        );
        knots[k - 1]
            + (knots[k] - knots[k - 1]) * (level - self.levels[k - 1])
                / (self.levels[k] - self.levels[k - 1])
    }

    pub fn mean(&self, slot: usize) -> f64 {
        self.knots(slot)
            .windows(2)
            .zip(self.levels.windows(2))
            .map(|(v, u)| 0.5 * (v[0] + v[1]) * (u[1] - u[0]))
            .sum()
    }

    pub fn variance(&self, slot: usize) -> f64 {
        let mean = self.mean(slot);
        let square = |a: f64, b: f64| (a * a + a * b + b * b) / 3.0;
        self.knots(slot)
            .windows(2)
            .zip(self.levels.windows(2))
            .map(|(v, u)| square(v[0] - mean, v[1] - mean) * (u[1] - u[0]))
            .sum()
    }

    /// The pinball loss of a slot, averaged over the nine deciles.
    pub fn pinball(&self, slot: usize, real: f64) -> f64 {
        let loss = |level: f64| {
            let miss = real - self.quantile(slot, level);
            miss * if miss > 0.0 { level } else { level - 1.0 }
        };
        LEVELS[2..11].iter().map(|&level| loss(level)).sum::<f64>() / 9.0
    }
}

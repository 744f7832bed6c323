//! A point's value of each metric.

use std::ops::{Index, IndexMut};

use serde::{Deserialize, Serialize};

use super::metric::Metric;

/// A value for each metric; NaN where it does not apply.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Scores {
    values: Vec<f64>,
}

impl Default for Scores {
    fn default() -> Self {
        Self {
            values: vec![f64::NAN; Metric::ALL.len()],
        }
    }
}

impl Scores {
    /// Sets several metrics.
    pub fn set(&mut self, values: impl IntoIterator<Item = (Metric, f64)>) {
        for (metric, value) in values {
            self[metric] = value;
        }
    }
}

impl Index<Metric> for Scores {
    type Output = f64;

    fn index(&self, metric: Metric) -> &f64 {
        &self.values[metric as usize]
    }
}

impl IndexMut<Metric> for Scores {
    fn index_mut(&mut self, metric: Metric) -> &mut f64 {
        &mut self.values[metric as usize]
    }
}

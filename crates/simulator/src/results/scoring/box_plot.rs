//! Five percentiles that stand for many values.

use serde::{Deserialize, Serialize};
use wattfront_data::statistics::{quantile, sorted};

use crate::tables::Percentile;

/// A value for each [`Percentile`].
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct BoxPlot {
    values: [f64; Percentile::ALL.len()],
}

impl BoxPlot {
    /// Of `values` in any order.
    pub fn of(values: Vec<f64>) -> Self {
        let values = sorted(values);
        Self {
            values: Percentile::ALL.map(|percentile| quantile(&values, percentile.level())),
        }
    }

    /// The value at one percentile.
    pub fn at(&self, percentile: Percentile) -> f64 {
        self.values[percentile as usize]
    }
}

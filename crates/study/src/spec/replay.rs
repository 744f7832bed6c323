//! `[replay]`: how futures are drawn.

use serde::Serialize;
use serde_json::json;
use wattfront_study_derive::KeyType;

use crate::kind::KeyType;
use crate::limits;
use crate::problem::Problem;
use crate::range::{SEED, SHARE, between, whole};

/// `[replay]`
#[derive(Clone, Debug, Serialize, KeyType)]
pub struct Replay {
    /// Futures per point
    #[key(range = whole(2, limits::SAMPLES as i64), default = 1000)]
    pub samples: usize,
    /// The random seed
    #[key(range = SEED, default = 1)]
    pub seed: u64,
    /// How futures are drawn
    #[key(default = "quantiles")]
    pub errors: Errors,
    /// Normal errors: the mean of (forecast − real)/real
    #[key(range = between(-0.5, 1.0), default = 0)]
    pub error_mean: f64,
    /// Normal errors: its standard deviation
    #[key(range = SHARE)]
    pub error_sd: Option<f64>,
    /// Between sites
    #[key(range = SHARE, default = "fitted")]
    pub site_correlation: Correlation,
    /// From one hour to the next
    #[key(range = SHARE, default = "fitted")]
    pub time_correlation: Correlation,
    /// Tariff: plans again in every sample
    #[key(default = false)]
    pub replan: bool,
}

/// Where a future's departures from the forecast come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, KeyType)]
pub enum Errors {
    /// The forecast's quantile curves.
    Quantiles,
    /// A normal relative error.
    Normal,
    /// Whole days of past errors.
    History,
}

/// A correlation of the futures.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, KeyType)]
pub enum Correlation {
    Given(f64),
    /// From past forecast errors.
    Fitted,
}

impl Correlation {
    /// The number, unless it is to be fitted.
    pub fn given(self) -> Option<f64> {
        match self {
            Self::Given(number) => Some(number),
            Self::Fitted => None,
        }
    }
}

impl Default for Replay {
    fn default() -> Self {
        Self::read(&json!({})).expect("no key of [replay] is required")
    }
}

impl Replay {
    /// Whether the futures need a correlation that is not given.
    pub fn fits_correlations(&self) -> bool {
        self.errors != Errors::History
            && [self.site_correlation, self.time_correlation].contains(&Correlation::Fitted)
    }

    /// The rules between its keys.
    pub(super) fn check(&self, problems: &mut Vec<Problem>) {
        if self.errors == Errors::Normal && self.error_sd.is_none() {
            let fix = "give the deviation of normal errors, such as 0.1";
            problems.push(Problem::missing("replay.error_sd", fix));
        }
    }
}

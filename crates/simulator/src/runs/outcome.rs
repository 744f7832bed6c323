//! What one job yields. Points that differ only in a price that changes no plan share an outcome.

use serde::{Deserialize, Serialize};

use super::tariff::SiteRecord;
use crate::planners::Bid;
use crate::settlements::{Costs, Life};
use crate::tables::{Metric, Scores};

/// What is stored of a job.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Outcome {
    /// Or why there is no plan.
    pub run: Result<Run, String>,
    pub plan_seconds: f64,
}

/// A job that has a plan.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Run {
    pub detail: Detail,
    /// Those that depend on no battery's price.
    pub scores: Scores,
    /// On the measured data, without wear.
    pub cost: f64,
    /// What a year of that comes to.
    pub yearly_cost: f64,
    /// On the measured data.
    pub life: Life,
    /// `None` if it was not replayed.
    pub samples: Option<Costs>,
}

/// What only one kind of study has.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Detail {
    Market(Bid),
    Tariff(SiteRecord),
}

impl Run {
    /// From its one `measured` future.
    pub fn new(detail: Detail, scores: Scores, measured: Costs, samples: Option<Costs>) -> Self {
        Self {
            detail,
            scores,
            cost: measured.without_wear()[0],
            yearly_cost: measured.yearly()[0],
            life: measured
                .life
                .expect("the loop counts the wear of a measured run"),
            samples,
        }
    }

    /// Without what a day that was not measured cannot tell.
    pub fn unmeasured(mut self) -> Self {
        for metric in [Metric::ShortageActual, Metric::SurplusActual, Metric::Load] {
            self.scores[metric] = f64::NAN;
        }
        Self {
            cost: f64::NAN,
            yearly_cost: f64::NAN,
            ..self
        }
    }

    /// Whether it has a cost on measured data.
    pub fn is_measured(&self) -> bool {
        !self.cost.is_nan()
    }

    /// Its bid, if it is in a market.
    pub fn bid(&self) -> Option<&Bid> {
        match &self.detail {
            Detail::Market(bid) => Some(bid),
            Detail::Tariff(_) => None,
        }
    }

    /// Its bills and days, if it is under a tariff.
    pub fn site_record(&self) -> Option<&SiteRecord> {
        match &self.detail {
            Detail::Market(_) => None,
            Detail::Tariff(record) => Some(record),
        }
    }
}

//! What one job yields. Points that differ only in a price that changes no plan share one outcome.

use serde::{Deserialize, Serialize};
use wattfront_solver::Schedule;

use crate::market::MarketPlan;
use crate::metric::Scores;
use crate::tariff::TariffRecord;

/// A device's planned draws and, for a store, its levels.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Track {
    pub kw: Vec<f64>,
    pub stored: Vec<f64>,
}

impl From<Schedule> for Track {
    fn from(schedule: Schedule) -> Self {
        Self {
            kw: schedule.kw,
            stored: schedule.stored,
        }
    }
}

/// Wear is kept as the share of each battery table's life that was used, so that any price can be put on it.
pub(crate) fn wear_cost(life: &[f64], prices: &[f64]) -> f64 {
    life.iter()
        .zip(prices)
        .fold(0.0, |sum, (life, price)| sum + life * price)
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Samples {
    /// Each part of the cost beside wear, sample by sample.
    pub parts: Vec<Vec<f64>>,
    /// Sample after sample, the life used of each battery table; empty where it is as on the measured data.
    pub life: Vec<f64>,
}

impl Samples {
    pub fn count(&self) -> usize {
        self.parts.first().map_or(0, Vec::len)
    }

    pub fn without_wear(&self) -> Vec<f64> {
        (0..self.count())
            .map(|sample| self.parts.iter().map(|part| part[sample]).sum())
            .collect()
    }

    pub fn wear(&self, measured_life: &[f64], prices: &[f64]) -> Vec<f64> {
        if self.life.is_empty() {
            return vec![wear_cost(measured_life, prices); self.count()];
        }
        self.life
            .chunks(prices.len())
            .map(|life| wear_cost(life, prices))
            .collect()
    }

    pub fn costs(&self, measured_life: &[f64], prices: &[f64]) -> Vec<f64> {
        self.without_wear()
            .iter()
            .zip(self.wear(measured_life, prices))
            .map(|(rest, wear)| rest + wear)
            .collect()
    }

    /// Adds a block's first `count` samples.
    pub fn extend(&mut self, block: &Self, count: usize) {
        self.parts.resize(block.parts.len(), Vec::new());
        self.parts
            .iter_mut()
            .zip(&block.parts)
            .for_each(|(part, more)| part.extend(&more[..count]));
        self.life
            .extend(&block.life[..block.life.len() / block.count() * count]);
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Detail {
    /// Why there is no plan.
    Infeasible(String),
    Market(MarketPlan),
    Tariff(TariffRecord),
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub detail: Detail,
    /// Those that depend on no battery's price.
    pub scores: Scores,
    /// On the measured data, without wear.
    pub cost: f64,
    pub life: Vec<f64>,
    pub samples: Samples,
    pub plan_seconds: f64,
}

impl Outcome {
    pub fn new(detail: Detail, plan_seconds: f64) -> Self {
        Self {
            detail,
            scores: Scores::default(),
            cost: f64::NAN,
            life: Vec::new(),
            samples: Samples::default(),
            plan_seconds,
        }
    }

    pub fn is_feasible(&self) -> bool {
        !matches!(self.detail, Detail::Infeasible(_))
    }
}

/// Why a job stopped.
pub(crate) enum Stop {
    Infeasible(String),
    Failed(crate::Error),
}

impl Stop {
    pub fn from_solver(
        failure: wattfront_solver::Failure,
        explain: impl FnOnce(wattfront_solver::Shortfall) -> String,
    ) -> Self {
        match failure {
            wattfront_solver::Failure::Infeasible(short) => Self::Infeasible(explain(short)),
            other => Self::Failed(crate::Error::Failed(other.to_string())),
        }
    }
}

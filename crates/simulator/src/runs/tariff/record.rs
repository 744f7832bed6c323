//! What is kept of a site's measured run.

use serde::{Deserialize, Serialize};
use wattfront_billing::Bill;
use wattfront_study::spec::Plan;

use super::tally::Tally;
use super::trace::DayTrace;
use crate::planners::PeriodProof;
use crate::stepping::DayPlan;

/// What the tables say of a site beyond its scores.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct SiteRecord {
    pub bills: Vec<Bill>,
    /// Each scored day. It is stored only with `plans = true`.
    pub days: Vec<DayRecord>,
    /// Of each day of the period. They are stored only with `plans = true`.
    pub plans: Vec<DayPlan>,
    /// Of the days that figures show, at the first site.
    pub traces: Vec<DayTrace>,
    /// If it is replayed: where each scored day's energy charge ranks among the samples.
    pub day_ranks: Vec<f64>,
    /// The same of each billed month's peak.
    pub month_ranks: Vec<f64>,
    /// Whether every day's plan is proven the best.
    pub is_proven: bool,
    /// The most by which its day plans can miss the best, as a share of their energy charges.
    pub day_gap: f64,
    /// Under `horizon = "period"`.
    pub proof: Option<PeriodProof>,
}

impl SiteRecord {
    /// For a run on forecasts alone. Only what a `plan` decides ahead of the day is left.
    pub(super) fn forget_what_happened(&mut self, plan: Plan) {
        *self = Self {
            plans: if plan.is_made_ahead() {
                std::mem::take(&mut self.plans)
            } else {
                Vec::new()
            },
            is_proven: self.is_proven,
            day_gap: self.day_gap,
            ..Self::default()
        };
    }
}

/// One scored day.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct DayRecord {
    /// A position in the calendar.
    pub day: usize,
    pub energy_charge: f64,
    pub tally: Tally,
}

//! Runs jobs: plans them, steps them through the measured data, and replays them.
//!
//! This is the one layer that holds both the plans and what really happens.

mod job;
pub(crate) mod market;
mod outcome;
pub(crate) mod tariff;
mod timing;

#[cfg(test)]
pub(crate) use job::TariffJob;
pub(crate) use job::{Case, Job, MarketCase, MarketJob, TariffCase};
pub(crate) use outcome::{Detail, Outcome, Run};
pub(crate) use timing::Timing;

//! Runs jobs: plans them, steps them through the measured data, and replays them.
//!
//! This is the one layer that holds both the plans and what really happens.

mod job;
pub(crate) mod market;
mod outcome;
pub(crate) mod tariff;

pub(crate) use job::{Case, Job, MarketCase, MarketJob, TariffCase, TariffJob};
pub(crate) use outcome::{Detail, Outcome, Run};

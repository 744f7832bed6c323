//! Plans one bid for all sites.

mod chain;
mod cover;
mod expectation;
mod problem;
mod stochastic;

pub(crate) use chain::{cold_relaxation_seconds, plan_bids};
pub(crate) use problem::Bid;

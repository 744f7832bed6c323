//! Lays scored points out as tables.

mod bills;
mod case;
mod cash_flows;
mod forecast_errors;
mod forecast_scores;
mod forecasts;
mod labels;
mod plans;
mod points;
mod samples;
mod summary;
mod times;
mod traces;

pub(super) use case::{forecast_parts, imbalance_part, write_case};
pub(super) use summary::write_summary;

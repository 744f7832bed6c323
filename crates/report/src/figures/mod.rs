//! The figures of a study, as data. Each file makes one figure, or a few of one kind.

mod backtest;
mod catalogue;
mod cdf;
mod common;
mod conditions;
mod costs;
mod economics;
mod fleet_forecast;
mod heat_maps;
mod market;
mod months;
mod npv;
mod pareto;
mod site_forecast;
mod site_traces;
mod sites;
mod sweep;
mod sweep_lines;

pub use catalogue::{all, main};
pub use common::policy_style;

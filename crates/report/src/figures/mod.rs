//! The figures of a study, as data. Each file makes one figure, or a few of one kind.

mod backtest;
mod catalogue;
mod cdf;
mod common;
mod costs;
mod economics;
mod fleet_forecast;
mod heat_maps;
mod market;
mod months;
mod pareto;
mod site_forecast;
mod site_traces;
mod sites;
mod sweep;
mod sweep_lines;

pub use catalogue::all;
pub use common::policy_style;

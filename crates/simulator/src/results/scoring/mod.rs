//! Gives each point its scores: its own, against its baseline, on the front, and on fresh futures.

mod backtest;
mod baselines;
mod box_plot;
mod case;
mod economics;
mod holdout;
mod point;
mod possible;
mod summary;

pub(super) use baselines::Baselines;
pub(super) use box_plot::BoxPlot;
pub(super) use case::ScoredCase;
pub(super) use holdout::{Holdout, ImbalanceRow};
pub(super) use point::{CDF_STEPS, Point, objective_value};
pub(super) use summary::{Summary, SummaryRow};

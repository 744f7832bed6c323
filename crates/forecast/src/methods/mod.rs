//! The ways to forecast one series.

mod auto;
mod day_kinds;
mod file;
mod holt_winters;
mod pinball_fit;
mod point;
mod quantile_regression;
mod recent_days;
mod spline_model;
mod weighted_days;

pub(crate) use auto::Auto;
pub use file::QuantileFile;
pub(crate) use holt_winters::HoltWinters;
pub(crate) use point::PointMethod;
pub(crate) use quantile_regression::QuantileRegression;
pub(crate) use recent_days::{Matching, like_days};

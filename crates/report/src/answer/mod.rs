//! The answer in plain sentences and a few small tables: what is best, by how much, and how sure.

mod backtest;
mod caveats;
mod compose;
mod conditions;
mod control;
mod costs;
mod economics;
mod forecast_quality;
mod listing;
mod phrases;
mod verdict;

pub use compose::Answer;
pub use phrases::backtested_quantity;

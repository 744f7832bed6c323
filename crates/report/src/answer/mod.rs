//! The answer in plain sentences and a few small tables: what to do, why, and how sure that is.

mod backtest;
mod caveats;
mod compose;
mod conditions;
mod control;
mod costs;
mod decision;
mod economics;
mod forecast_quality;
mod listing;
mod phrases;
mod policies;
mod purchase;
mod rivals;
mod running;

pub use compose::Answer;
pub use phrases::backtested_quantity;
pub use policies::explained_policies;

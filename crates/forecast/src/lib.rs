//! The past in; quantile curves and scenarios out.
//!
//! A [`Forecaster`] reads a [`History`] and gives each day's [`Curves`]. [`DayFutures`] draws
//! scenarios round those forecasts, and [`Accuracy`] scores them against what was measured.
//! [`SitePast`] gives a site's net load as a [`LoadChain`], for a controller to be solved against.
//!
//! The forecast and the futures of a day read the flows of earlier days only. Of the day itself
//! they read the temperature, which stands in for a weather forecast.
//!
//! This crate is internal to wattfront and makes no promise of stability.

mod accuracy;
mod chain;
mod correlation;
mod curves;
mod flow;
mod forecaster;
mod futures;
mod history;
mod methods;
mod needs;
#[cfg(test)]
mod testing;

pub use accuracy::{Accuracy, Loss};
pub use chain::{ANALOG_DAYS, CHANCES, ChainSlot, LoadChain, STATES, SitePast};
pub use correlation::{Fit, fit_of_correlations};
pub use curves::{Curves, SiteCurves};
pub use flow::{Flow, PerFlow};
pub use forecaster::Forecaster;
pub use futures::{Block, Carry, DayFutures, Purpose, SiteFutures};
pub use history::{BySite, History, WEEK};
pub use methods::QuantileFile;
pub use needs::{Form, Needs};

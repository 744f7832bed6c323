//! Studies, forecasts, scenarios, replay, bills, economics and fronts.
//!
//! Data flows one way: [`Study`] (the checked file) → [`Work`] (inputs, points and tasks) → pieces in a [`Store`] →
//! [`Table`]s. This crate is internal to wattfront and makes no promise of stability.

mod economics;
mod equipment;
mod forecast;
mod front;
mod inputs;
pub mod limits;
mod market;
mod outcome;
mod results;
mod scenario;
mod store;
mod study;
pub mod tables;
mod tank;
mod tariff;
mod work;

pub use inputs::export_synthetic;
pub use results::{Findings, Sink, write_results};
pub use store::{Store, write_atomically};
pub use study::{Source, Study, json_schema};
pub use tables::{Column, Table};
pub use wattfront_data::{DataError, Error, counted, guard_cell, listed, statistics, unguard_cell};
pub use wattfront_solver::Method;
pub use work::{Shard, Work};

use tables as metric;
use tables as table;

/// The program's version. Stored work is reused only by the same one.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

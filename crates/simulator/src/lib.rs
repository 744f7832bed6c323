//! Runs a study: plans its points, steps them through measured and sampled days, and scores them.
//!
//! Data flows one way: a checked study → [`Work`] (inputs, points and tasks) → pieces in a
//! [`Store`] → [`tables`]. Each module below uses only those before it:
//!
//! | module | job |
//! |---|---|
//! | `inputs` | reads the files into a `World` |
//! | `devices` | what a policy has, and how each device behaves |
//! | `stepping` | the one loop, and the traits of its parts |
//! | `settlements` | a bill, or a bid and its imbalance |
//! | `known` | the view of a world that hides the future |
//! | `sampling` | futures, in blocks of lanes |
//! | `controllers` | what the batteries do during a day |
//! | `planners` | what is decided before it |
//! | `store`, `checkpoint`, `progress` | what is kept and shown of work as it goes |
//! | `runs` | joins all of those for one job |
//! | `work` | which jobs there are, and runs them |
//! | `results` | scores, fronts and tables |
//!
//! This crate is internal to wattfront and makes no promise of stability.

mod checkpoint;
mod controllers;
mod devices;
#[cfg(test)]
mod fixtures;
mod front;
mod inputs;
mod known;
mod planners;
mod progress;
mod results;
mod runs;
mod sampling;
mod settlements;
mod stepping;
mod store;
pub mod tables;
mod version;
mod work;

pub use inputs::{ExportedFile, ExportedStudy, export_synthetic};
pub use progress::Report;
pub use results::{Findings, Sink, day_tables, work_ahead, write_results};
pub use store::Store;
pub use version::VERSION;
pub use wattfront_solver::Method;
pub use work::{Estimate, Fact, Shard, Work};

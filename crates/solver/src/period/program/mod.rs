//! The whole period as one program: for HiGHS, or for the interior-point method.
//!
//! Every column is bounded, and the connection's limit has a price instead of being a limit. So
//! the program always has an optimum, and any duals prove a bound.

mod bands;
mod bank;
mod battery;
mod demands;
mod model;
mod whole;

pub(super) use demands::DemandColumns;
pub(super) use model::Model;
pub(super) use whole::PeriodProgram;

//! One bid for a fleet: minimise Σ price·bid + premium + wear.
//!
//! The premium is what the bid would lose if prices moved against it in as many slots as the
//! budget allows, picked to hurt the most.
//!
//! Devices meet only in the bid, so the fast path is a `decomposition`: a small master prices each
//! slot, each device gives its exact best `response`, and those responses prove the bound. The
//! `general` path gives the whole fleet to HiGHS.

mod decomposition;
mod devices;
#[cfg(test)]
mod fixtures;
mod general;
mod market;
mod plan;
mod planner;
mod proof;
mod response;

pub use devices::{BatteryKind, Fleet};
pub use general::relaxed_bound;
pub use market::Market;
pub use plan::{FleetPlan, SharedSchedule};
pub use planner::FleetPlanner;
pub use proof::Proof;

//! Schedules for batteries, tanks and appliances: numbers in, schedule out.
//!
//! [`fleet`] plans one bid for many devices, [`site`] one meter under a tariff. Each has a fast path and a general
//! one on HiGHS. This crate is internal to wattfront and makes no promise of stability.

mod appliance;
mod convex;
mod device;
mod failure;
pub mod fleet;
mod formulation;
mod program;
pub mod site;
mod tolerance;
mod wear;

pub use appliance::{Appliance, ApplianceSet, Duty};
pub use device::{Battery, Schedule, Tank};
pub use failure::{Failure, Limit, Shortfall};
pub use tolerance::IDLE_KW;
pub use wear::{Wear, WearModel, rainflow};

/// Which algorithms may be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The fast path wherever it is exact.
    Auto,
    /// The general MILP or QP.
    Highs,
}

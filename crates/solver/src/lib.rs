//! Schedules for batteries, tanks and appliances: numbers in, schedule out.
//!
//! [`fleet`] plans one bid for many devices, [`site`] one meter's day under a tariff, and
//! [`period`] all its days together. Each has a fast path of its own, and a general path on HiGHS
//! that is its oracle in tests. [`value`] makes no schedule, but a value function to decide by.
//! This crate is internal to wattfront and makes no promise of stability.
//!
//! # Words
//!
//! | word | meaning |
//! |---|---|
//! | slot | One step of the day, `hours` long. A day has T of them |
//! | draw | The kW that a device takes in a slot; negative when it delivers |
//! | level | The kWh in a battery or a tank as a slot begins or ends. A day has T + 1 |
//! | gain | The rise in a level over one slot, after losses |
//! | marginal value | What one more kWh of level is worth |
//! | cyclic | Of a day: it ends at the level at which it began |
//! | schedule | One device's draws and levels for a day |
//! | plan | A schedule for every device |
//! | bound | A cost that no plan can beat |
//! | program, column, row | A linear, mixed-integer or quadratic program; a variable; a constraint |
//! | relaxation | A program without the batteries' binaries: quick, but able to cheat |

mod cost_curve;
mod device;
mod exact;
mod failure;
mod feasibility;
#[cfg(test)]
mod fixtures;
pub mod fleet;
mod formulation;
mod interior;
mod interval;
mod method;
mod optimiser;
pub mod period;
mod program;
pub mod site;
mod tangents;
mod tolerance;
pub mod value;
mod vector;
mod wiring;

pub use device::{
    Appliance, ApplianceSet, Battery, Duty, PeriodWear, Schedule, Tank, Wear, WearModel,
};
pub use failure::{Failure, Limit, Shortfall};
pub use method::{Method, PathCounts};
pub use tolerance::IDLE_KW;
pub use wiring::{SlotLimits, Wiring};

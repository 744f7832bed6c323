//! The one loop that runs a day: on the measured data and in sampled futures, under a tariff and
//! in a market.
//!
//! Its parts are the devices, a [`Controller`] that tells the batteries what to draw, and a
//! [`Settlement`] that prices the meter. It runs N futures at once, one in each lane.

mod controller;
mod loads;
mod log;
mod meter;
mod plan;
mod settlement;
mod state;
mod supply;
#[cfg(test)]
mod tests;

pub(crate) use controller::{Controller, Reading};
pub(crate) use loads::Loads;
pub(crate) use log::DayLog;
pub(crate) use meter::Meter;
pub(crate) use plan::{BankPlan, DayPlan, PlannedPeak};
pub(crate) use settlement::{FinishedDay, Settlement, SlotPrices};
pub(crate) use state::{Memory, State};

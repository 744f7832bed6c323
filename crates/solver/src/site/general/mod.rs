//! The general path: any site as a MILP on HiGHS, followed by a QP that breaks its ties.
//!
//! `devices` sums the devices into one draw for each slot, and `metering` prices that draw in each
//! outlook. `site_program` joins the days and the outlooks, and `search` solves the result.
//! Where there is no solution, `overload` says why.

mod devices;
mod metering;
mod overload;
mod search;
mod site_program;
mod squares;

pub(super) use search::General;

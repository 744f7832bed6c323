//! The general path: any site as a program.
//!
//! `devices` sums the devices into one draw for each slot. `bands` and `metering` price that draw in
//! each outlook, and `site_program` joins the days and the outlooks, in one of the forms of `model`.
//! `inner` solves it by the interior-point method, with a plan from `guide` where it is not convex.
//! `search` gives it to HiGHS instead: when asked to, and where that fails. Where there is no
//! solution, `overload` says why.

mod bands;
mod devices;
mod guide;
mod inner;
mod metering;
mod model;
mod overload;
mod search;
mod site_program;
mod squares;

pub(super) use inner::{BoundedPlan, HullPeaks, bounded_plan, hull_peaks};
pub(super) use search::General;

//! Turns what a policy expects of a day into the solver's problem, and the answer into a plan.
//!
//! A planner is given a [`Brief`] and what is known, and nothing else.

mod adaptive;
mod banking;
mod bid;
mod brief;
mod site;
mod tiers;

pub(crate) use adaptive::{ValuePlanner, pool_of};
pub(crate) use bid::{Bid, cold_relaxation_seconds, plan_bids};
pub(crate) use brief::Brief;
pub(crate) use site::{DayPlanner, NoPlan, Overload, PeriodProof, PlannerMemory};

//! Plans one site's days under a tariff.

mod days;
mod expectation;
mod peaks;
mod period;
mod problem;

pub(crate) use days::{DayPlanner, NoPlan, Overload, PlannerMemory};
pub(crate) use period::PeriodProof;

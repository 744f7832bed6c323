//! Solves the adaptive controller's value function, from what is known at each midnight.
//!
//! As a month begins, `month` works back from its end on what each weekday has lately been like,
//! and keeps the values at each midnight. Each morning, `days` works back from tonight's on what is
//! known of today. `outlook` gathers a day's prices and load, and `axes` the demand charges.

mod axes;
mod days;
mod month;
mod outlook;

pub(crate) use days::{ValuePlanner, pool_of};

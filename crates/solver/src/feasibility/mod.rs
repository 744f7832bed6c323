//! Whether each device has any schedule at all, and if not, what falls short.
//!
//! The planners ask this first. Any later infeasibility is then the connection's.

mod appliances;
mod tanks;

pub(crate) use appliances::check_appliances;
pub(crate) use tanks::check_tanks;

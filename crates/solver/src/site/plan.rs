//! What planning a site gives.

use crate::device::Schedule;
use crate::failure::Failure;

/// A schedule for each device of a day, in the day's order.
#[derive(Clone, Debug, Default)]
pub struct SitePlan {
    /// Draws and levels.
    pub batteries: Vec<Schedule>,
    /// The heaters' draws, and the heat stored.
    pub tanks: Vec<Schedule>,
    /// Draws alone.
    pub appliances: Vec<Schedule>,
}

/// Why several days have no plan, and which of them is at fault.
#[derive(Clone, Debug, PartialEq)]
pub struct DayFailure {
    /// A position in the list of days.
    pub day: usize,
    /// What went wrong on it.
    pub failure: Failure,
}

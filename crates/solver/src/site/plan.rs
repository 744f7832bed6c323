//! What planning a site gives.

use crate::device::Schedule;
use crate::failure::Failure;
use crate::vector;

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

impl SitePlan {
    /// What all its devices draw together in `slot`.
    pub(super) fn draw_in(&self, slot: usize) -> f64 {
        let Self {
            batteries,
            tanks,
            appliances,
        } = self;
        batteries
            .iter()
            .chain(tanks)
            .chain(appliances)
            .map(|schedule| schedule.kw[slot])
            .sum()
    }

    /// What all its devices draw together, in each of the day's `slots`.
    pub fn draw_kw(&self, slots: usize) -> Vec<f64> {
        let Self {
            batteries,
            tanks,
            appliances,
        } = self;
        let mut total_kw = vec![0.0; slots];
        for schedule in batteries.iter().chain(tanks).chain(appliances) {
            vector::add(&mut total_kw, &schedule.kw);
        }
        total_kw
    }
}

/// Why several days have no plan, and which of them is at fault.
#[derive(Clone, Debug, PartialEq)]
pub struct DayFailure {
    /// A position in the list of days.
    pub day: usize,
    /// What went wrong on it.
    pub failure: Failure,
}

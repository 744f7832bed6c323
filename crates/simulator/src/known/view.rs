//! The view itself, and its one door to the future.

use wattfront_data::Calendar;

use crate::inputs::World;

/// What is known as one day begins. `Scope` says of whom: one site, or the whole fleet.
pub(crate) struct Known<'a, Scope> {
    pub(super) world: &'a World,
    pub(super) day: usize,
    pub(super) scope: Scope,
}

/// Why something may read what is not known yet. A search for one of these finds each such read.
#[derive(Clone, Copy)]
pub(crate) enum Reason {
    /// `plan = "perfect"` is there to do so.
    PerfectPlan,
    /// Where no policy forecasts, `plan = "none"` places its appliances on the load that comes.
    BaselineAppliances,
    /// `horizon = "month"` uses each later day's own day-ahead forecast and prices.
    MonthAhead,
}

/// What is not known yet.
pub(crate) struct Foresight<'k, 'a, Scope> {
    pub(super) known: &'k Known<'a, Scope>,
}

impl<'a, Scope> Known<'a, Scope> {
    /// The day that begins, as a position in the calendar.
    pub fn day(&self) -> usize {
        self.day
    }

    /// Of the period and the history before it.
    pub fn calendar(&self) -> &'a Calendar {
        self.world.calendar()
    }

    /// The length of a slot.
    pub fn hours(&self) -> f64 {
        self.calendar().hours()
    }

    /// The number of slots in the day.
    pub fn slots(&self) -> usize {
        self.calendar().slots(self.day).len()
    }

    /// The door to the future.
    pub fn foresee(&self, _reason: Reason) -> Foresight<'_, 'a, Scope> {
        Foresight { known: self }
    }
}

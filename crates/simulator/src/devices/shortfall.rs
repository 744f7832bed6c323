//! Says which device fell short, when, and by how much.

use wattfront_data::Calendar;
use wattfront_solver::{Limit, Shortfall};

use super::equipment::Devices;

/// The names that a message about one meter's devices needs.
pub(crate) struct Wording<'a> {
    /// Those that the solver was given.
    pub devices: Devices<'a>,
    pub calendar: &'a Calendar,
    pub sites: &'a [String],
    /// The study file's key for the limit on the connection.
    pub connection_key: &'static str,
}

impl Wording<'_> {
    /// Why there is no plan for `day`.
    pub fn explain(&self, day: usize, shortfall: Shortfall) -> String {
        let time = self
            .calendar
            .iso(self.calendar.slots(day).start + shortfall.slot);
        let needed = rounded(shortfall.needed);
        let available = rounded(shortfall.available);
        match shortfall.limit {
            Limit::Connection => format!(
                "the grid connection would have to carry {needed} kW at {time}, but `{}` is \
                 {available} kW",
                self.connection_key
            ),
            Limit::Tank(tank) => format!(
                "{} must give {needed} kWh at {time}, but its tank and heater can give \
                 {available} kWh",
                self.devices.heaters[tank].id.label(self.sites)
            ),
            Limit::Window { set, appliance } => format!(
                "{} needs {needed} h, but its `window` from {time} has {available} h",
                self.appliance(set, appliance)
            ),
            Limit::PeakSignal { set, appliance } => format!(
                "{} needs {needed} kW, but `data.peak_signal` leaves at most {available} kW, at \
                 {time}",
                self.appliance(set, appliance)
            ),
        }
    }

    fn appliance(&self, set: usize, appliance: usize) -> String {
        let units = self.devices.appliances_by_site().nth(set);
        units.expect("the solver names a set that it was given")[appliance]
            .id
            .label(self.sites)
    }
}

fn rounded(amount: f64) -> f64 {
    (amount * 1e4).round() / 1e4
}

//! Says which device fell short, when, and by how much.

use wattfront_data::Calendar;
use wattfront_solver::{Duty, Limit, Shortfall};

use super::equipment::Devices;

/// In kW or kWh.
const OUT_OF_SCALE: f64 = 1e6;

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

    /// A device so large that the solver loses the rest of the site in its rounding.
    pub fn out_of_scale(&self) -> Option<String> {
        let Devices {
            batteries,
            heaters,
            appliances,
        } = self.devices;
        let mut sizes = Vec::new();
        for unit in batteries {
            sizes.push((&unit.id, "capacity_kwh", unit.battery.capacity_kwh));
            sizes.push((&unit.id, "power_kw", unit.battery.power_kw));
        }
        for heater in heaters {
            sizes.push((&heater.id, "capacity_kwh", heater.capacity_kwh));
            sizes.push((&heater.id, "power_kw", heater.power_kw));
        }
        for unit in appliances {
            sizes.push(match &unit.duty {
                Duty::Block { kw } => {
                    (&unit.id, "power_kw", kw.iter().copied().fold(0.0, f64::max))
                }
                Duty::Variable { max_kw, .. } => (&unit.id, "max_kw", *max_kw),
            });
        }
        let (id, key, size) = sizes.into_iter().max_by(|a, b| a.2.total_cmp(&b.2))?;
        (size >= OUT_OF_SCALE).then(|| format!("`{key}` of {} is {size}", id.label(self.sites)))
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

//! One battery of a pool.

use super::table_size::LEVELS;
use super::wear_potential::{Potential, Rest};
use crate::device::Battery;

/// kWh whose cost of cycling differs by less than this factor cost alike.
const ALIKE: f64 = 1.3;

/// A battery, and where it stands at each level of its pool.
pub(super) struct Member {
    /// Among the site's batteries.
    pub position: usize,
    pub battery: Battery,
    pub rest: Rest,
    /// What cycling a kWh costs in losses beyond the pool's own.
    pub loss_per_kwh: f64,
    /// At each tabulated level of the pool.
    pub levels_kwh: [f64; LEVELS],
}

/// What one battery can draw in a slot.
pub(super) struct Limits<'a> {
    battery: &'a Battery,
    kw_per_rise: f64,
    kw_per_fall: f64,
}

impl Limits<'_> {
    #[inline(always)]
    pub fn least_kw(&self, level_kwh: f64) -> f64 {
        let until_empty = (level_kwh - self.battery.min_kwh) * self.kw_per_fall;
        -until_empty.clamp(0.0, self.battery.power_kw)
    }

    #[inline(always)]
    pub fn most_kw(&self, level_kwh: f64) -> f64 {
        let until_full = (self.battery.max_kwh - level_kwh) * self.kw_per_rise;
        until_full.clamp(0.0, self.battery.power_kw)
    }
}

impl Member {
    pub fn usable_kwh(&self) -> f64 {
        self.battery.max_kwh - self.battery.min_kwh
    }

    pub fn round_trip(&self) -> f64 {
        self.battery.charge_efficiency * self.battery.discharge_efficiency
    }

    pub fn wear(&self) -> Potential<'_> {
        Potential::new(&self.battery, self.rest)
    }

    #[inline(always)]
    pub fn limits(&self, hours: f64) -> Limits<'_> {
        let rate = self.battery.gain_rate(hours);
        Limits {
            battery: &self.battery,
            kw_per_rise: 1.0 / rate.charging,
            kw_per_fall: 1.0 / rate.discharging,
        }
    }

    /// Of the kWh between two levels: 0 if they cost nothing to cycle, and one more for each factor of
    /// [`ALIKE`].
    pub fn cost_rank(&self, from_kwh: f64, to_kwh: f64) -> i64 {
        const LEAST_PER_KWH: f64 = 1e-9;
        let wear = self.wear();
        let per_kwh =
            (wear.at(to_kwh) - wear.at(from_kwh)) / (to_kwh - from_kwh) + self.loss_per_kwh;
        if per_kwh > LEAST_PER_KWH {
            (per_kwh / LEAST_PER_KWH).log(ALIKE) as i64
        } else {
            0
        }
    }
}

//! What it costs when a battery or a tank does not keep to its plan.

use wattfront_data::statistics::mean;
use wattfront_solver::Battery;

/// What a kWh is worth when a store does not keep to its plan.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StorePrices {
    /// Heat that was wanted and not delivered.
    pub unmet: f64,
    /// Energy that is missing at midnight.
    pub missing: f64,
    /// Energy that is left over at midnight.
    pub left_over: f64,
}

impl StorePrices {
    /// The day's highest price of a `shortage`, its mean `price` and its lowest; none below zero.
    pub fn of_day(price: &[f64], shortage: &[f64]) -> Self {
        let lowest = price.iter().copied().fold(f64::INFINITY, f64::min);
        Self {
            unmet: shortage.iter().copied().fold(0.0, f64::max),
            missing: mean(price).max(0.0),
            left_over: lowest.max(0.0),
        }
    }

    /// The cost of ending the day `gained_kwh` above the planned level: negative if that earns.
    pub fn at_midnight(self, battery: &Battery, gained_kwh: f64) -> f64 {
        let price = if gained_kwh < 0.0 {
            self.missing
        } else {
            self.left_over
        };
        battery.draw(-gained_kwh, 1.0) * price
    }
}

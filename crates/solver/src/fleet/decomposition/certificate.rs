//! The proof of a bound.
//!
//! Let the devices and the net load buy their power from the bid at any internal prices y, and let
//! the premium be spent on the slots in any way within the budget. Each party then minimises its
//! own cost, and the sum of those minima is no more than any plan's objective (a Lagrangian bound).
//! It holds however y was found, so it does not rest on the master's accuracy.

use crate::fleet::devices::Fleet;
use crate::fleet::market::Market;
use crate::vector::dot;

/// Internal prices, and the least that all devices can cost at them.
pub(super) struct Certificate {
    /// y, per kWh.
    pub price: Vec<f64>,
    /// How much of the price budget each slot takes, from 0 to 1.
    pub spent: Vec<f64>,
    /// The least energy cost at y, plus wear, of all devices together.
    pub devices_cost: f64,
}

impl Certificate {
    /// Whether the budget of `market` covers what is spent here.
    pub fn holds_in(&self, market: &Market) -> bool {
        self.spent.iter().sum::<f64>() <= market.budget() + 1e-12
    }

    /// devices + y·net + Σₜ min over the bid of (price − y)·bid + spent·swing·|bid|
    pub fn bound(&self, fleet: &Fleet, market: &Market) -> f64 {
        let draw_kw = fleet.draw_range_kw();
        let least_bid_cost = |t: usize| {
            let low = (market.net_kw[t] + draw_kw.low).max(-market.connection_kw);
            let high = (market.net_kw[t] + draw_kw.high)
                .min(market.connection_kw)
                .max(low);
            let margin = market.price[t] - self.price[t];
            let cost = |kw: f64| margin * kw + self.spent[t] * market.swing(t) * kw.abs();
            // The cost is straight on each side of zero.
            cost(low).min(cost(high)).min(cost(0.0f64.clamp(low, high)))
        };
        let bids: f64 = (0..self.price.len()).map(least_bid_cost).sum();
        self.devices_cost + fleet.hours * (dot(&self.price, &market.net_kw) + bids)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::battery;
    use crate::fleet::fixtures::{battery_fleet, robust_market};

    #[test]
    fn the_right_prices_prove_the_optimum_and_others_less() {
        // The best bid is 7 kW and 3 kW, for 7 + 12 and a premium of 6.
        let fleet = battery_fleet(battery(), 1);
        let market = robust_market(&[1.0, 4.0], &[5.0, 5.0], 1.0);
        for (price, spent, bound) in [
            ([1.0, 6.0], [0.0, 1.0], 25.0),
            ([1.0, 4.0], [0.0, 0.0], 19.0),
            ([6.0, 1.0], [0.0, 1.0], 5.0),
        ] {
            let certificate = Certificate {
                price: price.to_vec(),
                spent: spent.to_vec(),
                devices_cost: -2.0 * f64::abs(price[0] - price[1]),
            };
            assert_eq!(certificate.bound(&fleet, &market), bound);
            assert!(certificate.holds_in(&market));
            let smaller_budget = robust_market(&market.price, &market.net_kw, 0.5);
            assert_eq!(certificate.holds_in(&smaller_budget), spent[1] == 0.0);
        }
    }
}

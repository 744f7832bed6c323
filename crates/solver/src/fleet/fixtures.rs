//! Small fleets and markets with round numbers, for the unit tests.

use super::devices::{BatteryKind, Fleet};
use super::market::Market;
use crate::device::Battery;

/// `count` batteries of one kind, in hourly slots.
pub fn battery_fleet(battery: Battery, count: usize) -> Fleet {
    Fleet {
        hours: 1.0,
        batteries: vec![BatteryKind { battery, count }],
        ..Fleet::default()
    }
}

/// Certain prices, and no limit on the connection.
pub fn market(price: &[f64], net_kw: &[f64]) -> Market {
    robust_market(price, net_kw, 0.0)
}

/// Prices that may move by half, in `price_budget` slots.
pub fn robust_market(price: &[f64], net_kw: &[f64], price_budget: f64) -> Market {
    Market {
        price: price.to_vec(),
        price_band: 0.5,
        price_budget,
        net_kw: net_kw.to_vec(),
        connection_kw: f64::INFINITY,
        gap: 1e-6,
    }
}

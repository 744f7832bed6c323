//! One device's best response to a day of prices: its exactly cheapest cyclic day.
//!
//! The decomposition's bound rests on these being exact.

mod appliances;
mod battery;
mod label;
mod pattern;
mod priced_battery;
mod rainflow;
mod tank;

pub(super) use appliances::respond_with_appliances;
pub(super) use battery::BatterySearch;
pub(super) use pattern::Pattern;
pub(super) use priced_battery::PricedBattery;
pub(super) use rainflow::RainflowProgram;
pub(super) use tank::TankSearch;

//! The devices: their limits, their physics and their wear. Nothing here plans.

mod appliance;
mod battery;
mod cycles;
mod period_wear;
mod schedule;
mod tank;
#[cfg(test)]
mod tests;
mod wear;

pub(crate) use appliance::Block;
pub use appliance::{Appliance, ApplianceSet, Duty};
pub use battery::Battery;
pub(crate) use battery::GainRate;
pub use period_wear::PeriodWear;
pub(crate) use schedule::Direction;
pub use schedule::Schedule;
pub use tank::Tank;
pub(crate) use wear::WearCurve;
pub use wear::{Wear, WearModel};

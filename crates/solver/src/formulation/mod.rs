//! Each device as columns and rows of a program. The site and the fleet share these.

mod appliances;
mod battery;
mod tank;
mod wiring;

pub(crate) use appliances::ApplianceColumns;
pub(crate) use battery::{BatteryColumns, Ends, Fidelity};
pub(crate) use tank::TankColumns;
pub(crate) use wiring::{BatteryFlows, Switching, WiredSlot};

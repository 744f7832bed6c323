//! Each device as columns and rows of a program. The site and the fleet share these.

mod appliances;
mod battery;
mod tank;

pub(crate) use appliances::ApplianceColumns;
pub(crate) use battery::{BatteryColumns, Ends, Fidelity};
pub(crate) use tank::TankColumns;

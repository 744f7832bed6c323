//! Batteries, water heaters and appliances: which a policy has, and how each of them behaves.

mod appliance;
mod battery;
mod equipment;
mod gear;
mod heater;
mod id;
mod order;
mod placing;
mod shortfall;
mod store_prices;

pub(crate) use appliance::appliance_set;
pub(crate) use battery::{Bank, BatteryUnit, Room, soc_start_kwh};
pub(crate) use equipment::{Devices, Equipment};
pub(crate) use gear::Gear;
pub(crate) use heater::{Heater, Heating};
pub(crate) use id::{DeviceId, DeviceKind};
pub(crate) use order::{BatteryPrice, EquipmentOrder};
pub(crate) use placing::place;
pub(crate) use shortfall::Wording;
pub(crate) use store_prices::StorePrices;

//! The devices behind one bid.

use crate::device::{ApplianceSet, Battery, Tank};
use crate::interval::Interval;

/// `count` identical batteries.
#[derive(Clone, Debug, PartialEq)]
pub struct BatteryKind {
    /// Any one of them.
    pub battery: Battery,
    /// How many the fleet has.
    pub count: usize,
}

/// The devices of one day.
#[derive(Clone, Debug, Default)]
pub struct Fleet {
    /// The length of a slot.
    pub hours: f64,
    /// Like batteries are listed once, so that they are planned once.
    pub batteries: Vec<BatteryKind>,
    /// Each water heater, with its own day of heat.
    pub tanks: Vec<Tank>,
    /// One set for each site that has appliances.
    pub appliances: Vec<ApplianceSet>,
}

impl Fleet {
    /// Bounds on the devices' total draw in any slot.
    pub(super) fn draw_range_kw(&self) -> Interval {
        let Self {
            batteries,
            tanks,
            appliances,
            hours: _,
        } = self;
        let batteries_kw: f64 = batteries
            .iter()
            .map(|kind| kind.battery.power_kw * kind.count as f64)
            .sum();
        let heaters_kw: f64 = tanks.iter().map(|tank| tank.power_kw).sum();
        let appliances_kw: f64 = appliances
            .iter()
            .flat_map(|set| &set.appliances)
            .map(|appliance| appliance.most_kw())
            .sum();
        Interval::new(-batteries_kw, batteries_kw + heaters_kw + appliances_kw)
    }
}

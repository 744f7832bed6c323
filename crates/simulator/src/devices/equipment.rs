//! The devices that a policy has, site by site.

use super::appliance::ApplianceUnit;
use super::battery::BatteryUnit;
use super::heater::Heater;
use super::id::DeviceId;
use super::order::BatteryPrice;

/// Every device of one policy. Each list is in the order of the sites.
#[derive(Default)]
pub(crate) struct Equipment {
    pub(super) batteries: Vec<BatteryUnit>,
    pub(super) heaters: Vec<Heater>,
    pub(super) appliances: Vec<ApplianceUnit>,
    /// For each of the study's battery tables.
    pub(super) bought: Vec<Bought>,
    /// At each site.
    pub inverter_kw: Option<f64>,
    pub curtails: bool,
}

/// What is paid for under one battery table.
#[derive(Clone, Copy, Default)]
pub(super) struct Bought {
    pub capacity_kwh: f64,
    pub power_kw: f64,
    /// How many times the fixed price is paid.
    pub units: f64,
}

/// The devices behind one meter: all of a market's, or those of one site under a tariff.
#[derive(Clone, Copy)]
pub(crate) struct Devices<'a> {
    pub batteries: &'a [BatteryUnit],
    pub heaters: &'a [Heater],
    pub appliances: &'a [ApplianceUnit],
}

impl Equipment {
    /// Those of every site.
    pub fn all(&self) -> Devices<'_> {
        Devices {
            batteries: &self.batteries,
            heaters: &self.heaters,
            appliances: &self.appliances,
        }
    }

    /// How many battery tables the study has, whether or not this policy has their batteries.
    pub fn battery_tables(&self) -> usize {
        self.bought.len()
    }

    /// What all the units of a battery table cost together.
    pub fn investment(&self, table: usize, price: BatteryPrice) -> f64 {
        let Bought {
            capacity_kwh,
            power_kw,
            units,
        } = self.bought[table];
        price.fixed * units + price.per_kwh * capacity_kwh + price.per_kw * power_kw
    }
}

impl<'a> Devices<'a> {
    /// Those that stand at one site.
    pub fn at(self, site: usize) -> Self {
        Self {
            batteries: at_site(self.batteries, site, |unit| &unit.id),
            heaters: at_site(self.heaters, site, |heater| &heater.id),
            appliances: at_site(self.appliances, site, |unit| &unit.id),
        }
    }

    /// Whether there is nothing to plan.
    pub fn is_empty(self) -> bool {
        let Self {
            batteries,
            heaters,
            appliances,
        } = self;
        batteries.is_empty() && heaters.is_empty() && appliances.is_empty()
    }

    /// The appliances of each site that has any.
    pub fn appliances_by_site(self) -> impl Iterator<Item = &'a [ApplianceUnit]> {
        self.appliances.chunk_by(|a, b| a.id.site == b.id.site)
    }
}

fn at_site<T>(devices: &[T], site: usize, id: impl Fn(&T) -> &DeviceId) -> &[T] {
    let first = devices.partition_point(|device| id(device).site < site);
    let end = devices.partition_point(|device| id(device).site <= site);
    &devices[first..end]
}

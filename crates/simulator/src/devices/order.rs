//! All that a policy's equipment is made from.
//!
//! The order is also the key under which equipment is shared, so nothing can shape a device
//! without telling two points apart.

use serde::Serialize;
use wattfront_study::spec::{
    Appliance, Battery, Capacity, Entry, Named, Plan, Policy, Pricing, Spec, WaterHeater,
};

/// The device tables of a study, as one policy has them.
#[derive(Serialize)]
pub(crate) struct EquipmentOrder<'a> {
    pub(super) batteries: Vec<BatteryOrder<'a>>,
    pub(super) water_heaters: &'a Named<WaterHeater>,
    /// Whether flexible heaters may heat ahead.
    pub(super) heats_ahead: bool,
    pub(super) appliances: &'a Named<Appliance>,
    pub(super) inverter_kw: Option<f64>,
    pub(super) curtails: bool,
}

/// One battery table.
#[derive(Serialize)]
pub(super) struct BatteryOrder<'a> {
    pub name: &'a str,
    pub sites: Option<&'a [String]>,
    /// `None` if the policy goes without these batteries.
    pub owned: Option<OwnedBattery>,
}

/// A battery table whose batteries the policy has.
#[derive(Serialize)]
pub(super) struct OwnedBattery {
    /// Without its prices and its ageing, so that a sweep of keys that change no plan is planned once.
    pub table: Battery,
    /// The policy's own, in place of the table's.
    pub capacity: Option<Capacity>,
    pub soc_start: Option<f64>,
    /// `None` unless the price can change what the battery does.
    pub planned_price: Option<BatteryPrice>,
}

/// What a battery costs to buy.
#[derive(Clone, Copy, Serialize)]
pub(crate) struct BatteryPrice {
    /// For each unit.
    pub fixed: f64,
    pub per_kwh: f64,
    pub per_kw: f64,
}

impl BatteryPrice {
    /// The table's price, or the policy's own.
    pub fn of(battery: &Battery, policy: &Policy) -> Self {
        Self {
            fixed: battery.cost_fixed,
            per_kw: battery.cost_per_kw,
            per_kwh: policy.cost_per_kwh.unwrap_or(battery.cost_per_kwh),
        }
    }
}

impl<'a> EquipmentOrder<'a> {
    /// How many devices it can make, in a study of so many `sites`.
    pub fn most_devices(&self, sites: usize) -> usize {
        let batteries = self.batteries.iter().map(|order| order.sites);
        let heaters = self
            .water_heaters
            .tables()
            .map(|table| table.sites.as_deref());
        let appliances = self.appliances.tables().map(|table| table.sites.as_deref());
        let lists = batteries.chain(heaters).chain(appliances);
        lists
            .map(|named| named.map_or(sites, <[String]>::len))
            .sum()
    }

    /// What `policy` has of the devices of `spec`.
    pub fn new(spec: &'a Spec, policy: &Policy) -> Self {
        let order = |Entry { name, table }: &'a Entry<Battery>| BatteryOrder {
            name,
            sites: table.sites.as_deref(),
            owned: policy
                .has_battery(name)
                .then(|| OwnedBattery::new(spec, policy, table)),
        };
        Self {
            batteries: spec.battery.iter().map(order).collect(),
            water_heaters: &spec.water_heater,
            heats_ahead: policy.plan.heats_ahead(),
            appliances: &spec.appliance,
            inverter_kw: spec.pv.inverter_kw,
            curtails: spec.pv.curtail,
        }
    }

    /// `policy` without the keys that an order stands for.
    pub fn rest_of(policy: &Policy) -> Policy {
        let mut rest = policy.clone();
        rest.batteries = None;
        rest.capacity_kwh = None;
        rest.cost_per_kwh = None;
        // This one is part of the data.
        rest.pv_kwp = None;
        rest.ignore_wear = false;
        // This one changes nothing.
        rest.about = None;
        rest
    }
}

impl OwnedBattery {
    fn new(spec: &Spec, policy: &Policy, battery: &Battery) -> Self {
        // Day plans weigh only some models of wear, and these weigh them all.
        let offsets_imbalance = policy.recourse && matches!(spec.pricing(), Pricing::Market(_));
        let weighs_any_wear =
            offsets_imbalance || policy.plan == Plan::Adaptive || policy.is_optimum();
        let weighs_wear = match &battery.wear {
            Some(_) if policy.plan.is_a_rule() => false,
            Some(wear) => !policy.ignore_wear && (wear.model.is_planned() || weighs_any_wear),
            None => false,
        };
        Self {
            table: Battery {
                cost_fixed: 0.0,
                cost_per_kwh: 0.0,
                cost_per_kw: 0.0,
                life_years: None,
                fade_per_year: 0.0,
                ..battery.clone()
            },
            capacity: policy.capacity_kwh,
            soc_start: spec.soc_start(battery),
            planned_price: weighs_wear.then(|| BatteryPrice::of(battery, policy)),
        }
    }
}

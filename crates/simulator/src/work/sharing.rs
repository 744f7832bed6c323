//! Finds the settings that can share work: their equipment, a whole job, a chain of warm starts, or scenarios.

use std::collections::HashMap;

use serde_json::Value;

use crate::Error;
use crate::equipment::{Equipment, price_matters};
use crate::inputs::{Files, World};
use crate::study::spec::{Plan, Policy};

/// The longest chain of warm starts. Shorter chains shard more evenly; longer ones reuse more.
const CHAIN: usize = 6;

/// Numbers distinct keys from 0, in order of first appearance.
#[derive(Default)]
pub(super) struct Interner(HashMap<String, usize>);

impl Interner {
    pub fn id(&mut self, key: String) -> usize {
        let next = self.0.len();
        *self.0.entry(key).or_insert(next)
    }
}

/// Settings that are planned one after another on each case, and stored together.
pub(crate) struct Chain {
    pub settings: Vec<usize>,
    /// A rough measure of its cost.
    pub(super) weight: f64,
}

#[derive(Default)]
pub(super) struct Sharing {
    equipment: Vec<Equipment>,
    /// By setting.
    equipment_of: Vec<usize>,
    pub representative: Vec<usize>,
    pub scenarios: Vec<usize>,
    /// Those that share scenarios are adjacent.
    pub chains: Vec<Chain>,
}

/// The numbers of one variant's tables.
struct VariantKeys {
    /// Each battery without its prices, and its prices.
    batteries: Vec<(usize, String)>,
    other_devices: usize,
    settlement: usize,
    scenarios: usize,
}

impl Sharing {
    pub fn equipment(&self, setting: usize) -> &Equipment {
        &self.equipment[self.equipment_of[setting]]
    }

    pub fn new(
        files: &mut Files,
        worlds: &[World],
        inputs: &[(usize, Option<usize>)],
    ) -> Result<Self, Error> {
        let study = files.study;
        let (mut tables, mut scenario_keys) = (Interner::default(), Interner::default());
        let keys_of =
            |(variant, (world, rates)): (&crate::study::Variant, &(usize, Option<usize>))| {
                let tree = &variant.tree;
                let mut battery = |table: &Value| {
                    let mut physical = table.clone();
                    let prices = ["cost_per_kwh", "cost_fixed"].map(|key| {
                        physical
                            .as_object_mut()
                            .and_then(|table| table.shift_remove(key))
                    });
                    (tables.id(physical.to_string()), format!("{prices:?}"))
                };
                VariantKeys {
                    batteries: tree["battery"]
                        .as_object()
                        .into_iter()
                        .flat_map(|named| named.values())
                        .map(&mut battery)
                        .collect(),
                    other_devices: tables.id(format!(
                        "{world} {} {}",
                        tree["water_heater"], tree["appliance"]
                    )),
                    settlement: tables.id(format!("{rates:?} {}", tree["market"])),
                    scenarios: scenario_keys.id(format!(
                        "{world} {} {}",
                        tree["replay"], tree["market"]["price_band"]
                    )),
                }
            };
        let variants: Vec<VariantKeys> = study.variants.iter().zip(inputs).map(keys_of).collect();

        let mut sharing = Self::default();
        let (mut equipment_keys, mut jobs, mut open_chains) = (
            Interner::default(),
            HashMap::new(),
            HashMap::<String, usize>::new(),
        );
        for (index, setting) in study.settings.iter().enumerate() {
            let (spec, policy, keys) = (
                study.spec(index),
                &setting.policy,
                &variants[setting.variant],
            );
            let owned = spec.battery.iter().zip(&keys.batteries).map(
                |((name, battery), (physical, prices))| {
                    policy.has_battery(name).then(|| {
                        (
                            physical,
                            &policy.capacity_kwh,
                            price_matters(spec, policy, battery)
                                .then_some((prices, policy.cost_per_kwh)),
                        )
                    })
                },
            );
            let equipment = equipment_keys.id(format!(
                "{} {} {:?}",
                keys.other_devices,
                policy.plan == Plan::None,
                owned.collect::<Vec<_>>()
            ));
            let world = &worlds[inputs[setting.variant].0];
            if equipment == sharing.equipment.len() {
                files.hold(20 * world.sites.len())?;
                sharing
                    .equipment
                    .push(Equipment::new(files, spec, policy, world)?);
            }
            let conduct = Policy {
                batteries: None,
                capacity_kwh: None,
                cost_per_kwh: None,
                ignore_wear: false,
                ..policy.clone()
            };
            let key = |policy: &Policy| {
                format!(
                    "{equipment} {} {} {policy:?}",
                    keys.settlement, keys.scenarios
                )
            };
            let representative = *jobs.entry(key(&conduct)).or_insert(index);
            sharing.equipment_of.push(equipment);
            sharing.scenarios.push(keys.scenarios);
            sharing.representative.push(representative);
            if representative != index {
                continue;
            }
            // In a market these change the bid's costs and bounds, but no device.
            let family = if spec.market.is_some() {
                key(&Policy {
                    price_budget: 0.0,
                    load_budget: 0.0,
                    risk_weight: 0.0,
                    ..conduct
                })
            } else {
                key(&conduct)
            };
            let chain = open_chains
                .get(&family)
                .copied()
                .filter(|&chain| sharing.chains[chain].settings.len() < CHAIN)
                .unwrap_or_else(|| {
                    open_chains.insert(family, sharing.chains.len());
                    sharing.chains.push(Chain {
                        settings: Vec::new(),
                        weight: 0.0,
                    });
                    sharing.chains.len() - 1
                });
            let samples = if spec.tariff.is_some() && spec.replays() {
                spec.futures().samples as f64
            } else {
                0.0
            };
            let plans = match policy.plan {
                Plan::None if spec.appliance.is_empty() => 0.1,
                Plan::Stochastic => {
                    if spec.market.is_some() {
                        10.0
                    } else {
                        500.0
                    }
                }
                _ => 1.0,
            };
            let replans = policy.plan == Plan::Perfect || spec.futures().replan;
            sharing.chains[chain].settings.push(index);
            sharing.chains[chain].weight += plans + samples * if replans { plans } else { 0.01 };
        }
        let scenarios = &sharing.scenarios;
        sharing
            .chains
            .sort_by_key(|chain| scenarios[chain.settings[0]]);
        Ok(sharing)
    }
}

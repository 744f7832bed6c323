//! Finds the settings that can share their equipment, a whole job, or a chain of warm starts.

use std::collections::HashMap;

use serde::Serialize;
use wattfront_data::Error;
use wattfront_study::spec::{Plan, Policy, Pricing, Spec};

use super::numbering::Numbering;
use super::variants::{VariantInputs, Variants};
use crate::devices::{Equipment, EquipmentOrder, place};
use crate::inputs::Files;

/// The longest chain of warm starts. Shorter chains shard more evenly; longer ones reuse more.
const LONGEST_CHAIN: usize = 6;

/// Settings that are planned one after another on each case, and stored together.
pub(crate) struct Chain {
    pub settings: Vec<usize>,
    /// As in [`VariantInputs`].
    pub(super) futures: usize,
    /// A rough measure of its cost.
    pub(super) weight: f64,
}

/// What each of a study's settings shares with others.
#[derive(Default)]
pub(super) struct Sharing {
    pub equipment: Vec<Equipment>,
    /// For each setting.
    pub shares: Vec<Shares>,
    /// Those that see the same futures are adjacent.
    pub chains: Vec<Chain>,
}

/// What one setting shares.
#[derive(Clone, Copy)]
pub(super) struct Shares {
    /// A position among the equipment.
    pub equipment: usize,
    /// The first setting with the same job, whose outcome stands for this one's.
    pub representative: usize,
}

#[derive(Serialize)]
struct EquipmentKey<'a> {
    world: usize,
    order: &'a EquipmentOrder<'a>,
}

/// Stands for all of a job but its case.
#[derive(Serialize)]
struct JobKey {
    inputs: VariantInputs,
    equipment: usize,
    policy: Policy,
}

impl JobKey {
    /// What the jobs of one chain have in common.
    fn of_chain(mut self, pricing: Pricing) -> Self {
        match pricing {
            // These change a bid's costs and bounds, but no device.
            Pricing::Market(_) => {
                self.policy.price_budget = 0.0;
                self.policy.load_budget = 0.0;
                self.policy.risk_weight = 0.0;
            }
            // Nothing is started warm, so each job is a chain of its own.
            Pricing::Tariff(_) => {}
        }
        self
    }
}

impl Sharing {
    /// Places each distinct equipment, and chains the distinct jobs.
    pub fn new(files: &mut Files, variants: &Variants) -> Result<Self, Error> {
        let study = files.study;
        let mut sharing = Self::default();
        let mut equipment_numbers = Numbering::default();
        let mut job_numbers = Numbering::default();
        let mut family_numbers = Numbering::default();
        // For each job, its first setting.
        let mut representatives = Vec::new();
        // For each family of jobs that may be chained, its latest chain.
        let mut open_chains = HashMap::new();
        for (index, setting) in study.settings.iter().enumerate() {
            let (spec, policy) = (study.spec(index), &setting.policy);
            let inputs = variants.inputs[setting.variant];
            let order = EquipmentOrder::new(spec, policy);
            let equipment = equipment_numbers.of(&EquipmentKey {
                world: inputs.world,
                order: &order,
            });
            if equipment == sharing.equipment.len() {
                let world = &variants.worlds[inputs.world];
                files.hold(20 * world.sites().len())?;
                sharing.equipment.push(place(files, &order, world)?);
            }

            let key = JobKey {
                inputs,
                equipment,
                policy: EquipmentOrder::rest_of(policy),
            };
            let job = job_numbers.of(&key);
            if job == representatives.len() {
                representatives.push(index);
                let family = family_numbers.of(&key.of_chain(spec.pricing()));
                let chain =
                    sharing.chain_with_room(open_chains.get(&family).copied(), inputs.futures);
                open_chains.insert(family, chain);
                sharing.chains[chain].settings.push(index);
                sharing.chains[chain].weight += weight(spec, policy);
            }
            sharing.shares.push(Shares {
                equipment,
                representative: representatives[job],
            });
        }
        sharing.chains.sort_by_key(|chain| chain.futures);
        Ok(sharing)
    }

    /// The `open` chain, or a new one if that is full.
    fn chain_with_room(&mut self, open: Option<usize>, futures: usize) -> usize {
        if let Some(chain) = open
            && self.chains[chain].settings.len() < LONGEST_CHAIN
        {
            return chain;
        }
        self.chains.push(Chain {
            settings: Vec::new(),
            futures,
            weight: 0.0,
        });
        self.chains.len() - 1
    }
}

/// Roughly how long a job takes, beside one that plans once on a forecast.
fn weight(spec: &Spec, policy: &Policy) -> f64 {
    let (stochastic_plan, samples) = match spec.pricing() {
        // A market's replay is shared by a whole batch.
        Pricing::Market(_) => (10.0, 0),
        Pricing::Tariff(_) => (
            500.0,
            spec.replay.as_ref().map_or(0, |replay| replay.samples),
        ),
    };
    let planning = match policy.plan {
        Plan::None | Plan::SelfConsumption if spec.appliance.is_empty() => 0.1,
        Plan::None | Plan::SelfConsumption | Plan::Perfect | Plan::Forecast | Plan::Robust => 1.0,
        Plan::Adaptive => 10.0,
        Plan::Stochastic => stochastic_plan,
    };
    let plans_again =
        policy.plan.uses_foresight() || spec.futures().replan && !policy.plan.is_closed_loop();
    let each_sample = if plans_again {
        planning
    } else if policy.plan == Plan::Adaptive {
        0.03
    } else {
        0.01
    };
    planning + samples as f64 * each_sample
}

//! Finds the settings that can share their equipment, a whole job, or a chain of warm starts.

use serde::Serialize;
use wattfront_data::Error;
use wattfront_study::spec::{Plan, Policy, Pricing, Spec};

use super::numbering::Numbering;
use super::schedules::check_schedule;
use super::variants::{VariantInputs, Variants};
use crate::devices::{Devices, Equipment, EquipmentOrder, place};
use crate::inputs::Files;

/// The longest chain of warm starts. Shorter chains shard more evenly; longer ones reuse more.
const LONGEST_CHAIN: usize = 6;

/// A device takes the memory of about this many values of a series.
const VALUES_PER_DEVICE: usize = 20;

/// Settings that are planned one after another on each case, and stored together.
pub(crate) struct Chain {
    /// Positions among the [`Sharing::shares`].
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
    /// For each of the study's settings, and then for each that is also run without its batteries.
    pub shares: Vec<Shares>,
    /// For each of the study's settings, the position of that second run.
    pub without_batteries: Vec<Option<usize>>,
    /// Those that see the same futures are adjacent.
    pub chains: Vec<Chain>,
}

/// What one setting shares.
#[derive(Clone, Copy)]
pub(super) struct Shares {
    /// A position among the study's settings.
    pub setting: usize,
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

/// A job that no earlier setting has.
struct NewJob<'a> {
    /// Among the shares.
    position: usize,
    /// Jobs of one family may be chained.
    family: usize,
    futures: usize,
    spec: &'a Spec,
    policy: &'a Policy,
}

/// Tells which equipment and jobs have been met before.
#[derive(Default)]
struct Finder<'a> {
    sharing: Sharing,
    equipment_numbers: Numbering,
    job_numbers: Numbering,
    family_numbers: Numbering,
    jobs: Vec<NewJob<'a>>,
}

impl Sharing {
    /// Places each distinct equipment, and chains the distinct jobs.
    pub fn new(files: &mut Files, variants: &Variants) -> Result<Self, Error> {
        let study = files.study;
        let mut finder = Finder::default();
        let pv_differs = study
            .settings
            .iter()
            .any(|setting| setting.policy.pv_kwp.is_some());
        for (index, setting) in study.settings.iter().enumerate() {
            finder.add(files, variants, index, &setting.policy)?;
            let sharing = &finder.sharing;
            let equipment = &sharing.equipment[sharing.shares[index].equipment];
            let world = &variants.worlds[variants.inputs[index].world];
            check_schedule(files, setting, world, equipment.all())?;
        }
        for (index, setting) in study.settings.iter().enumerate() {
            let sharing = &mut finder.sharing;
            let devices = sharing.equipment[sharing.shares[index].equipment].all();
            let is_needed = needs_run_without_batteries(study.spec(index), devices, pv_differs);
            let position = is_needed.then_some(sharing.shares.len());
            sharing.without_batteries.push(position);
            if is_needed {
                let mut policy = setting.policy.clone();
                policy.batteries = Some(Vec::new());
                finder.add(files, variants, index, &policy)?;
            }
        }
        let mut sharing = finder.sharing;
        sharing.chains = chains_of(finder.jobs);
        Ok(sharing)
    }
}

impl<'a> Finder<'a> {
    /// Adds the setting at `index`, with the equipment of `owner`.
    fn add(
        &mut self,
        files: &mut Files<'a>,
        variants: &Variants,
        index: usize,
        owner: &Policy,
    ) -> Result<(), Error> {
        let study = files.study;
        let (spec, setting) = (study.spec(index), &study.settings[index]);
        let inputs = variants.inputs[index];
        let order = EquipmentOrder::new(spec, owner);
        let equipment = self.equipment_numbers.of(&EquipmentKey {
            world: inputs.world,
            order: &order,
        });
        if equipment == self.sharing.equipment.len() {
            let world = &variants.worlds[inputs.world];
            files.hold(VALUES_PER_DEVICE * order.most_devices(world.sites().len()))?;
            self.sharing.equipment.push(place(files, &order, world)?);
        }

        let key = JobKey {
            inputs,
            equipment,
            policy: EquipmentOrder::rest_of(owner),
        };
        let job = self.job_numbers.of(&key);
        if job == self.jobs.len() {
            self.jobs.push(NewJob {
                position: self.sharing.shares.len(),
                family: self.family_numbers.of(&key.of_chain(spec.pricing())),
                futures: inputs.futures,
                spec,
                policy: &setting.policy,
            });
        }
        self.sharing.shares.push(Shares {
            setting: index,
            equipment,
            representative: self.jobs[job].position,
        });
        Ok(())
    }
}

/// Whether it takes a run to tell the batteries' part of a saving from the rest. Under a tariff, a
/// site with no other device would just do nothing, as a baseline with the same PV and no storage does.
fn needs_run_without_batteries(spec: &Spec, devices: Devices, pv_differs: bool) -> bool {
    let Devices {
        batteries,
        heaters,
        appliances,
    } = devices;
    let saves_otherwise =
        pv_differs || spec.market.is_some() || !heaters.is_empty() || !appliances.is_empty();
    let fades = spec.battery.tables().any(|table| table.fade_per_year > 0.0);
    spec.economics.is_some() && !batteries.is_empty() && (saves_otherwise || fades)
}

/// A warm start moves a plan within its gap. So a family is chained from its least budgets up,
/// however the study lists them.
fn chains_of(mut jobs: Vec<NewJob>) -> Vec<Chain> {
    let budgets = |job: &NewJob| {
        [
            job.policy.price_budget,
            job.policy.load_budget,
            job.policy.risk_weight,
        ]
        .map(f64::to_bits)
    };
    jobs.sort_by_key(|job| (job.futures, job.family, budgets(job)));
    let families = jobs.chunk_by(|a, b| a.family == b.family);
    let chain = |jobs: &[NewJob]| Chain {
        settings: jobs.iter().map(|job| job.position).collect(),
        futures: jobs[0].futures,
        weight: jobs.iter().map(|job| weight(job.spec, job.policy)).sum(),
    };
    families
        .flat_map(|family| family.chunks(LONGEST_CHAIN))
        .map(chain)
        .collect()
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
        Plan::None | Plan::SelfConsumption | Plan::Schedule if spec.appliance.is_empty() => 0.1,
        Plan::None
        | Plan::SelfConsumption
        | Plan::Schedule
        | Plan::Perfect
        | Plan::Forecast
        | Plan::Robust => 1.0,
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

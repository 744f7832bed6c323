//! A study that is ready to run.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde_json::json;
use wattfront_data::Error;
use wattfront_solver::Method;
use wattfront_study::spec::{Policy, Pricing};
use wattfront_study::{Study, limits};

use super::cases::{NamedCase, find_cases};
use super::remarks::remark;
use super::sharing::{Chain, Sharing};
use super::unmeasured::{check_unmeasured_days, has_unmeasured_days, with_a_replay};
use super::variants::{VariantInputs, Variants};
use crate::front::{self, Objective};
use crate::inputs::{Files, World, sha256};
use crate::runs::{Case, Job, MarketCase, TariffCase};
use crate::version::VERSION;

/// A study with every input read and checked.
pub struct Work {
    pub study: Study,
    pub method: Method,
    /// Of the program's version, the resolved study, the inputs and the method.
    pub fingerprint: String,
    /// The SHA-256 of each input, by its path in the study.
    pub checksums: BTreeMap<String, String>,
    pub warnings: Vec<String>,
    pub(crate) objectives: Vec<Objective>,
    /// The settings under each set of conditions. A front is taken within each.
    pub(crate) rivals: Vec<Vec<usize>>,
    pub(crate) cases: Vec<NamedCase>,
    /// Their order follows from the study alone.
    pub(super) tasks: Vec<Task>,
    variants: Variants,
    sharing: Sharing,
    points: usize,
    /// It has an optimum, and a policy that runs storage without foresight.
    sets_foresight_aside: bool,
}

/// One chain on one case.
#[derive(Clone, Copy)]
pub(super) struct Task {
    pub case: usize,
    chain: usize,
}

impl Work {
    /// Reads and checks every input. Solves nothing.
    pub fn prepare(study: Study, method: Method) -> Result<Self, Error> {
        let objectives = front::objectives(&study)?;
        check_size(&study, 1)?;
        let mut files = Files::new(&study);
        let variants = Variants::read(&mut files)?;
        if has_unmeasured_days(&variants) && !study.common().replays() {
            return Self::prepare(with_a_replay(&study)?, method);
        }
        check_unmeasured_days(&mut files, &variants)?;
        let cases = find_cases(&variants.worlds, study.common().pricing());
        check_size(&study, cases.len())?;
        let sharing = Sharing::new(&mut files, &variants)?;
        remark(&mut files, &variants);

        let Files {
            checksums,
            warnings,
            ..
        } = files;
        let identity = json!([VERSION, study.resolved, checksums, format!("{method:?}")]);
        let policies = || study.settings.iter().map(|setting| &setting.policy);
        let sets_foresight_aside = policies().any(Policy::is_optimum)
            && policies().any(|policy| policy.plan.uses_storage() && !policy.plan.uses_foresight());
        let mut work = Self {
            fingerprint: sha256(identity.to_string().as_bytes()),
            rivals: front::rivals(&study, &objectives),
            study,
            method,
            checksums,
            warnings,
            objectives,
            cases,
            tasks: Vec::new(),
            variants,
            sharing,
            points: 0,
            sets_foresight_aside,
        };
        work.number_points_and_tasks();
        Ok(work)
    }

    fn number_points_and_tasks(&mut self) {
        for case in 0..self.cases.len() {
            let first_task = self.tasks.len();
            for chain in 0..self.sharing.chains.len() {
                if self
                    .position(case, self.sharing.chains[chain].settings[0])
                    .is_some()
                {
                    self.tasks.push(Task { case, chain });
                }
            }
            self.cases[case].tasks = first_task..self.tasks.len();
            self.cases[case].first_point = self.points + 1;
            let settings = 0..self.study.settings.len();
            self.points += settings
                .filter_map(|setting| self.position(case, setting))
                .count();
        }
    }

    /// The files that it was read from, but for the study file.
    pub fn input_paths(&self) -> impl Iterator<Item = PathBuf> {
        self.checksums
            .keys()
            .map(|file| self.study.folder.join(file))
    }

    /// How many points it has.
    pub fn points(&self) -> usize {
        self.points
    }

    /// `None` where the setting's data do not have the case.
    pub(crate) fn job(&self, case: usize, setting: usize) -> Option<Job<'_>> {
        let position = self.position(case, setting)?;
        let shares = self.sharing.shares[setting];
        let (spec, inputs) = (self.study.spec(shares.setting), self.inputs(setting));
        let case = match spec.pricing() {
            Pricing::Market(market) => Case::Market(MarketCase {
                day: position,
                market,
            }),
            Pricing::Tariff(_) => Case::Tariff(TariffCase {
                site: position,
                rates: &self.variants.rates[inputs.rates.expect("each tariff was laid out")],
                is_replayed: spec.replays(),
                keeps_days: spec.output.plans,
            }),
        };
        Some(Job {
            case,
            world: &self.variants.worlds[inputs.world],
            equipment: &self.sharing.equipment[shares.equipment],
            policy: &self.study.settings[shares.setting].policy,
            futures: spec.futures(),
            method: self.method,
        })
    }

    /// Whether a setting is only there to be measured against, and so stays off the front. The
    /// optimum would otherwise hide every point that can be chosen.
    pub(crate) fn is_yardstick(&self, setting: usize) -> bool {
        self.sets_foresight_aside && self.study.settings[setting].policy.plan.uses_foresight()
    }

    /// The settings of a task.
    pub(crate) fn chain(&self, task: usize) -> &Chain {
        &self.sharing.chains[self.tasks[task].chain]
    }

    /// The jobs of a task, in order.
    pub(super) fn jobs(&self, task: usize) -> impl Iterator<Item = Job<'_>> {
        let settings = self.chain(task).settings.iter();
        settings.filter_map(move |&setting| self.job(self.tasks[task].case, setting))
    }

    /// That of the first setting that a task stands for.
    pub(super) fn policy_name(&self, task: usize) -> &str {
        &self.study.settings[self.sharing.shares[self.chain(task).settings[0]].setting].name
    }

    /// The setting whose job stands for this one.
    pub(crate) fn representative(&self, setting: usize) -> usize {
        self.sharing.shares[setting].representative
    }

    /// The same for this setting without its batteries, where that is run.
    pub(crate) fn without_batteries(&self, setting: usize) -> Option<usize> {
        Some(self.representative(self.sharing.without_batteries[setting]?))
    }

    /// Settings with the same number see the same futures.
    pub(crate) fn futures_group(&self, setting: usize) -> usize {
        self.inputs(setting).futures
    }

    /// The names of every demand charge in the study.
    pub(crate) fn charge_names(&self) -> Vec<&str> {
        let mut names = Vec::new();
        for charge in self
            .variants
            .rates
            .iter()
            .flat_map(|rates| &rates.terms.demand_charges)
        {
            if charge.is_itemised() && !names.contains(&charge.name.as_str()) {
                names.push(charge.name.as_str());
            }
        }
        names
    }

    /// Whether any tariff has net metering.
    pub(crate) fn has_banking(&self) -> bool {
        self.variants
            .rates
            .iter()
            .any(|rates| rates.terms.banking.is_some())
    }

    /// The data of the first variant, which describe the study.
    pub(super) fn first_world(&self) -> &World {
        &self.variants.worlds[0]
    }

    fn inputs(&self, setting: usize) -> VariantInputs {
        self.variants.inputs[self.sharing.shares[setting].setting]
    }

    /// A bid with foresight cannot be made for a day that has not been measured.
    fn position(&self, case: usize, setting: usize) -> Option<usize> {
        let world = self.inputs(setting).world;
        let position = self.cases[case].positions[world]?;
        let policy = &self.study.settings[self.sharing.shares[setting].setting].policy;
        let is_blind = self.study.common().market.is_some()
            && policy.plan.uses_foresight()
            && !self.variants.worlds[world].is_measured(position);
        (!is_blind).then_some(position)
    }
}

fn check_size(study: &Study, cases: usize) -> Result<(), Error> {
    let points = cases * study.settings.len();
    if points > limits::POINTS {
        return Err(study.refuse(
            "sweep",
            format!(
                "makes {points} points, above the limit of {}",
                limits::POINTS
            ),
            "use fewer values or cases, or split the study",
        ));
    }
    let specs = (0..study.settings.len()).map(|setting| study.spec(setting));
    let samples: usize = specs
        .filter(|spec| spec.replays())
        .map(|spec| spec.futures().samples)
        .sum();
    if samples > limits::SAMPLES_PER_CASE {
        return Err(study.refuse(
            "replay.samples",
            format!(
                "makes {samples} samples over the points of one case, above the limit of {}",
                limits::SAMPLES_PER_CASE
            ),
            "use fewer samples or a smaller sweep",
        ));
    }
    Ok(())
}

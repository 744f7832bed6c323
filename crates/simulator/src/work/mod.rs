//! A study with its inputs read: its points, and the tasks that compute them.

mod describe;
mod execute;
mod sharing;

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use serde_json::json;
use wattfront_solver::Method;

pub use execute::Shard;

use crate::equipment::Equipment;
use crate::front::{self, Objective};
use crate::inputs::{Files, Needs, World, sha256};
use crate::market::MarketDay;
use crate::study::spec::{Battery, Horizon, Plan, Policy, Spec, WearModel};
use crate::tariff::Rates;
use crate::{Error, Study, VERSION, limits};
use sharing::{Chain, Interner, Sharing};

/// One policy on one case, with all that it needs.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub world: &'a World,
    pub spec: &'a Spec,
    pub policy: &'a Policy,
    pub equipment: &'a Equipment,
    pub rates: Option<&'a Rates>,
    /// A day of the calendar in a market, and a site under a tariff.
    pub case: usize,
    pub method: Method,
}

pub(crate) struct Case {
    pub name: String,
    /// For each world, the day or site that this is there.
    positions: Vec<Option<usize>>,
    /// The id of its first point. Ids count from 1.
    pub first_point: usize,
    pub tasks: Range<usize>,
}

pub struct Work {
    pub study: Study,
    pub method: Method,
    /// Of the program's version, the resolved study, the inputs and the method.
    pub fingerprint: String,
    pub checksums: BTreeMap<String, String>,
    pub warnings: Vec<String>,
    pub(crate) objectives: Vec<Objective>,
    pub(crate) cases: Vec<Case>,
    worlds: Vec<World>,
    rates: Vec<Rates>,
    /// For each variant, its world and its rates.
    inputs: Vec<(usize, Option<usize>)>,
    sharing: Sharing,
    /// (case, chain). The order follows from the study alone.
    tasks: Vec<(usize, usize)>,
    points: usize,
}

impl Work {
    /// Reads and checks every input. Solves nothing.
    pub fn prepare(study: Study, method: Method) -> Result<Self, Error> {
        let objectives = front::objectives(&study)?;
        let mut files = Files::new(&study);
        check_size(&study, 1)?;
        let needs = Needs::of(&study);
        let (mut worlds, mut rates, mut inputs) = (Vec::new(), Vec::new(), Vec::new());
        let (mut world_keys, mut rate_keys) = (Interner::default(), Interner::default());
        for variant in &study.variants {
            let (spec, tree) = (&variant.spec, &variant.tree);
            let shared =
                ["timezone", "step_minutes", "period", "data", "forecast"].map(|key| &tree[key]);
            let world = world_keys.id(format!(
                "{} {} {:?}",
                json!(shared),
                tree["market"]["price_forecast"],
                spec.price_sources()
            ));
            if world == worlds.len() {
                worlds.push(World::load(&mut files, spec, needs)?);
                pick_days(spec, &mut worlds[world]);
            }
            let rate = spec
                .tariff
                .as_ref()
                .map(|tariff| (tariff, rate_keys.id(format!("{world} {}", tree["tariff"]))));
            if let Some((tariff, _)) = rate.filter(|rate| rate.1 == rates.len()) {
                files.hold(4 * worlds[world].calendar.clock.len())?;
                rates.push(Rates::new(&mut files, tariff, &worlds[world])?);
            }
            inputs.push((world, rate.map(|rate| rate.1)));
        }
        let mut cases = cases(&worlds, study.common().market.is_some());
        check_size(&study, cases.len())?;
        let sharing = Sharing::new(&mut files, &worlds, &inputs)?;
        remark(&mut files, &worlds[0]);
        let (mut tasks, mut points) = (Vec::new(), 0);
        for (index, case) in cases.iter_mut().enumerate() {
            let has = |setting: usize| {
                case.positions[inputs[study.settings[setting].variant].0].is_some()
            };
            let first = tasks.len();
            tasks.extend(
                sharing
                    .chains
                    .iter()
                    .enumerate()
                    .filter(|(_, chain)| has(chain.settings[0]))
                    .map(|(chain, _)| (index, chain)),
            );
            let count = (0..study.settings.len())
                .filter(|&setting| has(setting))
                .count();
            (case.first_point, case.tasks) = (points + 1, first..tasks.len());
            points += count;
        }
        let Files {
            checksums,
            warnings,
            ..
        } = files;
        let fingerprint = sha256(
            json!([VERSION, study.resolved, checksums, format!("{method:?}")])
                .to_string()
                .as_bytes(),
        );
        Ok(Self {
            study,
            method,
            fingerprint,
            checksums,
            warnings,
            objectives,
            cases,
            worlds,
            rates,
            inputs,
            sharing,
            tasks,
            points,
        })
    }

    pub fn points(&self) -> usize {
        self.points
    }

    /// `None` where the setting's data do not have the case.
    pub(crate) fn job(&self, case: usize, setting: usize) -> Option<Job<'_>> {
        let (world, rates) = self.inputs[self.study.settings[setting].variant];
        Some(Job {
            world: &self.worlds[world],
            spec: self.study.spec(setting),
            policy: &self.study.settings[setting].policy,
            equipment: self.sharing.equipment(setting),
            rates: rates.map(|rates| &self.rates[rates]),
            case: self.cases[case].positions[world]?,
            method: self.method,
        })
    }

    pub(crate) fn chain(&self, task: usize) -> &Chain {
        &self.sharing.chains[self.tasks[task].1]
    }

    /// The setting whose job stands for this one.
    pub(crate) fn representative(&self, setting: usize) -> usize {
        self.sharing.representative[setting]
    }

    /// Settings with the same number see the same scenarios.
    pub(crate) fn scenario_group(&self, setting: usize) -> usize {
        self.sharing.scenarios[setting]
    }

    /// The names of every demand charge in the study.
    pub(crate) fn charge_names(&self) -> Vec<&str> {
        let mut names: Vec<&str> = Vec::new();
        for charge in self.rates.iter().flat_map(|rates| &rates.charges) {
            if !names.contains(&&charge.name[..]) {
                names.push(&charge.name);
            }
        }
        names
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
    let samples: usize = (0..study.settings.len())
        .map(|setting| study.spec(setting))
        .filter(|spec| spec.replays())
        .map(|spec| spec.futures().samples)
        .sum();
    if samples > limits::SAMPLES_PER_CASE {
        let problem = format!(
            "makes {samples} samples over the points of one case, above the limit of {}",
            limits::SAMPLES_PER_CASE
        );
        return Err(study.refuse(
            "replay.samples",
            problem,
            "use fewer samples or a smaller sweep",
        ));
    }
    Ok(())
}

/// Keeps the days of highest, median and lowest interval index.
fn pick_days(spec: &Spec, world: &mut World) {
    if spec.period.pick.is_some() {
        let mut ranked: Vec<(f64, usize)> = world
            .scored_days()
            .iter()
            .map(|&day| (MarketDay::new(world, day).interval_index(), day))
            .collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let picked = [0, ranked.len() / 2, ranked.len() - 1].map(|rank| ranked[rank].1);
        world.candidates = ranked;
        world.days.retain(|day| picked.contains(day));
    }
}

fn cases(worlds: &[World], market: bool) -> Vec<Case> {
    let (mut cases, mut index) = (Vec::<Case>::new(), HashMap::new());
    for (number, world) in worlds.iter().enumerate() {
        let days = world
            .scored_days()
            .iter()
            .map(|&day| (world.calendar.days[day].date.to_string(), day));
        let named: Vec<(String, usize)> = if market {
            days.collect()
        } else {
            world.sites.iter().cloned().zip(0..).collect()
        };
        for (name, position) in named {
            let case = *index.entry(name.clone()).or_insert_with(|| {
                cases.push(Case {
                    name,
                    positions: vec![None; worlds.len()],
                    first_point: 0,
                    tasks: 0..0,
                });
                cases.len() - 1
            });
            cases[case].positions[number] = Some(position);
        }
    }
    if market {
        cases.sort_by(|a, b| a.name.cmp(&b.name));
    }
    cases
}

/// What a reader of the results should know.
fn remark(files: &mut Files, world: &World) {
    let (study, days) = (files.study, world.scored_days().len());
    let starts_cycles = |battery: &Battery| {
        battery
            .wear
            .as_ref()
            .is_some_and(|wear| wear.model == WearModel::CycleStart)
    };
    if study.common().tariff.is_some()
        && study
            .common()
            .battery
            .iter()
            .any(|battery| starts_cycles(&battery.1))
    {
        files.warn(
            "under a tariff, planning for cycle-start wear can take seconds a day; rainflow wear is far quicker".into(),
        );
    }
    if study.common().economics.is_some() && days < 365 {
        files.warn(format!(
            "yearly figures are extrapolated from {days} days, which may not stand for the seasons"
        ));
    }
    for setting in study.settings.iter().filter(|setting| {
        setting.policy.horizon == Horizon::Month
            && matches!(setting.policy.plan, Plan::Forecast | Plan::Robust)
    }) {
        files.warn(format!("policy {:?} plans a month on each day's day-ahead forecast, which is more than is known when the month begins", setting.name));
    }
}

//! How long the work will take, from a small sample of it, and which keys make it slow.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use wattfront_data::counted;
use wattfront_data::lanes::LANES;
use wattfront_solver::Method;
use wattfront_study::spec::{Horizon, Plan, Pricing};

use super::prepared::Work;
use crate::runs::{Case, Job, Timing, market, tariff};

/// A sample that is not done by then is given up.
const PATIENCE: Duration = Duration::from_secs(6);

/// The same, once each policy has one.
const PATIENCE_FOR_MORE: Duration = Duration::from_secs(2);

/// The stack of the thread that samples, as of those that work.
const STACK_BYTES: usize = 16 << 20;

/// Samples of each policy, spread over its tasks.
const SAMPLES_PER_POLICY: usize = 3;

/// A part of the time that is smaller than this is not named.
const NOTABLE_SHARE: f64 = 0.25;

/// Roughly what it takes to score a point and write its rows, beyond its plan and replay.
const SECONDS_PER_POINT: f64 = 3e-4;

/// What a run will take.
pub struct Estimate {
    /// On one thread, without figures.
    pub seconds: f64,
    /// More threads than this have nothing to do.
    pub most_threads: usize,
    /// The sample itself was too slow to finish, so the run may take much longer.
    pub is_incomplete: bool,
    /// What makes up most of it, in the study's keys.
    pub causes: Vec<String>,
}

impl Estimate {
    /// With the work shared among so many threads.
    pub fn seconds_on(&self, threads: usize) -> f64 {
        self.seconds / threads.min(self.most_threads) as f64
    }
}

/// The tasks of one policy, and the samples of them that are done.
struct Stratum {
    tasks: Vec<usize>,
    timings: Vec<Timing>,
}

#[derive(Clone, Copy)]
struct Sample {
    stratum: usize,
    task: usize,
}

impl Stratum {
    /// Of one part of the time, over all its tasks.
    fn total(&self, part: fn(&Timing) -> f64) -> f64 {
        self.mean(part) * self.tasks.len() as f64
    }

    fn mean(&self, part: fn(&Timing) -> f64) -> f64 {
        self.timings.iter().map(part).sum::<f64>() / self.timings.len().max(1) as f64
    }

    fn own_seconds(&self) -> f64 {
        self.total(|timing| timing.planning + timing.replaying)
    }
}

impl Work {
    /// Takes a few seconds at most. A solver cannot be stopped, so a thread may go on until the
    /// program ends. `None` if the sample failed; the run will say why.
    pub fn estimate(self: &Arc<Self>) -> Option<Estimate> {
        let mut strata = self.strata();
        let samples = samples_of(&strata);
        let (sender, finished) = channel();
        let (work, to_time) = (self.clone(), samples.clone());
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(1)
            .stack_size(STACK_BYTES);
        pool.panic_handler(drop).build().ok()?.spawn(move || {
            let _ = to_time
                .iter()
                .try_for_each(|sample| sender.send(work.time_sample(sample.task)));
        });

        let started = Instant::now();
        let mut is_incomplete = false;
        for sample in samples {
            let clock = Instant::now();
            let is_first = strata[sample.stratum].timings.is_empty();
            let deadline = started
                + if is_first {
                    PATIENCE
                } else {
                    PATIENCE_FOR_MORE
                };
            match finished.recv_timeout(deadline.saturating_duration_since(clock)) {
                Ok(timing) => strata[sample.stratum].timings.push(timing),
                Err(RecvTimeoutError::Disconnected) => return None,
                Err(RecvTimeoutError::Timeout) => {
                    is_incomplete = is_first;
                    if is_first {
                        strata[sample.stratum]
                            .timings
                            .push(self.time_unfinished(sample.task, clock.elapsed()));
                    }
                    break;
                }
            }
        }
        let seconds = self.total_seconds(&strata);
        let spec = self.study.common();
        let blocks = if spec.replays() {
            spec.futures().samples.div_ceil(LANES)
        } else {
            1
        };
        Some(Estimate {
            seconds,
            most_threads: (self.tasks.len() * blocks).max(1),
            is_incomplete,
            causes: self.causes(&strata, seconds),
        })
    }

    fn strata(&self) -> Vec<Stratum> {
        let mut by_policy: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
        for task in 0..self.tasks.len() {
            by_policy
                .entry(self.policy_name(task))
                .or_default()
                .push(task);
        }
        by_policy
            .into_values()
            .map(|tasks| Stratum {
                tasks,
                timings: Vec::new(),
            })
            .collect()
    }

    fn time_sample(&self, task: usize) -> Timing {
        let mut jobs = self.jobs(task);
        match self.study.common().pricing() {
            Pricing::Market(_) => {
                market::time_sample(&Vec::from_iter(jobs.filter_map(Job::in_market)))
            }
            Pricing::Tariff(_) => jobs
                .find_map(Job::under_tariff)
                .map(tariff::time_sample)
                .unwrap_or_default(),
        }
    }

    /// A site's sample makes five plans or more, and no further ones once they prove slow.
    fn time_unfinished(&self, task: usize, waited: Duration) -> Timing {
        let seconds = waited.as_secs_f64();
        let Some(job) = self.jobs(task).find_map(Job::under_tariff) else {
            return Timing {
                planning: seconds,
                ..Timing::default()
            };
        };
        let planning = match job.policy.horizon {
            Horizon::Period => seconds,
            Horizon::Month => seconds / 5.0 * job.world.days.len().div_ceil(31) as f64,
            Horizon::Day => seconds / 5.0 * job.world.days.len() as f64,
        };
        let planned_futures = if job.plans_again() { job.samples() } else { 0 };
        Timing {
            planning,
            replaying: planning * planned_futures as f64,
            ..Timing::default()
        }
    }

    fn total_seconds(&self, strata: &[Stratum]) -> f64 {
        let most = |part: fn(&Timing) -> f64| {
            strata
                .iter()
                .map(|stratum| stratum.mean(part))
                .fold(0.0, f64::max)
        };
        let all_tasks: Vec<usize> = (0..self.tasks.len()).collect();
        let (cases, batches) = (
            self.cases.len() as f64,
            self.batches(&all_tasks).len() as f64,
        );
        // The forecasts are made again for their scores.
        let mut seconds = 2.0 * cases * most(|timing| timing.forecasting)
            + batches * most(|timing| timing.drawing);
        seconds += strata.iter().map(Stratum::own_seconds).sum::<f64>();
        seconds += self.points() as f64 * SECONDS_PER_POINT;
        if self.study.common().replays() {
            // The holdout has at least one point of each policy under each set of conditions.
            let held_out = self.cases.len() * self.rivals.len();
            seconds += cases * most(|timing| timing.drawing);
            for stratum in strata {
                let share = (held_out as f64 / stratum.tasks.len() as f64).min(1.0);
                seconds += share
                    * match self.study.common().pricing() {
                        Pricing::Market(_) => stratum.total(|timing| timing.replaying),
                        Pricing::Tariff(_) => stratum.own_seconds(),
                    };
            }
        }
        seconds
    }

    fn causes(&self, strata: &[Stratum], seconds: f64) -> Vec<String> {
        let mut causes = Vec::new();
        if let Some(slowest) = strata
            .iter()
            .max_by(|a, b| a.own_seconds().total_cmp(&b.own_seconds()))
        {
            let task = slowest.tasks[slowest.tasks.len() / 2];
            let job = self.jobs(task).next().expect("a task has a job");
            let plans_again = job
                .under_tariff()
                .is_some_and(|job| job.plans_again() && job.case.is_replayed);
            if slowest.own_seconds() > NOTABLE_SHARE * seconds {
                causes.push(format!("`policy.{}`", self.policy_name(task)));
            }
            if plans_again && job.policy.plan != Plan::Perfect {
                causes.push("`replay.replan`, which plans every sample anew".into());
            } else if plans_again {
                causes.push("plan = \"perfect\", which plans every sample anew".into());
            }
            let planning: f64 = strata
                .iter()
                .map(|stratum| stratum.total(|timing| timing.planning))
                .sum();
            if self.study.common().replays() && planning < (1.0 - NOTABLE_SHARE) * seconds {
                causes.push(format!("`replay.samples` ({})", job.futures.samples));
            }
            if plans_again || planning > NOTABLE_SHARE * seconds {
                causes.extend(hard_to_plan(job).into_iter().map(String::from));
            }
        }
        for axis in self.study.axes.iter().filter(|axis| axis.values.len() > 1) {
            causes.push(format!(
                "the {} values of `{}`",
                axis.values.len(),
                axis.key
            ));
        }
        let world = self.first_world();
        causes.push(format!("`period` ({})", counted(world.days.len(), "day")));
        if world.sites().len() > 1 {
            causes.push(format!("`data.sites` ({})", world.sites().len()));
        }
        causes
    }
}

/// Every policy's first sample, from the middle of its sweep, comes before any second one.
fn samples_of(strata: &[Stratum]) -> Vec<Sample> {
    let mut samples = Vec::new();
    for round in 0..SAMPLES_PER_POLICY {
        for (stratum, Stratum { tasks, .. }) in strata.iter().enumerate() {
            let count = tasks.len().min(SAMPLES_PER_POLICY);
            if round < count {
                let part = (count / 2 + round) % count;
                samples.push(Sample {
                    stratum,
                    task: tasks[(2 * part + 1) * tasks.len() / (2 * count)],
                });
            }
        }
    }
    samples
}

/// The keys that make a job's plans harder to find.
fn hard_to_plan(job: Job) -> Vec<&'static str> {
    let devices = job.devices();
    let charges = match job.case {
        Case::Tariff(case) => case.rates.terms.demand_charges.len(),
        Case::Market(_) => 0,
    };
    let has_wear = devices
        .batteries
        .iter()
        .any(|unit| unit.battery.wear.is_some());
    let keys = [
        (job.method == Method::Highs, "--solver highs"),
        (job.policy.plan == Plan::Stochastic, "`scenarios`"),
        (has_wear && !job.policy.ignore_wear, "a battery's `wear`"),
        (!devices.appliances.is_empty(), "`appliance`"),
        (!devices.heaters.is_empty(), "`water_heater`"),
        (charges > 1, "several `tariff.demand` charges"),
    ];
    keys.into_iter()
        .filter_map(|(applies, key)| applies.then_some(key))
        .collect()
}

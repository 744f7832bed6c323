//! Runs the tasks that are not yet stored: all of them, or one shard's.

use std::ops::Range;

use rayon::prelude::*;
use wattfront_data::Error;
use wattfront_forecast::Purpose;
use wattfront_study::spec::{Plan, Pricing};

use super::prepared::Work;
use crate::known::KnownFleet;
use crate::planners::cold_relaxation_seconds;
use crate::progress::{Progress, Report};
use crate::runs::tariff::Tracker;
use crate::runs::{Job, Outcome, market, tariff};
use crate::store::{JobId, Piece, Store};

/// Share `index` of `count`, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl Shard {
    /// The whole study.
    pub const ALL: Self = Self { index: 1, count: 1 };
}

/// Tasks of one case that are replayed on one draw of the futures.
pub(super) struct Batch {
    tasks: Vec<usize>,
    jobs: usize,
}

impl Work {
    /// Runs and stores a shard's missing tasks. Returns how many jobs were found finished.
    pub fn execute(&self, store: &Store, shard: Shard, report: Report) -> Result<usize, Error> {
        let (finished, pending): (Vec<usize>, Vec<usize>) = self
            .tasks_of(shard)
            .into_par_iter()
            .partition(|&task| store.has(Piece::Task(task)));
        let weight = |tasks: &[usize]| {
            tasks
                .iter()
                .map(|&task| self.chain(task).weight)
                .sum::<f64>()
        };
        let total = weight(&finished) + weight(&pending);
        let progress = Progress::new(report);
        if !finished.is_empty() {
            progress.advance(weight(&finished) / total);
        }

        // A bridge hands out batches in order, so an interrupted run has finished a stretch of them.
        self.batches(&pending)
            .iter()
            .par_bridge()
            .try_for_each(|batch| {
                let progress = progress.part(weight(&batch.tasks) / total);
                let mut outcomes = self.run(batch, store, &progress)?.into_iter();
                let mut pieces: Vec<Vec<Outcome>> = Vec::new();
                for &task in &batch.tasks {
                    pieces.push(outcomes.by_ref().take(self.jobs_in(task)).collect());
                }
                let tasks = batch.tasks.par_iter().zip(&pieces);
                tasks.try_for_each(|(&task, piece)| store.put(Piece::Task(task), piece))
            })?;
        Ok(finished.iter().map(|&task| self.jobs_in(task)).sum())
    }

    /// The tasks that a shard does.
    pub(crate) fn tasks_of(&self, shard: Shard) -> Range<usize> {
        self.shards(shard.count).swap_remove(shard.index - 1)
    }

    /// The shards of `count`, counted from 1, that have a task missing or damaged.
    pub fn unfinished_shards(&self, store: &Store, count: usize) -> Vec<usize> {
        let shards = self.shards(count);
        let is_finished = |index: usize| {
            shards[index - 1]
                .clone()
                .all(|task| store.has(Piece::Task(task)))
        };
        (1..=count)
            .into_par_iter()
            .filter(|&index| !is_finished(index))
            .collect()
    }

    /// The seconds that HiGHS takes for the bare relaxation of every point of a market study, each
    /// from cold.
    pub fn cold_relaxation_seconds(&self) -> f64 {
        let mut seconds = 0.0;
        for case in 0..self.cases.len() {
            let settings = 0..self.study.settings.len();
            let mut jobs = settings
                .filter_map(|setting| self.job(case, setting)?.in_market())
                .peekable();
            let Some(first) = jobs.peek() else { continue };
            let known = KnownFleet::new(first.world, first.case.day);
            for job in jobs.filter(|job| known.is_of(job.world)) {
                seconds += cold_relaxation_seconds(&known, job.brief(), job.case.market);
            }
        }
        seconds
    }

    /// Each shard's tasks: consecutive ones of about equal weight, so that a case's stay together.
    fn shards(&self, count: usize) -> Vec<Range<usize>> {
        let weights = (0..self.tasks.len()).map(|task| self.chain(task).weight);
        let total: f64 = weights.clone().sum();
        let mut owners = Vec::new();
        let mut so_far = 0.0;
        for weight in weights {
            so_far += weight;
            let middle = (so_far - 0.5 * weight) / total;
            owners.push(((middle * count as f64) as usize).min(count - 1));
        }
        let first_task = |shard: usize| owners.partition_point(|&owner| owner < shard);
        (0..count)
            .map(|shard| first_task(shard)..first_task(shard + 1))
            .collect()
    }

    fn jobs_in(&self, task: usize) -> usize {
        self.chain(task).settings.len()
    }

    /// The `tasks` in order, in batches.
    pub(super) fn batches(&self, tasks: &[usize]) -> Vec<Batch> {
        let spec = self.study.common();
        let most_jobs = match spec.pricing() {
            Pricing::Market(_) => market::BATCH_JOBS,
            Pricing::Tariff(_) if spec.replays() => tariff::BATCH_JOBS,
            Pricing::Tariff(_) => 1,
        };
        let share_futures = |a: usize, b: usize| {
            self.tasks[a].case == self.tasks[b].case
                && self.chain(a).futures == self.chain(b).futures
        };
        let mut batches: Vec<Batch> = Vec::new();
        for &task in tasks {
            let jobs = self.jobs_in(task);
            match batches.last_mut() {
                Some(batch)
                    if share_futures(batch.tasks[0], task) && batch.jobs + jobs <= most_jobs =>
                {
                    batch.tasks.push(task);
                    batch.jobs += jobs;
                }
                Some(_) | None => batches.push(Batch {
                    tasks: vec![task],
                    jobs,
                }),
            }
        }
        batches
    }

    /// Whether a setting's values are dear to solve again, and it is sure to be featured: as the
    /// only point of its policy among its rivals.
    fn holds_out_early(&self, setting: usize) -> bool {
        let settings = &self.study.settings;
        // A run without batteries comes after the study's own settings, and is never featured.
        let Some(own) = settings.get(setting) else {
            return false;
        };
        let is_alone_among = |rivals: &Vec<usize>| {
            let of_policy = |rival: &&usize| settings[**rival].name == own.name;
            rivals.iter().filter(of_policy).eq([&setting])
        };
        own.policy.plan == Plan::Adaptive && self.rivals.iter().any(is_alone_among)
    }

    /// An outcome for each job of the batch, in order.
    fn run(
        &self,
        batch: &Batch,
        store: &Store,
        progress: &Progress,
    ) -> Result<Vec<Outcome>, Error> {
        let tasks = batch.tasks.iter().copied();
        match self.study.common().pricing() {
            Pricing::Market(_) => {
                let chain = |task| self.jobs(task).filter_map(Job::in_market).collect();
                market::run(&tasks.map(chain).collect::<Vec<_>>())
            }
            Pricing::Tariff(_) => {
                let weight: f64 = tasks.clone().map(|task| self.chain(task).weight).sum();
                let mut trackers = Vec::new();
                for task in tasks {
                    let (case, chain) = (self.tasks[task].case, self.chain(task));
                    let jobs = self.jobs(task).filter_map(Job::under_tariff);
                    for (job, &setting) in jobs.zip(&chain.settings) {
                        let part = progress.part(chain.weight / weight);
                        let id = JobId { case, setting };
                        let mut tracker = Tracker::resume(job, id, Purpose::Replay, store, part);
                        if self.holds_out_early(setting) {
                            tracker = tracker.with_early_holdout(id, store);
                        }
                        trackers.push(tracker);
                    }
                }
                tariff::run(&trackers, Purpose::Replay)
            }
        }
    }
}

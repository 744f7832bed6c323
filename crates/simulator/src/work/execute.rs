//! Runs the tasks that are not yet stored: all of them, or one shard's.

use std::ops::Range;

use rayon::prelude::*;

use super::{Job, Work};
use crate::scenario::Purpose;
use crate::{Error, Store, market, tariff};

/// Jobs replayed on one draw of the scenarios. More share the drawing further; fewer are stored sooner.
const MARKET_BATCH: usize = 256;
const TARIFF_BATCH: usize = 16;

/// Share `index` of `count`, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl Shard {
    pub const ALL: Self = Self { index: 1, count: 1 };
}

impl Work {
    /// Each shard's tasks: consecutive ones of about equal weight, so that a day's or a site's stay together.
    fn shares(&self, count: usize) -> Vec<Range<usize>> {
        let total: f64 = (0..self.tasks.len())
            .map(|task| self.chain(task).weight)
            .sum();
        let mut before = 0.0;
        let owner = |task: usize| {
            before += self.chain(task).weight;
            (((before - 0.5 * self.chain(task).weight) / total * count as f64) as usize)
                .min(count - 1)
        };
        let owners: Vec<usize> = (0..self.tasks.len()).map(owner).collect();
        (0..count)
            .map(|shard| {
                owners.partition_point(|&owner| owner < shard)
                    ..owners.partition_point(|&owner| owner <= shard)
            })
            .collect()
    }

    /// The shards of `count`, counted from 1, that have a task missing or damaged.
    pub fn unfinished_shards(&self, store: &Store, count: usize) -> Vec<usize> {
        let shares = self.shares(count).into_par_iter().enumerate();
        shares
            .filter(|(_, tasks)| !tasks.clone().all(|task| store.has(task)))
            .map(|(shard, _)| shard + 1)
            .collect()
    }

    /// The seconds that HiGHS takes for the bare relaxation of every point of a market study, each from cold.
    pub fn cold_relaxation_seconds(&self) -> f64 {
        let of_case = |case: usize| {
            let jobs: Vec<Job> = (0..self.study.settings.len())
                .filter_map(|setting| self.job(case, setting))
                .filter(|job| job.rates.is_none())
                .collect();
            let day = jobs
                .first()
                .map(|job| market::MarketDay::new(job.world, job.case));
            day.map_or(0.0, |day| {
                jobs.iter()
                    .filter(|job| std::ptr::eq(job.world, day.world))
                    .map(|job| market::cold_relaxation_seconds(&day, job))
                    .sum()
            })
        };
        (0..self.cases.len()).map(of_case).sum()
    }

    /// Calls `progress` with the jobs done and the jobs in the shard. Returns how many were found finished.
    pub fn execute(
        &self,
        store: &Store,
        shard: Shard,
        progress: &(dyn Fn(usize, usize) + Sync),
    ) -> Result<usize, Error> {
        let tasks = self.shares(shard.count).swap_remove(shard.index - 1);
        let size = |task: usize| self.chain(task).settings.len();
        let pending: Vec<usize> = tasks
            .clone()
            .into_par_iter()
            .filter(|&task| !store.has(task))
            .collect();
        let total: usize = tasks.map(size).sum();
        let reused = total - pending.iter().map(|&task| size(task)).sum::<usize>();
        let done = std::sync::atomic::AtomicUsize::new(reused);
        progress(reused, total);

        let spec = self.study.common();
        let limit = if spec.market.is_some() {
            MARKET_BATCH
        } else if spec.replays() {
            TARIFF_BATCH
        } else {
            1
        };
        let group = |task: usize| {
            (
                self.tasks[task].0,
                self.scenario_group(self.chain(task).settings[0]),
            )
        };
        let mut batches: Vec<(usize, Vec<usize>)> = Vec::new();
        for task in pending {
            match batches.last_mut().filter(|(jobs, tasks)| {
                group(tasks[0]) == group(task) && jobs + size(task) <= limit
            }) {
                Some((jobs, tasks)) => (*jobs += size(task), tasks.push(task)).1,
                None => batches.push((size(task), vec![task])),
            }
        }
        // A bridge hands out batches in order, so that an interrupted run has finished a stretch, not a scatter.
        batches.iter().par_bridge().try_for_each(|(jobs, tasks)| {
            let jobs_of = |&task: &usize| {
                self.chain(task)
                    .settings
                    .iter()
                    .filter_map(|&setting| self.job(self.tasks[task].0, setting))
                    .collect()
            };
            let chains: Vec<Vec<Job>> = tasks.iter().map(jobs_of).collect();
            let outcomes = match spec.market {
                Some(_) => market::run(&chains)?,
                None => tariff::run(&chains.concat(), Purpose::Replay)?
                    .into_iter()
                    .map(|outcome| vec![outcome])
                    .collect(),
            };
            tasks
                .par_iter()
                .zip(&outcomes)
                .try_for_each(|(&task, outcomes)| store.put(task, outcomes))?;
            progress(
                done.fetch_add(*jobs, std::sync::atomic::Ordering::Relaxed) + jobs,
                total,
            );
            Ok::<(), Error>(())
        })?;
        Ok(reused)
    }
}

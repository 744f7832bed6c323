//! Runs a site's policies in sampled futures of the whole period.
//!
//! A policy either keeps what was decided for its measured run, and is stepped in the lanes; or it
//! plans again in each future, which is then run as the measured one was.

use rayon::prelude::*;
use wattfront_forecast::{DayFutures, Purpose};

use super::futures::PeriodFutures;
use super::in_lanes::step_in_lanes;
use super::measured::MeasuredRun;
use super::planning::PlanningRun;
use super::replayed::{FailedSample, Replayed};
use super::tracker::Samples;
use crate::known::SiteFlows;
use crate::planners::Overload;
use crate::sampling::{BlockOfSamples, batches_of_blocks};

/// How much is replayed: all, unless the replay is only timed.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    /// From the period's first.
    pub days: usize,
    pub samples: usize,
}

/// The policies share their site, their data and their `[replay]`, and so meet the same futures.
/// Their measured runs have ended, but for those with a value function, which are run here.
pub(super) fn replay(
    policies: Vec<&mut MeasuredRun>,
    purpose: Purpose,
    extent: Extent,
) -> Vec<Result<Replayed, FailedSample>> {
    let Some(first) = policies.first() else {
        return Vec::new();
    };
    let job = first.site.job;
    let day_futures = |&day: &usize| DayFutures::new(&job.world.forecaster, job.futures, day);
    let days: Vec<DayFutures> = job.world.days[..extent.days]
        .par_iter()
        .map(day_futures)
        .collect();
    let futures = PeriodFutures::new(job, &days, purpose);

    let plans_again: Vec<bool> = policies
        .iter()
        .map(|run| run.site.job.plans_again())
        .collect();
    let (planning, mut keeping): (Vec<_>, Vec<_>) = policies
        .into_iter()
        .partition(|run| run.site.job.plans_again());
    let mut planned = plan_again(&planning, &futures, extent.samples).into_iter();
    let mut kept = step_in_lanes(&mut keeping, &futures, extent.samples)
        .into_iter()
        .map(Ok);
    let next = |plans_again: bool| {
        if plans_again {
            planned.next()
        } else {
            kept.next()
        }
    };
    plans_again.into_iter().filter_map(next).collect()
}

/// How many of a policy's first futures are done, in this process or an earlier one.
fn gathered(policy: &MeasuredRun) -> usize {
    policy.site.tracker.samples.read(Samples::gathered_count)
}

fn plan_again(
    policies: &[&mut MeasuredRun],
    futures: &PeriodFutures,
    samples: usize,
) -> Vec<Result<Replayed, FailedSample>> {
    // The first sample that fails is the one to report.
    let mut failures: Vec<Option<FailedSample>> = policies.iter().map(|_| None).collect();
    for blocks in batches_of_blocks(samples) {
        let is_open = |&index: &usize| {
            failures[index].is_none() && gathered(policies[index]) < blocks[0].sample_number(0)
        };
        let open: Vec<usize> = (0..policies.len()).filter(is_open).collect();
        if open.is_empty() {
            continue;
        }
        let run = |&block: &BlockOfSamples| -> Vec<Result<(), FailedSample>> {
            let drawn = futures.draw_whole(block);
            open.iter()
                .map(|&index| plan_in(policies[index], block, &drawn, futures.days()))
                .collect()
        };
        let by_block: Vec<_> = blocks.par_iter().with_max_len(1).map(run).collect();
        for outcomes in by_block {
            for (&index, outcome) in open.iter().zip(outcomes) {
                failures[index] = failures[index].take().or(outcome.err());
            }
        }
        for &index in open.iter().filter(|&&index| failures[index].is_none()) {
            policies[index].site.tracker.samples.update(|samples| {
                for part in std::mem::take(&mut samples.in_work).into_values() {
                    samples.gathered.append(part);
                }
            });
        }
    }
    let result = |(policy, failure): (&&mut MeasuredRun, Option<FailedSample>)| match failure {
        Some(failure) => Err(failure),
        None => Ok(policy.site.tracker.samples.take().gathered),
    };
    policies.iter().zip(failures).map(result).collect()
}

/// Plans and runs each of a block's `futures` by itself, but for those that the tracker has.
fn plan_in(
    policy: &MeasuredRun,
    block: BlockOfSamples,
    futures: &[SiteFlows],
    days: &[usize],
) -> Result<(), FailedSample> {
    let tracker = policy.site.tracker;
    let done = tracker.samples.read(|samples| {
        samples
            .in_work
            .get(&block.index)
            .map_or(0, |part| part.costs.futures())
    });
    for (lane, actual) in futures.iter().enumerate().skip(done) {
        let mut cheaper = Vec::new();
        let mut run = PlanningRun::new(policy.site, actual, Overload::Allow);
        for &day in days {
            run.step(day, None).map_err(|no_plan| FailedSample {
                sample: block.sample_number(lane),
                no_plan,
            })?;
            policy.rank_day(day, &run.meter.settlement.energy_charge, &mut cheaper);
            tracker.count_sampled_days(1);
        }
        let future = Replayed::new(run.meter.settlement.close(1), cheaper);
        tracker.samples.update(|samples| {
            samples
                .in_work
                .entry(block.index)
                .or_default()
                .append(future)
        });
    }
    Ok(())
}

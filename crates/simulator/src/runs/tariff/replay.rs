//! Runs a site's policies in sampled futures of the whole period.
//!
//! A policy either keeps what was decided for its measured run, and is stepped in the lanes; or it
//! plans again in each future, which is then run as the measured one was.

use rayon::prelude::*;
use wattfront_data::lanes::LANES;
use wattfront_forecast::{DayFutures, Purpose};

use super::futures::{Drawing, PeriodFutures};
use super::measured::MeasuredRun;
use super::planning::PlanningRun;
use super::replayed::{FailedSample, Replayed};
use super::site::{Decided, SiteMeter};
use crate::controllers::DayValues;
use crate::known::{SiteFlows, measured_flows};
use crate::planners::Overload;
use crate::sampling::{BlockOfSamples, batches_of_blocks, in_blocks};

/// The policies share their site, their data and their `[replay]`, and so meet the same futures.
/// Their measured runs have ended, but for those with a value function, which are run here.
pub(super) fn replay(
    policies: Vec<&mut MeasuredRun>,
    purpose: Purpose,
) -> Vec<Result<Replayed, FailedSample>> {
    let Some(first) = policies.first() else {
        return Vec::new();
    };
    let job = first.site.job;
    let day_futures = |&day: &usize| DayFutures::new(&job.world.forecaster, job.futures, day);
    let days: Vec<DayFutures> = job.world.days.par_iter().map(day_futures).collect();
    let futures = PeriodFutures::new(job, &days, purpose);

    let plans_again: Vec<bool> = policies.iter().map(|run| run.plans_again()).collect();
    let (planning, mut keeping): (Vec<_>, Vec<_>) =
        policies.into_iter().partition(|run| run.plans_again());
    let mut planned = plan_again(&planning, &futures).into_iter();
    let mut kept = step_in_lanes(&mut keeping, &futures).into_iter().map(Ok);
    let next = |plans_again: bool| {
        if plans_again {
            planned.next()
        } else {
            kept.next()
        }
    };
    plans_again.into_iter().filter_map(next).collect()
}

/// One block of futures under each policy, part of the way through the period.
struct BlockRun<'a> {
    drawing: Drawing,
    by_policy: Vec<InLanes<'a>>,
}

struct InLanes<'a> {
    meter: SiteMeter<'a, LANES>,
    cheaper: Vec<f64>,
}

fn step_in_lanes(policies: &mut [&mut MeasuredRun], futures: &PeriodFutures) -> Vec<Replayed> {
    let mut results: Vec<Replayed> = policies.iter().map(|_| Replayed::default()).collect();
    if policies.is_empty() {
        return results;
    }
    for blocks in batches_of_blocks(futures.job.futures.samples) {
        for run in step_together(policies, futures, &blocks) {
            let used = run.drawing.block.used;
            for (all, InLanes { meter, cheaper }) in results.iter_mut().zip(run.by_policy) {
                all.append(Replayed::new(meter.settlement.close(used), cheaper));
            }
        }
    }
    results
}

/// Takes `blocks` through the period side by side. A year of value functions would fill gigabytes,
/// so a measured run that has them keeps step: each day's is used by every block, and dropped.
fn step_together<'a>(
    policies: &mut [&mut MeasuredRun<'a>],
    futures: &PeriodFutures,
    blocks: &[BlockOfSamples],
) -> Vec<BlockRun<'a>> {
    let world = futures.job.world;
    let measured = measured_flows(world, futures.job.case.site);
    let in_lanes = |policy: &&mut MeasuredRun<'a>| InLanes {
        meter: policy.site.meter(),
        cheaper: Vec::new(),
    };
    let start = |&block: &BlockOfSamples| BlockRun {
        drawing: Drawing::new(block),
        by_policy: policies.iter().map(in_lanes).collect(),
    };
    let mut runs: Vec<BlockRun> = blocks.iter().map(start).collect();
    for policy in policies.iter_mut() {
        if policy.site.has_values() && policy.has_plan() {
            policy.restart();
        }
    }

    for (position, &day) in world.days.iter().enumerate() {
        let values: Vec<Option<DayValues>> =
            policies.par_iter_mut().map(|run| run.step()).collect();
        runs.par_iter_mut().for_each(|run| {
            let used = run.drawing.block.used;
            let flows = futures.draw(position, &mut run.drawing);
            for (index, InLanes { meter, cheaper }) in run.by_policy.iter_mut().enumerate() {
                let policy = &*policies[index];
                if !policy.has_plan() {
                    continue;
                }
                // The lanes share one view. Like its forecasts, it rests on the measured past.
                let known = policy.site.knowledge.on(day, &measured);
                let decided = Decided {
                    plan: &policy.record.plans[position],
                    values: values[index].as_ref(),
                };
                meter
                    .settlement
                    .turn_to(day, world.status(day), &mut meter.state);
                policy.site.run_day(&known, decided, flows, meter);
                policy.rank_day(day, &meter.settlement.energy_charge[..used], cheaper);
            }
        });
    }
    runs
}

fn plan_again(
    policies: &[&mut MeasuredRun],
    futures: &PeriodFutures,
) -> Vec<Result<Replayed, FailedSample>> {
    let mut results: Vec<_> = policies.iter().map(|_| Ok(Replayed::default())).collect();
    if policies.is_empty() {
        return results;
    }
    let run = |block: BlockOfSamples| -> Vec<_> {
        let drawn = futures.draw_whole(block);
        policies
            .iter()
            .map(|policy| plan_in(policy, block, &drawn))
            .collect()
    };
    let gather = |parts: Vec<Result<Replayed, FailedSample>>| {
        for (result, part) in results.iter_mut().zip(parts) {
            // The first sample that fails is the one to report.
            let Ok(all) = result else { continue };
            match part {
                Ok(part) => all.append(part),
                Err(failed) => *result = Err(failed),
            }
        }
    };
    in_blocks(futures.job.futures.samples, run, gather);
    results
}

/// Plans and runs each of a block's `futures` by itself.
fn plan_in(
    policy: &MeasuredRun,
    block: BlockOfSamples,
    futures: &[SiteFlows],
) -> Result<Replayed, FailedSample> {
    let mut replayed = Replayed::default();
    for (lane, actual) in futures.iter().enumerate() {
        let mut cheaper = Vec::new();
        let mut run = PlanningRun::new(policy.site, actual, Overload::Allow);
        for &day in &policy.site.job.world.days {
            run.step(day).map_err(|no_plan| FailedSample {
                sample: block.sample_number(lane),
                no_plan,
            })?;
            policy.rank_day(day, &run.meter.settlement.energy_charge, &mut cheaper);
        }
        replayed.append(Replayed::new(run.meter.settlement.close(1), cheaper));
    }
    Ok(replayed)
}

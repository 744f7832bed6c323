//! Runs a site's policies in sampled futures of the whole period.
//!
//! A policy either keeps what was decided for its measured run, and is stepped in the lanes; or it
//! plans again in each future, which is then run as the measured one was.

use rayon::prelude::*;
use wattfront_data::lanes::LANES;
use wattfront_forecast::{DayFutures, Purpose};

use super::futures::{Drawing, PeriodFutures};
use super::replayed::{FailedSample, MeasuredSite, Replayed};
use super::site::{Decided, RunDay, SiteMeter};
use crate::controllers::DayValues;
use crate::known::{SiteFlows, measured_flows};
use crate::planners::{DayPlanner, Overload, ValuePlanner};
use crate::sampling::{BlockOfSamples, batches_of_blocks, in_blocks};

/// The policies share their site, their data and their `[replay]`, and so meet the same futures.
pub(super) fn replay(
    policies: &[MeasuredSite],
    purpose: Purpose,
) -> Vec<Result<Replayed, FailedSample>> {
    let Some(first) = policies.first() else {
        return Vec::new();
    };
    let job = first.site.job;
    let day_futures = |&day: &usize| DayFutures::new(&job.world.forecaster, job.futures, day);
    let days: Vec<DayFutures> = job.world.days.par_iter().map(day_futures).collect();
    let futures = PeriodFutures::new(job, &days, purpose);

    let (planning, keeping): (Vec<MeasuredSite>, Vec<MeasuredSite>) =
        policies.iter().partition(|policy| policy.plans_again());
    let mut planned = plan_again(&planning, &futures).into_iter();
    let mut kept = step_in_lanes(&keeping, &futures).into_iter().map(Ok);
    let next = |policy: &MeasuredSite| {
        if policy.plans_again() {
            planned.next()
        } else {
            kept.next()
        }
    };
    policies.iter().filter_map(next).collect()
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

fn step_in_lanes(policies: &[MeasuredSite], futures: &PeriodFutures) -> Vec<Replayed> {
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
/// so each day's is solved again, used by every block, and dropped.
fn step_together<'a>(
    policies: &[MeasuredSite<'a>],
    futures: &PeriodFutures,
    blocks: &[BlockOfSamples],
) -> Vec<BlockRun<'a>> {
    let world = futures.job.world;
    let measured = measured_flows(world, futures.job.case.site);
    let in_lanes = |policy: &MeasuredSite<'a>| InLanes {
        meter: policy.site.meter(),
        cheaper: Vec::new(),
    };
    let start = |&block: &BlockOfSamples| BlockRun {
        drawing: Drawing::new(block),
        by_policy: policies.iter().map(in_lanes).collect(),
    };
    let mut runs: Vec<BlockRun> = blocks.iter().map(start).collect();
    let mut planners: Vec<Option<ValuePlanner>> = policies
        .iter()
        .map(|policy| policy.site.value_planner())
        .collect();

    for (position, &day) in world.days.iter().enumerate() {
        // The lanes share one view. Like its forecasts, it rests on the measured past.
        let known: Vec<_> = policies
            .iter()
            .map(|policy| policy.site.knowledge.on(day, &measured))
            .collect();
        let values: Vec<Option<DayValues>> = (&mut planners, policies, &known)
            .into_par_iter()
            .map(|(planner, MeasuredSite { record, .. }, known)| {
                Some(
                    planner
                        .as_mut()?
                        .plan(known, &record.plans[position], &record.opening_kwh),
                )
            })
            .collect();
        runs.par_iter_mut().for_each(|run| {
            let used = run.drawing.block.used;
            let flows = futures.draw(position, &mut run.drawing);
            for (index, InLanes { meter, cheaper }) in run.by_policy.iter_mut().enumerate() {
                let policy = policies[index];
                let decided = Decided {
                    plan: &policy.record.plans[position],
                    values: values[index].as_ref(),
                };
                policy
                    .site
                    .run_planned(&known[index], decided, flows, meter);
                policy.rank_day(day, &meter.settlement.energy_charge[..used], cheaper);
            }
        });
    }
    runs
}

fn plan_again(
    policies: &[MeasuredSite],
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
            .map(|&policy| plan_in(policy, block, &drawn))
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
    policy: MeasuredSite,
    block: BlockOfSamples,
    futures: &[SiteFlows],
) -> Result<Replayed, FailedSample> {
    let mut replayed = Replayed::default();
    for (lane, actual) in futures.iter().enumerate() {
        let mut cheaper = Vec::new();
        let observe = |ran: RunDay| {
            policy.rank_day(ran.day, &ran.meter.settlement.energy_charge, &mut cheaper);
            Ok(())
        };
        let mut planner = DayPlanner::new(policy.site.job.brief(), Overload::Allow);
        match policy.site.plan_and_run(&mut planner, actual, observe) {
            Ok(billed) => replayed.append(Replayed::new(billed, cheaper)),
            Err(no_plan) => {
                return Err(FailedSample {
                    sample: block.sample_number(lane),
                    no_plan,
                });
            }
        }
    }
    Ok(replayed)
}

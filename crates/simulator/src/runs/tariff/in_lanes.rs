//! Steps sampled futures side by side, under what was decided for the measured run.

use rayon::prelude::*;
use wattfront_data::lanes::LANES;
use wattfront_forecast::Purpose;

use super::futures::{Drawing, PeriodFutures};
use super::measured::MeasuredRun;
use super::replayed::Replayed;
use super::site::{Decided, SiteMeter};
use super::tracker::{Samples, Stream};
use crate::controllers::DayValues;
use crate::known::measured_flows;
use crate::sampling::{BlockOfSamples, batches_of_blocks};
use crate::stepping::DayLog;

/// One block of futures under some policies, part of the way through the period.
struct BlockRun<'a> {
    stream: Stream,
    drawing: Drawing,
    by_policy: Vec<InLanes<'a>>,
}

struct InLanes<'a> {
    /// A position among the policies.
    policy: usize,
    meter: SiteMeter<'a, LANES>,
    cheaper: Vec<f64>,
}

/// Each policy in so many `samples` of the `futures`. An early holdout is left in the store.
pub(super) fn step_in_lanes(
    policies: &mut [&mut MeasuredRun],
    futures: &PeriodFutures,
    samples: usize,
) -> Vec<Replayed> {
    for blocks in batches_of_blocks(samples) {
        let mut runs = start(policies, Stream::Own, futures.purpose, &blocks);
        runs.extend(start(
            policies,
            Stream::EarlyHoldout,
            Purpose::Holdout,
            &blocks,
        ));
        step_together(policies, futures, &mut runs);
        for stream in [Stream::Own, Stream::EarlyHoldout] {
            let of_stream = runs.extract_if(.., |run| run.stream == stream);
            gather(policies, stream, of_stream);
        }
    }
    let finish = |policy: &&mut MeasuredRun| {
        let tracker = policy.site.tracker;
        if let Some(holdout) = tracker.samples_of(Stream::EarlyHoldout) {
            holdout.save();
        }
        tracker.samples.take().gathered
    };
    policies.iter().map(finish).collect()
}

/// The `blocks` of a `stream` before the first day, under the policies that still lack them.
fn start<'a>(
    policies: &[&mut MeasuredRun<'a>],
    stream: Stream,
    purpose: Purpose,
    blocks: &[BlockOfSamples],
) -> Vec<BlockRun<'a>> {
    let is_behind = |&policy: &usize| {
        let samples = policies[policy].site.tracker.samples_of(stream);
        samples.is_some_and(|samples| {
            samples.read(Samples::gathered_count) < blocks[0].sample_number(0)
        })
    };
    let behind: Vec<usize> = (0..policies.len()).filter(is_behind).collect();
    if behind.is_empty() {
        return Vec::new();
    }
    let in_lanes = |&policy: &usize| InLanes {
        policy,
        meter: policies[policy].site.meter(),
        cheaper: Vec::new(),
    };
    let run = |&block: &BlockOfSamples| BlockRun {
        stream,
        drawing: Drawing::new(block, purpose),
        by_policy: behind.iter().map(in_lanes).collect(),
    };
    blocks.iter().map(run).collect()
}

/// Takes the `runs` through the period side by side. A year of value functions would fill gigabytes,
/// so a measured run that has them keeps step: each day's is used by every block, and dropped.
fn step_together<'a>(
    policies: &mut [&mut MeasuredRun<'a>],
    futures: &PeriodFutures,
    runs: &mut [BlockRun<'a>],
) {
    let world = futures.job.world;
    let measured = measured_flows(world, futures.job.case.site);
    for (position, policy) in policies.iter_mut().enumerate() {
        let mut stepped = runs.iter().flat_map(|run| &run.by_policy);
        let is_stepped = stepped.any(|lanes| lanes.policy == position);
        if is_stepped && policy.site.has_values() && policy.has_plan() {
            policy.restart();
        }
    }

    for (position, &day) in futures.days().iter().enumerate() {
        let values: Vec<Option<DayValues>> =
            policies.par_iter_mut().map(|run| run.step()).collect();
        // Meters take turns with one log, which so stays in the processor's cache.
        runs.par_iter_mut()
            .for_each_init(DayLog::default, |log, run| {
                let used = run.drawing.block.used;
                let flows = futures.draw(position, &mut run.drawing);
                for lanes in &mut run.by_policy {
                    let (policy, meter) = (&*policies[lanes.policy], &mut lanes.meter);
                    if run.stream == Stream::Own {
                        policy.site.tracker.count_sampled_days(used);
                    }
                    if !policy.has_plan() {
                        continue;
                    }
                    // The lanes share one view. Like its forecasts, it rests on the measured past.
                    let known = policy.site.knowledge.on(day, &measured);
                    let decided = Decided {
                        plan: &policy.record.plans[position],
                        values: values[lanes.policy].as_ref(),
                    };
                    meter
                        .settlement
                        .turn_to(day, world.status(day), &mut meter.state);
                    std::mem::swap(&mut meter.log, log);
                    policy.site.run_day(&known, decided, flows, meter);
                    std::mem::swap(&mut meter.log, log);
                    policy.rank_day(
                        day,
                        &meter.settlement.energy_charge[..used],
                        &mut lanes.cheaper,
                    );
                }
            });
    }
}

/// Hands each policy's tracker the finished `runs` of one `stream`, all at once and in order.
fn gather<'a>(
    policies: &[&mut MeasuredRun<'a>],
    stream: Stream,
    runs: impl Iterator<Item = BlockRun<'a>>,
) {
    let mut by_policy = vec![Vec::new(); policies.len()];
    for run in runs {
        let used = run.drawing.block.used;
        for lanes in run.by_policy {
            let billed = lanes.meter.settlement.close(used);
            by_policy[lanes.policy].push(Replayed::new(billed, lanes.cheaper));
        }
    }
    for (policy, parts) in policies.iter().zip(by_policy) {
        if let Some(samples) = policy.site.tracker.samples_of(stream) {
            samples.update(|samples| {
                for part in parts {
                    samples.gathered.append(part);
                }
            });
        }
    }
}

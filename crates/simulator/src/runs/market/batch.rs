//! Plans and scores a batch of bids for one day.

use std::time::Instant;

use rayon::prelude::*;
use wattfront_data::Error;
use wattfront_data::statistics::mean;
use wattfront_forecast::{Flow, Purpose};
use wattfront_solver::Failure;

use super::bidder::PlannedJob;
use super::replay::{Imbalances, Replayed, measure, replay};
use crate::inputs::World;
use crate::known::KnownFleet;
use crate::planners::{Bid, plan_bids};
use crate::runs::job::MarketJob;
use crate::runs::outcome::{Detail, Outcome, Run};
use crate::settlements::CostPart;
use crate::tables::{Metric, Scores};

/// The most jobs on one draw of the futures. More share the drawing; fewer are stored sooner.
pub(crate) const BATCH_JOBS: usize = 256;

/// A job, and what came of planning it.
struct Attempt<'a> {
    job: MarketJob<'a>,
    bid: Result<Bid, Failure>,
    seconds: f64,
}

/// Plans each chain of jobs, then replays all the plans on one draw of the futures. The jobs share
/// their day, their data, their `[replay]` and their price band. The outcomes are in their order.
pub(crate) fn run(chains: &[Vec<MarketJob>]) -> Result<Vec<Outcome>, Error> {
    let first = chains[0][0];
    let known = KnownFleet::new(first.world, first.case.day);
    let each_chain = chains.par_iter().with_max_len(1);
    let attempts: Vec<Attempt> = each_chain
        .flat_map_iter(|chain| plan_chain(&known, chain))
        .collect();

    let mut planned = Vec::new();
    for Attempt { job, bid, .. } in &attempts {
        if let Ok(Bid { plan, .. }) = bid {
            planned.push(PlannedJob { job: *job, plan });
        }
    }
    let sampled = replay(&known, &planned, Purpose::Replay, Imbalances::Discard);
    let measured = measure(&known, &planned);
    let mut replays = sampled.into_iter().zip(measured);

    let day = DayFacts {
        interval_index: known.interval_index(),
        load_kwh: measured_load_kwh(first.world, first.case.day),
        hours: known.hours(),
    };
    let mut outcomes = Vec::new();
    for Attempt { job, bid, seconds } in attempts {
        let run = match bid {
            Ok(bid) => {
                let (sampled, measured) = replays.next().expect("each bid was replayed");
                let run = score(bid, sampled, measured, &day);
                Ok(if job.world.is_measured(job.case.day) {
                    run
                } else {
                    run.unmeasured()
                })
            }
            Err(failure) => Err(job.explain(job.case.day, failure)?),
        };
        outcomes.push(Outcome {
            run,
            plan_seconds: seconds,
        });
    }
    Ok(outcomes)
}

fn plan_chain<'a>(known: &KnownFleet, chain: &[MarketJob<'a>]) -> Vec<Attempt<'a>> {
    let first = chain[0];
    let policies: Vec<_> = chain.iter().map(|job| job.policy).collect();
    let mut attempts = Vec::new();
    let mut clock = Instant::now();
    plan_bids(known, first.brief(), first.case.market, &policies, |bid| {
        let seconds = clock.elapsed().as_secs_f64();
        attempts.push(Attempt {
            job: chain[attempts.len()],
            bid,
            seconds,
        });
        clock = Instant::now();
    });
    attempts
}

/// What is the same for every bid of a day.
struct DayFacts {
    interval_index: f64,
    /// With hot water, and without appliances.
    load_kwh: f64,
    hours: f64,
}

fn measured_load_kwh(world: &World, day: usize) -> f64 {
    let mut load_kwh = 0.0;
    for site in 0..world.sites().len() {
        for flow in [Flow::Load, Flow::HotWater] {
            if let Some(kw) = world.history.on(flow, site, day) {
                load_kwh += kw.iter().sum::<f64>() * world.calendar().hours();
            }
        }
    }
    load_kwh
}

fn score(bid: Bid, sampled: Replayed, measured: Replayed, day: &DayFacts) -> Run {
    let appliances_kw: f64 = bid
        .plan
        .shifted_loads()
        .flat_map(|schedule| &schedule.kw)
        .sum();
    let mut scores = Scores::default();
    scores.set([
        (Metric::Objective, bid.proof.objective),
        (Metric::Bound, bid.proof.bound()),
        (Metric::Gap, bid.proof.gap()),
        (Metric::Shortage, sampled.shortage_kwh),
        (Metric::Surplus, sampled.surplus_kwh),
        (Metric::UnmetHeat, sampled.unmet_heat_kwh),
        (
            Metric::ImbalanceCost,
            mean(sampled.costs.part(CostPart::Imbalance)),
        ),
        (Metric::ShortageActual, measured.shortage_kwh),
        (Metric::SurplusActual, measured.surplus_kwh),
        (Metric::IntervalIndex, day.interval_index),
        (Metric::Load, day.load_kwh + appliances_kw * day.hours),
    ]);
    Run::new(
        Detail::Market(bid),
        scores,
        measured.costs,
        Some(sampled.costs),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{FLEET, prepare};

    #[test]
    fn every_bids_bound_is_below_its_objective_before_it_is_clamped() {
        let work = prepare(FLEET, &[]);
        for setting in 0..work.study.settings.len() {
            let job = work
                .job(0, setting)
                .and_then(|job| job.in_market())
                .unwrap();
            let known = KnownFleet::new(job.world, job.case.day);
            let proof = plan_chain(&known, &[job]).remove(0).bid.unwrap().proof;
            let gap = (proof.objective - proof.proven_bound) / proof.turnover;
            let name = &work.study.settings[setting].name;
            assert!(
                (-1e-9..=1.001 * job.policy.gap).contains(&gap),
                "{name}: {gap}"
            );
        }
    }
}

//! One bid for all sites: a case is a day.

mod day;
mod plan;
mod recourse;
mod replay;
mod stochastic;

use std::time::Instant;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

pub(crate) use day::MarketDay;
pub(crate) use plan::cold_relaxation_seconds;
pub(crate) use replay::{PARTS, Replayed, replay};

use crate::Error;
use crate::metric::Metric;
use crate::outcome::{Detail, Outcome, Stop, Track};
use crate::scenario::Purpose;
use crate::work::Job;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct MarketPlan {
    /// The bid.
    pub grid_kw: Vec<f64>,
    /// Each schedule, and the positions in the equipment of the units that follow it.
    pub batteries: Vec<(Track, Vec<usize>)>,
    /// In the order of the equipment.
    pub heaters: Vec<Track>,
    pub appliances: Vec<Track>,
    pub objective: f64,
    pub bound: f64,
    pub gap: f64,
}

impl MarketPlan {
    /// What batteries and appliances draw, whatever the day brings.
    fn fixed_kw(&self) -> Vec<f64> {
        let mut total = vec![0.0; self.grid_kw.len()];
        let tracks = self
            .batteries
            .iter()
            .map(|(track, units)| (track, units.len() as f64))
            .chain(self.appliances.iter().map(|track| (track, 1.0)));
        tracks.for_each(|(track, count)| {
            total
                .iter_mut()
                .zip(&track.kw)
                .for_each(|(sum, kw)| *sum += count * kw)
        });
        total
    }
}

/// Plans each chain of jobs, then replays all the plans on one draw of the scenarios.
/// The jobs share their day, their data and their replay settings.
pub(crate) fn run(chains: &[Vec<Job>]) -> Result<Vec<Vec<Outcome>>, Error> {
    let first = &chains[0][0];
    let day = MarketDay::new(first.world, first.case);
    let plan_chain = |chain: &Vec<Job>| {
        let mut clock = Instant::now();
        let mut outcomes = Vec::new();
        plan::chain(&day, chain, &mut |plan| {
            let detail = match plan {
                Ok(plan) => Detail::Market(plan),
                Err(Stop::Infeasible(reason)) => Detail::Infeasible(reason),
                Err(Stop::Failed(error)) => return Err(error),
            };
            outcomes.push(Outcome::new(
                detail,
                std::mem::replace(&mut clock, Instant::now())
                    .elapsed()
                    .as_secs_f64(),
            ));
            Ok(())
        })?;
        Ok(outcomes)
    };
    let mut outcomes = chains
        .par_iter()
        .with_max_len(1)
        .map(plan_chain)
        .collect::<Result<Vec<_>, Error>>()?;
    let plans: Vec<(&Job, &MarketPlan)> = chains
        .iter()
        .flatten()
        .zip(outcomes.iter().flatten())
        .filter_map(|(job, outcome)| Some((job, outcome.market_plan()?)))
        .collect();
    let sampled = replay(&day, &plans, Purpose::Replay, false);
    let measured = replay::measured(&day, &plans);
    let interval_index = day.interval_index();
    for ((outcome, sampled), measured) in outcomes
        .iter_mut()
        .flatten()
        .filter(|outcome| outcome.is_feasible())
        .zip(sampled)
        .zip(measured)
    {
        let proof = outcome.market_plan().map(|plan| {
            [
                (Metric::Objective, plan.objective),
                (Metric::Bound, plan.bound),
                (Metric::Gap, plan.gap),
            ]
        });
        outcome.scores.set(proof.into_iter().flatten());
        outcome.scores.set([
            (Metric::Shortage, sampled.shortage_kwh),
            (Metric::Surplus, sampled.surplus_kwh),
            (Metric::UnmetHeat, sampled.unmet_kwh),
            (
                Metric::ImbalanceCost,
                crate::statistics::mean(&sampled.samples.parts[1]),
            ),
            (Metric::ShortageActual, measured.shortage_kwh),
            (Metric::SurplusActual, measured.surplus_kwh),
            (Metric::IntervalIndex, interval_index),
            (Metric::Load, measured.load_kwh),
        ]);
        (outcome.cost, outcome.life, outcome.samples) = (
            measured.samples.without_wear()[0],
            measured.samples.life,
            sampled.samples,
        );
    }
    Ok(outcomes)
}

impl Outcome {
    pub fn market_plan(&self) -> Option<&MarketPlan> {
        if let Detail::Market(plan) = &self.detail {
            Some(plan)
        } else {
            None
        }
    }
}

//! Runs and scores a batch of policies at one site.

use std::time::Instant;

use rayon::prelude::*;
use wattfront_data::Error;
use wattfront_data::statistics::mean;
use wattfront_forecast::Purpose;

use super::measured::Measured;
use super::replay::replay;
use super::replayed::{FailedSample, MeasuredSite, Replayed};
use super::site::Site;
use crate::planners::NoPlan;
use crate::runs::job::TariffJob;
use crate::runs::outcome::{Detail, Outcome, Run};
use crate::tables::Metric;

/// The most jobs on one draw of the futures. More share the drawing; fewer are stored sooner.
pub(crate) const BATCH_JOBS: usize = 16;

/// A job, and what came of running it on the measured data.
struct Attempt<'a> {
    site: Site<'a>,
    measured: Result<Measured, NoPlan>,
    seconds: f64,
}

/// Runs jobs that share their site, their data and their `[replay]`, on the futures of `purpose`.
/// The outcomes are in their order.
pub(crate) fn run(jobs: &[TariffJob], purpose: Purpose) -> Result<Vec<Outcome>, Error> {
    let attempts: Vec<Attempt> = jobs
        .par_iter()
        .with_max_len(1)
        .map(|&job| attempt(job))
        .collect();

    let mut to_replay = Vec::new();
    for Attempt { site, measured, .. } in &attempts {
        if let Ok(Measured { record, .. }) = measured
            && site.job.case.is_replayed
        {
            to_replay.push(MeasuredSite { site, record });
        }
    }
    let mut replays = replay(&to_replay, purpose).into_iter();

    let mut outcomes = Vec::new();
    for Attempt {
        site: Site { job, .. },
        measured,
        seconds,
    } in attempts
    {
        let run = match measured {
            Err(NoPlan { day, failure }) => Err(job.explain(day, failure)?),
            Ok(measured) if !job.case.is_replayed => Ok(score(job, measured, None)),
            Ok(measured) => match replays.next().expect("each measured run was replayed") {
                Ok(replayed) => Ok(score(job, measured, Some(replayed))),
                Err(FailedSample { sample, no_plan }) => {
                    let reason = job.explain(no_plan.day, no_plan.failure)?;
                    Err(format!("in sample {sample}, {reason}"))
                }
            },
        };
        outcomes.push(Outcome {
            run,
            plan_seconds: seconds,
        });
    }
    Ok(outcomes)
}

fn attempt(job: TariffJob) -> Attempt {
    let clock = Instant::now();
    let site = Site::new(job);
    let measured = Measured::run(&site);
    Attempt {
        site,
        measured,
        seconds: clock.elapsed().as_secs_f64(),
    }
}

fn score(job: TariffJob, measured: Measured, replayed: Option<Replayed>) -> Run {
    let mut scores = measured.scores(job.world.calendar());
    let Measured {
        costs,
        mut record,
        as_run,
    } = measured;
    if let Some(replayed) = &replayed {
        scores[Metric::PeakMean] = replayed.mean_peak_kw();
        scores[Metric::BillMean] = replayed.costs.billed_parts().map(mean).sum();
        record.day_ranks = replayed.day_ranks();
    }
    if let Some(as_run) = as_run {
        record.plans = as_run;
    }
    if !job.case.keeps_days {
        record.days = Vec::new();
        record.plans = Vec::new();
    }
    Run::new(
        Detail::Tariff(record),
        scores,
        costs,
        replayed.map(|replayed| replayed.costs),
    )
}

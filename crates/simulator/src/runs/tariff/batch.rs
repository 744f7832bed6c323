//! Runs and scores a batch of policies at one site.

use rayon::prelude::*;
use wattfront_data::Error;
use wattfront_data::statistics::mean;
use wattfront_forecast::Purpose;

use super::measured::{Measured, MeasuredRun};
use super::replay::{Extent, replay};
use super::replayed::{FailedSample, Replayed};
use super::site::Site;
use super::tracker::Tracker;
use crate::known::measured_flows;
use crate::planners::NoPlan;
use crate::runs::job::TariffJob;
use crate::runs::outcome::{Detail, Outcome, Run};
use crate::tables::{Metric, Scores};

/// The most jobs on one draw of the futures. More share the drawing; fewer are stored sooner.
pub(crate) const BATCH_JOBS: usize = 16;

/// Runs jobs that share their site, their data and their `[replay]`, on the futures of `purpose`.
/// The outcomes are in their order.
pub(crate) fn run(trackers: &[Tracker], purpose: Purpose) -> Result<Vec<Outcome>, Error> {
    let Some(first) = trackers.first() else {
        return Ok(Vec::new());
    };
    let TariffJob { world, case, .. } = first.job;
    let flows = measured_flows(world, case.site);
    let sites: Vec<Site> = trackers.iter().map(Site::new).collect();
    let start = |site| MeasuredRun::new(site, &flows);
    let mut runs: Vec<MeasuredRun> = sites.iter().map(start).collect();
    runs.par_iter_mut().with_max_len(1).for_each(|run| {
        // A run with a value function leads its futures through the period instead.
        if !(case.is_replayed && run.site.has_values()) {
            run.run_to_the_end();
        }
    });

    let is_replayed: Vec<bool> = runs
        .iter()
        .map(|run| case.is_replayed && run.has_plan())
        .collect();
    let chosen = runs.iter_mut().zip(&is_replayed).filter(|(_, is)| **is);
    let extent = Extent {
        days: world.days.len(),
        samples: first.job.samples(),
    };
    let mut replays = replay(chosen.map(|(run, _)| run).collect(), purpose, extent).into_iter();

    let mut outcomes = Vec::new();
    for (run, is_replayed) in runs.into_iter().zip(is_replayed) {
        let (job, plan_seconds) = (run.site.job, run.seconds);
        let replayed = if is_replayed { replays.next() } else { None };
        let run = match (run.finish(), replayed.transpose()) {
            (Ok(measured), Ok(replayed)) => Ok(score(job, measured, replayed)),
            (Err(NoPlan { day, failure }), _) => Err(job.explain(day, failure)?),
            (Ok(_), Err(FailedSample { sample, no_plan })) => {
                let reason = job.explain(no_plan.day, no_plan.failure)?;
                Err(format!("in sample {sample}, {reason}"))
            }
        };
        outcomes.push(Outcome { run, plan_seconds });
    }
    Ok(outcomes)
}

fn score(job: TariffJob, measured: Measured, replayed: Option<Replayed>) -> Run {
    let is_measured = job.world.unmeasured_days().is_empty();
    let mut scores = if is_measured {
        measured.scores(job.world.calendar())
    } else {
        Scores::default()
    };
    let Measured {
        costs,
        mut record,
        as_run,
        ..
    } = measured;
    if let Some(replayed) = &replayed {
        scores[Metric::PeakMean] = replayed.mean_peak_kw();
        scores[Metric::BillMean] = replayed.costs.billed_parts().map(mean).sum();
        record.day_ranks = replayed.day_ranks();
        record.month_ranks = replayed.month_ranks(&record.bills);
    }
    if let Some(as_run) = as_run {
        record.plans = as_run;
    }
    if !job.case.keeps_days {
        record.days = Vec::new();
        record.plans = Vec::new();
    }
    if !is_measured {
        record.forget_what_happened(job.policy.plan);
    }
    let run = Run::new(
        Detail::Tariff(record),
        scores,
        costs,
        replayed.map(|replayed| replayed.costs),
    );
    if is_measured { run } else { run.unmeasured() }
}

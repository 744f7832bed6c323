//! Each site behind its own meter: a case is a site.

mod ledger;
mod meter;
mod plan;
mod rates;
mod replay;
mod tally;
mod urdb;

use std::time::Instant;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use wattfront_solver::{Limit, Shortfall};

pub(crate) use ledger::{Bill, DemandLine, SetBy};
pub(crate) use meter::PARTS;
pub(crate) use plan::DayPlan;
pub(crate) use rates::Rates;
pub(crate) use tally::{DayRecord, traced_days};

use crate::Error;
use crate::equipment::explain;
use crate::inputs::World;
use crate::metric::Metric;
use crate::outcome::{Detail, Outcome, Samples, Stop};
use crate::scenario::Purpose;
use crate::statistics::mean;
use crate::work::Job;
use meter::Meter;
use plan::{Course, Scheduler};
use replay::Subject;
use tally::Tally;

/// year·12 + month − 1
pub(crate) fn month_of(world: &World, day: usize) -> i32 {
    let date = world.calendar.days[day].date;
    i32::from(date.year()) * 12 + i32::from(date.month()) - 1
}

pub(crate) fn month_name(month: i32) -> String {
    format!("{}-{:02}", month / 12, month % 12 + 1)
}

/// What is kept of a site's measured run.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct TariffRecord {
    pub bills: Vec<Bill>,
    /// With `plans = true`: each scored day, and the plan of each day of the period.
    pub days: Vec<DayRecord>,
    pub plans: Vec<DayPlan>,
    /// For the first site: each traced day and its slots.
    pub traces: Vec<(usize, Vec<[f64; 5]>)>,
    /// If replayed: where each scored day's energy charge ranks among the samples.
    pub day_ranks: Vec<f64>,
    /// Whether every day's plan is proven the best.
    pub proven: bool,
}

/// One pass through the period.
struct Operation {
    /// As one sample.
    totals: Samples,
    peak_kw: f64,
    proven: bool,
    bills: Vec<Bill>,
    days: Vec<DayRecord>,
    plans: Vec<DayPlan>,
    traces: Vec<(usize, Vec<[f64; 5]>)>,
}

/// Plans each day, follows the plan on `real`, and lets the real peak and level shape the next day.
fn operate(
    job: &Job,
    rates: &Rates,
    real: &Course,
    forecast: Option<&Course>,
    is_measured: bool,
) -> Result<Operation, Stop> {
    let world = job.world;
    let (mut meter, mut scheduler) = (
        Meter::<1>::new(job, rates),
        Scheduler::new(job, rates, !is_measured),
    );
    let keeps_plans = is_measured && (job.spec.replays() || job.spec.output.plans == Some(true));
    let traced = if is_measured && job.case == 0 {
        traced_days(world, 0)
    } else {
        Vec::new()
    };
    let (mut days, mut plans, mut traces) =
        (Vec::with_capacity(world.days.len()), Vec::new(), Vec::new());
    for &day in &world.days {
        meter.begin(day);
        let plan = scheduler.plan(day, forecast.unwrap_or(real), real, &meter)?;
        let flows = real.day(world.slots(day));
        let [energy_charge] = meter.follow(day, &plan, flows.map(|kw| kw.as_chunks().0));
        let overload = meter
            .meter_kw
            .iter()
            .position(|kw| is_measured && kw[0] > rates.connection_kw * (1.0 + 1e-9) + 1e-5);
        if let Some(slot) = overload {
            let short = Shortfall {
                limit: Limit::Connection,
                slot,
                needed: meter.meter_kw[slot][0],
                available: rates.connection_kw,
            };
            return Err(Stop::Infeasible(explain(
                short,
                job.spec,
                world,
                day,
                &[],
                &[],
            )));
        }
        if day >= world.score_from {
            days.push(DayRecord {
                day,
                energy_charge,
                tally: if is_measured {
                    Tally::of_day(job, &meter, flows[1])
                } else {
                    Tally::default()
                },
            });
        }
        traces.extend(
            traced
                .iter()
                .any(|traced| traced.1 == day)
                .then(|| (day, tally::trace(&meter, flows[1]))),
        );
        plans.extend(keeps_plans.then_some(plan));
    }
    Ok(Operation {
        totals: meter.finish(),
        peak_kw: meter.peak_kw[0],
        proven: scheduler.planner.is_proven(),
        bills: meter.bills,
        days,
        plans,
        traces,
    })
}

fn subject<'a>(job: &'a Job<'a>) -> Result<Subject<'a>, Stop> {
    let rates = job
        .rates
        .ok_or_else(|| Stop::Failed(Error::Failed("a tariff study has no rates".into())))?;
    let forecast = Course::forecast(job);
    let measured = operate(job, rates, &Course::measured(job), forecast.as_ref(), true)?;
    Ok(Subject {
        job,
        rates,
        forecast,
        measured,
    })
}

/// Runs jobs that share their site, their data and their replay settings.
pub(crate) fn run(jobs: &[Job], purpose: Purpose) -> Result<Vec<Outcome>, Error> {
    let timed = |job| {
        let clock = Instant::now();
        (subject(job), clock.elapsed().as_secs_f64())
    };
    let (mut subjects, mut states) = (Vec::new(), Vec::new());
    for (subject, seconds) in jobs
        .par_iter()
        .with_max_len(1)
        .map(timed)
        .collect::<Vec<_>>()
    {
        states.push((subject.map(|subject| subjects.push(subject)), seconds));
    }
    let mut replays = if jobs[0].spec.replays() {
        replay::replay(&subjects, purpose)
    } else {
        Vec::new()
    }
    .into_iter();
    let mut subjects = subjects.into_iter();
    let mut outcomes = Vec::new();
    for (state, seconds) in states {
        let finished = state.and_then(|()| {
            subjects
                .next()
                .map(|subject| Ok(outcome(subject, replays.next().transpose()?, seconds)))
                .transpose()
        });
        match finished {
            Ok(outcome) => outcomes.extend(outcome),
            Err(Stop::Infeasible(reason)) => {
                outcomes.push(Outcome::new(Detail::Infeasible(reason), seconds))
            }
            Err(Stop::Failed(error)) => return Err(error),
        }
    }
    Ok(outcomes)
}

fn outcome(
    Subject { job, measured, .. }: Subject,
    replayed: Option<replay::Replayed>,
    seconds: f64,
) -> Outcome {
    let mut scores = crate::metric::Scores::default();
    tally::score(job.world, &measured.days, &mut scores);
    let parts = || measured.totals.parts.iter().map(|part| part[0]);
    scores.set(
        [
            Metric::EnergyCharge,
            Metric::DemandCharge,
            Metric::FixedCharge,
            Metric::MinimumCharge,
            Metric::HeatCost,
        ]
        .into_iter()
        .zip(parts()),
    );
    scores[Metric::Bill] = parts().take(4).sum();
    if let Some(replayed) = &replayed {
        scores.set([
            (Metric::PeakMean, replayed.mean_peak_kw()),
            (
                Metric::BillMean,
                replayed.samples.parts[..4]
                    .iter()
                    .map(|part| mean(part))
                    .sum(),
            ),
        ]);
    }
    let cost = parts().sum();
    let (days, plans) = if job.spec.output.plans == Some(true) {
        (measured.days, measured.plans)
    } else {
        Default::default()
    };
    let day_ranks = replayed
        .as_ref()
        .map_or(Vec::new(), replay::Replayed::day_ranks);
    let detail = Detail::Tariff(TariffRecord {
        bills: measured.bills,
        days,
        plans,
        traces: measured.traces,
        day_ranks,
        proven: measured.proven,
    });
    Outcome {
        detail,
        scores,
        cost,
        life: measured.totals.life,
        samples: replayed.unwrap_or_default().samples,
        plan_seconds: seconds,
    }
}

impl Outcome {
    pub fn tariff_record(&self) -> Option<&TariffRecord> {
        if let Detail::Tariff(record) = &self.detail {
            Some(record)
        } else {
            None
        }
    }
}

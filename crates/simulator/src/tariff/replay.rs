//! Bills a site's plans in sampled futures of the whole period.

use rayon::prelude::*;

use super::meter::Meter;
use super::plan::{Course, DayPlan};
use super::{Operation, Rates, operate};
use crate::inputs::Flow;
use crate::outcome::{Samples, Stop};
use crate::scenario::{Carry, DayFutures, LANES, Lanes, Purpose, SiteFutures};
use crate::study::spec::Plan;
use crate::work::Job;

/// Blocks drawn before their results are gathered.
const BLOCKS_AT_ONCE: usize = 64;

/// A job and its run on the measured data.
pub(super) struct Subject<'a> {
    pub job: &'a Job<'a>,
    pub rates: &'a Rates,
    pub forecast: Option<Course<'a>>,
    pub measured: Operation,
}

#[derive(Default)]
pub(super) struct Replayed {
    pub samples: Samples,
    peak_sum: f64,
    /// By scored day: how many samples' energy charge was below the measured one, ties counting half.
    below: Vec<f64>,
}

impl Replayed {
    pub fn mean_peak_kw(&self) -> f64 {
        self.peak_sum / self.samples.count() as f64
    }

    pub fn day_ranks(&self) -> Vec<f64> {
        self.below
            .iter()
            .map(|below| below / self.samples.count() as f64)
            .collect()
    }

    fn add(&mut self, other: Self) {
        self.samples.extend(&other.samples, other.samples.count());
        self.peak_sum += other.peak_sum;
        self.below.resize(other.below.len(), 0.0);
        self.below
            .iter_mut()
            .zip(other.below)
            .for_each(|(sum, below)| *sum += below);
    }
}

fn count_below(sampled: &[f64], measured: f64) -> f64 {
    sampled
        .iter()
        .map(|&charge| {
            if charge < measured {
                1.0
            } else if charge == measured {
                0.5
            } else {
                0.0
            }
        })
        .sum()
}

impl Subject<'_> {
    fn replans(&self) -> bool {
        self.job.policy.plan == Plan::Perfect
            || self.job.spec.futures().replan
                && self.measured.plans.iter().any(DayPlan::has_devices)
    }
}

impl DayPlan {
    fn has_devices(&self) -> bool {
        !self.batteries.is_empty() || self.heater.is_some() || !self.appliances.is_empty()
    }
}

/// The subjects share their site, their data and their replay settings, and so see the same futures.
pub(super) fn replay(subjects: &[Subject], purpose: Purpose) -> Vec<Result<Replayed, Stop>> {
    let mut results: Vec<Result<Replayed, Stop>> =
        subjects.iter().map(|_| Ok(Replayed::default())).collect();
    let Some(job) = subjects.first().map(|subject| subject.job) else {
        return results;
    };
    let count = job.spec.futures().samples;
    let futures: Vec<DayFutures> = job
        .world
        .days
        .par_iter()
        .map(|&day| DayFutures::new(job.world, job.spec.futures(), day))
        .collect();
    let sites: Vec<SiteFutures> = futures
        .par_iter()
        .map(|futures| futures.site(job.case, None))
        .collect();
    for blocks in (0..count.div_ceil(LANES))
        .collect::<Vec<_>>()
        .chunks(BLOCKS_AT_ONCE)
    {
        let replay_block = |&index: &usize| {
            block(
                subjects,
                &futures,
                &sites,
                purpose,
                index,
                LANES.min(count - index * LANES),
            )
        };
        for block in blocks.par_iter().map(replay_block).collect::<Vec<_>>() {
            for (result, part) in results.iter_mut().zip(block) {
                match (result, part) {
                    (Ok(all), Ok(part)) => all.add(part),
                    (result @ Ok(_), Err(stop)) => *result = Err(stop),
                    (Err(_), _) => {}
                }
            }
        }
    }
    results
}

fn block(
    subjects: &[Subject],
    futures: &[DayFutures],
    sites: &[SiteFutures],
    purpose: Purpose,
    index: usize,
    used: usize,
) -> Vec<Result<Replayed, Stop>> {
    let (job, world) = (subjects[0].job, subjects[0].job.world);
    let mut meters: Vec<Option<(Meter<LANES>, Vec<f64>)>> = subjects
        .iter()
        .map(|s| (!s.replans()).then(|| (Meter::new(s.job, s.rates), Vec::new())))
        .collect();
    let mut courses = vec![
        Course::measured(job);
        if meters.iter().any(Option::is_none) {
            used
        } else {
            0
        }
    ];
    let (mut carry, mut kw) = (Carry::default(), <[Vec<Lanes>; 3]>::default());
    let warm_up = world.days.len() - world.scored_days().len();
    for (position, (futures, site)) in futures.iter().zip(sites).enumerate() {
        let block = futures.block(purpose, index, &mut carry);
        for (flow, kw) in Flow::ALL
            .into_iter()
            .zip(&mut kw)
            .filter(|(flow, _)| world.flow(*flow, job.case).is_some())
        {
            kw.resize(futures.slots(), [0.0; LANES]);
            block.draw(site, flow, &mut carry, kw);
            for (lane, course) in courses.iter_mut().enumerate() {
                course.0[flow as usize].to_mut()[world.slots(futures.day)]
                    .iter_mut()
                    .zip(&*kw)
                    .for_each(|(value, kw)| *value = kw[lane]);
            }
        }
        for (subject, (meter, below)) in subjects
            .iter()
            .zip(&mut meters)
            .filter_map(|(subject, meter)| Some((subject, meter.as_mut()?)))
        {
            meter.begin(futures.day);
            let energy = meter.follow(
                futures.day,
                &subject.measured.plans[position],
                kw.each_ref().map(Vec::as_slice),
            );
            below.extend(position.checked_sub(warm_up).map(|scored| {
                count_below(&energy[..used], subject.measured.days[scored].energy_charge)
            }));
        }
    }
    let finish = |(subject, meter): (&Subject, Option<(Meter<LANES>, Vec<f64>)>)| {
        let mut replayed = Replayed::default();
        if let Some((mut meter, below)) = meter {
            replayed.samples.extend(&meter.finish(), used);
            return Ok(Replayed {
                peak_sum: meter.peak_kw[..used].iter().sum(),
                below,
                ..replayed
            });
        }
        for (lane, course) in courses.iter().enumerate() {
            let run = operate(
                subject.job,
                subject.rates,
                course,
                subject.forecast.as_ref(),
                false,
            )
            .map_err(|stop| match stop {
                Stop::Infeasible(reason) => {
                    Stop::Infeasible(format!("in sample {}, {reason}", index * LANES + lane + 1))
                }
                failed => failed,
            })?;
            let below = run
                .days
                .iter()
                .zip(&subject.measured.days)
                .map(|(day, measured)| count_below(&[day.energy_charge], measured.energy_charge))
                .collect();
            replayed.add(Replayed {
                samples: run.totals,
                peak_sum: run.peak_kw,
                below,
            });
        }
        Ok(replayed)
    };
    subjects.iter().zip(meters).map(finish).collect()
}

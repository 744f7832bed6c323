//! Runs a site's policies in sampled futures of the whole period.
//!
//! A policy either keeps the plans of its measured run, and is stepped a block of futures at a
//! time; or it plans again in each future, which is then run as the measured one was.

use std::cmp::Ordering;

use rayon::prelude::*;
use wattfront_billing::DayStatus;
use wattfront_data::lanes::{LANES, Lanes};
use wattfront_data::statistics::add_scaled;
use wattfront_forecast::{Carry, DayFutures, Flow, PerFlow, Purpose, SiteFutures};
use wattfront_study::spec::Plan;

use super::record::SiteRecord;
use super::site::{DayFlows, RunDay, Site, SiteMeter};
use crate::known::{SiteFlows, measured_flows};
use crate::planners::{DayPlanner, NoPlan, Overload};
use crate::runs::job::TariffJob;
use crate::sampling::{BlockOfSamples, in_blocks};
use crate::settlements::{Billed, Costs};

/// A site under one policy, and its measured run.
#[derive(Clone, Copy)]
pub(super) struct MeasuredSite<'a> {
    pub site: &'a Site<'a>,
    pub record: &'a SiteRecord,
}

/// One policy in some futures.
#[derive(Default)]
pub(super) struct Replayed {
    pub costs: Costs,
    /// Of each future's highest import.
    peak_sum_kw: f64,
    /// For each scored day, the futures whose energy charge was below the measured one.
    cheaper: Vec<f64>,
}

/// A future in which a policy has no plan.
pub(super) struct FailedSample {
    /// Counted from 1.
    pub sample: usize,
    pub no_plan: NoPlan,
}

impl Replayed {
    fn new(billed: Billed, cheaper: Vec<f64>) -> Self {
        Self {
            costs: billed.costs,
            peak_sum_kw: billed.peaks_kw.iter().sum(),
            cheaper,
        }
    }

    /// The mean of each future's highest import.
    pub fn mean_peak_kw(&self) -> f64 {
        self.peak_sum_kw / self.costs.futures() as f64
    }

    /// Where each scored day's measured energy charge ranks among the futures, from 0 to 1.
    pub fn day_ranks(&self) -> Vec<f64> {
        self.cheaper
            .iter()
            .map(|cheaper| cheaper / self.costs.futures() as f64)
            .collect()
    }

    fn append(&mut self, more: Self) {
        self.costs.append(more.costs);
        self.peak_sum_kw += more.peak_sum_kw;
        self.cheaper.resize(more.cheaper.len(), 0.0);
        add_scaled(&mut self.cheaper, 1.0, &more.cheaper);
    }
}

impl MeasuredSite<'_> {
    fn plans_again(self) -> bool {
        let job = self.site.job;
        let devices = self.site.devices;
        match job.policy.plan {
            Plan::Perfect => true,
            Plan::None | Plan::Forecast | Plan::Robust | Plan::Stochastic => {
                job.futures.replan && !devices.is_empty()
            }
            // Its appliances must run as the baseline's do, or their gain would be the battery's.
            Plan::SelfConsumption => job.futures.replan && !devices.appliances.is_empty(),
            Plan::Adaptive => false,
        }
    }

    /// Adds the next scored day to `cheaper`: how many of its `charges` are below the measured
    /// one. A tie counts half.
    fn rank_day(self, day: usize, charges: &[f64], cheaper: &mut Vec<f64>) {
        if self.site.job.world.status(day) == DayStatus::WarmUp {
            return;
        }
        let measured = self.record.days[cheaper.len()].energy_charge;
        let count = |charge: &f64| match charge.partial_cmp(&measured) {
            Some(Ordering::Less) => 1.0,
            Some(Ordering::Equal) => 0.5,
            Some(Ordering::Greater) | None => 0.0,
        };
        cheaper.push(charges.iter().map(count).sum());
    }

    /// Plans and runs each of a block's `futures` by itself.
    fn plan_in(
        self,
        block: BlockOfSamples,
        futures: &[SiteFlows],
    ) -> Result<Replayed, FailedSample> {
        let mut replayed = Replayed::default();
        for (lane, actual) in futures.iter().enumerate() {
            let mut cheaper = Vec::new();
            let observe = |ran: RunDay| {
                self.rank_day(ran.day, &ran.meter.settlement.energy_charge, &mut cheaper);
                Ok(())
            };
            let mut planner = DayPlanner::new(self.site.job.brief(), Overload::Allow);
            match self.site.plan_and_run(&mut planner, actual, observe) {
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
}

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
    let period = PeriodFutures {
        job,
        sites: days
            .par_iter()
            .map(|day| day.site(job.case.site, None))
            .collect(),
        days: &days,
        purpose,
    };
    let mut results: Vec<_> = policies.iter().map(|_| Ok(Replayed::default())).collect();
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
    in_blocks(
        job.futures.samples,
        |block| period.run_block(policies, block),
        gather,
    );
    results
}

/// The futures of one site on each day of the period, before any is drawn.
struct PeriodFutures<'a> {
    job: TariffJob<'a>,
    days: &'a [DayFutures<'a>],
    sites: Vec<SiteFutures<'a>>,
    purpose: Purpose,
}

/// A policy that keeps its plans, part of the way through a block.
struct InLanes<'a> {
    meter: SiteMeter<'a, LANES>,
    cheaper: Vec<f64>,
}

impl PeriodFutures<'_> {
    fn run_block(
        &self,
        policies: &[MeasuredSite],
        block: BlockOfSamples,
    ) -> Vec<Result<Replayed, FailedSample>> {
        let measured = measured_flows(self.job.world, self.job.case.site);
        let mut in_lanes = Vec::new();
        for policy in policies {
            let start = || InLanes {
                meter: policy.site.meter(),
                cheaper: Vec::new(),
            };
            in_lanes.push((!policy.plans_again()).then(start));
        }
        // Only a policy that plans again needs each future whole. Its past is what was measured.
        let whole = if in_lanes.iter().any(Option::is_none) {
            block.used
        } else {
            0
        };
        let mut futures = vec![measured.clone(); whole];

        let mut carry = Carry::default();
        let mut buffers: PerFlow<Vec<Lanes>> = PerFlow::default();
        for (position, &day) in self.job.world.days.iter().enumerate() {
            let flows = self.draw(position, block, &mut carry, &mut buffers);
            self.copy_into(&mut futures, day, flows);
            for (policy, lanes) in policies.iter().zip(&mut in_lanes) {
                let Some(InLanes { meter, cheaper }) = lanes else {
                    continue;
                };
                // The lanes share one view. Like its forecasts, it rests on the measured past.
                let known = policy.site.knowledge.on(day, &measured);
                policy
                    .site
                    .run_planned(&known, &policy.record.plans[position], flows, meter);
                policy.rank_day(day, &meter.settlement.energy_charge[..block.used], cheaper);
            }
        }

        let finish = |(policy, lanes): (&MeasuredSite, Option<InLanes>)| match lanes {
            Some(InLanes { meter, cheaper }) => {
                Ok(Replayed::new(meter.settlement.close(block.used), cheaper))
            }
            None => policy.plan_in(block, &futures),
        };
        policies.iter().zip(in_lanes).map(finish).collect()
    }

    /// The flows of the period's day at `position`, written into `buffers`.
    fn draw<'b>(
        &self,
        position: usize,
        block: BlockOfSamples,
        carry: &mut Carry,
        buffers: &'b mut PerFlow<Vec<Lanes>>,
    ) -> DayFlows<'b, LANES> {
        let day = &self.days[position];
        let drawn = day.block(self.purpose, block.index, carry);
        let mut draw = |flow: Flow, buffer: &'b mut Vec<Lanes>| {
            self.job.world.series(flow, self.job.case.site)?;
            buffer.resize(day.slots(), [0.0; LANES]);
            drawn.draw(&self.sites[position], flow, carry, buffer)
        };
        PerFlow {
            load: draw(Flow::Load, &mut buffers.load),
            pv: draw(Flow::Pv, &mut buffers.pv),
            hot_water: draw(Flow::HotWater, &mut buffers.hot_water),
        }
    }

    /// Gives each of `futures` its own lane of a day's `flows`.
    fn copy_into(&self, futures: &mut [SiteFlows], day: usize, flows: DayFlows<LANES>) {
        for (lane, future) in futures.iter_mut().enumerate() {
            for flow in Flow::ALL {
                let (Some(series), Some(drawn)) = (&mut future[flow], flows[flow]) else {
                    continue;
                };
                let of_day = &mut series.to_mut()[self.job.world.calendar().slots(day)];
                for (kw, lanes) in of_day.iter_mut().zip(drawn) {
                    *kw = lanes[lane];
                }
            }
        }
    }
}

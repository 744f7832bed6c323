//! What a replay is given of each policy, and what it gives back.

use wattfront_billing::{Bill, DayStatus};
use wattfront_data::statistics::{add_scaled, count_below, rank_among};
use wattfront_study::spec::Plan;

use super::measured::MeasuredRun;
use crate::planners::NoPlan;
use crate::settlements::{Billed, Costs};

/// One policy in some futures.
#[derive(Default)]
pub(super) struct Replayed {
    pub costs: Costs,
    /// Of each future's highest import.
    peak_sum_kw: f64,
    /// For each scored day, the futures whose energy charge was below the measured one.
    cheaper: Vec<f64>,
    /// For each billed month, each future's highest import.
    monthly_peaks_kw: Vec<Vec<f64>>,
}

/// A future in which a policy has no plan.
pub(super) struct FailedSample {
    /// Counted from 1.
    pub sample: usize,
    pub no_plan: NoPlan,
}

impl Replayed {
    pub fn new(billed: Billed, cheaper: Vec<f64>) -> Self {
        Self {
            costs: billed.costs,
            peak_sum_kw: billed.peaks_kw.iter().sum(),
            cheaper,
            monthly_peaks_kw: billed.monthly_peaks_kw,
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

    /// The same of the peak of each of the measured `bills`.
    pub fn month_ranks(&self, bills: &[Bill]) -> Vec<f64> {
        let months = self.monthly_peaks_kw.iter().zip(bills);
        months
            .map(|(peaks_kw, bill)| rank_among(peaks_kw, bill.peak_kw))
            .collect()
    }

    pub fn append(&mut self, more: Self) {
        self.costs.append(more.costs);
        self.peak_sum_kw += more.peak_sum_kw;
        self.cheaper.resize(more.cheaper.len(), 0.0);
        add_scaled(&mut self.cheaper, 1.0, &more.cheaper);
        self.monthly_peaks_kw
            .resize(more.monthly_peaks_kw.len(), Vec::new());
        for (peaks_kw, more) in self.monthly_peaks_kw.iter_mut().zip(more.monthly_peaks_kw) {
            peaks_kw.extend(more);
        }
    }
}

impl MeasuredRun<'_> {
    /// Whether its futures are each planned anew, or keep what was decided for it.
    pub fn plans_again(&self) -> bool {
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
    pub fn rank_day(&self, day: usize, charges: &[f64], cheaper: &mut Vec<f64>) {
        if self.site.job.world.status(day) == DayStatus::WarmUp {
            return;
        }
        let measured = self.record.days[cheaper.len()].energy_charge;
        cheaper.push(count_below(charges, measured));
    }
}

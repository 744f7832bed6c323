//! What a replay gives back for each policy.

use serde::{Deserialize, Serialize};
use wattfront_billing::Bill;
use wattfront_data::statistics::{add_scaled, rank_among};

use crate::planners::NoPlan;
use crate::settlements::{Billed, Costs};

/// One policy in some futures.
#[derive(Clone, Default, Serialize, Deserialize)]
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

//! What N meters have recorded in one month.

use wattfront_data::lanes::raise;
use wattfront_study::spec::Measures;

use crate::bill::{DemandLevels, Usage};
use crate::demand::{DemandCharge, demand_kw};
use crate::month::Month;
use crate::rates::Terms;

/// One month so far: a [`Usage`] in each lane.
pub(crate) struct Account<const N: usize> {
    pub month: Month,
    pub billed_days: usize,
    pub energy_cost: [f64; N],
    pub peak_kw: [f64; N],
    /// By period of the tiers or the bank.
    pub period_kwh: Vec<[f64; N]>,
    /// By demand charge, as is the next.
    pub demand_peaks_kw: Vec<[f64; N]>,
    pub carried_kw: Vec<[f64; N]>,
    pub payout: [f64; N],
    pub banked_kwh: [f64; N],
}

impl<const N: usize> Account<N> {
    /// With nothing carried into it but the history.
    pub fn new(terms: &Terms, month: Month) -> Self {
        let periods = match (&terms.banking, &terms.energy_tiers) {
            (Some(banking), _) => banking.periods,
            (None, Some(tiers)) => tiers.by_period.len(),
            (None, None) => 0,
        };
        Self {
            month,
            billed_days: 0,
            energy_cost: [0.0; N],
            peak_kw: [0.0; N],
            period_kwh: vec![[0.0; N]; periods],
            demand_peaks_kw: vec![[0.0; N]; terms.demand_charges.len()],
            carried_kw: all_carried_kw(terms, month, &[]),
            payout: [0.0; N],
            banked_kwh: [0.0; N],
        }
    }

    /// Raises each charge's peak to the highest demand in the day's windows.
    #[inline(always)]
    pub fn measure(&mut self, charges: &[DemandCharge], day: usize, meter_kw: &[[f64; N]]) {
        for (charge, highest_kw) in charges.iter().zip(&mut self.demand_peaks_kw) {
            // A copy can stay in registers through the loop.
            let mut peak_kw = *highest_kw;
            for window in charge.windows(day) {
                // The commonest window needs no mean.
                if window.len() == 1 && charge.measures == Measures::Import {
                    raise(&mut peak_kw, &meter_kw[window.start]);
                } else {
                    raise(
                        &mut peak_kw,
                        &demand_kw(charge.measures, &meter_kw[window.clone()]),
                    );
                }
            }
            *highest_kw = peak_kw;
        }
    }

    /// Of the demand charge at this position.
    #[inline(always)]
    pub fn levels(&self, terms: &Terms, charge: usize, lane: usize) -> DemandLevels {
        DemandLevels {
            peak_kw: self.demand_peaks_kw[charge][lane],
            carried_kw: self.carried_kw[charge][lane],
            floor_kw: terms.demand_charges[charge].floor_kw,
        }
    }

    /// Overwrites `usage`, so that all lanes share its allocations.
    pub fn read_lane(&self, terms: &Terms, lane: usize, usage: &mut Usage) {
        usage.days = self.billed_days;
        usage.energy_cost = self.energy_cost[lane];
        usage.peak_kw = self.peak_kw[lane];
        usage.payout = self.payout[lane];
        usage.banked_kwh = self.banked_kwh[lane];
        usage.period_kwh.clear();
        usage
            .period_kwh
            .extend(self.period_kwh.iter().map(|kwh| kwh[lane]));
        usage.demands.clear();
        usage
            .demands
            .extend((0..self.carried_kw.len()).map(|charge| self.levels(terms, charge, lane)));
    }
}

/// [`carried_kw`] of each demand charge.
pub(crate) fn all_carried_kw<const N: usize>(
    terms: &Terms,
    month: Month,
    metered: &[Account<N>],
) -> Vec<[f64; N]> {
    let charges = 0..terms.demand_charges.len();
    charges
        .map(|charge| carried_kw(terms, charge, month, metered, month))
        .collect()
}

/// What other months carry into `billed` under one charge, as far as it is known once `metered` are
/// closed and while `open` is. Earlier months that were not metered have their history.
pub(crate) fn carried_kw<const N: usize>(
    terms: &Terms,
    charge: usize,
    billed: Month,
    metered: &[Account<N>],
    open: Month,
) -> [f64; N] {
    let mut carried_kw = [0.0; N];
    for peak in terms.demand_charges[charge].carried_into(billed) {
        let peak_kw = match metered.binary_search_by_key(&peak.month, |account| account.month) {
            Ok(position) => metered[position].demand_peaks_kw[charge],
            Err(_) if peak.month < open => [peak.history_kw; N],
            Err(_) => continue,
        };
        raise(&mut carried_kw, &peak_kw.map(|kw| peak.share * kw));
    }
    carried_kw
}

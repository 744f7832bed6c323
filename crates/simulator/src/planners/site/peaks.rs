//! How a policy sees the demand charges: above which threshold a peak costs, and how much.

use wattfront_billing::{Month, MonthSize, Terms, demand_kw};
use wattfront_solver::site::{Outlook, PeakCharge, SiteDay, SiteTerms};
use wattfront_study::spec::{Goal, Measures, PeakRule, Policy};

/// A tariff's demand charges, as one policy plans for them.
#[derive(Clone, Copy)]
pub(super) struct PeakView<'a> {
    pub terms: &'a Terms,
    pub policy: &'a Policy,
    /// The length of a slot.
    pub hours: f64,
}

impl PeakView<'_> {
    /// Today's threshold of one charge, whose billing demand stands at `locked_kw`.
    /// `last_month_kw` is the peak of the best plan for last month, where the rule wants that.
    pub fn threshold_kw(
        self,
        today: &SiteDay,
        charge: usize,
        locked_kw: f64,
        last_month_kw: f64,
    ) -> f64 {
        match self.policy.peak {
            PeakRule::Billed | PeakRule::Ignore => locked_kw,
            PeakRule::LastMonth => locked_kw.max(last_month_kw),
            PeakRule::Daily => 0.0,
            PeakRule::Switch => {
                let guard_kw = self.policy.guard.value * locked_kw;
                if self.expected_peak_kw(today, charge, None) >= guard_kw {
                    0.0
                } else {
                    locked_kw
                }
            }
        }
    }

    /// The solver's terms for `day` and others like it in `month`.
    pub fn site_terms(self, month: Month, thresholds_kw: &[f64], day: &SiteDay) -> SiteTerms {
        let peak_charge = |(charge, &threshold_kw): (usize, &f64)| PeakCharge {
            price: self.price(month, charge, threshold_kw, day),
            threshold_kw,
            import: self.measures(charge).imports(),
            export: self.measures(charge).exports(),
        };
        SiteTerms {
            hours: self.hours,
            import_kw: self.terms.connection.limit_kw,
            export_kw: self.terms.connection.export_kw(),
            charges: thresholds_kw.iter().enumerate().map(peak_charge).collect(),
            flatten: self.policy.goal == Goal::Flatten,
            risk_weight: self.policy.risk_weight,
        }
    }

    /// The day's peak under one charge, margin included, when its devices draw `devices_kw`. It is
    /// the mean over the outlooks.
    pub fn expected_peak_kw(self, day: &SiteDay, charge: usize, devices_kw: Option<&[f64]>) -> f64 {
        let peak_of = |side: Measures, net_kw: &[f64]| {
            let with_devices: Option<Vec<f64>> = devices_kw.map(|devices| {
                net_kw
                    .iter()
                    .zip(devices)
                    .map(|(net, kw)| net + kw)
                    .collect()
            });
            let (meter_kw, _) = with_devices.as_deref().unwrap_or(net_kw).as_chunks::<1>();
            let mut peak_kw = 0.0;
            for window in day.windows[charge] {
                let [kw] = demand_kw(side, &meter_kw[window.clone()]);
                peak_kw = f64::max(peak_kw, kw);
            }
            peak_kw
        };
        let measures = self.measures(charge);
        let counts_export = measures.exports() && !self.terms.connection.forbids_export;
        let peak = |outlook: &Outlook| {
            let import_kw = if measures.imports() {
                peak_of(Measures::Import, &outlook.high_kw)
            } else {
                0.0
            };
            let export_kw = if counts_export {
                peak_of(Measures::Export, &outlook.low_kw)
            } else {
                0.0
            };
            import_kw.max(export_kw)
        };
        day.outlooks.iter().map(peak).sum::<f64>() / day.outlooks.len() as f64
    }

    /// Per kW above the threshold. Tiers are planned at the price of the one that the peak is in.
    fn price(self, month: Month, charge: usize, threshold_kw: f64, day: &SiteDay) -> f64 {
        let Some(tiers) = self.terms.demand_charges[charge].price_in(month) else {
            return 0.0;
        };
        if self.policy.peak == PeakRule::Ignore {
            return 0.0;
        }
        let price = if tiers.is_flat() {
            tiers.first_price()
        } else {
            let peak_kw = threshold_kw.max(self.expected_peak_kw(day, charge, None));
            tiers.marginal_price(
                peak_kw,
                MonthSize {
                    days: 30.0,
                    demand_kw: 0.0,
                },
            )
        };
        price.max(0.0)
    }

    fn measures(self, charge: usize) -> Measures {
        self.policy
            .measures
            .unwrap_or(self.terms.demand_charges[charge].measures)
    }
}

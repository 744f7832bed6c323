//! How a policy sees the demand charges: above which threshold a peak costs, and how much.

use wattfront_billing::{Ledger, Month, MonthSize, demand_kw};
use wattfront_data::lanes::larger;
use wattfront_solver::site::{Outlook, PeakCharge, PriceRise, SiteDay, SiteTerms};
use wattfront_study::spec::{Goal, Measures, PeakRule, Policy};

use crate::controllers::PeakSight;
use crate::known::KnownSite;
use crate::planners::tiers::price_of_a_peak;

/// A tariff's demand charges, as one policy plans for them.
#[derive(Clone, Copy)]
pub(super) struct PeakView<'a> {
    pub known: &'a KnownSite<'a>,
    pub ledger: &'a Ledger<'a, 1>,
    pub policy: &'a Policy,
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
        if PeakSight::of(self.policy) == PeakSight::WholeBill {
            let [costless_kw] = self.ledger.costless_kw(charge);
            return if costless_kw < f64::MAX {
                costless_kw
            } else {
                locked_kw
            };
        }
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
        let peak_charge = |(charge, &threshold_kw): (usize, &f64)| {
            let mut peak = PeakCharge {
                price: 0.0,
                threshold_kw,
                rises: Vec::new(),
                import: self.measures(charge).imports(),
                export: self.measures(charge).exports(),
            };
            match PeakSight::of(self.policy) {
                PeakSight::WholeBill => self.price_over_all_bills(charge, day, &mut peak),
                PeakSight::OwnMonth => {
                    peak.price = self.price(month, charge, || {
                        threshold_kw.max(self.expected_peak_kw(day, charge, None))
                    })
                }
            }
            peak
        };
        let connection = self.known.terms().connection;
        SiteTerms {
            hours: self.known.hours(),
            import_kw: connection.import_kw,
            export_kw: connection.export_kw,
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
                peak_kw = larger(kw, peak_kw);
            }
            peak_kw
        };
        let measures = self.measures(charge);
        let counts_export = measures.exports() && !self.known.terms().connection.forbids_export();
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

    /// Each bill adds its price from the peak at which it begins to rise, as if no later month of the
    /// period were to pass that peak.
    fn price_over_all_bills(self, charge: usize, day: &SiteDay, peak: &mut PeakCharge) {
        let through_tiers = self.price_through_tiers(charge, day, peak.threshold_kw);
        let mut rises = Vec::new();
        for bill in self.ledger.peak_bills(charge) {
            let [standing_kw] = bill.standing_kw;
            let billed_kw = || {
                standing_kw.max(
                    bill.share
                        * peak
                            .threshold_kw
                            .max(self.expected_peak_kw(day, charge, None)),
                )
            };
            let price = bill.share * (self.price(bill.month, charge, billed_kw) + through_tiers);
            if price > 0.0 {
                rises.push(PriceRise {
                    above_kw: standing_kw / bill.share,
                    price,
                });
            }
        }
        if let Some(first_kw) = rises.iter().map(|rise| rise.above_kw).reduce(f64::min) {
            peak.threshold_kw = peak.threshold_kw.max(first_kw);
        }
        for rise in rises {
            if rise.above_kw <= peak.threshold_kw {
                peak.price += rise.price;
            } else {
                peak.rises.push(rise);
            }
        }
    }

    fn price_through_tiers(self, charge: usize, day: &SiteDay, threshold_kw: f64) -> f64 {
        let terms = self.known.terms();
        let Some(tiers) = terms
            .energy_tiers
            .as_ref()
            .filter(|_| terms.demand_charges[charge].sizes_tiers)
        else {
            return 0.0;
        };
        let net_kw: Vec<f64> = (0..day.buy.len())
            .map(|slot| day.mean_net_kw(slot))
            .collect();
        let power_kw: f64 = day.batteries.iter().map(|day| day.battery.power_kw).sum();
        let lowest_kw = threshold_kw.max(self.expected_peak_kw(day, charge, None) - power_kw);
        price_of_a_peak(
            tiers,
            self.known.calendar(),
            self.known.day(),
            &net_kw,
            lowest_kw,
        )
    }

    /// Per kW in one month. Tiers are planned at the price of the one that `billed_kw` is in.
    fn price(self, month: Month, charge: usize, billed_kw: impl Fn() -> f64) -> f64 {
        let Some(tiers) = self.known.terms().demand_charges[charge].price_in(month) else {
            return 0.0;
        };
        if self.policy.peak == PeakRule::Ignore {
            return 0.0;
        }
        let price = if tiers.is_flat() {
            tiers.first_price()
        } else {
            tiers.marginal_price(
                billed_kw(),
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
            .unwrap_or(self.known.terms().demand_charges[charge].measures)
    }
}

//! Whether an investment pays.

use crate::metric::{Metric, Scores};
use crate::statistics::{quantile, sorted};
use crate::study::spec::Economics;

/// Σ (1 + rate)^−y for y = 1…years
fn annuity(years: u32, rate: f64) -> f64 {
    let factor = 1.0 / (1.0 + rate);
    (0..years).fold(0.0, |later, _| factor * (1.0 + later))
}

/// The rate at which the savings are just worth the investment.
fn internal_rate(years: u32, investment: f64, saving: f64) -> f64 {
    let bisect = |(low, high): (f64, f64), _| {
        if saving * annuity(years, 0.5 * (low + high)) > investment {
            (0.5 * (low + high), high)
        } else {
            (low, 0.5 * (low + high))
        }
    };
    (0..70).fold((-1.0, saving / investment), bisect).0
}

impl Economics {
    /// From the investment, storage, and yearly bill, load and saving in `scores`, and each sample's yearly saving.
    pub fn appraise(&self, scores: &mut Scores, sampled_savings: &[f64]) {
        let [investment, storage, bill, load, saving] = [
            Metric::Investment,
            Metric::Storage,
            Metric::AnnualBill,
            Metric::AnnualLoad,
            Metric::AnnualSaving,
        ]
        .map(|metric| scores[metric]);
        let annuity = annuity(self.years, self.discount_rate);
        // A saving of the size of rounding errors is none.
        let saves = |saving: f64| saving > 1e-9 * bill.abs().max(1e-3);
        let payback = |saving: f64| {
            if saves(saving) {
                investment / saving
            } else {
                f64::NAN
            }
        };
        let savings = sorted(sampled_savings.to_vec());
        let (low, high) = (quantile(&savings, 0.05), quantile(&savings, 0.95));
        scores.set([
            (
                Metric::Lcoe,
                if load > 0.0 {
                    (investment + bill * annuity) / (load * annuity)
                } else {
                    f64::NAN
                },
            ),
            (Metric::Payback, payback(saving)),
            (Metric::Npv, saving * annuity - investment),
            (
                Metric::Irr,
                if saves(saving) && investment > 0.0 {
                    internal_rate(self.years, investment, saving)
                } else {
                    f64::NAN
                },
            ),
            (
                Metric::BreakEven,
                if saves(saving) && storage > 0.0 {
                    saving * annuity / storage
                } else {
                    f64::NAN
                },
            ),
            (Metric::PaybackP05, payback(high)),
            (Metric::PaybackP95, payback(low)),
            (Metric::NpvP05, low * annuity - investment),
            (Metric::NpvP95, high * annuity - investment),
        ]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn appraised(investment: f64, before: f64, after: f64) -> Scores {
        let mut scores = Scores::default();
        scores.set([
            (Metric::Investment, investment),
            (Metric::Storage, 10.0),
            (Metric::AnnualBill, after),
            (Metric::AnnualSaving, before - after),
        ]);
        Economics {
            years: 10,
            discount_rate: 0.04,
            baseline: String::new(),
        }
        .appraise(&mut scores, &[]);
        scores
    }

    #[test]
    fn the_papers_paybacks() {
        let years =
            [(7000.0, 718.0), (5128.0, 714.0), (9231.0, 698.0)].map(|(investment, after)| {
                appraised(investment, 914.0, after)[Metric::Payback].round()
            });
        assert_eq!(years, [36.0, 26.0, 43.0]);
        assert!((appraised(60e6, 164.75e6, 144.91e6)[Metric::Payback] - 3.02).abs() < 0.005);
    }

    #[test]
    fn at_the_break_even_price_the_return_is_the_discount_rate() {
        let even = appraised(
            10.0 * appraised(1.0, 900.0, 700.0)[Metric::BreakEven],
            900.0,
            700.0,
        );
        assert!(even[Metric::Npv].abs() < 1e-9 && (even[Metric::Irr] - 0.04).abs() < 1e-9);
    }

    #[test]
    fn nothing_saved_has_no_payback_and_no_return() {
        let scores = appraised(1000.0, 900.0, 950.0);
        assert!(
            scores[Metric::Payback].is_nan()
                && scores[Metric::Irr].is_nan()
                && scores[Metric::Npv] < -1000.0
        );
    }
}

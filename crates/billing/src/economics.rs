//! Whether an investment pays. It is made at the start, and saves the same at the end of each year.

use wattfront_data::statistics::{quantile, sorted};
use wattfront_study::spec::Economics;

/// An investment, and a year of its use.
#[derive(Clone, Copy, Debug)]
pub struct Project {
    /// What is paid at the start.
    pub investment: f64,
    /// The capacity of the batteries bought.
    pub storage_kwh: f64,
    /// What a year's energy costs with the investment.
    pub annual_bill: f64,
    /// A year's load.
    pub annual_load_kwh: f64,
    /// How much lower `annual_bill` is than the baseline's. NaN without a baseline.
    pub annual_saving: f64,
}

/// How well a project pays. A figure that has no meaning, such as the payback of a project that
/// saves nothing, is NaN.
#[derive(Clone, Copy, Debug)]
pub struct Appraisal {
    /// The levelised cost of energy: the investment and the bills, per kWh of load, all discounted.
    pub lcoe: f64,
    /// Without discounting.
    pub payback_years: f64,
    /// The net present value.
    pub npv: f64,
    /// The internal rate of return: the discount rate at which the NPV is zero.
    pub irr: f64,
    /// The investment per kWh of storage at which the NPV is zero.
    pub break_even_per_kwh: f64,
    /// The 5th percentile over the sampled savings: a quick payback.
    pub payback_years_p05: f64,
    /// The 95th percentile over the sampled savings: a slow payback.
    pub payback_years_p95: f64,
    /// The 5th percentile over the sampled savings.
    pub npv_p05: f64,
    /// The 95th percentile over the sampled savings.
    pub npv_p95: f64,
}

/// One year of a project. Year 0 has the investment and nothing else.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CashFlow {
    /// From 0 to the lifetime.
    pub year: u32,
    /// What is paid for equipment.
    pub investment: f64,
    /// What is saved on the baseline's bill.
    pub saving: f64,
    /// The saving less the investment.
    pub net: f64,
    /// What money of this year is worth at the start.
    pub discount_factor: f64,
    /// `net`, discounted. These add up to the NPV.
    pub present_value: f64,
    /// What the year's energy costs.
    pub bill: f64,
    /// The year's load.
    pub load_kwh: f64,
}

/// Appraises a project. `sampled_savings` has its yearly saving in each sampled future; without
/// any, the percentiles are NaN.
pub fn appraise(economics: &Economics, project: &Project, sampled_savings: &[f64]) -> Appraisal {
    let annuity = annuity(economics.years, economics.discount_rate);
    let npv = |saving: f64| saving * annuity - project.investment;
    let savings = sorted(sampled_savings.to_vec());
    let low_saving = quantile(&savings, 0.05);
    let high_saving = quantile(&savings, 0.95);
    Appraisal {
        lcoe: project.lcoe(annuity),
        payback_years: project.payback_years(project.annual_saving),
        npv: npv(project.annual_saving),
        irr: project.irr(economics.years),
        break_even_per_kwh: project.break_even_per_kwh(annuity),
        payback_years_p05: project.payback_years(high_saving),
        payback_years_p95: project.payback_years(low_saving),
        npv_p05: npv(low_saving),
        npv_p95: npv(high_saving),
    }
}

/// The cash flows behind a project's NPV and IRR, from year 0 to the end of its lifetime.
pub fn cash_flows(economics: &Economics, project: &Project) -> Vec<CashFlow> {
    let of_year = |year: u32| {
        let once = |amount: f64| if year == 0 { amount } else { 0.0 };
        let yearly = |amount: f64| if year == 0 { 0.0 } else { amount };
        let investment = once(project.investment);
        let saving = yearly(project.annual_saving);
        let net = saving - investment;
        let discount_factor = (1.0 + economics.discount_rate).powi(-(year as i32));
        CashFlow {
            year,
            investment,
            saving,
            net,
            discount_factor,
            present_value: net * discount_factor,
            bill: yearly(project.annual_bill),
            load_kwh: yearly(project.annual_load_kwh),
        }
    };
    (0..=economics.years).map(of_year).collect()
}

impl Project {
    /// A saving of the size of the bill's rounding errors is none.
    fn is_real(&self, saving: f64) -> bool {
        saving > 1e-9 * self.annual_bill.abs().max(1e-3)
    }

    fn lcoe(&self, annuity: f64) -> f64 {
        if self.annual_load_kwh > 0.0 {
            (self.investment + self.annual_bill * annuity) / (self.annual_load_kwh * annuity)
        } else {
            f64::NAN
        }
    }

    fn payback_years(&self, saving: f64) -> f64 {
        if self.is_real(saving) {
            self.investment / saving
        } else {
            f64::NAN
        }
    }

    fn irr(&self, years: u32) -> f64 {
        if self.is_real(self.annual_saving) && self.investment > 0.0 {
            internal_rate(years, self.investment, self.annual_saving)
        } else {
            f64::NAN
        }
    }

    fn break_even_per_kwh(&self, annuity: f64) -> f64 {
        if self.is_real(self.annual_saving) && self.storage_kwh > 0.0 {
            self.annual_saving * annuity / self.storage_kwh
        } else {
            f64::NAN
        }
    }
}

/// What 1 at the end of each year is worth at the start: Σ (1 + rate)^−y for y = 1…years.
fn annuity(years: u32, rate: f64) -> f64 {
    let factor = 1.0 / (1.0 + rate);
    let mut worth = 0.0;
    for _ in 0..years {
        worth = factor * (1.0 + worth);
    }
    worth
}

/// The rate at which the savings are just worth the investment, by bisection.
fn internal_rate(years: u32, investment: f64, saving: f64) -> f64 {
    const HALVINGS: usize = 70;
    let mut low = -1.0;
    // The rate of a saving that goes on for ever.
    let mut high = saving / investment;
    for _ in 0..HALVINGS {
        let middle = 0.5 * (low + high);
        if saving * annuity(years, middle) > investment {
            low = middle;
        } else {
            high = middle;
        }
    }
    low
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_near;

    fn economics(years: u32, discount_rate: f64) -> Economics {
        Economics {
            years,
            discount_rate,
            baseline: String::new(),
        }
    }

    /// 10 kWh of storage, at a site that uses 1,000 kWh a year.
    fn project(investment: f64, bill_before: f64, bill_after: f64) -> Project {
        Project {
            investment,
            storage_kwh: 10.0,
            annual_bill: bill_after,
            annual_load_kwh: 1000.0,
            annual_saving: bill_before - bill_after,
        }
    }

    fn appraised(investment: f64, bill_before: f64, bill_after: f64) -> Appraisal {
        appraise(
            &economics(10, 0.04),
            &project(investment, bill_before, bill_after),
            &[],
        )
    }

    #[test]
    fn the_papers_paybacks() {
        let cases = [
            (7000.0, 718.0, 36.0),
            (5128.0, 714.0, 26.0),
            (9231.0, 698.0, 43.0),
        ];
        for (investment, bill_after, years) in cases {
            assert_eq!(
                appraised(investment, 914.0, bill_after)
                    .payback_years
                    .round(),
                years
            );
        }
        assert!((appraised(60e6, 164.75e6, 144.91e6).payback_years - 3.02).abs() < 0.005);
    }

    #[test]
    fn two_years_discounted_at_a_quarter() {
        // 1 a year is worth 0.8 + 0.64 = 1.44 at the start.
        let found = appraise(&economics(2, 0.25), &project(300.0, 900.0, 500.0), &[]);
        assert_near(found.npv, 576.0 - 300.0, "npv");
        assert_near(found.payback_years, 0.75, "payback");
        assert_near(found.break_even_per_kwh, 57.6, "break-even");
        assert_near(found.lcoe, (300.0 + 720.0) / 1440.0, "lcoe");
    }

    #[test]
    fn the_internal_rate_makes_the_savings_worth_the_investment() {
        // The years, the investment, the yearly saving and the rate.
        let cases = [
            (1, 100.0, 110.0, 0.1),
            (2, 300.0, 400.0, 1.0),
            (2, 600.0, 100.0, -0.5),
            (10, 1000.0, 100.0, 0.0),
        ];
        for (years, investment, saving, rate) in cases {
            let found = appraise(
                &economics(years, 0.04),
                &project(investment, saving, 0.0),
                &[],
            );
            assert_near(found.irr, rate, &format!("{saving} for {years} years"));
        }
    }

    #[test]
    fn at_the_break_even_price_the_return_is_the_discount_rate() {
        let per_kwh = appraised(1.0, 900.0, 700.0).break_even_per_kwh;
        let even = appraised(10.0 * per_kwh, 900.0, 700.0);
        assert!(even.npv.abs() < 1e-9);
        assert!((even.irr - 0.04).abs() < 1e-9);
    }

    #[test]
    fn nothing_saved_has_no_payback_and_no_return() {
        assert!(appraised(1000.0, 900.0, 950.0).npv < -1000.0);
        // A loss, no change, and a rounding error.
        for bill_after in [950.0, 900.0, 900.0 - 1e-10] {
            let found = appraised(1000.0, 900.0, bill_after);
            assert!(found.payback_years.is_nan());
            assert!(found.irr.is_nan());
            assert!(found.break_even_per_kwh.is_nan());
        }
    }

    #[test]
    fn a_low_saving_gives_the_low_npv_and_the_slow_payback() {
        // From 200 down to 100: the 5th percentile is 105, and the 95th 195.
        let savings: Vec<f64> = (100..=200).rev().map(f64::from).collect();
        let found = appraise(&economics(2, 0.0), &project(273.0, 650.0, 500.0), &savings);
        assert_near(found.npv_p05, 210.0 - 273.0, "low npv");
        assert_near(found.npv_p95, 390.0 - 273.0, "high npv");
        assert_near(found.payback_years_p05, 1.4, "quick payback");
        assert_near(found.payback_years_p95, 2.6, "slow payback");
        assert!(appraised(273.0, 650.0, 500.0).npv_p05.is_nan());
    }

    #[test]
    fn the_investment_is_in_year_zero_and_the_savings_after_it() {
        let start = CashFlow {
            year: 0,
            investment: 300.0,
            saving: 0.0,
            net: -300.0,
            discount_factor: 1.0,
            present_value: -300.0,
            bill: 0.0,
            load_kwh: 0.0,
        };
        let later = |year, discount_factor, present_value| CashFlow {
            year,
            investment: 0.0,
            saving: 400.0,
            net: 400.0,
            discount_factor,
            present_value,
            bill: 500.0,
            load_kwh: 1000.0,
        };
        assert_eq!(
            cash_flows(&economics(2, 1.0), &project(300.0, 900.0, 500.0)),
            [start, later(1, 0.5, 200.0), later(2, 0.25, 100.0)]
        );
    }
}

//! The figures that are read from a project's cash flows.

use wattfront_data::statistics::{quantile, sorted};

use super::cash_flows::{CashFlow, CashFlows};

/// How well a project pays. A figure that has no meaning, such as the payback of a project that
/// saves nothing, is NaN.
#[derive(Clone, Copy, Debug)]
pub struct Appraisal {
    /// The levelised cost of energy: the equipment and the bills, per kWh of load, all discounted.
    pub lcoe: f64,
    /// Without discounting.
    pub payback_years: f64,
    /// The net present value.
    pub npv: f64,
    /// The internal rate of return: the discount rate at which the NPV is zero.
    pub irr: f64,
    /// The price per kWh of storage at which the NPV is zero.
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

impl CashFlows {
    /// `surprises` has, for each sampled future, by how much its yearly saving is above the measured
    /// one; for several sites, their mean. Without any, the percentiles are NaN.
    pub fn appraise(&self, surprises: &[f64]) -> Appraisal {
        let surprises = sorted(surprises.to_vec());
        let [poor, good] = [0.05, 0.95].map(|level| self.saving_more(quantile(&surprises, level)));
        Appraisal {
            lcoe: self.lcoe(),
            payback_years: self.payback_years(),
            npv: self.npv(),
            irr: self.irr(),
            break_even_per_kwh: self.break_even_per_kwh(),
            payback_years_p05: good.payback_years(),
            payback_years_p95: poor.payback_years(),
            npv_p05: poor.npv(),
            npv_p95: good.npv(),
        }
    }

    /// The net present value.
    pub fn npv(&self) -> f64 {
        self.present(CashFlow::net)
    }

    fn saving_more(&self, surprise: f64) -> Self {
        let mut changed = self.clone();
        for flow in &mut changed.years {
            flow.saving += surprise * flow.per_unit_saved;
        }
        changed
    }

    /// What an amount in each year is worth at the start.
    fn present(&self, amount: impl Fn(&CashFlow) -> f64) -> f64 {
        let flows = self.years.iter();
        flows.map(|flow| flow.discount_factor * amount(flow)).sum()
    }

    /// A saving of the size of the bill's rounding errors is none.
    fn saves_anything(&self) -> bool {
        let first = &self.years[1];
        first.saving > 1e-9 * first.bill.abs().max(1e-3)
    }

    fn lcoe(&self) -> f64 {
        let load_kwh = self.present(|flow| flow.load_kwh);
        let cost = self.present(|flow| flow.outlay() + flow.baseline_equipment + flow.bill);
        if load_kwh > 0.0 {
            cost / load_kwh
        } else {
            f64::NAN
        }
    }

    fn payback_years(&self) -> f64 {
        let mut owed = self.years[0].outlay();
        if !self.saves_anything() {
            return f64::NAN;
        } else if owed <= 0.0 {
            return 0.0;
        } else if self.is_plain {
            return owed / self.years[1].saving;
        }
        for flow in &self.years[1..] {
            if flow.net() >= owed * (1.0 - 1e-12) {
                return f64::from(flow.year - 1) + owed / flow.net();
            }
            owed -= flow.net();
        }
        f64::NAN
    }

    /// Replacements can give the NPV several zeros. This is the first that is met on going from the
    /// discount rate towards a zero NPV, so it lies above that rate just where the project pays.
    fn irr(&self) -> f64 {
        const STRIDE: f64 = 1.05;
        const MOST_STRIDES: usize = 600;
        const HALVINGS: usize = 55;
        if !self.saves_anything() || self.years[0].outlay() <= 0.0 {
            return f64::NAN;
        }
        let pays_at = |growth: f64| {
            let backwards = self.years.iter().rev();
            backwards.fold(0.0, |later, flow| flow.net() + later / growth) > 0.0
        };
        let mut near = 1.0 / self.years[1].discount_factor;
        let pays = pays_at(near);
        for _ in 0..MOST_STRIDES {
            let mut far = if pays { near * STRIDE } else { near / STRIDE };
            if pays_at(far) == pays {
                near = far;
                continue;
            }
            for _ in 0..HALVINGS {
                let middle = 0.5 * (near + far);
                if pays_at(middle) == pays {
                    near = middle;
                } else {
                    far = middle;
                }
            }
            return near - 1.0;
        }
        f64::NAN
    }

    fn break_even_per_kwh(&self) -> f64 {
        let outlay_at_unit_price = self.present(|flow| flow.outlay_at_unit_price);
        if self.saves_anything() && outlay_at_unit_price > 1e-9 {
            self.present(|flow| flow.saving - flow.pv_outlay) / outlay_at_unit_price
        } else {
            f64::NAN
        }
    }
}

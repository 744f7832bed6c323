//! One meter's bill for one month, and how it follows from what was metered.

use std::ops::AddAssign;

use serde::{Deserialize, Serialize};
use wattfront_study::spec::PeakSpan;

use crate::month::Month;
use crate::rates::Terms;
use crate::tiers::{EnergyTiers, MonthSize, Tiers};

/// One meter's bill for one month.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Bill {
    /// The month that it is for.
    pub month: Month,
    /// How many of its days are billed.
    pub days: usize,
    /// What is owed.
    pub charges: Charges,
    /// The highest import in any slot of the days billed.
    pub peak_kw: f64,
    /// By demand charge; `None` for one that is not charged in this month.
    pub demands: Vec<Option<DemandLine>>,
    /// Under net metering, what is in the bank as the month ends, before any true-up.
    pub banked_kwh: f64,
}

/// The parts of a bill, or of several bills together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Charges {
    /// What imports cost, less what exports earn.
    pub energy: f64,
    /// All demand charges.
    pub demand: f64,
    /// What is charged by the month and by the day.
    pub fixed: f64,
    /// What is added to reach the minimum bill.
    pub minimum: f64,
}

impl Charges {
    /// The sum of the parts.
    pub fn total(&self) -> f64 {
        self.energy + self.demand + self.fixed + self.minimum
    }
}

impl AddAssign for Charges {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.energy += other.energy;
        self.demand += other.demand;
        self.fixed += other.fixed;
        self.minimum += other.minimum;
    }
}

/// What a bill says of one demand charge.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct DemandLine {
    /// What is owed for it.
    pub charge: f64,
    /// The highest demand in any of its windows this month.
    pub peak_kw: f64,
    /// The demand that is paid for.
    pub billing_kw: f64,
    /// What set `billing_kw`.
    pub set_by: SetBy,
}

/// What set a month's billing demand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum SetBy {
    /// The month's own peak.
    Peak,
    /// The peak of an earlier month.
    Ratchet,
    /// The peak of another month of the year, under a yearly charge.
    Year,
    /// The least billing demand of the contract.
    Floor,
}

/// The three demands of which a charge bills the highest.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DemandLevels {
    /// The month's own peak.
    pub peak_kw: f64,
    /// What other months carry into it.
    pub carried_kw: f64,
    /// The least billing demand.
    pub floor_kw: f64,
}

impl DemandLevels {
    /// The demand that is paid for.
    #[inline(always)]
    pub fn billing_kw(self) -> f64 {
        self.peak_kw.max(self.carried_kw).max(self.floor_kw)
    }

    fn set_by(self, span: PeakSpan) -> SetBy {
        // A battery that holds the meter at the locked level misses it only by rounding.
        if self.peak_kw >= self.billing_kw() * (1.0 - 1e-9) {
            SetBy::Peak
        } else if self.carried_kw > self.floor_kw {
            match span {
                PeakSpan::Month => SetBy::Ratchet,
                PeakSpan::Year => SetBy::Year,
            }
        } else {
            SetBy::Floor
        }
    }

    fn line(self, price: &Tiers, days: f64, span: PeakSpan) -> DemandLine {
        let size = MonthSize {
            days,
            demand_kw: 0.0,
        };
        DemandLine {
            charge: price.cost(self.billing_kw(), size),
            peak_kw: self.peak_kw,
            billing_kw: self.billing_kw(),
            set_by: self.set_by(span),
        }
    }
}

/// What one meter recorded in one month.
#[derive(Debug, Default)]
pub(crate) struct Usage {
    /// How many days are billed.
    pub days: usize,
    /// Imports less exports, each slot at its price in the first tier.
    pub energy_cost: f64,
    /// The highest import in any slot.
    pub peak_kw: f64,
    /// By period of the energy tiers: the energy that counts towards them.
    pub period_kwh: Vec<f64>,
    /// By demand charge.
    pub demands: Vec<DemandLevels>,
    /// What a true-up pays. No minimum takes it back.
    pub payout: f64,
    /// See [`Bill::banked_kwh`].
    pub banked_kwh: f64,
}

impl Bill {
    /// Prices a month's usage.
    pub(crate) fn new(terms: &Terms, month: Month, usage: &Usage) -> Self {
        let days = usage.days as f64;
        let mut demands = Vec::with_capacity(usage.demands.len());
        for (charge, levels) in terms.demand_charges.iter().zip(&usage.demands) {
            demands.push(
                charge
                    .price_in(month)
                    .map(|price| levels.line(price, days, charge.span)),
            );
        }

        let mut demand = 0.0;
        let mut highest_kw = usage.peak_kw;
        for line in demands.iter().flatten() {
            demand += line.charge;
            highest_kw = highest_kw.max(line.billing_kw);
        }
        let size = MonthSize {
            days,
            demand_kw: highest_kw,
        };
        let energy = match &terms.energy_tiers {
            Some(tiers) => tiered_energy_cost(tiers, usage, size),
            None => usage.energy_cost,
        };
        let fixed = terms.fixed_charge.in_month_of(days);
        let minimum = match terms.minimum_bill {
            Some(least) => (least.in_month_of(days) - energy - demand - fixed).max(0.0),
            None => 0.0,
        };
        Self {
            month,
            days: usage.days,
            banked_kwh: usage.banked_kwh,
            charges: Charges {
                energy: energy - usage.payout,
                demand,
                fixed,
                minimum,
            },
            peak_kw: usage.peak_kw,
            demands,
        }
    }
}

/// The month's total climbs the tiers, and each period pays for its share of every tier.
fn tiered_energy_cost(tiers: &EnergyTiers, usage: &Usage, size: MonthSize) -> f64 {
    let mut cost = usage.energy_cost;
    let total_kwh: f64 = usage.period_kwh.iter().sum();
    if total_kwh > 0.0 {
        for (period, kwh) in tiers.by_period.iter().zip(&usage.period_kwh) {
            let mean_price = period.cost(total_kwh, size) / total_kwh;
            // The first tier's price is in the cost already.
            cost += kwh * (mean_price - period.first_price());
        }
    }
    cost
}

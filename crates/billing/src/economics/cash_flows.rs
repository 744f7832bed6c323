//! A project's money, year by year. It is bought at the start, and all else falls at a year's end.

use wattfront_study::spec::Economics;

use super::project::{Asset, Holding, Project};

/// From year 0 to the last.
#[derive(Clone, Debug)]
pub struct CashFlows {
    /// One for each.
    pub years: Vec<CashFlow>,
    /// Whether nothing is paid after the start and the saving never changes, so that the payback
    /// can be told even where it lies beyond the last year.
    pub(super) is_plain: bool,
}

/// One year of a project, against its baseline.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct CashFlow {
    /// Counted from 0.
    pub year: u32,
    /// What money of this year is worth at the start.
    pub discount_factor: f64,
    /// What is bought at the start, beyond the baseline's equipment.
    pub investment: f64,
    /// The part of that which is not paid.
    pub subsidy: f64,
    /// Of what was bought.
    pub upkeep: f64,
    /// What is bought again, less the baseline's, and less the credit for life that is left.
    pub replacement: f64,
    /// What is saved on the baseline's bill.
    pub saving: f64,
    /// What the year's energy costs.
    pub bill: f64,
    /// What the baseline pays for its own equipment.
    pub baseline_equipment: f64,
    /// The year's load.
    pub load_kwh: f64,
    /// What [`Self::outlay`] would be if every battery cost 1 per kWh, and PV nothing.
    pub(super) outlay_at_unit_price: f64,
    /// The part of the outlay that is for PV.
    pub(super) pv_outlay: f64,
    /// What it gains if the batteries save 1 more in the first year.
    pub(super) per_unit_saved: f64,
}

impl CashFlow {
    /// All that is paid for equipment, beyond the baseline's.
    pub fn outlay(&self) -> f64 {
        self.investment - self.subsidy + self.upkeep + self.replacement
    }

    /// The saving less the outlay.
    pub fn net(&self) -> f64 {
        self.saving - self.outlay()
    }

    /// That, discounted. These add up to the NPV.
    pub fn present_value(&self) -> f64 {
        self.net() * self.discount_factor
    }

    /// Its parts of the outlay, when the batteries and the PV have the prices that these give.
    fn paying(
        economics: &Economics,
        project: &Project,
        year: u32,
        price_of: fn(Asset) -> f64,
        pv_price_of: fn(&Holding) -> f64,
    ) -> Self {
        let Project { own, baseline, .. } = project;
        let investment = |holding: &Holding| holding.total(price_of) + pv_price_of(holding);
        let extra = investment(own) - investment(baseline);
        let replaced = |battery: Asset| {
            economics.replacement_share
                * price_of(battery)
                * battery.bought_in(year, economics.years)
        };
        if year == 0 {
            Self {
                investment: extra,
                subsidy: economics.subsidy * extra,
                baseline_equipment: investment(baseline),
                ..Self::default()
            }
        } else {
            Self {
                upkeep: economics.upkeep * extra,
                replacement: own.total(replaced) - baseline.total(replaced),
                baseline_equipment: baseline.total(replaced),
                ..Self::default()
            }
        }
    }

    fn new(economics: &Economics, project: &Project, year: u32) -> Self {
        let at_unit_price = Self::paying(
            economics,
            project,
            year,
            |battery| battery.capacity_kwh,
            |_| 0.0,
        );
        let pv_price = |holding: &Holding| holding.pv_price;
        let mut flow = Self {
            year,
            discount_factor: (1.0 + economics.discount_rate).powi(-(year as i32)),
            outlay_at_unit_price: at_unit_price.outlay(),
            pv_outlay: Self::paying(economics, project, year, |_| 0.0, pv_price).outlay(),
            ..Self::paying(economics, project, year, |battery| battery.price, pv_price)
        };
        if year > 0 {
            let escalation = (1.0 + economics.escalation).powi(year as i32 - 1);
            let bill = project.own.bill_in(year);
            flow.bill = escalation * bill;
            flow.saving = escalation * (project.baseline.bill_in(year) - bill);
            flow.load_kwh = project.annual_load_kwh;
            flow.per_unit_saved = escalation * (1.0 - project.own.faded_in(year));
        }
        flow
    }
}

impl CashFlows {
    /// Of one project.
    pub fn new(economics: &Economics, project: &Project) -> Self {
        let mut batteries = project
            .own
            .batteries
            .iter()
            .chain(&project.baseline.batteries);
        let ages = |battery: &Asset| {
            battery.fade_per_year > 0.0 || battery.replacements(economics.years) > 0.0
        };
        let keys = [economics.escalation, economics.upkeep, economics.subsidy];
        Self {
            years: (0..=economics.years)
                .map(|year| CashFlow::new(economics, project, year))
                .collect(),
            is_plain: keys == [0.0; 3] && !batteries.any(ages),
        }
    }

    /// Adds those of a project at another site.
    pub fn add(&mut self, other: &Self) {
        self.is_plain &= other.is_plain;
        for (sum, flow) in self.years.iter_mut().zip(&other.years) {
            let CashFlow {
                year: _,
                discount_factor: _,
                investment,
                subsidy,
                upkeep,
                replacement,
                saving,
                bill,
                baseline_equipment,
                load_kwh,
                outlay_at_unit_price,
                pv_outlay,
                per_unit_saved,
            } = flow;
            sum.investment += investment;
            sum.subsidy += subsidy;
            sum.upkeep += upkeep;
            sum.replacement += replacement;
            sum.saving += saving;
            sum.bill += bill;
            sum.baseline_equipment += baseline_equipment;
            sum.load_kwh += load_kwh;
            sum.outlay_at_unit_price += outlay_at_unit_price;
            sum.pv_outlay += pv_outlay;
            sum.per_unit_saved += per_unit_saved;
        }
    }
}

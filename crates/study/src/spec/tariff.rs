//! `[tariff]`: a bill for each site.

use jiff::civil::Date;
use serde::Serialize;
use wattfront_study_derive::KeyType;

use super::demand::{Demand, PeakHistory};
use super::source::{Source, SourceKey};
use super::values::Hours;
use super::when::{DayKind, When};
use crate::problem::Problem;
use crate::range::{AMOUNT, HOUR, MONEY, MONTH, SHARE, SIGNED};

/// `[tariff]`
#[derive(Clone, Debug, Serialize, KeyType)]
pub struct Tariff {
    /// Rules, of which the last match wins; or a source; or one price per kWh
    #[key(range = SIGNED)]
    pub energy: Option<Energy>,
    /// Added to each imported kWh, in any form that energy takes
    #[key(range = SIGNED)]
    pub fee: Option<Energy>,
    /// The share that is added to all that is paid
    #[key(range = SHARE, default = 0)]
    pub tax: f64,
    /// What exports earn (forbidden)
    #[key(range = SIGNED)]
    pub export: Option<Export>,
    /// Taken off each exported kWh
    #[key(range = SIGNED, default = 0)]
    pub export_fee: f64,
    /// The limit on exports, in place of connection_kw
    #[key(range = AMOUNT)]
    pub export_kw: Option<f64>,
    /// Banks surplus kWh against later energy, in place of export
    pub net_metering: Option<NetMetering>,
    /// Days of the kind holiday
    #[key(default = [])]
    pub holidays: Vec<Date>,
    /// A fixed charge
    #[key(range = MONEY, default = 0)]
    pub fixed_per_month: f64,
    /// A fixed charge
    #[key(range = MONEY, default = 0)]
    pub fixed_per_day: f64,
    /// The least bill
    #[key(range = MONEY)]
    pub minimum_per_month: Option<f64>,
    /// The limit on the meter, either way
    #[key(range = AMOUNT)]
    pub connection_kw: Option<f64>,
    /// A record of the Utility Rate Database, as JSON
    pub urdb: Option<String>,
    /// For that record's ratchet, the peak of months before the period: one for all, January to December, or "repeat" (0)
    #[key(range = AMOUNT)]
    pub history_kw: Option<PeakHistory>,
    /// Demand charges
    #[key(default = [])]
    pub demand: Vec<Demand>,
}

/// The price of imports or a fee on them, per kWh.
#[derive(Clone, Debug, Serialize, KeyType)]
pub enum Energy {
    Rules(Vec<Rule>),
    Series(Box<Source>),
    Flat(f64),
}

/// What exports earn, per kWh.
#[derive(Clone, Debug, Serialize, KeyType)]
pub enum Export {
    Forbidden,
    /// The price of imports.
    Retail,
    Flat(f64),
    Series(Box<Source>),
    Rules(Vec<Rule>),
}

/// `tariff.net_metering`
#[derive(Clone, Copy, Debug, Serialize, KeyType)]
pub struct NetMetering {
    /// The month at whose end the bank is emptied
    #[key(range = MONTH, default = 12)]
    pub true_up_month: i8,
    /// What each kWh earns that is left then, or at the period's end
    #[key(range = AMOUNT, default = 0)]
    pub leftover: f64,
}

/// One rule of a price.
#[derive(Clone, Debug, Serialize, KeyType)]
pub struct Rule {
    /// Per kWh
    #[key(range = SIGNED)]
    pub price: f64,
    /// Ranges such as [[7, 14], [20, 22]] (all day)
    #[key(range = HOUR)]
    pub hours: Option<Hours>,
    /// 1 to 12 (all)
    #[key(range = MONTH)]
    pub months: Option<Vec<i8>>,
    /// Kinds of day (all)
    pub days: Option<Vec<DayKind>>,
}

impl Rule {
    /// When its price applies.
    pub fn when(&self) -> When<'_> {
        When {
            hours: self.hours.as_ref(),
            months: self.months.as_deref(),
            days: self.days.as_deref(),
        }
    }
}

impl Tariff {
    /// Its series of prices.
    pub fn sources(&self) -> Vec<(SourceKey, &Source)> {
        let mut sources: Vec<(SourceKey, &Source)> = Vec::new();
        if let Some(Energy::Series(source)) = &self.energy {
            sources.push((SourceKey::EnergyPrice, source));
        }
        if let Some(Export::Series(source)) = &self.export {
            sources.push((SourceKey::ExportPrice, source));
        }
        if let Some(Energy::Series(source)) = &self.fee {
            sources.push((SourceKey::Fee, source));
        }
        sources
    }

    /// The rules between its keys.
    pub(super) fn check(&self, problems: &mut Vec<Problem>) {
        if self.energy.is_none() && self.urdb.is_none() {
            problems.push(Problem::missing(
                "tariff.energy",
                "give prices, or a `urdb` record",
            ));
        }
        let has_own_charges =
            self.energy.is_some() || !self.demand.is_empty() || self.minimum_per_month.is_some();
        if self.urdb.is_some() && has_own_charges {
            problems.push(Problem::new(
                "tariff.urdb",
                "cannot go with `energy`, `demand` or `minimum_per_month`",
                "give the record or the charges",
            ));
        }
        for (key, rules) in self.rules() {
            for (index, rule) in rules.iter().enumerate() {
                if let Some(hours) = &rule.hours {
                    hours.check(&format!("{key}.{index}.hours"), problems);
                }
            }
        }
        if let Some(history) = &self.history_kw {
            history.check("tariff.history_kw", problems);
            if self.urdb.is_none() {
                problems.push(Problem::new(
                    "tariff.history_kw",
                    "needs `tariff.urdb`",
                    "for a charge of the study's own, put `history_kw` in its `ratchet`",
                ));
            }
        }
        self.check_exports(problems);
        for (index, demand) in self.demand.iter().enumerate() {
            demand.check(&format!("tariff.demand.{index}"), problems);
        }
    }

    /// Each list of rules, with its key.
    pub fn rules(&self) -> Vec<(&'static str, &[Rule])> {
        let mut lists: Vec<(&str, &[Rule])> = Vec::new();
        for (key, price) in [("tariff.energy", &self.energy), ("tariff.fee", &self.fee)] {
            if let Some(Energy::Rules(rules)) = price {
                lists.push((key, rules));
            }
        }
        if let Some(Export::Rules(rules)) = &self.export {
            lists.push(("tariff.export", rules));
        }
        lists
    }

    fn check_exports(&self, problems: &mut Vec<Problem>) {
        if self.net_metering.is_some() {
            if self.export.is_some() {
                problems.push(Problem::new(
                    "tariff.net_metering",
                    "cannot go with `tariff.export`",
                    "bank the surplus, or give it a price",
                ));
            } else if let Some((key, _)) = self.sources().first() {
                problems.push(Problem::new(
                    "tariff.net_metering",
                    format!(
                        "cannot go with a series in `{}`, which has no price periods",
                        key.dotted()
                    ),
                    "give that price by rules, or use export = \"retail\"",
                ));
            }
        }
        if matches!(self.export, Some(Export::Forbidden))
            && self.export_kw.is_some_and(|kw| kw > 0.0)
        {
            problems.push(Problem::new(
                "tariff.export_kw",
                "cannot go with `tariff.export` = \"forbidden\"",
                "remove one of the two",
            ));
        }
    }
}

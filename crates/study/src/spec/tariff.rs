//! `[tariff]`: a bill for each site.

use jiff::civil::Date;
use serde::Serialize;
use wattfront_study_derive::KeyType;

use super::source::{Source, SourceKey};
use super::values::{Hours, Monthly};
use crate::problem::Problem;
use crate::range::{AMOUNT, HOUR, MONEY, MONTH, SHARE, SIGNED, whole};

/// `[tariff]`
#[derive(Clone, Debug, Serialize, KeyType)]
pub struct Tariff {
    /// Rules, of which the last match wins; or a source; or one price per kWh
    #[key(range = SIGNED)]
    pub energy: Option<Energy>,
    /// What exports earn (forbidden)
    #[key(range = SIGNED)]
    pub export: Option<Export>,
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
    /// Demand charges
    #[key(default = [])]
    pub demand: Vec<Demand>,
}

/// The price of imports, per kWh.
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
}

/// One rule of `tariff.energy`.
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

/// `[[tariff.demand]]`
#[derive(Clone, Debug, Serialize, KeyType)]
pub struct Demand {
    /// Per kW and month: one for all, or January to December
    #[key(range = AMOUNT)]
    pub price: Monthly,
    /// Which flow is measured
    #[key(default = "import")]
    pub measures: Measures,
    /// The hours measured (all day)
    #[key(range = HOUR)]
    pub hours: Option<Hours>,
    /// The months charged (all)
    #[key(range = MONTH)]
    pub months: Option<Vec<i8>>,
    /// The kinds of day measured (all)
    pub days: Option<Vec<DayKind>>,
    /// The metering window (the step)
    #[key(range = whole(1, 1440))]
    pub window_minutes: Option<u32>,
    /// Carries earlier peaks into the billing demand
    pub ratchet: Option<Ratchet>,
}

/// A demand charge's `ratchet`.
#[derive(Clone, Debug, Serialize, KeyType)]
pub struct Ratchet {
    /// How many earlier months count
    #[key(range = whole(0, 120))]
    pub lookback: i32,
    /// Which months' peaks carry over (all)
    #[key(range = MONTH)]
    pub months: Option<Vec<i8>>,
    /// The share of a peak that carries over
    #[key(range = SHARE, default = 1)]
    pub share: f64,
    /// The least billing demand
    #[key(range = AMOUNT, default = 0)]
    pub floor_kw: f64,
    /// The peak of months before the period: one for all, or January to December
    #[key(range = AMOUNT, default = 0)]
    pub history_kw: Monthly,
}

/// A holiday is of that kind alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, KeyType)]
pub enum DayKind {
    Weekday,
    Saturday,
    Sunday,
    Holiday,
}

/// The flow whose peak a demand charge bills.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, KeyType)]
pub enum Measures {
    Import,
    Export,
    Both,
}

impl Measures {
    /// Whether the peak of imports counts.
    pub fn imports(self) -> bool {
        self != Self::Export
    }

    /// Whether the peak of exports counts.
    pub fn exports(self) -> bool {
        self != Self::Import
    }
}

/// When a price or a charge applies. What is `None` does not restrict it.
#[derive(Clone, Copy)]
pub struct When<'a> {
    hours: Option<&'a Hours>,
    months: Option<&'a [i8]>,
    days: Option<&'a [DayKind]>,
}

impl When<'_> {
    /// Whether it applies in a month, counted from 1.
    pub fn in_month(self, month: i8) -> bool {
        self.months.is_none_or(|months| months.contains(&month))
    }

    /// Whether it applies on this kind of day, at this minute after midnight.
    pub fn at(self, kind: DayKind, minute: u16) -> bool {
        self.days.is_none_or(|days| days.contains(&kind))
            && self
                .hours
                .is_none_or(|hours| hours.contains(f64::from(minute)))
    }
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

impl Demand {
    /// When it is measured and charged.
    pub fn when(&self) -> When<'_> {
        When {
            hours: self.hours.as_ref(),
            months: self.months.as_deref(),
            days: self.days.as_deref(),
        }
    }

    fn check(&self, key: &str, problems: &mut Vec<Problem>) {
        if let Some(hours) = &self.hours {
            hours.check(&format!("{key}.hours"), problems);
        }
        self.price.check(&format!("{key}.price"), problems);
        let Some(ratchet) = &self.ratchet else { return };
        ratchet
            .history_kw
            .check(&format!("{key}.ratchet.history_kw"), problems);
        let is_fed = |billed: i8| {
            let earlier = |back: i32| (i32::from(billed) - 1 - back).rem_euclid(12) as i8 + 1;
            (1..=ratchet.lookback).any(|back| ratchet.carries_from(earlier(back)))
        };
        if !(1..=12).any(|month| self.when().in_month(month) && is_fed(month)) {
            let blamed = if ratchet.lookback == 0 {
                "lookback"
            } else {
                "months"
            };
            problems.push(Problem::new(
                format!("{key}.ratchet.{blamed}"),
                "leaves the ratchet no eligible month",
                "list a month within `lookback` of a billed one, or remove the ratchet",
            ));
        }
    }
}

impl Ratchet {
    /// Whether the peak of a month, counted from 1, carries over.
    pub fn carries_from(&self, month: i8) -> bool {
        self.months
            .as_ref()
            .is_none_or(|months| months.contains(&month))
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
        if let Some(Energy::Rules(rules)) = &self.energy {
            for (index, rule) in rules.iter().enumerate() {
                if let Some(hours) = &rule.hours {
                    hours.check(&format!("tariff.energy.{index}.hours"), problems);
                }
            }
        }
        for (index, demand) in self.demand.iter().enumerate() {
            demand.check(&format!("tariff.demand.{index}"), problems);
        }
    }
}

//! `[[tariff.demand]]`: a price on a peak.

use serde::Serialize;
use wattfront_study_derive::KeyType;

use super::values::{Hours, Monthly};
use super::when::{DayKind, When};
use crate::problem::Problem;
use crate::range::{AMOUNT, HOUR, MONTH, SHARE, whole};

/// `[[tariff.demand]]`
#[derive(Clone, Debug, Serialize, KeyType)]
pub struct Demand {
    /// Per kW and month, or year: one for all, or January to December
    #[key(range = AMOUNT)]
    pub price: Monthly,
    /// Whose peak is billed; a year's in twelfths
    #[key(default = "month")]
    pub per: PeakSpan,
    /// The least billing demand
    #[key(range = AMOUNT, default = 0)]
    pub floor_kw: f64,
    /// Which flow is measured
    #[key(default = "import")]
    pub measures: Measures,
    /// The hours measured (all day)
    #[key(range = HOUR)]
    pub hours: Option<Hours>,
    /// The months charged, or with per = "year" those measured (all)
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
    /// The peak of months before the period: one for all, or January to December, or "repeat" (0)
    #[key(range = AMOUNT)]
    pub history_kw: Option<PeakHistory>,
}

/// The time whose highest demand is billed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, KeyType)]
pub enum PeakSpan {
    Month,
    /// The calendar year.
    Year,
}

/// The peaks of the months before the period.
#[derive(Clone, Debug, Serialize, KeyType)]
pub enum PeakHistory {
    /// Those that the policy sets in the same months of the period.
    Repeat,
    AllYear(f64),
    /// January to December.
    Each(Vec<f64>),
}

impl PeakHistory {
    /// `None` where it is repeated.
    pub fn given_kw(&self) -> Option<Monthly> {
        match self {
            Self::Repeat => None,
            Self::AllYear(kw) => Some(Monthly::AllYear(*kw)),
            Self::Each(kw) => Some(Monthly::Each(kw.clone())),
        }
    }

    /// Refuses a list that is not twelve long.
    pub(super) fn check(&self, key: &str, problems: &mut Vec<Problem>) {
        if let Some(given_kw) = self.given_kw() {
            given_kw.check(key, problems);
        }
    }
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

impl Demand {
    /// When it is measured and charged.
    pub fn when(&self) -> When<'_> {
        When {
            hours: self.hours.as_ref(),
            months: self.months.as_deref(),
            days: self.days.as_deref(),
        }
    }

    /// The rules between its keys.
    pub(super) fn check(&self, key: &str, problems: &mut Vec<Problem>) {
        if let Some(hours) = &self.hours {
            hours.check(&format!("{key}.hours"), problems);
        }
        self.price.check(&format!("{key}.price"), problems);
        let Some(ratchet) = &self.ratchet else { return };
        if let Some(history) = &ratchet.history_kw {
            history.check(&format!("{key}.ratchet.history_kw"), problems);
        }
        let is_fed = |billed: i8| {
            let earlier = |back: i32| (i32::from(billed) - 1 - back).rem_euclid(12) as i8 + 1;
            (1..=ratchet.lookback).any(|back| ratchet.carries_from(earlier(back)))
        };
        if ratchet.lookback > 0
            && !(1..=12).any(|month| self.when().in_month(month) && is_fed(month))
        {
            problems.push(Problem::new(
                format!("{key}.ratchet.months"),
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

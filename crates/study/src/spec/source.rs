//! A source: where a series comes from, and how its file is read.

use serde::Serialize;
use serde_json::Value;
use wattfront_data::synthetic::Kind as SyntheticKind;
use wattfront_data::{self as data, DataError, Error, ReadOptions, RowFilter, parse_zone};
use wattfront_study_derive::KeyType;

use super::values::{Defaulted, Named};
use crate::kind::{KeyType, Word};
use crate::problem::Problem;
use crate::range::{SEED, SIGNED, whole};
use crate::{limits, validate};

/// A file and the keys for reading it, or a made-up series.
#[derive(Clone, Debug, Serialize, KeyType)]
pub struct Source {
    /// A data file, relative to the study file; or a glob or a list, to be joined in time
    pub file: Option<OneOrMore>,
    /// The values' unit, where the file does not say
    unit: Option<Unit>,
    /// The column to read, or a list to be added
    pub column: Option<OneOrMore>,
    /// Multiplies every value
    #[key(range = SIGNED, default = 1)]
    pub scale: f64,
    /// The zone of stamps that state none (the study's)
    timezone: Option<String>,
    /// Whether a stamp opens or closes its slot
    stamps: Option<Stamps>,
    /// Such as "%d/%m/%Y %H:%M"
    date_format: Option<String>,
    /// Keeps the rows with these values in these columns
    #[key(default = {})]
    r#where: Named<OneOrMore>,
    /// The values are a meter's running total
    cumulative: Option<bool>,
    /// The sheet of a workbook
    sheet: Option<String>,
    /// The first slot's start, for a file without times
    start: Option<String>,
    /// The step of a file without regular times
    #[key(range = whole(1, 1440))]
    step_minutes: Option<u32>,
    /// What to do where values are missing
    #[key(default = "refuse")]
    pub gaps: Gaps,
    /// The decimal mark, where the numbers do not show it
    decimal: Option<Decimal>,
    /// Such as "windows-1250", for text that is not Unicode
    encoding: Option<String>,
    /// What an empty cell means
    #[key(default = "missing")]
    blank: Blank,
    /// Moves the series later by whole days on the wall clock; 364 keeps the weekdays
    #[key(range = whole(-36_600, 36_600), default = 0)]
    pub shift_days: i32,
    /// The file has one year, which is repeated by date in every year
    #[key(default = false)]
    pub typical: bool,
    /// A made-up series, in place of a file
    synthetic: Option<Synthetic>,
    /// Synthetic: how many sites, or their names
    #[key(range = whole(1, limits::SITES as i64))]
    pub sites: Option<SyntheticSites>,
    /// Synthetic: the random seed
    #[key(range = SEED, default = 1)]
    pub seed: Defaulted<u64>,
}

#[derive(Clone, Copy, Debug, Serialize, KeyType)]
enum Unit {
    #[key(word = "W")]
    Watt,
    #[key(word = "kW")]
    Kilowatt,
    #[key(word = "MW")]
    Megawatt,
    #[key(word = "Wh")]
    WattHour,
    #[key(word = "kWh")]
    KilowattHour,
    #[key(word = "MWh")]
    MegawattHour,
    #[key(word = "per kWh")]
    PerKilowattHour,
    #[key(word = "per MWh")]
    PerMegawattHour,
    #[key(word = "cents per kWh")]
    CentsPerKilowattHour,
}

#[derive(Clone, Copy, Debug, Serialize, KeyType)]
enum Stamps {
    Start,
    End,
}

/// A text, or a list of them.
#[derive(Clone, Debug, Serialize, KeyType)]
pub enum OneOrMore {
    One(String),
    Several(Vec<String>),
}

impl OneOrMore {
    /// As a list.
    pub fn all(&self) -> &[String] {
        match self {
            Self::One(text) => std::slice::from_ref(text),
            Self::Several(texts) => texts,
        }
    }
}

impl std::fmt::Display for OneOrMore {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.all().join(", "))
    }
}

/// What becomes of missing values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, KeyType)]
pub enum Gaps {
    Refuse,
    Interpolate,
    SkipDays,
}

#[derive(Clone, Copy, Debug, Serialize, KeyType)]
enum Decimal {
    #[key(word = ".")]
    Point,
    #[key(word = ",")]
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, KeyType)]
enum Blank {
    Missing,
    Zero,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, KeyType)]
enum Synthetic {
    Household,
    Pv,
    HotWater,
    Factory,
    Price,
}

/// The sites of a made-up series.
#[derive(Clone, Debug, Serialize, KeyType)]
pub enum SyntheticSites {
    Count(usize),
    Names(Vec<String>),
}

/// The keys of a study that hold a source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub enum SourceKey {
    Load,
    Pv,
    Import,
    Export,
    HotWater,
    Temperature,
    PeakSignal,
    MarketPrice,
    ShortagePrice,
    SurplusPrice,
    EnergyPrice,
    ExportPrice,
    Fee,
    /// Any policy's.
    Schedule,
}

impl SourceKey {
    /// As a study file writes it.
    pub fn dotted(self) -> &'static str {
        match self {
            Self::Load => "data.load",
            Self::Pv => "data.pv",
            Self::Import => "data.import",
            Self::Export => "data.export",
            Self::HotWater => "data.hot_water",
            Self::Temperature => "data.temperature",
            Self::PeakSignal => "data.peak_signal",
            Self::MarketPrice => "market.price",
            Self::ShortagePrice => "market.shortage",
            Self::SurplusPrice => "market.surplus",
            Self::EnergyPrice => "tariff.energy",
            Self::ExportPrice => "tariff.export",
            Self::Fee => "tariff.fee",
            Self::Schedule => "policy.*.schedule",
        }
    }

    /// Whether it is one price for all sites, and not a series for each.
    pub fn is_price(self) -> bool {
        match self {
            Self::Load
            | Self::Pv
            | Self::Import
            | Self::Export
            | Self::HotWater
            | Self::Temperature
            | Self::PeakSignal
            | Self::Schedule => false,
            Self::MarketPrice
            | Self::ShortagePrice
            | Self::SurplusPrice
            | Self::EnergyPrice
            | Self::ExportPrice
            | Self::Fee => true,
        }
    }
}

impl Source {
    /// A source from its keys, checked as in a study.
    pub fn from_keys(mut keys: Value) -> Result<Self, Error> {
        let mut problems = Vec::new();
        validate::check(&Self::kind(None), &mut keys, "", &mut problems);
        match Self::read(&keys) {
            Some(source) if problems.is_empty() => Ok(source),
            _ => {
                let error = |problem: Problem| DataError::new(problem.sentence(), problem.fix);
                Err(Error::Input(problems.into_iter().map(error).collect()))
            }
        }
    }

    /// The kind of series to make up, if it has no file.
    pub fn synthetic(&self) -> Option<SyntheticKind> {
        Some(match self.synthetic? {
            Synthetic::Household => SyntheticKind::Household,
            Synthetic::Pv => SyntheticKind::Pv,
            Synthetic::HotWater => SyntheticKind::HotWater,
            Synthetic::Factory => SyntheticKind::Factory,
            Synthetic::Price => SyntheticKind::Price,
        })
    }

    /// The keys that concern reading. `zone` applies where the source names none.
    pub fn read_options(&self, zone: Option<&str>) -> Result<ReadOptions, DataError> {
        Ok(ReadOptions {
            unit: self.unit.and_then(|unit| data::Unit::named(unit.word())),
            columns: self
                .column
                .as_ref()
                .map_or(Vec::new(), |names| names.all().to_vec()),
            zone: self
                .timezone
                .as_deref()
                .or(zone)
                .map(parse_zone)
                .transpose()?,
            is_own_zone: self.timezone.is_some(),
            stamps: self.stamps.map(|stamps| match stamps {
                Stamps::Start => data::Stamps::Start,
                Stamps::End => data::Stamps::End,
            }),
            date_format: self.date_format.clone(),
            filters: self.filters(),
            cumulative: self.cumulative,
            sheet: self.sheet.clone(),
            start: self.start.clone(),
            step_minutes: self.step_minutes,
            decimal: self.decimal.map(|decimal| match decimal {
                Decimal::Point => data::Decimal::Point,
                Decimal::Comma => data::Decimal::Comma,
            }),
            encoding: self.encoding.clone(),
            blank_is_zero: self.blank == Blank::Zero,
            key_columns: Vec::new(),
        })
    }

    /// In the order of their columns' names, so that the order written changes no message.
    fn filters(&self) -> Vec<RowFilter> {
        let mut filters = Vec::new();
        for entry in self.r#where.iter() {
            let values = entry.table.all().to_vec();
            filters.push(RowFilter {
                column: entry.name.clone(),
                values,
            });
        }
        filters.sort_by(|a, b| a.column.cmp(&b.column));
        filters
    }

    /// The rules between its keys, where it stands at `key` as `role`.
    pub(super) fn check(&self, key: &str, role: SourceKey, problems: &mut Vec<Problem>) {
        if self.file.is_some() == self.synthetic.is_some() {
            let problem = "needs either `file` or `synthetic`";
            problems.push(Problem::new(key, problem, "give one of the two"));
        }
        if self.file.is_some() && (self.sites.is_some() || self.seed.is_written) {
            problems.push(Problem::new(
                key,
                "has `sites` or `seed`, which belong to synthetic sources",
                "choose a file's sites with `data.sites` or `column`",
            ));
        }
        if let Some(kind) = self.synthetic
            && ((kind == Synthetic::Price) != role.is_price()
                || matches!(role, SourceKey::Temperature | SourceKey::Schedule))
        {
            problems.push(Problem::new(
                format!("{key}.synthetic"),
                "is the wrong kind of series here",
                "use \"price\" for prices only, and a file for a temperature or a schedule",
            ));
        }
        if matches!(&self.sites, Some(SyntheticSites::Names(names)) if names.is_empty()) {
            problems.push(Problem::new(
                format!("{key}.sites"),
                "is empty",
                "name a site",
            ));
        }
        for (name, list) in [("file", &self.file), ("column", &self.column)] {
            if list.as_ref().is_some_and(|list| list.all().is_empty()) {
                problems.push(Problem::new(
                    format!("{key}.{name}"),
                    "is empty",
                    format!("name a {name}"),
                ));
            }
        }
        if self.shift_days != 0 && self.typical {
            problems.push(Problem::new(
                format!("{key}.shift_days"),
                "cannot go with `typical`, which repeats the series by date",
                "give one of the two",
            ));
        }
        if self.synthetic.is_some() && (self.shift_days != 0 || self.typical) {
            let name = if self.typical {
                "typical"
            } else {
                "shift_days"
            };
            problems.push(Problem::new(
                format!("{key}.{name}"),
                "cannot go with `synthetic`, which makes any dates",
                "remove it",
            ));
        }
        if let Some(zone) = &self.timezone {
            check_zone(&format!("{key}.timezone"), zone, problems);
        }
    }
}

/// Refuses a name that is no time zone.
pub(super) fn check_zone(key: &str, zone: &str, problems: &mut Vec<Problem>) {
    if let Err(error) = parse_zone(zone) {
        problems.push(Problem::new(
            key,
            format!("is wrong: {}", error.problem),
            error.fix,
        ));
    }
}

//! What a user can tell the readers about a file.

use jiff::tz::TimeZone;

use crate::Unit;

/// Which end of its slot a stamp marks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Stamps {
    Start,
    End,
}

/// The mark before a number's fraction. The other of the two may group thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
pub enum Decimal {
    #[serde(rename = ".")]
    Point,
    #[serde(rename = ",")]
    Comma,
}

/// One entry of `where`: keeps the rows whose cell in `column` is one of `values`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RowFilter {
    pub column: String,
    pub values: Vec<String>,
}

/// A source's keys. Each settles something that the file may leave open.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    pub unit: Option<Unit>,
    /// The series to keep, by its name or its header. Several are added.
    pub columns: Vec<String>,
    /// The zone of stamps that state none.
    pub zone: Option<TimeZone>,
    /// Whether that was set for this file, and not for a whole study.
    pub is_own_zone: bool,
    pub stamps: Option<Stamps>,
    /// Such as `%d/%m/%Y %H:%M`.
    pub date_format: Option<String>,
    /// A row must pass them all.
    pub filters: Vec<RowFilter>,
    /// Whether the values are a meter's running total. If unset, those that look so are refused.
    pub cumulative: Option<bool>,
    /// A workbook's sheet, by its name or its number from 1.
    pub sheet: Option<String>,
    /// The first slot's start, for a file without times.
    pub start: Option<String>,
    /// The step of a file without regular times.
    pub step_minutes: Option<u32>,
    pub decimal: Option<Decimal>,
    /// Such as `windows-1250`.
    pub encoding: Option<String>,
    /// Whether an empty cell is a zero, and not a missing value.
    pub blank_is_zero: bool,
    /// Columns that tell series apart, where the format fixes them.
    pub key_columns: Vec<String>,
}

impl ReadOptions {
    /// Whether the user says that the values are a meter's running total.
    pub(crate) fn is_cumulative(&self) -> bool {
        self.cumulative == Some(true)
    }

    /// Whether the user has set the source's `key`, as far as it is one that a file may not need.
    pub(crate) fn has(&self, key: &str) -> bool {
        match key {
            "timezone" => self.is_own_zone,
            "stamps" => self.stamps.is_some(),
            "date_format" => self.date_format.is_some(),
            "cumulative" => self.is_cumulative(),
            "sheet" => self.sheet.is_some(),
            "start" => self.start.is_some(),
            "step_minutes" => self.step_minutes.is_some(),
            "decimal" => self.decimal.is_some(),
            "encoding" => self.encoding.is_some(),
            "blank" => self.blank_is_zero,
            _ => unreachable!("`{key}` always has an effect"),
        }
    }

    /// `step_minutes`, in seconds.
    pub(crate) fn step_seconds(&self) -> Option<i64> {
        self.step_minutes.map(|minutes| i64::from(minutes) * 60)
    }
}

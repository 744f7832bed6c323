//! Forms of value that several tables use.

use std::ops::Deref;

use serde::Serialize;
use serde_json::Value;
use wattfront_study_derive::KeyType;

use crate::kind::{KeyType, Kind};
use crate::problem::Problem;
use crate::range::Range;

/// Tables that the user names, as in `[battery.NAME]`, in the order of the file.
#[derive(Clone, Debug, Serialize)]
pub struct Named<T> {
    entries: Vec<Entry<T>>,
}

/// One table of a [`Named`].
#[derive(Clone, Debug, Serialize)]
pub struct Entry<T> {
    pub name: String,
    pub table: T,
}

impl<T> Named<T> {
    /// The user's names, in order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().map(|entry| entry.name.as_str())
    }

    /// The tables without their names, in order.
    pub fn tables(&self) -> impl Iterator<Item = &T> {
        self.entries.iter().map(|entry| &entry.table)
    }
}

impl<T> Deref for Named<T> {
    type Target = [Entry<T>];

    fn deref(&self) -> &[Entry<T>] {
        &self.entries
    }
}

impl<T: KeyType> KeyType for Named<T> {
    fn kind(range: Option<Range>) -> Kind {
        Kind::Named(Box::new(T::kind(range)))
    }

    fn read(value: &Value) -> Option<Self> {
        let mut entries = Vec::new();
        for (name, table) in value.as_object()? {
            entries.push(Entry {
                name: name.clone(),
                table: T::read(table)?,
            });
        }
        Some(Self { entries })
    }
}

/// A key with a default, for rules that ask whether the user wrote it.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Defaulted<T> {
    pub value: T,
    pub is_written: bool,
}

impl<T: KeyType> KeyType for Defaulted<T> {
    fn kind(range: Option<Range>) -> Kind {
        T::kind(range)
    }

    fn read(value: &Value) -> Option<Self> {
        Some(Self {
            value: T::read(value)?,
            is_written: true,
        })
    }

    fn left_out(default: Option<&Value>) -> Option<Self> {
        Some(Self {
            value: T::left_out(default)?,
            is_written: false,
        })
    }
}

/// A number that may differ from month to month.
#[derive(Clone, Debug, Serialize, KeyType)]
pub enum Monthly {
    AllYear(f64),
    /// January to December.
    Each(Vec<f64>),
}

impl Monthly {
    /// January to December.
    pub fn by_month(&self) -> [f64; 12] {
        std::array::from_fn(|month| match self {
            Self::AllYear(value) => *value,
            Self::Each(values) => values[month],
        })
    }

    /// Refuses a list that is not twelve long.
    pub(super) fn check(&self, key: &str, problems: &mut Vec<Problem>) {
        if matches!(self, Self::Each(values) if values.len() != 12) {
            let fix = "give one number, or January to December";
            problems.push(Problem::new(key, "does not have twelve values", fix));
        }
    }
}

/// Ranges of wall-clock hours. One that ends before it starts wraps round midnight.
#[derive(Clone, Debug, Serialize, KeyType)]
pub enum Hours {
    Several(Vec<Vec<f64>>),
    One(Vec<f64>),
}

/// Hours such as 7.333 stand for whole minutes.
fn in_minutes(hour: f64) -> f64 {
    (hour * 60.0).round()
}

impl Hours {
    fn ranges(&self) -> &[Vec<f64>] {
        match self {
            Self::Several(ranges) => ranges,
            Self::One(range) => std::slice::from_ref(range),
        }
    }

    /// Each start and end, in minutes after midnight.
    pub fn edges(&self) -> impl Iterator<Item = f64> {
        self.ranges().iter().flatten().map(|&hour| in_minutes(hour))
    }

    /// Whether a time, in minutes after midnight, lies in one of the ranges.
    pub fn contains(&self, minute: f64) -> bool {
        self.ranges().iter().any(|range| {
            let &[from, to] = range.as_slice() else {
                return false;
            };
            let from = in_minutes(from);
            let to = in_minutes(to);
            if from < to {
                (from..to).contains(&minute)
            } else {
                minute >= from || minute < to
            }
        })
    }

    /// Refuses anything but pairs of different hours.
    pub(super) fn check(&self, key: &str, problems: &mut Vec<Problem>) {
        let is_range = |range: &Vec<f64>| matches!(range[..], [from, to] if from != to);
        if self.ranges().is_empty() || !self.ranges().iter().all(is_range) {
            let fix = "write a start and a different end for each, such as [[7, 14], [20, 22]]";
            problems.push(Problem::new(key, "is not a list of ranges", fix));
        }
    }
}

//! The hours, months and kinds of day in which a price or a charge applies.

use serde::Serialize;
use wattfront_study_derive::KeyType;

use super::values::Hours;

/// A holiday is of that kind alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, KeyType)]
pub enum DayKind {
    Weekday,
    Saturday,
    Sunday,
    Holiday,
}

/// When a price or a charge applies. What is `None` does not restrict it.
#[derive(Clone, Copy)]
pub struct When<'a> {
    pub(super) hours: Option<&'a Hours>,
    pub(super) months: Option<&'a [i8]>,
    pub(super) days: Option<&'a [DayKind]>,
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

//! The kinds of day that a tariff tells apart.

use jiff::civil::{Date, Weekday};
use wattfront_study::spec::DayKind;

/// A holiday is of that kind alone, on whichever day of the week it falls.
pub(crate) fn day_kind(date: Date, holidays: &[Date]) -> DayKind {
    if holidays.contains(&date) {
        return DayKind::Holiday;
    }
    match date.weekday() {
        Weekday::Saturday => DayKind::Saturday,
        Weekday::Sunday => DayKind::Sunday,
        Weekday::Monday
        | Weekday::Tuesday
        | Weekday::Wednesday
        | Weekday::Thursday
        | Weekday::Friday => DayKind::Weekday,
    }
}

//! Working days, Saturdays, Sundays and holidays, and how alike they are.

use jiff::civil::Weekday;
use wattfront_study::spec::DayKind;

use crate::history::History;

/// The kind of a day of the calendar.
pub(super) fn kind_of(history: &History, day: usize) -> DayKind {
    let date = history.calendar.days[day].date;
    match date.weekday() {
        _ if history.holidays.contains(&date) => DayKind::Holiday,
        Weekday::Saturday => DayKind::Saturday,
        Weekday::Sunday => DayKind::Sunday,
        _ => DayKind::Weekday,
    }
}

/// How much a day of one kind says of one of another, from 0 to 1. Holidays are too few to go by
/// alone, and are much like Sundays.
pub(super) fn likeness(a: DayKind, b: DayKind) -> f64 {
    match (a, b) {
        _ if a == b => 1.0,
        (DayKind::Holiday, DayKind::Sunday) | (DayKind::Sunday, DayKind::Holiday) => 0.5,
        _ => 0.0,
    }
}

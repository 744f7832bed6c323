//! Time as a count of seconds.
//!
//! An *instant* counts from 1970 in UTC. A *wall* time counts from 1970 on a local clock, as if
//! that clock kept UTC. The instant is the wall time less the zone's offset.

use std::collections::BTreeMap;

use jiff::Timestamp;
use jiff::civil::{Date, DateTime};
use jiff::tz::TimeZone;

/// The seconds of a minute.
pub(crate) const MINUTE: i64 = 60;
/// The seconds of an hour.
pub(crate) const HOUR: i64 = 3600;
/// The seconds of a day without a clock change.
pub(crate) const DAY: i64 = 86_400;

/// Unix seconds as a timestamp; 1970 if they are out of range.
pub(crate) fn instant(seconds: i64) -> Timestamp {
    Timestamp::from_second(seconds).unwrap_or(Timestamp::UNIX_EPOCH)
}

/// The date and time that the clock shows at a wall time.
pub(crate) fn on_the_wall(wall: i64) -> DateTime {
    TimeZone::UTC.to_datetime(instant(wall))
}

/// A wall time as messages give it: `2024-05-14 13:30`.
pub(crate) fn wall_text(wall: i64) -> String {
    instant(wall).strftime("%F %H:%M").to_string()
}

/// ISO 8601 with the zone's offset.
pub fn iso_time(seconds: i64, zone: &TimeZone) -> String {
    let at = instant(seconds);
    at.display_with_offset(zone.to_offset(at)).to_string()
}

/// Days since 1970-01-01.
pub fn day_number(date: Date) -> i64 {
    let since_1970 = date.duration_since(jiff::civil::date(1970, 1, 1));
    since_1970.as_hours() / 24
}

/// Hours, minutes and seconds as seconds.
pub(crate) fn clock_seconds(hours: i32, minutes: i32, seconds: i32) -> i32 {
    hours * 3600 + minutes * 60 + seconds
}

/// The length of time that occurs most often; the shortest of those that tie.
pub(crate) fn commonest_length(lengths: impl Iterator<Item = i64>) -> Option<i64> {
    let mut counts = BTreeMap::new();
    for length in lengths {
        *counts.entry(length).or_insert(0usize) += 1;
    }
    let (length, _) = counts.into_iter().rev().max_by_key(|&(_, count)| count)?;
    Some(length)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shortest_of_the_commonest_lengths_wins() {
        let cases: [(&[i64], _); 3] = [
            (&[], None),
            (&[900, 3600, 3600], Some(3600)),
            (&[3600, 900, 900, 3600, 60], Some(900)),
        ];
        for (lengths, expected) in cases {
            assert_eq!(commonest_length(lengths.iter().copied()), expected);
        }
    }
}

//! Time zones: their names, and their offsets in seconds east of UTC.

use jiff::tz::{Offset, TimeZone};

use crate::DataError;
use crate::text::nearest;
use crate::time::{DAY, clock_seconds, instant, on_the_wall};

/// An IANA name, or a fixed offset such as `+10:00` or `UTC+1`.
pub fn parse_zone(name: &str) -> Result<TimeZone, DataError> {
    if let Some(offset) = parse_offset(name) {
        return Ok(TimeZone::fixed(offset));
    }
    match TimeZone::get(name) {
        Ok(zone) if !zone.is_unknown() => Ok(zone),
        _ => Err(DataError::new(
            format!("{name:?} is not a time zone"),
            format!(
                "use an IANA name such as \"{}\", or an offset such as \"+10:00\"",
                likeliest_zone(name)
            ),
        )),
    }
}

fn parse_offset(name: &str) -> Option<Offset> {
    let signed = name.strip_prefix("UTC").unwrap_or(name);
    let sign = if signed.starts_with('-') { -1 } else { 1 };
    let digits = signed.strip_prefix(['+', '-'])?;
    let (hours, minutes) = digits.split_once(':').unwrap_or((digits, "0"));
    let hours: u8 = hours.parse().ok()?;
    let minutes: u8 = minutes.parse().ok()?;
    if hours > 14 || minutes >= 60 {
        return None;
    }
    Offset::from_seconds(sign * clock_seconds(hours.into(), minutes.into(), 0)).ok()
}

/// The zone of the city called `name`, else the one spelt most like it.
fn likeliest_zone(name: &str) -> String {
    let zones: Vec<String> = jiff::tz::db()
        .available()
        .map(|zone| zone.to_string())
        .collect();
    let zones = || zones.iter().map(String::as_str);
    let is_the_city = |zone: &&str| {
        let city = zone.rsplit('/').next();
        city.is_some_and(|city| city.eq_ignore_ascii_case(name))
    };
    let likeliest = zones().find(is_the_city).or_else(|| nearest(name, zones()));
    likeliest.unwrap_or("UTC").to_owned()
}

/// A zone's offset at an instant.
pub(crate) fn offset_at(zone: &TimeZone, seconds: i64) -> i64 {
    zone.to_offset(instant(seconds)).seconds().into()
}

/// A zone's offset when its clock shows a wall time. Of a repeated time, the first counts.
pub(crate) fn offset_at_wall(zone: &TimeZone, wall: i64) -> Option<i32> {
    let zoned = zone.to_zoned_datetime(on_the_wall(wall)).ok()?;
    Some(zoned.offset().seconds())
}

/// The offset of a zone's winter time around an instant.
pub(crate) fn standard_offset(zone: &TimeZone, seconds: i64) -> i64 {
    let offsets = (-2..=2).map(|quarter| offset_at(zone, seconds + quarter * 91 * DAY));
    offsets.min().unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::time::HOUR;

    /// 2024-07-01T00:00Z.
    const JULY: i64 = 1_719_792_000;

    #[test]
    fn names_and_offsets_are_zones() {
        for (name, in_july, standard) in [
            ("Europe/Paris", 2 * HOUR, HOUR),
            ("Australia/Sydney", 10 * HOUR, 10 * HOUR),
            ("UTC+1", HOUR, HOUR),
            ("-03:30", -12_600, -12_600),
        ] {
            let zone = parse_zone(name).unwrap();
            assert_eq!(offset_at(&zone, JULY), in_july, "{name}");
            assert_eq!(standard_offset(&zone, JULY), standard, "{name}");
        }
    }

    #[test]
    fn a_wrong_name_is_answered_with_a_right_one() {
        for (name, suggested) in [
            ("paris", "Europe/Paris"),
            ("Europe/Berlim", "Europe/Berlin"),
            ("+15:00", "+10:00"),
        ] {
            let fix = parse_zone(name).unwrap_err().fix;
            assert!(fix.contains(suggested), "{fix}");
        }
    }
}

//! Stamps: cells that hold a date, a time of day, both, or a range of them.

use super::date::{self, Order, WrittenDate};
use super::scanner::Scanner;
use super::time_of_day::{self, Position};
use crate::time::{DAY, clock_seconds};

/// Words after a time that leave its offset to the zone. `DST` marks the repeated hour in Texas.
const LOCAL_TIME: [&str; 8] = ["dst", "et", "ct", "mt", "pt", "ept", "uhr", "local"];

/// As much of a moment as a cell states.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Stamp {
    pub date: Option<WrittenDate>,
    /// After midnight; up to 24:00.
    pub seconds: Option<i32>,
    /// In seconds east of UTC.
    pub offset: Option<i32>,
}

/// A date, a time of day, or both, with nothing else in the cell.
pub(crate) fn parse(cell: &str) -> Option<Stamp> {
    if cell.len() > 64 {
        return None;
    }
    // An apostrophe keeps a spreadsheet from converting a date.
    let rest = cell.trim_start_matches('\'');
    let mut scanner = Scanner { rest };
    let Some(date) = date::scan(&mut scanner) else {
        return parse_time(Scanner { rest: cell }, Position::Alone);
    };
    scanner.skip(b" ,.:_Tt");
    scanner.take_while(char::is_whitespace);
    let time = if scanner.rest.is_empty() {
        Stamp::default()
    } else {
        parse_time(scanner, Position::AfterDate)?
    };
    Some(Stamp {
        date: Some(date),
        ..time
    })
}

/// A time of day and perhaps its offset, which must end the cell.
fn parse_time(mut scanner: Scanner, position: Position) -> Option<Stamp> {
    let mut stamp = Stamp {
        seconds: Some(time_of_day::scan(&mut scanner, position)?),
        ..Stamp::default()
    };
    scanner.skip(b" (*");
    let mut ahead = scanner;
    if LOCAL_TIME.contains(&ahead.word().as_str()) {
        scanner = ahead;
    }
    let begins_offset = |c: char| c.is_ascii_alphabetic() || c == '+' || c == '-';
    if scanner.rest.starts_with(begins_offset) {
        stamp.offset = Some(time_of_day::scan_offset(&mut scanner)?);
    }
    scanner.skip(b") ");
    // As in `+02:00[Europe/Paris]`.
    let names_zone =
        stamp.offset.is_some() && scanner.rest.starts_with('[') && scanner.rest.ends_with(']');
    (scanner.rest.is_empty() || names_zone).then_some(stamp)
}

/// For spellings that only the user's own format describes.
pub(crate) fn parse_with(format: &str, cell: &str) -> Option<Stamp> {
    let parsed = jiff::fmt::strtime::parse(format, cell).ok()?;
    let date = match parsed.to_date() {
        Ok(date) => WrittenDate::new(date.year().into(), date.month().into(), date.day().into()),
        Err(_) if parsed.year().is_some() => return None,
        Err(_) => WrittenDate::yearless(
            parsed.month()?.into(),
            parsed.day()?.into(),
            Some(Order::MonthDayYear),
        ),
    };
    let seconds = |time: jiff::civil::Time| {
        clock_seconds(
            time.hour().into(),
            time.minute().into(),
            time.second().into(),
        )
    };
    Some(Stamp {
        date: Some(date),
        seconds: parsed.to_time().ok().map(seconds),
        offset: parsed.offset().map(|offset| offset.seconds()),
    })
}

/// What parts the two halves of a range.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum RangeMark {
    /// One that can be nothing else, as in `00:00 - 00:15` or `00:00 to 00:15`.
    Clear,
    /// The last dash, as in `00:00-00:15`. In other files that begins an offset.
    BareDash,
}

/// A cell's text, cut in two if it is a range.
pub(crate) struct Halves<'a> {
    pub from: &'a str,
    pub to: Option<&'a str>,
}

/// Cuts a cell at this kind of mark, if it has one.
pub(crate) fn split_range(cell: &str, mark: RangeMark) -> Halves<'_> {
    let halves = match mark {
        RangeMark::Clear => split_at_clear_mark(cell),
        RangeMark::BareDash => cell.rsplit_once('-'),
    };
    match halves {
        Some((from, to)) => Halves {
            from: from.trim(),
            to: Some(to.trim()),
        },
        None => Halves {
            from: cell,
            to: None,
        },
    }
}

fn split_at_clear_mark(cell: &str) -> Option<(&str, &str)> {
    if !cell.contains([' ', '–', '/']) {
        return None;
    }
    for mark in [" - ", "–", " to ", " bis ", " till ", " til "] {
        if let Some(halves) = cell.split_once(mark) {
            return Some(halves);
        }
    }
    // In an ISO 8601 interval, the Z belongs to the first half.
    let slash = cell.find("Z/")? + 1;
    Some((&cell[..slash], &cell[slash + 1..]))
}

/// The stamp of a cell, or of the first half of its range.
pub(crate) fn parse_start(cell: &str) -> Option<Stamp> {
    if let Some(stamp) = parse(split_range(cell, RangeMark::Clear).from) {
        return Some(stamp);
    }
    let Halves { from, to } = split_range(cell, RangeMark::BareDash);
    parse(to?).and(parse(from))
}

/// Whether the cell is a stamp or a range that has a date.
pub(crate) fn has_date(cell: &str) -> bool {
    parse_start(cell).is_some_and(|stamp| stamp.date.is_some())
}

/// Whether the cell is a stamp or a range that has no date.
pub(crate) fn is_time_of_day(cell: &str) -> bool {
    hour_range(cell).is_some() || parse_start(cell).is_some_and(|stamp| stamp.date.is_none())
}

/// Whether the cell is a stamp or a range whose time of day is stated, and is not 00:00.
pub(crate) fn is_after_midnight(cell: &str) -> bool {
    parse_start(cell).is_some_and(|stamp| stamp.seconds.unwrap_or(0) > 0)
}

/// The seconds at which an hour such as `00 - 01` or `23-24` begins.
pub(crate) fn hour_range(cell: &str) -> Option<i32> {
    let (from, to) = cell.split_once(['-', '–'])?;
    let hour = |text: &str| {
        text.trim_end_matches(['h', 'H'])
            .trim()
            .parse::<u8>()
            .ok()
            .map(i32::from)
    };
    let (from, to) = (hour(from)?, hour(to)?);
    // The hour at a clock change may be written as 01 - 03, or as 02 - 02.
    let is_an_hour = from < 24
        && to <= 24
        && ((to - from).rem_euclid(24) == 1 || from <= 3 && (0..=2).contains(&(to - from)));
    is_an_hour.then(|| clock_seconds(from, 0, 0))
}

/// The seconds of a time such as `0130`, if it falls on five minutes.
pub(crate) fn compact_time(cell: &str) -> Option<i32> {
    let digits = i32::from(cell.parse::<u16>().ok()?);
    let minute = digits % 100;
    let is_time = cell.len() == 4 && digits <= 2400 && minute < 60 && minute % 5 == 0;
    is_time.then(|| clock_seconds(digits / 100, minute, 0))
}

/// A time written as one number.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Serial {
    /// From a spreadsheet's count of days, which has no zone.
    Wall(i64),
    /// From Unix time, in seconds or in thousandths, millionths or billionths of one.
    Instant(i64),
}

/// Tells the kind of number from its size.
pub(crate) fn parse_serial(cell: &str) -> Option<Serial> {
    /// What a spreadsheet calls 1970-01-01.
    const DAYS_TO_1970: f64 = 25_569.0;
    let value: f64 = cell.replace(',', ".").parse().ok()?;
    if (DAYS_TO_1970..80_000.0).contains(&value) {
        let minutes = ((value - DAYS_TO_1970) * (DAY / 60) as f64).round();
        return Some(Serial::Wall(minutes as i64 * 60));
    }
    let seconds = [1.0, 1e3, 1e6, 1e9]
        .iter()
        .map(|ticks_per_second| value / ticks_per_second)
        .find(|seconds| (3e8..5e9).contains(seconds))?;
    Some(Serial::Instant(seconds.round() as i64))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_and_offsets_in_many_spellings() {
        let half_past_one = Some(clock_seconds(13, 30, 0));
        for (cell, offset) in [
            ("13:30", None),
            ("13h30", None),
            ("1:30 p.m.", None),
            ("13:29:59.5", None),
            ("13:30-14:00:00", None),
            ("14.05.2024 13.30", None),
            ("202405141330", None),
            ("2024-05-14T13:30Z/2024-05-14T14:00Z", Some(0)),
            ("2024-05-14 13:30 (CEST)", Some(7200)),
            ("2024-05-14 13:30 UTC-0330", Some(-12_600)),
            ("2024-05-14T13:30+02:00[Europe/Paris]", Some(7200)),
        ] {
            let stamp = parse_start(cell).expect(cell);
            assert_eq!(stamp.seconds, half_past_one, "{cell}");
            assert_eq!(stamp.offset, offset, "{cell}");
        }
    }

    #[test]
    fn numbers_and_impossible_times_are_no_stamps() {
        for cell in [
            "13",
            "13.30",
            "1330",
            "24:01",
            "13:60",
            "13:30 PM",
            "13:30 CST",
        ] {
            assert!(parse_start(cell).is_none(), "{cell}");
        }
    }

    #[test]
    fn a_serial_is_told_by_its_size() {
        for (cell, expected) in [
            ("45426,5", Some(Serial::Wall(1_715_688_000))),
            ("1715688000", Some(Serial::Instant(1_715_688_000))),
            ("1715688000000", Some(Serial::Instant(1_715_688_000))),
            ("2024", None),
        ] {
            assert_eq!(parse_serial(cell), expected, "{cell}");
        }
    }
}

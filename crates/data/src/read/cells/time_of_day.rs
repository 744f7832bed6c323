//! Times of day, and the offsets from UTC that follow them, as people spell them.

use super::scanner::{Scanner, number};
use crate::time::{DAY, clock_seconds};

/// Abbreviations that name one offset only, with its hours.
const ZONES: [(&str, i32); 22] = [
    ("z", 0),
    ("utc", 0),
    ("gmt", 0),
    ("wet", 0),
    ("west", 1),
    ("bst", 1),
    ("cet", 1),
    ("mez", 1),
    ("cest", 2),
    ("mesz", 2),
    ("eet", 2),
    ("eest", 3),
    ("aest", 10),
    ("aedt", 11),
    ("est", -5),
    ("edt", -4),
    ("cdt", -5),
    ("mst", -7),
    ("mdt", -6),
    ("pst", -8),
    ("pdt", -7),
    ("jst", 9),
];

/// Where in its cell a time stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Position {
    /// Here `13`, `1330` and `13.30` can only be times.
    AfterDate,
    /// Here those are numbers. A time needs a colon, an `h`, or AM or PM.
    Alone,
}

#[derive(Default)]
struct ClockTime {
    hour: i32,
    minute: i32,
    second: i32,
}

/// Reads the time that comes next, as seconds after midnight, up to 24:00.
pub(super) fn scan(scanner: &mut Scanner, position: Position) -> Option<i32> {
    let mut is_surely_time = position == Position::AfterDate;
    let marks: &[u8] = match position {
        Position::AfterDate => b":.hH",
        Position::Alone => b":hH",
    };
    let lead = scanner.digits();
    let mut time = match lead.len() {
        1 | 2 => ClockTime {
            hour: number(lead, 1..=2)?,
            ..ClockTime::default()
        },
        4 | 6 if position == Position::AfterDate => ClockTime {
            hour: number(&lead[..2], 2..=2)?,
            minute: number(&lead[2..4], 2..=2)?,
            second: number(&lead[4..], 0..=2)?,
        },
        _ => return None,
    };
    if lead.len() <= 2
        && let Some(mark) = scanner.mark(marks)
    {
        scan_past_hour(scanner, mark, &mut time)?;
        is_surely_time = true;
    }
    // A fraction of a second is rounded.
    if scanner.mark(b".,").is_some() && scanner.digits().starts_with(['5', '6', '7', '8', '9']) {
        time.second += 1;
    }
    if let Some(first_hour) = scan_half_of_day(scanner) {
        if time.hour > 12 {
            return None;
        }
        time.hour = first_hour + time.hour % 12;
        is_surely_time = true;
    }
    let seconds = clock_seconds(time.hour, time.minute, time.second);
    let exists = time.minute < 60 && time.second <= 60 && i64::from(seconds) <= DAY;
    (is_surely_time && exists).then_some(seconds)
}

/// Reads the minutes after the hour's `mark`, and the seconds if the mark comes again.
fn scan_past_hour(scanner: &mut Scanner, mark: u8, time: &mut ClockTime) -> Option<()> {
    time.minute = match number(scanner.digits(), 2..=2) {
        Some(minute) => minute,
        // As in `13h`.
        None if mark.eq_ignore_ascii_case(&b'h') => 0,
        None => return None,
    };
    if scanner.mark(&[mark]).is_some() {
        time.second = number(scanner.digits(), 2..=2)?;
    }
    Some(())
}

/// Reads AM as 0 and PM as 12. Anything else is left unread.
fn scan_half_of_day(scanner: &mut Scanner) -> Option<i32> {
    let mut ahead = *scanner;
    ahead.take_while(char::is_whitespace);
    let word = ahead.take_while(|c| c.is_ascii_alphabetic() || c == '.');
    let is = |spelling: &str| spelling.eq_ignore_ascii_case(word);
    let first_hour = if is("am") || is("a.m.") {
        0
    } else if is("pm") || is("p.m.") {
        12
    } else {
        return None;
    };
    *scanner = ahead;
    Some(first_hour)
}

/// Reads `CET`, `+01:00` or `UTC+1`, as seconds east of UTC.
pub(super) fn scan_offset(scanner: &mut Scanner) -> Option<i32> {
    let word = scanner.take_while(|c| c.is_ascii_alphabetic());
    let abbreviated = if word.is_empty() {
        None
    } else {
        let (_, hours) = ZONES
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(word))?;
        Some(clock_seconds(*hours, 0, 0))
    };
    match scanner.mark(b"+-") {
        Some(b'-') => Some(-scan_offset_size(scanner)?),
        Some(_) => scan_offset_size(scanner),
        None => abbreviated,
    }
}

/// `1`, `01:00` or `0100`.
fn scan_offset_size(scanner: &mut Scanner) -> Option<i32> {
    let lead = scanner.digits();
    let (hours, minutes) = if lead.len() == 4 {
        lead.split_at(2)
    } else if scanner.mark(b":").is_some() {
        (lead, scanner.digits())
    } else {
        (lead, "00")
    };
    let hours = number(hours, 1..=2)?;
    let minutes = number(minutes, 2..=2)?;
    (hours <= 14 && minutes < 60).then(|| clock_seconds(hours, minutes, 0))
}

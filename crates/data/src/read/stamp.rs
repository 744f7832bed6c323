//! Dates and times as people spell them.

use jiff::civil::Date;

use crate::time::day_number;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Order {
    Dmy,
    Mdy,
    Ymd,
}

/// A date's three numbers as written, and their order if the spelling shows it.
#[derive(Clone, Copy, Debug)]
pub(super) struct WrittenDate {
    pub parts: [i32; 3],
    pub order: Option<Order>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Stamp {
    pub date: Option<WrittenDate>,
    /// After midnight; up to 24:00.
    pub seconds: Option<i32>,
    /// East of UTC.
    pub offset: Option<i32>,
}

impl WrittenDate {
    /// Seconds from 1970 to this date's midnight on the wall clock.
    pub fn midnight(self, order: Order) -> Option<i64> {
        let [a, b, c] = self.parts;
        let (year, month, day) = match self.order.unwrap_or(order) {
            Order::Dmy => (c, b, a),
            Order::Mdy => (c, a, b),
            Order::Ymd => (a, b, c),
        };
        let year = year
            + if year >= 100 {
                0
            } else if year >= 70 {
                1900
            } else {
                2000
            };
        let date = Date::new(
            i16::try_from(year).ok()?,
            i8::try_from(month).ok()?,
            i8::try_from(day).ok()?,
        )
        .ok()?;
        (1900..=2200)
            .contains(&year)
            .then(|| day_number(date) * 86_400)
    }
}

impl Order {
    /// The order in a format such as `%d/%m/%Y %H:%M`, `DD.MM.YYYY` or `mdy`.
    pub fn of_format(format: &str) -> Option<Self> {
        let format = format
            .replace("%F", "%Y-%m-%d")
            .replace("%D", "%m/%d/%y")
            .replace("%-", "%");
        let text = if format.contains('%') {
            format.replace("%M", "").to_lowercase()
        } else {
            format.to_lowercase()
        };
        let find = |letters: &[&str]| {
            letters
                .iter()
                .filter_map(|l| {
                    text.find(&format!(
                        "{}{l}",
                        if format.contains('%') { "%" } else { "" }
                    ))
                })
                .min()
        };
        let (day, month, year) = (
            find(&["d", "e"])?,
            find(&["m", "b"])?,
            find(&["y"]).unwrap_or(usize::MAX),
        );
        Some(if year < day.min(month) {
            Self::Ymd
        } else if day < month {
            Self::Dmy
        } else {
            Self::Mdy
        })
    }
}

const MONTHS: [&[&str]; 12] = [
    &["jan", "ene", "gen", "jän"],
    &["feb", "fév", "fev"],
    &["mar", "mär", "mrz", "mrt", "maa"],
    &["apr", "avr", "abr"],
    &["may", "mai", "mei", "mag"],
    &["jun", "juin", "giu"],
    &["jul", "juil", "lug"],
    &["aug", "aoû", "aou", "ago"],
    &["sep", "set"],
    &["oct", "okt", "out", "ott"],
    &["nov"],
    &["dec", "dez", "déc", "dic"],
];

const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];

/// Abbreviations that name one offset only, in hours.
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

#[derive(Clone, Copy)]
struct Scanner<'a>(&'a str);

impl<'a> Scanner<'a> {
    fn take(&mut self, keep: impl Fn(char) -> bool) -> &'a str {
        let (taken, rest) = self
            .0
            .split_at(self.0.find(|c| !keep(c)).unwrap_or(self.0.len()));
        self.0 = rest;
        taken
    }

    fn digits(&mut self) -> &'a str {
        let (taken, rest) = self
            .0
            .split_at(self.0.bytes().take_while(u8::is_ascii_digit).count());
        self.0 = rest;
        taken
    }

    fn eat(&mut self, marks: &[u8]) -> Option<u8> {
        let first = self.0.bytes().next().filter(|byte| marks.contains(byte))?;
        self.0 = &self.0[1..];
        Some(first)
    }

    fn skip(&mut self, marks: &[u8]) {
        while self.eat(marks).is_some() {}
    }

    fn month_name(&mut self) -> Option<i32> {
        let word = self.take(char::is_alphabetic).to_lowercase();
        MONTHS
            .iter()
            .position(|names| word.len() <= 10 && names.iter().any(|name| word.starts_with(name)))
            .map(|i| i as i32 + 1)
    }

    fn date(&mut self) -> Option<WrittenDate> {
        let ordered = |parts, order| {
            Some(WrittenDate {
                parts,
                order: Some(order),
            })
        };
        if self.0.starts_with(char::is_alphabetic) {
            let mut ahead = *self;
            let word = ahead.take(char::is_alphabetic).to_lowercase();
            if WEEKDAYS.iter().any(|day| word.starts_with(day)) {
                ahead.skip(b" ,.");
                *self = ahead;
            }
        }
        if self.0.starts_with(char::is_alphabetic) {
            let month = self.month_name()?;
            self.skip(b" .-/");
            let day = number(self.digits(), 1, 2)?;
            self.take(char::is_alphabetic);
            self.skip(b" ,-/");
            return ordered([month, day, number(self.digits(), 4, 4)?], Order::Mdy);
        }
        if matches!(
            self.0.bytes().take_while(u8::is_ascii_digit).count(),
            8 | 10 | 12 | 14
        ) {
            let (digits, rest) = self.0.split_at(8);
            self.0 = rest;
            let date = ordered(
                [
                    number(&digits[..4], 4, 4)?,
                    number(&digits[4..6], 2, 2)?,
                    number(&digits[6..], 2, 2)?,
                ],
                Order::Ymd,
            )?;
            return date
                .midnight(Order::Ymd)
                .filter(|_| (1980..2100).contains(&date.parts[0]))
                .map(|_| date);
        }
        let lead = self.digits();
        let first = number(lead, 1, 4)?;
        let mark = self.eat(b"-/. ")?;
        self.skip(b" ");
        let named = self.0.starts_with(char::is_alphabetic);
        let second = if named {
            self.month_name()?
        } else {
            number(self.digits(), 1, 2)?
        };
        if named {
            self.skip(b" .,-/");
        } else {
            self.eat(&[mark]).filter(|&mark| mark != b' ')?;
            self.skip(b" ");
        }
        let tail = self.digits();
        if lead.len() == 4 {
            return ordered([first, second, number(tail, 1, 2)?], Order::Ymd);
        }
        let parts = [
            first,
            second,
            number(tail, 2, 4).filter(|_| tail.len() != 3 && lead.len() <= 2)?,
        ];
        // Nobody writes the month first with dots.
        Some(WrittenDate {
            parts,
            order: (named || mark == b'.').then_some(Order::Dmy),
        })
    }

    fn time(&mut self, after_date: bool) -> Option<i32> {
        let lead = self.digits();
        let (mut hour, mut minute, mut second, mut marked) =
            (number(lead, 1, 6)?, 0, 0, after_date);
        if lead.len() > 2 {
            if !after_date || !matches!(lead.len(), 4 | 6) {
                return None;
            }
            (hour, minute, second) = (
                number(&lead[..2], 2, 2)?,
                number(&lead[2..4], 2, 2)?,
                number(&lead[4..], 2, 2).unwrap_or(0),
            );
        } else if let Some(mark) = self.eat(if after_date { b":.hH" } else { b":hH" }) {
            minute =
                number(self.digits(), 2, 2).or(mark.eq_ignore_ascii_case(&b'h').then_some(0))?;
            second = if self.eat(&[mark]).is_some() {
                number(self.digits(), 2, 2)?
            } else {
                0
            };
            marked = true;
        }
        if self.eat(b".,").is_some() {
            second += i32::from(self.digits().starts_with(['5', '6', '7', '8', '9']));
        }
        let mut ahead = *self;
        ahead.take(char::is_whitespace);
        let half = ahead.take(|c| c.is_ascii_alphabetic() || c == '.');
        if let Some(i) = ["am", "pm", "a.m.", "p.m."]
            .iter()
            .position(|mark| mark.eq_ignore_ascii_case(half))
        {
            (hour, marked, *self) = (
                Some(hour).filter(|&hour| hour <= 12)? % 12 + 12 * (i as i32 % 2),
                true,
                ahead,
            );
        }
        Some(hour * 3600 + minute * 60 + second)
            .filter(|&seconds| marked && minute < 60 && second <= 60 && seconds <= 86_400)
    }

    /// `Some(None)` where there is no offset.
    fn offset(&mut self) -> Option<Option<i32>> {
        self.skip(b" (");
        let word = self.take(|c| c.is_ascii_alphabetic());
        let mut offset = if word.is_empty() {
            None
        } else {
            Some(
                3600 * ZONES
                    .iter()
                    .find(|zone| zone.0.eq_ignore_ascii_case(word))?
                    .1,
            )
        };
        if let Some(sign) = self.eat(b"+-") {
            let lead = self.digits();
            let (hours, minutes) = if lead.len() == 4 {
                lead.split_at(2)
            } else {
                (lead, self.eat(b":").map_or("00", |_| self.digits()))
            };
            let seconds = number(hours, 1, 2).filter(|&h| h <= 14)? * 3600
                + number(minutes, 2, 2).filter(|&m| m < 60)? * 60;
            offset = Some(if sign == b'-' { -seconds } else { seconds });
        }
        self.skip(b") ");
        if offset.is_some() && self.0.starts_with('[') && self.0.ends_with(']') {
            self.0 = "";
        }
        Some(offset)
    }
}

fn number(digits: &str, shortest: usize, longest: usize) -> Option<i32> {
    (shortest..=longest).contains(&digits.len()).then(|| {
        digits
            .bytes()
            .fold(0, |value, digit| 10 * value + i32::from(digit - b'0'))
    })
}

/// A date, a time of day, or both.
pub(super) fn parse(cell: &str) -> Option<Stamp> {
    if cell.len() > 64 {
        return None;
    }
    let mut scanner = Scanner(cell.trim_start_matches('\''));
    let mut stamp = Stamp {
        date: scanner.date(),
        ..Stamp::default()
    };
    if stamp.date.is_some() {
        scanner.skip(b" ,.:_Tt");
        scanner.take(char::is_whitespace);
        if scanner.0.is_empty() {
            return Some(stamp);
        }
    } else {
        scanner = Scanner(cell);
    }
    stamp.seconds = Some(scanner.time(stamp.date.is_some())?);
    stamp.offset = scanner.offset()?;
    scanner.0.is_empty().then_some(stamp)
}

/// The two halves of a range such as `00:00 - 00:15`. With `bare_dash`, a dash needs no spaces around it.
pub(super) fn split_range(cell: &str, bare_dash: bool) -> (&str, Option<&str>) {
    let spaced = || {
        [" - ", "–", " to ", " bis ", "Z/"].iter().find_map(|mark| {
            cell.split_once(mark)
                .map(|(a, b)| (&cell[..a.len() + usize::from(*mark == "Z/")], b))
        })
    };
    let halves = if bare_dash {
        cell.rsplit_once('-')
    } else if cell.contains([' ', '–', '/']) {
        spaced()
    } else {
        None
    };
    halves.map_or((cell, None), |(from, to)| (from.trim(), Some(to.trim())))
}

/// The stamp of a cell, or of the first half of its range.
pub(super) fn parse_start(cell: &str) -> Option<Stamp> {
    parse(split_range(cell, false).0).or_else(|| {
        split_range(cell, true)
            .1
            .and_then(parse)
            .and_then(|_| parse(split_range(cell, true).0))
    })
}

pub(super) fn has_date(cell: &str) -> bool {
    parse_start(cell).is_some_and(|stamp| stamp.date.is_some())
}

/// The seconds of a time such as `0130`, if it falls on five minutes.
pub(super) fn compact_time(cell: &str) -> Option<i32> {
    let digits: u16 = cell
        .parse()
        .ok()
        .filter(|&digits| cell.len() == 4 && digits <= 2400 && digits % 5 == 0)?;
    let digits = i32::from(digits);
    (digits % 100 < 60).then_some(digits / 100 * 3600 + digits % 100 * 60)
}

pub(super) fn is_time_of_day(cell: &str) -> bool {
    parse_start(cell).is_some_and(|stamp| stamp.date.is_none())
}

/// For spellings that only the user's own format describes.
pub(super) fn parse_with(format: &str, cell: &str) -> Option<Stamp> {
    let parsed = jiff::fmt::strtime::parse(format, cell).ok()?;
    let date = parsed.to_date().ok()?;
    Some(Stamp {
        date: Some(WrittenDate {
            parts: [date.year().into(), date.month().into(), date.day().into()],
            order: Some(Order::Ymd),
        }),
        seconds: parsed.to_time().ok().map(|time| {
            i32::from(time.hour()) * 3600 + i32::from(time.minute()) * 60 + i32::from(time.second())
        }),
        offset: parsed.offset().map(|offset| offset.seconds()),
    })
}

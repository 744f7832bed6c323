//! Dates as people spell them.

use jiff::civil::Date;

use super::scanner::{Scanner, number};
use crate::time::{DAY, day_number};

/// How the names of each month begin.
const MONTHS: [&[&str]; 12] = [
    &["jan", "ene", "gen", "jän"],
    &["feb", "fév", "fev"],
    &["mar", "mär", "mrz", "mrt", "maa"],
    &["apr", "avr", "abr"],
    &["may", "mai", "mei", "mag", "maj"],
    &["jun", "juin", "giu"],
    &["jul", "juil", "lug"],
    &["aug", "aoû", "aou", "ago"],
    &["sep", "set"],
    &["oct", "okt", "out", "ott"],
    &["nov"],
    &["dec", "dez", "déc", "dic"],
];

const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];

/// Stands for the year of a date that has none.
const NO_YEAR: i32 = -1;

/// The order of a date's three numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    DayMonthYear,
    MonthDayYear,
    YearMonthDay,
}

impl Order {
    /// The order in a format such as `%d/%m/%Y %H:%M`, `DD.MM.YYYY` or `mdy`.
    pub fn of_format(format: &str) -> Option<Self> {
        let format = format
            .replace("%F", "%Y-%m-%d")
            .replace("%D", "%m/%d/%y")
            .replace("%-", "%");
        let prefix = if format.contains('%') { "%" } else { "" };
        // In lower case, the minutes would pass for the month.
        let format = format.replace("%M", "").to_lowercase();
        let position = |letters: &[char]| {
            let find = |letter| format.find(&format!("{prefix}{letter}"));
            letters.iter().filter_map(find).min()
        };
        let day = position(&['d', 'e'])?;
        let month = position(&['m', 'b'])?;
        if position(&['y']).is_some_and(|year| year < day.min(month)) {
            Some(Self::YearMonthDay)
        } else if day < month {
            Some(Self::DayMonthYear)
        } else {
            Some(Self::MonthDayYear)
        }
    }
}

/// A date's three numbers as written, and their order if the spelling shows it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WrittenDate {
    pub first: i32,
    pub second: i32,
    pub third: i32,
    pub order: Option<Order>,
}

impl WrittenDate {
    /// A date whose parts are known.
    pub fn new(year: i32, month: i32, day: i32) -> Self {
        Self {
            first: year,
            second: month,
            third: day,
            order: Some(Order::YearMonthDay),
        }
    }

    /// A day and a month, in either order.
    pub fn yearless(first: i32, second: i32, order: Option<Order>) -> Self {
        Self {
            first,
            second,
            third: NO_YEAR,
            order,
        }
    }

    /// Whether it has no year.
    pub fn is_yearless(self) -> bool {
        self.third == NO_YEAR
    }

    /// With this year, if it has none.
    pub fn or_in(self, year: i32) -> Self {
        if self.is_yearless() {
            Self {
                third: year,
                ..self
            }
        } else {
            self
        }
    }

    /// The wall time at which the date begins, if it exists. Its own order beats the `assumed`.
    pub fn midnight(self, assumed: Order) -> Option<i64> {
        match self.order.unwrap_or(assumed) {
            Order::DayMonthYear => midnight(self.third, self.second, self.first),
            Order::MonthDayYear => midnight(self.third, self.first, self.second),
            Order::YearMonthDay => midnight(self.first, self.second, self.third),
        }
    }
}

/// The year in which a typical one is laid.
pub(crate) fn typical_year(has_leap_day: bool) -> i32 {
    if has_leap_day { 2004 } else { 2001 }
}

/// The wall time at which a date begins, if it exists and is plausible. A year of two digits lies
/// between 1970 and 2069.
pub(crate) fn midnight(year: i32, month: i32, day: i32) -> Option<i64> {
    let year = match year {
        ..70 => year + 2000,
        70..100 => year + 1900,
        _ => year,
    };
    if !(1900..=2200).contains(&year) {
        return None;
    }
    let date = Date::new(
        i16::try_from(year).ok()?,
        i8::try_from(month).ok()?,
        i8::try_from(day).ok()?,
    );
    Some(day_number(date.ok()?) * DAY)
}

/// Reads the date that comes next. If there is none, the scanner is left anywhere.
pub(super) fn scan(scanner: &mut Scanner) -> Option<WrittenDate> {
    if scanner.is_at_word() {
        skip_weekday(scanner);
        if scanner.is_at_word() {
            return scan_month_first(scanner);
        }
    }
    // The hour, the minute and the second may follow without a break.
    if matches!(scanner.digits_ahead(), 8 | 10 | 12 | 14) {
        scan_compact(scanner)
    } else {
        scan_separated(scanner)
    }
}

fn skip_weekday(scanner: &mut Scanner) {
    let mut ahead = *scanner;
    let word = ahead.word();
    if WEEKDAYS.iter().any(|day| word.starts_with(day)) {
        ahead.skip(b" ,.");
        *scanner = ahead;
    }
}

fn scan_month_name(scanner: &mut Scanner) -> Option<i32> {
    let word = scanner.word();
    if word.len() > 10 {
        return None;
    }
    let is_its_month = |names: &&[&str]| names.iter().any(|name| word.starts_with(name));
    Some(MONTHS.iter().position(is_its_month)? as i32 + 1)
}

/// Whether an hour and its colon come next.
fn is_at_time(scanner: &Scanner) -> bool {
    let digits = scanner.digits_ahead();
    (1..=2).contains(&digits) && scanner.rest[digits..].starts_with(':')
}

/// `May 14th, 2024`.
fn scan_month_first(scanner: &mut Scanner) -> Option<WrittenDate> {
    let month = scan_month_name(scanner)?;
    scanner.skip(b" .-/");
    let day = number(scanner.digits(), 1..=2)?;
    scanner.take_while(char::is_alphabetic);
    scanner.skip(b" ,-/");
    if is_at_time(scanner) {
        return Some(WrittenDate::yearless(month, day, Some(Order::MonthDayYear)));
    }
    let year = number(scanner.digits(), 4..=4)?;
    Some(WrittenDate::new(year, month, day))
}

/// `20240514`. Any long number looks like this, so it has to be a real date and a recent one.
fn scan_compact(scanner: &mut Scanner) -> Option<WrittenDate> {
    let year = number(scanner.take_bytes(4), 4..=4)?;
    let month = number(scanner.take_bytes(2), 2..=2)?;
    let day = number(scanner.take_bytes(2), 2..=2)?;
    let is_date = (1980..2100).contains(&year) && midnight(year, month, day).is_some();
    is_date.then(|| WrittenDate::new(year, month, day))
}

/// `2024-05-14`, `14.05.2024`, `5/14/24` or `14 May 2024`; before a time, also without the year.
fn scan_separated(scanner: &mut Scanner) -> Option<WrittenDate> {
    let lead = scanner.digits();
    let first = number(lead, 1..=4)?;
    let mark = scanner.mark(b"-/. ")?;
    scanner.skip(b" ");
    let names_month = scanner.is_at_word();
    let second = if names_month {
        scan_month_name(scanner)?
    } else {
        number(scanner.digits(), 1..=2).filter(|_| mark != b' ')?
    };
    // Nobody writes the month first with dots.
    let order = (names_month || mark == b'.').then_some(Order::DayMonthYear);
    let marks = scanner.take_while(|c| " .,-/".contains(c));
    if lead.len() <= 2 && marks.ends_with(' ') && is_at_time(scanner) {
        return Some(WrittenDate::yearless(first, second, order));
    }
    if !names_month && marks.trim_end().as_bytes() != [mark] {
        return None;
    }
    let tail = scanner.digits();
    match (lead.len(), tail.len()) {
        (4, _) => Some(WrittenDate::new(first, second, number(tail, 1..=2)?)),
        (1 | 2, 2 | 4) => Some(WrittenDate {
            first,
            second,
            third: number(tail, 2..=4)?,
            order,
        }),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Option<i64> {
        scan(&mut Scanner { rest: text })?.midnight(Order::MonthDayYear)
    }

    #[test]
    fn one_date_in_many_spellings() {
        for text in [
            "2024-05-04",
            "2024/5/4",
            "20240504",
            "4.5.24",
            "5/4/2024",
            "04-Mai-2024",
            "Sat, May 4th, 2024",
        ] {
            assert_eq!(read(text), Some(1_714_780_800), "{text}");
        }
    }

    #[test]
    fn other_numbers_are_no_dates() {
        for text in [
            "4 5 2024",
            "4/5-2024",
            "1.234.567",
            "19790504",
            "2024-02-30",
        ] {
            assert_eq!(read(text), None, "{text}");
        }
    }

    #[test]
    fn a_format_shows_its_order() {
        for (format, order) in [
            ("%H:%M %d/%m/%Y", Some(Order::DayMonthYear)),
            ("%D", Some(Order::MonthDayYear)),
            ("%F", Some(Order::YearMonthDay)),
            ("DD.MM.YYYY", Some(Order::DayMonthYear)),
            ("%H:%M", None),
        ] {
            assert_eq!(Order::of_format(format), order, "{format}");
        }
    }
}

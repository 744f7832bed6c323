//! Numbers with either decimal mark, thousands marks, and marks for missing values.

use crate::text::quoted;
use crate::{DataError, Decimal, limits};

const MISSING: [&str; 21] = [
    "",
    "-",
    "--",
    "---",
    "–",
    "—",
    "?",
    ".",
    "n/a",
    "na",
    "n.a.",
    "n/e",
    "nan",
    "null",
    "none",
    "nil",
    "#n/a",
    "#nv",
    "missing",
    "unavailable",
    "unknown",
];

/// Whether the cell's first character is a digit.
#[inline]
pub(crate) fn begins_with_digit(cell: &str) -> bool {
    cell.as_bytes().first().is_some_and(u8::is_ascii_digit)
}

/// Whether the cell is empty, or says that it has no value.
#[inline]
pub(crate) fn is_missing(cell: &str) -> bool {
    !begins_with_digit(cell) && MISSING.iter().any(|mark| mark.eq_ignore_ascii_case(cell))
}

/// Whether the cell is a number with one decimal mark or the other.
pub(crate) fn is_number(cell: &str) -> bool {
    cell.bytes().any(|byte| byte.is_ascii_digit())
        && (parse(cell, Decimal::Point).is_some() || parse(cell, Decimal::Comma).is_some())
}

/// A small whole number, which may have passed through a float, as in `7.0`.
pub(crate) fn whole(cell: &str) -> Option<i32> {
    let digits = cell.strip_suffix(".0").unwrap_or(cell);
    digits.parse::<u16>().ok().map(i32::from)
}

/// A cell's value, NaN if it is marked as missing.
#[inline]
pub(crate) fn value(cell: &str, decimal: Decimal) -> Result<f64, DataError> {
    match parse(cell, decimal) {
        Some(value) if value.abs() <= limits::MAGNITUDE => Ok(value),
        _ if is_missing(cell) => Ok(f64::NAN),
        Some(_) => Err(too_large(cell)),
        None => Err(not_a_number(cell, decimal)),
    }
}

fn too_large(cell: &str) -> DataError {
    let limit = limits::MAGNITUDE;
    DataError::new(
        format!("{} is infinite or beyond ±{limit:e}", quoted(cell)),
        "correct it, or empty the cell to mark it missing",
    )
}

fn not_a_number(cell: &str, decimal: Decimal) -> DataError {
    let mark = match decimal {
        Decimal::Point => "point",
        Decimal::Comma => "comma",
    };
    DataError::new(
        format!("{} is not a number with a decimal {mark}", quoted(cell)),
        "correct it, empty the cell to mark it missing, or set `decimal`",
    )
}

#[inline]
fn parse(cell: &str, decimal: Decimal) -> Option<f64> {
    parse_short(cell, decimal).or_else(|| parse_any(cell, decimal))
}

/// A few digits with at most a decimal mark, as most cells are. Both they and the power of ten are
/// exact, so their quotient is rounded rightly.
#[inline]
fn parse_short(cell: &str, decimal: Decimal) -> Option<f64> {
    const POWERS: [f64; 10] = [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9];
    let mark = match decimal {
        Decimal::Point => b'.',
        Decimal::Comma => b',',
    };
    if cell.len() > POWERS.len() || !begins_with_digit(cell) {
        return None;
    }
    let (mut digits, mut decimals) = (0_i64, None);
    for (position, byte) in cell.bytes().enumerate() {
        if byte.is_ascii_digit() {
            digits = 10 * digits + i64::from(byte - b'0');
        } else if byte == mark && decimals.is_none() {
            decimals = Some(cell.len() - position - 1);
        } else {
            return None;
        }
    }
    Some(digits as f64 / POWERS[decimals.unwrap_or(0)])
}

fn parse_any(cell: &str, decimal: Decimal) -> Option<f64> {
    if decimal == Decimal::Point
        && let Ok(value) = cell.parse()
    {
        return Some(value);
    }
    let cell = without_symbols(cell);
    match inside_minus(cell) {
        Some(size) => Some(-parse_unsigned(without_symbols(size), decimal)?),
        None => parse_unsigned(cell, decimal),
    }
}

/// Without a currency, a plus or space at either end.
fn without_symbols(text: &str) -> &str {
    text.trim_matches(|c: char| matches!(c, '€' | '$' | '£' | '¥' | '+') || c.is_whitespace())
}

/// The rest of a number that is written as negative: `(5)`, `-5` or `5-`.
fn inside_minus(cell: &str) -> Option<&str> {
    cell.strip_prefix('(')
        .and_then(|rest| rest.strip_suffix(')'))
        .or_else(|| cell.strip_prefix(['-', '−']))
        .or_else(|| cell.strip_suffix('-'))
}

fn parse_unsigned(text: &str, decimal: Decimal) -> Option<f64> {
    let (decimal_mark, thousands_mark) = match decimal {
        Decimal::Point => ('.', ','),
        Decimal::Comma => (',', '.'),
    };
    let (whole, fraction) = text.split_once(decimal_mark).unwrap_or((text, ""));
    let mut groups = whole.split(|c| c == thousands_mark || always_groups(c));
    let lead = groups.next()?;
    if lead.starts_with(['-', '+']) {
        return None;
    }
    let may_lead_groups = (1..=3).contains(&lead.len()) && !lead.starts_with('0');
    let mut plain = String::with_capacity(text.len());
    plain.push_str(lead);
    for group in groups {
        if group.len() != 3 || !may_lead_groups {
            return None;
        }
        plain.push_str(group);
    }
    if !fraction.is_empty() {
        plain.push('.');
        plain.push_str(fraction);
    }
    plain.parse().ok()
}

/// Spaces and apostrophes group thousands beside either decimal mark.
fn always_groups(mark: char) -> bool {
    matches!(mark, ' ' | '\'' | '’' | '\u{a0}' | '\u{202f}' | '\u{2009}')
}

/// What a cell shows about the decimal mark.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Evidence {
    Nothing,
    Shows(Decimal),
    /// As in `1,234`: this mark, of either meaning.
    Open(Decimal),
}

/// Tries a cell with both decimal marks.
pub(crate) fn evidence(cell: &str) -> Evidence {
    if !cell.contains(['.', ',']) {
        return Evidence::Nothing;
    }
    match (parse(cell, Decimal::Point), parse(cell, Decimal::Comma)) {
        (Some(_), None) => Evidence::Shows(Decimal::Point),
        (None, Some(_)) => Evidence::Shows(Decimal::Comma),
        (Some(_), Some(_)) if cell.contains(',') => Evidence::Open(Decimal::Comma),
        (Some(_), Some(_)) => Evidence::Open(Decimal::Point),
        (None, None) => Evidence::Nothing,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_as_people_write_them() {
        for (cell, decimal, expected) in [
            ("1,234.5", Decimal::Point, Some(1234.5)),
            ("1.234,5", Decimal::Comma, Some(1234.5)),
            ("1 234 567", Decimal::Comma, Some(1_234_567.0)),
            ("($1'200)", Decimal::Point, Some(-1200.0)),
            ("2,5- €", Decimal::Comma, Some(-2.5)),
            ("−3", Decimal::Point, Some(-3.0)),
            ("0,123", Decimal::Point, None),
            ("1,23", Decimal::Point, None),
            ("--3", Decimal::Point, None),
            ("1e13", Decimal::Point, None),
        ] {
            assert_eq!(value(cell, decimal).ok(), expected, "{cell}");
        }
        assert!(value("N/A", Decimal::Point).unwrap().is_nan());
    }

    #[test]
    fn three_digits_after_a_mark_leave_it_open() {
        for (cell, expected) in [
            ("12", Evidence::Nothing),
            ("1.5", Evidence::Shows(Decimal::Point)),
            ("0,123", Evidence::Shows(Decimal::Comma)),
            ("1,234", Evidence::Open(Decimal::Comma)),
            ("1.234", Evidence::Open(Decimal::Point)),
        ] {
            assert_eq!(evidence(cell), expected, "{cell}");
        }
    }

    #[test]
    fn short_numbers_are_read_as_any_others_are() {
        for number in (0..2_000_000_000_u64).step_by(999_983) {
            for place in 1..6 {
                let mut cell = format!("{number:05}");
                cell.truncate(9);
                cell.insert(place, '.');
                assert_eq!(parse_short(&cell, Decimal::Point), cell.parse().ok());
                let cell = cell.replace('.', ",");
                assert_eq!(
                    parse_short(&cell, Decimal::Comma),
                    parse_any(&cell, Decimal::Comma)
                );
            }
        }
    }
}

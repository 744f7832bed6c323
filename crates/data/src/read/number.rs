//! Numbers with either decimal mark, thousands marks, and marks for missing values.

use crate::text::quoted;
use crate::{DataError, limits};

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
pub enum Decimal {
    #[serde(rename = ".")]
    Point,
    #[serde(rename = ",")]
    Comma,
}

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

#[inline]
pub(super) fn is_missing(cell: &str) -> bool {
    !cell.starts_with(|c: char| c.is_ascii_digit())
        && MISSING.iter().any(|mark| mark.eq_ignore_ascii_case(cell))
}

fn is_grouping(c: char) -> bool {
    matches!(c, ' ' | '\'' | '’' | '\u{a0}' | '\u{202f}' | '\u{2009}')
}

/// The digits and marks of a cell, and whether it is negative.
fn unsigned(cell: &str) -> (&str, bool) {
    let bare = |text| {
        str::trim_matches(text, |c: char| {
            matches!(c, '€' | '$' | '£' | '¥' | '+') || c.is_whitespace()
        })
    };
    let cell = bare(cell);
    let inside = cell
        .strip_prefix('(')
        .and_then(|rest| rest.strip_suffix(')'));
    match inside
        .or_else(|| cell.strip_prefix(['-', '−']))
        .or_else(|| cell.strip_suffix('-'))
    {
        Some(rest) => (bare(rest), true),
        None => (cell, false),
    }
}

pub(super) fn parse(cell: &str, decimal: Decimal) -> Option<f64> {
    if decimal == Decimal::Point
        && let Ok(value) = cell.parse::<f64>()
    {
        return Some(value);
    }
    let (mark, thousands) = if decimal == Decimal::Point {
        ('.', ',')
    } else {
        (',', '.')
    };
    let (digits, negative) = unsigned(cell);
    let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
    let mut groups = whole.split(|c| c == thousands || is_grouping(c));
    let mut plain = groups.next()?.to_owned();
    let lead_fits = (1..=3).contains(&plain.len()) && !plain.starts_with('0');
    for group in groups {
        if group.len() != 3 || !lead_fits {
            return None;
        }
        plain.push_str(group);
    }
    if !fraction.is_empty() {
        plain.push('.');
        plain.push_str(fraction);
    }
    let value = plain
        .parse::<f64>()
        .ok()
        .filter(|_| !plain.starts_with(['-', '+']))?;
    Some(if negative { -value } else { value })
}

pub(super) fn is_number(cell: &str) -> bool {
    cell.bytes().any(|byte| byte.is_ascii_digit())
        && (parse(cell, Decimal::Point).is_some() || parse(cell, Decimal::Comma).is_some())
}

/// A cell's value, NaN if it is marked as missing.
#[inline]
pub(super) fn value(cell: &str, decimal: Decimal) -> Result<f64, DataError> {
    match parse(cell, decimal) {
        Some(value) if value.abs() <= limits::MAGNITUDE => Ok(value),
        _ if is_missing(cell) => Ok(f64::NAN),
        Some(_) => Err(DataError::new(
            format!(
                "{} is infinite or beyond ±{:e}",
                quoted(cell),
                limits::MAGNITUDE
            ),
            "correct it, or empty the cell to mark it missing",
        )),
        None => {
            let mark = if decimal == Decimal::Point {
                "point"
            } else {
                "comma"
            };
            Err(DataError::new(
                format!("{} is not a number with a decimal {mark}", quoted(cell)),
                "correct it, empty the cell to mark it missing, or set `decimal`",
            ))
        }
    }
}

/// What a cell shows about the decimal mark.
pub(super) enum Evidence {
    Nothing,
    Shows(Decimal),
    /// As in `1,234`: this mark, of either meaning.
    Open(Decimal),
}

pub(super) fn evidence(cell: &str) -> Evidence {
    if !cell.contains(['.', ',']) {
        return Evidence::Nothing;
    }
    match (parse(cell, Decimal::Point), parse(cell, Decimal::Comma)) {
        (Some(_), None) => Evidence::Shows(Decimal::Point),
        (None, Some(_)) => Evidence::Shows(Decimal::Comma),
        (Some(_), Some(_)) => Evidence::Open(if cell.contains(',') {
            Decimal::Comma
        } else {
            Decimal::Point
        }),
        (None, None) => Evidence::Nothing,
    }
}

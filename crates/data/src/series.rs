//! Series as a file gives them: values, each with its own interval.

use std::sync::Arc;

use crate::time::{HOUR, commonest_length};
use crate::{Quantity, Unit};

/// The span of one value, in Unix seconds, and the line that it stands on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub start: i64,
    pub end: i64,
    pub line: u32,
}

impl Interval {
    /// Its length.
    pub(crate) fn seconds(self) -> i64 {
        self.end - self.start
    }
}

/// A stretch of time, in Unix seconds. The end is not part of it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: i64,
    pub end: i64,
}

/// What the rows of one series hold in a column that tells series apart, such as `site` = `h01`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RowKey {
    pub column: String,
    pub value: String,
}

impl RowKey {
    /// The key of the rows that hold `value` in `column`.
    pub(crate) fn new(column: &str, value: &str) -> Self {
        Self {
            column: column.to_owned(),
            value: value.to_owned(),
        }
    }
}

/// What a series is of, as far as its file says.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Origin {
    /// Empty unless the file has a column of sites, or the like.
    pub site: String,
    /// The name that it shares with the same series of other sites.
    pub register: String,
    /// Any further words for it, such as the text in a column that never changes.
    pub about: String,
}

/// One quantity over time, in the file's own unit and steps.
#[derive(Clone, Debug)]
pub struct Series {
    pub name: String,
    /// The header of its values.
    pub column: String,
    /// What tells it from other series in the same rows.
    pub keys: Vec<RowKey>,
    pub origin: Origin,
    pub unit: Option<Unit>,
    /// In order, without overlaps.
    pub intervals: Arc<[Interval]>,
    /// One for each interval; NaN where missing.
    pub values: Vec<f64>,
}

/// Intervals and their values, gathered on the way to a [`Series`].
#[derive(Debug, Default)]
pub(crate) struct TimedValues {
    pub intervals: Vec<Interval>,
    pub values: Vec<f64>,
}

impl TimedValues {
    /// Adds a value after the others.
    pub fn push(&mut self, interval: Interval, value: f64) {
        self.intervals.push(interval);
        self.values.push(value);
    }
}

/// `name` without a unit in brackets at its end.
pub(crate) fn without_unit(name: &str) -> &str {
    match name.rfind(['(', '[']) {
        Some(bracket) if bracket > 0 && Unit::alone(&name[bracket..]).is_some() => {
            name[..bracket].trim_end()
        }
        _ => name,
    }
}

impl Series {
    /// All values, missing or not, with their intervals.
    pub(crate) fn entries(&self) -> impl DoubleEndedIterator<Item = (Interval, f64)> {
        let values = self.values.iter().copied();
        self.intervals.iter().copied().zip(values)
    }

    /// The values that are there, with their intervals.
    pub fn present(&self) -> impl DoubleEndedIterator<Item = (Interval, f64)> {
        self.entries().filter(|(_, value)| !value.is_nan())
    }

    /// The same series with other intervals and values.
    pub(crate) fn with_values(&self, timed: TimedValues) -> Self {
        Self {
            name: self.name.clone(),
            column: self.column.clone(),
            keys: self.keys.clone(),
            origin: self.origin.clone(),
            unit: self.unit,
            intervals: timed.intervals.into(),
            values: timed.values,
        }
    }

    /// From the first value's start to the last one's end.
    pub fn span(&self) -> Option<Span> {
        let (first, _) = self.present().next()?;
        let (last, _) = self.present().next_back()?;
        Some(Span {
            start: first.start,
            end: last.end,
        })
    }

    /// The commonest length of an interval.
    pub fn step_seconds(&self) -> i64 {
        let lengths = self.intervals.iter().map(|interval| interval.seconds());
        commonest_length(lengths).unwrap_or(HOUR)
    }

    /// The stretches without a value inside the span.
    pub fn gaps(&self) -> Vec<Span> {
        let mut gaps = Vec::new();
        let mut covered_until = None;
        for (interval, _) in self.present() {
            if let Some(start) = covered_until
                && start < interval.start
            {
                let end = interval.start;
                gaps.push(Span { start, end });
            }
            covered_until = Some(interval.end);
        }
        gaps
    }

    /// The energy of all its values; `None` for a price, or without a unit.
    pub fn total_kwh(&self) -> Option<f64> {
        let unit = self.unit.filter(|unit| !unit.is_price())?;
        let kwh = |(interval, value): (Interval, f64)| {
            if unit.quantity == Quantity::Power {
                unit.standard(value) * (interval.seconds() as f64 / HOUR as f64)
            } else {
                unit.standard(value)
            }
        };
        Some(self.present().map(kwh).sum())
    }

    /// Its values in `unit`. `None` if only one of the two is known, or is a price.
    pub(crate) fn converted(&self, unit: Option<Unit>) -> Option<Vec<f64>> {
        if self.unit == unit {
            return Some(self.values.clone());
        }
        let (own, unit) = self
            .unit
            .zip(unit)
            .filter(|(own, unit)| own.is_price() == unit.is_price())?;
        let convert = |(interval, value): (Interval, f64)| {
            let hours = interval.seconds() as f64 / HOUR as f64;
            let standard = match (own.quantity, unit.quantity) {
                (Quantity::Power, Quantity::Energy) => own.standard(value) * hours,
                (Quantity::Energy, Quantity::Power) => own.standard(value) / hours,
                _ => own.standard(value),
            };
            standard / unit.standard(1.0)
        };
        Some(self.entries().map(convert).collect())
    }

    /// The name without a unit in brackets at its end.
    pub fn bare_name(&self) -> &str {
        without_unit(&self.name)
    }

    /// The name, with the unit unless it states that already.
    pub fn header(&self) -> String {
        match self.unit {
            Some(unit) if Unit::in_header(&self.name) != Some(unit) => {
                format!("{} ({})", self.name, unit.name)
            }
            _ => self.name.clone(),
        }
    }

    /// The line on or just after which the value for `seconds` belongs.
    pub fn line_near(&self, seconds: i64) -> usize {
        let index = self
            .intervals
            .partition_point(|interval| interval.end <= seconds);
        let nearest = self.intervals.get(index).or(self.intervals.last());
        nearest.map_or(0, |interval| interval.line as usize)
    }

    /// A series that starts in 1970, with one value every `step` seconds.
    #[cfg(test)]
    pub(crate) fn regular(unit: &str, step: i64, values: &[f64]) -> Self {
        let interval = |index: usize| Interval {
            start: index as i64 * step,
            end: (index as i64 + 1) * step,
            line: index as u32 + 2,
        };
        Self {
            name: "load".into(),
            column: "load".into(),
            keys: Vec::new(),
            origin: Origin {
                register: "load".into(),
                ..Origin::default()
            },
            unit: Unit::named(unit),
            intervals: (0..values.len()).map(interval).collect(),
            values: values.to_vec(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn missing_values_at_the_ends_are_outside_the_span_and_no_gaps() {
        let series = Series::regular("kW", 10, &[f64::NAN, 1.0, f64::NAN, 2.0, f64::NAN]);
        assert_eq!(series.span(), Some(Span { start: 10, end: 40 }));
        assert_eq!(series.gaps(), [Span { start: 20, end: 30 }]);
    }

    #[test]
    fn the_total_follows_the_unit() {
        for (unit, total) in [
            ("kW", Some(3.0)),
            ("MWh", Some(6000.0)),
            ("per kWh", None),
            ("", None),
        ] {
            let series = Series::regular(unit, 1800, &[2.0, f64::NAN, 4.0]);
            assert_eq!(series.total_kwh(), total, "{unit}");
        }
    }

    #[test]
    fn a_unit_is_taken_off_a_name_and_put_on_once() {
        for (name, bare, header) in [
            ("shop [kW]", "shop", "shop [kW]"),
            ("shop (east)", "shop (east)", "shop (east) (kW)"),
            ("(kW)", "(kW)", "(kW)"),
        ] {
            let mut series = Series::regular("kW", HOUR, &[]);
            series.name = name.into();
            assert_eq!(series.bare_name(), bare);
            assert_eq!(series.header(), header);
        }
    }
}

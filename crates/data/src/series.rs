//! Series as a file gives them, and their resampling onto a calendar.

use std::sync::Arc;

use jiff::tz::TimeZone;

use crate::calendar::instant;
use crate::text::{listed, nearest, quoted};
use crate::{Calendar, DataError, Quantity, Unit};

/// The span of one value, in Unix seconds, and the line that it stands on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub start: i64,
    pub end: i64,
    pub line: u32,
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

#[derive(Clone, Debug)]
pub struct Series {
    pub name: String,
    /// The header of its values.
    pub column: String,
    /// What tells it from other series in the same rows.
    pub keys: Vec<RowKey>,
    pub unit: Option<Unit>,
    /// In order, without overlaps.
    pub intervals: Arc<[Interval]>,
    /// NaN where missing.
    pub values: Vec<f64>,
}

/// Everything read from one file.
#[derive(Clone, Debug, Default)]
pub struct Recording {
    pub layout: String,
    pub series: Vec<Series>,
    /// Whatever was skipped, filled or inferred.
    pub notes: Vec<String>,
    /// The series are registers of one meter, or the like, and not sites.
    pub registers: bool,
    /// The file has no year. Its series lie in 2001 (2004 with a leap day), as if in UTC.
    pub typical_year: bool,
    /// The stamps had no zone and none was given, so they were taken as they stand.
    pub zoneless: bool,
}

/// The offset of a zone's winter time around an instant.
pub(crate) fn standard_offset(zone: &TimeZone, seconds: i64) -> i64 {
    let offsets = (-2..=2).map(|quarter| {
        zone.to_offset(instant(seconds + quarter * 91 * 86_400))
            .seconds()
    });
    i64::from(offsets.min().unwrap_or(0))
}

impl Series {
    /// The values that are there, with their intervals.
    pub fn present(&self) -> impl DoubleEndedIterator<Item = (Interval, f64)> {
        self.intervals
            .iter()
            .copied()
            .zip(self.values.iter().copied())
            .filter(|(_, value)| !value.is_nan())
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
        commonest(
            self.intervals
                .iter()
                .map(|interval| interval.end - interval.start),
        )
        .unwrap_or(3600)
    }

    /// The stretches without a value inside the span.
    pub fn gaps(&self) -> Vec<Span> {
        let pairs = self.present().zip(self.present().skip(1));
        pairs
            .filter(|(a, b)| a.0.end < b.0.start)
            .map(|(a, b)| Span {
                start: a.0.end,
                end: b.0.start,
            })
            .collect()
    }

    pub fn total_kwh(&self) -> Option<f64> {
        let unit = self.unit.filter(|unit| unit.quantity != Quantity::Price)?;
        let hours = |i: Interval| {
            if unit.quantity == Quantity::Power {
                (i.end - i.start) as f64 / 3600.0
            } else {
                1.0
            }
        };
        Some(
            self.present()
                .map(|(interval, value)| unit.standard(value) * hours(interval))
                .sum(),
        )
    }

    /// The name without a unit in brackets at its end.
    pub fn bare_name(&self) -> &str {
        let opens = self
            .name
            .rfind(['(', '['])
            .filter(|&i| i > 0 && Unit::alone(&self.name[i..]).is_some());
        opens.map_or(&self.name[..], |i| self.name[..i].trim_end())
    }

    /// The name, with the unit unless it states that already.
    pub fn header(&self) -> String {
        match self
            .unit
            .filter(|&unit| Unit::in_header(&self.name) != Some(unit))
        {
            Some(unit) => format!("{} ({})", self.name, unit.name),
            None => self.name.clone(),
        }
    }

    /// Fills the gaps along straight lines. Returns the number of slots filled.
    pub fn interpolate(&mut self) -> Result<usize, DataError> {
        let step = self.step_seconds();
        if self
            .gaps()
            .iter()
            .map(|gap| (gap.end - gap.start) / step)
            .sum::<i64>()
            > crate::limits::SLOTS as i64
        {
            return Err(DataError::new(
                "the gaps are too long to interpolate",
                "check the file's first and last dates",
            ));
        }
        let (mut filled, present): (Vec<(Interval, f64)>, usize) =
            (Vec::new(), self.present().count());
        for (interval, value) in self.present() {
            if let Some(&(last, before)) = filled.last() {
                let slots = ((interval.start - last.end) as u64).div_ceil(step as u64) as i64;
                filled.extend((0..slots).map(|i| {
                    let (start, share) = (last.end + i * step, (i + 1) as f64 / (slots + 1) as f64);
                    (
                        Interval {
                            start,
                            end: (start + step).min(interval.start),
                            ..last
                        },
                        before + share * (value - before),
                    )
                }));
            }
            filled.push((interval, value));
        }
        (self.intervals, self.values) = (
            filled.iter().map(|entry| entry.0).collect(),
            filled.iter().map(|entry| entry.1).collect(),
        );
        Ok(filled.len() - present)
    }

    /// Marks every day that has a gap as missing. Returns the number of values lost.
    pub fn skip_days(&mut self, zone: &TimeZone) -> usize {
        let (date, before) = (
            |seconds: i64| zone.to_datetime(instant(seconds)).date(),
            self.present().count(),
        );
        let days: std::collections::HashSet<_> = self
            .gaps()
            .into_iter()
            .flat_map(|gap| [date(gap.start), date(gap.end - 1)])
            .collect();
        self.intervals
            .iter()
            .zip(&mut self.values)
            .filter(|(interval, _)| days.contains(&date(interval.start)))
            .for_each(|(_, value)| *value = f64::NAN);
        before - self.present().count()
    }

    /// The line on or just after which the value for `seconds` belongs.
    pub fn line_near(&self, seconds: i64) -> usize {
        let index = self
            .intervals
            .partition_point(|interval| interval.end <= seconds);
        self.intervals
            .get(index)
            .or(self.intervals.last())
            .map_or(0, |interval| interval.line as usize)
    }

    /// Each slot's mean in kW or per kWh, conserving energy; NaN where any part of the slot is missing.
    pub fn onto(&self, calendar: &Calendar) -> Vec<f64> {
        let rate = |i: usize| match self.unit {
            Some(unit) if unit.quantity == Quantity::Energy => {
                unit.standard(self.values[i])
                    * (3600.0 / (self.intervals[i].end - self.intervals[i].start) as f64)
            }
            Some(unit) => unit.standard(self.values[i]),
            None => self.values[i],
        };
        let mut first = self
            .intervals
            .partition_point(|interval| interval.end <= calendar.start);
        let slot_mean = |slot: usize| {
            let (from, to) = (calendar.time(slot), calendar.time(slot + 1));
            while self
                .intervals
                .get(first)
                .is_some_and(|interval| interval.end <= from)
            {
                first += 1;
            }
            let (mut sum, mut covered) = (0.0, 0);
            for (i, interval) in self
                .intervals
                .iter()
                .enumerate()
                .skip(first)
                .take_while(|(_, interval)| interval.start < to)
            {
                let overlap = interval.end.min(to) - interval.start.max(from);
                if overlap == to - from {
                    return rate(i);
                }
                sum += rate(i) * overlap as f64;
                covered += overlap;
            }
            if covered == to - from {
                sum / covered as f64
            } else {
                f64::NAN
            }
        };
        (0..calendar.clock.len()).map(slot_mean).collect()
    }

    /// A typical year laid over the calendar's years, in the zone's standard time. A missing leap day repeats 28 February.
    pub fn repeated(&self, calendar: &Calendar) -> Self {
        let (mut intervals, mut values) = (Vec::new(), Vec::new());
        let utc_midnight = |date: jiff::civil::Date| {
            date.to_zoned_datetime(TimeZone::UTC)
                .map_or(0, |zoned| zoned.timestamp().as_second())
        };
        let year = self.intervals.first().map_or(2001, |first| {
            TimeZone::UTC.to_datetime(instant(first.start)).year()
        });
        let offset = standard_offset(&calendar.zone, calendar.start);
        let dates = calendar
            .days
            .first()
            .and_then(|day| day.date.yesterday().ok())
            .into_iter();
        let dates = dates.chain(calendar.days.iter().map(|day| day.date)).chain(
            calendar
                .days
                .last()
                .and_then(|day| day.date.tomorrow().ok()),
        );
        for date in dates {
            let Ok(typical) = date
                .with()
                .year(year)
                .build()
                .or_else(|_| date.with().year(year).day(28).build())
            else {
                continue;
            };
            let (from, shift) = (
                utc_midnight(typical),
                utc_midnight(date) - utc_midnight(typical) - offset,
            );
            let index = |at: i64| {
                self.intervals
                    .partition_point(|interval| interval.start < at)
            };
            for i in index(from)..index(from + 86_400) {
                let Interval { start, end, line } = self.intervals[i];
                intervals.push(Interval {
                    start: start + shift,
                    end: end + shift,
                    line,
                });
                values.push(self.values[i]);
            }
        }
        Self {
            intervals: intervals.into(),
            values,
            ..self.clone()
        }
    }
}

/// The value that occurs most often; the least of those that tie.
pub(crate) fn commonest(values: impl Iterator<Item = i64>) -> Option<i64> {
    let mut counts = std::collections::BTreeMap::new();
    values.for_each(|value| *counts.entry(value).or_insert(0usize) += 1);
    counts
        .into_iter()
        .rev()
        .max_by_key(|entry| entry.1)
        .map(|entry| entry.0)
}

/// The position of the name that `wanted` picks: exactly, in another letter case, or by its first words.
pub(crate) fn find_name(wanted: &str, names: &[&str]) -> Result<usize, DataError> {
    let lower = wanted.trim().to_lowercase();
    let begins = |name: &str| {
        name.to_lowercase()
            .strip_prefix(&lower)
            .is_some_and(|rest| !rest.starts_with(char::is_alphanumeric))
    };
    let tests: [&dyn Fn(&str) -> bool; 3] = [
        &|name| name == wanted,
        &|name| name.to_lowercase() == lower,
        &begins,
    ];
    for test in tests {
        match (0..names.len())
            .filter(|&i| test(names[i]))
            .collect::<Vec<_>>()[..]
        {
            [] => {}
            [only] => return Ok(only),
            ref several => {
                let fix = format!("name one of {}", listed(several.iter().map(|&i| names[i])));
                return Err(DataError::new(
                    format!("{} fits more than one column", quoted(wanted)),
                    fix,
                ));
            }
        }
    }
    let like = nearest(wanted, names.iter().copied()).map_or(String::new(), |name| {
        format!("did you mean {}? ", quoted(name))
    });
    Err(DataError::new(
        format!("there is no column {}", quoted(wanted)),
        format!("{like}The columns are {}", listed(names)),
    ))
}

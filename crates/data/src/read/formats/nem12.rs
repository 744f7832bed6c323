//! AEMO's NEM12 interval meter data, which keeps UTC+10 all year.
//!
//! Each row is a record, whose first cell gives its type. A 200 record opens a stream: one
//! register (the suffix) of one connection (the NMI). Each 300 record after it is a day of that
//! stream, and 400 records give the quality of parts of that day.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::read::cells::date::Order;
use crate::read::cells::{number, stamp};
use crate::read::grid::Grid;
use crate::read::selection;
use crate::series::TimedValues;
use crate::time::{DAY, HOUR};
use crate::zone::offset_at;
use crate::{DataError, Decimal, Interval, Origin, ReadOptions, Recording, RowKey, Series, Unit};

const MARKET_OFFSET: i64 = 10 * HOUR;
const MINUTES_PER_DAY: usize = 1440;

// The columns of any record, and then those of the 100, 200, 300 and 400 records.
const TYPE: usize = 0;
const VERSION: usize = 1;
const NMI: usize = 1;
const SUFFIX: usize = 4;
const METER: usize = 6;
const UNIT: usize = 7;
const INTERVAL_MINUTES: usize = 8;
const DATE: usize = 1;
const FIRST_VALUE: usize = 2;
const FIRST_INTERVAL: usize = 1;
const LAST_INTERVAL: usize = 2;
const QUALITY: usize = 3;
/// In a 300 record, this far after its quality flag.
const UPDATE_TIME: usize = 3;

/// Whether the file has a NEM12 header, or a stream with its first day, near its top.
pub(super) fn recognises(grid: &Grid) -> bool {
    let is_type = |row: usize, wanted: &str| row < grid.height() && grid.cell(row, TYPE) == wanted;
    let is_header =
        |row: usize| is_type(row, "100") && grid.cell(row, VERSION).eq_ignore_ascii_case("NEM12");
    let is_day = |row: usize| is_type(row, "300") && stamp::has_date(grid.cell(row, DATE));
    (0..20).any(|row| is_header(row) || is_type(row, "200") && is_day(row + 1))
}

/// Refuses the format for meters that are read once a quarter.
pub(super) fn refuse_nem13(grid: &Grid) -> Result<(), DataError> {
    if grid.height() > 0
        && grid.cell(0, TYPE) == "100"
        && grid.cell(0, VERSION).eq_ignore_ascii_case("NEM13")
    {
        return Err(DataError::new(
            "this is a NEM13 file, which has a reading for each billing period and no slots",
            "ask for interval data, in NEM12",
        ));
    }
    Ok(())
}

/// A series for each stream that `where` keeps.
pub(super) fn read(grid: &Grid, options: &ReadOptions) -> Result<Recording, DataError> {
    let mut parser = Parser::default();
    for row in 0..grid.height() {
        let record = Record { grid, row };
        let result = parser.read_record(record);
        result.map_err(|error| error.on_line(record.line()))?;
    }
    let streams = parser.streams;
    let several_meters = streams.iter().any(|stream| stream.nmi != streams[0].nmi);
    let registers = streams
        .iter()
        .any(|stream| stream.suffix != streams[0].suffix);
    let own_zone = options.zone.as_ref().filter(|_| options.is_own_zone);
    let own_offset = own_zone.and_then(|zone| zone.to_fixed_offset().ok());
    let offset = own_offset.map_or(MARKET_OFFSET, |offset| offset.seconds().into());
    let mut recording = Recording {
        layout: "NEM12".into(),
        registers,
        ..Recording::default()
    };
    for stream in streams {
        let name = if several_meters {
            format!("{} {}", stream.nmi, stream.suffix)
        } else {
            stream.suffix.to_owned()
        };
        recording
            .series
            .push(stream.into_series(name, offset, &mut recording.notes));
    }
    selection::keep_matching(&mut recording.series, &options.filters)?;
    let mut intervals = recording
        .series
        .iter()
        .flat_map(|series| series.intervals.iter());
    if own_zone
        .is_some_and(|zone| intervals.any(|interval| offset_at(zone, interval.start) != offset))
    {
        recording.notes.push(
            "NEM12 keeps UTC+10 all year, so a named `timezone` has no effect; if this file keeps another clock, give its offset, such as \"+08:00\"".into(),
        );
        recording.overrules_zone = true;
    }
    Ok(recording.ignoring(&[
        "stamps",
        "date_format",
        "cumulative",
        "start",
        "step_minutes",
        "decimal",
        "blank",
    ]))
}

/// One row of the file.
#[derive(Clone, Copy)]
struct Record<'a> {
    grid: &'a Grid,
    row: usize,
}

impl<'a> Record<'a> {
    fn cell(self, column: usize) -> &'a str {
        self.grid.cell(self.row, column)
    }

    fn width(self) -> usize {
        self.grid.width(self.row)
    }

    fn line(self) -> usize {
        self.grid.line(self.row)
    }

    /// Whether the quality flag in `column` says that there are no data.
    fn is_null(self, column: usize) -> bool {
        self.cell(column).eq_ignore_ascii_case("N")
    }

    /// Whether that flag says estimated, substituted or finally substituted.
    fn is_estimate(self, column: usize) -> bool {
        self.cell(column).starts_with(['E', 'S', 'F'])
    }

    /// The `count` values of a 300 record.
    fn day_values(self, count: usize) -> Result<Vec<f64>, DataError> {
        let quality = FIRST_VALUE + count;
        let cells = || (FIRST_VALUE..quality).map(|column| self.cell(column));
        let has_count = self.width() >= quality
            && cells().all(|cell| cell.is_empty() || number::is_number(cell))
            && !number::is_number(self.cell(quality));
        if !has_count {
            return Err(broken(&format!(
                "does not have the {count} values that its interval length needs"
            )));
        }
        let decimal = if cells().any(|cell| cell.contains(',')) {
            Decimal::Comma
        } else {
            Decimal::Point
        };
        let mut values = cells()
            .map(|cell| number::value(cell, decimal))
            .collect::<Result<Vec<f64>, _>>()?;
        if self.is_null(quality) {
            values.fill(f64::NAN);
        }
        Ok(values)
    }

    /// The intervals that a 400 record names, counted from 0.
    fn intervals(self) -> Option<Range<usize>> {
        let first: usize = self.cell(FIRST_INTERVAL).parse().ok()?;
        let last: usize = self.cell(LAST_INTERVAL).parse().ok()?;
        Some(first.checked_sub(1)?..last)
    }
}

/// One 300 record.
struct MeterDay<'a> {
    line: u32,
    meter: &'a str,
    /// As `yyyymmddhhmmss`, which sorts as text. It may be empty.
    updated: &'a str,
    values: Vec<f64>,
    is_estimate: Vec<bool>,
}

impl MeterDay<'_> {
    /// Whether two meters share the day: wherever one has counted, the other has nothing.
    fn takes_turns_with(&self, other: &Self) -> bool {
        let mut pairs = self.values.iter().zip(&other.values);
        self.meter != other.meter
            && self.values.len() == other.values.len()
            && pairs.all(|(a, b)| !(a * b).is_normal())
    }

    fn fill_from(&mut self, other: &Self) {
        for (slot, &value) in other.values.iter().enumerate() {
            if self.values[slot].is_nan() || value.is_normal() {
                self.values[slot] = value;
                self.is_estimate[slot] = other.is_estimate[slot];
            }
        }
    }
}

struct Stream<'a> {
    nmi: &'a str,
    suffix: &'a str,
    unit: &'a str,
    /// The records of each day, by the wall time of its midnight.
    days: BTreeMap<i64, Vec<MeterDay<'a>>>,
}

impl Stream<'_> {
    /// `offset` is that of the file's clock.
    fn into_series(self, name: String, offset: i64, notes: &mut Vec<String>) -> Series {
        let mut timed = TimedValues::default();
        let mut estimates = Vec::new();
        for (midnight, records) in self.days {
            let MeterDay {
                line,
                values,
                is_estimate,
                ..
            } = settled(records, notes);
            let step = DAY / values.len() as i64;
            let mut start = midnight - offset;
            for value in values {
                let end = start + step;
                timed.push(Interval { start, end, line }, value);
                start = end;
            }
            estimates.extend(is_estimate.iter().filter(|&&is| is).map(|_| line));
        }
        if let Some(line) = estimates.first() {
            notes.push(format!(
                "{} values of {name:?} are estimated or substituted, the first on line {line}",
                estimates.len()
            ));
        }
        let kind: String = self.suffix.chars().take(1).collect();
        Series {
            name,
            column: self.suffix.into(),
            keys: vec![
                RowKey::new("NMI", self.nmi),
                RowKey::new("suffix", self.suffix),
            ],
            origin: Origin {
                site: self.nmi.into(),
                register: self.suffix.into(),
                about: format!("NEM12 {kind}"),
            },
            unit: Unit::named(self.unit),
            intervals: timed.intervals.into(),
            values: timed.values,
        }
    }
}

/// One day from its records, of which there is at least one: the latest, and any of a meter that
/// was exchanged that day.
fn settled<'a>(mut records: Vec<MeterDay<'a>>, notes: &mut Vec<String>) -> MeterDay<'a> {
    if records.iter().all(|record| !record.updated.is_empty()) {
        records.sort_by_key(|record| record.updated);
    }
    let mut day = records.pop().expect("a day is made by its first record");
    let mut meters = vec![day.meter];
    for earlier in records.iter().rev() {
        if !meters.contains(&earlier.meter) && day.takes_turns_with(earlier) {
            notes.push(format!(
                "the meters on lines {} and {} each have part of one day, and are joined",
                earlier.line, day.line
            ));
            day.fill_from(earlier);
            meters.push(earlier.meter);
        } else {
            notes.push(format!(
                "line {} revises an earlier record of the same day, and replaces it",
                day.line
            ));
        }
    }
    day
}

/// What the records after a 200 record belong to.
struct OpenStream<'a> {
    index: usize,
    meter: &'a str,
    /// From their unit to the stream's.
    factor: f64,
    values_per_day: usize,
    /// The midnight of the day that 400 records refer to.
    latest_day: Option<i64>,
}

#[derive(Default)]
struct Parser<'a> {
    streams: Vec<Stream<'a>>,
    open: Option<OpenStream<'a>>,
}

impl<'a> Parser<'a> {
    fn read_record(&mut self, record: Record<'a>) -> Result<(), DataError> {
        match record.cell(TYPE) {
            "200" => self.open_stream(record),
            "300" => self.add_day(record),
            "400" if record.is_null(QUALITY) || record.is_estimate(QUALITY) => self.mark(record),
            "100" | "400" | "500" | "900" => Ok(()),
            // A preamble, or a short remark.
            _ if self.open.is_none() || record.width() <= 3 => Ok(()),
            _ => Err(broken("has no known type")),
        }
    }

    fn open_stream(&mut self, record: Record<'a>) -> Result<(), DataError> {
        let minutes = match record.cell(INTERVAL_MINUTES).parse() {
            Ok(minutes) if MINUTES_PER_DAY.is_multiple_of(minutes) => minutes,
            _ => return Err(broken("has no valid interval length")),
        };
        let stream = Stream {
            nmi: record.cell(NMI),
            suffix: record.cell(SUFFIX),
            unit: record.cell(UNIT),
            days: BTreeMap::new(),
        };
        let is_same = |known: &Stream| known.nmi == stream.nmi && known.suffix == stream.suffix;
        let index = self.streams.iter().rposition(is_same).unwrap_or_else(|| {
            self.streams.push(stream);
            self.streams.len() - 1
        });
        let factor = conversion(record.cell(UNIT), self.streams[index].unit)
            .ok_or_else(|| broken("changes its stream's unit to one of another kind"))?;
        self.open = Some(OpenStream {
            index,
            meter: record.cell(METER),
            factor,
            values_per_day: MINUTES_PER_DAY / minutes,
            latest_day: None,
        });
        Ok(())
    }

    fn add_day(&mut self, record: Record<'a>) -> Result<(), DataError> {
        let Some(open) = &mut self.open else {
            return Err(broken("comes before any 200 record"));
        };
        let midnight = stamp::parse(record.cell(DATE))
            .and_then(|stamp| stamp.date?.midnight(Order::YearMonthDay))
            .ok_or_else(|| broken("has no valid date"))?;
        let values = record.day_values(open.values_per_day)?;
        let quality = FIRST_VALUE + values.len();
        let day = MeterDay {
            line: record.line() as u32,
            meter: open.meter,
            updated: record.cell(quality + UPDATE_TIME),
            is_estimate: vec![record.is_estimate(quality); values.len()],
            values: values.iter().map(|value| value * open.factor).collect(),
        };
        self.streams[open.index]
            .days
            .entry(midnight)
            .or_default()
            .push(day);
        open.latest_day = Some(midnight);
        Ok(())
    }

    /// Marks the intervals that a 400 record names as missing or estimated.
    fn mark(&mut self, record: Record) -> Result<(), DataError> {
        let open = self.open.as_ref();
        let day = open.and_then(|open| {
            self.streams[open.index]
                .days
                .get_mut(&open.latest_day?)?
                .last_mut()
        });
        match (day, record.intervals()) {
            (Some(day), Some(slots)) if day.values.get(slots.clone()).is_some() => {
                if record.is_null(QUALITY) {
                    day.values[slots].fill(f64::NAN);
                } else {
                    day.is_estimate[slots].fill(true);
                }
                Ok(())
            }
            _ => Err(broken("names intervals that its day lacks")),
        }
    }
}

/// The factor between two units that differ at most in a prefix, such as Wh and kWh.
fn conversion(from: &str, to: &str) -> Option<f64> {
    let split = |unit: &str| {
        let unit = unit.to_lowercase();
        match unit.split_at_checked(1) {
            Some(("k", base)) => (1e3, base.to_owned()),
            Some(("m", base)) => (1e6, base.to_owned()),
            _ => (1.0, unit),
        }
    };
    let ((from_size, from_base), (to_size, to_base)) = (split(from), split(to));
    (from_base == to_base).then_some(from_size / to_size)
}

fn broken(problem: &str) -> DataError {
    DataError::new(
        format!("this NEM12 record {problem}"),
        "download the file again",
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_broken_record_is_refused_with_its_line() {
        for (record, problem) in [
            ("200,NMI1,E1,E1,E1,N1,M1,kWh,0", "no valid interval length"),
            (
                "200,NMI1,E1,E1,E1,N1,M1,kVArh,720",
                "changes its stream's unit",
            ),
            ("300,20240231,1,2,A", "no valid date"),
            ("300,20240515,1,2,3,A", "does not have the 2 values"),
            ("400,2,3,N", "names intervals that its day lacks"),
            ("301,20240515,1,2,A", "no known type"),
        ] {
            let text = format!("200,NMI1,E1,E1,E1,N1,M1,kWh,720\n300,20240514,1,2,A\n{record}");
            let error = read(&Grid::of_lines(&text), &ReadOptions::default()).unwrap_err();
            assert!(error.problem.contains(problem), "{error}");
            assert_eq!(error.line, Some(3));
        }
    }
}

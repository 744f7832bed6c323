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
use crate::{DataError, Decimal, Interval, ReadOptions, Recording, RowKey, Series, Unit};

const MARKET_OFFSET: i64 = 10 * HOUR;
const MINUTES_PER_DAY: usize = 1440;

// The columns of any record, and then those of the 100, 200, 300 and 400 records.
const TYPE: usize = 0;
const VERSION: usize = 1;
const NMI: usize = 1;
const SUFFIX: usize = 4;
const UNIT: usize = 7;
const INTERVAL_MINUTES: usize = 8;
const DATE: usize = 1;
const FIRST_VALUE: usize = 2;
const FIRST_INTERVAL: usize = 1;
const LAST_INTERVAL: usize = 2;
const QUALITY: usize = 3;

/// Whether the file has a NEM12 header, or a stream with its first day, near its top.
pub(super) fn recognises(grid: &Grid) -> bool {
    let is_type = |row: usize, wanted: &str| row < grid.height() && grid.cell(row, TYPE) == wanted;
    let is_header =
        |row: usize| is_type(row, "100") && grid.cell(row, VERSION).eq_ignore_ascii_case("NEM12");
    let is_day = |row: usize| is_type(row, "300") && stamp::has_date(grid.cell(row, DATE));
    (0..20).any(|row| is_header(row) || is_type(row, "200") && is_day(row + 1))
}

/// A series for each stream that `where` keeps.
pub(super) fn read(grid: &Grid, options: &ReadOptions) -> Result<Recording, DataError> {
    let mut parser = Parser::default();
    for row in 0..grid.height() {
        let record = Record { grid, row };
        let result = parser.read_record(record);
        result.map_err(|error| error.on_line(record.line()))?;
    }
    let Parser { streams, notes, .. } = parser;
    let several_meters = streams.iter().any(|stream| stream.nmi != streams[0].nmi);
    let registers = streams
        .iter()
        .any(|stream| stream.suffix != streams[0].suffix);
    let mut series = Vec::new();
    for stream in streams {
        let name = if several_meters {
            format!("{} {}", stream.nmi, stream.suffix)
        } else {
            stream.suffix.to_owned()
        };
        series.push(stream.into_series(name));
    }
    selection::keep_matching(&mut series, &options.filters)?;
    Ok(Recording {
        layout: "NEM12".into(),
        series,
        notes,
        registers,
        ..Recording::default()
    })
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

struct MeterDay {
    line: u32,
    values: Vec<f64>,
}

struct Stream<'a> {
    nmi: &'a str,
    suffix: &'a str,
    unit: &'a str,
    /// By the wall time of their midnight.
    days: BTreeMap<i64, MeterDay>,
}

impl Stream<'_> {
    fn into_series(self, name: String) -> Series {
        let mut timed = TimedValues::default();
        for (midnight, MeterDay { line, values }) in self.days {
            let step = DAY / values.len() as i64;
            let mut start = midnight - MARKET_OFFSET;
            for value in values {
                let end = start + step;
                timed.push(Interval { start, end, line }, value);
                start = end;
            }
        }
        Series {
            name,
            column: self.suffix.into(),
            keys: vec![
                RowKey::new("NMI", self.nmi),
                RowKey::new("suffix", self.suffix),
            ],
            unit: Unit::named(self.unit),
            intervals: timed.intervals.into(),
            values: timed.values,
        }
    }
}

/// What the records after a 200 record belong to.
struct OpenStream {
    index: usize,
    values_per_day: usize,
    /// The midnight of the day that 400 records refer to.
    latest_day: Option<i64>,
}

#[derive(Default)]
struct Parser<'a> {
    streams: Vec<Stream<'a>>,
    open: Option<OpenStream>,
    notes: Vec<String>,
}

impl<'a> Parser<'a> {
    fn read_record(&mut self, record: Record<'a>) -> Result<(), DataError> {
        match record.cell(TYPE) {
            "200" => self.open_stream(record),
            "300" => self.add_day(record),
            "400" if record.is_null(QUALITY) => self.mark_missing(record),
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
        let index = match self.streams.iter().rposition(is_same) {
            Some(index) if self.streams[index].unit.eq_ignore_ascii_case(stream.unit) => index,
            Some(_) => return Err(broken("changes its stream's unit")),
            None => {
                self.streams.push(stream);
                self.streams.len() - 1
            }
        };
        self.open = Some(OpenStream {
            index,
            values_per_day: MINUTES_PER_DAY / minutes,
            latest_day: None,
        });
        Ok(())
    }

    fn add_day(&mut self, record: Record) -> Result<(), DataError> {
        let Some(open) = &mut self.open else {
            return Err(broken("comes before any 200 record"));
        };
        let midnight = stamp::parse(record.cell(DATE))
            .and_then(|stamp| stamp.date?.midnight(Order::YearMonthDay))
            .ok_or_else(|| broken("has no valid date"))?;
        let line = record.line() as u32;
        let values = record.day_values(open.values_per_day)?;
        let days = &mut self.streams[open.index].days;
        let replaced = days.insert(midnight, MeterDay { line, values });
        if replaced.is_some() {
            self.notes.push(format!(
                "line {line} revises an earlier record of the same day, and replaces it"
            ));
        }
        open.latest_day = Some(midnight);
        Ok(())
    }

    fn mark_missing(&mut self, record: Record) -> Result<(), DataError> {
        let Some(values) = self.values_named_by(record) else {
            return Err(broken("names intervals that its day lacks"));
        };
        values.fill(f64::NAN);
        Ok(())
    }

    fn values_named_by(&mut self, record: Record) -> Option<&mut [f64]> {
        let open = self.open.as_ref()?;
        let day = self.streams[open.index].days.get_mut(&open.latest_day?)?;
        day.values.get_mut(record.intervals()?)
    }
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
                "200,NMI1,E1,E1,E1,N1,M1,Wh,720",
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

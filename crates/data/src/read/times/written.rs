//! Reads times that are written as text: in one cell or several, as points or as ranges.

use std::collections::BTreeSet;

use jiff::tz::TimeZone;

use super::row_time::{Clock, RowTime, TableTimes, invalid_time};
use super::{date_order, periods, zones};
use crate::read::cells::date::{self, Order, WrittenDate};
use crate::read::cells::header::{self, Words};
use crate::read::cells::number;
use crate::read::cells::stamp::{self, RangeMark, Stamp};
use crate::read::grid::Grid;
use crate::read::layout::{Layout, StampColumns};
use crate::time::{DAY, HOUR, MINUTE, clock_seconds};
use crate::{DataError, ReadOptions, Stamps};

/// The times in the `first` stamp's columns, or in the `second`'s if those are called the start.
pub(super) fn read(
    grid: &Grid,
    layout: &Layout,
    first: StampColumns,
    second: Option<StampColumns>,
    options: &ReadOptions,
) -> Result<TableTimes, DataError> {
    let says = |columns, words: Words| header::mentions(&header_of(layout, columns), words);
    let (columns, other) = match second {
        Some(second) if says(second, header::START) && !says(first, header::START) => {
            (second, Some(first))
        }
        _ => (first, second),
    };
    let reader = StampReader {
        grid,
        columns,
        range_mark: range_mark(grid, layout, columns),
        date_format: options.date_format.as_deref(),
    };
    let end_columns = other.filter(|&other| says(other, header::END));
    let mut times = reader.read_all(layout, end_columns)?;

    let says_start = says(columns, header::START);
    if says_start || times.rows.iter().any(|time| time.length.is_some()) {
        times.clock.stamps = Some(Stamps::Start);
    } else if says(columns, header::END) {
        times.clock.stamps = Some(Stamps::End);
    }
    if times.clock.typical.is_none() {
        times.clock.zone = zones::in_header(&header_of(layout, columns));
    }
    if is_pvgis(grid.cell(layout.rows[0], columns.date)) {
        read_as_pvgis(&mut times);
    }
    if let Some(counts) = periods::counts(grid, layout, columns) {
        let declared = says_start.then_some(Stamps::Start).or(options.stamps);
        let zone = options.zone.as_ref();
        match columns.part {
            Some(parts) => periods::apply_with_parts(&mut times, &counts, grid, parts, zone)?,
            None => periods::apply(&mut times, &counts, declared, zone)?,
        }
    }
    drop_subtotals(grid, columns, &mut times);
    Ok(times)
}

/// Drops each row for a whole day whose first slot has a row of its own.
fn drop_subtotals(grid: &Grid, columns: StampColumns, times: &mut TableTimes) {
    let has_no_time = |time: &RowTime| {
        stamp::parse(grid.cell(time.row, columns.time_or_date()))
            .is_some_and(|stamp| stamp.seconds.is_none())
    };
    let is_whole_day = |time: &RowTime| {
        time.length.map_or_else(
            || has_no_time(time),
            |length| length == 0 || length >= 23 * HOUR,
        )
    };
    let at_midnight = times.rows.iter().filter(|time| time.wall % DAY == 0);
    let (days, slots): (Vec<&RowTime>, Vec<&RowTime>) =
        at_midnight.partition(|time| is_whole_day(time));
    let opened: BTreeSet<i64> = slots.iter().map(|time| time.wall).collect();
    let subtotals: BTreeSet<usize> = days
        .iter()
        .filter(|time| opened.contains(&time.wall))
        .map(|time| time.row)
        .collect();
    if let Some(&first) = subtotals.first() {
        times.notes.push(format!(
            "{} rows for whole days are skipped as subtotals, the first on line {}",
            subtotals.len(),
            grid.line(first)
        ));
        times.rows.retain(|time| !subtotals.contains(&time.row));
    }
}

/// The names of a stamp's time and date, as one header.
fn header_of(layout: &Layout, columns: StampColumns) -> String {
    let date = &layout.names[columns.date];
    match columns.time {
        Some(time) => format!("{} {date}", layout.names[time]),
        None => date.clone(),
    }
}

/// `00:00-01:00` is a range, and not a time with an offset, if its tail changes from row to row.
/// Two tails may be the offsets of winter and summer.
fn range_mark(grid: &Grid, layout: &Layout, columns: StampColumns) -> RangeMark {
    let mut tails = BTreeSet::new();
    let cell_has_colon = |row: usize| grid.cell(row, columns.date).contains(':');
    let cell_has_hour = |row: usize| grid.cell(row, columns.date).contains(' ');
    for &row in layout.first_rows(300) {
        if let Some((_, tail)) = grid.cell(row, columns.time_or_date()).rsplit_once('-')
            && tail.len() <= "00:00:00".len()
            && (stamp::is_time_of_day(tail)
                || tail.len() == 2
                    && columns.time.is_none()
                    && !cell_has_colon(row)
                    && cell_has_hour(row))
        {
            tails.insert(tail);
        }
    }
    if tails.len() > 2 {
        RangeMark::BareDash
    } else {
        RangeMark::Clear
    }
}

/// Whether a stamp is like `20230101:0010`.
fn is_pvgis(cell: &str) -> bool {
    cell.len() == 13 && cell.as_bytes()[8] == b':'
}

/// PVGIS stamps each hour a few minutes in, in UTC.
fn read_as_pvgis(times: &mut TableTimes) {
    for time in &mut times.rows {
        time.wall -= time.wall.rem_euclid(HOUR);
    }
    times.clock.is_pvgis = true;
    times.clock.stamps = Some(Stamps::Start);
    times.clock.zone = Some(TimeZone::UTC);
}

/// What the cells of one stamp say in one row.
struct WrittenTime {
    date: WrittenDate,
    /// After midnight.
    seconds: Option<i32>,
    offset: Option<i32>,
    /// The other end of its range, if the same cells hold one.
    end: Option<Stamp>,
}

/// Reads the cells of one stamp.
#[derive(Clone, Copy)]
struct StampReader<'a> {
    grid: &'a Grid,
    columns: StampColumns,
    range_mark: RangeMark,
    date_format: Option<&'a str>,
}

impl StampReader<'_> {
    /// The times of all rows. A range ends in the same cells, or else in `end_columns`.
    fn read_all(
        self,
        layout: &Layout,
        end_columns: Option<StampColumns>,
    ) -> Result<TableTimes, DataError> {
        let grid = self.grid;
        let mut all_written = Vec::with_capacity(layout.rows.len());
        for &row in &layout.rows {
            all_written.push(self.read(row)?);
        }
        let order = self.date_order(layout, &all_written)?;
        let mut clock = Clock::default();
        if all_written[0].date.is_yearless() {
            clock.drop_the_year();
        }
        let needs_leap_year = |written: &WrittenTime| {
            written.date.is_yearless()
                && written
                    .date
                    .or_in(date::typical_year(false))
                    .midnight(order)
                    .is_none()
        };
        let year = date::typical_year(all_written.iter().any(needs_leap_year));
        let mut rows = Vec::with_capacity(layout.rows.len());
        for (&row, written) in layout.rows.iter().zip(&all_written) {
            let is_like_the_first = written.date.is_yearless() == clock.typical.is_some();
            let Some(midnight) = written
                .date
                .or_in(year)
                .midnight(order)
                .filter(|_| is_like_the_first)
            else {
                return Err(invalid_time(grid, row, self.columns.date));
            };
            let seconds = i64::from(written.seconds.unwrap_or(0));
            // 23:59:59.9 is rounded to 24:00, but does not show that stamps close their slots.
            let time_cell = || grid.cell(row, self.columns.time_or_date());
            if seconds == DAY && !time_cell().contains("23:59") {
                clock.stamps = Some(Stamps::End);
            }
            let end = match written.end {
                Some(end) => end.seconds,
                None => end_columns.and_then(|columns| self.seconds_in(columns, row)),
            };
            rows.push(RowTime {
                offset: written.offset,
                length: end.map(|end| range_length(seconds, end.into())),
                ..RowTime::new(grid, row, midnight + seconds)
            });
        }
        Ok(TableTimes {
            rows,
            clock,
            notes: Vec::new(),
        })
    }

    fn date_order(self, layout: &Layout, written: &[WrittenTime]) -> Result<Order, DataError> {
        let column = self.columns.date;
        let dates = written.iter().map(|written| written.date);
        let mut open_dates = dates
            .zip(&layout.rows)
            .filter(|(date, _)| date.order.is_none());
        let Some((first, &row)) = open_dates.next() else {
            // No date will ask for it.
            return Ok(Order::YearMonthDay);
        };
        if let Some(format) = self.date_format {
            return date_order::of_format(format);
        }
        let later = open_dates.map(|(date, _)| date);
        date_order::infer(first, later, &layout.names[column])
            .ok_or_else(|| date_order::unclear(self.grid, row, column))
    }

    /// The time of day that another stamp has in this row.
    fn seconds_in(self, columns: StampColumns, row: usize) -> Option<i32> {
        let other = Self {
            columns,
            range_mark: RangeMark::Clear,
            ..self
        };
        other.read(row).ok()?.seconds
    }

    fn read(self, row: usize) -> Result<WrittenTime, DataError> {
        let cell = |column: usize| self.grid.cell(row, column);
        let invalid = |column: usize| invalid_time(self.grid, row, column);
        let mark_in_date = match self.columns.time {
            Some(_) => RangeMark::Clear,
            None => self.range_mark,
        };
        let mut range = stamp::split_range(cell(self.columns.date), mark_in_date);
        let mut stamp = self.parse_date(range.from).unwrap_or_default();
        let date = stamp.date.ok_or_else(|| invalid(self.columns.date))?;
        if let Some(column) = self.columns.time {
            if let Some(seconds) = stamp::hour_range(cell(column)) {
                let end = Stamp {
                    seconds: Some(seconds + HOUR as i32),
                    ..Stamp::default()
                };
                return Ok(WrittenTime {
                    date,
                    seconds: Some(seconds),
                    offset: None,
                    end: Some(end),
                });
            }
            range = stamp::split_range(cell(column), self.range_mark);
            let time = self.parse_time(range.from, row);
            stamp = time.ok_or_else(|| invalid(column))?;
        }
        Ok(WrittenTime {
            date,
            seconds: stamp.seconds,
            offset: stamp.offset,
            end: range.to.and_then(stamp::parse),
        })
    }

    /// The user's format comes first only if it gives a time too: it may be there just to show
    /// the order of day and month.
    fn parse_date(self, text: &str) -> Option<Stamp> {
        let by_format = self
            .date_format
            .and_then(|format| stamp::parse_with(format, text));
        match by_format {
            Some(stamp) if stamp.seconds.is_some() => by_format,
            _ => stamp::parse(text).or(by_format),
        }
    }

    fn parse_time(self, text: &str, row: usize) -> Option<Stamp> {
        if let Some(stamp) = stamp::parse(text) {
            return Some(stamp);
        }
        let seconds = match self.columns.minute {
            Some(column) => hour_and_minute(text, self.grid.cell(row, column))?,
            None => stamp::compact_time(text).or_else(|| periods::as_hours(text))?,
        };
        Some(Stamp {
            seconds: Some(seconds),
            ..Stamp::default()
        })
    }
}

fn hour_and_minute(hour: &str, minute: &str) -> Option<i32> {
    let minute = number::whole(minute).filter(|&minute| minute < 60)?;
    let seconds = clock_seconds(number::whole(hour)?, minute, 0);
    (i64::from(seconds) <= DAY).then_some(seconds)
}

/// The time between two times of day, rounded up to a minute. The dates do not count: files get
/// the end's date wrong at the year's end and at clock changes.
fn range_length(start: i64, end: i64) -> i64 {
    (end - start + MINUTE - 1).rem_euclid(DAY) / MINUTE * MINUTE
}

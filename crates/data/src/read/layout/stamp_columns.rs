//! Pairs each column of dates with the time of day beside it, and picks the rows' own stamp.

use super::shape::{Layout, SEARCHED_COLUMNS, StampColumns, TimeColumns};
use crate::Unit;
use crate::read::cells::header::{self, mentions};
use crate::read::cells::stamp;
use crate::read::grid::Grid;

/// Sets the layout's columns of time, given those of dates, of which there is at least one.
pub(super) fn assign(grid: &Grid, layout: &mut Layout, dates: &[usize]) {
    let sample = Sample {
        grid,
        names: &layout.names[..layout.names.len().min(SEARCHED_COLUMNS)],
        rows: layout.first_rows(100),
    };
    let times: Vec<usize> = (0..sample.names.len())
        .filter(|&column| sample.is_time_of_day(column))
        .collect();
    let mut stamps = sample.paired(dates, &times);
    // A column such as the date of the download says nothing about the row, so it goes last.
    stamps.sort_by_key(|&stamp| {
        (
            sample.is_constant(stamp),
            sample.is_date_only(stamp),
            mentions(&sample.names[stamp.date], header::ISSUED),
        )
    });
    let minutes = stamps
        .iter()
        .filter_map(|stamp| stamp.minute.or(stamp.part));
    let is_second_a_day = stamps
        .get(1)
        .is_some_and(|&second| sample.is_date_only(second))
        && !sample.is_date_only(stamps[0]);
    layout.time_columns = dates.iter().chain(&times).copied().chain(minutes).collect();
    layout.time = TimeColumns::Written {
        first: stamps[0],
        second: stamps.get(1).copied().filter(|_| !is_second_a_day),
    };
}

/// The first rows and columns of a table's data.
struct Sample<'a> {
    grid: &'a Grid,
    names: &'a [String],
    rows: &'a [usize],
}

impl Sample<'_> {
    fn cells(&self, column: usize) -> impl Iterator<Item = &str> {
        let rows = self.rows.iter();
        rows.map(move |&row| self.grid.cell(row, column))
    }

    fn is_mostly(&self, column: usize, test: impl Fn(&str) -> bool) -> bool {
        self.cells(column).filter(|cell| test(cell)).count() * 2 > self.rows.len()
    }

    /// Gives each date that has no time of its own the next column of `times`.
    fn paired(&self, dates: &[usize], times: &[usize]) -> Vec<StampColumns> {
        let mut unused_times = times.iter().copied();
        let mut stamps = Vec::new();
        for &date in dates {
            let time = if self.has_own_time(date) {
                None
            } else {
                unused_times.next()
            };
            stamps.push(self.stamp(date, time));
        }
        // One date may serve both a start and an end.
        if let [only] = stamps[..]
            && only.time.is_some()
            && only.part.is_none()
            && let Some(time) = unused_times.next()
        {
            stamps.push(self.stamp(only.date, Some(time)));
        }
        stamps
    }

    fn stamp(&self, date: usize, time: Option<usize>) -> StampColumns {
        let minute = time.and_then(|hour| self.minutes_after(hour));
        let part = time.and_then(|hour| self.parts_after(hour));
        StampColumns {
            date,
            time,
            minute,
            part,
        }
    }

    fn has_own_time(&self, date: usize) -> bool {
        self.cells(date).any(stamp::is_after_midnight)
    }

    fn is_time_of_day(&self, column: usize) -> bool {
        self.is_mostly(column, stamp::is_time_of_day)
            || self.counts_periods(column)
            || self.is_compact_time(column)
    }

    /// Whether the column numbers the hours, or other periods, of a day.
    fn counts_periods(&self, column: usize) -> bool {
        let name = &self.names[column];
        (mentions(name, header::HOUR)
            || mentions(name, header::PERIOD)
            || self.numbers_a_day(column))
            && Unit::in_header(name).is_none()
            && self.is_mostly(column, |cell| cell.parse::<u8>().is_ok())
    }

    /// Whatever its name, whether it counts from 1 through the rows of the date just before it.
    fn numbers_a_day(&self, column: usize) -> bool {
        let Some(date) = column.checked_sub(1).filter(|_| self.rows.len() >= 23) else {
            return false;
        };
        let first = self.grid.cell(self.rows[0], date);
        let counts = self
            .cells(column)
            .zip(1..=23)
            .all(|(cell, count)| cell.parse() == Ok(count));
        counts && stamp::has_date(first) && self.cells(date).take(23).all(|cell| cell == first)
    }

    fn is_compact_time(&self, column: usize) -> bool {
        let name = &self.names[column];
        let is_time = |cell| stamp::compact_time(cell).is_some();
        (mentions(name, header::HOUR) || mentions(name, header::TIME))
            && self.cells(column).all(is_time)
    }

    /// `Min` is more often a minimum, so a column of minutes must follow that of the hours.
    fn minutes_after(&self, hour: usize) -> Option<usize> {
        let column = hour + 1;
        let name = self.names.get(column)?.to_lowercase();
        let is_minute = |cell: &str| {
            cell.parse::<u8>()
                .is_ok_and(|minute| minute < 60 && minute % 5 == 0)
        };
        let has_minutes = self.counts_periods(hour)
            && header::MINUTE.contains(&name.trim_end_matches('s'))
            && self.cells(column).all(is_minute);
        has_minutes.then_some(column)
    }

    /// The column that counts the quarters, or other parts, of the hours in the one before it.
    fn parts_after(&self, hour: usize) -> Option<usize> {
        let column = hour + 1;
        let is_part = |cell: &str| {
            cell.parse::<u8>()
                .is_ok_and(|part| (1..=12).contains(&part))
        };
        let has_parts = mentions(&self.names[hour], header::HOUR)
            && self.counts_periods(hour)
            && mentions(self.names.get(column)?, header::PERIOD)
            && self.cells(column).all(is_part);
        has_parts.then_some(column)
    }

    fn is_constant(&self, stamp: StampColumns) -> bool {
        let first = self.grid.cell(self.rows[0], stamp.date);
        stamp.time.is_none() && self.cells(stamp.date).all(|cell| cell == first)
    }

    fn is_date_only(&self, stamp: StampColumns) -> bool {
        stamp.time.is_none() && !self.has_own_time(stamp.date)
    }
}

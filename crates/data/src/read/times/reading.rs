//! Reads each row's time from whichever columns the layout has for it.

use super::row_time::{Clock, RowTime, TableTimes, invalid_time};
use super::{mixed_years, periods, written, zones};
use crate::read::cells::date::{self, Order};
use crate::read::cells::stamp::{self, Serial};
use crate::read::cells::{header, number};
use crate::read::grid::Grid;
use crate::read::layout::{Layout, PartColumns, TimeColumns};
use crate::time::{DAY, MINUTE, clock_seconds};
use crate::zone::offset_at_wall;
use crate::{DataError, ReadOptions, Stamps};

/// The time of each row of data, and what the file says about them all.
pub(crate) fn read(
    grid: &Grid,
    layout: &Layout,
    options: &ReadOptions,
) -> Result<TableTimes, DataError> {
    let mut times = match layout.time {
        TimeColumns::Written { first, second } => {
            written::read(grid, layout, first, second, options)?
        }
        TimeColumns::Serial { column } => from_serials(grid, layout, column)?,
        TimeColumns::Parts(columns) => from_parts(grid, layout, columns, options)?,
        TimeColumns::None => counted_from_start(grid, layout, options)?,
    };
    if !options.is_cumulative() {
        round_to_minutes(&mut times.rows);
    }
    zones::apply_stated(grid, layout, &mut times)?;
    mixed_years::gather(&mut times);
    Ok(times)
}

/// Loggers stamp a second or two off the minute. If no stamp is further off, all are rounded.
fn round_to_minutes(rows: &mut [RowTime]) {
    const SLACK: i64 = 3;
    let is_near_minute = |time: &RowTime| (time.wall + SLACK).rem_euclid(MINUTE) <= 2 * SLACK;
    if rows.iter().all(is_near_minute) {
        for time in rows {
            time.wall = (time.wall + SLACK).div_euclid(MINUTE) * MINUTE;
        }
    }
}

fn from_serials(grid: &Grid, layout: &Layout, column: usize) -> Result<TableTimes, DataError> {
    const DAYS_FROM_1900_TO_1904: i64 = 1462;
    let epoch = i64::from(grid.counts_from_1904) * DAYS_FROM_1900_TO_1904 * DAY;
    let mut rows = Vec::with_capacity(layout.rows.len());
    for &row in &layout.rows {
        rows.push(match stamp::parse_serial(grid.cell(row, column)) {
            Some(Serial::Wall(wall)) => RowTime::new(grid, row, wall + epoch),
            Some(Serial::Instant(instant)) => RowTime {
                offset: Some(0),
                ..RowTime::new(grid, row, instant)
            },
            None => return Err(invalid_time(grid, row, column)),
        });
    }
    let says = |words| header::mentions(&layout.names[column], words);
    let stamps = [(header::START, Stamps::Start), (header::END, Stamps::End)]
        .into_iter()
        .find_map(|(words, stamps)| says(words).then_some(stamps));
    let clock = Clock {
        stamps,
        ..Clock::default()
    };
    Ok(TableTimes {
        rows,
        clock,
        notes: Vec::new(),
    })
}

fn from_parts(
    grid: &Grid,
    layout: &Layout,
    columns: PartColumns,
    options: &ReadOptions,
) -> Result<TableTimes, DataError> {
    let whole = |row: usize, column: usize| number::whole(grid.cell(row, column));
    let is_leap_day =
        |&row: &usize| whole(row, columns.month) == Some(2) && whole(row, columns.day) == Some(29);
    let has_leap_day = layout.rows.iter().any(is_leap_day);
    let typical_year = date::typical_year(has_leap_day);
    let mut clock = Clock::default();
    if columns.year.is_none() {
        clock.drop_the_year();
    }
    let mut rows = Vec::with_capacity(layout.rows.len());
    for &row in &layout.rows {
        let part = |column| whole(row, column).ok_or_else(|| invalid_time(grid, row, column));
        let year = columns.year.map_or(Ok(typical_year), part)?;
        let month = part(columns.month)?;
        let day = part(columns.day)?;
        let hour = part(columns.hour)?;
        let minute = columns.minute.map_or(Ok(0), part)?;
        let wall = match date::midnight(year, month, day) {
            Some(midnight)
                if (hour <= 24 || columns.minute.is_none() && hour <= 100) && minute <= 60 =>
            {
                midnight + i64::from(clock_seconds(hour, minute, 0))
            }
            _ => return Err(invalid_time(grid, row, columns.day)),
        };
        if hour == 24 {
            clock.stamps = Some(Stamps::End);
        }
        rows.push(RowTime::new(grid, row, wall));
    }
    let mut times = TableTimes {
        rows,
        clock,
        notes: Vec::new(),
    };
    if columns.minute.is_none() {
        let counts: Vec<i64> = layout
            .rows
            .iter()
            .filter_map(|&row| whole(row, columns.hour))
            .map(i64::from)
            .collect();
        periods::apply(&mut times, &counts, options.stamps, options.zone.as_ref())?;
    }
    Ok(times)
}

/// Times for a table that has none, from `start` and `step_minutes`.
fn counted_from_start(
    grid: &Grid,
    layout: &Layout,
    options: &ReadOptions,
) -> Result<TableTimes, DataError> {
    let fix = "set `start`, such as \"2024-01-01T00:00\", and `step_minutes`";
    let (Some(start), Some(step)) = (&options.start, options.step_seconds()) else {
        return Err(DataError::new("the file has no column of times", fix));
    };
    let stamp = stamp::parse(start).unwrap_or_default();
    let clear_date = stamp.date.filter(|date| date.order.is_some());
    let Some(midnight) = clear_date.and_then(|date| date.midnight(Order::YearMonthDay)) else {
        let problem = format!("`start` = {start:?} is not a time");
        return Err(DataError::new(problem, fix));
    };
    check_unbroken(grid, &layout.rows)?;
    let mut wall = midnight + i64::from(stamp.seconds.unwrap_or(0));
    // The start's offset holds for all rows, so that they run evenly through clock changes.
    let zone_offset = || offset_at_wall(options.zone.as_ref()?, wall);
    let offset = stamp.offset.or_else(zone_offset).unwrap_or(0);
    let mut rows = Vec::with_capacity(layout.rows.len());
    for &row in &layout.rows {
        rows.push(RowTime {
            offset: Some(offset),
            length: Some(step),
            ..RowTime::new(grid, row, wall)
        });
        wall += step;
    }
    let clock = Clock::default();
    Ok(TableTimes {
        rows,
        clock,
        notes: Vec::new(),
    })
}

/// An empty line between values may be a missing value or nothing.
fn check_unbroken(grid: &Grid, rows: &[usize]) -> Result<(), DataError> {
    for &[row, next] in rows.array_windows() {
        let next_line = grid.line(row) + 1;
        if grid.line(next) != next_line {
            let problem = "a line without values breaks the count of slots";
            let fix = "delete it, or write NA for a missing value";
            return Err(DataError::new(problem, fix).on_line(next_line));
        }
    }
    Ok(())
}

//! Columns that count the periods of each day, such as settlement periods 1 to 48.
//!
//! A count is first read as so many hours. Only the whole column shows whether it is more.

use std::collections::HashMap;

use jiff::tz::TimeZone;

use super::row_time::{RowTime, TableTimes, invalid_time};
use crate::read::cells::{number, stamp};
use crate::read::grid::Grid;
use crate::read::layout::{Layout, StampColumns};
use crate::time::{DAY, HOUR, clock_seconds};
use crate::zone::offset_at_wall;
use crate::{DataError, Stamps};

/// The quarter hours of the longest day.
const HIGHEST_COUNT: i32 = 100;

/// The seconds of a count that is taken for hours.
pub(super) fn as_hours(cell: &str) -> Option<i32> {
    let count = number::whole(cell).filter(|&count| count <= HIGHEST_COUNT)?;
    Some(clock_seconds(count, 0, 0))
}

/// Each row's count, if the stamp's time of day is one.
pub(super) fn counts(grid: &Grid, layout: &Layout, columns: StampColumns) -> Option<Vec<i64>> {
    let column = columns.time?;
    let first = grid.cell(layout.rows[0], column);
    let is_count = columns.minute.is_none()
        && number::whole(first).is_some()
        && stamp::compact_time(first).is_none();
    let count = |&row: &usize| number::whole(grid.cell(row, column)).map_or(0, i64::from);
    is_count.then(|| layout.rows.iter().map(count).collect())
}

/// Replaces whole hours by periods of the day, where the rows count those from 1 to 24, 48 or 96.
/// A day whose count fits its real length is counted from midnight; any other goes by the wall
/// clock. `declared` is what the header or the user says about the stamps.
pub(super) fn apply(
    times: &mut TableTimes,
    counts: &[i64],
    declared: Option<Stamps>,
    given_zone: Option<&TimeZone>,
) -> Result<(), DataError> {
    let Some(step) = period_seconds(counts, declared)? else {
        if counts_elapsed_hours(times, counts, given_zone) {
            for time in &mut times.rows {
                time.wall += HOUR;
            }
            return lay_out(
                times,
                &counts.iter().map(|count| count + 1).collect::<Vec<_>>(),
                HOUR,
                given_zone,
            );
        }
        return Ok(());
    };
    lay_out(times, counts, step, given_zone)
}

/// Whether hours from 0 count on through a change of the clock: to 22 in spring, or to 24 in autumn.
fn counts_elapsed_hours(times: &TableTimes, counts: &[i64], given_zone: Option<&TimeZone>) -> bool {
    let Some(zone) = times
        .clock
        .zone
        .as_ref()
        .or(given_zone)
        .filter(|_| counts.contains(&0))
    else {
        return false;
    };
    let ends_an_odd_day = |(time, &[count, next]): (&RowTime, &[i64; 2])| {
        let midnight = time.wall - count * HOUR;
        let change = || {
            Some(i64::from(
                offset_at_wall(zone, midnight)? - offset_at_wall(zone, midnight + DAY)?,
            ))
        };
        next == 0 && count != 23 && change() == Some((count - 23) * HOUR)
    };
    times
        .rows
        .iter()
        .zip(counts.array_windows())
        .any(ends_an_odd_day)
}

/// Places rows that have an hour in `hours`, and the part of it in the column `parts`.
pub(super) fn apply_with_parts(
    times: &mut TableTimes,
    hours: &[i64],
    grid: &Grid,
    parts: usize,
    given_zone: Option<&TimeZone>,
) -> Result<(), DataError> {
    let mut counts = Vec::new();
    for time in &times.rows {
        let part = number::whole(grid.cell(time.row, parts)).filter(|part| (1..=12).contains(part));
        counts.push(i64::from(
            part.ok_or_else(|| invalid_time(grid, time.row, parts))?,
        ));
    }
    let per_hour = counts.iter().copied().max().unwrap_or(1);
    let first_hour = i64::from(!hours.contains(&0));
    for ((time, count), hour) in times.rows.iter_mut().zip(&mut counts).zip(hours) {
        *count += (hour - first_hour) * per_hour;
        time.wall += (*count - hour) * HOUR;
    }
    lay_out(times, &counts, HOUR / per_hour, given_zone)
}

/// Each row's wall time is its count in hours so far, and the periods last `step` seconds.
fn lay_out(
    times: &mut TableTimes,
    counts: &[i64],
    step: i64,
    given_zone: Option<&TimeZone>,
) -> Result<(), DataError> {
    let zone = times.clock.zone.as_ref().or(given_zone);
    let offset = |wall: i64| {
        zone.and_then(|zone| offset_at_wall(zone, wall))
            .unwrap_or(0)
    };
    let mut periods_by_midnight = HashMap::new();
    for (time, &count) in times.rows.iter().zip(counts) {
        let midnight = time.wall - count * HOUR;
        let periods = periods_by_midnight.entry(midnight).or_insert(count);
        *periods = count.max(*periods);
    }
    for (time, &count) in times.rows.iter_mut().zip(counts) {
        let midnight = time.wall - count * HOUR;
        let opening_offset = offset(midnight);
        let day_length = DAY + i64::from(opening_offset - offset(midnight + DAY));
        if day_length != DAY && periods_by_midnight[&midnight] * step == day_length {
            time.offset = Some(opening_offset);
        } else if count * step > DAY {
            let problem = format!("this day has no period {count} in this time zone");
            return Err(time.error(problem, "set `timezone`"));
        }
        time.wall = midnight + (count - 1) * step;
        time.length = Some(step);
    }
    times.clock.stamps = Some(Stamps::Start);
    Ok(())
}

/// The length of a period; `None` if the counts are hours of the clock after all.
fn period_seconds(counts: &[i64], declared: Option<Stamps>) -> Result<Option<i64>, DataError> {
    let (Some(&least), Some(&most)) = (counts.iter().min(), counts.iter().max()) else {
        return Ok(None);
    };
    let are_clock_hours = match most {
        ..23 => true,
        // Hours 1 to 23 are also those of the shortest day.
        23 => least == 0 || declared == Some(Stamps::Start),
        24 => least == 0,
        _ => false,
    };
    if are_clock_hours {
        return Ok(None);
    }
    for per_hour in [1, 2, 4] {
        if least >= 1 && (23 * per_hour..=25 * per_hour).contains(&most) {
            return Ok(Some(HOUR / per_hour));
        }
    }
    Err(DataError::new(
        format!("the periods run from {least} to {most}, which does not show their length"),
        "count hours from 0 or 1, or half or quarter hours from 1 over whole days, or give times",
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_range_of_the_counts_shows_their_length() {
        for (counts, declared, expected) in [
            ([0, 23], None, None),
            ([1, 23], Some(Stamps::Start), None),
            ([1, 23], None, Some(3600)),
            ([1, 24], Some(Stamps::Start), Some(3600)),
            ([1, 50], None, Some(1800)),
            ([1, 92], None, Some(900)),
        ] {
            assert_eq!(
                period_seconds(&counts, declared),
                Ok(expected),
                "{counts:?}"
            );
        }
        for counts in [[0, 47], [1, 30]] {
            assert!(period_seconds(&counts, None).is_err(), "{counts:?}");
        }
    }
}

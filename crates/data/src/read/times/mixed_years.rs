//! A typical year whose months are taken from different years, as weather services make them.

use super::row_time::TableTimes;
use crate::read::cells::date;
use crate::time::{DAY, day_number, on_the_wall};
use crate::{Stamps, TypicalStamps};

/// Moves the rows into one year, if each of the twelve months is of one year, and the year jumps.
pub(super) fn gather(times: &mut TableTimes) {
    let rows = &mut times.rows;
    let jumps = rows
        .array_windows()
        .filter(|[row, next]| (next.wall - row.wall).abs() > 300 * DAY);
    if jumps.count() < 2 {
        return;
    }
    // A stamp that closes its slot belongs to the day before it.
    let back = i64::from(times.clock.stamps == Some(Stamps::End));
    let date_of = |wall: i64| on_the_wall(wall - back).date();
    let mut year_of_month = [None; 12];
    for date in rows.iter().map(|row| date_of(row.wall)) {
        if *year_of_month[date.month() as usize - 1].get_or_insert(date.year()) != date.year() {
            return;
        }
    }
    let changes = year_of_month
        .array_windows()
        .filter(|[year, next]| year != next);
    if year_of_month.contains(&None) || changes.count() < 2 {
        return;
    }
    let year = date::typical_year(
        rows.iter()
            .map(|row| date_of(row.wall))
            .any(|date| (date.month(), date.day()) == (2, 29)),
    );
    for row in rows.iter_mut() {
        let date = date_of(row.wall);
        let moved = date::midnight(year, date.month().into(), date.day().into());
        row.wall += moved.expect("the year has every date of the rows") - day_number(date) * DAY;
    }
    if times.clock.zone.is_some() || rows[0].offset.is_some() {
        times.clock.typical = Some(TypicalStamps::Dated);
    } else {
        times.clock.drop_the_year();
    }
}

//! Finds the instant of each row of one series, through the hours that clocks skip and repeat.

use std::collections::HashSet;

use jiff::tz::{AmbiguousOffset, TimeZone};

use super::row_time::{PlacedRow, RowTime};
use crate::DataError;
use crate::read::cells::number::is_missing;
use crate::read::grid::Grid;
use crate::time::{DAY, HOUR, MINUTE, on_the_wall, wall_text};
use crate::zone::standard_offset;

/// A table's values, as far as they tell what a row at an odd time is.
#[derive(Clone, Copy)]
pub(crate) struct ValueCells<'a> {
    pub grid: &'a Grid,
    pub columns: &'a [usize],
}

impl<'a> ValueCells<'a> {
    fn of(self, time: RowTime) -> impl Iterator<Item = &'a str> {
        let columns = self.columns.iter();
        columns.map(move |&column| self.grid.cell(time.row, column))
    }
}

/// The rows with their instants, oldest first, and each instant once. `zone` is that of rows
/// without an offset; if there is none, their wall time is taken as it stands.
pub(crate) fn place(
    rows: &[RowTime],
    zone: Option<&TimeZone>,
    cells: ValueCells,
    notes: &mut Vec<String>,
) -> Result<Vec<PlacedRow>, DataError> {
    let mut placed = match zone {
        Some(zone) => in_zone(rows, zone, cells, notes)?,
        None => {
            let as_it_stands = |&time: &RowTime| with_offset(time, time.offset.unwrap_or(0));
            rows.iter().map(as_it_stands).collect()
        }
    };
    placed.sort_by_key(|row| row.instant);
    check_repeats_agree(&placed, cells)?;
    if zone.is_none() {
        check_no_repeats_at_night(&placed)?;
    }
    let with_repeats = placed.len();
    placed.dedup_by_key(|row| row.instant);
    if let repeats @ 1.. = with_repeats - placed.len() {
        notes.push(format!(
            "{repeats} rows repeat an earlier row's time and values, and are counted once"
        ));
    }
    Ok(placed)
}

/// As [`place`], for files that label a slot's end by the clock that was in force when it began.
pub(crate) fn place_by_starts(
    rows: &[RowTime],
    step: i64,
    zone: Option<&TimeZone>,
    cells: ValueCells,
    notes: &mut Vec<String>,
) -> Result<Vec<PlacedRow>, DataError> {
    let mut starts = rows.to_vec();
    for time in &mut starts {
        time.wall -= step;
    }
    let mut placed = place(&starts, zone, cells, notes)?;
    for row in &mut placed {
        row.instant += step;
    }
    Ok(placed)
}

fn with_offset(time: RowTime, offset: i32) -> PlacedRow {
    let instant = time.wall - i64::from(offset);
    PlacedRow { instant, time }
}

/// In the hour that a clock repeats, a time's first row is the earlier one. In the hour that it
/// skips, rows without values are dropped.
fn in_zone(
    rows: &[RowTime],
    zone: &TimeZone,
    cells: ValueCells,
    notes: &mut Vec<String>,
) -> Result<Vec<PlacedRow>, DataError> {
    let mut placed = Vec::with_capacity(rows.len());
    let mut walls_seen = HashSet::new();
    for (index, &time) in rows.iter().enumerate() {
        if let Some(offset) = time.offset {
            walls_seen.insert(time.wall);
            placed.push(with_offset(time, offset));
            continue;
        }
        let offset = match zone.to_ambiguous_timestamp(on_the_wall(time.wall)).offset() {
            AmbiguousOffset::Unambiguous { offset } => offset,
            AmbiguousOffset::Fold { before, after } => {
                let is_first = walls_seen.insert(time.wall);
                if is_first { before } else { after }
            }
            AmbiguousOffset::Gap { .. } if cells.of(time).all(is_missing) => continue,
            AmbiguousOffset::Gap { before, after } => {
                let day = date_text(time.wall);
                let note = |what: &str| {
                    format!("on {day} the rows of the hour that the clocks skip {what}")
                };
                match SkippedHour::judge(
                    rows,
                    index,
                    i64::from(after.seconds() - before.seconds()),
                    cells,
                ) {
                    SkippedHour::Mislabelled => {
                        notes.push(note("stand for the next hour, which has none"));
                        before
                    }
                    SkippedHour::Padded => {
                        notes.push(note("are zero, and are left out"));
                        continue;
                    }
                    SkippedHour::Real => return Err(in_skipped_hour(time, zone, rows)),
                }
            }
        };
        placed.push(with_offset(time, offset.seconds()));
    }
    Ok(placed)
}

fn date_text(wall: i64) -> String {
    on_the_wall(wall).date().to_string()
}

/// What a row is whose time the clocks skip.
enum SkippedHour {
    /// The next hour has no row, so this one has the label from before the change.
    Mislabelled,
    /// It is zero amid rows that are not, and only fills the day.
    Padded,
    Real,
}

impl SkippedHour {
    /// Of the row at `index`, where the clocks jump by `jump` seconds.
    fn judge(rows: &[RowTime], index: usize, jump: i64, cells: ValueCells) -> Self {
        let time = rows[index];
        let near = &rows[index.saturating_sub(200)..rows.len().min(index + 200)];
        let at = |hours: i64| {
            near.iter()
                .find(|other| other.wall == time.wall + hours * jump)
        };
        let is_zero = |time: &RowTime| {
            cells
                .of(*time)
                .all(|cell| cell.chars().all(|mark| "0.,-".contains(mark)))
        };
        match (at(-1), at(1), at(2)) {
            (_, None, Some(_)) => Self::Mislabelled,
            (Some(before), Some(after), _)
                if is_zero(&time) && !is_zero(before) && !is_zero(after) =>
            {
                Self::Padded
            }
            _ => Self::Real,
        }
    }
}

fn in_skipped_hour(time: RowTime, zone: &TimeZone, rows: &[RowTime]) -> DataError {
    let offset = standard_offset(zone, time.wall);
    let sign = if offset < 0 { '-' } else { '+' };
    let hours = offset.abs() / HOUR;
    let minutes = offset.abs() % HOUR / MINUTE;
    let problem = format!(
        "{} does not exist in this time zone, because the clocks go forward",
        wall_text(time.wall)
    );
    let is_folded = |wall: i64| {
        matches!(
            zone.to_ambiguous_timestamp(on_the_wall(wall)).offset(),
            AmbiguousOffset::Fold { .. }
        )
    };
    let mut walls = HashSet::new();
    if rows
        .iter()
        .any(|row| !walls.insert(row.wall) && is_folded(row.wall))
    {
        return time.error(problem, "the file repeats the autumn's hour, so it keeps summer time: delete the rows of this hour, or check the zone");
    }
    let fix = format!(
        "the file seems to keep one offset all year: set timezone = \"UTC\" \
         or timezone = \"{sign}{hours:02}:{minutes:02}\" on its source, whichever it is"
    );
    time.error(problem, fix)
}

/// Neighbours that share an instant.
fn repeats(placed: &[PlacedRow]) -> impl Iterator<Item = &[PlacedRow; 2]> {
    let pairs = placed.array_windows();
    pairs.filter(|[first, again]| first.instant == again.instant)
}

fn check_repeats_agree(placed: &[PlacedRow], cells: ValueCells) -> Result<(), DataError> {
    for [first, again] in repeats(placed) {
        if cells.of(first.time).ne(cells.of(again.time)) {
            let problem = format!(
                "{} is also on line {}, with other values",
                wall_text(again.time.wall),
                first.time.line
            );
            let fix = "if the clocks go back then, set `timezone`; if the rows are different \
                       series, choose one with `where`; else delete one";
            return Err(again.time.error(problem, fix));
        }
    }
    Ok(())
}

/// Without a zone, a repeat in the small hours may be a clock change even if the values agree.
fn check_no_repeats_at_night(placed: &[PlacedRow]) -> Result<(), DataError> {
    for [first, again] in repeats(placed) {
        if first.time.offset.is_none() && first.instant.rem_euclid(DAY) <= 4 * HOUR {
            let problem = format!(
                "{} is repeated, as when the clocks go back",
                wall_text(again.time.wall)
            );
            return Err(again.time.error(problem, "set `timezone`"));
        }
    }
    Ok(())
}

//! Tables that leave dates out, rewritten so that each row has its own time.

use crate::DataError;
use crate::read::cells::number::{is_number, whole};
use crate::read::cells::{header, stamp};
use crate::read::grid::Grid;
use crate::read::guards::check_cells;

/// The rows and the columns in which such a table shows itself.
const TOP_ROWS: usize = 200;
const LEFT_COLUMNS: usize = 8;

/// Where only a day's first row has its date, as under merged cells, the others get it too. `None`
/// for any other table.
pub(crate) fn with_dates_filled_down(grid: &Grid) -> Result<Option<Grid>, DataError> {
    let top = grid.height().min(TOP_ROWS);
    let begins_a_day = |column: usize, row: usize| {
        let is_hours = row > 0 && header::mentions(grid.cell(row - 1, column + 1), header::HOUR);
        let has_time = |row: usize| {
            let cell = grid.cell(row, column + 1);
            stamp::is_time_of_day(cell) || is_hours && whole(cell).is_some()
        };
        row + 2 < top
            && (1..=2)
                .all(|below| grid.cell(row + below, column).is_empty() && has_time(row + below))
            && stamp::has_date(grid.cell(row, column))
    };
    let Some(column) =
        (0..LEFT_COLUMNS).find(|&column| (0..top).any(|row| begins_a_day(column, row)))
    else {
        return with_headings_as_dates(grid);
    };
    let mut filled = grid.emptied();
    let mut date = "";
    for row in 0..grid.height() {
        let mut cells: Vec<&str> = grid.row(row).collect();
        let time = grid.cell(row, column + 1);
        match cells.get_mut(column) {
            Some(cell) if stamp::has_date(cell) => date = cell,
            Some(cell @ &mut "") if stamp::is_time_of_day(time) || whole(time).is_some() => {
                *cell = date
            }
            _ => {}
        }
        filled.push_row(cells, grid.line(row))?;
    }
    Ok(Some(filled))
}

/// The same where each date is a row of its own, above the times of its day.
fn with_headings_as_dates(grid: &Grid) -> Result<Option<Grid>, DataError> {
    let is_heading = |row: usize| {
        grid.width(row) == 1
            && stamp::parse(grid.cell(row, 0)).is_some_and(|stamp| stamp.seconds.is_none())
    };
    let has_time = |row: usize| grid.width(row) > 1 && stamp::is_time_of_day(grid.cell(row, 0));
    if !(1..grid.height().min(TOP_ROWS)).any(|row| has_time(row) && is_heading(row - 1)) {
        return Ok(None);
    }
    let mut filled = grid.emptied();
    let mut date = "";
    for row in 0..grid.height() {
        if is_heading(row) {
            date = grid.cell(row, 0);
            continue;
        }
        if has_time(row) {
            filled.push_cell(&format!("{date} {}", grid.cell(row, 0)))?;
        }
        filled.push_row(
            grid.row(row).skip(usize::from(has_time(row))),
            grid.line(row),
        )?;
    }
    Ok(Some(filled))
}

/// One day whose slots run across, turned so that they run down.
pub(crate) struct Turned {
    pub grid: Grid,
    pub step_minutes: u32,
    /// The last date above the table.
    pub title_date: Option<String>,
}

/// `None` unless a row numbers the day's hours or their parts from 1, and the rows below it have
/// names but no dates.
pub(crate) fn with_slots_down(grid: &Grid) -> Result<Option<Turned>, DataError> {
    let Some((header_row, first, slots)) =
        (0..grid.height().min(20).saturating_sub(1)).find_map(|row| {
            let (first, slots) = counted_columns(grid, row)?;
            Some((row, first, slots))
        })
    else {
        return Ok(None);
    };
    let rows: Vec<usize> = (header_row + 1..grid.height())
        .filter(|&row| is_number(grid.cell(row, first)))
        .collect();
    let labels = |row: usize| grid.row(row).take(first).filter(|cell| !cell.is_empty());
    let is_series = |&row: &usize| {
        labels(row).any(|cell| !is_number(cell))
            && !grid
                .row(row)
                .any(|cell| stamp::has_date(cell) && !is_number(cell))
            && !labels(row).any(stamp::has_date)
    };
    let per_hour = [1, 2, 4]
        .into_iter()
        .find(|per_hour| (23 * per_hour..=25 * per_hour).contains(&slots));
    let (Some(per_hour), false, true) = (per_hour, rows.is_empty(), rows.iter().all(is_series))
    else {
        return Ok(None);
    };
    check_cells(rows.len().saturating_mul(slots))?;
    let mut turned = grid.emptied();
    turned.push_row(
        rows.iter()
            .map(|&row| labels(row).collect::<Vec<_>>().join(" ")),
        1,
    )?;
    for slot in 0..slots {
        let cells = rows.iter().map(|&row| grid.cell(row, first + slot));
        turned.push_row(
            cells.map(|cell| if cell.is_empty() { "-" } else { cell }),
            slot + 2,
        )?;
    }
    let above = (0..header_row).flat_map(|row| grid.row(row));
    Ok(Some(Turned {
        grid: turned,
        step_minutes: 60 / per_hour as u32,
        title_date: above
            .filter(|cell| stamp::has_date(cell))
            .last()
            .map(str::to_owned),
    }))
}

/// Where a row's cells begin to count 1, 2, 3, perhaps as `HE 1` or `H1Q1`, and how far they get.
fn counted_columns(grid: &Grid, row: usize) -> Option<(usize, usize)> {
    let count = |column: usize| {
        let cell = grid
            .cell(row, column)
            .trim_start_matches(|c: char| c.is_alphabetic() || c == ' ');
        match cell.split_once('Q') {
            Some((hour, quarter)) => Some(4 * (whole(hour)? - 1) + whole(quarter)?),
            None => whole(cell),
        }
    };
    let first = (1..LEFT_COLUMNS).find(|&column| count(column) == Some(1))?;
    let slots = (0..)
        .take_while(|&slot| count(first + slot) == Some(slot as i32 + 1))
        .count();
    (slots >= 23).then_some((first, slots))
}

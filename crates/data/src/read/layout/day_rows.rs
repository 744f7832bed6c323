//! Tables with a day in each row and a column for each of its slots.

use super::shape::{Layout, TimeColumns};
use crate::DataError;
use crate::read::cells::number::{is_missing, is_number};
use crate::read::cells::{header, stamp};
use crate::read::grid::Grid;

/// Fewer columns of times than this are not a day.
const FEWEST_SLOTS: usize = 12;
const SAMPLED_ROWS: usize = 50;

/// A column that holds one slot of each day.
struct Slot {
    column: usize,
    /// Its time of day, or its number from 1.
    label: String,
}

/// The columns of a day, in order.
struct DayColumns {
    slots: Vec<Slot>,
    /// A header for the slots' labels, by which they will be recognised.
    header: &'static str,
    /// How many every day has. Later ones exist on a day only as far as they have values.
    every_day: usize,
}

/// A table with a day per row, rewritten with a row per value. `None` for any other table.
pub(crate) fn with_a_row_per_value(
    grid: &Grid,
    layout: &Layout,
) -> Result<Option<Grid>, DataError> {
    let date = match layout.time {
        TimeColumns::Written { first, .. } if first.time.is_none() => first.date,
        _ => return Ok(None),
    };
    let Some(day) = numbered_slots(grid, layout, date).or_else(|| timed_slots(layout)) else {
        return Ok(None);
    };
    let is_slot = |column: usize| day.slots.iter().any(|slot| slot.column == column);
    let labels: Vec<usize> = (0..layout.names.len())
        .filter(|&column| column != date && !is_slot(column) && is_label(grid, layout, column))
        .collect();

    let mut long = grid.emptied();
    for row in 0..layout.preamble {
        long.push_row(grid.row(row), grid.line(row))?;
    }
    let label_names = labels.iter().map(|&column| layout.names[column].as_str());
    let names = ["date", day.header, "value"].into_iter().chain(label_names);
    long.push_row(names, grid.line(layout.preamble))?;
    for &row in &layout.rows {
        let cell = |column: usize| grid.cell(row, column);
        let has_value = |slot: &Slot| !is_missing(cell(slot.column));
        let filled = day
            .slots
            .iter()
            .rposition(has_value)
            .map_or(0, |last| last + 1);
        for slot in &day.slots[..filled.max(day.every_day)] {
            let own = [cell(date), &slot.label, cell(slot.column)];
            let shared = labels.iter().map(|&column| cell(column));
            long.push_row(own.into_iter().chain(shared), grid.line(row))?;
        }
    }
    Ok(Some(long))
}

/// Each column as a slot, without the ` #2` that a repeated hour's name was given.
fn every_column(layout: &Layout) -> impl Iterator<Item = Slot> {
    layout.names.iter().enumerate().map(|(column, name)| Slot {
        column,
        label: name.split(" #").next().unwrap_or("").to_owned(),
    })
}

/// Columns such as `H1` to `H24` that count the day's periods from 0 or 1, with or without the
/// extra ones of its longest day.
fn numbered_slots(grid: &Grid, layout: &Layout, date: usize) -> Option<DayColumns> {
    let mut slots = Vec::new();
    let mut first_number = None;
    for Slot { column, label } in every_column(layout) {
        let digits = label.trim_start_matches(|c: char| c.is_alphabetic() || c == ' ');
        let Ok(number) = digits.parse::<usize>() else {
            continue;
        };
        let first = *first_number.get_or_insert(number);
        if first > 1 || number != first + slots.len() {
            return None;
        }
        let label = (slots.len() + 1).to_string();
        slots.push(Slot { column, label });
    }
    let per_hour = [1, 2, 4]
        .into_iter()
        .find(|per_hour| [24 * per_hour, 25 * per_hour].contains(&slots.len()))?;
    let is_whole_day = |&row: &usize| {
        let stamp = stamp::parse_start(grid.cell(row, date));
        stamp.is_some_and(|stamp| stamp.seconds.unwrap_or(0) == 0)
    };
    let has_days = layout.first_rows(SAMPLED_ROWS).iter().all(is_whole_day);
    has_days.then_some(DayColumns {
        slots,
        header: "period",
        every_day: 23 * per_hour,
    })
}

/// Columns whose names are times of day.
fn timed_slots(layout: &Layout) -> Option<DayColumns> {
    let mut slots: Vec<Slot> = every_column(layout)
        .filter(|slot| stamp::is_time_of_day(&slot.label))
        .collect();
    if slots.len() < FEWEST_SLOTS {
        return None;
    }
    let last = slots.last_mut()?;
    if stamp::parse(&last.label).is_some_and(|stamp| stamp.seconds == Some(0)) {
        last.label = "24:00".into();
    }
    Some(DayColumns {
        header: "time",
        every_day: slots.len(),
        slots,
    })
}

/// Whether a column describes its row. One of other numbers, such as the day's total, is dropped.
fn is_label(grid: &Grid, layout: &Layout, column: usize) -> bool {
    let mut sample = layout.first_rows(SAMPLED_ROWS).iter();
    header::names_a_site(&layout.names[column])
        || !sample.any(|&row| is_number(grid.cell(row, column)))
}

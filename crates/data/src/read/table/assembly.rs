//! The steps from a grid to a recording, in their order.

use std::collections::HashSet;

use super::columns::Columns;
use super::groups::{self, Group};
use super::series_reader::SeriesReader;
use super::{filter, registers};
use crate::read::cells::header::names_a_site;
use crate::read::grid::Grid;
use crate::read::layout::{self, Layout};
use crate::read::times::{self, Clock, sequence};
use crate::{DataError, ReadOptions, Recording, Stamps, limits};

const MOST_SERIES: usize = 100 * limits::COLUMNS;

/// The series of a table, with `where` applied.
pub(crate) fn read(grid: Grid, options: &ReadOptions) -> Result<Recording, DataError> {
    let date_format = options.date_format.as_deref();
    let layout = layout::find(&grid, date_format)?;
    let Some(long) = layout::with_a_row_per_value(&grid, &layout)? else {
        return read_rows(&grid, layout, options);
    };
    let mut long_layout = layout::find(&long, date_format)?;
    long_layout.notes.extend(layout.notes);
    Ok(Recording {
        layout: format!("{}, a day per row", grid.container),
        ..read_rows(&long, long_layout, options)?
    })
}

/// Reads a table that has one time in each row.
fn read_rows(
    grid: &Grid,
    mut layout: Layout,
    options: &ReadOptions,
) -> Result<Recording, DataError> {
    for wanted in &options.filters {
        filter::keep_rows(grid, &mut layout, wanted)?;
    }
    let mut notes = std::mem::take(&mut layout.notes);
    let times = times::read(grid, &layout, options)?;
    let mut clock = times.clock;
    let zoneless = clock.zone.is_none()
        && options.zone.is_none()
        && times.rows.iter().any(|time| time.offset.is_none());
    let columns = Columns::find(grid, &layout, &times.rows, options)?;
    let mut groups = groups::split(grid, &layout, times.rows, &columns.keys);
    check_series_count(groups.len().saturating_mul(columns.values.len()))?;
    put_in_order(&mut groups, &mut clock);
    let step = sequence::usual_step(groups.iter().map(|group| &group.rows[..]));
    let reader = SeriesReader {
        grid,
        layout: &layout,
        options,
        columns: &columns,
        clock: &clock,
        step,
        stamps: settle_stamps(&groups, step, &clock, options, &mut notes)?,
        made_slots: Default::default(),
    };
    let mut series = Vec::new();
    for group in &groups {
        series.extend(reader.read(group, &mut notes)?);
    }
    let registers = columns
        .keys
        .iter()
        .any(|&key| !names_a_site(&layout.names[key]));
    if registers {
        series = registers::join_those_taking_turns(series, &mut notes);
    }
    Ok(Recording {
        layout: describe(grid, &columns),
        series,
        notes: without_repeats(notes),
        registers,
        typical_year: clock.typical_year,
        zoneless,
    })
}

fn check_series_count(count: usize) -> Result<(), DataError> {
    if count > MOST_SERIES {
        return Err(DataError::new(
            "the table holds too many series",
            "choose some with `where` or `column`",
        ));
    }
    Ok(())
}

/// Puts each group's rows oldest first. A midnight that closes its day shows what stamps mark.
fn put_in_order(groups: &mut [Group], clock: &mut Clock) {
    for group in groups {
        sequence::put_oldest_first(&mut group.rows);
        let any_moved = sequence::move_closing_midnights(&mut group.rows);
        if any_moved {
            clock.stamps = Some(Stamps::End);
        }
    }
}

/// Which end of its slot a stamp marks: as the user says, else as the file does, else as it seems.
fn settle_stamps(
    groups: &[Group],
    step: Option<i64>,
    clock: &Clock,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Stamps, DataError> {
    let rows = || groups.iter().flat_map(|group| &group.rows);
    // A range has both its ends, and a meter's reading has no slot.
    if options.is_cumulative() || rows().any(|time| time.length.is_some()) {
        return Ok(Stamps::Start);
    }
    if let Some(stamps) = options.stamps.or(clock.stamps) {
        return Ok(stamps);
    }
    let first = rows().min_by_key(|time| time.wall);
    let last = rows().max_by_key(|time| time.wall);
    let (Some(&first), Some(&last), Some(step)) = (first, last, step) else {
        return Ok(Stamps::Start);
    };
    sequence::infer_stamps(first, last, step, options.zone.as_ref(), notes)
}

fn describe(grid: &Grid, columns: &Columns) -> String {
    let shape = if columns.keys.is_empty() {
        "a column per series"
    } else {
        "a row per series and time"
    };
    format!("{}, {shape}", grid.container)
}

/// Many series give rise to the same note.
fn without_repeats(notes: Vec<String>) -> Vec<String> {
    let mut seen = HashSet::new();
    let mut distinct = Vec::new();
    for note in notes {
        if seen.insert(note.clone()) {
            distinct.push(note);
        }
    }
    distinct
}

//! The steps from a grid to a recording, in their order.

use std::collections::HashSet;

use super::columns::Columns;
use super::groups::{self, Group};
use super::series_reader::SeriesReader;
use super::{filter, registers};
use crate::read::cells::header::names_a_site;
use crate::read::cells::number::is_missing;
use crate::read::grid::Grid;
use crate::read::layout::{self, Layout, TimeColumns, Turned};
use crate::read::times::{self, Clock, RowTime, sequence};
use crate::time::DAY;
use crate::{DataError, ReadOptions, Recording, Stamps, TypicalStamps, limits};

const MOST_SERIES: usize = 100 * limits::COLUMNS;

/// The series of a table, with `where` applied.
pub(crate) fn read(grid: Grid, options: &ReadOptions) -> Result<Recording, DataError> {
    if let Some(turned) = layout::with_slots_down(&grid)? {
        return read_one_day(turned, options);
    }
    let grid = layout::with_dates_filled_down(&grid)?.unwrap_or(grid);
    let layout = layout::find(&grid, options.date_format.as_deref())?;
    match layout::several_tables(&grid, &layout)? {
        Some(tables) => Ok(read_tables(&tables, options)?.after_notes(layout.notes)),
        None => read_table(&grid, layout, options),
    }
}

fn read_one_day(day: Turned, options: &ReadOptions) -> Result<Recording, DataError> {
    if options.start.is_none() {
        let title = day
            .title_date
            .map_or(String::new(), |date| format!("; its title has {date}"));
        return Err(DataError::new(
            format!("the table has the slots of one day, but not its date{title}"),
            "set `start` to that day's midnight, as in start = \"2024-01-31T00:00\"",
        ));
    }
    let options = ReadOptions {
        step_minutes: Some(day.step_minutes),
        ..options.clone()
    };
    let recording = read_rows(&day.grid, layout::find(&day.grid, None)?, &options)?;
    Ok(Recording {
        layout: format!("{}, a day's slots across", day.grid.container),
        ..recording
    })
}

/// The series of several tables, of which the first must be readable. A repeated name is numbered.
fn read_tables(tables: &[Grid], options: &ReadOptions) -> Result<Recording, DataError> {
    let read = |grid: &Grid| {
        read_table(
            grid,
            layout::find(grid, options.date_format.as_deref())?,
            options,
        )
    };
    let mut all = read(&tables[0])?;
    all.layout = format!("{}, {} tables", tables[0].container, tables.len());
    all.registers = true;
    for (number, table) in (2..).zip(&tables[1..]) {
        let recording = match read(table) {
            Ok(recording) => recording,
            Err(error) => {
                all.notes
                    .push(format!("table {number} is left out: {}", error.problem));
                continue;
            }
        };
        let known: HashSet<String> = all
            .series
            .iter()
            .map(|series| series.name.clone())
            .collect();
        for mut series in recording.series {
            if known.contains(&series.name) {
                series.name += &format!(" #{number}");
                series.origin.register += &format!(" #{number}");
            }
            all.series.push(series);
        }
        all.notes.extend(recording.notes);
    }
    all.notes = without_repeats(all.notes);
    Ok(all)
}

fn read_table(grid: &Grid, layout: Layout, options: &ReadOptions) -> Result<Recording, DataError> {
    let date_format = options.date_format.as_deref();
    let Some(long) = layout::with_a_row_per_value(grid, &layout)? else {
        return read_rows(grid, layout, options);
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
    notes.extend(times.notes);
    let has_ranges = times.rows.iter().any(|time| time.length.is_some());
    let zoneless = clock.zone.is_none()
        && options.zone.is_none()
        && times.rows.iter().any(|time| time.offset.is_none());
    let columns = Columns::find(grid, &layout, &times.rows, options)?;
    let mut groups = groups::split(grid, &layout, times.rows, &columns.keys);
    check_series_count(groups.len().saturating_mul(columns.values.len()))?;
    put_in_order(&mut groups, &mut clock);
    let step = sequence::usual_step(groups.iter().map(|group| &group.rows[..]));
    let has_value = |time: &RowTime| {
        columns
            .values
            .iter()
            .any(|&column| !is_missing(grid.cell(time.row, column)))
    };
    let reader = SeriesReader {
        grid,
        layout: &layout,
        options,
        columns: &columns,
        clock: &clock,
        step,
        stamps: settle_stamps(&groups, step, &clock, options, has_value, &mut notes)?,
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
    let is_yearless = clock.typical == Some(TypicalStamps::Yearless);
    let mut unused_keys = unused_keys(
        &layout,
        has_ranges,
        options,
        reader.made_slots.get() > 0 || step.is_none(),
    );
    unused_keys.extend(is_yearless.then_some("timezone"));
    Ok(Recording {
        layout: describe(grid, &columns),
        series,
        overrules_zone: is_yearless || notes.iter().any(|note| note.starts_with("`timezone`")),
        unused_keys,
        notes: without_repeats(notes),
        registers,
        typical: clock.typical,
        zoneless,
        doubts: Vec::new(),
    })
}

/// `needs_step` is whether the times did not show the slots.
fn unused_keys(
    layout: &Layout,
    has_ranges: bool,
    options: &ReadOptions,
    needs_step: bool,
) -> Vec<&'static str> {
    let has_times = layout.time != TimeColumns::None;
    let keys = [
        ("start", has_times),
        ("step_minutes", has_times && !needs_step),
        (
            "date_format",
            !matches!(layout.time, TimeColumns::Written { .. }),
        ),
        (
            "stamps",
            options.is_cumulative()
                || has_ranges
                    && options.stamps == Some(Stamps::End)
                    && !matches!(layout.time, TimeColumns::Parts(_)),
        ),
    ];
    keys.into_iter()
        .filter_map(|(key, is_unused)| is_unused.then_some(key))
        .collect()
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
    has_value: impl Fn(&RowTime) -> bool,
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
    // An empty row at the first midnight stands for the slot before the file.
    let second = rows()
        .filter(|time| time.wall > first.wall)
        .min_by_key(|time| time.wall);
    let is_padding = !has_value(&first) && has_value(&last) && (last.wall - first.wall) % DAY == 0;
    let first = second.filter(|_| is_padding).copied().unwrap_or(first);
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

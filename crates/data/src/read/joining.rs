//! Joins recordings in time: the files of a source, the sheets of a workbook, or an archive's files.

use std::collections::HashMap;

use jiff::tz::TimeZone;

use crate::series::TimedValues;
use crate::text::listed;
use crate::{DataError, Interval, ReadOptions, Recording, Series, iso_time};

/// Values that agree to this share are the same but for rounding.
const ROUNDING: f64 = 1e-9;

/// The series of several `files`, matched by name, of which there is at least one. Where they
/// overlap they must agree. The result has no notes.
pub fn join_files(
    files: &[(String, &Recording)],
    options: &ReadOptions,
) -> Result<Recording, DataError> {
    let (first_file, first) = &files[0];
    let names = |recording: &Recording| listed(recording.series.iter().map(|series| &series.name));
    for (file, other) in &files[1..] {
        let is_shared =
            |series: &Series| first.series.iter().any(|own| key_of(own) == key_of(series));
        if !other.series.iter().any(is_shared) {
            return Err(DataError::new(
                format!(
                    "{first_file} has {}, but {file} has {}",
                    names(first),
                    names(other)
                ),
                "files are joined by their columns' names: make those the same",
            ));
        }
        if other.typical != first.typical {
            return Err(DataError::new(
                format!("only one of {first_file} and {file} is a typical year"),
                "join files of one kind",
            ));
        }
    }
    join(files, options)
}

/// Joins those parts of one file that could be read. `noun` says what they are.
pub(super) fn join_parts(
    noun: &str,
    mut parts: Vec<(String, Result<Recording, DataError>)>,
    options: &ReadOptions,
) -> Result<Recording, DataError> {
    if parts.len() == 1 {
        return parts.remove(0).1;
    }
    let (mut read, mut notes, mut errors) = (Vec::new(), Vec::new(), Vec::new());
    for (name, result) in &parts {
        match result {
            Ok(recording) => {
                notes.extend(
                    recording
                        .notes
                        .iter()
                        .chain(&recording.doubts)
                        .map(|note| format!("{noun} {name:?}: {note}")),
                );
                read.push((name.clone(), recording));
            }
            Err(error) => {
                notes.push(format!("{noun} {name:?} is left out: {}", error.problem));
                errors.push(DataError {
                    problem: format!("{noun} {name:?}: {}", error.problem),
                    ..error.clone()
                });
            }
        }
    }
    if read.is_empty() {
        return Err(errors
            .into_iter()
            .next()
            .unwrap_or_else(|| DataError::new("the file is empty", "check the download")));
    }
    let names = listed(read.iter().map(|(name, _)| name));
    let mut recording = join_files(&read, options).map_err(|error| {
        DataError::new(
            format!("several {noun}s hold series, and {}", error.problem),
            format!("set `sheet` to one of {names}"),
        )
    })?;
    if read.len() > 1 {
        notes.push(format!(
            "the {noun}s {names} are joined in time; `sheet` would choose one"
        ));
    }
    recording.notes = notes;
    Ok(recording)
}

/// What tells a series from the others, in any of the files.
fn key_of(series: &Series) -> (String, String) {
    let name = if series.origin.site.is_empty() {
        series.bare_name()
    } else {
        &series.origin.register
    };
    (series.origin.site.clone(), name.to_lowercase())
}

fn join(files: &[(String, &Recording)], options: &ReadOptions) -> Result<Recording, DataError> {
    let mut positions = HashMap::new();
    let mut namesakes: Vec<Vec<(&str, &Series)>> = Vec::new();
    for (file, recording) in files {
        for series in &recording.series {
            let position = *positions.entry(key_of(series)).or_insert(namesakes.len());
            if position == namesakes.len() {
                namesakes.push(Vec::new());
            }
            namesakes[position].push((file, series));
        }
    }
    let zone = &options.zone.clone().unwrap_or(TimeZone::UTC);
    let all = || files.iter().map(|(_, recording)| recording);
    let first = files[0].1;
    let mut unused_keys = first.unused_keys.clone();
    unused_keys.retain(|key| all().all(|recording| recording.unused_keys.contains(key)));
    Ok(Recording {
        layout: first.layout.clone(),
        series: namesakes
            .iter()
            .map(|pieces| join_series(pieces, zone))
            .collect::<Result<_, _>>()?,
        registers: all().any(|recording| recording.registers),
        typical: first.typical,
        zoneless: all().any(|recording| recording.zoneless),
        overrules_zone: all().all(|recording| recording.overrules_zone),
        unused_keys,
        ..Recording::default()
    })
}

/// A value, and the file that it is from.
#[derive(Clone, Copy)]
struct Entry<'a> {
    file: &'a str,
    interval: Interval,
    value: f64,
}

/// In the unit of the first piece.
fn join_series(pieces: &[(&str, &Series)], zone: &TimeZone) -> Result<Series, DataError> {
    let (first_file, first) = pieces[0];
    let mut entries = Vec::new();
    for &(file, series) in pieces {
        let values = series.converted(first.unit).ok_or_else(|| {
            DataError::new(
                format!(
                    "{:?} has no unit in common in {first_file} and {file}",
                    first.name
                ),
                "set `unit`",
            )
        })?;
        let entry = |(&interval, value)| Entry {
            file,
            interval,
            value,
        };
        entries.extend(
            series
                .intervals
                .iter()
                .zip(values)
                .map(entry)
                .filter(|entry| !entry.value.is_nan()),
        );
    }
    entries.sort_by_key(|entry| entry.interval.start);
    let mut timed = TimedValues::default();
    let mut kept: Option<Entry> = None;
    for entry in entries {
        let Some(earlier) = kept.filter(|earlier| entry.interval.start < earlier.interval.end)
        else {
            timed.push(entry.interval, entry.value);
            kept = Some(entry);
            continue;
        };
        let is_same_slot = (earlier.interval.start, earlier.interval.end)
            == (entry.interval.start, entry.interval.end);
        if !is_same_slot || (earlier.value - entry.value).abs() > ROUNDING * earlier.value.abs() {
            return Err(DataError::new(
                format!(
                    "{} and {} disagree on {:?} at {}: {} against {}",
                    earlier.file,
                    entry.file,
                    first.name,
                    iso_time(entry.interval.start, zone),
                    earlier.value,
                    entry.value
                ),
                "delete the rows that are out of date; files of different meters cannot be joined",
            ));
        }
    }
    Ok(first.with_values(timed))
}

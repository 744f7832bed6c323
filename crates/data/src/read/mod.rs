//! Reads a data file as its user downloaded it.
//!
//! Bytes become a [`Grid`] of text cells, whatever the container. `layout` finds the header and the time columns,
//! `timeline` turns stamps into intervals, and `table` assembles the series.

mod clock;
mod delimited;
mod green_button;
mod grid;
mod groups;
mod layout;
mod meter;
mod names;
mod nem12;
mod number;
mod parquet;
mod stamp;
mod table;
mod timeline;
mod workbook;
mod zones;

use std::io::Read;
use std::path::Path;

use jiff::tz::TimeZone;

pub use delimited::decode_text;
pub use number::Decimal;

use crate::read::names::find_name;
use crate::text::listed;
use crate::{DataError, Quantity, Recording, RowKey, Unit, limits};

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Stamps {
    Start,
    End,
}

/// One entry of `where`: keeps the rows whose cell in `column` is one of `values`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RowFilter {
    pub column: String,
    pub values: Vec<String>,
}

/// A source's keys. Each settles something that the file may leave open.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    pub unit: Option<Unit>,
    pub column: Option<String>,
    /// Of stamps that state none.
    pub zone: Option<TimeZone>,
    pub stamps: Option<Stamps>,
    pub date_format: Option<String>,
    /// Keeps the rows whose cell in each named column is one of the values.
    pub filters: Vec<RowFilter>,
    pub cumulative: Option<bool>,
    pub sheet: Option<String>,
    pub start: Option<String>,
    pub step_minutes: Option<u32>,
    pub decimal: Option<Decimal>,
    pub encoding: Option<String>,
    pub blank_is_zero: bool,
    /// Columns that tell series apart, where the format fixes them.
    pub key_columns: Vec<String>,
}

/// A file's bytes, within the size limit.
pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>, DataError> {
    let unreadable = |error: std::io::Error| {
        DataError::new(
            format!("cannot read the file: {error}"),
            "check the path; in a study it is relative to the study file",
        )
    };
    let too_large = || {
        DataError::new(
            format!("the file is larger than the limit of {} MB", limit >> 20),
            "split it, or keep only what the study needs",
        )
    };
    let read = || {
        let metadata = std::fs::metadata(path).map_err(unreadable)?;
        if !metadata.is_file() {
            return Err(DataError::new("this is not a file", "name a regular file"));
        }
        if metadata.len() > limit {
            return Err(too_large());
        }
        let mut bytes = Vec::with_capacity(metadata.len() as usize + 1);
        std::fs::File::open(path)
            .and_then(|file| file.take(limit + 1).read_to_end(&mut bytes))
            .map_err(unreadable)?;
        if bytes.len() as u64 > limit {
            Err(too_large())
        } else {
            Ok(bytes)
        }
    };
    read().map_err(|error| error.in_file(path.display()))
}

pub fn read_file(path: &Path, options: &ReadOptions) -> Result<Recording, DataError> {
    read_recording(read_bytes(path, limits::FILE_BYTES)?, options)
        .map_err(|error| error.in_file(path.display()))
}

/// The format is told from the content, never from the file's name.
pub fn read_recording(bytes: Vec<u8>, options: &ReadOptions) -> Result<Recording, DataError> {
    let mut notes = Vec::new();
    let mut recording = if bytes.starts_with(b"PK\x03\x04") {
        workbook::read(&bytes, options, &mut notes)?
    } else if bytes.starts_with(b"PAR1") {
        table::read(parquet::grid(&bytes)?, options)?
    } else if bytes.starts_with(b"\xD0\xCF\x11\xE0")
        || bytes.starts_with(b"\x1F\x8B")
        || bytes.starts_with(b"%PDF")
    {
        return Err(DataError::new(
            "this is an old Excel, gzip or PDF file",
            "save or unpack it as CSV or xlsx",
        ));
    } else {
        let text = decode_text(bytes, options.encoding.as_deref(), &mut notes)?;
        if text.trim_start().starts_with('<') && text.trim_end().ends_with('>') {
            filtered(green_button::read(&text)?, options)?
        } else {
            let grid = delimited::grid(text, options.decimal)?;
            if nem12::is_nem12(&grid) {
                filtered(nem12::read(&grid)?, options)?
            } else {
                table::read(grid, options)?
            }
        }
    };
    recording.notes.splice(0..0, notes);
    recording
        .series
        .retain(|series| series.present().next().is_some());
    if recording.series.is_empty() {
        return Err(DataError::new(
            "the file has no values",
            "check that the download covers the period",
        ));
    }
    if let Some(wanted) = &options.column {
        let by_header = |series: &crate::Series| find_name(wanted, &[&series.column]).is_ok();
        let names: Vec<&str> = recording
            .series
            .iter()
            .map(|series| &series.name[..])
            .collect();
        match find_name(wanted, &names) {
            Ok(index) => recording.series = vec![recording.series.swap_remove(index)],
            Err(_)
                if recording
                    .series
                    .iter()
                    .any(|series| !series.keys.is_empty() && by_header(series)) =>
            {
                recording.series.retain(by_header)
            }
            Err(error) => return Err(error),
        }
    }
    apply_unit(&mut recording, options.unit);
    Ok(recording)
}

/// Applies `where` to a format whose series are not rows of a table.
fn filtered(mut recording: Recording, options: &ReadOptions) -> Result<Recording, DataError> {
    for RowFilter { column, values } in &options.filters {
        let known: Vec<String> = recording
            .series
            .iter()
            .flat_map(|series| &series.keys)
            .map(|key| format!("{} = {}", key.column, key.value))
            .collect();
        let fits = |RowKey { column: key, value }: &RowKey| {
            key.eq_ignore_ascii_case(column) && values.iter().any(|v| v.eq_ignore_ascii_case(value))
        };
        recording
            .series
            .retain(|series| series.keys.iter().any(fits));
        if recording.series.is_empty() {
            return Err(DataError::new(
                format!("`where` on {column:?} keeps nothing"),
                format!("use one of {}", listed(known)),
            ));
        }
    }
    Ok(recording)
}

/// A unit that was given fills in where the file states none. It overrules the file only where nothing else is left for it.
fn apply_unit(recording: &mut Recording, unit: Option<Unit>) {
    let Some(unit) = unit else { return };
    let is_price = |unit: Unit| unit.quantity == Quantity::Price;
    if recording
        .series
        .iter()
        .any(|series| series.unit == Some(unit))
        && recording
            .series
            .iter()
            .any(|series| series.unit != Some(unit))
    {
        return;
    }
    for series in &mut recording.series {
        match series.unit {
            Some(stated) if stated == unit || is_price(stated) != is_price(unit) => continue,
            Some(stated) => recording.notes.push(format!(
                "{:?} is read as {}, as given, though the file says {}",
                series.name, unit.name, stated.name
            )),
            None => {}
        }
        series.unit = Some(unit);
    }
}

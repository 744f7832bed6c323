//! The ways in: from a path or from bytes to a recording.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::{formats, selection};
use crate::{DataError, ReadOptions, Recording, limits};

/// Reads the file at `path`. An error names it.
pub fn read_file(path: &Path, options: &ReadOptions) -> Result<Recording, DataError> {
    let bytes = read_bytes(path, limits::FILE_BYTES)?;
    read_recording(bytes, options).map_err(|error| error.in_file(path.display()))
}

/// Reads a file's content, from which alone its format is told. The result has at least one
/// series, and each has a value.
pub fn read_recording(bytes: Vec<u8>, options: &ReadOptions) -> Result<Recording, DataError> {
    let mut recording = formats::read(bytes, options)?;
    recording.series.retain(|series| series.span().is_some());
    if recording.series.is_empty() {
        return Err(DataError::new(
            "the file has no values",
            "check that the download covers the period",
        ));
    }
    if let Some(wanted) = &options.column {
        selection::keep_column(&mut recording.series, wanted)?;
    }
    if let Some(unit) = options.unit {
        selection::apply_unit(&mut recording, unit);
    }
    Ok(recording)
}

/// A file's bytes, if there are at most `limit`. An error names the file.
pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>, DataError> {
    read_at_most(path, limit).map_err(|error| error.in_file(path.display()))
}

fn read_at_most(path: &Path, limit: u64) -> Result<Vec<u8>, DataError> {
    let metadata = std::fs::metadata(path).map_err(unreadable)?;
    if !metadata.is_file() {
        return Err(DataError::new("this is not a file", "name a regular file"));
    }
    check_size(metadata.len(), limit)?;
    let mut bytes = Vec::with_capacity(metadata.len() as usize + 1);
    let file = File::open(path).map_err(unreadable)?;
    // The file may have grown since its size was asked.
    let mut limited = file.take(limit + 1);
    limited.read_to_end(&mut bytes).map_err(unreadable)?;
    check_size(bytes.len() as u64, limit)?;
    Ok(bytes)
}

fn check_size(bytes: u64, limit: u64) -> Result<(), DataError> {
    if bytes > limit {
        return Err(DataError::new(
            format!("the file is larger than the limit of {} MB", limit >> 20),
            "split it, or keep only what the study needs",
        ));
    }
    Ok(())
}

fn unreadable(error: std::io::Error) -> DataError {
    DataError::new(
        format!("cannot read the file: {error}"),
        "check the path; in a study it is relative to the study file",
    )
}

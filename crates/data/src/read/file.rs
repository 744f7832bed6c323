//! The ways in: from a path or from bytes to a recording.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::{formats, selection};
use crate::{DataError, ReadOptions, Recording, limits};

/// The files that `patterns` name, as paths from `folder`. A file's own name beats a glob.
pub fn find_files(folder: &Path, patterns: &[String]) -> Result<Vec<String>, DataError> {
    let mut files = Vec::new();
    for pattern in patterns {
        if !pattern.contains(['*', '?', '[']) || folder.join(pattern).exists() {
            files.push(pattern.clone());
            continue;
        }
        let within = Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join(pattern);
        let options = glob::MatchOptions {
            require_literal_leading_dot: true,
            ..glob::MatchOptions::new()
        };
        let paths = glob::glob_with(&within.to_string_lossy(), options)
            .into_iter()
            .flatten()
            .flatten();
        let before = files.len();
        for path in paths.filter(|path| path.is_file()).take(limits::FILES + 1) {
            files.push(
                path.strip_prefix(folder)
                    .unwrap_or(&path)
                    .to_string_lossy()
                    .into_owned(),
            );
        }
        if files.len() == before {
            return Err(DataError::new(
                format!("no file matches {pattern:?}"),
                "check the pattern; in a study it is relative to the study file",
            ));
        }
    }
    if files.len() > limits::FILES {
        return Err(DataError::new(
            format!("there are more than {} files, the limit", limits::FILES),
            "name fewer",
        ));
    }
    Ok(files)
}

/// Reads a file's content, from which alone its format is told. The result has at least one
/// series, and each has a value.
pub fn read_recording(bytes: Vec<u8>, options: &ReadOptions) -> Result<Recording, DataError> {
    let mut recording = formats::read(bytes, options)?;
    recording.series.retain(|series| series.span().is_some());
    let doubts = std::mem::take(&mut recording.doubts);
    if let Err(mut error) = selection::apply(&mut recording, options) {
        error
            .fix
            .extend(doubts.iter().map(|doubt| format!("\n  {doubt}")));
        return Err(error);
    }
    recording.notes.extend(doubts);
    for key in recording.unused_keys.iter().filter(|key| options.has(key)) {
        recording
            .notes
            .push(format!("`{key}` has no effect on this file"));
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

//! Reads files as a study would, under the keys that flags give.

use std::path::Path;

use wattfront_data::meaning::{Proposal, propose};
use wattfront_data::{
    Error, ReadOptions, Recording, TypicalStamps, find_files, join_files, limits, parse_zone,
    read_bytes, read_recording,
};
use wattfront_study::Source;

use super::source_keys::{SourceKeys, one_or_more};

/// The series of one source.
pub struct Reading {
    /// With `file` first.
    pub keys: SourceKeys,
    pub recording: Recording,
    options: ReadOptions,
}

impl Reading {
    /// Of the files that `patterns` name, joined in time.
    pub fn new(patterns: &[String], flags: &SourceKeys) -> Result<Self, Error> {
        let mut keys = SourceKeys::from_iter([("file".to_owned(), one_or_more(patterns))]);
        keys.extend(flags.clone());
        let options = Source::from_keys(keys.clone().into())?.read_options(None)?;
        let files = find_files(Path::new(""), patterns)?;
        let mut recordings = Vec::new();
        for file in &files {
            let bytes = read_bytes(Path::new(file), limits::FILE_BYTES)?;
            recordings.push(read_recording(bytes, &options).map_err(|error| error.in_file(file))?);
        }
        let recording = if recordings.len() == 1 {
            recordings.remove(0)
        } else {
            let named: Vec<(String, &Recording)> = files.into_iter().zip(&recordings).collect();
            let mut joined = join_files(&named, &options)?;
            for (file, recording) in &named {
                joined
                    .notes
                    .extend(recording.notes.iter().map(|note| format!("{file}: {note}")));
            }
            joined
        };
        Ok(Self {
            keys,
            recording,
            options,
        })
    }

    /// How its series are best used.
    pub fn proposal(&self) -> Proposal<'_> {
        // Times without a zone or a year are read as if in UTC.
        let is_as_written =
            self.recording.zoneless || self.recording.typical == Some(TypicalStamps::Yearless);
        let utc = parse_zone("UTC").ok();
        let zone = if is_as_written {
            &utc
        } else {
            &self.options.zone
        };
        propose(&self.recording, zone.as_ref())
    }
}

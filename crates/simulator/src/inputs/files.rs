//! Reads each file once, and remembers its checksum and what was noticed in it.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use sha2::{Digest, Sha256};
use wattfront_data::limits::FILE_BYTES;
use wattfront_data::{
    DataError, Error, ReadOptions, Recording, find_files, join_files, read_bytes, read_recording,
};
use wattfront_study::{Problem, Study, limits};

/// The files of one study, as far as they have been read.
pub(crate) struct Files<'a> {
    pub study: &'a Study,
    /// SHA-256, by the path in the study.
    pub checksums: BTreeMap<String, String>,
    pub warnings: Vec<String>,
    /// Sites × slots loaded so far.
    values: usize,
    recordings: HashMap<Reading, Arc<Recording>>,
}

/// One way to read one file.
#[derive(PartialEq, Eq, Hash)]
struct Reading {
    file: String,
    /// Every field of the options, spelt out, since a time zone cannot be hashed.
    options: String,
}

/// In hexadecimal digits.
pub(crate) fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes)
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}

impl<'a> Files<'a> {
    /// With none read yet, and the study's own warnings.
    pub fn new(study: &'a Study) -> Self {
        Self {
            study,
            checksums: BTreeMap::new(),
            warnings: study.warnings.clone(),
            values: 0,
            recordings: HashMap::new(),
        }
    }

    /// Adds a warning, unless it has been given.
    pub fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Counts `values` more against the limit, before they are allocated.
    pub fn hold(&mut self, values: usize) -> Result<(), Error> {
        self.values += values;
        if self.values > limits::VALUES {
            return Err(self.study.refuse(
                "data",
                format!(
                    "needs {} values of sites × slots, above the limit of {}",
                    self.values,
                    limits::VALUES
                ),
                "use fewer sites, days or swept data settings, or a longer step",
            ));
        }
        Ok(())
    }

    /// As messages show it.
    pub(super) fn path(&self, file: &str) -> String {
        self.study.folder.join(file).display().to_string()
    }

    /// The content of the `file` that the study's `key` names.
    pub(super) fn bytes(&mut self, key: &str, file: &str) -> Result<Vec<u8>, Error> {
        let unreadable = |error: DataError| {
            self.study.refuse(
                key,
                format!("names {}: {}", error.file, error.problem),
                error.fix,
            )
        };
        let bytes = read_bytes(&self.study.folder.join(file), FILE_BYTES).map_err(unreadable)?;
        self.checksums
            .entry(file.to_owned())
            .or_insert_with(|| sha256(&bytes));
        Ok(bytes)
    }

    /// The series in the files that the `patterns` of the study's `table` name, joined in time.
    pub(super) fn joined(
        &mut self,
        table: &str,
        patterns: &[String],
        options: &ReadOptions,
    ) -> Result<Arc<Recording>, Error> {
        let refuse = |error: DataError| {
            self.study.refuse(
                &format!("{table}.file"),
                format!("is wrong: {}", error.problem),
                error.fix,
            )
        };
        let names = find_files(&self.study.folder, patterns).map_err(refuse)?;
        let mut recordings = Vec::new();
        for name in &names {
            recordings.push(self.recording(table, name, options)?);
        }
        if recordings.len() == 1 {
            return Ok(recordings.remove(0));
        }
        let files: Vec<(String, &Recording)> = names
            .into_iter()
            .zip(recordings.iter().map(Arc::as_ref))
            .collect();
        let joined = join_files(&files, options);
        let refuse = |error: DataError| {
            self.study.refuse(
                &format!("{table}.file"),
                format!("cannot be joined: {}", error.problem),
                error.fix,
            )
        };
        Ok(Arc::new(joined.map_err(refuse)?))
    }

    /// The series in the `file` of the study's `table`, such as `data.load`.
    pub(super) fn recording(
        &mut self,
        table: &str,
        file: &str,
        options: &ReadOptions,
    ) -> Result<Arc<Recording>, Error> {
        let reading = Reading {
            file: file.to_owned(),
            options: format!("{options:?}"),
        };
        if let Some(recording) = self.recordings.get(&reading) {
            return Ok(recording.clone());
        }
        let bytes = self.bytes(&format!("{table}.file"), file)?;
        let recording =
            read_recording(bytes, options).map_err(|error| self.blame(table, file, error))?;
        for note in &recording.notes {
            self.warn(format!("{file}: {note}"));
        }
        let recording = Arc::new(recording);
        self.recordings.insert(reading, recording.clone());
        Ok(recording)
    }

    /// Adds to a fault of `file` which table of the study it was read for.
    fn blame(&self, table: &str, file: &str, mut error: DataError) -> DataError {
        let place = self.study.locate(Problem::new(table, "", ""));
        let line = place
            .line
            .map_or(String::new(), |line| format!(", line {line}"));
        error.fix += &format!("\n  read for `{table}` ({}{line})", place.file);
        error.in_file(self.path(file))
    }
}

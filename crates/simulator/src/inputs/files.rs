//! Reads each file once, and remembers its checksum and what was noticed in it.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use sha2::{Digest, Sha256};
use wattfront_data::{ReadOptions, Recording, limits, read_bytes, read_recording};

use crate::{Error, Study};

pub(crate) struct Files<'a> {
    pub study: &'a Study,
    /// SHA-256, by the path in the study.
    pub checksums: BTreeMap<String, String>,
    pub warnings: Vec<String>,
    /// Sites × slots loaded so far.
    values: usize,
    recordings: HashMap<String, Arc<Recording>>,
}

pub(crate) fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes)
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}

impl<'a> Files<'a> {
    pub fn new(study: &'a Study) -> Self {
        Self {
            study,
            checksums: BTreeMap::new(),
            warnings: study.warnings.clone(),
            values: 0,
            recordings: HashMap::new(),
        }
    }

    pub fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Counts `values` more against the limit, before they are allocated.
    pub fn hold(&mut self, values: usize) -> Result<(), Error> {
        self.values += values;
        if self.values > crate::limits::VALUES {
            let problem = format!(
                "needs {} values of sites × slots, above the limit of {}",
                self.values,
                crate::limits::VALUES
            );
            return Err(self.study.refuse(
                "data",
                problem,
                "use fewer sites, days or swept data settings, or a longer step",
            ));
        }
        Ok(())
    }

    /// As messages show it.
    pub fn path(&self, file: &str) -> String {
        self.study.folder.join(file).display().to_string()
    }

    /// `key` is the study's key that names the file.
    pub fn bytes(&mut self, key: &str, file: &str) -> Result<Vec<u8>, Error> {
        let unreadable = |error: wattfront_data::DataError| {
            self.study.refuse(
                key,
                format!("names {}: {}", error.file, error.problem),
                error.fix,
            )
        };
        let bytes =
            read_bytes(&self.study.folder.join(file), limits::FILE_BYTES).map_err(unreadable)?;
        self.checksums
            .entry(file.to_owned())
            .or_insert_with(|| sha256(&bytes));
        Ok(bytes)
    }

    pub fn recording(
        &mut self,
        key: &str,
        file: &str,
        options: &ReadOptions,
    ) -> Result<Arc<Recording>, Error> {
        let identity = format!("{file} {options:?}");
        if let Some(recording) = self.recordings.get(&identity) {
            return Ok(recording.clone());
        }
        let recording = read_recording(self.bytes(key, file)?, options).map_err(|mut error| {
            let place = self.study.locate(crate::study::Problem::new(
                key.trim_end_matches(".file"),
                "",
                "",
            ));
            error.fix += &format!(
                "\n  read for {}({}{})",
                place.problem,
                place.file,
                place
                    .line
                    .map_or(String::new(), |line| format!(", line {line}"))
            );
            error.in_file(self.path(file))
        })?;
        recording
            .notes
            .iter()
            .for_each(|note| self.warn(format!("{file}: {note}")));
        Ok(self
            .recordings
            .entry(identity)
            .or_insert(Arc::new(recording))
            .clone())
    }
}

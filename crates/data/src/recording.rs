//! What a reader makes of a file.

use crate::{Series, TypicalStamps};

/// Everything read from one file.
#[derive(Clone, Debug, Default)]
pub struct Recording {
    /// The file's format and shape, in words for the user.
    pub layout: String,
    pub series: Vec<Series>,
    /// Whatever was skipped, filled or inferred.
    pub notes: Vec<String>,
    /// The series are registers of one meter, or the like, and not sites.
    pub registers: bool,
    /// Set if the file has no year, or several mixed. Its series then lie in 2001, or with a leap day in 2004.
    pub typical: Option<TypicalStamps>,
    /// The stamps had no zone and none was given, so they were taken as they stand.
    pub zoneless: bool,
    /// The file keeps a clock of its own, whatever `timezone` says.
    pub overrules_zone: bool,
    /// The keys of a source that have no effect on this file.
    pub(crate) unused_keys: Vec<&'static str>,
    /// Notes that may also explain why a column is missing.
    pub(crate) doubts: Vec<String>,
}

impl Recording {
    /// Records that these keys of a source have no effect.
    pub(crate) fn ignoring(mut self, keys: &[&'static str]) -> Self {
        self.unused_keys.extend(keys);
        self
    }

    /// Puts the notes of an earlier step of reading before its own.
    pub(crate) fn after_notes(mut self, mut earlier: Vec<String>) -> Self {
        earlier.append(&mut self.notes);
        self.notes = earlier;
        self
    }
}

//! What a reader makes of a file.

use crate::Series;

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
    /// The file has no year. Its series lie in 2001 (2004 with a leap day), as if in UTC.
    pub typical_year: bool,
    /// The stamps had no zone and none was given, so they were taken as they stand.
    pub zoneless: bool,
}

impl Recording {
    /// Puts the notes of an earlier step of reading before its own.
    pub(crate) fn after_notes(mut self, mut earlier: Vec<String>) -> Self {
        earlier.append(&mut self.notes);
        self.notes = earlier;
        self
    }
}

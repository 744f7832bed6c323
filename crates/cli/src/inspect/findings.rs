//! What `inspect` prints, as text or as JSON.

use serde_json::{Value, json};
use wattfront_data::Recording;

use super::suggestion::Suggestion;
use super::summary::Summary;
use crate::console::say;

/// All that `inspect` has to say.
pub struct Findings<'a> {
    pub file: &'a str,
    pub recording: &'a Recording,
    /// One for each of the recording's series.
    pub summaries: Vec<Summary>,
    pub suggestion: Suggestion,
}

impl Findings<'_> {
    /// What `--json` prints.
    pub fn to_json(&self) -> Value {
        let columns: Vec<Value> = self.summaries.iter().map(Summary::to_json).collect();
        json!({
            "file": self.file,
            "layout": self.recording.layout,
            "columns": columns,
            "warnings": self.recording.notes,
            "advice": self.suggestion.advice,
            "source": self.suggestion.lines()[0],
            "line": self.suggestion.lines().join("\n"),
            "sites": self.suggestion.sites,
        })
    }

    /// Prints it for a person to read.
    pub fn print(&self) {
        say(format!("{}: {}", self.file, self.recording.layout));
        for summary in &self.summaries {
            say(summary);
        }
        for note in &self.recording.notes {
            say(format!("Note: {note}"));
        }
        for advice in &self.suggestion.advice {
            say(advice);
        }
        say("\nFor a study (a path there is relative to the study file):");
        say(self.suggestion.lines().join("\n"));
    }
}

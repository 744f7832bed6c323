//! How `inspect` writes times.

use wattfront_data::{Recording, TypicalStamps};

/// Writes a recording's times.
pub struct Clock<'a> {
    in_zone: &'a dyn Fn(i64) -> String,
    /// An offset would be made up where nothing gave the file a zone.
    shows_offset: bool,
}

impl<'a> Clock<'a> {
    /// `in_zone` writes Unix seconds in ISO 8601, with the offset of the zone to show.
    pub fn of(recording: &Recording, in_zone: &'a dyn Fn(i64) -> String) -> Self {
        Self {
            in_zone,
            shows_offset: !recording.zoneless && recording.typical != Some(TypicalStamps::Yearless),
        }
    }

    /// Unix seconds in ISO 8601.
    pub fn time(&self, seconds: i64) -> String {
        let mut text = (self.in_zone)(seconds);
        if !self.shows_offset {
            text.truncate("2024-01-01T00:00:00".len());
        }
        text
    }
}

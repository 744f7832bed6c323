//! Short ways to read a text and to state what should come of it.

use jiff::Timestamp;
use wattfront_data::{ReadOptions, Recording, Series, parse_zone, read_recording};

/// Options that give only a time zone.
pub fn in_zone(name: &str) -> ReadOptions {
    ReadOptions {
        zone: Some(parse_zone(name).unwrap()),
        ..ReadOptions::default()
    }
}

/// Reads a file that must be readable.
pub fn read(text: impl AsRef<[u8]>, options: &ReadOptions) -> Recording {
    read_recording(text.as_ref().to_vec(), options).unwrap_or_else(|error| panic!("{error}"))
}

/// The message for a file that must be refused.
pub fn refusal(text: &str, options: &ReadOptions) -> String {
    let error = read_recording(text.into(), options).unwrap_err();
    error.to_string()
}

/// The Unix seconds of an ISO 8601 time.
pub fn at(time: &str) -> i64 {
    time.parse::<Timestamp>().unwrap().as_second()
}

/// All there is to a series without gaps.
#[derive(Debug, PartialEq)]
pub struct Shape {
    /// In Unix seconds.
    pub start: i64,
    pub step_minutes: i64,
    pub values: Vec<f64>,
}

impl Shape {
    /// The shape that is expected.
    pub fn new(start: &str, step_minutes: i64, values: &[f64]) -> Self {
        Self {
            start: at(start),
            step_minutes,
            values: values.to_vec(),
        }
    }

    /// The shape of a series, which must have no gaps.
    pub fn of(series: &Series) -> Self {
        assert_eq!(series.gaps(), []);
        Self {
            start: series.span().unwrap().start,
            step_minutes: series.step_seconds() / 60,
            values: series.present().map(|(_, value)| value).collect(),
        }
    }

    /// The shape of a file's first series.
    pub fn read(text: impl AsRef<[u8]>, options: &ReadOptions) -> Self {
        Self::of(&read(text, options).series[0])
    }
}

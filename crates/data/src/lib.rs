//! Calendars, series, file readers and synthetic series, with the errors, statistics and lane
//! arithmetic that the other crates share.
//!
//! This crate is internal to wattfront and makes no promise of stability.

mod calendar;
mod error;
pub mod lanes;
pub mod limits;
pub mod meaning;
mod mending;
mod read;
mod recording;
mod resampling;
mod series;
pub mod statistics;
pub mod synthetic;
mod text;
mod time;
mod unit;
mod whole_file;
mod zone;

pub use calendar::{Calendar, Day};
pub use error::{DataError, Error};
pub use mending::interpolate_all;
pub use read::{
    Decimal, ReadOptions, RowFilter, Stamps, decode_text, find_files, join_files, read_bytes,
    read_recording,
};
pub use recording::Recording;
pub use resampling::TypicalStamps;
pub use series::{Interval, Origin, RowKey, Series, Span};
pub use text::{counted, did_you_mean, guard_cell, listed, listed_plainly, nearest, unguard_cell};
pub use time::iso_time;
pub use unit::{Quantity, Unit};
pub use whole_file::{create_whole, replace_whole, unique_digits};
pub use zone::parse_zone;

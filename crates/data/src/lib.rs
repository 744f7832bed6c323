//! Calendars, series, file readers and synthetic series, with the errors, statistics and lane
//! arithmetic that the other crates share.
//!
//! This crate is internal to wattfront and makes no promise of stability.

mod calendar;
mod error;
pub mod lanes;
pub mod limits;
mod read;
mod series;
pub mod statistics;
pub mod synthetic;
mod text;
mod unit;

pub use calendar::{Calendar, Day, iso_time, parse_zone};
pub use error::{DataError, Error};
pub use read::{
    Decimal, ReadOptions, RowFilter, Stamps, decode_text, read_bytes, read_file, read_recording,
};
pub use series::{Interval, Recording, RowKey, Series, Span};
pub use text::{counted, guard_cell, listed, listed_plainly, nearest, unguard_cell};
pub use unit::{Quantity, Unit};

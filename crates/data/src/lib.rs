//! Calendars, series, file readers and synthetic series.
//!
//! This crate is internal to wattfront and makes no promise of stability.

mod calendar;
mod error;
pub mod limits;
mod read;
mod series;
pub mod synthetic;
mod text;
mod unit;

pub use calendar::{Calendar, Day, iso_time, parse_zone};
pub use error::DataError;
pub use read::{Decimal, ReadOptions, Stamps, decode_text, read_bytes, read_file, read_recording};
pub use series::{Interval, Recording, Series};
pub use text::{counted, guard_cell, listed, nearest, unguard_cell};
pub use unit::{Quantity, Unit};

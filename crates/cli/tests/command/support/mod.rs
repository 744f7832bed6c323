//! A scratch folder to run the binary in, small studies to run, and a reader of their tables.

mod scratch;
mod studies;
mod tables;

pub use scratch::{Ended, Scratch, Slots, repository};
pub use studies::{EVENING, MARKET, TARIFF, site_under};
pub use tables::{Row, assert_near, numbers, of_policy, read_table, rows_where};

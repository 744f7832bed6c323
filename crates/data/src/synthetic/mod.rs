//! Made-up series that look like homes, factories and markets.
//!
//! A value depends only on the kind, the seed, the site and the day, so any period or fleet is a
//! slice of one world.

mod generator;
mod profiles;
mod random;

pub use crate::time::day_number;
pub use generator::{Generator, Kind};
pub use random::stream;

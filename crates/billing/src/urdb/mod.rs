//! Records of the OpenEI Utility Rate Database (URDB), as users save them.
//!
//! `fields` reads the JSON. `record` makes sense of it, with `periods` for its prices and
//! schedules. `layout` lays the result over a calendar. `cautions` says why it may be the wrong record.

mod cautions;
mod fields;
mod layout;
mod periods;
mod record;
#[cfg(test)]
mod tests;

pub use layout::{UrdbRates, read_urdb};

//! The study file: its keys, validation, sweeps and schema.
//!
//! Each key is declared once, as a field in [`spec`]. A [`Study`] is a file whose every key and
//! combination has been checked, expanded into one [`Setting`] for each policy and combination of
//! axis values. This crate is internal to wattfront and makes no promise of stability.

mod axis;
mod document;
mod expand;
mod kind;
pub mod limits;
mod one_day;
mod overrides;
mod path;
mod problem;
mod range;
mod role;
mod schema;
pub mod spec;
mod stand_in;
mod study;
mod validate;

pub use axis::Axis;
pub use expand::Setting;
pub use kind::Word;
pub use problem::Problem;
pub use role::{Role, RoleSetting};
pub use schema::json_schema;
pub use spec::Source;
pub use stand_in::{source_from_clean_file, zone_left_behind};
pub use study::{PlannedDay, Study};

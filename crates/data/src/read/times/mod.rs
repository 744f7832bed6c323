//! From the times that a table writes to the interval of each value.
//!
//! [`read`] gives each row's time on the wall clock. Then, for the rows of each series, `sequence`
//! puts them in order, [`place`] finds their instants, and [`intervals`] their lengths.

mod date_order;
mod intervals;
mod mixed_years;
mod periods;
mod placing;
mod reading;
mod row_time;
pub(crate) mod sequence;
mod written;
mod zones;

pub(crate) use intervals::intervals;
pub(crate) use placing::{ValueCells, place, place_by_starts};
pub(crate) use reading::read;
pub(crate) use row_time::{Clock, PlacedRow, RowTime};

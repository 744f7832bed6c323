//! Finds a table's header, its rows of data and the columns that hold time.

mod body;
mod day_rows;
mod heading;
mod search;
mod shape;
mod stamp_columns;
mod tables;
mod unfolding;

pub(crate) use day_rows::with_a_row_per_value;
pub(crate) use search::find;
pub(crate) use shape::{Layout, PartColumns, SEARCHED_COLUMNS, StampColumns, TimeColumns};
pub(crate) use tables::several_tables;
pub(crate) use unfolding::{Turned, with_dates_filled_down, with_slots_down};

//! What one cell's text says, without regard to the cells around it.

pub(crate) mod date;
pub(crate) mod header;
pub(crate) mod number;
mod scanner;
pub(crate) mod stamp;
mod time_of_day;

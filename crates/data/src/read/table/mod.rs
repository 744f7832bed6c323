//! Makes series from a grid of cells, whatever format it came from.

mod assembly;
mod columns;
mod filter;
mod groups;
mod numbers;
mod registers;
mod running_total;
mod samples;
mod series_reader;
mod units;

pub(crate) use assembly::read;
pub(crate) use running_total::energy_per_slot;
pub(crate) use samples::Sample;

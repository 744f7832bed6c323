//! `inspect`: how a data file is read.

mod clean_csv;
mod clock;
mod command;
mod findings;
mod source_keys;
mod suggestion;
mod summary;

pub use command::inspect;

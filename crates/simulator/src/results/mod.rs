//! From stored outcomes to tables. Cases stream through, a few at a time.

mod ahead;
mod day_table;
mod scoring;
mod sink;
mod stream;
mod writing;

pub use ahead::work_ahead;
pub use day_table::day_tables;
pub use sink::{Findings, Sink};
pub use stream::write_results;

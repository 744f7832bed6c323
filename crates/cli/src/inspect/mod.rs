//! `inspect`: how a data file is read.

mod clean_csv;
mod clock;
mod command;
mod findings;
mod reading;
mod source_keys;
mod suggestion;
mod summary;

pub use command::inspect;
pub use reading::Reading;
pub use source_keys::{SourceKeys, inline_table, keys_of};
pub use suggestion::Suggestion;

//! What series mean, once they have been read: by their words, and by the shape of their values.
//!
//! `vocabulary` has the words, and `shape` the tests of values. `judging` gives one series its
//! [`Meaning`], `parts` chooses among those of one meaning, and `proposal` makes a study's lines.

mod judging;
mod parts;
mod proposal;
mod shape;
mod vocabulary;

pub use judging::{Meaning, meaning_of};
pub use parts::are_parts_of_one_meter;
pub use proposal::{Line, Proposal, Role, propose};

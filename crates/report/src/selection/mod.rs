//! Which rows the answer and the figures are about.

mod groups;
mod setting;
pub mod winner;

pub use groups::{Group, groups, main_group, shown_groups};
pub use setting::{Setting, matching, matching_each};

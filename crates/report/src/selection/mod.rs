//! The one place that decides the advice, and which rows the answer and the figures are about.

mod advice;
mod groups;
mod margin;
mod setting;
pub mod winner;

pub use advice::{Advice, Edge};
pub use groups::{Group, Held, groups, held, main_group, sets_of_conditions, shown_groups};
pub use margin::Doubt;
pub use setting::{Setting, by_values, matching, matching_each};

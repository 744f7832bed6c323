//! The front: the points that no other beats on every objective, and how sure one can be of them.

mod bootstrap;
mod dominance;
mod objectives;
mod rivals;

pub(crate) use bootstrap::probabilities;
pub(crate) use dominance::non_dominated;
pub(crate) use objectives::{Objective, Quantity, objectives};
pub(crate) use rivals::rivals;

//! A value function for a site's batteries, and the draw that it makes best in each slot.
//!
//! The value is the expected cost of all that follows a slot. It is tabulated over the level, the
//! state of the net load's Markov chain, and the peak so far of each demand charge, and worked out
//! backwards in time. Being a table, it needs no convexity: negative prices and dear exports are
//! prices like any other.
//!
//! | file | job |
//! |---|---|
//! | `pool`, `wear_potential` | Several batteries as one, and what cycling that costs |
//! | `problem`, `peak_axis` | The site, a slot, and the peaks that are tabulated |
//! | `table` | The values at one moment |
//! | `backward` | One slot's step back in time |
//! | `decision` | The best draw, in N futures at once |

mod backward;
mod decision;
mod peak_axis;
mod pool;
mod problem;
mod table;
#[cfg(test)]
mod tests;
mod wear_potential;

pub use decision::{Decider, PeakStanding, Situation};
pub use peak_axis::PeakAxis;
pub use pool::Pool;
pub use problem::{Problem, Slot};
pub use table::Values;
pub use wear_potential::Rest;

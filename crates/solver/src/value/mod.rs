//! A value function for a site's batteries, and the draw that it makes best in each slot.
//!
//! The value is the expected cost of all that follows a slot. It is tabulated over the level, the
//! state of the net load's Markov chain, and the peak so far of each demand charge, and worked out
//! backwards in time. Being a table, it needs no convexity: negative prices and dear exports are
//! prices like any other.
//!
//! | file | job |
//! |---|---|
//! | `pool`, `member`, `sharing`, `wear_potential` | Several batteries as one, and what cycling that costs |
//! | `problem`, `peak_axis` | The site, a slot, and the peaks that are tabulated |
//! | `table`, `table_size` | The values at one moment |
//! | `backward`, `moves`, `cells` | One slot's step back in time |
//! | `situation`, `choice`, `prospect` | Where each future stands, and what it may draw |
//! | `decision` | The best draw, in N futures at once |
//! | `guide`, `aims`; `search`, `side` | That draw where costs are convex; and where they are not |
//! | `raising` | Whether one future should pass a peak |

mod aims;
mod backward;
mod between;
mod cells;
mod choice;
mod decision;
mod guide;
mod member;
mod moves;
mod peak_axis;
mod pool;
mod problem;
mod prospect;
mod raising;
mod search;
mod sharing;
mod side;
mod situation;
mod table;
mod table_size;
#[cfg(test)]
mod tests;
mod wear_potential;

pub use decision::Decider;
pub use guide::Guide;
pub use peak_axis::PeakAxis;
pub use pool::Pool;
pub use problem::{Problem, Slot};
pub use situation::{PeakStanding, Situation};
pub use table::Values;
pub use wear_potential::Rest;

//! The fast path: one battery under at most one peak charge, with block appliances.
//!
//! Once the appliances' starts and the peak are fixed, the slots are tied only by the battery's
//! level, and each has a convex cost in its gain. So the search is nested, from the inside out:
//!
//! 1. `slot_cost` and `day_cost` lay out those costs.
//! 2. `least_cost` finds the day's least energy cost under a given peak.
//! 3. `peak` finds the best peak, in which that cost is convex.
//! 4. `cheapest` finds the best of the combinations of appliance `starts`.
//! 5. `smooth` finds the smoothest schedule at that cost, by the method of `ramps`. `flatten`
//!    uses the same method where the aim is a flat meter.
//!
//! `goal` says which days are within reach, and `search` runs the steps.

mod cheapest;
mod day_cost;
mod flatten;
mod goal;
mod least_cost;
mod peak;
mod ramps;
mod search;
mod slot_cost;
mod smooth;
mod starts;

pub(super) use search::Kernel;

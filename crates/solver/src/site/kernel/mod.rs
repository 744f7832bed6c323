//! The fast path: one battery under a few peak charges, with block appliances.
//!
//! Once the appliances' starts and the peak are fixed, the slots are tied only by the battery's
//! level, and each has a convex cost in its gain. So the search is nested, from the inside out:
//!
//! 1. `slot_cost` and `day_cost` lay out those costs.
//! 2. `least_cost` finds the day's least energy cost under a given peak.
//! 3. `peak` finds the best peak, in which that cost is convex; `joint_peaks` those of several charges.
//! 4. `cheapest` finds the best of the combinations of appliance `starts`.
//! 5. `smooth` finds the smoothest schedule at that cost, by the method of `ramps`. `flatten`
//!    uses the same method where the aim is a flat meter.
//!
//! Where a slot's cost is not convex, `steering` finds the cheapest path before step 5. Where starts are
//! too many to try, `descent` finds good ones, which only guide the general path.
//!
//! `goal` says which days are within reach, and `search` runs the steps.

mod cheapest;
mod day_cost;
mod descent;
mod flatten;
mod goal;
mod joint_peaks;
mod least_cost;
mod peak;
mod ramps;
mod search;
mod slot_cost;
mod smooth;
mod starts;
mod steering;

pub(super) use search::Kernel;

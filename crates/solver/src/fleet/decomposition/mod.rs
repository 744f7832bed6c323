//! The fast path: a Dantzig-Wolfe decomposition.
//!
//! | word | meaning |
//! |---|---|
//! | subproblem | Some identical devices, which all give the same answer |
//! | answer | One device's best schedule at some prices |
//! | group | Subproblems that are pooled, so that the master stays small for any fleet |
//! | proposal | Every answer of a group to one set of prices |
//! | master | The linear program that mixes each group's proposals into the cheapest bid |
//! | mix | The master's weights, which sum to 1 in each group |
//! | certificate | Prices, with the least that all devices can cost at them; it proves a bound |
//!
//! `generation` goes round: the master's duals are the next prices, and the groups answer them
//! with new proposals, until the mix meets the bound. A mix may ask one battery to run in two ways
//! at once, so `rounding` then turns it into a plan that whole devices can run.

mod answer;
mod certificate;
mod choice;
mod generation;
mod group;
mod inverse;
mod master;
mod rounding;
mod simplex;
mod subproblem;

pub(super) use generation::Decomposition;
pub(super) use rounding::plan;

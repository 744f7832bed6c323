//! One battery through the whole period, as a chain of convex slot costs.
//!
//! With a cap on each peak, one `pass` of a cost curve gives the cheapest path, and what each
//! month would gain from a higher cap. A small `master` program, which knows the ratchets and the
//! prices of demand, chooses the next caps from all that the passes have told it (Benders).

mod curve;
mod master;
mod pass;

pub(super) use curve::{finish, take_slot};
pub(super) use master::{ShadowPrices, relax};

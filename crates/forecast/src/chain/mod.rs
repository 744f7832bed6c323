//! A site's net load as a Markov chain, which a value function can be solved against.
//!
//! Nothing is assumed of the load's shape. The chain counts what followed what on recent days:
//!
//! 1. `predictors` gathers what was known of each past day as it began.
//! 2. `analogs` weighs those days by their age and their weekday, and `restating` moves each by
//!    what sets today apart from it.
//! 3. `counts` turns them into states and transitions, and `histogram` into outcomes.

mod analogs;
mod counts;
mod histogram;
mod predictors;
mod restating;
mod scale;

pub use analogs::{ANALOG_DAYS, SitePast};
pub use counts::{ChainSlot, LoadChain, STATES};
pub use histogram::CHANCES;

//! One bid for all sites: a case is a day.

mod batch;
mod bidder;
mod replay;
mod sample;

pub(crate) use batch::{BATCH_JOBS, run};
pub(crate) use bidder::PlannedJob;
pub(crate) use replay::{Imbalances, replay};
pub(crate) use sample::time_sample;

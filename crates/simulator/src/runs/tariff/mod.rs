//! Each site behind its own meter: a case is a site.

mod batch;
mod futures;
mod in_lanes;
mod measured;
mod planning;
mod record;
mod replay;
mod replayed;
mod sample;
mod site;
mod tally;
mod trace;
mod tracker;

pub(crate) use batch::{BATCH_JOBS, run};
pub(crate) use record::{DayRecord, SiteRecord};
pub(crate) use sample::time_sample;
pub(crate) use trace::{SlotTrace, TracedDay, traced_days};
pub(crate) use tracker::Tracker;

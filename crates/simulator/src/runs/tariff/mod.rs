//! Each site behind its own meter: a case is a site.

mod batch;
mod futures;
mod measured;
mod planning;
mod record;
mod replay;
mod replayed;
mod site;
mod tally;
mod trace;

pub(crate) use batch::{BATCH_JOBS, run};
pub(crate) use record::{DayRecord, SiteRecord};
pub(crate) use trace::{SlotTrace, TracedDay, traced_days};

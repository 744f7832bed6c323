//! A study with its inputs read: its points, and the tasks that compute them.
//!
//! A *setting* is a policy with a value on each axis, and a *point* is a setting on one case.
//! Settings that cannot differ share a *job*. Jobs that are planned one after another make a
//! *chain*, and a chain on one case is a *task*: what is stored, and what shards divide.

mod cases;
mod describe;
mod estimate;
mod execute;
mod numbering;
mod prepared;
mod remarks;
mod same_days;
mod schedules;
mod sharing;
#[cfg(test)]
mod tests;
mod unmeasured;
mod variants;

pub use describe::Fact;
pub use estimate::Estimate;
pub use execute::Shard;
pub use prepared::Work;

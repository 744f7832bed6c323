//! One meter under a tariff: minimise energy cost + Σ price·max(0, peak − threshold) + wear.
//!
//! Among equally cheap plans the smoothest is taken: the one with the least Σ battery kW².
//!
//! The fast path is the `kernel`, which is exact for one battery under a few peak charges, and
//! declines what is beyond it. The `general` path then writes the day as a program.

mod day;
#[cfg(test)]
mod fixtures;
mod general;
mod kernel;
mod plan;
mod planner;
mod terms;

pub use day::{BatteryDay, Outlook, SiteDay};
pub use plan::{DayFailure, SitePlan};
pub use planner::SitePlanner;
pub use terms::{PeakCharge, PriceRise, SiteTerms};

//! One meter through a whole period that is known in advance: the least bill + wear + energy owed.
//!
//! Levels carry over midnight, a month shares its peaks, and ratchets tie months together. Every
//! method here offers plans, and proves bounds; [`plan_period`] keeps the best of each.
//!
//! | module | takes | is exact for |
//! |---|---|---|
//! | `chain` | One battery, under import peaks and ratchets | Convex slots, and wear by the kWh |
//! | `exact` | One battery, with the peaks and the other devices held | Any prices; cycle-start wear |
//! | `program` | Everything, as one program | Whatever is convex; with binaries, nearly all |

mod appliances;
mod bank;
mod chain;
mod overload;
mod peaks;
mod problem;
mod program;
mod run;
mod search;
mod slot;
mod standing;
mod steering;
mod surcharge;
#[cfg(test)]
mod tests;
mod tiers;
mod wear;

pub use bank::BankTerms;
pub use problem::{Carried, Demand, Period, PeriodDay, PeriodMonth};
pub use search::plan_period;
pub use standing::{Aim, PeriodPlan};
pub use tiers::{EnergySteps, Step};

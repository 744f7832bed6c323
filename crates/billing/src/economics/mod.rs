//! Whether an investment pays.
//!
//! A [`Project`] is one year of a policy beside one of its baseline. [`CashFlows`] spreads that over
//! the years, and every figure of an [`Appraisal`] is read from them.

mod appraisal;
mod cash_flows;
mod project;
#[cfg(test)]
mod tests;

pub use appraisal::Appraisal;
pub use cash_flows::{CashFlow, CashFlows};
pub use project::{Asset, Holding, Project};

//! What may be known at midnight: all that planners and controllers see of the data.
//!
//! They are handed a [`KnownSite`] or a [`KnownFleet`], and never the `World` behind it. Its
//! methods give the past, the forecasts, and the prices that are published a day ahead. Anything
//! more is on `Foresight`, and the only way to that is `foresee`, which takes a [`Reason`].

mod ahead;
mod fleet;
mod prices;
mod site;
#[cfg(test)]
mod tests;
mod view;

pub(crate) use ahead::KnownPast;
pub(crate) use fleet::{FleetFutures, KnownFleet};
pub(crate) use prices::{lag_days, real_prices};
pub(crate) use site::{Conditions, KnownSite, SiteFlows, SiteKnowledge, measured_flows};
pub(crate) use view::Reason;

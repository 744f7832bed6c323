//! Every key of the study file, once.
//!
//! A table is a struct that derives `KeyType`, and each field is a key:
//!
//! - its **type** says what it holds, and an `Option` may be left out;
//! - its **doc comment** is its text in the schema and in messages;
//! - `#[key(range = …)]` bounds its numbers;
//! - `#[key(default = …)]` is what it is when left out, written as in a study file.
//!
//! Validation, sweeps, `--set` and the schema follow from that. Rules between the keys of a table
//! stand beside it, in its `check`.

mod appliance;
mod battery;
mod data;
mod demand;
mod market;
mod plan;
mod policy;
mod pv;
mod remarks;
mod replay;
mod root;
mod scoring;
mod source;
mod tariff;
mod values;
mod water_heater;
mod when;

pub use appliance::{Appliance, Duty};
pub use battery::{Battery, Capacity, Shared, Wear, WearModel};
pub use data::{Data, Forecast, ForecastMethod, Period, Pick};
pub use demand::{Demand, Measures, PeakHistory, PeakSpan, Ratchet};
pub use market::{ImbalancePrice, Markdown, Market, Markup, PriceForecast};
pub use plan::Plan;
pub use policy::{Centre, Goal, Horizon, PeakRule, Policy};
pub use pv::Pv;
pub(crate) use remarks::remarks;
pub use replay::{Correlation, Errors, Replay};
pub(crate) use root::STUDY;
pub use root::{Pricing, Spec};
pub use scoring::{Economics, Front, Output};
pub use source::{Gaps, OneOrMore, Source, SourceKey, SyntheticSites};
pub use tariff::{Energy, Export, NetMetering, Rule, Tariff};
pub use values::{Defaulted, Entry, Hours, Monthly, Named};
pub use water_heater::WaterHeater;
pub use when::{DayKind, When};

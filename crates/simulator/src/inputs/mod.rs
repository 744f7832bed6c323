//! Reads a study's files, and lines their series up on one calendar.

mod days;
mod export;
mod feed;
mod files;
mod forecasts;
mod gaps;
mod loading;
mod meanings;
mod needs;
mod order;
mod past_prices;
mod period;
mod plausibility;
mod rates;
mod sites;
mod unmeasured;
mod world;

pub use export::{ExportedFile, ExportedStudy, export_synthetic};
pub(crate) use files::{Files, sha256};
pub(crate) use loading::load_world;
pub(crate) use needs::Needs;
pub(crate) use order::{DataOrder, OwnSchedule, PRICE_LAG_DAYS};
pub(crate) use rates::read_rates;
pub(crate) use world::{Candidate, World};

//! `report.html`: one file that needs no network.

mod explorer;
mod html;
mod study_keys;

pub use html::{excerpt, html};

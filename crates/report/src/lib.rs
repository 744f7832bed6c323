//! Result tables, figures and the report page.
//!
//! Everything but the tables is made from the stored tables alone. This crate is internal to wattfront and makes no
//! promise of stability.

mod answer;
mod chart;
mod compare;
mod figures;
mod folder;
mod page;
mod results;
mod selection;
mod tables;
mod wording;

pub use folder::{Folder, Staging};
pub use results::{FORMAT, Results};
pub use tables::{TableFormat, TableWriter};

//! Result tables, figures and the report page.
//!
//! Everything but the tables is made from the stored tables alone. Each module builds only on
//! those above it:
//!
//! | module | job |
//! |---|---|
//! | `files` | the folder, `run.json` and the tables on disk |
//! | `results` | what they hold, read back as named data |
//! | `wording` | numbers, labels and settings for people |
//! | `selection` | the winner, and the rows that it is compared with |
//! | `chart` | a figure as data, and its SVG and PNG |
//! | `answer`, `figures` | what is said and shown of a study |
//! | `compare`, `page` | two points side by side; `report.html` |
//! | `outputs` | what the commands call |
//!
//! This crate is internal to wattfront and makes no promise of stability.

mod answer;
mod chart;
mod compare;
mod figures;
mod files;
mod lists;
mod outputs;
mod page;
mod results;
mod selection;
#[cfg(test)]
mod testing;
mod wording;

pub use files::{
    Access, FORMAT, Folder, Notice, PlanFile, Staging, TableFormat, TableWriter, WorkArea,
};
pub use outputs::{Chosen, Compared};
pub use results::Results;

//! A results folder on disk: its lock, its `run.json` and its tables.

mod folder;
pub mod run_file;
pub mod table_reader;
mod table_writer;

pub use folder::{Access, Folder, Staging};
pub use run_file::FORMAT;
pub use table_writer::{TableFormat, TableWriter};

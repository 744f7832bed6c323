//! A results folder on disk: whose its files are, its lock, its `run.json` and its tables.

mod disk;
mod folder;
mod ownership;
mod parquet_table;
mod plan_file;
pub mod run_file;
mod staging;
#[cfg(test)]
mod staging_tests;
mod swap;
pub mod table_reader;
mod table_writer;
mod work_area;

pub use folder::{Access, Folder, Notice};
pub use plan_file::PlanFile;
pub use run_file::FORMAT;
pub use staging::Staging;
pub use table_writer::{TableFormat, TableWriter};
pub use work_area::WorkArea;

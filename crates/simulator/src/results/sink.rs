//! Where results go.

use serde::{Deserialize, Serialize};
use wattfront_data::Error;

use crate::tables::{Table, TableName};

/// Large tables are written in parts of about this many rows.
pub(super) const PART_ROWS: usize = 250_000;

/// Takes each table in parts, in order.
pub trait Sink: Send {
    /// Adds rows to a table. All parts of a table have the same columns.
    fn append(&mut self, name: TableName, part: Table) -> Result<(), Error>;
}

/// What a user should be told of the results.
#[derive(Debug, Default)]
pub struct Findings {
    pub warnings: Vec<String>,
    /// Why each point without a plan has none.
    pub infeasible: Vec<String>,
}

/// Rows that are made ahead of their turn to be written.
#[derive(Serialize, Deserialize)]
pub(super) struct Part {
    pub name: TableName,
    pub rows: Table,
}

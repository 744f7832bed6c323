//! Reads a data file as its user downloaded it.
//!
//! Each step uses only those below it:
//!
//! | module | job |
//! |---|---|
//! | `file` | Gets the bytes, has them read, and applies `selection` |
//! | `formats` | Tells the format from the content; has one file for each format |
//! | `selection` | Applies the keys that choose among series, whatever their format |
//! | `joining`, `summing` | Join files or sheets in time, and add columns |
//! | `table` | Makes series from any grid of cells, be it from text, a workbook or Parquet |
//! | `times` | Turns a table's stamps into intervals |
//! | `layout` | Finds a table's header, its rows of data and its columns of time |
//! | `cells` | Reads one cell: a number, a stamp or a header |

pub(crate) mod cells;
mod encoding;
mod file;
mod formats;
mod grid;
mod guards;
mod joining;
mod layout;
mod names;
mod options;
mod selection;
mod summing;
mod table;
mod times;

pub use encoding::decode_text;
pub use file::{find_files, read_bytes, read_recording};
pub use joining::join_files;
pub use options::{Decimal, ReadOptions, RowFilter, Stamps};

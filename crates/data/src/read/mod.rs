//! Reads a data file as its user downloaded it.
//!
//! Each step uses only those below it:
//!
//! | module | job |
//! |---|---|
//! | `file` | Gets the bytes, has them read, and applies `selection` |
//! | `formats` | Tells the format from the content; has one file for each format |
//! | `selection` | Applies the keys that choose among series, whatever their format |
//! | `table` | Makes series from any grid of cells, be it from text, a workbook or Parquet |
//! | `times` | Turns a table's stamps into intervals |
//! | `layout` | Finds a table's header, its rows of data and its columns of time |
//! | `cells` | Reads one cell: a number, a stamp or a header |

mod cells;
mod encoding;
mod file;
mod formats;
mod grid;
mod guards;
mod layout;
mod names;
mod options;
mod selection;
mod table;
mod times;

pub use encoding::decode_text;
pub use file::{read_bytes, read_file, read_recording};
pub use options::{Decimal, ReadOptions, RowFilter, Stamps};

//! Writes result tables, as CSV or Parquet.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use parquet::errors::ParquetError;
use wattfront_data::{Error, guard_cell};
use wattfront_simulator::Sink;
use wattfront_simulator::tables::{Column, Table, TableName};

use super::parquet_table::ParquetOutput;

/// How a table is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TableFormat {
    Parquet,
    Csv,
}

impl TableFormat {
    /// The name of the table's file in this format.
    pub(crate) fn file_of(self, table: TableName) -> String {
        let extension = match self {
            Self::Parquet => "parquet",
            Self::Csv => "csv",
        };
        format!("{}.{extension}", table.stem())
    }
}

/// A table's file, while it is being written.
enum Output {
    Csv(File),
    Parquet(Box<ParquetOutput>),
}

impl Output {
    /// With the headers of `table`, and none of its rows.
    fn create(path: &Path, format: TableFormat, table: &Table) -> Result<Self, ParquetError> {
        let mut file = File::create(path)?;
        Ok(match format {
            TableFormat::Csv => {
                file.write_all(csv_header(table).as_bytes())?;
                Self::Csv(file)
            }
            TableFormat::Parquet => Self::Parquet(Box::new(ParquetOutput::new(file, table)?)),
        })
    }

    fn append(&mut self, part: &Table) -> Result<(), ParquetError> {
        match self {
            Self::Csv(file) => Ok(file.write_all(csv_rows(part).as_bytes())?),
            Self::Parquet(output) => output.append(part),
        }
    }
}

/// Writes tables part by part into a folder.
pub struct TableWriter {
    folder: PathBuf,
    large_tables: TableFormat,
    /// By file name.
    outputs: BTreeMap<String, Output>,
}

impl TableWriter {
    /// Small tables are always CSV.
    pub fn new(folder: &Path, large_tables: TableFormat) -> Self {
        Self {
            folder: folder.to_owned(),
            large_tables,
            outputs: BTreeMap::new(),
        }
    }

    fn write(&mut self, file: &str, format: TableFormat, part: &Table) -> Result<(), ParquetError> {
        let output = match self.outputs.entry(file.to_owned()) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                entry.insert(Output::create(&self.folder.join(file), format, part)?)
            }
        };
        output.append(part)
    }

    /// Closes every table, and returns the files' names.
    pub fn finish(self) -> Result<Vec<String>, Error> {
        let mut files = Vec::new();
        for (file, output) in self.outputs {
            if let Output::Parquet(output) = output {
                output
                    .finish()
                    .map_err(|error| failure(&self.folder.join(&file), error))?;
            }
            files.push(file);
        }
        Ok(files)
    }
}

impl Sink for TableWriter {
    fn append(&mut self, name: TableName, part: Table) -> Result<(), Error> {
        let format = if name.is_large() {
            self.large_tables
        } else {
            TableFormat::Csv
        };
        let file = format.file_of(name);
        self.write(&file, format, &part)
            .map_err(|error| failure(&self.folder.join(&file), error))
    }
}

fn failure(path: &Path, error: ParquetError) -> Error {
    match error {
        ParquetError::External(cause) => Error::io("write", path, cause),
        other => Error::io("write", path, other),
    }
}

/// A spreadsheet must not take a name for a formula.
fn csv_text(text: &str) -> String {
    let text = guard_cell(text);
    if text.contains([',', '"', '\n', '\r']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text.into_owned()
    }
}

/// A whole table as CSV.
pub(super) fn csv(table: &Table) -> String {
    csv_header(table) + &csv_rows(table)
}

fn csv_header(table: &Table) -> String {
    let headers: Vec<String> = table
        .columns
        .iter()
        .map(|column| csv_text(&column.header))
        .collect();
    headers.join(",") + "\n"
}

fn csv_rows(table: &Table) -> String {
    let words_of = |cells: &Column| match cells {
        Column::Text { words, .. } => words.iter().map(|word| csv_text(word)).collect(),
        Column::Int(_) | Column::Float(_) | Column::Bool(_) => Vec::new(),
    };
    let words: Vec<Vec<String>> = table
        .columns
        .iter()
        .map(|column| words_of(&column.cells))
        .collect();
    let mut digits = zmij::Buffer::new();
    let mut text = String::new();
    for row in 0..table.height() {
        for (column, words) in table.columns.iter().zip(&words) {
            match &column.cells {
                Column::Float(cells) if cells[row].is_finite() => {
                    text += digits.format_finite(cells[row])
                }
                Column::Float(_) => {}
                Column::Text { cells, .. } => text += &words[cells[row] as usize],
                Column::Int(_) | Column::Bool(_) => text += &column.cells.shown(row),
            }
            text.push(',');
        }
        text.pop();
        text.push('\n');
    }
    text
}

//! Writes result tables, as CSV or Parquet.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use polars::io::parquet::write::BatchedWriter;
use polars::prelude::{self as pl, ChunkTake, IntoColumn, NewChunkedArray, SerWriter};
use wattfront_data::{Error, guard_cell};
use wattfront_simulator::Sink;
use wattfront_simulator::tables::{Column, NamedColumn, Table, TableName};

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

    /// Text as it is stored. A spreadsheet must not take a name in a CSV file for a formula.
    fn stored(self, text: &str) -> String {
        match self {
            Self::Parquet => text.to_owned(),
            Self::Csv => guard_cell(text).into_owned(),
        }
    }
}

/// A file that notes why a write failed. The Parquet writer's own errors lose that.
struct NotingFile {
    file: File,
    cause: Arc<OnceLock<String>>,
}

impl Write for NotingFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).inspect_err(|error| {
            self.cause.get_or_init(|| error.to_string());
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// A table's file, while it is being written.
enum Output {
    Csv { file: NotingFile, has_header: bool },
    Parquet(Box<BatchedWriter<NotingFile>>),
}

impl Output {
    fn new(file: NotingFile, format: TableFormat, schema: &pl::Schema) -> pl::PolarsResult<Self> {
        Ok(match format {
            TableFormat::Csv => Self::Csv {
                file,
                has_header: false,
            },
            TableFormat::Parquet => {
                let writer = pl::ParquetWriter::new(file)
                    .with_compression(pl::ParquetCompression::Snappy)
                    .with_statistics(pl::StatisticsOptions::empty())
                    .set_parallel(false)
                    .batched(schema)?;
                Self::Parquet(Box::new(writer))
            }
        })
    }

    fn append(&mut self, mut frame: pl::DataFrame) -> pl::PolarsResult<()> {
        match self {
            Self::Csv { file, has_header } => {
                pl::CsvWriter::new(file)
                    .include_header(!*has_header)
                    .n_threads(1)
                    .finish(&mut frame)?;
                *has_header = true;
            }
            Self::Parquet(writer) => {
                if frame.height() > 0 {
                    writer.write_batch(&frame)?;
                }
            }
        }
        Ok(())
    }
}

/// Writes tables part by part into a folder.
pub struct TableWriter {
    folder: PathBuf,
    large_tables: TableFormat,
    /// By file name.
    outputs: BTreeMap<String, Output>,
    /// Of the first write that failed.
    cause: Arc<OnceLock<String>>,
}

impl TableWriter {
    /// Small tables are always CSV.
    pub fn new(folder: &Path, large_tables: TableFormat) -> Self {
        Self {
            folder: folder.to_owned(),
            large_tables,
            outputs: BTreeMap::new(),
            cause: Arc::default(),
        }
    }

    fn write(&mut self, file: &str, format: TableFormat, part: Table) -> pl::PolarsResult<()> {
        let frame = to_frame(part, format)?;
        let output = match self.outputs.entry(file.to_owned()) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let file = NotingFile {
                    file: File::create(self.folder.join(file))?,
                    cause: self.cause.clone(),
                };
                entry.insert(Output::new(file, format, frame.schema())?)
            }
        };
        output.append(frame)
    }

    fn failure(&self, file: &str, error: &pl::PolarsError) -> Error {
        let cause = self
            .cause
            .get()
            .cloned()
            .unwrap_or_else(|| error.to_string());
        Error::io("write", &self.folder.join(file), cause)
    }

    /// Closes every table, and returns the files' names.
    pub fn finish(self) -> Result<Vec<String>, Error> {
        for (file, output) in &self.outputs {
            if let Output::Parquet(writer) = output {
                writer
                    .finish()
                    .map_err(|error| self.failure(file, &error))?;
            }
        }
        Ok(self.outputs.into_keys().collect())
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
        self.write(&file, format, part)
            .map_err(|error| self.failure(&file, &error))
    }
}

fn to_frame(table: Table, format: TableFormat) -> pl::PolarsResult<pl::DataFrame> {
    let height = table.height();
    let columns = table.columns.into_iter();
    let columns = columns.map(|column| to_polars(column, format));
    pl::DataFrame::new(height, columns.collect::<pl::PolarsResult<_>>()?)
}

/// A column without empty cells takes a faster way, which needs no mask.
fn to_polars(column: NamedColumn, format: TableFormat) -> pl::PolarsResult<pl::Column> {
    let name = format.stored(&column.header).into();
    Ok(match column.cells {
        Column::Int(cells) if cells.iter().all(Option::is_some) => {
            let values = cells.iter().map(|cell| cell.unwrap_or(0)).collect();
            pl::Int64Chunked::from_vec(name, values).into_column()
        }
        Column::Int(cells) => pl::Int64Chunked::from_slice_options(name, &cells).into_column(),
        Column::Float(cells) if cells.iter().all(|cell| cell.is_finite()) => {
            pl::Float64Chunked::from_vec(name, cells).into_column()
        }
        Column::Float(cells) => {
            let values = cells.iter().map(|&cell| cell.is_finite().then_some(cell));
            pl::Float64Chunked::from_iter_options(name, values).into_column()
        }
        Column::Bool(cells) => pl::BooleanChunked::from_slice_options(name, &cells).into_column(),
        Column::Text { words, cells } => {
            let stored = |word: &String| (!word.is_empty()).then(|| format.stored(word));
            let words = pl::StringChunked::from_iter_options(name, words.iter().map(stored));
            let positions = pl::IdxCa::from_vec(pl::PlSmallStr::EMPTY, cells);
            words.take(&positions)?.into_column()
        }
    })
}

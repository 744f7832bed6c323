//! Writes and reads result tables, as CSV or Parquet.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Path, PathBuf};

use polars::prelude::{self as pl, ChunkTake, IntoColumn, NewChunkedArray, SerReader, SerWriter};
use wattfront_simulator::tables::{NamedColumn, TableName};
use wattfront_simulator::{Column, Error, Sink, Table, guard_cell, unguard_cell};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TableFormat {
    Parquet,
    Csv,
}

/// Names stay text even when they look like numbers.
const NAMES: [&str; 4] = ["case", "policy", "label", "item"];

enum Output {
    Csv(File),
    Parquet(Box<polars::io::parquet::write::BatchedWriter<File>>),
}

/// Writes tables part by part into a folder.
pub struct TableWriter {
    folder: PathBuf,
    format: TableFormat,
    outputs: BTreeMap<String, Output>,
}

fn frame(table: Table, for_spreadsheets: bool) -> pl::PolarsResult<pl::DataFrame> {
    let height = table.height();
    let guarded = |text: &str| {
        if for_spreadsheets {
            guard_cell(text).into_owned()
        } else {
            text.to_owned()
        }
    };
    let convert = |NamedColumn {
                       header: name,
                       cells: column,
                   }| {
        let name = guarded(&name).into();
        Ok(match column {
            Column::Int(cells) if cells.iter().all(Option::is_some) => pl::Int64Chunked::from_vec(
                name,
                cells.iter().map(|cell| cell.unwrap_or(0)).collect(),
            )
            .into_column(),
            Column::Int(cells) => pl::Int64Chunked::from_slice_options(name, &cells).into_column(),
            Column::Float(cells) if cells.iter().all(|cell| cell.is_finite()) => {
                pl::Float64Chunked::from_vec(name, cells).into_column()
            }
            Column::Float(cells) => pl::Float64Chunked::from_iter_options(
                name,
                cells
                    .into_iter()
                    .map(|cell| cell.is_finite().then_some(cell)),
            )
            .into_column(),
            Column::Bool(cells) => {
                pl::BooleanChunked::from_slice_options(name, &cells).into_column()
            }
            Column::Text { words, cells } => {
                let words = pl::StringChunked::from_iter_options(
                    name,
                    words
                        .iter()
                        .map(|word| (!word.is_empty()).then(|| guarded(word))),
                );
                words
                    .take(&pl::IdxCa::from_vec(pl::PlSmallStr::EMPTY, cells))?
                    .into_column()
            }
        })
    };
    pl::DataFrame::new(
        height,
        table
            .columns
            .into_iter()
            .map(convert)
            .collect::<pl::PolarsResult<_>>()?,
    )
}

impl TableWriter {
    pub fn new(folder: &Path, format: TableFormat) -> Self {
        Self {
            folder: folder.to_owned(),
            format,
            outputs: BTreeMap::new(),
        }
    }

    fn write(&mut self, file: &str, part: Table) -> pl::PolarsResult<()> {
        let is_csv = file.ends_with(".csv");
        let mut frame = frame(part, is_csv)?;
        let is_new = !self.outputs.contains_key(file);
        if is_new {
            let handle = File::create(self.folder.join(file))?;
            let parquet = |handle: File| {
                let writer =
                    pl::ParquetWriter::new(handle).with_compression(pl::ParquetCompression::Snappy);
                let writer = writer
                    .with_statistics(pl::StatisticsOptions::empty())
                    .set_parallel(false)
                    .batched(frame.schema())?;
                Ok::<_, pl::PolarsError>(Output::Parquet(Box::new(writer)))
            };
            self.outputs.insert(
                file.to_owned(),
                if is_csv {
                    Output::Csv(handle)
                } else {
                    parquet(handle)?
                },
            );
        }
        match self.outputs.get_mut(file) {
            Some(Output::Csv(handle)) => pl::CsvWriter::new(handle)
                .include_header(is_new)
                .n_threads(1)
                .finish(&mut frame),
            Some(Output::Parquet(writer)) if frame.height() > 0 => writer.write_batch(&frame),
            _ => Ok(()),
        }
    }

    /// Closes every table, and returns the files' names.
    pub fn finish(self) -> Result<Vec<String>, Error> {
        for (file, output) in &self.outputs {
            if let Output::Parquet(writer) = output {
                writer
                    .finish()
                    .map_err(|error| Error::io("write", &self.folder.join(file), error))?;
            }
        }
        Ok(self.outputs.into_keys().collect())
    }
}

impl Sink for TableWriter {
    fn append(&mut self, name: TableName, part: Table) -> Result<(), Error> {
        let file = format!(
            "{}.{}",
            name.stem(),
            if self.format == TableFormat::Parquet && name.is_large() {
                "parquet"
            } else {
                "csv"
            }
        );
        self.write(&file, part)
            .map_err(|error| Error::io("write", &self.folder.join(file), error))
    }
}

/// Reads a table back. With `points`, only those points' rows.
pub(crate) fn read(path: &Path, points: Option<&[f64]>) -> Result<Table, String> {
    let keeps = |point: f64| {
        points.is_none_or(|points| {
            points
                .binary_search_by(|known| known.total_cmp(&point))
                .is_ok()
        })
    };
    if path.extension().is_some_and(|extension| extension == "csv") {
        return read_csv(path, &keeps).map_err(|error| error.to_string());
    }
    let read = std::panic::AssertUnwindSafe(|| {
        read_parquet(path, &keeps).map_err(|error| error.to_string())
    });
    std::panic::catch_unwind(read).unwrap_or_else(|_| Err("it is damaged".into()))
}

fn read_csv(path: &Path, keeps: &dyn Fn(f64) -> bool) -> csv::Result<Table> {
    let mut reader = csv::Reader::from_path(path)?;
    let names: Vec<String> = reader
        .headers()?
        .iter()
        .map(|name| unguard_cell(name).to_owned())
        .collect();
    let (mut records, mut record) = (Vec::new(), csv::StringRecord::new());
    while reader.read_record(&mut record)? {
        records.extend(keeps(record[0].parse().unwrap_or(f64::NAN)).then(|| record.clone()));
    }
    let column = |(index, name): (usize, String)| {
        let cells = || records.iter().map(|record| &record[index]);
        let numbers: Option<Vec<f64>> = cells()
            .map(|cell| {
                if cell.is_empty() {
                    Some(f64::NAN)
                } else {
                    cell.parse().ok()
                }
            })
            .collect();
        let column = numbers
            .filter(|_| !NAMES.contains(&&name[..]))
            .map_or_else(|| Column::text(cells().map(unguard_cell)), Column::Float);
        NamedColumn {
            header: name,
            cells: column,
        }
    };
    Ok(Table {
        columns: names.into_iter().enumerate().map(column).collect(),
    })
}

fn read_parquet(path: &Path, keeps: &dyn Fn(f64) -> bool) -> pl::PolarsResult<Table> {
    let frame = pl::ParquetReader::new(File::open(path)?).finish()?;
    let kept: Vec<bool> = match frame.column("point") {
        Ok(points) => points
            .i64()?
            .iter()
            .map(|point| keeps(point.unwrap_or(0) as f64))
            .collect(),
        Err(_) => vec![true; frame.height()],
    };
    fn only<T>(kept: &[bool], cells: impl Iterator<Item = T>) -> impl Iterator<Item = T> {
        cells
            .zip(kept)
            .filter(|(_, kept)| **kept)
            .map(|(cell, _)| cell)
    }
    let convert = |column: &pl::Column| {
        let cells = match column.dtype() {
            pl::DataType::Int64 => Column::Int(only(&kept, column.i64()?.iter()).collect()),
            pl::DataType::Float64 => Column::Float(
                only(&kept, column.f64()?.iter())
                    .map(|cell| cell.unwrap_or(f64::NAN))
                    .collect(),
            ),
            _ => Column::text(only(&kept, column.str()?.iter()).map(|cell| cell.unwrap_or(""))),
        };
        Ok(NamedColumn {
            header: column.name().to_string(),
            cells,
        })
    };
    Ok(Table {
        columns: frame
            .columns()
            .iter()
            .map(convert)
            .collect::<pl::PolarsResult<_>>()?,
    })
}

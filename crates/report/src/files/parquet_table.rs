//! A result table as a Parquet file: flat columns, each of which may have empty cells.

use std::fs::File;
use std::sync::Arc;

use parquet::basic::{Compression, Encoding, LogicalType, Type as Physical};
use parquet::column::reader::{ColumnReaderImpl, get_typed_column_reader};
use parquet::data_type::{BoolType, ByteArray, ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::errors::{ParquetError, Result};
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::{ColumnPath, Type};
use wattfront_simulator::tables::{Column, ColumnName, Key, NamedColumn, Table};

/// A file that gets a group of rows for each part of its table.
pub(super) struct ParquetOutput {
    writer: SerializedFileWriter<File>,
}

impl ParquetOutput {
    /// For parts with the columns of `table`.
    pub fn new(file: File, table: &Table) -> Result<Self> {
        let mut properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_statistics_enabled(EnabledStatistics::None);
        let mut fields = Vec::new();
        for NamedColumn { header, cells } in &table.columns {
            let (physical, logical) = match cells {
                Column::Int(_) => (Physical::INT64, None),
                Column::Float(_) => (Physical::DOUBLE, None),
                Column::Bool(_) => (Physical::BOOLEAN, None),
                Column::Text { .. } => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
            };
            // Floats seldom repeat and whole numbers mostly count up, so a dictionary only takes time.
            let path = ColumnPath::new(vec![header.clone()]);
            if physical == Physical::INT64 {
                properties =
                    properties.set_column_encoding(path.clone(), Encoding::DELTA_BINARY_PACKED);
            }
            properties =
                properties.set_column_dictionary_enabled(path, physical == Physical::BYTE_ARRAY);
            let field = Type::primitive_type_builder(header, physical).with_logical_type(logical);
            fields.push(Arc::new(field.build()?));
        }
        let schema = Type::group_type_builder("schema")
            .with_fields(fields)
            .build()?;
        let writer =
            SerializedFileWriter::new(file, Arc::new(schema), Arc::new(properties.build()))?;
        Ok(Self { writer })
    }

    /// Writes the rows of `part`.
    pub fn append(&mut self, part: &Table) -> Result<()> {
        if part.height() == 0 {
            return Ok(());
        }
        let mut group = self.writer.next_row_group()?;
        for column in &part.columns {
            let writer = group
                .next_column()?
                .expect("each part has the first one's columns");
            match &column.cells {
                Column::Int(cells) => write::<Int64Type>(writer, cells.iter().copied())?,
                Column::Bool(cells) => write::<BoolType>(writer, cells.iter().copied())?,
                Column::Float(cells) => write::<DoubleType>(
                    writer,
                    cells.iter().map(|&cell| cell.is_finite().then_some(cell)),
                )?,
                Column::Text { words, cells } => {
                    let stored =
                        |word: &String| (!word.is_empty()).then(|| ByteArray::from(word.as_str()));
                    let words: Vec<Option<ByteArray>> = words.iter().map(stored).collect();
                    write::<ByteArrayType>(
                        writer,
                        cells.iter().map(|&word| words[word as usize].clone()),
                    )?
                }
            }
        }
        group.close().map(drop)
    }

    /// Writes the footer.
    pub fn finish(self) -> Result<()> {
        self.writer.close().map(drop)
    }
}

fn write<T: DataType>(
    mut writer: SerializedColumnWriter,
    cells: impl ExactSizeIterator<Item = Option<T::T>>,
) -> Result<()> {
    let mut levels = Vec::with_capacity(cells.len());
    let mut values = Vec::with_capacity(cells.len());
    for cell in cells {
        levels.push(i16::from(cell.is_some()));
        values.extend(cell);
    }
    writer
        .typed::<T>()
        .write_batch(&values, Some(&levels), None)?;
    writer.close()
}

/// The rows of the points that `is_wanted`, or all of a table without points.
pub(super) fn read(file: File, is_wanted: impl Fn(usize) -> bool) -> Result<Table> {
    let reader = SerializedFileReader::new(file)?;
    let fields = reader.metadata().file_metadata().schema_descr().columns();
    let mut is_kept = Vec::new();
    if let Some(position) = fields
        .iter()
        .position(|field| field.name() == Key::Point.header())
    {
        let points = cells::<Int64Type>(&reader, position, &[])?;
        is_kept.extend(
            points
                .iter()
                .map(|point| is_wanted(point.unwrap_or(0) as usize)),
        );
    }
    let mut columns = Vec::new();
    for (position, field) in fields.iter().enumerate() {
        let cells = match field.physical_type() {
            Physical::INT64 => Column::Int(cells::<Int64Type>(&reader, position, &is_kept)?),
            Physical::BOOLEAN => Column::Bool(cells::<BoolType>(&reader, position, &is_kept)?),
            Physical::DOUBLE => {
                let cells = cells::<DoubleType>(&reader, position, &is_kept)?;
                Column::Float(cells.iter().map(|cell| cell.unwrap_or(f64::NAN)).collect())
            }
            Physical::BYTE_ARRAY => {
                let cells = cells::<ByteArrayType>(&reader, position, &is_kept)?;
                let texts = cells
                    .iter()
                    .map(|cell| cell.as_ref().map_or(Ok(""), ByteArray::as_utf8));
                Column::text(texts.collect::<Result<Vec<&str>>>()?.into_iter())
            }
            other => return Err(ParquetError::General(format!("it has a column of {other}"))),
        };
        columns.push(NamedColumn {
            header: field.name().to_owned(),
            cells,
        });
    }
    Ok(Table { columns })
}

/// Those of one column. If `is_kept` is empty, all are kept.
fn cells<T: DataType>(
    reader: &dyn FileReader,
    position: usize,
    is_kept: &[bool],
) -> Result<Vec<Option<T::T>>> {
    let mut cells = Vec::new();
    let mut first_row = 0;
    for group in 0..reader.num_row_groups() {
        let group = reader.get_row_group(group)?;
        let rows = group.metadata().num_rows() as usize;
        let mut column = get_typed_column_reader::<T>(group.get_column_reader(position)?);
        let mut keeps = is_kept
            .get(first_row..first_row + rows)
            .unwrap_or(&[])
            .to_vec();
        keeps.resize(rows, true);
        first_row += rows;
        for run in keeps.chunk_by(|a, b| a == b) {
            let found = match run[0] {
                true => read_rows(&mut column, run.len(), &mut cells)?,
                false => column.skip_records(run.len())?,
            };
            if found != run.len() {
                return Err(ParquetError::General("a column is cut short".into()));
            }
        }
    }
    Ok(cells)
}

/// Adds the next `rows` to `cells`. Returns how many there were.
fn read_rows<T: DataType>(
    column: &mut ColumnReaderImpl<T>,
    rows: usize,
    cells: &mut Vec<Option<T::T>>,
) -> Result<usize> {
    let (mut levels, mut values) = (Vec::new(), Vec::new());
    let (found, ..) = column.read_records(rows, Some(&mut levels), None, &mut values)?;
    // A column that cannot have empty cells has no levels.
    levels.resize(found, 1);
    let mut values = values.into_iter();
    cells.extend(
        levels
            .into_iter()
            .map(|level| if level > 0 { values.next() } else { None }),
    );
    Ok(found)
}

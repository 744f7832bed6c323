//! Parquet files.

use std::io::Cursor;

use polars::prelude::{AnyValue, ParallelStrategy, ParquetReader, SerReader, TimeUnit};

use super::grid::{Grid, check_cells, check_unpacked};
use super::workbook::contained;
use crate::DataError;
use crate::time::instant;

fn broken(error: impl std::fmt::Display) -> DataError {
    DataError::new(
        format!("this is not a readable Parquet file ({error})"),
        "write it again, with plain columns of times, numbers and text",
    )
}

pub(super) fn grid(bytes: &[u8]) -> Result<Grid, DataError> {
    contained(|| {
        let mut reader =
            ParquetReader::new(Cursor::new(bytes)).read_parallel(ParallelStrategy::None);
        let metadata = reader.get_metadata().map_err(broken)?;
        let rows = metadata
            .row_groups
            .iter()
            .fold(0usize, |sum, group| sum.saturating_add(group.num_rows()));
        check_cells(
            rows.max(metadata.num_rows)
                .saturating_mul(metadata.schema().columns().len().max(1)),
        )?;
        check_unpacked(metadata.row_groups.iter().fold(0u64, |sum, group| {
            sum.saturating_add(group.total_byte_size() as u64)
        }))?;
        let mut frame = reader.finish().map_err(broken)?;
        frame.rechunk_mut();
        let mut grid = Grid {
            container: "Parquet".into(),
            point_is_decimal: true,
            ..Grid::default()
        };
        frame
            .columns()
            .iter()
            .try_for_each(|column| grid.push_cell(column.name()))?;
        grid.end_row(1)?;
        for row in 0..frame.height() {
            for column in frame.columns() {
                grid.push_cell(&cell_text(&column.get(row).map_err(broken)?))?;
            }
            grid.end_row(row + 2)?;
        }
        Ok(grid)
    })
}

fn cell_text(value: &AnyValue) -> String {
    match value {
        AnyValue::Null => String::new(),
        AnyValue::Datetime(ticks, unit, zone) => {
            let per_second = match unit {
                TimeUnit::Nanoseconds => 1_000_000_000,
                TimeUnit::Microseconds => 1_000_000,
                TimeUnit::Milliseconds => 1_000,
            };
            // With a zone the ticks are UTC; without one they are the wall clock.
            instant(ticks / per_second)
                .strftime(if zone.is_some() { "%FT%TZ" } else { "%FT%T" })
                .to_string()
        }
        AnyValue::Date(days) => instant(i64::from(*days) * 86_400)
            .strftime("%F")
            .to_string(),
        AnyValue::Time(nanoseconds) => instant(nanoseconds / 1_000_000_000)
            .strftime("%T")
            .to_string(),
        AnyValue::Float32(number) => number.to_string(),
        AnyValue::Float64(number) => number.to_string(),
        other => other
            .get_str()
            .map_or_else(|| other.to_string(), str::to_owned),
    }
}

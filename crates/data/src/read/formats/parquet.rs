//! Parquet files.

use std::io::Cursor;
use std::ops::Range;

use polars::prelude::{AnyValue, DataFrame, ParallelStrategy, ParquetReader, SerReader, TimeUnit};

use super::thrift::{Integer, Thrift};
use crate::DataError;
use crate::read::grid::{Grid, Point};
use crate::read::guards::{check_cells, check_unpacked, contained};
use crate::time::{DAY, instant};

/// Whether the bytes begin as a Parquet file does.
pub(super) fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PAR1")
}

/// The table as text, with the columns' names as its first row.
pub(super) fn grid(bytes: &[u8]) -> Result<Grid, DataError> {
    contained(|| grid_of(&read_frame(bytes)?))
}

fn read_frame(bytes: &[u8]) -> Result<DataFrame, DataError> {
    walk_footer(bytes).ok_or_else(|| broken("its footer is cut off or damaged"))?;
    let mut reader = ParquetReader::new(Cursor::new(bytes)).read_parallel(ParallelStrategy::None);
    let metadata = reader.get_metadata().map_err(broken)?;
    let mut rows = 0usize;
    let mut unpacked_bytes = 0u64;
    let mut values = 0usize;
    for group in &metadata.row_groups {
        rows = rows.saturating_add(group.num_rows());
        for column in group.parquet_columns() {
            let pages =
                pages_of(bytes, column.byte_range()).ok_or_else(|| broken("a page is damaged"))?;
            unpacked_bytes = unpacked_bytes.saturating_add(pages.unpacked_bytes);
            values = values.saturating_add(pages.values);
        }
    }
    let columns = metadata.schema().columns().len().max(1);
    check_cells(rows.max(metadata.num_rows).saturating_mul(columns))?;
    // A dictionary may hold each value a second time.
    check_cells(values / 2)?;
    check_unpacked(unpacked_bytes)?;
    let mut frame = reader.finish().map_err(broken)?;
    frame.rechunk_mut();
    Ok(frame)
}

/// A file ends with its footer, the footer's length, and four letters.
fn walk_footer(bytes: &[u8]) -> Option<()> {
    let (before, end) = bytes.split_last_chunk::<8>()?;
    let length = u32::from_le_bytes(*end.first_chunk()?) as usize;
    Thrift {
        rest: &before[before.len().checked_sub(length)?..],
    }
    .walk(&mut drop)
}

/// What the headers of a column's pages claim, which is what the reader reserves.
#[derive(Default)]
struct Pages {
    unpacked_bytes: u64,
    values: usize,
}

fn pages_of(bytes: &[u8], place: Range<u64>) -> Option<Pages> {
    // The fields of a page's header, by their ids in the format.
    const UNPACKED_SIZE: i64 = 2;
    const PACKED_SIZE: i64 = 3;
    const KINDS_OF_PAGE: [i64; 3] = [5, 7, 8];
    const VALUES: i64 = 1;

    let mut thrift = Thrift {
        rest: bytes.get(place.start as usize..place.end as usize)?,
    };
    let mut pages = Pages::default();
    while !thrift.rest.is_empty() {
        let (mut unpacked, mut packed, mut values) = (None, None, None);
        thrift.walk(&mut |Integer { parent, id, value }| match (parent, id) {
            (0, UNPACKED_SIZE) => unpacked = u32::try_from(value).ok(),
            (0, PACKED_SIZE) => packed = u32::try_from(value).ok(),
            (_, VALUES) if KINDS_OF_PAGE.contains(&parent) => values = u32::try_from(value).ok(),
            _ => {}
        })?;
        pages.unpacked_bytes += u64::from(unpacked?);
        pages.values += values? as usize;
        thrift.skip(packed?.into())?;
    }
    Some(pages)
}

fn grid_of(frame: &DataFrame) -> Result<Grid, DataError> {
    let mut grid = Grid::new("Parquet".into(), Point::IsDecimal);
    let names = frame.columns().iter().map(|column| column.name().as_str());
    grid.push_row(names, 1)?;
    for row in 0..frame.height() {
        for column in frame.columns() {
            grid.push_cell(&cell_text(&column.get(row).map_err(broken)?))?;
        }
        grid.end_row(row + 2)?;
    }
    Ok(grid)
}

fn cell_text(value: &AnyValue) -> String {
    let written = |seconds: i64, format: &str| instant(seconds).strftime(format).to_string();
    match value {
        AnyValue::Null => String::new(),
        AnyValue::Datetime(ticks, unit, zone) => {
            let ticks_per_second = match unit {
                TimeUnit::Nanoseconds => 1_000_000_000,
                TimeUnit::Microseconds => 1_000_000,
                TimeUnit::Milliseconds => 1_000,
            };
            // With a zone the ticks are UTC; without one they are the wall clock.
            let format = if zone.is_some() { "%FT%TZ" } else { "%FT%T" };
            written(ticks / ticks_per_second, format)
        }
        AnyValue::Date(days) => written(i64::from(*days) * DAY, "%F"),
        AnyValue::Time(nanoseconds) => written(nanoseconds / 1_000_000_000, "%T"),
        AnyValue::Float32(number) => number.to_string(),
        AnyValue::Float64(number) => number.to_string(),
        other => match other.get_str() {
            Some(text) => text.to_owned(),
            None => other.to_string(),
        },
    }
}

fn broken(error: impl std::fmt::Display) -> DataError {
    DataError::new(
        format!("this is not a readable Parquet file ({error})"),
        "write it again, with plain columns of times, numbers and text",
    )
}

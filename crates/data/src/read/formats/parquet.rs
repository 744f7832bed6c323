//! Parquet files.

use std::ops::Range;

use ::parquet::basic::{LogicalType, Repetition, TimeUnit};
use ::parquet::file::metadata::ParquetMetaData;
use ::parquet::file::reader::{FileReader, SerializedFileReader};
use ::parquet::record::Field;
use ::parquet::schema::types::Type;
use bytes::Bytes;
use jiff::tz::TimeZone;
use serde_json::Value;

use super::thrift::{Integer, Thrift};
use crate::read::grid::{Grid, Point};
use crate::read::guards::{check_cells, check_unpacked, contained};
use crate::time::{DAY, HOUR, MINUTE, instant};
use crate::{DataError, iso_time, parse_zone};

/// Whether the bytes begin as a Parquet file does.
pub(super) fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PAR1")
}

/// The table as text, with the columns' names as its first row.
pub(super) fn grid(bytes: Vec<u8>, notes: &mut Vec<String>) -> Result<Grid, DataError> {
    walk_footer(&bytes).ok_or_else(|| broken("its footer is cut off or damaged"))?;
    let bytes = Bytes::from(bytes);
    contained(|| {
        let reader = SerializedFileReader::new(bytes.clone()).map_err(broken)?;
        check_size(&bytes, reader.metadata())?;
        grid_of(&reader, notes)
    })
}

fn check_size(bytes: &[u8], metadata: &ParquetMetaData) -> Result<(), DataError> {
    let mut rows = 0usize;
    let mut unpacked_bytes = 0u64;
    let mut values = 0usize;
    for group in metadata.row_groups() {
        rows = rows.saturating_add(group.num_rows() as usize);
        for column in group.columns() {
            let (start, length) = column.byte_range();
            let pages = pages_of(bytes, start..start.saturating_add(length))
                .ok_or_else(|| broken("a page is damaged"))?;
            unpacked_bytes = unpacked_bytes.saturating_add(pages.unpacked_bytes);
            values = values.saturating_add(pages.values);
        }
    }
    let columns = metadata.file_metadata().schema_descr().num_columns().max(1);
    check_cells(rows.saturating_mul(columns))?;
    // A dictionary may hold each value a second time.
    check_cells(values / 2)?;
    check_unpacked(unpacked_bytes)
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

fn grid_of(reader: &dyn FileReader, notes: &mut Vec<String>) -> Result<Grid, DataError> {
    let file = reader.metadata().file_metadata();
    let entries = file.key_value_metadata().into_iter().flatten();
    let pandas: Value = entries
        .filter(|entry| entry.key == "pandas")
        .find_map(|entry| serde_json::from_str(entry.value.as_deref()?).ok())
        .unwrap_or_default();
    let (mut fields, mut names, mut meanings) = (Vec::new(), Vec::new(), Vec::new());
    for field in file.schema().get_fields() {
        let name = field.name();
        if field.is_group() || field.get_basic_info().repetition() == Repetition::REPEATED {
            notes.push(format!("the nested column {name:?} is left out"));
            continue;
        }
        let ticks = Ticks::of(field, &pandas);
        let is_bare_integer =
            ticks.is_none() && field.get_basic_info().logical_type_ref().is_none();
        if name.starts_with("__index_level_") && is_bare_integer {
            continue;
        }
        fields.push(field.clone());
        names.push(name);
        meanings.push(ticks);
    }
    if fields.is_empty() {
        return Err(broken("it has no plain column"));
    }
    let mut grid = Grid::new("Parquet".into(), Point::IsDecimal);
    grid.push_row(names, 1)?;
    let plain = Type::group_type_builder(file.schema().name()).with_fields(fields);
    let rows = reader.get_row_iter(Some(plain.build().map_err(broken)?));
    for (index, row) in rows.map_err(broken)?.enumerate() {
        let row = row.map_err(broken)?;
        for ((_, cell), ticks) in row.get_column_iter().zip(&meanings) {
            grid.push_cell(&cell_text(cell, ticks.as_ref()))?;
        }
        grid.end_row(index + 2)?;
    }
    Ok(grid)
}

/// What a column's integers count, if they are times.
enum Ticks {
    /// Since 1970 in UTC, or without a `zone` on the wall clock.
    Moments {
        per_second: i64,
        zone: Option<TimeZone>,
    },
    SinceMidnight {
        per_second: i64,
    },
    /// Of a pandas `PeriodIndex`, since 1970.
    Periods {
        seconds: i64,
    },
}

impl Ticks {
    /// `pandas` is what that library has written of the table, if anything.
    fn of(field: &Type, pandas: &Value) -> Option<Self> {
        let mut columns = pandas["columns"].as_array().into_iter().flatten();
        let own = columns
            .find(|column| column["field_name"] == field.name())
            .unwrap_or(&Value::Null);
        let per_second = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000,
            TimeUnit::MICROS => 1_000_000,
            TimeUnit::NANOS => 1_000_000_000,
        };
        match field.get_basic_info().logical_type_ref() {
            Some(LogicalType::Timestamp(stamp)) => {
                let named = own["metadata"]["timezone"]
                    .as_str()
                    .and_then(|name| parse_zone(name).ok());
                let zone = stamp
                    .is_adjusted_to_u_t_c
                    .then(|| named.unwrap_or(TimeZone::UTC));
                Some(Self::Moments {
                    per_second: per_second(&stamp.unit),
                    zone,
                })
            }
            Some(LogicalType::Time(time)) => Some(Self::SinceMidnight {
                per_second: per_second(&time.unit),
            }),
            _ => {
                // Periods of 15 minutes are still counted in minutes.
                let frequency = own["numpy_type"].as_str()?.strip_prefix("period[")?;
                let seconds = match frequency.trim_matches(|c: char| !c.is_alphabetic()) {
                    "D" => DAY,
                    "h" | "H" => HOUR,
                    "min" | "T" => MINUTE,
                    "s" | "S" => 1,
                    _ => return None,
                };
                Some(Self::Periods { seconds })
            }
        }
    }

    fn text(&self, count: i64) -> String {
        match self {
            Self::Moments {
                per_second,
                zone: Some(zone),
            } => iso_time(count / per_second, zone),
            Self::Moments {
                per_second,
                zone: None,
            } => written(count / per_second, "%FT%T"),
            Self::SinceMidnight { per_second } => written(count / per_second, "%T"),
            Self::Periods { seconds } => written(count.saturating_mul(*seconds), "%FT%T"),
        }
    }
}

fn written(seconds: i64, format: &str) -> String {
    instant(seconds).strftime(format).to_string()
}

fn cell_text(cell: &Field, ticks: Option<&Ticks>) -> String {
    match (cell, ticks) {
        (Field::Null, _) => String::new(),
        (
            Field::Long(count)
            | Field::TimeMicros(count)
            | Field::TimestampMillis(count)
            | Field::TimestampMicros(count),
            Some(ticks),
        ) => ticks.text(*count),
        // Older files have no logical types.
        (Field::TimestampMillis(count), None) => written(count / 1_000, "%FT%T"),
        (Field::TimestampMicros(count), None) => written(count / 1_000_000, "%FT%TZ"),
        (Field::TimeMillis(count), _) => written(i64::from(count / 1_000), "%T"),
        (Field::Date(days), _) => written(i64::from(*days) * DAY, "%F"),
        (Field::Float16(number), _) => number.to_f64().to_string(),
        (Field::Float(number), _) => number.to_string(),
        (Field::Double(number), _) => number.to_string(),
        (Field::Str(text), _) => text.clone(),
        (other, _) => other.to_string(),
    }
}

fn broken(error: impl std::fmt::Display) -> DataError {
    DataError::new(
        format!("this is not a readable Parquet file ({error})"),
        "write it again, with plain columns of times, numbers and text",
    )
}

//! xlsx workbooks.

use std::io::{Cursor, Read};

use calamine::{DataRef, Reader, Xlsx};

use super::grid::{Grid, check_unpacked};
use super::{ReadOptions, table};
use crate::text::listed;
use crate::{DataError, Recording, limits};

fn broken(error: impl std::fmt::Display) -> DataError {
    DataError::new(
        format!("this is not a readable xlsx workbook ({error})"),
        "if it is a zip archive, unpack it; else save it again as xlsx or CSV",
    )
}

/// Runs a third-party parser that may panic on a damaged file.
pub(super) fn contained<T>(parse: impl FnOnce() -> Result<T, DataError>) -> Result<T, DataError> {
    let damaged = || DataError::new("the file is damaged", "download or save it again");
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(parse)).unwrap_or_else(|_| Err(damaged()))
}

pub(super) fn read(
    bytes: &[u8],
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Recording, DataError> {
    let mut sheets = contained(|| sheets(bytes, options.sheet.as_deref()))?;
    if sheets.len() == 1 {
        return table::read(sheets.remove(0).1, options);
    }
    let (mut read, mut first_error) = (Vec::new(), None);
    for (name, grid) in sheets {
        match table::read(grid, options) {
            Ok(recording) => read.push((name, recording)),
            Err(error) => {
                notes.push(format!("sheet {name:?} is left out: {}", error.problem));
                first_error.get_or_insert(DataError {
                    problem: format!("sheet {name:?}: {}", error.problem),
                    ..error
                });
            }
        }
    }
    match read.len() {
        0 => Err(first_error.unwrap_or_else(|| broken("it has no cells"))),
        1 => Ok(read.remove(0).1),
        _ => Err(DataError::new(
            "several sheets hold series",
            format!(
                "set `sheet` to one of {}",
                listed(read.iter().map(|sheet| &sheet.0))
            ),
        )),
    }
}

fn sheets(bytes: &[u8], wanted: Option<&str>) -> Result<Vec<(String, Grid)>, DataError> {
    check_archive(bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(broken)?;
    let mut names = workbook.sheet_names();
    if let Some(wanted) = wanted {
        let by_number = wanted
            .parse::<usize>()
            .ok()
            .and_then(|number| names.get(number.checked_sub(1)?));
        let Some(name) = names
            .iter()
            .find(|name| name.to_lowercase() == wanted.to_lowercase())
            .or(by_number)
        else {
            return Err(DataError::new(
                format!("there is no sheet {wanted:?}"),
                format!("set `sheet` to one of {}", listed(&names)),
            ));
        };
        names = vec![name.clone()];
    }
    let mut sheets = Vec::new();
    for name in names {
        let mut grid = Grid {
            container: format!("xlsx, sheet {name:?}"),
            point_is_decimal: true,
            ..Grid::default()
        };
        let mut cells = match workbook.worksheet_cells_reader(&name) {
            Err(calamine::XlsxError::NotAWorksheet(_)) => continue,
            other => other.map_err(broken)?,
        };
        let (mut row, mut column) = (0, 0);
        while let Some(cell) = cells.next_cell().map_err(broken)? {
            let (at_row, at_column) = cell.get_position();
            if at_row != row {
                grid.end_row(row as usize + 1)?;
                (row, column) = (at_row, 0);
            }
            let text = cell_text(cell.get_value());
            if !text.is_empty() {
                (column..at_column.min(1 << 15)).try_for_each(|_| grid.push_cell(""))?;
                grid.push_cell(&text)?;
                column = at_column.saturating_add(1);
            }
        }
        grid.end_row(row as usize + 1)?;
        sheets.extend((grid.height() > 0).then_some((name, grid)));
    }
    Ok(sheets)
}

/// Unpacks everything into nothing first: the sizes that an archive declares may lie.
fn check_archive(bytes: &[u8]) -> Result<(), DataError> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(broken)?;
    check_unpacked(
        archive
            .decompressed_size()
            .map_or(0, |size| size.min(u64::MAX.into()) as u64),
    )?;
    let mut total = 0;
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(broken)?;
        total += std::io::copy(
            &mut entry.take(limits::UNPACKED_BYTES + 1),
            &mut std::io::sink(),
        )
        .map_err(broken)?;
        check_unpacked(total)?;
    }
    Ok(())
}

fn cell_text(value: &DataRef) -> String {
    match value {
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::Bool(value) => value.to_string(),
        DataRef::DateTime(time) if time.as_f64() <= 1.0 => {
            let seconds = (time.as_f64() * 86_400.0).round() as i64;
            format!(
                "{:02}:{:02}:{:02}",
                seconds / 3600,
                seconds / 60 % 60,
                seconds % 60
            )
        }
        DataRef::DateTime(time) => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{milli:03}")
        }
        DataRef::Error(_) => "#N/A".into(),
        DataRef::Empty => String::new(),
    }
}

//! xlsx workbooks.

use std::io::{Cursor, Read};

use calamine::{DataRef, Reader, Xlsx, XlsxError};

use crate::read::grid::{Grid, Point};
use crate::read::guards::{check_cells, check_unpacked, contained};
use crate::read::table;
use crate::text::listed;
use crate::time::{DAY, HOUR, MINUTE};
use crate::{DataError, ReadOptions, Recording, limits};

/// A damaged file may put a cell in any column. No more empty cells than this come before it.
const WIDEST_SHEET: u32 = 1 << 15;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

struct Sheet {
    name: String,
    grid: Grid,
}

/// Whether the bytes are a zip archive, as every workbook is.
pub(super) fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

/// The series of the sheet that `sheet` names, or else of the only one that has any.
pub(super) fn read(bytes: &[u8], options: &ReadOptions) -> Result<Recording, DataError> {
    let mut sheets = contained(|| filled_sheets(bytes, options.sheet.as_deref()))?;
    if sheets.len() == 1 {
        return table::read(sheets.remove(0).grid, options);
    }
    let mut names = Vec::new();
    let mut recordings = Vec::new();
    let mut notes = Vec::new();
    let mut errors = Vec::new();
    for Sheet { name, grid } in sheets {
        match table::read(grid, options) {
            Ok(recording) => {
                names.push(name);
                recordings.push(recording);
            }
            Err(mut error) => {
                notes.push(format!("sheet {name:?} is left out: {}", error.problem));
                error.problem = format!("sheet {name:?}: {}", error.problem);
                errors.push(error);
            }
        }
    }
    match recordings.len() {
        0 if errors.is_empty() => Err(broken("it has no cells")),
        0 => Err(errors.remove(0)),
        1 => Ok(recordings.remove(0).after_notes(notes)),
        _ => Err(choose_a_sheet("several sheets hold series".into(), &names)),
    }
}

/// The sheets that hold anything: of all, or only of the one `wanted`.
fn filled_sheets(bytes: &[u8], wanted: Option<&str>) -> Result<Vec<Sheet>, DataError> {
    check_archive(bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(broken)?;
    let mut names = workbook.sheet_names();
    if let Some(wanted) = wanted {
        names = vec![find_sheet(&names, wanted)?.clone()];
    }
    let mut sheets = Vec::new();
    for name in names {
        let grid = sheet_grid(&mut workbook, &name, &sheets)?;
        if grid.height() > 0 {
            sheets.push(Sheet { name, grid });
        }
    }
    Ok(sheets)
}

/// By its name in any letter case, else by its number from 1.
fn find_sheet<'a>(names: &'a [String], wanted: &str) -> Result<&'a String, DataError> {
    let by_number = || names.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
    names
        .iter()
        .find(|name| name.to_lowercase() == wanted.to_lowercase())
        .or_else(by_number)
        .ok_or_else(|| choose_a_sheet(format!("there is no sheet {wanted:?}"), names))
}

/// A sheet's cells. A chart has none. The limits are for it and the `earlier` sheets together.
fn sheet_grid(workbook: &mut Workbook, name: &str, earlier: &[Sheet]) -> Result<Grid, DataError> {
    let earlier_cells: usize = earlier.iter().map(|sheet| sheet.grid.cell_count()).sum();
    let earlier_bytes: usize = earlier.iter().map(|sheet| sheet.grid.text_bytes()).sum();
    let mut grid = Grid::new(format!("xlsx, sheet {name:?}"), Point::IsDecimal);
    let mut cells = match workbook.worksheet_cells_reader(name) {
        Ok(cells) => cells,
        Err(XlsxError::NotAWorksheet(_)) => return Ok(grid),
        Err(error) => return Err(broken(error)),
    };
    let mut open_row = 0;
    let mut next_column = 0;
    let mut widest = 0;
    while let Some(cell) = cells.next_cell().map_err(broken)? {
        let (row, column) = cell.get_position();
        if row != open_row {
            grid.end_row(open_row as usize + 1)?;
            open_row = row;
            next_column = 0;
        }
        let text = cell_text(cell.get_value());
        if text.is_empty() {
            continue;
        }
        widest = widest.max(u64::from(column));
        check_unpacked((earlier_bytes + grid.text_bytes()) as u64)?;
        check_cells(earlier_cells + grid.cell_count()).map_err(|error| {
            let problem = format!(
                "sheet {name:?} reaches column {}, and {}",
                widest + 1,
                error.problem
            );
            DataError::new(
                problem,
                "clear any stray cells on the far right, choose one `sheet`, or split the file",
            )
        })?;
        for _ in next_column..column.min(WIDEST_SHEET) {
            grid.push_cell("")?;
        }
        grid.push_cell(&text)?;
        next_column = column.saturating_add(1);
    }
    grid.end_row(open_row as usize + 1)?;
    Ok(grid)
}

/// Unpacks everything into nothing first: the sizes that an archive declares may lie.
fn check_archive(bytes: &[u8]) -> Result<(), DataError> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(broken)?;
    if let Some(declared) = archive.decompressed_size() {
        check_unpacked(u64::try_from(declared).unwrap_or(u64::MAX))?;
    }
    let mut total = 0;
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(broken)?;
        let mut limited = entry.take(limits::UNPACKED_BYTES + 1);
        total += std::io::copy(&mut limited, &mut std::io::sink()).map_err(broken)?;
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
        DataRef::DateTime(time) if time.as_f64() <= 1.0 => time_of_day_text(time.as_f64()),
        DataRef::DateTime(time) => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{milli:03}")
        }
        DataRef::Error(_) => "#N/A".into(),
        DataRef::Empty => String::new(),
    }
}

fn time_of_day_text(share_of_day: f64) -> String {
    let seconds = (share_of_day * DAY as f64).round() as i64;
    let hour = seconds / HOUR;
    let minute = seconds % HOUR / MINUTE;
    let second = seconds % MINUTE;
    format!("{hour:02}:{minute:02}:{second:02}")
}

fn choose_a_sheet(problem: String, names: &[String]) -> DataError {
    DataError::new(problem, format!("set `sheet` to one of {}", listed(names)))
}

fn broken(error: impl std::fmt::Display) -> DataError {
    DataError::new(
        format!("this is not a readable xlsx workbook ({error})"),
        "if it is a zip archive, unpack it; else save it again as xlsx or CSV",
    )
}

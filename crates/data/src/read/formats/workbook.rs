//! xlsx, xls and ods workbooks.

use std::io::Cursor;

use calamine::{Data, Ods, Range, Reader, Xls, XlsOptions, Xlsx, XlsxError};

use super::archive;
use crate::read::grid::{Grid, Point};
use crate::read::guards::{check_cells, check_unpacked, contained};
use crate::text::listed;
use crate::time::{DAY, HOUR, MINUTE};
use crate::{DataError, Recording};

/// A damaged file may put a cell in any column. No more empty cells than this come before it.
const WIDEST_SHEET: u32 = 1 << 15;
/// The cells of a whole sheet in the xls format.
const XLS_CELLS: usize = 1 << 24;
/// A time of day that was filled down a column counts days too. No real date is so early.
const MOST_DAYS_IN_A_TIME: f64 = 3660.0;
const XLS_OPENING: &[u8] = b"\xD0\xCF\x11\xE0";

/// A sheet that holds anything.
pub(super) struct Sheet {
    pub name: String,
    pub grid: Grid,
    /// The line of the first formula whose result is not stored.
    pub uncalculated: Option<usize>,
}

/// Whether the bytes are a workbook of any of the three kinds.
pub(super) fn recognises(bytes: &[u8]) -> bool {
    let has = |name: &str| archive::has_member(bytes, name);
    bytes.starts_with(XLS_OPENING)
        || archive::is_zip(bytes)
            && (has("_rels/.rels") || has("xl/workbook.xml") || has("mimetype"))
}

/// The sheets that hold anything: of all, or only of the one `wanted`.
pub(super) fn sheets(bytes: &[u8], wanted: Option<&str>) -> Result<Vec<Sheet>, DataError> {
    let mut sheets = contained(|| {
        if bytes.starts_with(XLS_OPENING) {
            let mut options = XlsOptions::default();
            options.max_cells = XLS_CELLS;
            let workbook = Xls::new_with_options(Cursor::new(bytes), options).map_err(broken)?;
            return whole_sheets("xls", workbook.has_1904_epoch(), workbook, wanted);
        }
        archive::check_zip(bytes)?;
        if archive::has_member(bytes, "mimetype") {
            return whole_sheets(
                "ods",
                false,
                Ods::new(Cursor::new(bytes)).map_err(broken)?,
                wanted,
            );
        }
        xlsx_sheets(bytes, wanted)
    })?;
    sheets.retain(|sheet| sheet.grid.height() > 0);
    Ok(sheets)
}

/// Says of a sheet with an `uncalculated` formula that it has one, whether or not it could be read.
pub(super) fn with_doubt(
    read: Result<Recording, DataError>,
    uncalculated: Option<usize>,
) -> Result<Recording, DataError> {
    let Some(line) = uncalculated else {
        return read;
    };
    let doubt = format!(
        "a formula in row {line} has no stored result, so it and those like it are empty; open the workbook in a spreadsheet, and save it"
    );
    match read {
        Ok(mut recording) => {
            recording.doubts.push(doubt);
            Ok(recording)
        }
        Err(error) => Err(DataError {
            fix: doubt,
            ..error
        }),
    }
}

/// Those of the workbook's `names` that are to be read. One is `wanted` by its name in any letter
/// case, else by its number from 1.
fn chosen(names: Vec<String>, wanted: Option<&str>) -> Result<Vec<String>, DataError> {
    let Some(wanted) = wanted else {
        return Ok(names);
    };
    let by_number = || names.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
    match names
        .iter()
        .find(|name| name.to_lowercase() == wanted.to_lowercase())
        .or_else(by_number)
    {
        Some(name) => Ok(vec![name.clone()]),
        None => Err(DataError::new(
            format!("there is no sheet {wanted:?}"),
            format!("set `sheet` to one of {}", listed(&names)),
        )),
    }
}

/// For the formats whose reader holds each sheet whole.
fn whole_sheets<'a, R>(
    format: &str,
    counts_from_1904: bool,
    mut workbook: R,
    wanted: Option<&str>,
) -> Result<Vec<Sheet>, DataError>
where
    R: Reader<Cursor<&'a [u8]>, Error: std::fmt::Display>,
{
    let mut sheets = Vec::new();
    for name in chosen(workbook.sheet_names(), wanted)? {
        let range: Range<Data> = workbook.worksheet_range(&name).map_err(broken)?;
        let (top, left) = range.start().unwrap_or_default();
        let mut builder = SheetBuilder::new(format, name, counts_from_1904, &sheets);
        for (row, column, value) in range.used_cells() {
            builder.push(top + row as u32, left + column as u32, value)?;
        }
        sheets.push(builder.finish()?);
    }
    Ok(sheets)
}

fn xlsx_sheets(bytes: &[u8], wanted: Option<&str>) -> Result<Vec<Sheet>, DataError> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(broken)?;
    let mut sheets = Vec::new();
    for name in chosen(workbook.sheet_names(), wanted)? {
        let mut builder =
            SheetBuilder::new("xlsx", name.clone(), workbook.has_1904_epoch(), &sheets);
        let mut cells = match workbook.worksheet_cells_reader(&name) {
            Ok(cells) => cells,
            // A chart has no cells.
            Err(XlsxError::NotAWorksheet(_)) => continue,
            Err(error) => return Err(broken(error)),
        };
        while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(broken)? {
            let ((row, column), value) = (cell.pos, Data::from(cell.value));
            if cell.formula.is_some() && value == Data::Empty {
                builder.sheet.uncalculated.get_or_insert(row as usize + 1);
            }
            builder.push(row, column, &value)?;
        }
        sheets.push(builder.finish()?);
    }
    Ok(sheets)
}

/// Takes a sheet's cells row by row. The limits are for it and the earlier sheets together.
struct SheetBuilder {
    sheet: Sheet,
    earlier_cells: usize,
    earlier_bytes: usize,
    open_row: u32,
    next_column: u32,
    widest: u32,
}

impl SheetBuilder {
    fn new(format: &str, name: String, counts_from_1904: bool, earlier: &[Sheet]) -> Self {
        let mut grid = Grid::new(format!("{format}, sheet {name:?}"), Point::IsDecimal);
        grid.counts_from_1904 = counts_from_1904;
        Self {
            sheet: Sheet {
                name,
                grid,
                uncalculated: None,
            },
            earlier_cells: earlier.iter().map(|sheet| sheet.grid.cell_count()).sum(),
            earlier_bytes: earlier.iter().map(|sheet| sheet.grid.text_bytes()).sum(),
            open_row: 0,
            next_column: 0,
            widest: 0,
        }
    }

    fn push(&mut self, row: u32, column: u32, value: &Data) -> Result<(), DataError> {
        let Sheet { name, grid, .. } = &mut self.sheet;
        if row != self.open_row {
            grid.end_row(self.open_row as usize + 1)?;
            (self.open_row, self.next_column) = (row, 0);
        }
        let text = cell_text(value);
        if text.is_empty() {
            return Ok(());
        }
        self.widest = self.widest.max(column);
        check_unpacked((self.earlier_bytes + grid.text_bytes()) as u64)?;
        check_cells(self.earlier_cells + grid.cell_count()).map_err(|error| {
            DataError::new(
                format!(
                    "sheet {name:?} reaches column {}, and {}",
                    u64::from(self.widest) + 1,
                    error.problem
                ),
                "clear any stray cells on the far right, choose one `sheet`, or split the file",
            )
        })?;
        for _ in self.next_column..column.min(WIDEST_SHEET) {
            grid.push_cell("")?;
        }
        self.next_column = column.saturating_add(1);
        grid.push_cell(&text)
    }

    fn finish(mut self) -> Result<Sheet, DataError> {
        self.sheet.grid.end_row(self.open_row as usize + 1)?;
        Ok(self.sheet)
    }
}

fn cell_text(value: &Data) -> String {
    match value {
        Data::Int(number) => number.to_string(),
        Data::Float(number) => number.to_string(),
        Data::String(text) | Data::DateTimeIso(text) => text.clone(),
        // As in `PT13H30M00S`.
        Data::DurationIso(text) => match text.parse::<jiff::SignedDuration>() {
            Ok(duration) => time_of_day_text(duration.as_secs()),
            Err(_) => text.clone(),
        },
        Data::Bool(value) => value.to_string(),
        Data::DateTime(time) if time.as_f64() <= MOST_DAYS_IN_A_TIME => {
            time_of_day_text((time.as_f64() * DAY as f64).round() as i64)
        }
        Data::DateTime(time) => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{milli:03}")
        }
        Data::Error(_) => "#N/A".into(),
        Data::Empty => String::new(),
    }
}

/// 24:00 becomes 00:00. The rows around it then show which midnight it is.
fn time_of_day_text(seconds: i64) -> String {
    let seconds = seconds.rem_euclid(DAY);
    format!(
        "{:02}:{:02}:{:02}",
        seconds / HOUR,
        seconds % HOUR / MINUTE,
        seconds % MINUTE
    )
}

fn broken(error: impl std::fmt::Display) -> DataError {
    DataError::new(
        format!("this is not a readable workbook ({error})"),
        "save it again, as xlsx or CSV",
    )
}

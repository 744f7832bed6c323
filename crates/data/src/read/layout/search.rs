//! Searches the top of a grid for where its data begin: by dates, else by the header of a time in
//! numbers, else by a row of nothing but values.

use super::body::Body;
use super::shape::{Layout, PartColumns, SEARCHED_COLUMNS, TimeColumns};
use super::stamp_columns;
use crate::DataError;
use crate::read::cells::header::{self, Words};
use crate::read::cells::number::{is_missing, is_number, whole};
use crate::read::cells::stamp;
use crate::read::grid::Grid;
use crate::text::quoted;

/// A preamble ends within this many rows.
const SEARCHED_ROWS: usize = 400;

/// The layout of a grid. `date_format` is the user's, for dates in an unusual spelling.
pub(crate) fn find(grid: &Grid, date_format: Option<&str>) -> Result<Layout, DataError> {
    if grid.height() == 0 {
        return Err(DataError::new("the file is empty", "check the download"));
    }
    let search = Search {
        grid,
        date_format,
        height: grid.height().min(SEARCHED_ROWS),
    };
    if let Some(layout) = search.by_dates()? {
        return Ok(layout);
    }
    for header_row in 0..search.height.min(grid.height() - 1) {
        if let Some(layout) = search.by_header(header_row)? {
            return Ok(layout);
        }
    }
    match search.by_bare_parts()? {
        Some(layout) => Ok(layout),
        None => search.by_values(),
    }
}

struct Search<'a> {
    grid: &'a Grid,
    date_format: Option<&'a str>,
    /// The number of rows to search.
    height: usize,
}

impl Search<'_> {
    /// The layout of a table with written dates, led by the column that has the most.
    fn by_dates(&self) -> Result<Option<Layout>, DataError> {
        let grid = self.grid;
        let widest = (0..self.height).map(|row| grid.width(row)).max();
        let width = widest.unwrap_or(0).min(SEARCHED_COLUMNS);
        let dated: Vec<Vec<usize>> = (0..width).map(|column| self.dated_rows(column)).collect();
        let leading = (0..width).rev().max_by_key(|&column| dated[column].len());
        let lead_column = leading.unwrap_or(0);
        let dates = dated[lead_column].len();
        let numeric_rows = (0..self.height).filter(|&row| grid.row(row).any(is_number));
        if dates == 0 || dates * 2 < numeric_rows.take(20).count() {
            return Ok(None);
        }
        let body = Body {
            grid,
            first_row: first_data_row(grid, &dated[lead_column]),
            lead_column,
        };
        let mut layout = body.layout(|row| self.has_date(grid.cell(row, lead_column)))?;
        let date_columns: Vec<usize> = (0..width.min(layout.names.len()))
            .filter(|&column| dated[column].len() * 2 >= dates)
            .collect();
        stamp_columns::assign(grid, &mut layout, &date_columns);
        Ok(Some(layout))
    }

    fn has_date(&self, cell: &str) -> bool {
        let fits = |format| stamp::parse_with(format, cell).is_some();
        stamp::has_date(cell) || self.date_format.is_some_and(fits)
    }

    /// The rows with a date in this column. A meter's number can look like a compact date, so
    /// bare digits count only in the first column, or under a header that calls them a time.
    fn dated_rows(&self, column: usize) -> Vec<usize> {
        let cell = |row: usize| self.grid.cell(row, column);
        let rows: Vec<usize> = (0..self.height)
            .filter(|&row| self.has_date(cell(row)))
            .collect();
        let is_called_time = rows
            .first()
            .is_some_and(|&row| row > 0 && header::mentions(cell(row - 1), header::TIME));
        if is_called_time || column == 0 || rows.iter().any(|&row| !is_number(cell(row))) {
            rows
        } else {
            Vec::new()
        }
    }

    /// The layout of a table whose time is in numbers, if `row` is its header.
    fn by_header(&self, row: usize) -> Result<Option<Layout>, DataError> {
        let grid = self.grid;
        let headers = || grid.row(row).take(SEARCHED_COLUMNS);
        let column_of = |part: Words| headers().position(|cell| header::begins_with(cell, part));
        let year = column_of(header::YEAR);
        let month = column_of(header::MONTH);
        let day = column_of(header::DAY);
        let hour = column_of(header::HOUR).or_else(|| column_of(header::PERIOD));
        let minute = column_of(header::MINUTE);
        let serial = headers().enumerate().position(|(column, cell)| {
            [header::TIME, header::START, header::END]
                .iter()
                .any(|words| header::mentions(cell, words))
                && stamp::parse_serial(grid.cell(row + 1, column)).is_some()
        });
        let (time, lead_column) = match (month, day, hour, serial) {
            (Some(month), Some(day), Some(hour), _) => {
                let parts = PartColumns {
                    year,
                    month,
                    day,
                    hour,
                    minute,
                };
                (TimeColumns::Parts(parts), month)
            }
            (.., Some(column)) => (TimeColumns::Serial { column }, column),
            _ => return Ok(None),
        };
        let body = Body {
            grid,
            first_row: row + 1,
            lead_column,
        };
        let mut layout = body.layout(|row| is_number(grid.cell(row, lead_column)))?;
        layout.time = time;
        let time_columns = [year, month, day, hour, minute, Some(lead_column)];
        layout.time_columns = time_columns.into_iter().flatten().collect();
        Ok(Some(layout))
    }

    /// The layout of a table without a header, whose rows begin with a year, month, day and hour.
    fn by_bare_parts(&self) -> Result<Option<Layout>, DataError> {
        let grid = self.grid;
        let is_data = |row: usize| {
            let ranges = [1990..=2100, 1..=12, 1..=31, 0..=100]
                .into_iter()
                .enumerate();
            grid.width(row) > 4
                && ranges.into_iter().all(|(column, range)| {
                    whole(grid.cell(row, column)).is_some_and(|part| range.contains(&part))
                })
        };
        let Some(first_row) = (0..self.height).find(|&row| grid.row(row).any(is_number)) else {
            return Ok(None);
        };
        if grid.height() < first_row + 23 || !(first_row..first_row + 23).all(is_data) {
            return Ok(None);
        }
        let mut layout = Body {
            grid,
            first_row,
            lead_column: 0,
        }
        .layout(is_data)?;
        layout.time = TimeColumns::Parts(PartColumns {
            year: Some(0),
            month: 1,
            day: 2,
            hour: 3,
            minute: None,
        });
        layout.time_columns = vec![0, 1, 2, 3];
        Ok(Some(layout))
    }

    /// The layout of a table without times.
    fn by_values(&self) -> Result<Layout, DataError> {
        let grid = self.grid;
        let is_value = |cell: &str| is_number(cell) || is_missing(cell);
        let is_data = |row: usize| grid.row(row).all(is_value);
        let Some(first_row) = (0..self.height).find(|&row| is_data(row)) else {
            return Err(self.nothing_found());
        };
        let body = Body {
            grid,
            first_row,
            lead_column: 0,
        };
        body.layout(is_data)
    }

    fn nothing_found(&self) -> DataError {
        let numeric_row = (0..self.height).find(|&row| self.grid.row(row).any(is_number));
        let row = numeric_row.unwrap_or(self.height - 1);
        let problem = format!(
            "no column of dates with values was found; this row begins {}",
            quoted(self.grid.cell(row, 0))
        );
        let fix = "give the table rows of a time and values, or set `date_format`, \
                   such as \"%d/%m/%Y %H:%M\"";
        DataError::new(problem, fix).on_line(self.grid.line(row))
    }
}

/// The longest run of `dated` rows is surely data. An earlier run is too if it has numbers in the
/// same columns; otherwise its dates are a preamble's.
fn first_data_row(grid: &Grid, dated: &[usize]) -> usize {
    let runs = || dated.chunk_by(|&row, &next| next == row + 1);
    let longest = runs().rev().max_by_key(|run| run.len()).unwrap_or(dated);
    let numeric_cells = |row: usize| -> Vec<bool> {
        let cells = grid.row(row).take(SEARCHED_COLUMNS);
        cells.map(is_number).collect()
    };
    let is_like_data = |&row: &usize| {
        let own = numeric_cells(row);
        let mut data = longest.iter().take(20);
        own.contains(&true) && data.any(|&data_row| numeric_cells(data_row) == own)
    };
    let earlier = runs()
        .take_while(|run| run[0] < longest[0])
        .find(|run| run.iter().any(is_like_data));
    earlier.unwrap_or(longest)[0]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn layout_of(text: &str) -> Layout {
        find(&Grid::of_lines(text), None).unwrap()
    }

    #[test]
    fn the_data_are_found_among_other_rows() {
        for (text, preamble, rows) in [
            ("time,kW\n2024-05-14,1\n2024-05-15,2", 0, vec![1, 2]),
            ("2024-05-14,1\n2024-05-15,2", 0, vec![0, 1]),
            (
                "2024-06-01,export\ntime,kW\n2024-05-14,1\n2024-05-15,2",
                1,
                vec![2, 3],
            ),
            (
                "time,kW\n2024-05-14,1\ntime,kW\n2024-05-15,2\n2024-05-16,3",
                0,
                vec![1, 3, 4],
            ),
            ("time,kW\n---,---\n2024-05-14,1\nTotal,1", 0, vec![2]),
        ] {
            let layout = layout_of(text);
            assert_eq!(layout.preamble, preamble, "{text}");
            assert_eq!(layout.rows, rows, "{text}");
        }
    }

    #[test]
    fn the_columns_of_time_are_found() {
        for (text, columns) in [
            (
                "date,time,meter,kW\n2024-05-14,01:00,20240101,1",
                vec![0, 1],
            ),
            ("Date,Hour,Min,kW\n2024-05-14,1,15,1", vec![0, 1, 2]),
            ("Date,Hour,Max,Min\n2024-05-14,1,20,15", vec![0, 1]),
            ("kW,epoch\n1,1715688000", vec![1]),
            ("kW\n1", vec![]),
        ] {
            assert_eq!(layout_of(text).time_columns, columns, "{text}");
        }
    }

    #[test]
    fn every_column_gets_a_name_of_its_own() {
        let layout = layout_of("time,a,a,,b\n,,,,kWh\n2024-05-14,1,2,3,4");
        assert_eq!(layout.names, ["time", "a", "a #2", "column 4", "b (kWh)"]);
    }
}

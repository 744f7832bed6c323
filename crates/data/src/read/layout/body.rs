//! Sorts the rows from a table's first row of data on into data and the rest.
//!
//! A row is left out only if it plainly is no data. Anything else is refused, so that a slip in a
//! stamp cannot lose a value in silence.

use super::heading::{Heading, column_names, group_titles};
use super::shape::{Layout, TimeColumns};
use crate::read::cells::header;
use crate::read::cells::number::{self, begins_with_digit, is_number};
use crate::read::grid::Grid;
use crate::text::{listed_plainly, quoted};
use crate::{DataError, Decimal};

/// A table from its first row of data on.
pub(super) struct Body<'a> {
    pub grid: &'a Grid,
    pub first_row: usize,
    /// The column that shows best whether a row is data: that of the time, if there is one.
    pub lead_column: usize,
}

impl Body<'_> {
    /// The layout, but for the columns of time.
    pub fn layout(&self, is_data: impl Fn(usize) -> bool) -> Result<Layout, DataError> {
        let grid = self.grid;
        let heading = Heading::above(grid, self.first_row, self.lead_column);
        let header_row = heading.map(|heading| heading.names_row);
        // What was taken for the header may be a row of data with a faulty time.
        if let Some(row) = header_row
            && self.leads_with_digit(row)
            && grid.row(row).any(is_number)
        {
            return Err(self.misfit(row));
        }
        let mut notes = Vec::new();
        let rows = self.data_rows(header_row, is_data, &mut notes)?;
        let Some(mut width) = rows.iter().map(|&row| grid.width(row)).max() else {
            return Err(self.misfit(self.first_row));
        };
        if let Some(header_row) = header_row {
            check_numbers_have_names(grid, header_row, &rows)?;
            width = width.max(grid.width(header_row));
        }
        let names = column_names(grid, heading, width);
        Ok(Layout {
            groups: group_titles(grid, heading, &names),
            names,
            preamble: header_row.unwrap_or(self.first_row),
            rows,
            time: TimeColumns::None,
            time_columns: Vec::new(),
            notes,
        })
    }

    fn data_rows(
        &self,
        header_row: Option<usize>,
        is_data: impl Fn(usize) -> bool,
        notes: &mut Vec<String>,
    ) -> Result<Vec<usize>, DataError> {
        let grid = self.grid;
        let all_rows = self.first_row..grid.height();
        let last_data = all_rows.clone().rfind(|&row| is_data(row));
        let last_row = last_data.unwrap_or(self.first_row);
        let repeats_header =
            |row: usize| header_row.is_some_and(|header| grid.row(header).eq(grid.row(row)));
        let is_preamble_again = |row: usize| {
            let mut below = (row..grid.height())
                .take(20)
                .take_while(|&row| !self.leads_with_digit(row));
            !grid.cell(row, self.lead_column).is_empty() && below.any(repeats_header)
        };
        let mut rows = Vec::new();
        let mut skipped_lines = Vec::new();
        for row in all_rows {
            // `is_data` is costly. A row that looks like its neighbours is checked when it is read.
            if row < last_row && self.leads_with_digit(row) || is_data(row) {
                rows.push(row);
            } else if repeats_header(row)
                || self.is_total(row)
                || self.is_remark(row, last_row)
                || is_preamble_again(row)
                || row > last_row && self.sums_up(row, &rows)
            {
                skipped_lines.push(grid.line(row).to_string());
            } else {
                return Err(self.misfit(row));
            }
        }
        if !skipped_lines.is_empty() {
            notes.push(format!(
                "rows without a time are skipped as headers, totals or remarks: line {}",
                listed_plainly(&skipped_lines)
            ));
        }
        Ok(rows)
    }

    fn leads_with_digit(&self, row: usize) -> bool {
        begins_with_digit(self.grid.cell(row, self.lead_column))
    }

    fn is_total(&self, row: usize) -> bool {
        let mut first_cells = self.grid.row(row).take(3);
        first_cells.any(|cell| header::mentions(cell, header::TOTAL))
    }

    /// Whether a row without a time has the sum of the `rows` in any of its columns.
    fn sums_up(&self, row: usize, rows: &[usize]) -> bool {
        let is_sum = |column: usize, decimal: Decimal| {
            let value = |row: usize| {
                number::value(self.grid.cell(row, column), decimal).unwrap_or(f64::NAN)
            };
            let sum: f64 = rows
                .iter()
                .map(|&row| value(row))
                .filter(|value| !value.is_nan())
                .sum();
            (value(row) - sum).abs() <= 1e-3 * sum.abs() && sum != 0.0
        };
        self.grid.cell(row, self.lead_column).is_empty()
            && (0..self.grid.width(row))
                .any(|column| is_sum(column, Decimal::Point) || is_sum(column, Decimal::Comma))
    }

    /// Whether a row is a comment, has no numbers, or is text under the last row of data.
    fn is_remark(&self, row: usize, last_row: usize) -> bool {
        let lead = self.grid.cell(row, self.lead_column);
        let is_count = row > last_row
            && lead.split_once(' ').is_some_and(|(count, noun)| {
                number::whole(count).is_some() && noun.chars().all(char::is_alphabetic)
            });
        if self.grid.cell(row, 0).starts_with('#') || is_count {
            return true;
        }
        let is_footer = row > last_row && !lead.is_empty();
        !self.leads_with_digit(row) && (is_footer || !self.grid.row(row).any(is_number))
    }

    fn misfit(&self, row: usize) -> DataError {
        let problem = format!(
            "{} is not a time or a value that fits the other rows",
            quoted(self.grid.cell(row, self.lead_column))
        );
        DataError::new(problem, "correct or delete the row, or set `date_format`")
            .on_line(self.grid.line(row))
    }
}

/// A number beyond the header's last cell is most likely the fraction of the one before it.
fn check_numbers_have_names(
    grid: &Grid,
    header_row: usize,
    rows: &[usize],
) -> Result<(), DataError> {
    let named = grid.width(header_row);
    for &row in rows {
        let width = grid.width(row);
        if (named..width).any(|column| is_number(grid.cell(row, column))) {
            let problem = format!("the row has {width} cells, but the header has {named}");
            let fix =
                "name every column; numbers with decimal commas need quotes or another separator";
            return Err(DataError::new(problem, fix).on_line(grid.line(row)));
        }
    }
    Ok(())
}

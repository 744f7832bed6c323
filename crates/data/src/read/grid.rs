//! Rows of text cells in one buffer: what every tabular format is read into.

use std::ops::Range;

use super::guards::{check_cells, check_columns, check_unpacked};
use crate::DataError;

/// What a format says about the point in a number such as `1.234`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Point {
    IsDecimal,
    MayGroupThousands,
}

/// Where a cell is in the text, in bytes.
#[derive(Clone, Copy)]
struct Cell {
    start: u32,
    end: u32,
}

#[derive(Clone, Copy)]
struct Row {
    /// Just past its last cell.
    end: u32,
    line: u32,
}

/// A file's cells, without the space around each. Empty rows are left out, and so are the empty
/// cells at a row's end.
pub(crate) struct Grid {
    /// What kind of file it came from, in words for the user.
    pub container: String,
    pub point: Point,
    /// Whether its serial dates are those of a workbook that counts from 1904.
    pub counts_from_1904: bool,
    text: String,
    cells: Vec<Cell>,
    rows: Vec<Row>,
}

impl Grid {
    /// A grid without rows.
    pub fn new(container: String, point: Point) -> Self {
        Self {
            container,
            point,
            counts_from_1904: false,
            text: String::new(),
            cells: Vec::new(),
            rows: Vec::new(),
        }
    }

    /// A grid without rows, of the same kind of file.
    pub fn emptied(&self) -> Self {
        Self {
            counts_from_1904: self.counts_from_1904,
            ..Self::new(self.container.clone(), self.point)
        }
    }

    /// The number of rows.
    pub fn height(&self) -> usize {
        self.rows.len()
    }

    /// The number of a row's cells, up to the last that holds anything.
    pub fn width(&self, row: usize) -> usize {
        self.rows[row].end as usize - self.first_cell(row)
    }

    /// A row's line in the file, counted from 1.
    pub fn line(&self, row: usize) -> usize {
        self.rows[row].line as usize
    }

    /// A cell's text; empty beyond the row's end.
    #[inline]
    pub fn cell(&self, row: usize, column: usize) -> &str {
        let index = self.first_cell(row) + column;
        if index >= self.rows[row].end as usize {
            return "";
        }
        let Cell { start, end } = self.cells[index];
        &self.text[start as usize..end as usize]
    }

    /// A row's cells.
    pub fn row(&self, row: usize) -> impl Iterator<Item = &str> {
        (0..self.width(row)).map(move |column| self.cell(row, column))
    }

    fn first_cell(&self, row: usize) -> usize {
        match row {
            0 => 0,
            _ => self.rows[row - 1].end as usize,
        }
    }

    /// Adds a cell to the row being built.
    pub fn push_cell(&mut self, text: &str) -> Result<(), DataError> {
        check_cells(self.cells.len())?;
        check_unpacked((self.text.len() + text.len()) as u64)?;
        let start = self.text.len();
        self.text.push_str(text.trim());
        self.push_range(start..self.text.len());
        Ok(())
    }

    /// Adds a cell by its place in a text that [`Self::with_text`] will supply. This spares a copy
    /// of a file that is text already.
    #[inline]
    pub fn push_range(&mut self, bytes: Range<usize>) {
        self.cells.push(Cell {
            start: bytes.start as u32,
            end: bytes.end as u32,
        });
    }

    /// Supplies the text that the ranges refer to.
    pub fn with_text(self, text: String) -> Self {
        Self { text, ..self }
    }

    /// The cells added so far.
    pub fn cell_count(&self) -> usize {
        self.cells.len()
    }

    /// The size of their text.
    pub fn text_bytes(&self) -> usize {
        self.text.len()
    }

    /// Ends the row being built, which stands on `line`.
    pub fn end_row(&mut self, line: usize) -> Result<(), DataError> {
        let first = self.first_cell(self.rows.len());
        let width = self.cells[first..]
            .iter()
            .rposition(|cell| cell.start != cell.end)
            .map_or(0, |last| last + 1);
        self.cells.truncate(first + width);
        check_columns(width).map_err(|error| error.on_line(line))?;
        if width > 0 {
            self.rows.push(Row {
                end: self.cells.len() as u32,
                line: line as u32,
            });
        }
        Ok(())
    }

    /// Adds a whole row.
    pub fn push_row<S: AsRef<str>>(
        &mut self,
        cells: impl IntoIterator<Item = S>,
        line: usize,
    ) -> Result<(), DataError> {
        for cell in cells {
            self.push_cell(cell.as_ref())?;
        }
        self.end_row(line)
    }

    /// The grid of lines with commas between their cells.
    #[cfg(test)]
    pub fn of_lines(text: &str) -> Self {
        let mut grid = Self::new("text".into(), Point::IsDecimal);
        for (index, line) in text.lines().enumerate() {
            grid.push_row(line.split(','), index + 1).unwrap();
        }
        grid
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn empty_rows_and_row_ends_are_left_out_but_lines_are_kept() {
        let grid = Grid::of_lines("a, b ,,\n,,\n,c");
        assert_eq!(grid.height(), 2);
        assert_eq!(grid.row(0).collect::<Vec<_>>(), ["a", "b"]);
        assert_eq!(grid.row(1).collect::<Vec<_>>(), ["", "c"]);
        assert_eq!(grid.cell(0, 3), "");
        assert_eq!(grid.line(1), 3);
    }
}

//! Rows of text cells in one buffer.

use crate::{DataError, limits};

#[derive(Default)]
pub(super) struct Grid {
    pub text: String,
    pub cells: Vec<(u32, u32)>,
    /// The end of each row's cells, and its line. Empty rows are left out.
    pub rows: Vec<(u32, u32)>,
    /// What kind of file it came from.
    pub container: String,
    /// Whether a point in a number is certainly its decimal mark.
    pub point_is_decimal: bool,
}

impl Grid {
    fn first_cell(&self, row: usize) -> usize {
        row.checked_sub(1)
            .map_or(0, |before| self.rows[before].0 as usize)
    }

    pub fn height(&self) -> usize {
        self.rows.len()
    }

    /// Up to the row's last cell that holds anything.
    pub fn width(&self, row: usize) -> usize {
        self.rows[row].0 as usize - self.first_cell(row)
    }

    pub fn line(&self, row: usize) -> usize {
        self.rows[row].1 as usize
    }

    #[inline]
    pub fn cell(&self, row: usize, column: usize) -> &str {
        let index = self.first_cell(row) + column;
        if index < self.rows[row].0 as usize {
            &self.text[self.cells[index].0 as usize..self.cells[index].1 as usize]
        } else {
            ""
        }
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = &str> {
        (0..self.width(row)).map(move |column| self.cell(row, column))
    }

    pub fn push_cell(&mut self, text: &str) -> Result<(), DataError> {
        check_cells(self.cells.len())?;
        check_unpacked((self.text.len() + text.len()) as u64)?;
        let start = self.text.len() as u32;
        self.text.push_str(text.trim());
        self.cells.push((start, self.text.len() as u32));
        Ok(())
    }

    pub fn end_row(&mut self, line: usize) -> Result<(), DataError> {
        let first = self.first_cell(self.rows.len());
        while self.cells.len() > first && self.cells.last().is_some_and(|cell| cell.0 == cell.1) {
            self.cells.pop();
        }
        if self.cells.len() - first > limits::COLUMNS {
            return Err(DataError::new(
                format!(
                    "the row has more than {} columns, the limit",
                    limits::COLUMNS
                ),
                "split the file",
            )
            .on_line(line));
        }
        if self.cells.len() > first {
            self.rows.push((self.cells.len() as u32, line as u32));
        }
        Ok(())
    }
}

pub(super) fn check_cells(count: usize) -> Result<(), DataError> {
    if count > limits::CELLS {
        return Err(DataError::new(
            format!("the table has more than {} cells, the limit", limits::CELLS),
            "split the file",
        ));
    }
    Ok(())
}

pub(super) fn check_unpacked(bytes: u64) -> Result<(), DataError> {
    if bytes > limits::UNPACKED_BYTES {
        return Err(DataError::new(
            format!(
                "the file unpacks to more than {} MB, the limit",
                limits::UNPACKED_BYTES >> 20
            ),
            "split the file",
        ));
    }
    Ok(())
}

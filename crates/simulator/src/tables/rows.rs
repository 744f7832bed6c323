//! Builds a table column by column from a list of rows.

use super::columns::ColumnName;
use super::table::{Column, Table};
use super::words::CellWord;

/// A table in the making. Each method adds a column on the right, with a cell for each row.
pub struct Rows<'a, R> {
    rows: &'a [R],
    /// The columns so far.
    pub table: Table,
}

impl<'a, R> Rows<'a, R> {
    /// A table without columns yet.
    pub fn new(rows: &'a [R]) -> Self {
        Self {
            rows,
            table: Table::default(),
        }
    }

    /// A column that is made from all rows at once.
    pub fn with(mut self, name: impl ColumnName, cells: impl FnOnce(&'a [R]) -> Column) -> Self {
        self.table.push(name, cells(self.rows));
        self
    }

    /// A column of counts or ids.
    pub fn int(self, name: impl ColumnName, cell: impl Fn(&R) -> usize) -> Self {
        let cells = self.rows.iter().map(|row| Some(cell(row) as i64));
        self.with(name, |_| Column::Int(cells.collect()))
    }

    /// A column of numbers, where NaN is an empty cell.
    pub fn float(self, name: impl ColumnName, cell: impl Fn(&R) -> f64) -> Self {
        // Adding zero turns −0 into 0.
        let cells = self.rows.iter().map(|row| cell(row) + 0.0);
        self.with(name, |_| Column::Float(cells.collect()))
    }

    /// A column of numbers for each of `names`. `cell` is told which it is asked for.
    pub fn floats<C: ColumnName + Copy>(
        mut self,
        names: impl IntoIterator<Item = C>,
        cell: impl Fn(&R, C) -> f64,
    ) -> Self {
        for name in names {
            self = self.float(name, |row| cell(row, name));
        }
        self
    }

    /// A column of `true` and `false`.
    pub fn flag(self, name: impl ColumnName, cell: impl Fn(&R) -> bool) -> Self {
        let cells = self.rows.iter().map(|row| Some(cell(row)));
        self.with(name, |_| Column::Bool(cells.collect()))
    }

    /// A column of free text, such as names and times.
    pub fn text<S: AsRef<str>>(self, name: impl ColumnName, cell: impl Fn(&'a R) -> S) -> Self {
        self.with(name, |rows| Column::text(rows.iter().map(cell)))
    }

    /// A column of fixed words.
    pub fn word<W: CellWord>(self, name: impl ColumnName, cell: impl Fn(&R) -> W) -> Self {
        self.text(name, |row| cell(row).word())
    }

    /// A column of fixed words, where `None` is an empty cell.
    pub fn optional_word<W: CellWord>(
        self,
        name: impl ColumnName,
        cell: impl Fn(&R) -> Option<W>,
    ) -> Self {
        self.text(name, |row| cell(row).map_or("", W::word))
    }

    /// A column of text that is known beforehand: `cell` gives a position in `words`.
    pub fn coded(
        self,
        name: impl ColumnName,
        words: Vec<String>,
        cell: impl Fn(&R) -> usize,
    ) -> Self {
        let cells = self.rows.iter().map(|row| cell(row) as u32).collect();
        self.with(name, |_| Column::Text { words, cells })
    }
}

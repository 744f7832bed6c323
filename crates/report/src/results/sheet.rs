//! A table that is read row by row.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use wattfront_simulator::tables::{CellWord, Column, ColumnName, Key, Metric, PointColumn, Table};

/// A table, with its columns found by name.
#[derive(Default)]
pub struct Sheet {
    table: Table,
    positions: HashMap<String, usize>,
}

impl From<Table> for Sheet {
    fn from(table: Table) -> Self {
        let headers = table.columns.iter().map(|column| column.header.clone());
        let positions = headers.zip(0..).collect();
        Self { table, positions }
    }
}

impl Sheet {
    /// From the top down.
    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> + Clone {
        (0..self.table.height()).map(|index| Row { sheet: self, index })
    }

    /// The rows about one point.
    pub fn rows_of(&self, point: Row) -> Vec<Row<'_>> {
        let number = point.point();
        self.rows().filter(|row| row.point() == number).collect()
    }

    /// Those of `points` that it has rows about.
    pub fn covered<'a>(&self, points: impl IntoIterator<Item = Row<'a>>) -> Vec<Row<'a>> {
        let numbers: HashSet<usize> = self.rows().map(Row::point).collect();
        let points = points.into_iter();
        points
            .filter(|row| numbers.contains(&row.point()))
            .collect()
    }

    /// Whether it has this column.
    pub fn has(&self, column: impl ColumnName) -> bool {
        self.column(column).is_some()
    }

    fn column(&self, column: impl ColumnName) -> Option<&Column> {
        let &position = self.positions.get(column.header().as_ref())?;
        Some(&self.table.columns[position].cells)
    }
}

/// One row of a table. A column that the table lacks reads as empty.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    sheet: &'a Sheet,
    index: usize,
}

impl<'a> Row<'a> {
    /// NaN for an empty cell.
    pub fn number(self, column: impl ColumnName) -> f64 {
        match self.sheet.column(column) {
            Some(cells) => cells.number(self.index),
            None => f64::NAN,
        }
    }

    /// A cell of any kind, as text.
    pub fn text(self, column: impl ColumnName) -> Cow<'a, str> {
        match self.sheet.column(column) {
            Some(cells) => cells.shown(self.index),
            None => "".into(),
        }
    }

    /// Whether the cell has anything in it. A swept key's is empty where it is another policy's.
    pub fn has(self, column: impl ColumnName) -> bool {
        !self.text(column).is_empty()
    }

    /// Whether the cell says `true`.
    pub fn flag(self, column: impl ColumnName) -> bool {
        self.text(column) == "true"
    }

    /// Whether the cell holds this word.
    pub fn holds(self, column: impl ColumnName, word: impl CellWord) -> bool {
        self.text(column) == word.word()
    }

    /// The number of its point, counted from 1; 0 in a table that is not about single points.
    pub fn point(self) -> usize {
        self.number(Key::Point) as usize
    }

    /// The name of its policy.
    pub fn policy(self) -> Cow<'a, str> {
        self.text(Key::Policy)
    }

    /// The name of its day in a market, or of its site under a tariff.
    pub fn case(self) -> Cow<'a, str> {
        self.text(Key::Case)
    }

    /// The date of its slot, such as `2025-03-01`.
    pub fn date(self) -> String {
        let length = "YYYY-MM-DD".len();
        self.text(Key::Time).chars().take(length).collect()
    }

    /// Whether no other row beats it in every objective.
    pub fn is_on_front(self) -> bool {
        self.flag(PointColumn::OnFront)
    }

    /// Whether its policy has any storage to run.
    pub fn has_storage(self) -> bool {
        self.number(Metric::Storage) > 0.0
    }
}

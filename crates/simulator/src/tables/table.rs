//! A table of results, independent of any file format.

use std::borrow::Cow;
use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::columns::ColumnName;

/// The cells of one column.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Column {
    Int(Vec<Option<i64>>),
    /// NaN is an empty cell.
    Float(Vec<f64>),
    Bool(Vec<Option<bool>>),
    /// Each cell is a position in `words`. An empty word is an empty cell.
    Text {
        words: Vec<String>,
        cells: Vec<u32>,
    },
}

impl Column {
    /// A column of text, in which each distinct word is kept once.
    pub fn text<S: AsRef<str>>(texts: impl Iterator<Item = S>) -> Self {
        let mut words = Vec::new();
        let mut positions = HashMap::<String, u32>::new();
        let mut cells = Vec::new();
        for text in texts {
            let text = text.as_ref();
            if let Some(&position) = positions.get(text) {
                cells.push(position);
            } else {
                let position = words.len() as u32;
                positions.insert(text.to_owned(), position);
                words.push(text.to_owned());
                cells.push(position);
            }
        }
        Self::Text { words, cells }
    }

    fn len(&self) -> usize {
        match self {
            Self::Int(cells) => cells.len(),
            Self::Float(cells) => cells.len(),
            Self::Bool(cells) => cells.len(),
            Self::Text { cells, .. } => cells.len(),
        }
    }

    /// NaN where the cell is empty or no number.
    pub fn number(&self, row: usize) -> f64 {
        match self {
            Self::Int(cells) => cells[row].map_or(f64::NAN, |cell| cell as f64),
            Self::Float(cells) => cells[row],
            Self::Bool(cells) => cells[row].map_or(f64::NAN, f64::from),
            Self::Text { words, cells } => words[cells[row] as usize].parse().unwrap_or(f64::NAN),
        }
    }

    /// The cell as text.
    pub fn shown(&self, row: usize) -> Cow<'_, str> {
        match self {
            Self::Text { words, cells } => words[cells[row] as usize].as_str().into(),
            Self::Bool(cells) => match cells[row] {
                Some(true) => "true".into(),
                Some(false) => "false".into(),
                None => "".into(),
            },
            Self::Int(cells) => match cells[row] {
                Some(cell) => cell.to_string().into(),
                None => "".into(),
            },
            Self::Float(cells) if cells[row].is_nan() => "".into(),
            Self::Float(cells) => cells[row].to_string().into(),
        }
    }
}

/// A column with its header.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct NamedColumn {
    pub header: String,
    pub cells: Column,
}

/// Columns of one height.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Table {
    pub columns: Vec<NamedColumn>,
}

impl Table {
    /// Adds a column on the right.
    pub fn push(&mut self, name: impl ColumnName, cells: Column) {
        let header = name.header().into_owned();
        self.columns.push(NamedColumn { header, cells });
    }

    /// How many rows it has.
    pub fn height(&self) -> usize {
        self.columns.first().map_or(0, |column| column.cells.len())
    }

    /// Whether another table has the same columns and cells. Empty cells are alike.
    pub fn has_the_cells_of(&self, other: &Self) -> bool {
        let is_same = |(ours, theirs): (&NamedColumn, &NamedColumn)| {
            let mut rows = 0..self.height();
            ours.header == theirs.header
                && rows.all(|row| ours.cells.shown(row) == theirs.cells.shown(row))
        };
        self.height() == other.height()
            && self.columns.len() == other.columns.len()
            && self.columns.iter().zip(&other.columns).all(is_same)
    }

    /// The cells of a column, if the table has it.
    pub fn column(&self, name: impl ColumnName) -> Option<&Column> {
        let header = name.header();
        let column = self.columns.iter().find(|column| column.header == header)?;
        Some(&column.cells)
    }
}

//! A table of results, independent of any file format.

use std::collections::HashMap;

#[derive(Clone, Debug, PartialEq)]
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

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    pub columns: Vec<(String, Column)>,
}

impl Column {
    pub fn text<S: AsRef<str>>(cells: impl Iterator<Item = S>) -> Self {
        let (mut words, mut known) = (Vec::new(), HashMap::<String, u32>::new());
        let code = |cell: S| {
            known.get(cell.as_ref()).copied().unwrap_or_else(|| {
                known.insert(cell.as_ref().to_owned(), words.len() as u32);
                words.push(cell.as_ref().to_owned());
                words.len() as u32 - 1
            })
        };
        let cells = cells.map(code).collect();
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

    pub fn shown(&self, row: usize) -> std::borrow::Cow<'_, str> {
        match self {
            Self::Text { words, cells } => words[cells[row] as usize].as_str().into(),
            Self::Bool(cells) => cells[row]
                .map_or("", |cell| if cell { "true" } else { "false" })
                .into(),
            Self::Int(cells) => cells[row]
                .map_or(String::new(), |cell| cell.to_string())
                .into(),
            Self::Float(cells) => if cells[row].is_nan() {
                String::new()
            } else {
                cells[row].to_string()
            }
            .into(),
        }
    }
}

impl Table {
    pub fn height(&self) -> usize {
        self.columns.first().map_or(0, |column| column.1.len())
    }

    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns
            .iter()
            .find(|column| column.0 == name)
            .map(|column| &column.1)
    }
}

/// Builds a table column by column from a list of rows.
pub(crate) struct Rows<'a, R> {
    rows: &'a [R],
    pub table: Table,
}

impl<'a, R> Rows<'a, R> {
    pub fn new(rows: &'a [R]) -> Self {
        Self {
            rows,
            table: Table::default(),
        }
    }

    pub fn with(mut self, name: &str, column: impl FnOnce(&'a [R]) -> Column) -> Self {
        self.table
            .columns
            .push((name.to_owned(), column(self.rows)));
        self
    }

    pub fn int(self, name: &str, cell: impl Fn(&R) -> usize) -> Self {
        self.with(name, |rows| {
            Column::Int(rows.iter().map(|row| Some(cell(row) as i64)).collect())
        })
    }

    /// Adding zero turns −0 into 0.
    pub fn float(self, name: &str, cell: impl Fn(&R) -> f64) -> Self {
        self.with(name, |rows| {
            Column::Float(rows.iter().map(|row| cell(row) + 0.0).collect())
        })
    }

    pub fn flag(self, name: &str, cell: impl Fn(&R) -> bool) -> Self {
        self.with(name, |rows| {
            Column::Bool(rows.iter().map(|row| Some(cell(row))).collect())
        })
    }

    pub fn text<S: AsRef<str>>(self, name: &str, cell: impl Fn(&'a R) -> S) -> Self {
        self.with(name, |rows| Column::text(rows.iter().map(cell)))
    }

    /// Text whose words are known beforehand.
    pub fn coded(self, name: &str, words: Vec<String>, cell: impl Fn(&R) -> usize) -> Self {
        self.with(name, |rows| Column::Text {
            words,
            cells: rows.iter().map(|row| cell(row) as u32).collect(),
        })
    }

    /// One float column for each name.
    pub fn floats<S: AsRef<str>>(
        self,
        names: impl IntoIterator<Item = S>,
        cell: impl Fn(&R, usize) -> f64,
    ) -> Self {
        names.into_iter().enumerate().fold(self, |rows, (i, name)| {
            rows.float(name.as_ref(), |row| cell(row, i))
        })
    }
}

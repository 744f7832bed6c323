//! Result tables as rows of text, and assertions on their numbers.

use std::collections::HashMap;
use std::path::Path;

/// One row of a table: each cell's text, by its column.
#[derive(Clone, Debug)]
pub struct Row {
    cells: HashMap<String, String>,
}

impl Row {
    /// Whether the table has this column.
    pub fn has(&self, column: &str) -> bool {
        self.cells.contains_key(column)
    }

    /// The cell as it is written. Fails the test if there is no such column.
    #[track_caller]
    pub fn text(&self, column: &str) -> &str {
        match self.cells.get(column) {
            Some(text) => text,
            None => panic!("there is no column {column}"),
        }
    }

    /// Fails the test if the cell is not a number.
    #[track_caller]
    pub fn number(&self, column: &str) -> f64 {
        let text = self.text(column);
        match text.parse() {
            Ok(number) => number,
            Err(_) => panic!("{column} is {text:?}"),
        }
    }
}

/// The rows of a CSV file.
pub fn read_table(path: &Path) -> Vec<Row> {
    let mut reader = csv::Reader::from_path(path).unwrap();
    let rows = reader.deserialize().map(|cells| Row {
        cells: cells.unwrap(),
    });
    rows.collect()
}

/// The first row of a policy.
#[track_caller]
pub fn of_policy<'a>(rows: &'a [Row], policy: &str) -> &'a Row {
    match rows.iter().find(|row| row.text("policy") == policy) {
        Some(row) => row,
        None => panic!("there is no row of {policy}"),
    }
}

/// The rows that have `text` in `column`.
pub fn rows_where(rows: &[Row], column: &str, text: &str) -> Vec<Row> {
    let matching = rows.iter().filter(|row| row.text(column) == text);
    matching.cloned().collect()
}

/// One column's numbers.
pub fn numbers(rows: &[Row], column: &str) -> Vec<f64> {
    rows.iter().map(|row| row.number(column)).collect()
}

/// To one part in a million, or to a millionth for small numbers.
#[track_caller]
pub fn assert_near(found: f64, wanted: f64) {
    assert!(
        (found - wanted).abs() <= 1e-6 * wanted.abs().max(1.0),
        "{found} is not {wanted}"
    );
}

//! Applies `where` to the rows of a table.

use std::collections::HashSet;

use crate::read::grid::Grid;
use crate::read::layout::Layout;
use crate::text::listed;
use crate::{DataError, RowFilter};

/// Keeps the rows of data that the filter asks for. Each of its values must pick some.
pub(super) fn keep_rows(
    grid: &Grid,
    layout: &mut Layout,
    filter: &RowFilter,
) -> Result<(), DataError> {
    let column = layout.column_named(&filter.column)?;
    let cell = |&row: &usize| grid.cell(row, column);
    let distinct: HashSet<&str> = layout.rows.iter().map(cell).collect();
    let mut cells = Vec::from_iter(distinct);
    cells.sort_unstable();
    let mut kept = HashSet::new();
    for value in &filter.values {
        let value = value.to_lowercase();
        let picked = picked_by(&value, &cells);
        if picked.is_empty() {
            return Err(DataError::new(
                format!("no row has {} = {value:?}", filter.column),
                format!("in `where`, use one of {}", listed(&cells)),
            ));
        }
        kept.extend(picked);
    }
    layout.rows.retain(|row| kept.contains(cell(row)));
    Ok(())
}

/// The cells that equal a value in lower case; if none does, those that begin with it as a word.
fn picked_by<'a>(value: &str, cells: &[&'a str]) -> Vec<&'a str> {
    let cells = || cells.iter().copied();
    let equal: Vec<&str> = cells().filter(|cell| equals(cell, value)).collect();
    if !equal.is_empty() {
        return equal;
    }
    let first_words = format!("{value} ");
    cells()
        .filter(|cell| cell.to_lowercase().starts_with(&first_words))
        .collect()
}

/// As text, or as numbers. Long meter numbers differ by less than a float can tell.
fn equals(cell: &str, value: &str) -> bool {
    let is_same_number = |number: f64| value.parse() == Ok(number);
    cell.to_lowercase() == value || cell.len() < 15 && cell.parse().is_ok_and(is_same_number)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_picks_its_equals_or_else_what_it_begins() {
        let cells = ["7.0", "Export", "Export Day", "Import Day", "Import Night"];
        for (value, expected) in [
            ("7", vec!["7.0"]),
            ("export", vec!["Export"]),
            ("import", vec!["Import Day", "Import Night"]),
            ("imp", vec![]),
        ] {
            assert_eq!(picked_by(value, &cells), expected);
        }
    }
}

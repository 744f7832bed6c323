//! The rows that name a table's columns.

use std::collections::HashMap;

use crate::read::cells::header;
use crate::read::grid::Grid;
use crate::{Unit, unguard_cell};

/// The header, and the row of units under it if there is one.
#[derive(Clone, Copy)]
pub(super) struct Heading {
    pub names_row: usize,
    units_row: Option<usize>,
}

impl Heading {
    /// The heading above the first row of data, whose time is in `lead_column`.
    pub fn above(grid: &Grid, first_row: usize, lead_column: usize) -> Option<Self> {
        let row = (0..first_row).rfind(|&row| !is_rule(grid, row) && !is_comment(grid, row))?;
        if is_units_row(grid, row, lead_column) {
            return Some(Self {
                names_row: row - 1,
                units_row: Some(row),
            });
        }
        let is_title = grid.width(row) == 1 && grid.width(first_row) > 1;
        (!is_title).then_some(Self {
            names_row: row,
            units_row: None,
        })
    }
}

/// A line of dashes, as under the header of a printed table.
fn is_rule(grid: &Grid, row: usize) -> bool {
    let mut marks = grid.row(row).flat_map(str::chars);
    marks.all(|mark| matches!(mark, '-' | '='))
}

fn is_comment(grid: &Grid, row: usize) -> bool {
    grid.width(row) == 1 && grid.cell(row, 0).starts_with('#')
}

/// Whether the row has units, and the one above it has the names.
fn is_units_row(grid: &Grid, row: usize, lead_column: usize) -> bool {
    let is_unit = |cell: &str| Unit::alone(cell).is_some();
    let names_time = |row: usize| header::mentions(grid.cell(row, lead_column), header::TIME);
    let lead = grid.cell(row, lead_column);
    row > 0
        && grid.row(row).any(is_unit)
        && grid.width(row - 1) >= grid.width(row)
        && !is_unit(lead)
        && (is_date_pattern(lead) || !names_time(row) && names_time(row - 1))
}

/// As in `DD.MM.YYYY hh:mm`.
fn is_date_pattern(cell: &str) -> bool {
    let cell = cell.to_lowercase();
    cell.contains("yy")
        && cell.contains("mm")
        && cell
            .chars()
            .all(|mark| !mark.is_alphabetic() || "ymdhst".contains(mark))
}

/// Where names repeat, the title above each column that tells its group from the others. Such a title
/// is often merged across its columns. None for any other table.
pub(super) fn group_titles(grid: &Grid, heading: Option<Heading>, names: &[String]) -> Vec<String> {
    let Some(row) = heading
        .and_then(|heading| heading.names_row.checked_sub(1))
        .filter(|_| names.iter().any(|name| name.ends_with(" #2")))
    else {
        return Vec::new();
    };
    let mut title = "";
    let title_of = |column: usize| {
        if !grid.cell(row, column).is_empty() {
            title = grid.cell(row, column);
        }
        title.to_owned()
    };
    (0..names.len()).map(title_of).collect()
}

/// A name for each of `width` columns. A repeated one is numbered: `kW`, `kW #2`.
pub(super) fn column_names(grid: &Grid, heading: Option<Heading>, width: usize) -> Vec<String> {
    let mut names = Vec::with_capacity(width);
    let mut counts: HashMap<String, usize> = HashMap::new();
    for column in 0..width {
        let name = column_name(grid, heading, column);
        let count = counts.entry(name.clone()).or_default();
        *count += 1;
        names.push(match count {
            1 => name,
            _ => format!("{name} #{count}"),
        });
    }
    names
}

fn column_name(grid: &Grid, heading: Option<Heading>, column: usize) -> String {
    let name = match heading.map(|heading| grid.cell(heading.names_row, column)) {
        None | Some("") => format!("column {}", column + 1),
        Some(cell) => unguard_cell(&cell.replace("\"\"", "\"").replace('\n', " ")).to_owned(),
    };
    let units_row = heading.and_then(|heading| heading.units_row);
    let cell = units_row.map_or("", |row| grid.cell(row, column));
    match Unit::alone(cell) {
        Some(unit) => format!("{name} ({})", unit.name),
        None if is_date_pattern(cell) => format!("{name} {cell}"),
        None => name,
    }
}

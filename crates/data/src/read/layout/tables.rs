//! Grids that hold several tables, side by side or one under the other.

use std::collections::HashMap;

use super::shape::{Layout, TimeColumns};
use crate::DataError;
use crate::read::cells::number::is_number;
use crate::read::cells::{header, stamp};
use crate::read::grid::Grid;

/// More tables than this are not looked for.
const MOST_TABLES: usize = 64;

/// Each table as a grid of its own. `None` if there is just one.
pub(crate) fn several_tables(grid: &Grid, layout: &Layout) -> Result<Option<Vec<Grid>>, DataError> {
    let TimeColumns::Written { first, .. } = layout.time else {
        return Ok(None);
    };
    if layout.preamble == layout.rows[0] {
        return Ok(None);
    }
    let mut tables = side_by_side(grid, layout)?;
    if tables.len() < 2 {
        tables = stacked(grid, layout, first.date)?;
    }
    Ok((tables.len() > 1).then_some(tables))
}

/// A table begins with each column of dates that follows values, has values after it, and is named
/// like the first.
fn side_by_side(grid: &Grid, layout: &Layout) -> Result<Vec<Grid>, DataError> {
    let (row, width) = (layout.rows[0], layout.names.len());
    let is_date = |column: &usize| {
        stamp::has_date(grid.cell(row, *column)) && !is_number(grid.cell(row, *column))
    };
    let is_value =
        |column: usize| !layout.time_columns.contains(&column) && is_number(grid.cell(row, column));
    let first_word = |column: usize| header::words(&layout.names[column]).into_iter().next();
    let mut dates = (0..width).filter(is_date);
    let Some(first) = dates.next() else {
        return Ok(Vec::new());
    };
    let mut starts = vec![0];
    let mut last_date = first;
    for date in dates {
        let is_namesake = first_word(date) == first_word(first)
            && !header::mentions(&layout.names[date], header::END);
        if is_namesake && (last_date..date).any(is_value) && (date..width).any(is_value) {
            starts.push(date);
        }
        last_date = date;
    }
    if !(2..=MOST_TABLES).contains(&starts.len()) {
        return Ok(Vec::new());
    }
    starts.push(width);
    let mut tables = Vec::new();
    for &[from, to] in starts.array_windows() {
        let mut table = grid.emptied();
        for row in 0..grid.height() {
            table.push_row(
                (from..to).map(|column| grid.cell(row, column)),
                grid.line(row),
            )?;
        }
        tables.push(table);
    }
    // Totals by the day may stand before the table that matters.
    tables.sort_by_key(|table| std::cmp::Reverse(table.height()));
    Ok(tables)
}

/// The rows of data under one header or several that are alike.
struct Stack<'a> {
    header_row: usize,
    rows: Vec<usize>,
    /// The first row with each time and labels.
    by_identity: HashMap<Vec<&'a str>, usize>,
}

/// The rows under a header join an earlier table that has the same one, unless they contradict it.
fn stacked(grid: &Grid, layout: &Layout, lead_column: usize) -> Result<Vec<Grid>, DataError> {
    let is_header = |row: usize| {
        let lead = grid.cell(row, lead_column);
        let names_time = lead == grid.cell(layout.preamble, lead_column)
            || header::mentions(lead, header::TIME)
            || header::mentions(lead, header::PERIOD);
        grid.width(row) > 1
            && names_time
            && !grid
                .row(row)
                .any(|cell| is_number(cell) || stamp::has_date(cell))
    };
    let mut sections = vec![(layout.preamble, Vec::new())];
    let mut previous = layout.rows[0];
    for &row in &layout.rows {
        if let Some(header_row) = (previous + 1..row).rfind(|&row| is_header(row)) {
            sections.push((header_row, Vec::new()));
        }
        let last = sections.len() - 1;
        sections[last].1.push(row);
        previous = row;
    }
    if sections.len() < 2 {
        return Ok(Vec::new());
    }

    let is_label = |column: &usize| {
        layout.time_columns.contains(column)
            || header::names_a_site(&layout.names[*column])
            || grid
                .cell(layout.rows[0], *column)
                .contains(char::is_alphabetic)
    };
    let labels: Vec<usize> = (0..layout.names.len()).filter(is_label).collect();
    let identity = |row: usize| -> Vec<&str> {
        labels
            .iter()
            .map(|&column| grid.cell(row, column))
            .collect()
    };
    let mut stacks: Vec<Stack> = Vec::new();
    for (header_row, rows) in sections {
        let takes_them = |stack: &Stack| {
            let agrees = |&row: &usize| {
                stack
                    .by_identity
                    .get(&identity(row))
                    .is_none_or(|&known| grid.row(known).eq(grid.row(row)))
            };
            grid.row(stack.header_row).eq(grid.row(header_row)) && rows.iter().all(agrees)
        };
        let position = stacks.iter().position(takes_them).unwrap_or(stacks.len());
        if position == MOST_TABLES {
            return Ok(Vec::new());
        }
        if position == stacks.len() {
            stacks.push(Stack {
                header_row,
                rows: Vec::new(),
                by_identity: HashMap::new(),
            });
        }
        for row in rows {
            stacks[position]
                .by_identity
                .entry(identity(row))
                .or_insert(row);
            stacks[position].rows.push(row);
        }
    }
    let mut tables = Vec::new();
    for stack in stacks {
        let mut table = grid.emptied();
        // A row of units stands between the first header and its data.
        let heading = (0..layout.preamble)
            .chain([stack.header_row])
            .chain(layout.preamble + 1..layout.rows[0]);
        for row in heading.chain(stack.rows) {
            table.push_row(grid.row(row), grid.line(row))?;
        }
        tables.push(table);
    }
    Ok(tables)
}

//! Sorts the columns beside a table's time into values, labels and keys.

use std::collections::BTreeSet;

use super::{groups, numbers};
use crate::read::cells::header::names_a_site;
use crate::read::cells::number::{is_missing, is_number};
use crate::read::grid::Grid;
use crate::read::layout::Layout;
use crate::read::names::find_name;
use crate::read::times::RowTime;
use crate::text::listed;
use crate::{DataError, Decimal, ReadOptions};

/// What each column is for.
pub(super) struct Columns {
    /// Those to read as series.
    pub values: Vec<usize>,
    /// Whether there were several of those before `column` chose.
    pub has_several_values: bool,
    pub decimal: Decimal,
    /// Those that describe their row: a site, a register, a unit, a status.
    pub labels: Vec<usize>,
    /// Those that tell apart the rows with the same time.
    pub keys: Vec<usize>,
}

impl Columns {
    /// Judges each column by its name and its first cells.
    pub fn find(
        grid: &Grid,
        layout: &Layout,
        rows: &[RowTime],
        options: &ReadOptions,
    ) -> Result<Self, DataError> {
        let mut keys = Vec::new();
        for name in &options.key_columns {
            keys.push(layout.column_named(name)?);
        }
        let Candidates { mut values, labels } = Candidates::find(grid, layout, &keys)?;
        let decimal = match options.decimal {
            Some(decimal) => decimal,
            None => numbers::find_decimal(grid, &layout.rows, &values)?,
        };
        if keys.is_empty() {
            keys = groups::key_columns(grid, rows, &labels);
        }
        // A column that identifies sites in one file is a site's own values in another.
        let filtered: Vec<usize> = options
            .filters
            .iter()
            .filter_map(|filter| layout.column_named(&filter.column).ok())
            .collect();
        values.retain(|column| !keys.contains(column) && !filtered.contains(column));
        let has_several_values = values.len() > 1;
        // Choosing now spares the other columns' faults. A series' name is looked for later.
        if !options.columns.is_empty() {
            let name_of = |&column: &usize| layout.names[column].as_str();
            let names: Vec<&str> = values.iter().map(name_of).collect();
            let found = options
                .columns
                .iter()
                .map(|wanted| find_name(wanted, &names));
            if let Ok(indices) = found.collect::<Result<BTreeSet<usize>, _>>() {
                values = indices.into_iter().map(|index| values[index]).collect();
            }
        }
        Ok(Self {
            values,
            has_several_values,
            decimal,
            labels,
            keys,
        })
    }
}

/// The columns that may be values, and those that may be labels. Some are both.
struct Candidates {
    values: Vec<usize>,
    labels: Vec<usize>,
}

impl Candidates {
    fn find(grid: &Grid, layout: &Layout, keys: &[usize]) -> Result<Self, DataError> {
        let mut values = Vec::new();
        let mut labels = Vec::new();
        let mut constant_ids = Vec::new();
        for column in 0..layout.names.len() {
            if layout.time_columns.contains(&column) || keys.contains(&column) {
                continue;
            }
            match content_of(grid, layout, column) {
                Content::Nothing => {}
                Content::Values => values.push(column),
                Content::Labels => labels.push(column),
                Content::ValuesOrIds => {
                    values.push(column);
                    labels.push(column);
                    if is_constant(grid, layout, column) {
                        constant_ids.push(column);
                    }
                }
            }
        }
        if values.is_empty() {
            return Err(no_numbers(grid, layout.rows[0]));
        }
        // A whole number that never changes, under a name like `Customer`, is no series if there
        // is another. Under a name like `House 7`, it is.
        if values.len() > constant_ids.len() {
            let is_numbered =
                |column: usize| layout.names[column].contains(|c: char| c.is_ascii_digit());
            values.retain(|&column| !constant_ids.contains(&column) || is_numbered(column));
        }
        Ok(Self { values, labels })
    }
}

#[derive(Debug, PartialEq, Eq)]
enum Content {
    /// No cells, or only the rows' numbers.
    Nothing,
    Values,
    Labels,
    /// Whole numbers under a name such as `Meter`.
    ValuesOrIds,
}

fn content_of(grid: &Grid, layout: &Layout, column: usize) -> Content {
    let name = &layout.names[column];
    let cells = layout.rows.iter().map(|&row| grid.cell(row, column));
    let sample: Vec<&str> = cells.filter(|cell| !is_missing(cell)).take(50).collect();
    let is_index =
        ["column 1", "unnamed: 0", "index", "level_0", "#"].contains(&name.to_lowercase().as_str());
    let is_unnamed_first = is_index && !layout.time_columns.is_empty();
    if sample.is_empty()
        || is_unnamed_first
            && (name == "column 1" || is_digits(sample[0]))
            && may_number_rows(&sample)
    {
        return Content::Nothing;
    }
    let numbers = sample.iter().filter(|cell| is_number(cell)).count();
    if numbers * 2 <= sample.len() || sample.iter().all(|cell| is_code(cell)) {
        Content::Labels
    } else if sample.iter().all(|cell| is_digits(cell)) && names_a_site(name) {
        Content::ValuesOrIds
    } else {
        Content::Values
    }
}

/// Whether each cell is one more than the last, or else none is a whole number.
fn may_number_rows(sample: &[&str]) -> bool {
    let whole = |cell: &str| cell.parse::<u64>().ok();
    let mut pairs = sample.array_windows();
    pairs.all(|[cell, next]| whole(cell).map(|number| number.saturating_add(1)) == whole(next))
}

fn is_digits(cell: &str) -> bool {
    cell.bytes().all(|byte| byte.is_ascii_digit())
}

/// Digits that are too many for a value, or are padded with zeros.
fn is_code(cell: &str) -> bool {
    is_digits(cell) && (cell.len() >= 10 || cell.len() > 3 && cell.starts_with('0'))
}

fn is_constant(grid: &Grid, layout: &Layout, column: usize) -> bool {
    let first = grid.cell(layout.rows[0], column);
    layout
        .rows
        .iter()
        .all(|&row| grid.cell(row, column) == first)
}

fn no_numbers(grid: &Grid, row: usize) -> DataError {
    let cells = listed(grid.row(row));
    let problem = format!("no column holds numbers; the row reads {cells}");
    DataError::new(problem, "keep units and other text out of the value cells")
        .on_line(grid.line(row))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::read::layout;

    #[test]
    fn a_column_is_judged_by_its_name_and_its_cells() {
        for (name, first, second, expected) in [
            ("kW", "1", "2", Content::Values),
            ("kW", "n/a", "", Content::Nothing),
            ("", "1", "2", Content::Nothing),
            ("status", "ok", "estimated", Content::Labels),
            ("code", "0012", "0013", Content::Labels),
            ("Meter", "7", "8", Content::ValuesOrIds),
            ("Meter", "7.5", "8", Content::Values),
        ] {
            let text = format!("{name},time\n{first},2024-05-14\n{second},2024-05-15");
            let grid = Grid::of_lines(&text);
            let layout = layout::find(&grid, None).unwrap();
            assert_eq!(content_of(&grid, &layout, 0), expected, "{text}");
        }
    }
}

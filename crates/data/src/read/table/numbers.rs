//! Reads a column of values: its decimal mark, its empty cells and its marks for missing values.

use crate::read::cells::number::{self, Evidence};
use crate::read::grid::{Grid, Point};
use crate::read::times::PlacedRow;
use crate::text::quoted;
use crate::{DataError, Decimal};

/// A status that makes an empty value a zero.
const NOTHING_USED: [&str; 6] = [
    "geen verbruik",
    "no consumption",
    "no usage",
    "pas de consommation",
    "aucune consommation",
    "kein verbrauch",
];
/// Loggers write these for a missing value.
const SENTINELS: [f64; 4] = [-999.0, -999.9, -9999.0, -99999.0];

/// The decimal mark of the first cell that shows one. If none does, no cell may depend on it.
pub(super) fn find_decimal(
    grid: &Grid,
    rows: &[usize],
    columns: &[usize],
) -> Result<Decimal, DataError> {
    let mut first_doubt = None;
    for &row in rows {
        for &column in columns {
            let cell = grid.cell(row, column);
            match number::evidence(cell) {
                Evidence::Shows(decimal) => return Ok(decimal),
                Evidence::Nothing => {}
                Evidence::Open(Decimal::Point) if grid.point == Point::IsDecimal => {}
                Evidence::Open(_) if first_doubt.is_some() => {}
                Evidence::Open(_) => first_doubt = Some(open_mark(cell).on_line(grid.line(row))),
            }
        }
    }
    match first_doubt {
        Some(error) => Err(error),
        None => Ok(Decimal::Point),
    }
}

fn open_mark(cell: &str) -> DataError {
    let cell = quoted(cell);
    DataError::new(
        format!("in {cell} the mark may be decimal or may group thousands"),
        "set decimal = \",\" or decimal = \".\"",
    )
}

/// One column of values, and how to read it.
pub(super) struct NumberColumn<'a> {
    pub grid: &'a Grid,
    pub column: usize,
    pub header: &'a str,
    pub decimal: Decimal,
    /// The columns that may hold a status.
    pub labels: &'a [usize],
    pub blank_is_zero: bool,
}

impl NumberColumn<'_> {
    /// The value of each row; NaN where it is missing.
    pub fn read(&self, rows: &[PlacedRow], notes: &mut Vec<String>) -> Result<Vec<f64>, DataError> {
        let header = self.header;
        let mut values = Vec::with_capacity(rows.len());
        let mut has_blank_zeros = false;
        // A column's cells lie far apart. In a loop of their own, many are fetched at once.
        let cell_of = |row: &PlacedRow| self.grid.cell(row.time.row, self.column);
        let cells: Vec<&str> = rows.iter().map(cell_of).collect();
        for (PlacedRow { time, .. }, cell) in rows.iter().zip(cells) {
            if cell.is_empty() && (self.blank_is_zero || self.says_nothing_used(time.row)) {
                has_blank_zeros = true;
                values.push(0.0);
                continue;
            }
            match number::value(cell, self.decimal) {
                Ok(value) => values.push(value),
                Err(error) => {
                    let problem = format!("in column {}, {}", quoted(header), error.problem);
                    return Err(time.error(problem, error.fix));
                }
            }
        }
        if has_blank_zeros {
            notes.push(format!(
                "empty cells of {header:?} are read as zero, as their status or `blank` says"
            ));
        }
        if let Some(mark) = sentinel(&values) {
            notes.push(format!("{mark} in {header:?} is read as a missing value"));
            for value in values.iter_mut().filter(|value| **value == mark) {
                *value = f64::NAN;
            }
        }
        Ok(values)
    }

    fn says_nothing_used(&self, row: usize) -> bool {
        let says_so = |cell: &str| {
            let mut statuses = NOTHING_USED.iter();
            statuses.any(|status| status.eq_ignore_ascii_case(cell))
        };
        let mut labels = self.labels.iter();
        labels.any(|&label| says_so(self.grid.cell(row, label)))
    }
}

/// A logger's mark for a missing value, if no other value is negative.
fn sentinel(values: &[f64]) -> Option<f64> {
    let mut negatives = values.iter().copied().filter(|&value| value < 0.0);
    let mark = negatives.next()?;
    (SENTINELS.contains(&mark) && negatives.all(|value| value == mark)).then_some(mark)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sentinel_is_the_only_negative_value() {
        for (values, expected) in [
            ([1.0, -999.0, f64::NAN, -999.0], Some(-999.0)),
            ([1.0, -999.0, -2.0, 3.0], None),
            ([1.0, -998.0, 2.0, 3.0], None),
        ] {
            assert_eq!(sentinel(&values), expected, "{values:?}");
        }
    }
}

//! Where things are in a table. Rows and columns are those of its grid, counted from 0.

use crate::DataError;
use crate::read::names::find_name;

/// Columns of time are among this many first ones.
pub(crate) const SEARCHED_COLUMNS: usize = 64;

/// The columns of one written stamp.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct StampColumns {
    pub date: usize,
    /// A time of day, or a count of hours or periods.
    pub time: Option<usize>,
    /// The minutes past that count of hours.
    pub minute: Option<usize>,
    /// The part of that hour, counted from 1.
    pub part: Option<usize>,
}

impl StampColumns {
    /// The column that has the time of day, if any has.
    pub fn time_or_date(self) -> usize {
        self.time.unwrap_or(self.date)
    }
}

/// The columns of a time that has one for each of its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PartColumns {
    pub year: Option<usize>,
    pub month: usize,
    pub day: usize,
    pub hour: usize,
    pub minute: Option<usize>,
}

/// How a table gives each row's time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TimeColumns {
    /// As text. A second stamp may be the interval's other end.
    Written {
        first: StampColumns,
        second: Option<StampColumns>,
    },
    /// As Unix time, or a spreadsheet's days since 1899.
    Serial {
        column: usize,
    },
    Parts(PartColumns),
    None,
}

/// What has been found out about a table before any row is read in full.
#[derive(Debug)]
pub(crate) struct Layout {
    /// One for each column.
    pub names: Vec<String>,
    /// One for each column, or none: the title of its group.
    pub groups: Vec<String>,
    /// The number of rows above the header.
    pub preamble: usize,
    /// The rows of data.
    pub rows: Vec<usize>,
    pub time: TimeColumns,
    /// All columns of dates and times, used or not.
    pub time_columns: Vec<usize>,
    pub notes: Vec<String>,
}

impl Layout {
    /// The column that a user means by `name`.
    pub fn column_named(&self, name: &str) -> Result<usize, DataError> {
        let names: Vec<&str> = self.names.iter().map(String::as_str).collect();
        find_name(name, &names)
    }

    /// The first rows of data, at most `count` of them.
    pub fn first_rows(&self, count: usize) -> &[usize] {
        &self.rows[..self.rows.len().min(count)]
    }
}

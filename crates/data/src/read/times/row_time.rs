//! A row's time, at each stage of reading.

use jiff::tz::TimeZone;

use crate::read::grid::Grid;
use crate::text::quoted;
use crate::{DataError, Stamps, TypicalStamps};

/// A row's time as the file writes it, before zones and steps are considered.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RowTime {
    pub row: usize,
    pub line: u32,
    /// Seconds since 1970 on the wall clock.
    pub wall: i64,
    /// In seconds east of UTC, where one is written.
    pub offset: Option<i32>,
    /// The seconds of its range, where one is written.
    pub length: Option<i64>,
}

impl RowTime {
    /// A time without an offset or a length.
    pub fn new(grid: &Grid, row: usize, wall: i64) -> Self {
        Self {
            row,
            line: grid.line(row) as u32,
            wall,
            offset: None,
            length: None,
        }
    }

    /// A fault on this row's line.
    pub fn error(self, problem: impl Into<String>, fix: impl Into<String>) -> DataError {
        DataError::new(problem, fix).on_line(self.line as usize)
    }

    /// Rows under a header, at these minutes after 1970 on the wall clock.
    #[cfg(test)]
    pub fn at_minutes(minutes: &[i64]) -> Vec<Self> {
        let time = |(index, minute): (usize, &i64)| Self {
            row: index + 1,
            line: index as u32 + 2,
            wall: minute * 60,
            offset: None,
            length: None,
        };
        minutes.iter().enumerate().map(time).collect()
    }
}

/// A row whose instant is known.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PlacedRow {
    /// In Unix seconds.
    pub instant: i64,
    pub time: RowTime,
}

/// What a file itself says about the times of all its rows.
#[derive(Default)]
pub(crate) struct Clock {
    pub stamps: Option<Stamps>,
    pub zone: Option<TimeZone>,
    /// Set if the times have no year, or several mixed.
    pub typical: Option<TypicalStamps>,
    /// The stamps are in the spelling of PVGIS, the European Commission's solar calculator.
    pub is_pvgis: bool,
}

impl Clock {
    /// Has the times taken as they stand, in a year that stands for any.
    pub fn drop_the_year(&mut self) {
        self.typical = Some(TypicalStamps::Yearless);
        self.zone = Some(TimeZone::UTC);
    }
}

/// The times of a table's rows of data.
pub(crate) struct TableTimes {
    pub rows: Vec<RowTime>,
    pub clock: Clock,
    pub notes: Vec<String>,
}

/// The fault of a cell that should be a time.
pub(super) fn invalid_time(grid: &Grid, row: usize, column: usize) -> DataError {
    let cell = quoted(grid.cell(row, column));
    let problem = format!("{cell} is not a valid date or time");
    DataError::new(problem, "correct it, or set `date_format`").on_line(grid.line(row))
}

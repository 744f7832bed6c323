//! Makes the series of one group of rows, one for each column of values.

use std::cell::Cell;
use std::sync::Arc;

use jiff::Timestamp;

use super::columns::Columns;
use super::groups::Group;
use super::numbers::NumberColumn;
use super::samples::Sample;
use super::units::UnitSearch;
use super::{running_total, samples};
use crate::limits;
use crate::read::cells::header;
use crate::read::cells::number::is_missing;
use crate::read::grid::Grid;
use crate::read::layout::Layout;
use crate::read::times::{self, Clock, PlacedRow, RowTime, ValueCells};
use crate::text::{listed, quoted};
use crate::time::HOUR;
use crate::{
    DataError, Interval, Origin, Quantity, ReadOptions, RowKey, Series, Stamps, TypicalStamps,
};

/// All that has been settled for a table as a whole.
pub(super) struct SeriesReader<'a> {
    pub grid: &'a Grid,
    pub layout: &'a Layout,
    pub options: &'a ReadOptions,
    pub columns: &'a Columns,
    pub clock: &'a Clock,
    /// The usual seconds between rows, if there are enough rows to show it.
    pub step: Option<i64>,
    pub stamps: Stamps,
    /// By resampling, over all series so far.
    pub made_slots: Cell<usize>,
}

/// A group's rows in time, which its series share.
struct Timeline {
    rows: Vec<PlacedRow>,
    step: i64,
    /// The fault of irregular times counts only for a series that needs regular ones.
    intervals: Result<Arc<[Interval]>, DataError>,
}

/// What a column's numbers are to its rows' times.
enum Timing {
    /// Each is the value of its row's interval.
    PerInterval(Arc<[Interval]>),
    /// They are a meter's running total, to be spread over slots of this many seconds.
    RunningTotal { step: i64 },
    /// Each holds until the next, to be averaged over slots of this many seconds.
    Held { step: i64 },
}

impl SeriesReader<'_> {
    /// The group's series; none if all its rows are in the hour that a clock skips.
    pub fn read(&self, group: &Group, notes: &mut Vec<String>) -> Result<Vec<Series>, DataError> {
        let rows = self.place(&self.without_strays(&group.rows), notes)?;
        let Some(first) = rows.first() else {
            return Ok(Vec::new());
        };
        let step = self.step_from(first.time)?;
        let timeline = Timeline {
            intervals: times::intervals(&rows, step, self.stamps, notes).map(Arc::from),
            rows,
            step,
        };
        let mut all = Vec::new();
        let about = self.unchanging_labels(&timeline.rows);
        for column in self.columns_to_read(&timeline, notes)? {
            let mut series = self.series(column, &group.keys, &timeline, notes)?;
            series.origin.about = format!(
                "{} {about}",
                self.layout.groups.get(column).map_or("", String::as_str)
            );
            all.push(series);
        }
        Ok(all)
    }

    /// Without the rows that have no value and lie between the steps.
    fn without_strays(&self, rows: &[RowTime]) -> Vec<RowTime> {
        let step = self.step.filter(|step| HOUR % step == 0).unwrap_or(1);
        let is_stray = |time: &RowTime| {
            time.wall % step != 0
                && self
                    .columns
                    .values
                    .iter()
                    .all(|&column| is_missing(self.grid.cell(time.row, column)))
        };
        rows.iter()
            .copied()
            .filter(|time| !is_stray(time))
            .collect()
    }

    /// Under `cumulative`, columns that cannot be running totals are left out beside those that can.
    fn columns_to_read(
        &self,
        timeline: &Timeline,
        notes: &mut Vec<String>,
    ) -> Result<Vec<usize>, DataError> {
        let all = &self.columns.values;
        if !self.options.is_cumulative() || all.len() == 1 {
            return Ok(all.clone());
        }
        let (mut counters, mut others) = (Vec::new(), Vec::new());
        for &column in all {
            let unit = self.unit_search().find(column, &timeline.rows)?;
            let numbers = self
                .number_column(column)
                .read(&timeline.rows, &mut Vec::new())?;
            if unit.is_none_or(|unit| unit.quantity == Quantity::Energy)
                && running_total::may_be_one(&numbers)
            {
                counters.push(column);
            } else {
                others.push(&self.layout.names[column]);
            }
        }
        if counters.is_empty() && self.columns.keys.is_empty() {
            return Ok(all.clone());
        }
        if !others.is_empty() {
            notes.push(format!(
                "{} are no running totals, and are left out",
                listed(others)
            ));
        }
        Ok(counters)
    }

    /// The words in the columns that say the same of all these rows.
    fn unchanging_labels(&self, rows: &[PlacedRow]) -> String {
        let unchanging = |&label: &usize| {
            let first = self.grid.cell(rows[0].time.row, label);
            let is_same = rows
                .iter()
                .all(|row| self.grid.cell(row.time.row, label) == first);
            (is_same
                && !self.columns.keys.contains(&label)
                && !header::describes_a_place(&self.layout.names[label]))
            .then_some(first)
        };
        if self.clock.is_pvgis {
            return "PV".into();
        }
        let labels: Vec<&str> = self
            .columns
            .labels
            .iter()
            .take(32)
            .filter_map(unchanging)
            .collect();
        labels.join(" ")
    }

    fn place(
        &self,
        rows: &[RowTime],
        notes: &mut Vec<String>,
    ) -> Result<Vec<PlacedRow>, DataError> {
        let zone = self.clock.zone.as_ref().or(self.options.zone.as_ref());
        let cells = ValueCells {
            grid: self.grid,
            columns: &self.columns.values,
        };
        let placed = times::place(rows, zone, cells, notes);
        if placed.is_err()
            && self.stamps == Stamps::End
            && let Some(step) = self.step
            && let Ok(by_starts) = times::place_by_starts(rows, step, zone, cells, notes)
        {
            return Ok(by_starts);
        }
        if let Ok(placed) = &placed {
            self.note_overruled_zone(placed, notes);
        }
        placed
    }

    /// A file's own zone or offsets go before `timezone`, which is then no way to move it.
    fn note_overruled_zone(&self, placed: &[PlacedRow], notes: &mut Vec<String>) {
        let Some(zone) = self.options.zone.as_ref().filter(|_| {
            self.options.is_own_zone && self.clock.typical != Some(TypicalStamps::Yearless)
        }) else {
            return;
        };
        let disagrees = |row: &&PlacedRow| {
            let instant = Timestamp::from_second(row.instant).unwrap_or_default();
            row.time.wall - row.instant != i64::from(zone.to_offset(instant).seconds())
        };
        if let Some(row) = placed.iter().find(disagrees) {
            let note = format!(
                "`timezone` has no effect on line {} and those like it, which state another zone",
                row.time.line
            );
            if !notes
                .iter()
                .any(|earlier| earlier.starts_with("`timezone`"))
            {
                notes.push(note);
            }
        }
    }

    /// A mistyped year can turn a few rows into millions of slots, in every column.
    fn count_made_slots(&self, samples: &[Sample], step: i64) -> Result<(), DataError> {
        let (Some(first), Some(last)) = (samples.first(), samples.last()) else {
            return Ok(());
        };
        let slots = ((last.instant - first.instant) / step) as usize;
        self.made_slots
            .set(self.made_slots.get() + slots.min(limits::SLOTS));
        if self.made_slots.get() > limits::MADE_SLOTS {
            let error = DataError::new(
                format!(
                    "the series together span more than {} slots, the limit",
                    limits::MADE_SLOTS
                ),
                "check the first and last dates, raise `step_minutes`, or split the file",
            );
            return Err(error.on_line(last.line as usize));
        }
        Ok(())
    }

    /// The table's step, else the length of the first row's range, else the user's step.
    fn step_from(&self, first: RowTime) -> Result<i64, DataError> {
        self.step
            .or(first.length.filter(|&length| length > 0))
            .or(self.options.step_seconds())
            .ok_or_else(|| first.error("one row does not show the step", "set `step_minutes`"))
    }

    fn series(
        &self,
        column: usize,
        keys: &[RowKey],
        timeline: &Timeline,
        notes: &mut Vec<String>,
    ) -> Result<Series, DataError> {
        let header = &self.layout.names[column];
        let numbers = self.number_column(column).read(&timeline.rows, notes)?;
        let unit = self.unit_search().find(column, &timeline.rows)?;
        let quantity = self.options.unit.or(unit).map(|unit| unit.quantity);
        self.check_cumulative(header, quantity, &numbers)?;
        let timing = self.timing(quantity, timeline)?;
        if let Timing::RunningTotal { step } | Timing::Held { step } = timing {
            self.count_made_slots(&samples::present(&timeline.rows, &numbers), step)?;
        }
        let (intervals, values) = match timing {
            Timing::PerInterval(intervals) => (intervals, numbers),
            Timing::RunningTotal { step } => {
                let readings = samples::present(&timeline.rows, &numbers);
                let energy = running_total::energy_per_slot(&readings, step, notes)?;
                (energy.intervals.into(), energy.values)
            }
            Timing::Held { step } => {
                let samples = samples::present(&timeline.rows, &numbers);
                let means = samples::mean_per_slot(&samples, step, notes)?;
                (means.intervals.into(), means.values)
            }
        };
        Ok(Series {
            name: self.name(header, keys),
            origin: self.origin(header, keys),
            column: header.clone(),
            keys: keys.to_vec(),
            unit,
            intervals,
            values,
        })
    }

    fn number_column(&self, column: usize) -> NumberColumn<'_> {
        NumberColumn {
            grid: self.grid,
            column,
            header: &self.layout.names[column],
            decimal: self.columns.decimal,
            labels: &self.columns.labels,
            blank_is_zero: self.options.blank_is_zero,
        }
    }

    fn unit_search(&self) -> UnitSearch<'_> {
        UnitSearch {
            grid: self.grid,
            layout: self.layout,
            columns: self.columns,
            clock: self.clock,
        }
    }

    /// Refuses `cumulative` where it cannot be right, and asks for it where it may be needed.
    fn check_cumulative(
        &self,
        header: &str,
        quantity: Option<Quantity>,
        numbers: &[f64],
    ) -> Result<(), DataError> {
        let is_suspect = match quantity {
            Some(Quantity::Energy) => true,
            Some(Quantity::Power | Quantity::Price) => false,
            None => self.columns.values.len() == 1,
        };
        let is_no_energy = matches!(quantity, Some(Quantity::Power | Quantity::Price));
        match self.options.cumulative {
            Some(true) if is_no_energy && !self.columns.has_several_values => Err(DataError::new(
                "a running total is energy",
                "set `unit` to Wh, kWh or MWh, or remove `cumulative`",
            )),
            None if is_suspect && running_total::looks_like_one(numbers) => Err(DataError::new(
                format!(
                    "{} only rises, like a meter's running total",
                    quoted(header)
                ),
                "set cumulative = true, or cumulative = false if each value is one slot's",
            )),
            _ => Ok(()),
        }
    }

    fn timing(&self, quantity: Option<Quantity>, timeline: &Timeline) -> Result<Timing, DataError> {
        let given_step = self.options.step_seconds();
        if self.options.is_cumulative() {
            let own_step = timeline.intervals.is_ok().then_some(timeline.step);
            let step = given_step.or(own_step).unwrap_or(HOUR);
            return Ok(Timing::RunningTotal { step });
        }
        match (&timeline.intervals, given_step) {
            (Ok(intervals), _) => Ok(Timing::PerInterval(Arc::clone(intervals))),
            (Err(_), Some(step)) if quantity != Some(Quantity::Energy) => Ok(Timing::Held { step }),
            (Err(irregular), _) => Err(irregular.clone()),
        }
    }

    fn origin(&self, header: &str, keys: &[RowKey]) -> Origin {
        let (of_site, others): (Vec<RowKey>, Vec<RowKey>) = keys
            .iter()
            .cloned()
            .partition(|key| header::names_a_site(&key.column));
        let site: Vec<&str> = of_site.iter().map(|key| key.value.as_str()).collect();
        Origin {
            site: site.join(" "),
            register: self.name(header, &others),
            about: String::new(),
        }
    }

    /// The keys' values, and the header unless they tell the series apart without it.
    fn name(&self, header: &str, keys: &[RowKey]) -> String {
        let mut words: Vec<&str> = keys.iter().map(|key| key.value.as_str()).collect();
        if keys.is_empty() || self.columns.has_several_values {
            words.push(header);
        }
        words.join(" ")
    }
}

//! Assembles a table's series from its layout, its times and its numbers.

use std::sync::Arc;

use super::clock::{self, Clock, Reading};
use super::grid::Grid;
use super::layout::{self, Layout, mentions};
use super::number::{self, Decimal, Evidence};
use super::timeline::{self, Placed};
use super::{ReadOptions, Stamps, groups, meter};
use crate::read::names::find_name;
use crate::text::quoted;
use crate::{DataError, Interval, Quantity, Recording, RowKey, Series, Unit, limits, unguard_cell};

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

struct Table<'a> {
    grid: &'a Grid,
    layout: &'a Layout,
    options: &'a ReadOptions,
    values: Vec<usize>,
    labels: Vec<usize>,
    decimal: Decimal,
}

pub(super) fn read(grid: Grid, options: &ReadOptions) -> Result<Recording, DataError> {
    let mut layout = layout::find(&grid, options)?;
    let grid = match layout.unpivoted(&grid)? {
        Some(long) => {
            let notes = layout.notes;
            layout = layout::find(&long, options)?;
            layout.notes.extend(notes);
            long
        }
        None => grid,
    };
    groups::filter(&grid, &mut layout, &options.filters)?;
    let mut notes = std::mem::take(&mut layout.notes);
    let mut clock = clock::read(&grid, &layout, options)?;
    let fixed_keys = options
        .key_columns
        .iter()
        .map(|name| groups::column_named(&layout, name))
        .collect::<Result<Vec<_>, _>>()?;
    let mut table = Table::new(&grid, &layout, options, &fixed_keys)?;
    let keys = if fixed_keys.is_empty() {
        groups::key_columns(&grid, &clock.readings, &table.labels)
    } else {
        fixed_keys
    };
    // A column that identifies sites in one file is a site's own values in another.
    table.values.retain(|column| {
        !keys.contains(column)
            && !options
                .filters
                .iter()
                .any(|filter| groups::column_named(&layout, &filter.column) == Ok(*column))
    });
    let several_values = table.values.len() > 1;
    if let Some(wanted) = &options.column
        && let Ok(index) = find_name(
            wanted,
            &table
                .values
                .iter()
                .map(|&column| &layout.names[column][..])
                .collect::<Vec<_>>(),
        )
    {
        table.values = vec![table.values[index]];
    }
    let zoneless = clock.zone.is_none()
        && options.zone.is_none()
        && clock
            .readings
            .iter()
            .any(|reading| reading.offset.is_none());
    let mut parts = groups::split(&grid, std::mem::take(&mut clock.readings), &keys);
    if parts.len().saturating_mul(table.values.len()) > 100 * limits::COLUMNS {
        return Err(DataError::new(
            "the table holds too many series",
            "choose some with `where` or `column`",
        ));
    }
    for (_, readings) in &mut parts {
        if timeline::put_in_order(readings) {
            clock.stamps = Some(Stamps::End);
        }
    }
    let step = timeline::usual_step(parts.iter().map(|part| &part.1[..]));
    let stamps = table.stamps(&clock, &parts, step, &mut notes)?;
    let mut series = Vec::new();
    for (key, readings) in &parts {
        let placed = table.place(readings, &clock, stamps, step, &mut notes)?;
        let keys: Vec<RowKey> = keys
            .iter()
            .zip(key)
            .map(|(&c, value)| RowKey {
                column: layout.names[c].clone(),
                value: unguard_cell(value).to_owned(),
            })
            .collect();
        series.extend(table.series(
            &placed,
            &keys,
            several_values,
            (stamps, step),
            &clock,
            &mut notes,
        )?);
    }
    let registers = keys
        .iter()
        .any(|&column| !groups::names_a_site(&layout.names[column]));
    let series = if registers {
        groups::join_registers(series, &mut notes)
    } else {
        series
    };
    let mut seen = std::collections::HashSet::new();
    notes.retain(|note| seen.insert(note.clone()));
    let shape = if keys.is_empty() {
        "a column per series"
    } else {
        "a row per series and time"
    };
    let layout = if grid.container.ends_with("per row") {
        grid.container.clone()
    } else {
        format!("{}, {shape}", grid.container)
    };
    Ok(Recording {
        layout,
        series,
        notes,
        registers,
        typical_year: clock.typical_year,
        zoneless,
    })
}

impl<'a> Table<'a> {
    /// Sorts the columns into numbers and labels, and finds the decimal mark.
    fn new(
        grid: &'a Grid,
        layout: &'a Layout,
        options: &'a ReadOptions,
        keys: &[usize],
    ) -> Result<Self, DataError> {
        let (mut values, mut labels) = (Vec::new(), Vec::new());
        for column in (0..layout.names.len())
            .filter(|column| !layout.time_columns.contains(column) && !keys.contains(column))
        {
            let cells = layout
                .rows
                .iter()
                .map(|&row| grid.cell(row, column))
                .filter(|cell| !number::is_missing(cell));
            let sample: Vec<&str> = cells.take(50).collect();
            let is_count = |cell: &&str| cell.bytes().all(|byte| byte.is_ascii_digit());
            let is_code = sample.iter().all(|cell| {
                is_count(cell) && (cell.len() >= 10 || cell.len() > 3 && cell.starts_with('0'))
            });
            let row_number = layout.names[column] == "column 1"
                && sample.iter().zip(sample.iter().skip(1)).all(|(a, b)| {
                    a.parse::<u64>().ok().map(|a| a.saturating_add(1)) == b.parse().ok()
                });
            let numeric =
                sample.iter().filter(|cell| number::is_number(cell)).count() * 2 > sample.len();
            let is_id = sample.iter().all(is_count) && groups::names_a_site(&layout.names[column]);
            if sample.is_empty() || row_number && !layout.time_columns.is_empty() {
                continue;
            }
            if numeric && !is_code {
                values.push(column);
            }
            if !numeric || is_code || is_id {
                labels.push(column);
            }
        }
        // A whole number that never changes, under a name like `Customer`, is no series if there is another.
        let constant_id = |column: &usize| {
            labels.contains(column)
                && layout
                    .rows
                    .iter()
                    .all(|&row| grid.cell(row, *column) == grid.cell(layout.rows[0], *column))
        };
        if values.iter().any(|column| !constant_id(column)) {
            values.retain(|column| {
                !constant_id(column) || layout.names[*column].contains(|c: char| c.is_ascii_digit())
            });
        }
        if values.is_empty() {
            let row = layout.rows[0];
            let problem = format!(
                "no column holds numbers; the row reads {}",
                crate::listed(grid.row(row))
            );
            return Err(DataError::new(
                problem,
                "keep units and other text out of the value cells",
            )
            .on_line(grid.line(row)));
        }
        let mut table = Self {
            grid,
            layout,
            options,
            values,
            labels,
            decimal: Decimal::Point,
        };
        table.decimal = options.decimal.map_or_else(|| table.find_decimal(), Ok)?;
        Ok(table)
    }

    fn find_decimal(&self) -> Result<Decimal, DataError> {
        let mut open = None;
        for &row in &self.layout.rows {
            for cell in self
                .values
                .iter()
                .map(|&column| self.grid.cell(row, column))
            {
                match number::evidence(cell) {
                    Evidence::Shows(decimal) => return Ok(decimal),
                    Evidence::Open(mark)
                        if mark == Decimal::Comma || !self.grid.point_is_decimal =>
                    {
                        open = open.or(Some((row, cell)))
                    }
                    Evidence::Open(_) | Evidence::Nothing => {}
                }
            }
        }
        open.map_or(Ok(Decimal::Point), |(row, cell)| {
            let problem = format!(
                "in {} the mark may be decimal or may group thousands",
                quoted(cell)
            );
            Err(
                DataError::new(problem, "set decimal = \",\" or decimal = \".\"")
                    .on_line(self.grid.line(row)),
            )
        })
    }

    fn stamps(
        &self,
        clock: &Clock,
        parts: &[(Vec<&str>, Vec<Reading>)],
        step: Option<i64>,
        notes: &mut Vec<String>,
    ) -> Result<Stamps, DataError> {
        let readings = || parts.iter().flat_map(|part| &part.1).copied();
        if readings().any(|reading| reading.length.is_some())
            || self.options.cumulative == Some(true)
        {
            return Ok(Stamps::Start);
        }
        let ends = readings()
            .min_by_key(|reading| reading.wall)
            .zip(readings().max_by_key(|reading| reading.wall));
        match (self.options.stamps.or(clock.stamps), ends, step) {
            (Some(stamps), ..) => Ok(stamps),
            (None, Some((first, last)), Some(step)) => {
                timeline::infer_stamps(first, last, step, self.options.zone.as_ref(), notes)
            }
            _ => Ok(Stamps::Start),
        }
    }

    fn place(
        &self,
        readings: &[Reading],
        clock: &Clock,
        stamps: Stamps,
        step: Option<i64>,
        notes: &mut Vec<String>,
    ) -> Result<Placed, DataError> {
        let cells = |row: usize| {
            self.values
                .iter()
                .map(move |&column| self.grid.cell(row, column))
        };
        let is_blank = |row: usize| cells(row).all(number::is_missing);
        let same = |a: usize, b: usize| cells(a).eq(cells(b));
        let zone = clock.zone.as_ref().or(self.options.zone.as_ref());
        timeline::place(readings, zone, &is_blank, &same, notes).or_else(|error| {
            // Some files label a slot's end by the clock that was in force when it began.
            let step = step
                .filter(|_| stamps == Stamps::End)
                .ok_or_else(|| error.clone())?;
            let starts: Vec<Reading> = readings
                .iter()
                .map(|&reading| Reading {
                    wall: reading.wall - step,
                    ..reading
                })
                .collect();
            let placed =
                timeline::place(&starts, zone, &is_blank, &same, notes).map_err(|_| error)?;
            Ok(placed
                .into_iter()
                .map(|(at, reading)| (at + step, reading))
                .collect())
        })
    }

    fn series(
        &self,
        placed: &Placed,
        keys: &[RowKey],
        several_values: bool,
        (stamps, step): (Stamps, Option<i64>),
        clock: &Clock,
        notes: &mut Vec<String>,
    ) -> Result<Vec<Series>, DataError> {
        let Some(first) = placed.first() else {
            return Ok(Vec::new());
        };
        let given = self
            .options
            .step_minutes
            .map(|minutes| i64::from(minutes) * 60);
        let unknown = || {
            DataError::new("one row does not show the step", "set `step_minutes`")
                .on_line(first.1.line as usize)
        };
        let usual = step
            .or(first.1.length.filter(|&length| length > 0))
            .or(given)
            .ok_or_else(unknown)?;
        let regular: Result<Arc<[Interval]>, DataError> =
            timeline::intervals(placed, usual, stamps, notes).map(Arc::from);
        let mut all = Vec::new();
        for &column in &self.values {
            let header = &self.layout.names[column];
            let values = self.numbers(placed, column, notes)?;
            let unit = self.unit(placed, column, clock)?;
            let quantity = self.options.unit.or(unit).map(|unit| unit.quantity);
            let samples = || {
                placed
                    .iter()
                    .zip(&values)
                    .filter(|(_, v)| !v.is_nan())
                    .map(|((at, r), &v)| (*at, r.line, v))
                    .collect::<Vec<_>>()
            };
            let may_count = matches!(quantity, None | Some(Quantity::Energy));
            let (intervals, values) = match (&regular, given) {
                _ if self.options.cumulative == Some(true) => {
                    if !may_count && !several_values {
                        return Err(DataError::new(
                            "a running total is energy",
                            "set `unit` to Wh, kWh or MWh, or remove `cumulative`",
                        ));
                    }
                    let step = given.unwrap_or(if regular.is_ok() { usual } else { 3600 });
                    meter::differences(&samples(), step, notes)
                        .map(|(intervals, values)| (intervals.into(), values))?
                }
                _ if self.options.cumulative.is_none()
                    && may_count
                    && (quantity.is_some() || self.values.len() == 1)
                    && meter::looks_cumulative(&values) =>
                {
                    let problem = format!(
                        "{} only rises, like a meter's running total",
                        quoted(header)
                    );
                    return Err(DataError::new(
                        problem,
                        "set cumulative = true, or cumulative = false if each value is one slot's",
                    ));
                }
                (Ok(intervals), _) => (intervals.clone(), values),
                (Err(_), Some(step)) if quantity != Some(Quantity::Energy) => {
                    meter::held(&samples(), step, notes).map(|(i, v)| (i.into(), v))?
                }
                (Err(error), _) => return Err(error.clone()),
            };
            let words = keys
                .iter()
                .map(|key| &key.value[..])
                .chain((several_values || keys.is_empty()).then_some(&header[..]));
            all.push(Series {
                name: words.collect::<Vec<_>>().join(" "),
                column: header.clone(),
                keys: keys.to_vec(),
                unit,
                intervals,
                values,
            });
        }
        Ok(all)
    }

    fn numbers(
        &self,
        placed: &Placed,
        column: usize,
        notes: &mut Vec<String>,
    ) -> Result<Vec<f64>, DataError> {
        let header = &self.layout.names[column];
        let (mut values, mut zeros) = (Vec::with_capacity(placed.len()), 0);
        for (_, Reading { row, line, .. }) in placed {
            let cell = self.grid.cell(*row, column);
            let says_nothing_used = || {
                self.labels.iter().any(|&label| {
                    NOTHING_USED
                        .iter()
                        .any(|status| status.eq_ignore_ascii_case(self.grid.cell(*row, label)))
                })
            };
            if cell.is_empty() && (self.options.blank_is_zero || says_nothing_used()) {
                values.push(0.0);
                zeros += 1;
                continue;
            }
            let in_column = |error: DataError| DataError {
                problem: format!("in column {}, {}", quoted(header), error.problem),
                ..error
            };
            values.push(
                number::value(cell, self.decimal)
                    .map_err(|error| in_column(error).on_line(*line as usize))?,
            );
        }
        if zeros > 0 {
            notes.push(format!(
                "empty cells of {header:?} are read as zero, as their status or `blank` says"
            ));
        }
        if let Some(mark) = values
            .iter()
            .copied()
            .find(|value| *value < 0.0)
            .filter(|value| SENTINELS.contains(value))
            && values
                .iter()
                .all(|&value| value == mark || value >= 0.0 || value.is_nan())
        {
            notes.push(format!("{mark} in {header:?} is read as a missing value"));
            values
                .iter_mut()
                .filter(|value| **value == mark)
                .for_each(|value| *value = f64::NAN);
        }
        Ok(values)
    }

    /// From the header, else a column of units, else the format, else the preamble.
    fn unit(
        &self,
        placed: &Placed,
        column: usize,
        clock: &Clock,
    ) -> Result<Option<Unit>, DataError> {
        let header = &self.layout.names[column];
        if let Some(unit) = Unit::in_header(header) {
            return Ok(Some(unit));
        }
        let first = placed[0].1.row;
        let beside = self
            .labels
            .iter()
            .copied()
            .filter(|&label| Unit::alone(self.grid.cell(first, label)).is_some())
            .min_by_key(|label| label.abs_diff(column));
        if let Some(label) = beside.filter(|&label| self.values.len() == 1 || label == column + 1) {
            let unit = Unit::alone(self.grid.cell(first, label));
            let differs = |row: usize| {
                self.grid.cell(row, label) != self.grid.cell(first, label)
                    && !self.grid.cell(row, label).is_empty()
            };
            return match placed.iter().find(|entry| {
                differs(entry.1.row) && Unit::alone(self.grid.cell(entry.1.row, label)) != unit
            }) {
                Some((_, reading)) => Err(DataError::new(
                    "the unit changes here",
                    "choose rows of one unit with `where`",
                )
                .on_line(reading.line as usize)),
                None => Ok(unit),
            };
        }
        let aemo = self
            .layout
            .names
            .iter()
            .any(|name| name.eq_ignore_ascii_case("SETTLEMENTDATE"));
        match header.to_uppercase().as_str() {
            "P" if clock.pvgis => return Ok(Unit::named("W")),
            "RRP" if aemo => return Ok(Unit::named("per MWh")),
            "TOTALDEMAND" if aemo => return Ok(Unit::named("MW")),
            _ if self
                .layout
                .names
                .iter()
                .any(|name| Unit::in_header(name).is_some()) =>
            {
                return Ok(None);
            }
            _ => {}
        }
        let stated = |cell: &str| {
            Unit::alone(cell).or_else(|| {
                Unit::in_header(cell).filter(|_| {
                    mentions(
                        cell,
                        &[
                            "unit", "units", "unite", "unité", "einheit", "eenheid", "in", "en",
                        ],
                    )
                })
            })
        };
        let mut units = (0..self.layout.preamble)
            .flat_map(|row| self.grid.row(row))
            .filter_map(stated);
        Ok(units
            .next()
            .filter(|first| units.all(|other| other == *first)))
    }
}

//! Finds a table's header, its rows of data and the columns that hold time.

use super::grid::Grid;
use super::number::{is_missing, is_number};
use super::{ReadOptions, stamp};
use crate::text::quoted;
use crate::{DataError, Unit, unguard_cell};

/// A preamble ends within this many rows.
const SEARCHED_ROWS: usize = 400;
/// Time columns come within this many.
const SEARCHED_COLUMNS: usize = 64;

/// The columns of one stamp.
#[derive(Clone, Copy)]
pub(super) struct StampColumns {
    pub date: usize,
    /// A time of day, or a count of hours.
    pub time: Option<usize>,
    /// The minutes past that count of hours.
    pub minute: Option<usize>,
}

#[derive(Clone)]
pub(super) enum TimeColumns {
    Text {
        first: StampColumns,
        second: Option<StampColumns>,
    },
    /// Unix time, or a spreadsheet's days since 1899.
    Serial(usize),
    /// Year, month, day, hour, minute.
    Parts([Option<usize>; 5]),
    None,
}

pub(super) struct Layout {
    pub names: Vec<String>,
    /// The rows above the header.
    pub preamble: usize,
    pub rows: Vec<usize>,
    pub time: TimeColumns,
    /// Columns of dates and times, used or not.
    pub time_columns: Vec<usize>,
    pub notes: Vec<String>,
}

/// The header's words, in lower case. `startTime` is two.
pub(super) fn words(header: &str) -> Vec<String> {
    let mut spaced = String::new();
    for c in header.chars() {
        if c.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(c);
    }
    spaced
        .to_lowercase()
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_owned)
        .collect()
}

pub(super) fn mentions(header: &str, any: &[&str]) -> bool {
    words(header)
        .iter()
        .any(|word| any.contains(&word.as_str()))
}

const PARTS: [&[&str]; 5] = [
    &["year", "yr", "jahr", "année", "annee", "año", "ano", "jaar"],
    &["month", "mo", "mon", "monat", "mois", "mes", "maand"],
    &["day", "dy", "tag", "jour", "dia", "día", "dag"],
    &["hour", "hr", "he", "stunde", "heure", "hora", "uur", "ora"],
    &["minute", "min", "minuto", "minuut"],
];
const PERIOD_WORDS: [&str; 6] = ["period", "periodo", "période", "sp", "interval", "quarter"];
const TIME_WORDS: [&str; 10] = [
    "time",
    "timestamp",
    "ts",
    "epoch",
    "unix",
    "date",
    "datetime",
    "datum",
    "zeit",
    "utc",
];
const TOTAL_WORDS: [&str; 10] = [
    "total", "totals", "totaal", "sum", "summe", "somme", "gesamt", "subtotal", "average", "mean",
];

pub(super) fn find(grid: &Grid, options: &ReadOptions) -> Result<Layout, DataError> {
    let searched = grid.height().min(SEARCHED_ROWS);
    if searched == 0 {
        return Err(DataError::new("the file is empty", "check the download"));
    }
    let has_date = |cell: &str| {
        stamp::has_date(cell)
            || options
                .date_format
                .as_ref()
                .is_some_and(|format| stamp::parse_with(format, cell).is_some())
    };
    // A meter's number can look like a compact date, but it does not change and nothing calls it a date.
    let dated = |column: usize| {
        let rows: Vec<usize> = (0..searched)
            .filter(|&row| has_date(grid.cell(row, column)))
            .collect();
        let named = rows
            .first()
            .is_some_and(|&row| row > 0 && mentions(grid.cell(row - 1, column), &TIME_WORDS));
        if named || column == 0 || rows.iter().any(|&row| !is_number(grid.cell(row, column))) {
            rows
        } else {
            Vec::new()
        }
    };
    let width = (0..searched)
        .map(|row| grid.width(row))
        .max()
        .unwrap_or(0)
        .min(SEARCHED_COLUMNS);
    let dates: Vec<Vec<usize>> = (0..width).map(dated).collect();
    let main = (0..width)
        .rev()
        .max_by_key(|&column| dates[column].len())
        .unwrap_or(0);
    let numeric = (0..searched)
        .filter(|&row| grid.row(row).any(is_number))
        .count();
    if !dates[main].is_empty() && dates[main].len() * 2 >= numeric.min(20) {
        let first = first_data_row(grid, &dates[main]);
        let mut layout = assemble(grid, first, |row| has_date(grid.cell(row, main)), main)?;
        let date_columns: Vec<usize> = (0..width.min(layout.names.len()))
            .filter(|&column| dates[column].len() * 2 >= dates[main].len())
            .collect();
        layout.pair_stamps(grid, &date_columns);
        return Ok(layout);
    }
    for header in 0..searched.min(grid.height() - 1) {
        let find = |names: &[&str]| {
            grid.row(header).take(SEARCHED_COLUMNS).position(|cell| {
                words(cell)
                    .first()
                    .is_some_and(|word| names.contains(&word.as_str()))
            })
        };
        let parts = PARTS.map(find);
        let serial = grid
            .row(header)
            .take(SEARCHED_COLUMNS)
            .position(|cell| mentions(cell, &TIME_WORDS));
        let serial =
            serial.filter(|&column| serial_seconds(grid.cell(header + 1, column)).is_some());
        let (time, column) = match (parts, serial) {
            ([_, Some(month), Some(_), Some(_), _], _) => (TimeColumns::Parts(parts), month),
            (_, Some(column)) => (TimeColumns::Serial(column), column),
            _ => continue,
        };
        let time_columns = parts.into_iter().flatten().chain([column]).collect();
        return Ok(Layout {
            time,
            time_columns,
            ..assemble(
                grid,
                header + 1,
                |row| is_number(grid.cell(row, column)),
                column,
            )?
        });
    }
    let is_values = |row: usize| {
        grid.row(row)
            .all(|cell| is_number(cell) || is_missing(cell))
    };
    match (0..searched).find(|&row| is_values(row)) {
        Some(first) => assemble(grid, first, is_values, 0),
        None => {
            let row = (0..searched)
                .find(|&row| grid.row(row).any(is_number))
                .unwrap_or(searched - 1);
            let problem = format!(
                "no column of dates with values was found; this row begins {}",
                quoted(grid.cell(row, 0))
            );
            Err(DataError::new(
                problem,
                "give the table rows of a time and values, or set `date_format`, such as \"%d/%m/%Y %H:%M\"",
            )
            .on_line(grid.line(row)))
        }
    }
}

/// (seconds since 1970, whether that is UTC)
pub(super) fn serial_seconds(cell: &str) -> Option<(i64, bool)> {
    let value: f64 = cell.replace(',', ".").parse().ok()?;
    if (25_569.0..80_000.0).contains(&value) {
        return Some((((value - 25_569.0) * 1440.0).round() as i64 * 60, false));
    }
    [1.0, 1e3, 1e6, 1e9]
        .iter()
        .map(|ticks| value / ticks)
        .find(|seconds| (3e8..5e9).contains(seconds))
        .map(|seconds| (seconds.round() as i64, true))
}

/// Dates in a preamble are told from data by having no number where the last rows of data have one.
fn first_data_row(grid: &Grid, dated: &[usize]) -> usize {
    let last_run = dated
        .windows(2)
        .rposition(|pair| pair[1] != pair[0] + 1)
        .map_or(0, |i| i + 1);
    let longest = dated
        .chunk_by(|a, b| *b == a + 1)
        .rev()
        .max_by_key(|run| run.len())
        .unwrap_or(&dated[last_run..]);
    let kinds = |row: usize| {
        grid.row(row)
            .take(SEARCHED_COLUMNS)
            .map(is_number)
            .collect::<Vec<_>>()
    };
    let like_data = |row: &usize| {
        let own = kinds(*row);
        own.contains(&true) && longest.iter().take(20).any(|&data| kinds(data) == own)
    };
    let first = dated
        .iter()
        .copied()
        .take_while(|&row| row < longest[0])
        .find(like_data);
    first.map_or(longest[0], |row| {
        dated
            .chunk_by(|a, b| *b == a + 1)
            .find(|run| run.contains(&row))
            .map_or(row, |run| run[0])
    })
}

/// The header above `first`, and the rows from there on that hold data. Anything else must look like no data.
fn assemble(
    grid: &Grid,
    first: usize,
    is_data: impl Fn(usize) -> bool,
    main: usize,
) -> Result<Layout, DataError> {
    let spoilt = |row: usize| {
        let problem = format!(
            "{} is not a time or a value that fits the other rows",
            quoted(grid.cell(row, main))
        );
        DataError::new(problem, "correct or delete the row, or set `date_format`")
            .on_line(grid.line(row))
    };
    let begins_with_digit = |row: usize| {
        grid.cell(row, main)
            .starts_with(|c: char| c.is_ascii_digit())
    };
    let is_units = |row: usize| {
        row > 0
            && grid.row(row).any(|cell| Unit::alone(cell).is_some())
            && grid.width(row - 1) >= grid.width(row)
            && Unit::alone(grid.cell(row, main)).is_none()
            && !mentions(grid.cell(row, main), &TIME_WORDS)
            && mentions(grid.cell(row - 1, main), &TIME_WORDS)
    };
    let is_rule = |row: usize| {
        grid.row(row)
            .all(|cell| cell.chars().all(|c| matches!(c, '-' | '=')))
    };
    let above = (0..first)
        .rev()
        .find(|&row| !is_rule(row) && (grid.width(row) > 1 || !grid.cell(row, 0).starts_with('#')));
    let units = above.filter(|&row| is_units(row));
    let header = units
        .map_or(above, |row| Some(row - 1))
        .filter(|&row| grid.width(row) > 1 || grid.width(first) == 1);
    if let Some(row) = header.filter(|&row| begins_with_digit(row) && grid.row(row).any(is_number))
    {
        return Err(spoilt(row));
    }
    let mut layout = Layout {
        names: Vec::new(),
        preamble: header.unwrap_or(first),
        rows: Vec::new(),
        time: TimeColumns::None,
        time_columns: Vec::new(),
        notes: Vec::new(),
    };
    let last = (first..grid.height())
        .rfind(|&row| is_data(row))
        .unwrap_or(first);
    let mut skipped = Vec::new();
    for row in first..grid.height() {
        let cell = grid.cell(row, main);
        // The costly test is left to the stamp's own parser wherever the row looks like its neighbours.
        if row < last && begins_with_digit(row) || is_data(row) {
            layout.rows.push(row);
            continue;
        }
        let repeats_header = header.is_some_and(|header| grid.row(header).eq(grid.row(row)));
        let is_total = grid
            .row(row)
            .take(3)
            .any(|cell| mentions(cell, &TOTAL_WORDS));
        let is_remark = grid.cell(row, 0).starts_with('#')
            || !begins_with_digit(row)
                && (row > last && !cell.is_empty() || !grid.row(row).any(is_number));
        if !(repeats_header || is_total || is_remark) {
            return Err(spoilt(row));
        }
        skipped.push(grid.line(row).to_string());
    }
    if !skipped.is_empty() {
        layout.notes.push(format!(
            "rows without a time are skipped as headers, totals or remarks: line {}",
            crate::listed(&skipped).replace('"', "")
        ));
    }
    let width = layout
        .rows
        .iter()
        .map(|&row| grid.width(row))
        .max()
        .unwrap_or(0);
    if let Some(header) = header
        && let Some(&row) = layout.rows.iter().find(|&&row| {
            (grid.width(header)..grid.width(row)).any(|column| is_number(grid.cell(row, column)))
        })
    {
        let problem = format!(
            "the row has {} cells, but the header has {}",
            grid.width(row),
            grid.width(header)
        );
        return Err(DataError::new(
            problem,
            "name every column; numbers with decimal commas need quotes or another separator",
        )
        .on_line(grid.line(row)));
    }
    let mut seen = std::collections::HashMap::new();
    for column in 0..width.max(header.map_or(0, |row| grid.width(row))) {
        let written = header
            .map_or("", |row| grid.cell(row, column))
            .replace("\"\"", "\"")
            .replace('\n', " ");
        let mut name = if written.is_empty() {
            format!("column {}", column + 1)
        } else {
            unguard_cell(&written).to_owned()
        };
        if let Some(unit) = units.and_then(|row| Unit::alone(grid.cell(row, column))) {
            name = format!("{name} ({})", unit.name);
        }
        let repeats = seen
            .entry(name.clone())
            .and_modify(|count| *count += 1)
            .or_insert(1);
        layout.names.push(if *repeats > 1 {
            format!("{name} #{repeats}")
        } else {
            name
        });
    }
    if layout.rows.is_empty() {
        Err(spoilt(first))
    } else {
        Ok(layout)
    }
}

impl Layout {
    /// Pairs each date with the time of day beside it. A second pair may be the interval's other end.
    fn pair_stamps(&mut self, grid: &Grid, dates: &[usize]) {
        let sample = || self.rows.iter().take(100).copied();
        let mostly = |column: usize, test: &dyn Fn(&str) -> bool| {
            sample().filter(|&row| test(grid.cell(row, column))).count() * 2 > sample().count()
        };
        let is_hour_count = |column: usize| {
            let named = mentions(&self.names[column], PARTS[3])
                || mentions(&self.names[column], &PERIOD_WORDS);
            named
                && Unit::in_header(&self.names[column]).is_none()
                && mostly(column, &|cell| cell.parse::<u8>().is_ok())
        };
        let is_compact_time = |column: usize| {
            let name = &self.names[column];
            (mentions(name, PARTS[3]) || mentions(name, &TIME_WORDS))
                && sample().all(|row| stamp::compact_time(grid.cell(row, column)).is_some())
        };
        let columns = || 0..self.names.len().min(SEARCHED_COLUMNS);
        let times: Vec<usize> = columns()
            .filter(|&column| {
                mostly(column, &stamp::is_time_of_day)
                    || is_hour_count(column)
                    || is_compact_time(column)
            })
            .collect();
        // `Min` is more often a minimum, so the column must follow the hour's.
        let minute_after = |hour: usize| {
            Some(hour + 1).filter(|column| {
                columns().contains(column)
                    && is_hour_count(hour)
                    && PARTS[4].contains(&self.names[*column].to_lowercase().trim_end_matches('s'))
                    && sample().all(|row| {
                        grid.cell(row, *column)
                            .parse::<u8>()
                            .is_ok_and(|m| m < 60 && m % 5 == 0)
                    })
            })
        };
        let stamp_of = |date: usize, time: Option<usize>| StampColumns {
            date,
            time,
            minute: time.and_then(minute_after),
        };
        let has_time = |column: usize| {
            sample().any(|row| {
                stamp::parse_start(grid.cell(row, column))
                    .is_some_and(|stamp| stamp.seconds.is_some_and(|s| s > 0))
            })
        };
        let mut free = times.iter().copied();
        let mut stamps: Vec<StampColumns> = dates
            .iter()
            .map(|&date| stamp_of(date, if has_time(date) { None } else { free.next() }))
            .collect();
        if let (&[only], Some(time)) = (&stamps[..], free.next()) {
            stamps.extend(only.time.map(|_| stamp_of(only.date, Some(time))));
        }
        // Columns such as the date of the download say nothing about the row.
        let varies = |stamp: &StampColumns| {
            stamp.time.is_some()
                || sample()
                    .any(|row| grid.cell(row, stamp.date) != grid.cell(self.rows[0], stamp.date))
        };
        stamps.sort_by_key(|stamp| {
            (
                !varies(stamp),
                stamp.time.is_none() && !has_time(stamp.date),
            )
        });
        self.time = TimeColumns::Text {
            first: stamps[0],
            second: stamps.get(1).copied(),
        };
        let minutes = stamps.iter().filter_map(|stamp| stamp.minute);
        self.time_columns = dates.iter().chain(&times).copied().chain(minutes).collect();
    }

    /// A table with a day per row, rewritten with a row per value.
    pub fn unpivoted(&self, grid: &Grid) -> Result<Option<Grid>, DataError> {
        let TimeColumns::Text { first, .. } = self.time else {
            return Ok(None);
        };
        let mut slots: Vec<(usize, String)> = self
            .names
            .iter()
            .enumerate()
            .map(|(i, name)| (i, name.split(" #").next().unwrap_or("").to_owned()))
            .collect();
        let number_of = |name: &str| {
            name.trim_start_matches(|c: char| c.is_alphabetic() || c == ' ')
                .parse::<usize>()
                .ok()
        };
        let counted: Vec<usize> = slots.iter().filter_map(|slot| number_of(&slot.1)).collect();
        let is_dateless = |row: &usize| {
            stamp::parse_start(grid.cell(*row, first.date))
                .is_some_and(|s| s.seconds.unwrap_or(0) == 0)
        };
        let in_order = counted.first().is_some_and(|&first| first <= 1)
            && counted
                .windows(2)
                .all(|pair| pair[1] == pair[0].wrapping_add(1));
        // Columns that count the day's periods, with or without the extra ones of its longest day.
        let per_day = [24, 48, 96].into_iter().find(|n| {
            in_order
                && [*n, n + n / 24].contains(&counted.len())
                && self.rows.iter().take(50).all(is_dateless)
        });
        if per_day.is_some() {
            slots = slots
                .iter()
                .filter_map(|slot| {
                    Some((slot.0, (number_of(&slot.1)? + 1 - counted[0]).to_string()))
                })
                .collect();
        } else {
            slots.retain(|slot| stamp::is_time_of_day(&slot.1));
        }
        if slots.len() < 12 || first.time.is_some() {
            return Ok(None);
        }
        let last = slots.len() - 1;
        if stamp::parse(&slots[last].1).is_some_and(|stamp| stamp.seconds == Some(0)) {
            slots[last].1 = "24:00".into();
        }
        let is_label = |column: usize| {
            super::groups::names_a_site(&self.names[column])
                || !self
                    .rows
                    .iter()
                    .take(50)
                    .any(|&row| is_number(grid.cell(row, column)))
        };
        let labels: Vec<usize> = (0..self.names.len())
            .filter(|&c| c != first.date && !slots.iter().any(|slot| slot.0 == c) && is_label(c))
            .collect();
        let mut long = Grid {
            container: format!("{}, a day per row", grid.container),
            point_is_decimal: grid.point_is_decimal,
            ..Grid::default()
        };
        for row in 0..self.preamble {
            grid.row(row).try_for_each(|cell| long.push_cell(cell))?;
            long.end_row(grid.line(row))?;
        }
        [
            "date",
            if per_day.is_some() { "period" } else { "time" },
            "value",
        ]
        .into_iter()
        .chain(labels.iter().map(|&column| &self.names[column][..]))
        .try_for_each(|name| long.push_cell(name))?;
        long.end_row(grid.line(self.preamble))?;
        for &row in &self.rows {
            // The last periods are empty on days that do not have them.
            let filled = slots
                .iter()
                .rposition(|slot| !is_missing(grid.cell(row, slot.0)))
                .map_or(0, |i| i + 1);
            for (column, time) in &slots[..per_day.map_or(slots.len(), |n| filled.max(n - n / 24))]
            {
                let cells = [grid.cell(row, first.date), time, grid.cell(row, *column)].into_iter();
                cells
                    .chain(labels.iter().map(|&label| grid.cell(row, label)))
                    .try_for_each(|cell| long.push_cell(cell))?;
                long.end_row(grid.line(row))?;
            }
        }
        Ok(Some(long))
    }
}

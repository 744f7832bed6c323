//! Reads each row's time as the file writes it, before zones and steps are considered.

use jiff::tz::TimeZone;

use super::ReadOptions;
use super::grid::Grid;
use super::layout::{Layout, StampColumns, TimeColumns, mentions, serial_seconds};
use super::stamp::{self, Order, Stamp, WrittenDate};
use super::zones;
use crate::DataError;
use crate::read::Stamps;
use crate::text::quoted;

/// A row's time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    pub row: usize,
    pub line: u32,
    /// Seconds since 1970 on the wall clock.
    pub wall: i64,
    pub offset: Option<i32>,
    /// The length of its range, where one is written.
    pub length: Option<i64>,
}

pub(super) struct Clock {
    pub readings: Vec<Reading>,
    /// What the file itself says.
    pub stamps: Option<Stamps>,
    pub zone: Option<TimeZone>,
    pub typical_year: bool,
    /// PVGIS stamps each hour a few minutes in, in UTC.
    pub pvgis: bool,
}

const START_WORDS: [&str; 16] = [
    "start",
    "starting",
    "from",
    "begin",
    "beginning",
    "von",
    "beginn",
    "ab",
    "van",
    "début",
    "debut",
    "inicio",
    "início",
    "desde",
    "intervalstart",
    "starttime",
];
const END_WORDS: [&str; 16] = [
    "end",
    "ending",
    "ended",
    "to",
    "until",
    "bis",
    "ende",
    "tot",
    "fin",
    "fim",
    "hasta",
    "he",
    "settlementdate",
    "intervalend",
    "endtime",
    "einde",
];

pub(super) fn read(
    grid: &Grid,
    layout: &Layout,
    options: &ReadOptions,
) -> Result<Clock, DataError> {
    let mut clock = Clock {
        readings: Vec::with_capacity(layout.rows.len()),
        stamps: None,
        zone: None,
        typical_year: false,
        pvgis: false,
    };
    let reading = |row: usize, wall: i64, offset: Option<i32>| Reading {
        row,
        line: grid.line(row) as u32,
        wall,
        offset,
        length: None,
    };
    match &layout.time {
        TimeColumns::Text { first, second } => {
            read_text(grid, layout, options, (*first, *second), &mut clock)?
        }
        TimeColumns::Serial(column) => {
            for &row in &layout.rows {
                let (wall, utc) = serial_seconds(grid.cell(row, *column))
                    .ok_or_else(|| no_time(grid, row, *column))?;
                clock.readings.push(reading(row, wall, utc.then_some(0)));
            }
        }
        TimeColumns::Parts(columns) => {
            let part = |row: usize, i: usize| {
                columns[i]
                    .map(|c| whole(grid.cell(row, c)).ok_or_else(|| no_time(grid, row, c)))
                    .transpose()
            };
            let leap = layout
                .rows
                .iter()
                .any(|&row| part(row, 1) == Ok(Some(2)) && part(row, 2) == Ok(Some(29)));
            clock.typical_year = columns[0].is_none();
            for &row in &layout.rows {
                let parts = [
                    part(row, 0)?.unwrap_or(if leap { 2004 } else { 2001 }),
                    part(row, 1)?.unwrap_or(0),
                    part(row, 2)?.unwrap_or(0),
                ];
                let midnight = WrittenDate { parts, order: None }.midnight(Order::Ymd);
                let (hour, minute) = (part(row, 3)?.unwrap_or(0), part(row, 4)?.unwrap_or(0));
                let midnight = midnight
                    .filter(|_| hour <= 24 && minute <= 60)
                    .ok_or_else(|| no_time(grid, row, columns[2].unwrap_or(0)))?;
                clock.stamps = clock.stamps.or((hour == 24).then_some(Stamps::End));
                clock.readings.push(reading(
                    row,
                    midnight + i64::from(hour * 3600 + minute * 60),
                    None,
                ));
            }
            clock.zone = clock.typical_year.then_some(TimeZone::UTC);
        }
        TimeColumns::None => read_unstamped(grid, layout, options, &mut clock)?,
    }
    // Loggers stamp a second or two off the minute.
    if clock
        .readings
        .iter()
        .all(|reading| (reading.wall + 3).rem_euclid(60) <= 6)
        && options.cumulative != Some(true)
    {
        clock
            .readings
            .iter_mut()
            .for_each(|reading| reading.wall = (reading.wall + 3).div_euclid(60) * 60);
    }
    zones::read_stated(grid, layout, &mut clock)?;
    Ok(clock)
}

fn whole(cell: &str) -> Option<i32> {
    cell.strip_suffix(".0")
        .unwrap_or(cell)
        .parse::<u16>()
        .ok()
        .map(i32::from)
}

fn no_time(grid: &Grid, row: usize, column: usize) -> DataError {
    DataError::new(
        format!(
            "{} is not a valid date or time",
            quoted(grid.cell(row, column))
        ),
        "correct it, or set `date_format`",
    )
    .on_line(grid.line(row))
}

fn read_unstamped(
    grid: &Grid,
    layout: &Layout,
    options: &ReadOptions,
    clock: &mut Clock,
) -> Result<(), DataError> {
    let fix = "set `start`, such as \"2024-01-01T00:00\", and `step_minutes`";
    let (Some(start), Some(step)) = (&options.start, options.step_minutes) else {
        return Err(DataError::new("the file has no column of times", fix));
    };
    let stamp = stamp::parse(start).unwrap_or_default();
    let midnight = stamp
        .date
        .filter(|date| date.order.is_some())
        .and_then(|date| date.midnight(Order::Ymd));
    let wall = midnight
        .ok_or_else(|| DataError::new(format!("`start` = {start:?} is not a time"), fix))?
        + i64::from(stamp.seconds.unwrap_or(0));
    let civil = TimeZone::UTC.to_datetime(crate::time::instant(wall));
    let in_zone = options
        .zone
        .as_ref()
        .and_then(|zone| zone.to_zoned_datetime(civil).ok())
        .map(|zoned| zoned.offset().seconds());
    let offset = Some(stamp.offset.or(in_zone).unwrap_or(0));
    if let Some(pair) = layout
        .rows
        .windows(2)
        .find(|pair| grid.line(pair[1]) != grid.line(pair[0]) + 1)
    {
        let problem = "a line without values breaks the count of slots";
        return Err(
            DataError::new(problem, "delete it, or write NA for a missing value")
                .on_line(grid.line(pair[0]) + 1),
        );
    }
    let step = i64::from(step) * 60;
    let readings = layout.rows.iter().zip(0..).map(|(&row, i)| Reading {
        row,
        line: grid.line(row) as u32,
        wall: wall + i * step,
        offset,
        length: Some(step),
    });
    clock.readings.extend(readings);
    Ok(())
}

/// A row's stamp, and the other end of its range if the same cells hold one.
fn stamp_of(
    grid: &Grid,
    row: usize,
    columns: StampColumns,
    bare_dash: bool,
    format: Option<&str>,
) -> Result<(Stamp, Option<Stamp>), DataError> {
    let cell = grid.cell(row, columns.date);
    let (from, to) = stamp::split_range(cell, bare_dash && columns.time.is_none());
    let parsed = format
        .and_then(|format| stamp::parse_with(format, from))
        .filter(|stamp| stamp.seconds.is_some())
        .or_else(|| stamp::parse(from));
    let parsed = parsed.or_else(|| stamp::parse_with(format?, from));
    let mut stamp = parsed
        .filter(|stamp| stamp.date.is_some())
        .ok_or_else(|| no_time(grid, row, columns.date))?;
    let Some(column) = columns.time else {
        return Ok((stamp, to.and_then(stamp::parse)));
    };
    let (from, to) = stamp::split_range(grid.cell(row, column), bare_dash);
    let counted = || {
        let seconds = match columns.minute {
            Some(column) => {
                let minute =
                    whole(grid.cell(row, column)).filter(|minute| (0..60).contains(minute))?;
                whole(from)
                    .filter(|hour| (0..=24).contains(hour))
                    .map(|hour| hour * 3600 + minute * 60)
                    .filter(|&seconds| seconds <= 86_400)
            }
            None => stamp::compact_time(from).or(whole(from)
                .filter(|&hour| hour <= 100)
                .map(|hour| hour * 3600)),
        };
        Some(Stamp {
            seconds: Some(seconds?),
            ..Stamp::default()
        })
    };
    let time = stamp::parse(from)
        .or_else(counted)
        .ok_or_else(|| no_time(grid, row, column))?;
    (stamp.seconds, stamp.offset) = (time.seconds, time.offset);
    Ok((stamp, to.and_then(stamp::parse)))
}

fn read_text(
    grid: &Grid,
    layout: &Layout,
    options: &ReadOptions,
    (mut first, mut second): (StampColumns, Option<StampColumns>),
    clock: &mut Clock,
) -> Result<(), DataError> {
    let says = |columns: StampColumns, words: &[&str]| {
        columns
            .time
            .into_iter()
            .chain([columns.date])
            .any(|column| mentions(&layout.names[column], words))
    };
    if let Some(other) =
        second.filter(|&other| says(other, &START_WORDS) && !says(first, &START_WORDS))
    {
        (first, second) = (other, Some(first));
    }
    let second = second.filter(|&other| says(other, &END_WORDS));
    // `00:00-01:00` is a range and not an offset if its tail changes from row to row.
    let tails: Vec<&str> = layout
        .rows
        .iter()
        .take(300)
        .filter_map(|&row| {
            grid.cell(row, first.time.unwrap_or(first.date))
                .rsplit_once('-')
        })
        .map(|halves| halves.1)
        .collect();
    let tails: std::collections::BTreeSet<&str> = tails
        .into_iter()
        .filter(|tail| tail.len() <= 8 && stamp::is_time_of_day(tail))
        .collect();
    let bare_dash = tails.len() > 2;
    let format = options.date_format.as_deref();
    let stamps = layout
        .rows
        .iter()
        .map(|&row| stamp_of(grid, row, first, bare_dash, format))
        .collect::<Result<Vec<_>, _>>()?;
    let order = date_order(grid, layout, first.date, &stamps, format)?;
    for (&row, &(stamp, end)) in layout.rows.iter().zip(&stamps) {
        let midnight = stamp
            .date
            .and_then(|date| date.midnight(order))
            .ok_or_else(|| no_time(grid, row, first.date))?;
        let seconds = stamp.seconds.unwrap_or(0);
        let end = end.or_else(|| Some(stamp_of(grid, row, second?, false, format).ok()?.0));
        // Only the clock times count: files get the end's date wrong at the year's end and at clock changes.
        let length = end
            .and_then(|end| end.seconds)
            .map(|to| i64::from((to - seconds + 59).rem_euclid(86_400) / 60 * 60));
        let is_24_00 = seconds == 86_400
            && !grid
                .cell(row, first.time.unwrap_or(first.date))
                .contains("23:59");
        clock.stamps = clock.stamps.or(is_24_00.then_some(Stamps::End));
        clock.readings.push(Reading {
            row,
            line: grid.line(row) as u32,
            wall: midnight + i64::from(seconds),
            offset: stamp.offset,
            length,
        });
    }
    if says(first, &START_WORDS)
        || clock
            .readings
            .iter()
            .any(|reading| reading.length.is_some())
    {
        clock.stamps = Some(Stamps::Start);
    } else if says(first, &END_WORDS) {
        clock.stamps = Some(Stamps::End);
    }
    let sample = grid.cell(layout.rows[0], first.date);
    clock.pvgis = sample.len() == 13 && sample.as_bytes()[8] == b':';
    if clock.pvgis {
        clock
            .readings
            .iter_mut()
            .for_each(|reading| reading.wall -= reading.wall.rem_euclid(3600));
        clock.stamps = Some(Stamps::Start);
    }
    let header = first
        .time
        .into_iter()
        .chain([first.date])
        .map(|column| &layout.names[column][..])
        .collect::<Vec<_>>()
        .join(" ");
    clock.zone = if clock.pvgis {
        Some(TimeZone::UTC)
    } else {
        zones::in_header(&header)
    };
    let is_count = |cell: &str| {
        first.minute.is_none() && whole(cell).is_some() && stamp::compact_time(cell).is_none()
    };
    if let Some(column) = first
        .time
        .filter(|&column| is_count(grid.cell(layout.rows[0], column)))
    {
        let counts: Vec<i64> = layout
            .rows
            .iter()
            .map(|&row| whole(grid.cell(row, column)).map_or(0, i64::from))
            .collect();
        count_periods(
            clock,
            &counts,
            options.zone.as_ref(),
            says(first, &START_WORDS) || options.stamps == Some(Stamps::Start),
        )?;
    }
    Ok(())
}

/// Replaces whole hours by periods of the day, where the rows count those from 1 to 24, 48 or 96.
/// A day whose count fits its real length is counted from midnight; any other goes by the wall clock.
fn count_periods(
    clock: &mut Clock,
    counts: &[i64],
    zone: Option<&TimeZone>,
    says_start: bool,
) -> Result<(), DataError> {
    let (least, most) = counts.iter().fold((i64::MAX, 0), |(least, most), &count| {
        (least.min(count), most.max(count))
    });
    if most <= 24 && (least == 0 || most < 23 || says_start && most < 24) {
        return Ok(());
    }
    let Some(per_day) = [24, 48, 96]
        .into_iter()
        .find(|n| least >= 1 && (n - n / 24..=n + n / 24).contains(&most))
    else {
        let fix = "count hours from 0 or 1, or half or quarter hours from 1 over whole days, or give times";
        return Err(DataError::new(
            format!("the periods run from {least} to {most}, which does not show their length"),
            fix,
        ));
    };
    let (step, zone) = (
        86_400 / per_day,
        clock
            .zone
            .clone()
            .or(zone.cloned())
            .unwrap_or(TimeZone::UTC),
    );
    let mut highest = std::collections::HashMap::new();
    for (reading, &count) in clock.readings.iter_mut().zip(counts) {
        reading.wall -= 3600 * count;
        highest
            .entry(reading.wall)
            .and_modify(|most: &mut i64| *most = count.max(*most))
            .or_insert(count);
    }
    let offset = |wall: i64| {
        zone.to_zoned_datetime(TimeZone::UTC.to_datetime(crate::time::instant(wall)))
            .map_or(0, |zoned| zoned.offset().seconds())
    };
    for (reading, &count) in clock.readings.iter_mut().zip(counts) {
        let (opens, closes) = (offset(reading.wall), offset(reading.wall + 86_400));
        if opens != closes && highest[&reading.wall] * step == 86_400 + i64::from(opens - closes) {
            reading.offset = Some(opens);
        } else if count > per_day {
            return Err(DataError::new(
                format!("this day has no period {count} in this time zone"),
                "set `timezone`",
            )
            .on_line(reading.line as usize));
        }
        (reading.wall, reading.length) = (reading.wall + (count - 1) * step, Some(step));
    }
    clock.stamps = Some(Stamps::Start);
    Ok(())
}

fn date_order(
    grid: &Grid,
    layout: &Layout,
    column: usize,
    stamps: &[(Stamp, Option<Stamp>)],
    format: Option<&str>,
) -> Result<Order, DataError> {
    let mut open = stamps.iter().zip(&layout.rows).filter_map(|(stamp, &row)| {
        Some((stamp.0.date.filter(|date| date.order.is_none())?.parts, row))
    });
    let Some((first, row)) = open.clone().next() else {
        return Ok(Order::Ymd);
    };
    if let Some(format) = format {
        let unclear = || {
            DataError::new(
                format!("`date_format` = {format:?} does not show the order of day and month"),
                "write it like \"%d/%m/%Y %H:%M\"",
            )
        };
        return Order::of_format(format).ok_or_else(unclear);
    }
    let header = layout.names[column].to_lowercase();
    let stated = header
        .find("dd")
        .zip(header.find("mm"))
        .map(|(day, month)| if day < month { Order::Dmy } else { Order::Mdy });
    // With two digits each, the year comes first if that makes the days follow each other.
    let mut days: Vec<Option<i64>> = open
        .clone()
        .map(|date| {
            WrittenDate {
                parts: date.0,
                order: None,
            }
            .midnight(Order::Ymd)
        })
        .collect();
    days.dedup();
    let consecutive = days
        .windows(2)
        .filter(|pair| {
            pair[0]
                .zip(pair[1])
                .is_some_and(|(a, b)| (a - b).abs() == 86_400)
        })
        .count();
    let year_first = first[2] < 100 && 2 * consecutive >= days.len();
    let shown = open.find_map(|([a, b, _], _)| {
        (a > 12)
            .then_some(Order::Dmy)
            .or((b > 12).then_some(Order::Mdy))
    });
    year_first.then_some(Order::Ymd).or(shown).or(stated).ok_or_else(|| {
        let problem = format!("in {} day and month cannot be told apart", quoted(grid.cell(row, column)));
        DataError::new(
            problem,
            "set date_format = \"%d/%m/%Y\" for the day first, or date_format = \"%m/%d/%Y\" for the month first",
        )
        .on_line(grid.line(row))
    })
}

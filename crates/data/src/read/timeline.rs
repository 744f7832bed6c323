//! Turns one series' wall-clock readings into instants and intervals.

use std::collections::HashSet;

use jiff::tz::{AmbiguousOffset, TimeZone};

use super::Stamps;
use super::clock::Reading;
use crate::time::commonest_length;
use crate::time::instant;
use crate::zone::standard_offset;
use crate::{DataError, Interval};

const DAY: i64 = 86_400;

fn wall_text(wall: i64) -> String {
    instant(wall).strftime("%F %H:%M").to_string()
}

/// Puts the readings oldest first, and moves a `00:00` that closes its day into the next. Returns whether any was moved.
pub(super) fn put_in_order(readings: &mut [Reading]) -> bool {
    let rising = readings
        .windows(2)
        .filter(|pair| pair[1].wall > pair[0].wall)
        .count();
    if rising
        < readings
            .windows(2)
            .filter(|pair| pair[1].wall < pair[0].wall)
            .count()
    {
        readings.reverse();
    }
    let mut closing = Vec::new();
    let mut opens_a_day = false;
    for i in 0..readings.len() {
        let wall = readings[i].wall;
        if wall % DAY == 0 {
            let closes = i > 0 && (22 * 3600..DAY).contains(&(readings[i - 1].wall - wall));
            closing.extend(closes.then_some(i));
            opens_a_day |= !closes
                && readings
                    .get(i + 1)
                    .is_some_and(|next| (1..=3600).contains(&(next.wall - wall)))
                && i > 0;
        }
    }
    let moved = !closing.is_empty() && !opens_a_day;
    closing
        .into_iter()
        .filter(|_| moved)
        .for_each(|i| readings[i].wall += DAY);
    moved
}

/// The usual distance between neighbours on the wall clock.
pub(super) fn usual_step<'a>(groups: impl Iterator<Item = &'a [Reading]>) -> Option<i64> {
    commonest_length(
        groups
            .flat_map(|group| group.windows(2))
            .map(|pair| (pair[1].wall - pair[0].wall).abs())
            .filter(|&gap| gap > 0),
    )
}

/// Whether stamps open or close their slots, from where the file begins and ends.
pub(super) fn infer_stamps(
    first: Reading,
    last: Reading,
    step: i64,
    zone: Option<&TimeZone>,
    notes: &mut Vec<String>,
) -> Result<Stamps, DataError> {
    // The time of day as written, and as it is in the study's zone.
    let clocks = |reading: Reading| {
        let local = reading.offset.zip(zone).map(|(offset, zone)| {
            let at = reading.wall - i64::from(offset);
            at + i64::from(zone.to_offset(instant(at)).seconds())
        });
        [reading.wall, local.unwrap_or(reading.wall)].map(|wall| wall.rem_euclid(DAY))
    };
    let (opens, closes) = (clocks(first), clocks(last));
    if opens.contains(&0) || step >= DAY {
        return Ok(Stamps::Start);
    }
    if (0..2).any(|i| opens[i] == step && closes[i] == 0) {
        notes.push(
            "the stamps run from one slot after midnight to midnight, so they mark each slot's end (`stamps`)".into(),
        );
        return Ok(Stamps::End);
    }
    if opens.contains(&step) && !closes.contains(&(DAY - step)) {
        let problem = format!(
            "the first stamp, {}, may be the end of the day's first slot or the start of its second",
            wall_text(first.wall)
        );
        return Err(
            DataError::new(problem, "set stamps = \"end\" or stamps = \"start\"")
                .on_line(first.line as usize),
        );
    }
    if !closes.contains(&(DAY - step)) {
        notes.push("nothing shows whether stamps open or close their slots; they are read as starts (`stamps`)".into());
    }
    Ok(Stamps::Start)
}

/// A reading's instant, oldest first.
pub(super) type Placed = Vec<(i64, Reading)>;

/// Places readings in time. In the hour that a clock repeats, a time's first row is the earlier one.
/// `is_blank` tells rows that only stand in for the hour that a clock skips; `same` tells rows with equal values.
pub(super) fn place(
    readings: &[Reading],
    zone: Option<&TimeZone>,
    is_blank: &dyn Fn(usize) -> bool,
    same: &dyn Fn(usize, usize) -> bool,
    notes: &mut Vec<String>,
) -> Result<Placed, DataError> {
    let mut placed = Placed::with_capacity(readings.len());
    let mut first_pass = HashSet::new();
    let mut skipped_hour = None;
    for &reading in readings {
        let offset = match (reading.offset, zone) {
            (Some(offset), _) => {
                first_pass.extend(zone.map(|_| reading.wall));
                offset
            }
            (None, None) => 0,
            (None, Some(zone)) => {
                match zone
                    .to_ambiguous_timestamp(TimeZone::UTC.to_datetime(instant(reading.wall)))
                    .offset()
                {
                    AmbiguousOffset::Unambiguous { offset } => offset.seconds(),
                    AmbiguousOffset::Fold { before, after } => {
                        if first_pass.insert(reading.wall) {
                            before.seconds()
                        } else {
                            after.seconds()
                        }
                    }
                    AmbiguousOffset::Gap { .. } => {
                        skipped_hour = skipped_hour.or((!is_blank(reading.row)).then_some(reading));
                        continue;
                    }
                }
            }
        };
        placed.push((reading.wall - i64::from(offset), reading));
    }
    if let Some((reading, zone)) = skipped_hour.zip(zone) {
        let offset = standard_offset(zone, reading.wall);
        let fixed = format!(
            "{}{:02}:{:02}",
            if offset < 0 { '-' } else { '+' },
            offset.abs() / 3600,
            offset.abs() / 60 % 60
        );
        let problem = format!(
            "{} does not exist in this time zone, because the clocks go forward",
            wall_text(reading.wall)
        );
        let fix = format!(
            "the file seems to keep one offset all year: set timezone = \"UTC\" or timezone = \"{fixed}\" on its source, whichever it is"
        );
        return Err(DataError::new(problem, fix).on_line(reading.line as usize));
    }
    placed.sort_by_key(|entry| entry.0);
    let before = placed.len();
    if let Some(pair) = placed
        .windows(2)
        .find(|pair| pair[0].0 == pair[1].0 && !same(pair[0].1.row, pair[1].1.row))
    {
        let problem = format!(
            "{} is also on line {}, with other values",
            wall_text(pair[1].1.wall),
            pair[0].1.line
        );
        let fix = "if the clocks go back then, set `timezone`; if the rows are different series, choose one with `where`; else delete one";
        return Err(DataError::new(problem, fix).on_line(pair[1].1.line as usize));
    }
    // Without a zone, a repeat in the small hours may be a clock change even if the values agree.
    let at_night = |pair: &&[(i64, Reading)]| {
        pair[0].0 == pair[1].0
            && pair[0].1.offset.is_none()
            && pair[0].0.rem_euclid(DAY) <= 4 * 3600
    };
    if let Some(pair) = placed.windows(2).find(at_night).filter(|_| zone.is_none()) {
        let problem = format!(
            "{} is repeated, as when the clocks go back",
            wall_text(pair[1].1.wall)
        );
        return Err(DataError::new(problem, "set `timezone`").on_line(pair[1].1.line as usize));
    }
    placed.dedup_by_key(|entry| entry.0);
    if placed.len() < before {
        notes.push(format!(
            "{} rows repeat an earlier row's time and values, and are counted once",
            before - placed.len()
        ));
    }
    Ok(placed)
}

/// A step holds from where this many distances in a row agree, so that a file may change its step.
const RUN: usize = 24;

/// Each reading's interval. Fails where readings are closer together than their step.
pub(super) fn intervals(
    placed: &Placed,
    usual: i64,
    stamps: Stamps,
    notes: &mut Vec<String>,
) -> Result<Vec<Interval>, DataError> {
    let distances: Vec<i64> = placed
        .windows(2)
        .map(|pair| pair[1].0 - pair[0].0)
        .collect();
    let is_run = |run: &[i64]| run.len() >= RUN && run[0] <= 3600.max(usual);
    let mut step = distances
        .chunk_by(|a, b| a == b)
        .find(|run| is_run(run))
        .map_or(usual, |run| run[0]);
    let mut steps = Vec::with_capacity(placed.len());
    for run in distances.chunk_by(|a, b| a == b) {
        if is_run(run) && run[0] != step {
            notes.push(format!("the step changes from {} to {} minutes at line {}; if rows are missing there instead, add them as empty", step / 60, run[0] / 60, placed[steps.len()].1.line));
            step = run[0];
        }
        steps.extend(std::iter::repeat_n(step, run.len()));
    }
    let mut intervals = Vec::with_capacity(placed.len());
    for (i, &(at, reading)) in placed.iter().enumerate() {
        let neighbour = if stamps == Stamps::Start {
            Some(i)
        } else {
            i.checked_sub(1)
        };
        let room = neighbour.and_then(|i| distances.get(i).copied());
        let nearby = neighbour
            .and_then(|i| steps.get(i))
            .or(if i == 0 { steps.first() } else { steps.last() })
            .copied()
            .unwrap_or(usual);
        // Some files end a slot on its last minute, as in 00:00 to 00:59.
        let length = reading.length.map(|length| {
            if length + 60 == nearby {
                nearby
            } else {
                length
            }
        });
        let written = length
            .filter(|&length| length > 0 && room.map_or(length <= nearby, |room| length <= room));
        let length = match (written, room) {
            (Some(length), _) => length,
            (None, Some(room)) if nearby >= DAY && (room - nearby).abs() <= nearby / 9 => room,
            // The distance across a change of step is the finer of the two.
            (None, Some(room))
                if room < nearby && neighbour.and_then(|i| steps.get(i + 1)) == Some(&room) =>
            {
                room
            }
            (None, Some(room))
                if room < nearby || room % nearby.min(3600) != 0 && room < 2 * nearby =>
            {
                let problem = format!(
                    "the times are irregular: {} is {room} s from its neighbour, where the step is {nearby} s",
                    wall_text(reading.wall)
                );
                let fix = "for a meter's running total set cumulative = true; for samples of power set `step_minutes`; else correct the time";
                return Err(DataError::new(problem, fix).on_line(reading.line as usize));
            }
            _ => nearby,
        };
        let start = if stamps == Stamps::Start {
            at
        } else {
            at - length
        };
        intervals.push(Interval {
            start,
            end: start + length,
            line: reading.line,
        });
    }
    Ok(intervals)
}

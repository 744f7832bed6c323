//! Gives each row of one series its interval, in a file that may have gaps and change its step.

use super::row_time::{PlacedRow, RowTime};
use crate::time::{DAY, HOUR, MINUTE, wall_text};
use crate::{DataError, Interval, Stamps};

/// A step holds from where this many distances in a row agree.
const RUN: usize = 24;

/// Each row's interval. Fails where rows are closer together than their step.
pub(crate) fn intervals(
    placed: &[PlacedRow],
    usual_step: i64,
    stamps: Stamps,
    notes: &mut Vec<String>,
) -> Result<Vec<Interval>, DataError> {
    let spacing = Spacing::of(placed, usual_step, notes);
    let mut intervals = Vec::with_capacity(placed.len());
    for (index, &PlacedRow { instant, time }) in placed.iter().enumerate() {
        let length = spacing.around(index, stamps).length_of(time)?;
        let start = match stamps {
            Stamps::Start => instant,
            Stamps::End => instant - length,
        };
        intervals.push(Interval {
            start,
            end: start + length,
            line: time.line,
        });
    }
    Ok(intervals)
}

/// How a series' rows are spaced, in seconds.
struct Spacing {
    /// From each row to the next.
    distances: Vec<i64>,
    /// The step in force over each distance.
    steps: Vec<i64>,
    usual_step: i64,
}

impl Spacing {
    fn of(placed: &[PlacedRow], usual_step: i64, notes: &mut Vec<String>) -> Self {
        let distances: Vec<i64> = placed
            .array_windows()
            .map(|[row, next]| next.instant - row.instant)
            .collect();
        let runs = || distances.chunk_by(|one, next| one == next);
        let sets_step = |run: &&[i64]| run.len() >= RUN && run[0] <= HOUR.max(usual_step);
        let mut step = runs().find(sets_step).map_or(usual_step, |run| run[0]);
        let mut steps = Vec::with_capacity(distances.len());
        for run in runs() {
            if sets_step(&run) && run[0] != step {
                notes.push(format!(
                    "the step changes from {} to {} minutes at line {}; \
                     if rows are missing there instead, add them as empty",
                    step / MINUTE,
                    run[0] / MINUTE,
                    placed[steps.len()].time.line
                ));
                step = run[0];
            }
            steps.extend(std::iter::repeat_n(step, run.len()));
        }
        Self {
            distances,
            steps,
            usual_step,
        }
    }

    /// The spacing on the side of a row where its interval lies.
    fn around(&self, row: usize, stamps: Stamps) -> Surroundings {
        let side = match stamps {
            Stamps::Start => Some(row),
            Stamps::End => row.checked_sub(1),
        };
        if let Some(side) = side
            && side < self.distances.len()
        {
            return Surroundings {
                room: Some(self.distances[side]),
                step: self.steps[side],
                next_step: self.steps.get(side + 1).copied(),
            };
        }
        let nearest_step = match stamps {
            Stamps::Start => self.steps.last(),
            Stamps::End => self.steps.first(),
        };
        Surroundings {
            room: None,
            step: nearest_step.copied().unwrap_or(self.usual_step),
            next_step: None,
        }
    }
}

/// What decides the length of one row's interval, in seconds.
struct Surroundings {
    /// The distance to the neighbour. `None` at the series' end.
    room: Option<i64>,
    step: i64,
    /// The step over the distance after this one.
    next_step: Option<i64>,
}

impl Surroundings {
    fn length_of(&self, time: RowTime) -> Result<i64, DataError> {
        let step = self.step;
        if let Some(length) = self.written_length(time) {
            return Ok(length);
        }
        let Some(room) = self.room else {
            return Ok(step);
        };
        // Days and months differ in length.
        let is_calendar_step = step >= DAY && (room - step).abs() <= step / 9;
        // The distance across a change of step is the finer of the two.
        let turns_finer = room < step && self.next_step == Some(room);
        if is_calendar_step || turns_finer {
            return Ok(room);
        }
        let is_off_step = room < 2 * step && room % step.min(HOUR) != 0;
        if room < step || is_off_step {
            return Err(irregular(time, room, step));
        }
        Ok(step)
    }

    /// The length of the row's range, if it has one that fits.
    fn written_length(&self, time: RowTime) -> Option<i64> {
        let mut length = time.length?;
        // Some files end a slot on its last minute, as in 00:00 to 00:59.
        if length + MINUTE == self.step {
            length = self.step;
        }
        (length > 0 && length <= self.room.unwrap_or(self.step)).then_some(length)
    }
}

fn irregular(time: RowTime, room: i64, step: i64) -> DataError {
    let problem = format!(
        "the times are irregular: {} is {room} s from its neighbour, where the step is {step} s",
        wall_text(time.wall)
    );
    let fix = "for a meter's running total set cumulative = true; \
               for samples of power set `step_minutes`; else correct the time";
    time.error(problem, fix)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The minutes of each interval, where the usual step is an hour.
    fn lengths(minutes: &[i64], notes: &mut Vec<String>) -> Result<Vec<i64>, DataError> {
        let as_it_stands = |time: RowTime| PlacedRow {
            instant: time.wall,
            time,
        };
        let rows = RowTime::at_minutes(minutes).into_iter();
        let placed: Vec<PlacedRow> = rows.map(as_it_stands).collect();
        let found = intervals(&placed, HOUR, Stamps::Start, notes)?;
        Ok(found.iter().map(|slot| slot.seconds() / MINUTE).collect())
    }

    #[test]
    fn a_long_distance_is_a_gap_and_an_odd_one_is_refused() {
        for (minutes, expected) in [
            ([0, 60, 240], Some(vec![60, 60, 60])),
            ([0, 60, 90], None),
            ([0, 60, 150], None),
        ] {
            assert_eq!(lengths(&minutes, &mut Vec::new()).ok(), expected);
        }
    }

    #[test]
    fn a_long_run_changes_the_step() {
        let hours = (0..30).map(|hour| hour * 60);
        let quarters = (120..150).map(|quarter| quarter * 15);
        let mut notes = Vec::new();
        let found = lengths(&hours.chain(quarters).collect::<Vec<_>>(), &mut notes);
        assert_eq!(found, Ok([[60; 30], [15; 30]].concat()));
        assert!(notes[0].contains("from 60 to 15 minutes at line 32"));
    }
}

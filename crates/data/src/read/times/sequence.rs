//! What the run of a series' wall times shows: their order, their step, and whether they open or
//! close their slots.

use jiff::tz::TimeZone;

use super::row_time::RowTime;
use crate::time::{DAY, HOUR, commonest_length, wall_text};
use crate::zone::offset_at;
use crate::{DataError, Stamps};

/// How far the wall clock moves from each row to the next.
fn advances(rows: &[RowTime]) -> impl Iterator<Item = i64> {
    rows.array_windows().map(|[row, next]| next.wall - row.wall)
}

/// Turns the rows round if they mostly run backwards.
pub(crate) fn put_oldest_first(rows: &mut [RowTime]) {
    let rising_less_falling: i64 = advances(rows).map(i64::signum).sum();
    if rising_less_falling < 0 {
        rows.reverse();
    }
}

/// Some files write a day's last stamp as `00:00` under that day's own date. Moves those into the
/// next day, unless another midnight plainly opens its day. Returns whether any was moved.
pub(crate) fn move_closing_midnights(rows: &mut [RowTime]) -> bool {
    let mut closing = Vec::new();
    for index in 1..rows.len() {
        let wall = rows[index].wall;
        if wall % DAY != 0 {
            continue;
        }
        let is_in_first_hour = |next: &RowTime| (1..=HOUR).contains(&(next.wall - wall));
        if (22 * HOUR..DAY).contains(&(rows[index - 1].wall - wall)) {
            closing.push(index);
        } else if rows.get(index + 1).is_some_and(is_in_first_hour) {
            return false;
        }
    }
    for &index in &closing {
        rows[index].wall += DAY;
    }
    !closing.is_empty()
}

/// The usual distance between neighbours on the wall clock, over the rows of all series.
pub(crate) fn usual_step<'a>(series: impl Iterator<Item = &'a [RowTime]>) -> Option<i64> {
    let distances = series.flat_map(advances).map(i64::abs);
    commonest_length(distances.filter(|&distance| distance > 0))
}

/// A row's seconds after midnight, on two clocks.
struct TimeOfDay {
    written: i64,
    /// In the study's zone. It differs only where the stamp has an offset of its own.
    local: i64,
}

impl TimeOfDay {
    fn of(time: RowTime, zone: Option<&TimeZone>) -> Self {
        let local_wall = match (time.offset, zone) {
            (Some(offset), Some(zone)) => {
                let instant = time.wall - i64::from(offset);
                instant + offset_at(zone, instant)
            }
            _ => time.wall,
        };
        Self {
            written: time.wall.rem_euclid(DAY),
            local: local_wall.rem_euclid(DAY),
        }
    }

    fn may_be(&self, seconds: i64) -> bool {
        self.written == seconds || self.local == seconds
    }
}

/// Whether stamps open or close their slots, from where the file begins and ends.
pub(crate) fn infer_stamps(
    first: RowTime,
    last: RowTime,
    step: i64,
    zone: Option<&TimeZone>,
    notes: &mut Vec<String>,
) -> Result<Stamps, DataError> {
    let begins = TimeOfDay::of(first, zone);
    let ends = TimeOfDay::of(last, zone);
    if begins.may_be(0) || step >= DAY {
        return Ok(Stamps::Start);
    }
    if begins.written == step && ends.written == 0 || begins.local == step && ends.local == 0 {
        let note = "the stamps run from one slot after midnight to midnight, \
                    so they mark each slot's end (`stamps`)";
        notes.push(note.into());
        return Ok(Stamps::End);
    }
    if ends.may_be(DAY - step) {
        return Ok(Stamps::Start);
    }
    if begins.may_be(step) {
        let problem = format!(
            "the first stamp, {}, may be the end of the day's first slot \
             or the start of its second",
            wall_text(first.wall)
        );
        return Err(first.error(problem, "set stamps = \"end\" or stamps = \"start\""));
    }
    let note = "nothing shows whether stamps open or close their slots; \
                they are read as starts (`stamps`)";
    notes.push(note.into());
    Ok(Stamps::Start)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_and_last_hours_show_what_stamps_mark() {
        for (first_hour, last_hour, expected, note_count) in [
            (0, 10, Some(Stamps::Start), 0),
            (1, 24, Some(Stamps::End), 1),
            (1, 23, Some(Stamps::Start), 0),
            (1, 10, None, 0),
            (5, 10, Some(Stamps::Start), 1),
        ] {
            let rows = RowTime::at_minutes(&[first_hour * 60, last_hour * 60]);
            let mut notes = Vec::new();
            let stamps = infer_stamps(rows[0], rows[1], HOUR, None, &mut notes);
            assert_eq!(stamps.ok(), expected, "{first_hour} to {last_hour}");
            assert_eq!(notes.len(), note_count, "{first_hour} to {last_hour}");
        }
    }
}

//! What becomes of missing values: they are refused, filled, or their days are skipped.

use std::ops::Range;

use wattfront_data::{Calendar, DataError, Error};
use wattfront_study::spec::Gaps;

use super::feed::{Column, Feed};
use super::files::Files;

/// How a gap that runs past midnight is interpolated.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum PastMidnight {
    /// By one straight line.
    Straight,
    /// It is level until its last midnight. A line would show a plan the day that it is made for.
    Level,
}

/// Does what the feed's `gaps` says with each gap on a day that `is_needed`.
pub(super) fn mend_gaps(
    files: &mut Files,
    feed: &Feed,
    calendar: &Calendar,
    column: &mut Column,
    is_needed: &[bool],
    is_skipped: &mut [bool],
    past_midnight: PastMidnight,
) -> Result<(), Error> {
    let (Some(series), Some(file)) = (feed.series(column.index), &feed.source.file) else {
        return Ok(());
    };
    let (key, name, values) = (&feed.dotted, &series.name, &mut column.values);
    let mut mended = Vec::new();
    let mut filled_slots = 0;
    for day in (0..calendar.days.len()).filter(|&day| is_needed[day]) {
        while let Some(gap) = first_gap(values, calendar.slots(day)) {
            let when = || format!("{} to {}", calendar.iso(gap.start), calendar.iso(gap.end));
            match feed.source.gaps {
                Gaps::Refuse => {
                    let error = DataError::new(
                        format!("{name:?} has a gap of {} slots, from {}", gap.len(), when()),
                        format!(
                            "fill it, or set gaps = \"interpolate\" or gaps = \"skip-days\" on `{key}`"
                        ),
                    );
                    let line = series.line_near(
                        calendar.time(gap.start) - i64::from(feed.source.shift_days) * 86_400,
                    );
                    return Err(error
                        .in_file(files.path(&file.to_string()))
                        .on_line(line)
                        .into());
                }
                Gaps::SkipDays => {
                    is_skipped[day] = true;
                    mended.push(calendar.days[day].date.to_string());
                    break;
                }
                Gaps::Interpolate => {
                    if gap.len() == values.len() {
                        let problem = format!("has no values for {name:?} in the period");
                        return Err(files.study.refuse(key, problem, "choose other days"));
                    }
                    let mut sloped = gap.clone();
                    if past_midnight == PastMidnight::Level && gap.start > 0 {
                        let days = &calendar.days;
                        let ending =
                            &days[days.partition_point(|day| day.slots.start <= gap.end) - 1];
                        sloped.start = gap.start.max(ending.slots.start);
                        let before = values[gap.start - 1];
                        values[gap.start..sloped.start].fill(before);
                    }
                    interpolate(values, sloped);
                    mended.push(when());
                    filled_slots += gap.len();
                }
            }
        }
    }
    if !mended.is_empty() {
        let done = if filled_slots > 0 {
            format!("{filled_slots} slots are interpolated")
        } else {
            format!("{} days with gaps are skipped", mended.len())
        };
        files.warn(format!(
            "{file}: in {name:?}, {done}: {}",
            mended.join(", ")
        ));
    }
    Ok(())
}

/// The whole of the first gap that touches `slots`.
fn first_gap(values: &[f64], mut slots: Range<usize>) -> Option<Range<usize>> {
    let inside = slots.find(|&slot| values[slot].is_nan())?;
    let has_value = |slot: &usize| !values[*slot].is_nan();
    let start = (0..inside).rfind(has_value).map_or(0, |before| before + 1);
    let end = (inside..values.len())
        .find(has_value)
        .unwrap_or(values.len());
    Some(start..end)
}

/// Fills a gap with a straight line. At either end of the values, the line is level.
fn interpolate(values: &mut [f64], gap: Range<usize>) {
    let before = values[if gap.start > 0 {
        gap.start - 1
    } else {
        gap.end
    }];
    let after = values.get(gap.end).copied().unwrap_or(before);
    let steps = (gap.len() + 1) as f64;
    for (index, value) in values[gap].iter_mut().enumerate() {
        *value = before + (after - before) * (index + 1) as f64 / steps;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gaps_are_filled_between_their_neighbours_and_level_at_the_ends() {
        let mut values = [f64::NAN, 1.0, f64::NAN, f64::NAN, 7.0, f64::NAN];
        assert_eq!(first_gap(&values, 3..5), Some(2..4));
        while let Some(gap) = first_gap(&values, 0..6) {
            interpolate(&mut values, gap);
        }
        assert_eq!(values, [1.0, 1.0, 3.0, 5.0, 7.0, 7.0]);
    }
}

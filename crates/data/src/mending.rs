//! The two ways to settle a series' gaps: fill them, or give up their days.

use std::collections::HashSet;

use jiff::tz::TimeZone;

use crate::series::TimedValues;
use crate::time::instant;
use crate::{DataError, Interval, Series, limits};

/// Fills the gaps of every series along straight lines. Returns the number of slots filled in each.
pub fn interpolate_all(all: &mut [Series]) -> Result<Vec<usize>, DataError> {
    let mut total = 0;
    for series in all.iter() {
        let gaps = series.gaps();
        let missing: i64 = gaps
            .iter()
            .map(|gap| (gap.end - gap.start) / series.step_seconds())
            .sum();
        total += missing as usize;
        let is_too_many = missing as usize > limits::SLOTS || total > limits::MADE_SLOTS;
        if let Some(longest) = gaps
            .iter()
            .max_by_key(|gap| gap.end - gap.start)
            .filter(|_| is_too_many)
        {
            let [from, to] = [longest.start, longest.end].map(|time| instant(time).strftime("%F"));
            let error = DataError::new(
                format!("the gaps are too long to interpolate: one runs from {from} to {to}"),
                "check those dates, or choose fewer series with `column`",
            );
            return Err(error.on_line(series.line_near(longest.end)));
        }
    }
    Ok(all.iter_mut().map(Series::interpolate).collect())
}

impl Series {
    fn interpolate(&mut self) -> usize {
        let step = self.step_seconds();
        let mut filled = TimedValues::default();
        for (interval, value) in self.present() {
            bridge(&mut filled, interval.start, value, step);
            filled.push(interval, value);
        }
        let added = filled.values.len() - self.present().count();
        *self = self.with_values(filled);
        added
    }

    /// Marks every day that has a gap as missing. Returns the number of values lost.
    pub fn skip_days(&mut self, zone: &TimeZone) -> usize {
        let date = |seconds: i64| zone.to_datetime(instant(seconds)).date();
        // The days between a gap's first and last have no values to lose.
        let mut skipped = HashSet::new();
        for gap in self.gaps() {
            skipped.insert(date(gap.start));
            skipped.insert(date(gap.end - 1));
        }
        let mut lost = 0;
        for (interval, value) in self.intervals.iter().zip(&mut self.values) {
            if !value.is_nan() && skipped.contains(&date(interval.start)) {
                *value = f64::NAN;
                lost += 1;
            }
        }
        lost
    }
}

/// Adds slots up to the instant `until`, on the line from the last value so far to `next_value`.
fn bridge(filled: &mut TimedValues, until: i64, next_value: f64, step: i64) {
    let (Some(&last), Some(&last_value)) = (filled.intervals.last(), filled.values.last()) else {
        return;
    };
    let slots = ((until - last.end) as u64).div_ceil(step as u64) as i64;
    for slot in 0..slots {
        let start = last.end + slot * step;
        let interval = Interval {
            start,
            end: (start + step).min(until),
            line: last.line,
        };
        let share = (slot + 1) as f64 / (slots + 1) as f64;
        filled.push(interval, last_value + share * (next_value - last_value));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::time::HOUR;

    const GAP: f64 = f64::NAN;

    #[test]
    fn interpolation_fills_only_between_values() {
        let mut series = Series::regular("kW", HOUR, &[GAP, 1.0, GAP, GAP, GAP, 5.0, 2.0]);
        assert_eq!(series.interpolate(), 3);
        assert_eq!(series.values, [1.0, 2.0, 3.0, 4.0, 5.0, 2.0]);
        assert_eq!(series.gaps(), []);
    }

    #[test]
    fn a_gap_costs_its_day_and_no_other() {
        let mut series = Series::regular("kW", 12 * HOUR, &[1.0, 2.0, 3.0, GAP, 5.0, 6.0]);
        assert_eq!(series.skip_days(&TimeZone::UTC), 1);
        let left: Vec<f64> = series.present().map(|(_, value)| value).collect();
        assert_eq!(left, [1.0, 2.0, 5.0, 6.0]);
    }

    #[test]
    fn the_limit_on_filling_is_for_all_series_together() {
        let mut series = Series::regular("kW", HOUR, &[1.0, 2.0, 3.0, 4.0]);
        let last = &mut std::sync::Arc::make_mut(&mut series.intervals)[3];
        last.start += 1_000_000 * HOUR;
        last.end += 1_000_000 * HOUR;
        let error = interpolate_all(&mut vec![series.clone(); 31]).unwrap_err();
        assert!(error.problem.contains("too long to interpolate"), "{error}");
        assert_eq!(interpolate_all(&mut [series]), Ok(vec![1_000_000]));
    }
}

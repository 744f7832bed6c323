//! The two ways to settle a series' gaps: fill them, or give up their days.

use std::collections::HashSet;

use jiff::tz::TimeZone;

use crate::series::TimedValues;
use crate::time::instant;
use crate::{DataError, Interval, Series, limits};

impl Series {
    /// Fills the gaps along straight lines. Returns the number of slots filled.
    pub fn interpolate(&mut self) -> Result<usize, DataError> {
        let step = self.step_seconds();
        let gaps = self.gaps();
        let missing: i64 = gaps.iter().map(|gap| (gap.end - gap.start) / step).sum();
        if missing > limits::SLOTS as i64 {
            return Err(DataError::new(
                "the gaps are too long to interpolate",
                "check the file's first and last dates",
            ));
        }
        let mut filled = TimedValues::default();
        for (interval, value) in self.present() {
            bridge(&mut filled, interval.start, value, step);
            filled.push(interval, value);
        }
        let added = filled.values.len() - self.present().count();
        *self = self.with_values(filled);
        Ok(added)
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
        assert_eq!(series.interpolate(), Ok(3));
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
}

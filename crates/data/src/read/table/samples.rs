//! Values taken at instants, which need not be regular, brought onto slots.

use crate::read::times::PlacedRow;
use crate::series::TimedValues;
use crate::{DataError, Interval, limits};

/// A value at an instant: of power, or a meter's reading.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sample {
    /// In Unix seconds.
    pub instant: i64,
    pub line: u32,
    pub value: f64,
}

/// The samples of the rows whose value is not missing.
pub(super) fn present(rows: &[PlacedRow], values: &[f64]) -> Vec<Sample> {
    let sample = |(row, &value): (&PlacedRow, &f64)| Sample {
        instant: row.instant,
        line: row.time.line,
        value,
    };
    let all = rows.iter().zip(values).map(sample);
    all.filter(|sample| !sample.value.is_nan()).collect()
}

/// The time from one sample to the next.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub from: Sample,
    pub to: Sample,
}

impl Stretch {
    /// Its length.
    pub fn seconds(self) -> i64 {
        self.to.instant - self.from.instant
    }

    /// How much higher the value is at its end.
    pub fn rise(self) -> f64 {
        self.to.value - self.from.value
    }

    /// From the first sample to the last.
    pub fn over_all(samples: &[Sample]) -> Option<Self> {
        Some(Self {
            from: *samples.first()?,
            to: *samples.last()?,
        })
    }
}

/// The stretches between samples that are oldest first.
pub(super) fn stretches(samples: &[Sample]) -> impl Iterator<Item = Stretch> {
    samples
        .array_windows()
        .map(|&[from, to]| Stretch { from, to })
}

/// The mean in each slot of `step` seconds, of a value that holds until the next sample.
pub(super) fn mean_per_slot(
    samples: &[Sample],
    step: i64,
    notes: &mut Vec<String>,
) -> Result<TimedValues, DataError> {
    notes.push("the times are irregular, so each value holds until the next".into());
    let mut slots = sum_per_slot(samples, step, |stretch, seconds| {
        stretch.from.value * seconds
    })?;
    for (interval, value) in slots.intervals.iter().zip(&mut slots.values) {
        *value /= interval.seconds() as f64;
    }
    Ok(slots)
}

/// Sums, for each slot, the `amount` that each stretch gives for the seconds that they share. The
/// first and the last slot are cut short at the first and the last sample.
pub(super) fn sum_per_slot(
    samples: &[Sample],
    step: i64,
    amount: impl Fn(Stretch, f64) -> f64,
) -> Result<TimedValues, DataError> {
    let seconds = Stretch::over_all(samples).map_or(0, Stretch::seconds);
    if seconds / step > limits::SLOTS as i64 {
        let limit = limits::SLOTS;
        return Err(DataError::new(
            format!("the readings span more than {limit} slots, the limit"),
            "check the first and last dates, or raise `step_minutes`",
        ));
    }
    let mut slots = TimedValues::default();
    for stretch in stretches(samples) {
        let line = stretch.from.line;
        let mut start = stretch.from.instant;
        while start < stretch.to.instant {
            let slot_end = (start.div_euclid(step) + 1) * step;
            let end = slot_end.min(stretch.to.instant);
            let part = amount(stretch, (end - start) as f64);
            let is_within_slot = start.rem_euclid(step) != 0;
            match (slots.intervals.last_mut(), slots.values.last_mut()) {
                (Some(interval), Some(sum)) if is_within_slot => {
                    interval.end = end;
                    *sum += part;
                }
                _ => slots.push(Interval { start, end, line }, part),
            }
            start = end;
        }
    }
    Ok(slots)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_held_value_counts_for_as_long_as_it_holds() {
        let samples = [(30, 4.0), (75, 8.0), (150, 99.0)].map(|(instant, value)| Sample {
            instant,
            line: 0,
            value,
        });
        let slots = mean_per_slot(&samples, 60, &mut Vec::new()).unwrap();
        let ends: Vec<i64> = slots.intervals.iter().map(|slot| slot.end).collect();
        assert_eq!(ends, [60, 120, 150]);
        assert_eq!(slots.values, [4.0, 7.0, 8.0]);
    }
}

//! Brings a series from its file's intervals onto a study's calendar.

use std::ops::Range;

use jiff::civil::Date;
use jiff::tz::TimeZone;

use crate::series::TimedValues;
use crate::time::{DAY, HOUR, on_the_wall};
use crate::zone::standard_offset;
use crate::{Calendar, Interval, Quantity, Series, Span};

impl Series {
    /// Each slot's mean in kW or per kWh, conserving energy; NaN where any part of the slot is
    /// missing.
    pub fn onto(&self, calendar: &Calendar) -> Vec<f64> {
        let intervals = &self.intervals[..];
        let mut first = intervals.partition_point(|interval| interval.end <= calendar.start);
        let mut means = Vec::with_capacity(calendar.clock.len());
        for slot in 0..calendar.clock.len() {
            let start = calendar.time(slot);
            let end = calendar.time(slot + 1);
            while first < intervals.len() && intervals[first].end <= start {
                first += 1;
            }
            means.push(self.mean_over(Span { start, end }, first));
        }
        means
    }

    /// The mean rate in a slot. No interval before the one at `first` reaches into it.
    #[inline]
    fn mean_over(&self, slot: Span, first: usize) -> f64 {
        let length = slot.end - slot.start;
        let mut sum = 0.0;
        let mut covered = 0;
        for (index, interval) in self.intervals.iter().enumerate().skip(first) {
            if interval.start >= slot.end {
                break;
            }
            let overlap = interval.end.min(slot.end) - interval.start.max(slot.start);
            if overlap == length {
                return self.rate(index);
            }
            sum += self.rate(index) * overlap as f64;
            covered += overlap;
        }
        if covered == length {
            sum / covered as f64
        } else {
            f64::NAN
        }
    }

    /// A value in kW or per kWh; as it stands if the series has no unit.
    #[inline]
    fn rate(&self, index: usize) -> f64 {
        let value = self.values[index];
        let Some(unit) = self.unit else {
            return value;
        };
        match unit.quantity {
            Quantity::Power | Quantity::Price => unit.standard(value),
            Quantity::Energy => {
                unit.standard(value) * (HOUR as f64 / self.intervals[index].seconds() as f64)
            }
        }
    }

    /// A typical year laid over the calendar's years, in the zone's standard time. A missing leap
    /// day repeats 28 February.
    pub fn repeated(&self, calendar: &Calendar) -> Self {
        let year = match self.intervals.first() {
            Some(first) => on_the_wall(first.start).year(),
            None => 2001,
        };
        let offset = standard_offset(&calendar.zone, calendar.start);
        let mut repeated = TimedValues::default();
        for date in dates_with_margin(calendar) {
            let Some(typical_date) = same_day_in(year, date) else {
                continue;
            };
            let typical_midnight = utc_midnight(typical_date);
            let shift = utc_midnight(date) - typical_midnight - offset;
            for index in self.starting_on_day(typical_midnight) {
                let typical = self.intervals[index];
                let shifted = Interval {
                    start: typical.start + shift,
                    end: typical.end + shift,
                    line: typical.line,
                };
                repeated.push(shifted, self.values[index]);
            }
        }
        self.with_values(repeated)
    }

    /// The intervals that start in the 24 hours from `midnight`.
    fn starting_on_day(&self, midnight: i64) -> Range<usize> {
        let first_from = |at: i64| {
            self.intervals
                .partition_point(|interval| interval.start < at)
        };
        first_from(midnight)..first_from(midnight + DAY)
    }
}

/// The calendar's dates and one more at each end, since summer time moves a day's edges.
fn dates_with_margin(calendar: &Calendar) -> Vec<Date> {
    let (Some(first), Some(last)) = (calendar.days.first(), calendar.days.last()) else {
        return Vec::new();
    };
    let before = first.date.yesterday().ok();
    let own = calendar.days.iter().map(|day| day.date);
    let after = last.date.tomorrow().ok();
    before.into_iter().chain(own).chain(after).collect()
}

/// The same month and day in another year, or 28 February for a 29th that it lacks.
fn same_day_in(year: i16, date: Date) -> Option<Date> {
    let moved = date.with().year(year);
    moved.build().or_else(|_| moved.day(28).build()).ok()
}

fn utc_midnight(date: Date) -> i64 {
    date.to_zoned_datetime(TimeZone::UTC)
        .map_or(0, |zoned| zoned.timestamp().as_second())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slot_has_the_mean_rate_of_its_intervals_or_none() {
        let day = jiff::civil::date(1970, 1, 1);
        let hourly = Calendar::new(TimeZone::UTC, 60, day, day).unwrap();
        for (unit, step, first_hours) in [
            ("kW", 1800, [Some(1.5), None]),
            ("kWh", 1800, [Some(3.0), None]),
            ("kWh", 7200, [Some(0.5), Some(0.5)]),
            ("per MWh", 3600, [Some(0.001), Some(0.002)]),
        ] {
            let means = Series::regular(unit, step, &[1.0, 2.0, 4.0]).onto(&hourly);
            let found = [means[0], means[1]].map(|mean| (!mean.is_nan()).then_some(mean));
            assert_eq!(found, first_hours, "{unit} every {step} s");
        }
    }
}

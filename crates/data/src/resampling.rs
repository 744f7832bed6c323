//! Brings a series from its file's intervals onto a study's calendar.

use std::ops::Range;

use jiff::ToSpan;
use jiff::civil::Date;
use jiff::tz::{AmbiguousOffset, TimeZone};

use crate::series::TimedValues;
use crate::time::{DAY, HOUR, on_the_wall};
use crate::zone::{offset_at, standard_offset};
use crate::{Calendar, Interval, Quantity, Series, Span};

/// What the times of a typical year are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TypicalStamps {
    /// Standard time on the wall, in a year that stands for any.
    Yearless,
    /// Instants of a real year.
    Dated,
}

impl Calendar {
    /// For each slot, when the clock showed its start so many `days` before; `None` if it skipped
    /// that time. Of a time that it showed twice, the first counts.
    pub fn starts_days_before(&self, days: i32) -> Vec<Option<i64>> {
        let earlier = |slot: usize| {
            let time = self.time(slot);
            let wall = time + offset_at(&self.zone, time) - i64::from(days) * DAY;
            let moment = self.zone.to_ambiguous_timestamp(on_the_wall(wall));
            match moment.offset() {
                AmbiguousOffset::Gap { .. } => None,
                AmbiguousOffset::Unambiguous { offset }
                | AmbiguousOffset::Fold { before: offset, .. } => {
                    Some(wall - i64::from(offset.seconds()))
                }
            }
        };
        (0..self.clock.len()).map(earlier).collect()
    }
}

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

    /// As [`Self::onto`], but each slot has the mean of the slot that starts at its entry in `starts`.
    pub fn onto_slots_from(&self, starts: &[Option<i64>], step_seconds: i64) -> Vec<f64> {
        let mean = |start: i64| {
            let first = self
                .intervals
                .partition_point(|interval| interval.end <= start);
            self.mean_over(
                Span {
                    start,
                    end: start + step_seconds,
                },
                first,
            )
        };
        starts
            .iter()
            .map(|start| start.map_or(f64::NAN, mean))
            .collect()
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
    pub fn repeated(&self, calendar: &Calendar, stamps: TypicalStamps) -> Self {
        let Some(first) = self.intervals.first() else {
            return self.clone();
        };
        let offset = standard_offset(&calendar.zone, calendar.start);
        let own_offset = match stamps {
            TypicalStamps::Yearless => 0,
            TypicalStamps::Dated => standard_offset(&calendar.zone, first.start),
        };
        let begins = on_the_wall(first.start + own_offset);
        let a_year_on = begins.saturating_add(1.year());
        let end = first.start + a_year_on.duration_since(begins).as_secs();
        let mut repeated = TimedValues::default();
        for date in dates_with_margin(calendar) {
            // The year may begin on any day and at any hour. The start of that day then comes last.
            for year in [a_year_on.year(), begins.year()] {
                let Some(typical_date) = same_day_in(year, date) else {
                    continue;
                };
                let typical_midnight = utc_midnight(typical_date) - own_offset;
                let shift = utc_midnight(date) - typical_midnight - offset;
                for index in self.starting_on_day(typical_midnight) {
                    let typical = self.intervals[index];
                    if typical.start < end {
                        let shifted = Interval {
                            start: typical.start + shift,
                            end: typical.end + shift,
                            line: typical.line,
                        };
                        repeated.push(shifted, self.values[index]);
                    }
                }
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

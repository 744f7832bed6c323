//! Local days cut into slots.

use std::ops::Range;

use jiff::civil::Date;
use jiff::tz::TimeZone;

use crate::time::{DAY, HOUR, MINUTE, instant, iso_time};
use crate::{DataError, limits};

/// From local midnight to local midnight.
#[derive(Clone, Debug)]
pub struct Day {
    pub date: Date,
    /// Its slots, counted from the calendar's first.
    pub slots: Range<usize>,
}

/// Consecutive days. Slot i begins `i·step_seconds` after `start`.
#[derive(Clone, Debug)]
pub struct Calendar {
    pub zone: TimeZone,
    /// The first midnight, in Unix seconds.
    pub start: i64,
    pub step_seconds: i64,
    pub days: Vec<Day>,
    /// Each slot's wall-clock time, in minutes after midnight.
    pub clock: Vec<u16>,
}

impl Calendar {
    /// The days from `first` to `last`, both included.
    pub fn new(
        zone: TimeZone,
        step_minutes: u32,
        first: Date,
        last: Date,
    ) -> Result<Self, DataError> {
        let step_seconds = i64::from(step_minutes) * MINUTE;
        let start = midnight(&zone, first)?;
        let slots = (midnight(&zone, last)? - start) / step_seconds;
        if slots > limits::SLOTS as i64 {
            let problem = format!(
                "{first} to {last} is {slots} slots, above the limit of {}",
                limits::SLOTS
            );
            return Err(DataError::new(problem, "shorten the period"));
        }
        let mut calendar = Self {
            zone,
            start,
            step_seconds,
            days: Vec::new(),
            clock: Vec::new(),
        };
        let mut date = first;
        while date <= last {
            let next = date.tomorrow().map_err(|_| out_of_range(date))?;
            calendar.push_day(date, midnight(&calendar.zone, next)?)?;
            date = next;
        }
        Ok(calendar)
    }

    /// Adds the day that runs from the end of the last slot to the instant `ends`.
    fn push_day(&mut self, date: Date, ends: i64) -> Result<(), DataError> {
        let first_slot = self.clock.len();
        let begins = self.time(first_slot);
        let length = ends - begins;
        if length % self.step_seconds != 0 || length <= 0 {
            let problem = format!(
                "{date} has {} minutes, which slots of {} do not divide",
                length / MINUTE,
                self.step_seconds / MINUTE
            );
            let fitting = [5, 10, 15, 20, 30, 60]
                .into_iter()
                .filter(|step| length > 0 && length % (step * MINUTE) == 0);
            let fix = match Vec::from_iter(fitting.map(|step| step.to_string())).join(", ") {
                steps if steps.is_empty() => {
                    "leave this day out of the period, or use another `timezone`".into()
                }
                steps => format!("set step_minutes to one of {steps}"),
            };
            return Err(DataError::new(problem, fix));
        }
        for elapsed in (0..length).step_by(self.step_seconds as usize) {
            // Asking the zone is slow, and needed only on the day of a clock change.
            let minutes = if length == DAY {
                (elapsed / MINUTE) as u16
            } else {
                let time = self.zone.to_datetime(instant(begins + elapsed));
                time.hour() as u16 * 60 + time.minute() as u16
            };
            self.clock.push(minutes);
        }
        self.days.push(Day {
            date,
            slots: first_slot..self.clock.len(),
        });
        Ok(())
    }

    /// The length of a slot.
    pub fn hours(&self) -> f64 {
        self.step_seconds as f64 / HOUR as f64
    }

    /// The slots of the day at this position.
    #[inline]
    pub fn slots(&self, day: usize) -> Range<usize> {
        self.days[day].slots.clone()
    }

    /// The slots of a day without a clock change.
    pub fn slots_per_day(&self) -> usize {
        (DAY / self.step_seconds) as usize
    }

    /// A slot's start, in Unix seconds.
    pub fn time(&self, slot: usize) -> i64 {
        self.start + slot as i64 * self.step_seconds
    }

    /// A slot's start, in ISO 8601 with the zone's offset.
    pub fn iso(&self, slot: usize) -> String {
        iso_time(self.time(slot), &self.zone)
    }

    /// The position of a date in `days`.
    pub fn day_of(&self, date: Date) -> Option<usize> {
        self.days.binary_search_by_key(&date, |day| day.date).ok()
    }

    /// A slot's place by the wall clock, in `0..slots_per_day()`.
    #[inline]
    pub fn clock_index(&self, slot: usize) -> usize {
        (u32::from(self.clock[slot]) * 60 / self.step_seconds as u32) as usize
    }

    /// The slot of `day` at that place on the wall clock; the next one where the clock skips it.
    #[inline]
    pub fn slot_at(&self, day: usize, clock_index: usize) -> usize {
        let slots = &self.days[day].slots;
        if slots.len() as i64 * self.step_seconds == DAY {
            return slots.start + clock_index;
        }
        slots
            .clone()
            .find(|&slot| self.clock_index(slot) >= clock_index)
            .unwrap_or(slots.end - 1)
    }
}

/// The instant at which a date begins.
fn midnight(zone: &TimeZone, date: Date) -> Result<i64, DataError> {
    match date.to_zoned_datetime(zone.clone()) {
        Ok(zoned) => Ok(zoned.timestamp().as_second()),
        Err(_) => Err(out_of_range(date)),
    }
}

fn out_of_range(date: Date) -> DataError {
    DataError::new(format!("{date} is out of range"), "use a nearer date")
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;
    use crate::parse_zone;

    fn in_paris(day: Date, step_minutes: u32) -> Result<Calendar, DataError> {
        Calendar::new(parse_zone("Europe/Paris")?, step_minutes, day, day)
    }

    #[test]
    fn slots_follow_the_wall_clock_through_its_changes() {
        for (day, slots, first_minutes, slot_at_three) in [
            (date(2024, 5, 14), 24, [0, 60, 120, 180], 3),
            (date(2024, 3, 31), 23, [0, 60, 180, 240], 2),
            (date(2024, 10, 27), 25, [0, 60, 120, 120], 4),
        ] {
            let calendar = in_paris(day, 60).unwrap();
            assert_eq!(calendar.days[0].slots, 0..slots, "{day}");
            assert_eq!(calendar.clock[..4], first_minutes, "{day}");
            assert_eq!(calendar.slot_at(0, 3), slot_at_three, "{day}");
        }
    }

    #[test]
    fn slots_must_divide_every_day() {
        let error = in_paris(date(2024, 3, 31), 120).unwrap_err();
        let expected = "2024-03-31 has 1380 minutes, which slots of 120 do not divide";
        assert_eq!(error.problem, expected);
    }

    #[test]
    fn only_steps_that_divide_the_day_are_offered() {
        let (zone, day) = (parse_zone("Australia/Lord_Howe").unwrap(), date(2025, 4, 6));
        let error = Calendar::new(zone, 60, day, day).unwrap_err();
        assert_eq!(error.fix, "set step_minutes to one of 5, 10, 15, 30");
    }
}

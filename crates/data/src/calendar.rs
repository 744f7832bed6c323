//! Local days cut into slots.

use std::ops::Range;

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::{Offset, TimeZone};

use crate::{DataError, limits};

/// From local midnight to local midnight.
#[derive(Clone, Debug)]
pub struct Day {
    pub date: Date,
    pub slots: Range<usize>,
}

/// Consecutive days. Slot i begins `i·step_seconds` after `start`.
#[derive(Clone, Debug)]
pub struct Calendar {
    pub zone: TimeZone,
    pub start: i64,
    pub step_seconds: i64,
    pub days: Vec<Day>,
    /// Each slot's wall-clock time, in minutes after midnight.
    pub clock: Vec<u16>,
}

/// An IANA name, or a fixed offset such as `+10:00` or `UTC+1`.
pub fn parse_zone(name: &str) -> Result<TimeZone, DataError> {
    let fixed = || {
        let rest = name.strip_prefix("UTC").unwrap_or(name);
        let sign = if rest.starts_with('-') { -1 } else { 1 };
        let rest = rest.strip_prefix(['+', '-'])?;
        let (hours, minutes) = rest.split_once(':').unwrap_or((rest, "0"));
        let (hours, minutes) = (
            hours.parse::<u8>().ok().filter(|h| *h <= 14)?,
            minutes.parse::<u8>().ok().filter(|m| *m < 60)?,
        );
        Offset::from_seconds(sign * (i32::from(hours) * 3600 + i32::from(minutes) * 60))
            .ok()
            .map(TimeZone::fixed)
    };
    fixed()
        .or_else(|| TimeZone::get(name).ok().filter(|zone| !zone.is_unknown()))
        .ok_or_else(|| {
            let names: Vec<String> = jiff::tz::db()
                .available()
                .map(|name| name.to_string())
                .collect();
            let city = names.iter().find(|known| {
                known
                    .rsplit('/')
                    .next()
                    .is_some_and(|city| city.eq_ignore_ascii_case(name))
            });
            let like = city
                .map(String::as_str)
                .or_else(|| crate::nearest(name, names.iter().map(String::as_str)))
                .unwrap_or("UTC");
            DataError::new(
                format!("{name:?} is not a time zone"),
                format!("use an IANA name such as \"{like}\", or an offset such as \"+10:00\""),
            )
        })
}

pub(crate) fn instant(seconds: i64) -> Timestamp {
    Timestamp::from_second(seconds).unwrap_or(Timestamp::UNIX_EPOCH)
}

/// ISO 8601 with the zone's offset.
pub fn iso_time(seconds: i64, zone: &TimeZone) -> String {
    let at = instant(seconds);
    at.display_with_offset(zone.to_offset(at)).to_string()
}

impl Calendar {
    pub fn new(
        zone: TimeZone,
        step_minutes: u32,
        first: Date,
        last: Date,
    ) -> Result<Self, DataError> {
        let step_seconds = i64::from(step_minutes) * 60;
        let midnight = |date: Date| {
            let zoned = date.to_zoned_datetime(zone.clone()).map_err(|_| {
                DataError::new(format!("{date} is out of range"), "use a nearer date")
            })?;
            Ok::<_, DataError>(zoned.timestamp().as_second())
        };
        let start = midnight(first)?;
        let slots = (midnight(last)? - start) / step_seconds;
        if slots > limits::SLOTS as i64 {
            return Err(DataError::new(
                format!(
                    "{first} to {last} is {slots} slots, above the limit of {}",
                    limits::SLOTS
                ),
                "shorten the period",
            ));
        }
        let (mut days, mut clock) = (Vec::new(), Vec::new());
        let (mut date, mut begins) = (first, start);
        while date <= last {
            let next = date.tomorrow().map_err(|_| {
                DataError::new(format!("{date} is out of range"), "use a nearer date")
            })?;
            let length = midnight(next)? - begins;
            if length % step_seconds != 0 || length <= 0 {
                let problem = format!(
                    "{date} has {} minutes, which slots of {step_minutes} do not divide",
                    length / 60
                );
                return Err(DataError::new(
                    problem,
                    "set step_minutes to 5, 10, 15, 30 or 60",
                ));
            }
            let from = clock.len();
            for at in (0..length).step_by(step_seconds as usize) {
                let time = (length != 86_400).then(|| zone.to_datetime(instant(begins + at)));
                clock.push(time.map_or((at / 60) as u16, |time| {
                    time.hour() as u16 * 60 + time.minute() as u16
                }));
            }
            days.push(Day {
                date,
                slots: from..clock.len(),
            });
            (date, begins) = (next, begins + length);
        }
        Ok(Self {
            zone,
            start,
            step_seconds,
            days,
            clock,
        })
    }

    /// The length of a slot.
    pub fn hours(&self) -> f64 {
        self.step_seconds as f64 / 3600.0
    }

    /// The slots of the day at this position.
    #[inline]
    pub fn slots(&self, day: usize) -> Range<usize> {
        self.days[day].slots.clone()
    }

    /// The slots of a day without a clock change.
    pub fn slots_per_day(&self) -> usize {
        (86_400 / self.step_seconds) as usize
    }

    pub fn time(&self, slot: usize) -> i64 {
        self.start + slot as i64 * self.step_seconds
    }

    pub fn iso(&self, slot: usize) -> String {
        iso_time(self.time(slot), &self.zone)
    }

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
        let slots = self.days[day].slots.clone();
        if slots.len() as i64 * self.step_seconds == 86_400 {
            return slots.start + clock_index;
        }
        slots
            .clone()
            .find(|&slot| self.clock_index(slot) >= clock_index)
            .unwrap_or(slots.end - 1)
    }
}

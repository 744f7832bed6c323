//! Refuses values that cannot be right, and warns of those that are legal but unlikely.

use std::ops::Range;

use wattfront_data::limits::MAGNITUDE;
use wattfront_data::{Calendar, Error, listed};
use wattfront_study::spec::SourceKey;

use super::feed::{Column, Feed};
use super::files::Files;

/// Currencies in which a kWh can cost hundreds.
const SMALL_CURRENCIES: [&str; 9] = [
    "KRW", "JPY", "HUF", "CLP", "IDR", "VND", "COP", "ISK", "INR",
];

/// The minutes after midnight in which the sun may shine somewhere: 01:30 to 23:00.
const DAYLIGHT: Range<u16> = 90..1380;

/// Sums over the slots of one column that have a value.
#[derive(Default)]
struct Sums {
    slots: usize,
    /// Σ|value|
    size: f64,
    /// Of the values below zero.
    negative: f64,
    /// Σ|value| round midnight.
    at_night: f64,
}

impl Sums {
    fn of(values: &[f64], calendar: &Calendar) -> Self {
        let mut sums = Self::default();
        for (value, minute) in values.iter().zip(&calendar.clock) {
            if value.is_nan() {
                continue;
            }
            sums.slots += 1;
            sums.size += value.abs();
            sums.negative += value.min(0.0);
            if !DAYLIGHT.contains(minute) {
                sums.at_night += value.abs();
            }
        }
        sums
    }
}

/// Looks at each of a feed's `columns`. Made-up series are sound, unless `scale` turns them over.
pub(super) fn check_plausible(
    files: &mut Files,
    feed: &Feed,
    calendar: &Calendar,
    columns: &[Column],
) -> Result<(), Error> {
    if feed.source.file.is_none() && feed.source.scale >= 0.0 {
        return Ok(());
    }
    let has_either_sign = matches!(feed.key, SourceKey::Temperature | SourceKey::Schedule);
    let mut negative = Vec::new();
    let mut nocturnal = Vec::new();
    for column in columns {
        check_range(files, feed, calendar, column)?;
        let name = &feed.names[column.index];
        let sums = Sums::of(&column.values, calendar);
        if feed.key.is_price() {
            check_price_level(files, feed, sums.size / sums.slots.max(1) as f64);
        } else if !has_either_sign && sums.negative < -1e-3 * sums.size {
            negative.push(name);
        }
        if feed.key == SourceKey::Pv && sums.at_night > 0.005 * sums.size {
            nocturnal.push(name);
        }
    }
    let label = feed.label();
    if !negative.is_empty() {
        files.warn(format!(
            "{label} has negative values, in {}; they are used as they are, so check the sign. A load that is net of PV needs no `pv`",
            listed(negative)
        ));
    }
    if !nocturnal.is_empty() {
        files.warn(format!(
            "{label} has PV output around midnight, in {}; check `timezone` and `column`",
            listed(nocturnal)
        ));
    }
    Ok(())
}

fn check_range(
    files: &Files,
    feed: &Feed,
    calendar: &Calendar,
    column: &Column,
) -> Result<(), Error> {
    let lowest = if feed.key == SourceKey::HotWater {
        0.0
    } else {
        -MAGNITUDE
    };
    let Some(slot) = column
        .values
        .iter()
        .position(|&value| value < lowest || value > MAGNITUDE)
    else {
        return Ok(());
    };
    let (value, name) = (column.values[slot], &feed.names[column.index]);
    Err(files.study.refuse(
        &feed.dotted,
        format!(
            "is {value} for {name:?} at {}, which is out of range",
            calendar.iso(slot)
        ),
        "check the file, its `unit` and `scale`",
    ))
}

/// Warns of prices whose `mean` size suggests that kWh and MWh were mixed up.
fn check_price_level(files: &mut Files, feed: &Feed, mean: f64) {
    let currency = files
        .study
        .common()
        .currency
        .as_deref()
        .unwrap_or("")
        .to_uppercase();
    let highest = if SMALL_CURRENCIES.contains(&currency.as_str()) {
        1e4
    } else {
        8.0
    };
    if mean > highest || mean > 0.0 && mean < 1e-3 {
        files.warn(format!(
            "{}: prices average {mean:.3e} per kWh, which may be a thousand times off; check \
             `unit` (per kWh, per MWh or cents per kWh)",
            feed.label()
        ));
    }
}

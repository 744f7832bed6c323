//! What the values of series show, whatever they are called.

use std::collections::HashMap;

use jiff::tz::TimeZone;

use crate::Series;
use crate::time::{DAY, HOUR};
use crate::zone::offset_at;

/// Whether it is as good as zero every night, and has most of its energy round noon. Without the
/// `zone` that it was measured in, noon may be at any hour.
pub(super) fn follows_the_sun(series: &Series, zone: Option<&TimeZone>) -> bool {
    let Some(span) = series.span().filter(|span| span.end - span.start >= DAY) else {
        return false;
    };
    let offset = zone.map_or(0, |zone| offset_at(zone, span.start));
    let mut by_hour = [0.0; 24];
    for (interval, value) in series.present() {
        by_hour[((interval.start + offset).rem_euclid(DAY) / HOUR) as usize] += value.abs();
    }
    let total: f64 = by_hour.iter().sum();
    let share = |from: usize, hours: usize| {
        (from..from + hours)
            .map(|hour| by_hour[hour % 24])
            .sum::<f64>()
            / total
    };
    let active_hours = by_hour.iter().filter(|&&sum| sum > 0.01 * total).count();
    let has_noon_at = |noon: usize| share(noon + 11, 5) < 0.005 && share(noon + 20, 9) > 0.65;
    // A shop that is dark at night does not rise and fall so gently.
    let highest = by_hour.iter().copied().fold(0.0, f64::max);
    let has_flanks = by_hour
        .iter()
        .filter(|&&sum| sum > 0.0 && sum < 0.5 * highest)
        .count()
        >= 2;
    active_hours >= 5
        && has_flanks
        && if zone.is_some() {
            has_noon_at(12)
        } else {
            (0..24).any(has_noon_at)
        }
}

/// Whether a fair part of it is below zero, and a fair part above.
pub(super) fn runs_both_ways(series: &Series) -> bool {
    series.present().map(|(_, value)| value).sum::<f64>().abs() < 0.96 * size(series)
}

/// The sum of its values' sizes.
pub(super) fn size(series: &Series) -> f64 {
    series.present().map(|(_, value)| value.abs()).sum()
}

/// Whether its flow is written as negative: it is as good as never above zero.
pub(super) fn is_negative(series: &Series) -> bool {
    series.present().map(|(_, value)| value).sum::<f64>() < -0.98 * size(series)
}

/// Whether `taken` all but stops while `given` is high, as a meter's imports do beside its exports.
/// A home's consumption goes on beside its PV.
pub(super) fn are_registers(taken: &Series, given: &Series) -> bool {
    let high = 0.3
        * given
            .present()
            .map(|(_, value)| value.abs())
            .fold(0.0, f64::max);
    let low = 0.1 * size(taken) / taken.present().count().max(1) as f64;
    let taken: HashMap<i64, f64> = taken
        .present()
        .map(|(interval, value)| (interval.start, value.abs()))
        .collect();
    let busy = given.present().filter(|(_, value)| value.abs() > high);
    let (stopped, going): (Vec<_>, Vec<_>) = busy
        .partition(|(interval, _)| taken.get(&interval.start).is_none_or(|&value| value <= low));
    stopped.len() > going.len()
}

/// Whether hardly any slot has a value other than zero in two of them.
pub(super) fn take_turns<'a>(all: impl Iterator<Item = &'a Series>) -> bool {
    let mut running: HashMap<i64, usize> = HashMap::new();
    for (interval, _) in all
        .flat_map(Series::present)
        .filter(|&(_, value)| value != 0.0)
    {
        *running.entry(interval.start).or_default() += 1;
    }
    10 * running.values().filter(|&&count| count > 1).count() <= running.len()
}

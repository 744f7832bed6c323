//! Quantiles from what happened at the same time of day on recent days.

use wattfront_data::Calendar;

use super::curves::{Curves, LEVELS, OWN_LEVELS};
use crate::statistics::{predictive_quantile, quantile, sorted};

/// PV that gave nothing at a time of day on this many days running will give nothing tomorrow.
const DARK_DAYS: usize = 7;
/// Neighbouring slots lend their errors until there are this many.
const FEWEST_ERRORS: usize = 20;

/// `past` is in order. The sun ignores clock changes, so `solar` series are matched by whole days of 24 hours.
pub(super) fn same_time(
    calendar: &Calendar,
    values: &[f64],
    day: usize,
    past: &[usize],
    solar: bool,
) -> Curves {
    let slots = calendar.days[day].slots.clone();
    let mut curves = Curves::new(OWN_LEVELS.clone(), slots.len());
    let mut seen = Vec::with_capacity(past.len());
    for slot in slots.clone() {
        let earlier = |other: usize| match solar {
            true => slot
                .checked_sub((day - other) * calendar.slots_per_day())
                .filter(|&earlier| earlier < slots.start),
            false => Some(calendar.slot_at(other, calendar.clock_index(slot))),
        };
        seen.clear();
        seen.extend(
            past.iter()
                .filter_map(|&other| earlier(other))
                .map(|slot| values[slot])
                .filter(|value| !value.is_nan()),
        );
        if seen
            .iter()
            .rev()
            .take(if solar { DARK_DAYS } else { usize::MAX })
            .all(|&kw| kw == 0.0)
        {
            curves.push(&[0.0; LEVELS.len()]);
        } else {
            seen = sorted(seen);
            curves.push(&LEVELS.map(|level| predictive_quantile(&seen, level)));
        }
    }
    curves
}

/// A point forecast spread by its own past errors, which `errors` gives by day and by place on the clock.
/// The errors are centred, so the point stays the median.
pub(super) fn around_point(
    calendar: &Calendar,
    day: usize,
    point: &[f64],
    errors: &[Vec<f64>],
    floor: f64,
) -> Curves {
    let (per_day, slots) = (calendar.slots_per_day(), calendar.days[day].slots.clone());
    let reach = FEWEST_ERRORS.div_ceil(errors.len().max(1)) / 2;
    let mut curves = Curves::new(OWN_LEVELS.clone(), slots.len());
    let mut seen = Vec::new();
    for (slot, point) in slots.zip(point) {
        let index = calendar.clock_index(slot);
        seen.clear();
        seen.extend(
            errors.iter().flat_map(|day| {
                &day[index.saturating_sub(reach)..(index + reach + 1).min(per_day)]
            }),
        );
        // A slot that is forecast at nothing and never missed, as PV at night, borrows no errors.
        if *point == 0.0 && errors.iter().all(|day| day[index] == 0.0) || seen.is_empty() {
            curves.push(&[*point; LEVELS.len()]);
            continue;
        }
        seen = sorted(seen);
        let median = quantile(&seen, 0.5);
        curves.push(&LEVELS.map(|level| {
            (point + (predictive_quantile(&seen, level) - median)).max(floor.min(*point))
        }));
    }
    curves
}

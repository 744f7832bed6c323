//! Quantiles of what happened at the same time of day on other days.

use wattfront_data::statistics::{predictive_quantile, sorted};

use crate::curves::{Curves, LEVELS};
use crate::history::SiteSeries;

/// PV that gave nothing at a time of day on this many days running will give nothing tomorrow.
const DARK_DAYS: usize = 7;

/// What "the same time" on another day means.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Matching {
    /// The same time on the wall clock.
    Clock,
    /// Whole days of 24 hours earlier, since the sun ignores clock changes.
    Sun,
}

/// Curves for `day` from the values of `other_days`, which are in order.
///
/// Under [`Matching::Sun`] they all come before `day`.
pub(crate) fn like_days(
    series: SiteSeries,
    day: usize,
    other_days: &[usize],
    matching: Matching,
) -> Curves {
    let calendar = &series.history.calendar;
    let slots = calendar.slots(day);
    let value_on = |other: usize, slot: usize| match matching {
        Matching::Clock => Some(series.at(other, calendar.clock_index(slot))),
        Matching::Sun => {
            let earlier = slot.checked_sub((day - other) * calendar.slots_per_day())?;
            // On a day of 25 hours, 24 hours before its end is still the day itself.
            (earlier < slots.start).then(|| series.kw[earlier])
        }
    };
    let zeros_to_be_sure = match matching {
        Matching::Clock => other_days.len(),
        Matching::Sun => DARK_DAYS,
    };

    let mut curves = Curves::at_own_levels(slots.len());
    let mut seen_kw = Vec::with_capacity(other_days.len());
    for slot in slots.clone() {
        let values = other_days.iter().filter_map(|&other| value_on(other, slot));
        seen_kw.clear();
        seen_kw.extend(values.filter(|kw| !kw.is_nan()));
        let mut latest = seen_kw.iter().rev().take(zeros_to_be_sure);
        if latest.all(|&kw| kw == 0.0) {
            curves.push(&[0.0; LEVELS.len()]);
        } else {
            seen_kw = sorted(seen_kw);
            curves.push(&LEVELS.map(|level| predictive_quantile(&seen_kw, level)));
        }
    }
    curves
}

#[cfg(test)]
mod tests {
    use std::ops::Range;

    use super::*;
    use crate::flow::Flow;
    use crate::history::History;
    use crate::testing::{assert_near, empty_history, fill, history_of_load};

    /// The curves of the day after `days`.
    fn after(history: &History, days: Range<usize>, matching: Matching) -> Curves {
        let series = history.site_series(Flow::Load, 0).unwrap();
        like_days(series, days.end, &Vec::from_iter(days), matching)
    }

    #[test]
    fn nineteen_days_cut_the_probability_into_twentieths() {
        let history = history_of_load(|day, hour| (100 * hour + 19 - day.min(19)) as f64);
        let curves = after(&history, 0..19, Matching::Clock);
        for (level, kw) in [(0.01, 301.0), (0.1, 302.0), (0.5, 310.0), (0.95, 319.0)] {
            assert_near(curves.quantile(3, level), kw, 1e-9);
        }
    }

    #[test]
    fn a_week_of_darkness_rules_out_the_sun() {
        for (matching, dark_days, highest_kw) in [
            (Matching::Sun, 6, 5.0),
            (Matching::Sun, 7, 0.0),
            (Matching::Clock, 7, 5.0),
        ] {
            let history = history_of_load(|day, _| if day < 20 - dark_days { 5.0 } else { 0.0 });
            let curves = after(&history, 0..20, matching);
            assert_eq!(
                curves.quantile(12, 1.0),
                highest_kw,
                "{matching:?} {dark_days}"
            );
        }
    }

    #[test]
    fn the_sun_ignores_a_clock_change() {
        // On day 7 the clocks go forward, so its slot 11 is at 12:00, which was 11:00 before.
        let mut history = empty_history("Europe/Berlin", "2023-03-19", "2023-03-26", 1);
        fill(&mut history, Flow::Load, 0, |_, hour| hour as f64);
        assert_eq!(
            after(&history, 0..7, Matching::Clock).quantile(11, 0.5),
            12.0
        );
        assert_eq!(after(&history, 0..7, Matching::Sun).quantile(11, 0.5), 11.0);
    }

    #[test]
    fn the_last_hour_of_a_long_day_does_not_read_its_first() {
        let mut history = empty_history("Europe/Berlin", "2023-10-22", "2023-10-29", 1);
        fill(&mut history, Flow::Load, 0, |day, _| {
            if day == 7 { 9.0 } else { 1.0 }
        });
        assert_eq!(after(&history, 0..7, Matching::Sun).quantile(24, 1.0), 1.0);
    }
}

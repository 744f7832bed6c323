//! Methods that forecast one value a slot, and get quantiles from their own past errors.

use std::borrow::Cow;

use wattfront_data::statistics::{predictive_quantile, quantile, sorted};

use super::holt_winters::HoltWinters;
use crate::curves::{Curves, LEVELS};
use crate::history::{SiteSeries, WEEK};

/// Neighbouring slots lend their errors until there are this many.
const FEWEST_ERRORS: usize = 20;

/// A method that forecasts one value a slot.
pub(crate) enum PointMethod {
    /// The values of a week before.
    LastWeek,
    /// A smoothed level, with a daily and a weekly season.
    HoltWinters(HoltWinters),
}

impl PointMethod {
    /// The forecast of each slot of a day, in kW.
    pub fn point(&self, series: SiteSeries, day: usize) -> Vec<f64> {
        let calendar = &series.history.calendar;
        let slots = calendar.slots(day);
        let by_clock = self.by_clock(series, day);
        if slots.len() == by_clock.len() {
            return by_clock.into_owned();
        }
        slots
            .map(|slot| by_clock[calendar.clock_index(slot)])
            .collect()
    }

    /// The point forecast, spread by its errors at the same time of day in the last `spread_days`.
    ///
    /// The errors are centred, so the point stays the median.
    pub fn curves(&self, series: SiteSeries, day: usize, spread_days: usize) -> Curves {
        let calendar = &series.history.calendar;
        let slots = calendar.slots(day);
        let errors_by_day = self.past_errors(series, day, spread_days);
        let reach = FEWEST_ERRORS.div_ceil(errors_by_day.len().max(1)) / 2;
        let per_day = calendar.slots_per_day();
        let floor_kw = floor_kw(series, day);

        let mut curves = Curves::at_own_levels(slots.len());
        let mut errors = Vec::new();
        for (slot, point_kw) in slots.zip(self.point(series, day)) {
            let clock_index = calendar.clock_index(slot);
            let near = clock_index.saturating_sub(reach)..(clock_index + reach + 1).min(per_day);
            errors.clear();
            for day_errors in &errors_by_day {
                errors.extend_from_slice(&day_errors[near.clone()]);
            }
            // A slot that is forecast at nothing and never missed, as PV at night, borrows no
            // errors.
            let is_surely_zero = point_kw == 0.0
                && errors_by_day
                    .iter()
                    .all(|day_errors| day_errors[clock_index] == 0.0);
            if is_surely_zero || errors.is_empty() {
                curves.push(&[point_kw; LEVELS.len()]);
                continue;
            }
            errors = sorted(errors);
            let median_error = quantile(&errors, 0.5);
            curves.push(&LEVELS.map(|level| {
                let error = predictive_quantile(&errors, level) - median_error;
                (point_kw + error).max(floor_kw.min(point_kw))
            }));
        }
        curves
    }

    /// The days of history before which it has no forecast.
    fn lead_days(&self) -> usize {
        match self {
            Self::LastWeek => WEEK,
            Self::HoltWinters(method) => method.history_days(),
        }
    }

    /// The forecast of a day at each place on the wall clock.
    fn by_clock(&self, series: SiteSeries, day: usize) -> Cow<'_, [f64]> {
        match self {
            Self::LastWeek => series.by_clock(day - WEEK).collect(),
            Self::HoltWinters(method) => Cow::Borrowed(method.by_clock(series, day)),
        }
    }

    /// Measured less forecast, by day and by place on the wall clock.
    fn past_errors(&self, series: SiteSeries, day: usize, spread_days: usize) -> Vec<Vec<f64>> {
        let history = series.history;
        let first = day
            .saturating_sub(spread_days)
            .max(history.first_day + self.lead_days());
        let errors_of = |past: usize| {
            let forecast_kw = self.by_clock(series, past);
            series
                .by_clock(past)
                .zip(forecast_kw.iter())
                .map(|(measured, forecast)| measured - forecast)
                .collect()
        };
        history.measured_days(first..day).map(errors_of).collect()
    }
}

/// Zero, unless the series went below zero in the last week.
fn floor_kw(series: SiteSeries, day: usize) -> f64 {
    let history = series.history;
    let last_week = history.calendar.slots(day - WEEK).start..history.calendar.slots(day).start;
    if series.kw[last_week].iter().any(|&kw| kw < 0.0) {
        f64::NEG_INFINITY
    } else {
        0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::flow::Flow;
    use crate::history::History;
    use crate::testing::{assert_near, empty_history, fill, history_of_load};

    fn load(history: &History) -> SiteSeries<'_> {
        history.site_series(Flow::Load, 0).unwrap()
    }

    #[test]
    fn last_week_is_matched_by_the_wall_clock() {
        // The clocks change on day 7 of each.
        for (first, last, day, first_hours, slots) in [
            ("2023-03-19", "2023-04-02", 7, [0.0, 1.0, 3.0, 4.0, 5.0], 23),
            (
                "2023-03-19",
                "2023-04-02",
                14,
                [0.0, 1.0, 3.0, 3.0, 4.0],
                24,
            ),
            ("2023-10-22", "2023-11-05", 7, [0.0, 1.0, 2.0, 2.0, 3.0], 25),
            (
                "2023-10-22",
                "2023-11-05",
                14,
                [0.0, 1.0, 2.0, 3.0, 4.0],
                24,
            ),
        ] {
            let mut history = empty_history("Europe/Berlin", first, last, 1);
            fill(&mut history, Flow::Load, 0, |_, hour| hour as f64);
            let point_kw = PointMethod::LastWeek.point(load(&history), day);
            assert_eq!(point_kw[..5], first_hours, "{first} {day}");
            assert_eq!(point_kw.len(), slots);
        }
    }

    /// Last week's values miss by 1 kW on day 7, by 2 kW on day 8, and so on.
    fn ever_more_wrong(first_week_kw: f64) -> History {
        history_of_load(|day, _| {
            let errors = (WEEK..=day).rev().step_by(WEEK).map(|past| past - 6);
            first_week_kw + errors.sum::<usize>() as f64
        })
    }

    #[test]
    fn the_curves_are_the_point_plus_its_centred_errors() {
        // The errors are 1, …, 29 kW, with the deciles 3, 6, …, 27.
        // The point is day 29's 100 + 2 + 9 + 16 + 23 kW.
        let history = ever_more_wrong(100.0);
        let curves = PointMethod::LastWeek.curves(load(&history), 36, 29);
        for (level, kw) in [(0.1, 138.0), (0.5, 150.0), (0.8, 159.0), (0.99, 164.0)] {
            assert_near(curves.quantile(12, level), kw, 1e-9);
        }
    }

    #[test]
    fn only_a_series_that_went_below_zero_is_forecast_below_it() {
        // The forecast of day 21 is 1 kW, and the errors reach from −9 to 9 kW.
        for (day_20_kw, lowest_kw) in [(1.0, 0.0), (-1.0, -8.0)] {
            let history = history_of_load(|day, _| match day {
                8 => 10.0,
                20 => day_20_kw,
                _ => 1.0,
            });
            let curves = PointMethod::LastWeek.curves(load(&history), 21, 28);
            assert_near(curves.quantile(12, 0.01), lowest_kw, 1e-9);
        }
    }

    #[test]
    fn the_night_borrows_no_errors_from_the_morning() {
        let history = history_of_load(|day, hour| if hour < 6 { 0.0 } else { (day * day) as f64 });
        let curves = PointMethod::LastWeek.curves(load(&history), 10, 28);
        assert_eq!(curves.quantile(5, 1.0), 0.0);
        assert!(curves.quantile(6, 1.0) > curves.quantile(6, 0.5));
    }
}

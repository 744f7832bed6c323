//! The default method: a blend of several, each weighed by its recent losses on the series itself.
//!
//! So a plant's forecast comes to rest on days of the same kind, and a home's on the regression.

use std::sync::OnceLock;

use wattfront_data::statistics::add_scaled;

use super::day_kinds::{kind_of, likeness};
use super::quantile_regression::QuantileRegression;
use super::weighted_days::{self, PastDays, Quantiles, Weighing};
use crate::curves::{Curves, LEVELS};
use crate::flow::{Flow, PerFlow};
use crate::history::{History, SiteSeries};
use crate::needs::{REGRESSION_LEAD_DAYS, SCORED_DAYS};

/// The regression, and three weighings of past days.
const METHODS: usize = 4;

/// For load and hot water.
const WEIGHINGS: [Weighing; METHODS - 1] = [
    Weighing {
        half_life_days: 14.0,
        by_kind: true,
    },
    Weighing {
        half_life_days: 5.0,
        by_kind: true,
    },
    Weighing {
        half_life_days: 14.0,
        by_kind: false,
    },
];

/// For PV. All but the first are of days restated under today's sun.
const SUN_WEIGHINGS: [Weighing; METHODS - 1] = [
    Weighing {
        half_life_days: 5.0,
        by_kind: false,
    },
    Weighing {
        half_life_days: 7.0,
        by_kind: false,
    },
    Weighing {
        half_life_days: 21.0,
        by_kind: false,
    },
];

/// A method's weight is its loss, as a share of the least, to the minus this power.
const SHARPNESS: f64 = 20.0;

/// A loss counts half after this many days.
const LOSS_HALF_LIFE_DAYS: f64 = 14.0;

/// A loss on a day of another kind counts this much.
const OTHER_KIND: f64 = 0.2;

/// Each method's pinball loss on one day.
type Losses = [f32; METHODS];

/// The methods, and the losses that have been worked out.
pub(crate) struct Auto {
    regression: QuantileRegression,
    history_days: usize,
    /// By site and day.
    losses: Vec<Vec<PerFlow<OnceLock<Losses>>>>,
}

impl Auto {
    /// Each method learns from `history_days`.
    pub fn new(history: &History, history_days: usize) -> Self {
        Self {
            regression: QuantileRegression::new(history, history_days),
            history_days,
            losses: vec![
                vec![PerFlow::default(); history.calendar.days.len()];
                history.sites.len()
            ],
        }
    }

    /// The forecast of a day: at each level, the weighted mean of the methods' quantiles.
    pub fn curves(&self, series: SiteSeries, day: usize) -> Curves {
        let weights = self.weights(series, day);
        let forecasts = self.forecasts(series, day);
        // Only later days read these, and they would have to forecast this one again for them.
        self.losses[series.site][day][series.flow]
            .get_or_init(|| losses(&forecasts, series.on(day)));
        let mut curves = Curves::at_own_levels(forecasts.len());
        for [first, others @ ..] in &forecasts {
            // As departures from the first, so that methods which agree give just that value.
            let mut blend = *first;
            for (other, &weight) in others.iter().zip(&weights[1..]) {
                let apart: Quantiles = std::array::from_fn(|level| other[level] - first[level]);
                add_scaled(&mut blend, weight, &apart);
            }
            curves.push(&blend);
        }
        curves
    }

    /// They add up to 1, and are equal until a day has been forecast and measured.
    fn weights(&self, series: SiteSeries, day: usize) -> [f64; METHODS] {
        let history = series.history;
        let first = day
            .saturating_sub(SCORED_DAYS)
            .max(history.first_day + REGRESSION_LEAD_DAYS);
        let mut totals = [0.0; METHODS];
        for past in history.measured_days(first..day) {
            let of_day = self.losses[series.site][past][series.flow]
                .get_or_init(|| losses(&self.forecasts(series, past), series.on(past)));
            let by_kind = likeness(kind_of(history, day), kind_of(history, past)).max(OTHER_KIND);
            let by_age = (-((day - past) as f64) / LOSS_HALF_LIFE_DAYS).exp2();
            add_scaled(&mut totals, by_kind * by_age, &of_day.map(f64::from));
        }
        let least = totals.into_iter().fold(f64::INFINITY, f64::min);
        let weights = totals.map(|loss| {
            if loss > least {
                (least / loss).powf(SHARPNESS)
            } else {
                1.0
            }
        });
        let sum: f64 = weights.iter().sum();
        weights.map(|weight| weight / sum)
    }

    /// For each slot of the day, each method's quantiles.
    fn forecasts(&self, series: SiteSeries, day: usize) -> Vec<[Quantiles; METHODS]> {
        let regression = self.regression.curves(series, day);
        let past = PastDays::new(series, day, self.history_days);
        let is_sun = series.flow == Flow::Pv;
        let weights = if is_sun { SUN_WEIGHINGS } else { WEIGHINGS }.map(|each| past.weights(each));
        let (mut seen, mut restated) = (Vec::new(), Vec::new());
        let mut forecasts = Vec::with_capacity(regression.slots());
        for (place, slot) in series.history.calendar.slots(day).enumerate() {
            // The regression stands in for any method that has nothing to go by.
            let mut by_method =
                [std::array::from_fn(|level| regression.knots(place)[level + 1]); METHODS];
            past.list(slot, &mut seen);
            if is_sun && weighted_days::is_dark(&seen) {
                forecasts.push(by_method);
                continue;
            }
            if is_sun {
                weighted_days::under_todays_sun(&seen, &mut restated);
                weighted_days::sort(&mut restated);
            }
            weighted_days::sort(&mut seen);
            for (weighing, weights) in weights.iter().enumerate() {
                let sorted = if is_sun && weighing > 0 {
                    &restated
                } else {
                    &seen
                };
                if !sorted.is_empty() {
                    by_method[weighing + 1] = weighted_days::quantiles(sorted, weights);
                }
            }
            forecasts.push(by_method);
        }
        forecasts
    }
}

fn losses(forecasts: &[[Quantiles; METHODS]], measured_kw: &[f64]) -> Losses {
    let mut sums = [0.0; METHODS];
    for (by_method, kw) in forecasts.iter().zip(measured_kw) {
        for (sum, quantiles) in sums.iter_mut().zip(by_method) {
            for (quantile, level) in quantiles.iter().zip(LEVELS) {
                let miss_kw = kw - quantile;
                *sum += miss_kw * if miss_kw > 0.0 { level } else { level - 1.0 };
            }
        }
    }
    sums.map(|sum| sum as f32)
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use wattfront_data::synthetic::stream;
    use wattfront_study::spec::DayKind;

    use super::*;
    use crate::testing::{assert_near, fill, history_of_load};

    #[test]
    fn a_plant_is_forecast_shut_on_weekends_and_holidays() {
        let mut history = history_of_load(|_, _| 0.0);
        // A Wednesday, and the first holiday that there has been.
        history.holidays.push(history.calendar.days[66].date);
        let calendar = history.clone();
        let working_kw = |day| {
            if kind_of(&calendar, day) == DayKind::Weekday {
                100.0
            } else {
                10.0
            }
        };
        let mut rng = stream(&[3]);
        fill(&mut history, Flow::Load, 0, |day, _| {
            working_kw(day) + rng.random_range(-2.0..2.0)
        });
        let auto = Auto::new(&history, 56);
        for day in 60..70 {
            let curves = auto.curves(history.site_series(Flow::Load, 0).unwrap(), day);
            assert_near(curves.quantile(12, 0.5), working_kw(day), 3.0);
        }
    }
}

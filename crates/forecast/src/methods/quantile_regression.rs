//! A regression for the load, fitted weekly, and recent days for the rest.

use std::sync::OnceLock;

use wattfront_data::statistics::quantile;
use wattfront_data::synthetic::day_number;

use super::recent_days::{Matching, like_days};
use super::spline_model::{Inputs, SplineModel};
use crate::curves::Curves;
use crate::flow::Flow;
use crate::history::{History, SiteSeries, WEEK};
use crate::needs::{RECENT_DAYS, REGRESSION_LEAD_DAYS};

/// A week's model, once it has been asked for; `None` if no day was measured to fit it to.
type WeeklyModel = OnceLock<Option<Box<SplineModel>>>;

/// The method, and the models that it has fitted.
pub(crate) struct QuantileRegression {
    history_days: usize,
    /// By site and week.
    models: Vec<Vec<WeeklyModel>>,
}

impl QuantileRegression {
    /// Each model is fitted to the `history_days` before its week.
    pub fn new(history: &History, history_days: usize) -> Self {
        // The calendar may start and end in the middle of a week.
        let weeks = history.calendar.days.len() / WEEK + 2;
        Self {
            history_days,
            models: vec![vec![OnceLock::new(); weeks]; history.sites.len()],
        }
    }

    /// The forecast of a day.
    pub fn curves(&self, series: SiteSeries, day: usize) -> Curves {
        match series.flow {
            Flow::Load => self.load_curves(series, day),
            Flow::Pv => self.like_recent_days(series, day, Matching::Sun),
            Flow::HotWater => self.like_recent_days(series, day, Matching::Clock),
        }
    }

    fn load_curves(&self, load: SiteSeries, day: usize) -> Curves {
        let Some(model) = self.model(load, day) else {
            return self.like_recent_days(load, day, Matching::Clock);
        };
        let slots = load.history.calendar.slots(day);
        let mut curves = Curves::at_own_levels(slots.len());
        for slot in slots {
            curves.push(&model.predict(inputs(load, day, slot)));
        }
        curves
    }

    fn like_recent_days(&self, series: SiteSeries, day: usize, matching: Matching) -> Curves {
        let first = day
            .saturating_sub(RECENT_DAYS.min(self.history_days))
            .max(series.history.first_day);
        let recent_days: Vec<usize> = (first..day).collect();
        like_days(series, day, &recent_days, matching)
    }

    /// The model of the week that `day` lies in.
    fn model(&self, load: SiteSeries, day: usize) -> Option<&SplineModel> {
        let history = load.history;
        let week = (day + days_into_week(history, 0)) / WEEK;
        let week_start = day - days_into_week(history, day);
        let fitted_on = week_start.max(history.first_day + REGRESSION_LEAD_DAYS);
        self.models[load.site][week]
            .get_or_init(|| self.fit_before(load, fitted_on).map(Box::new))
            .as_deref()
    }

    fn fit_before(&self, load: SiteSeries, day: usize) -> Option<SplineModel> {
        let history = load.history;
        // A day's inputs reach a week back.
        let first = day
            .saturating_sub(self.history_days)
            .max(history.first_day + WEEK);
        let mut rows = Vec::new();
        let mut loads_kw = Vec::new();
        for past in history.measured_days(first..day) {
            rows.extend(
                history
                    .calendar
                    .slots(past)
                    .map(|slot| inputs(load, past, slot)),
            );
            loads_kw.extend_from_slice(load.on(past));
        }
        (!rows.is_empty()).then(|| SplineModel::fit(&rows, &loads_kw))
    }
}

/// Weeks are counted from a fixed date, so that a day's forecast does not depend on where the
/// period starts.
fn days_into_week(history: &History, day: usize) -> usize {
    day_number(history.calendar.days[day].date).rem_euclid(WEEK as i64) as usize
}

/// What the load in a slot of `day` is forecast from.
fn inputs(load: SiteSeries, day: usize, slot: usize) -> Inputs {
    let clock_index = load.history.calendar.clock_index(slot);
    let mut week_kw: [f64; WEEK] = std::array::from_fn(|back| load.at(day - 1 - back, clock_index));
    let [yesterday_kw, ..] = week_kw;
    week_kw.sort_unstable_by(f64::total_cmp);
    let temperature = load.history.temperature[load.site].as_ref();
    Inputs {
        yesterday_kw,
        week_median_kw: quantile(&week_kw, 0.5),
        temperature: temperature.map_or(0.0, |degrees| degrees[slot]),
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use wattfront_data::synthetic::stream;

    use super::*;
    use crate::testing::{assert_near, history_of_load};

    fn load_curves(history: &History, day: usize) -> Curves {
        let load = history.site_series(Flow::Load, 0).unwrap();
        QuantileRegression::new(history, 56).curves(load, day)
    }

    #[test]
    fn the_inputs_are_yesterday_and_the_median_of_the_week() {
        let history = history_of_load(|day, hour| (100 * hour + day) as f64);
        let inputs = inputs(history.site_series(Flow::Load, 0).unwrap(), 20, 20 * 24 + 3);
        assert_eq!(inputs.yesterday_kw, 319.0);
        assert_eq!(inputs.week_median_kw, 316.0);
    }

    #[test]
    fn it_learns_a_load_that_follows_the_temperature() {
        let mut rng = stream(&[1]);
        let degrees: Vec<f64> = (0..90 * 24).map(|_| rng.random_range(0.0..20.0)).collect();
        let mut history = history_of_load(|day, hour| 30.0 - degrees[24 * day + hour]);
        history.temperature = vec![Some(degrees.into())];
        let curves = load_curves(&history, 70);
        for (hour, &kw) in history.on(Flow::Load, 0, 70).unwrap().iter().enumerate() {
            assert_near(curves.quantile(hour, 0.5), kw, 0.1);
        }
    }

    #[test]
    fn with_no_day_to_fit_to_it_takes_the_recent_days() {
        let mut history = history_of_load(|day, _| day as f64);
        history.is_measured[7..14].fill(false);
        assert_eq!(load_curves(&history, 14).quantile(0, 0.5), 6.5);
    }
}

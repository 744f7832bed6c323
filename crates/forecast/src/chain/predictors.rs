//! What was known of a day's flow as the day began. Everything here is by the wall clock.

use wattfront_data::statistics::{add_scaled, dot};

use crate::flow::Flow;
use crate::history::{SiteSeries, WEEK};

/// The recent days, the latest hours, and the study's forecast in outline and in detail.
pub(super) const PREDICTORS: usize = 4;

/// The place of the forecast's outline among the predictors.
pub(super) const FORECAST_OUTLINE: usize = 2;

/// The days from which the recent profile is taken.
const RECENT_DAYS: usize = 2 * WEEK;

/// Each of them weighs this much of the one after it.
const FADE_PER_DAY: f64 = 0.9;

/// The time constant with which the hours before midnight count as the latest.
const LATEST_HOURS: f64 = 4.0;

/// One odd evening may scale the recent profile by no more than this.
const MOST_RATIO: f64 = 3.0;

/// An outline is the mean over this many hours either way.
const OUTLINE_HOURS: f64 = 2.0;

/// Profiles, each of which says something of how one flow will run on one day.
pub(super) struct Predictors {
    pub profiles_kw: [Vec<f64>; PREDICTORS],
    /// Without a forecast, the recent profile stands in for it.
    pub has_forecast: bool,
}

impl Predictors {
    /// `None` if none of the recent days was measured.
    pub fn of_day(series: SiteSeries, day: usize, forecast_kw: Option<&[f64]>) -> Option<Self> {
        let history = series.history;
        let hours = history.calendar.hours();
        let mut recent_kw = vec![0.0; history.calendar.slots_per_day()];
        let mut total_weight = 0.0;
        let mut latest_kw: Option<Vec<f64>> = None;
        for earlier in history.measured_days(day.saturating_sub(RECENT_DAYS)..day) {
            let weight = FADE_PER_DAY.powi((day - earlier) as i32);
            let day_kw = latest_kw.insert(series.by_clock(earlier).collect());
            add_scaled(&mut recent_kw, weight, day_kw);
            total_weight += weight;
        }
        let latest_kw = latest_kw?;
        for kw in &mut recent_kw {
            *kw /= total_weight;
        }
        let ratio = evening_ratio(&latest_kw, &recent_kw, hours);

        // The sun keeps its hours, but people and machines only roughly do.
        let outline = |kw: &[f64]| match series.flow {
            Flow::Pv => kw.to_vec(),
            Flow::Load | Flow::HotWater => moving_mean(kw, (OUTLINE_HOURS / hours) as usize),
        };
        let usual_kw = outline(&recent_kw);
        let like_latest_kw = usual_kw.iter().map(|kw| ratio * kw).collect();
        let mut detail_kw = forecast_kw.unwrap_or(&recent_kw).to_vec();
        let outline_kw = outline(&detail_kw);
        add_scaled(&mut detail_kw, -1.0, &outline_kw);
        Some(Self {
            profiles_kw: [usual_kw, like_latest_kw, outline_kw, detail_kw],
            has_forecast: forecast_kw.is_some(),
        })
    }
}

/// How the latest day's last hours compare with the usual. For PV those are its last bright ones,
/// which say more of the morning's sky than the whole day does.
fn evening_ratio(latest_kw: &[f64], usual_kw: &[f64], hours: f64) -> f64 {
    let slots = latest_kw.len();
    let weights: Vec<f64> = (0..slots)
        .map(|slot| (-((slots - slot) as f64) * hours / LATEST_HOURS).exp())
        .collect();
    let usual = dot(&weights, usual_kw);
    if usual > 0.0 {
        (dot(&weights, latest_kw) / usual).clamp(0.0, MOST_RATIO)
    } else {
        1.0
    }
}

/// Over `reach` slots either way, round the clock.
fn moving_mean(kw: &[f64], reach: usize) -> Vec<f64> {
    let slots = kw.len();
    let wrapped = [&kw[slots - reach..], kw, &kw[..reach]].concat();
    let width = 2 * reach + 1;
    wrapped
        .windows(width)
        .map(|window| window.iter().sum::<f64>() / width as f64)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_near, history_of_load};

    #[test]
    fn a_mean_runs_over_midnight() {
        assert_eq!(moving_mean(&[3.0, 0.0, 0.0, 0.0], 1), [1.0, 1.0, 0.0, 1.0]);
    }

    #[test]
    fn a_busy_evening_counts_for_more_than_a_busy_morning() {
        let like_latest_kw = |busy_hour: usize| {
            let history =
                history_of_load(|day, hour| 1.0 + f64::from((day, hour) == (19, busy_hour)));
            let series = history.site_series(Flow::Load, 0).unwrap();
            Predictors::of_day(series, 20, None).unwrap().profiles_kw[1][12]
        };
        assert_near(like_latest_kw(2), 1.0, 0.01);
        assert!(like_latest_kw(23) > 1.15);
    }

    #[test]
    fn the_first_day_has_no_predictors() {
        let history = history_of_load(|_, _| 1.0);
        let series = history.site_series(Flow::Load, 0).unwrap();
        assert!(Predictors::of_day(series, 0, None).is_none());
    }
}

//! Chooses the past days that a day's correlations are fitted to, and fits them.

use std::borrow::Cow;

use wattfront_study::spec::Replay;

use super::moments::{Correlations, Moments};
use crate::flow::{Flow, PerFlow};
use crate::forecaster::Forecaster;
use crate::history::WEEK;
use crate::methods::{Matching, like_days};
use crate::needs::{Form, RECENT_DAYS};

/// With fewer days of the method's own errors, departures from the recent weeks stand in for them.
const OWN_ERROR_DAYS: usize = WEEK;
/// With fewer days than this, nothing is fitted.
const FEWEST_DAYS: usize = 3;
/// A fit to fewer days than this is rough.
const SOUND_DAYS: usize = 2 * WEEK;

/// How far fitted correlations can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fit {
    /// They rest on two weeks of past errors, or more.
    Sound,
    /// They rest on only a few days.
    Rough {
        /// The days of past errors.
        days: usize,
    },
    /// There are too few days to fit them, so they are taken as 0.
    Missing {
        /// The days of past errors.
        days: usize,
    },
}

/// How far the correlations fitted for `day` can be trusted.
pub fn fit_of_correlations(forecaster: &Forecaster, day: usize) -> Fit {
    PastErrors::before(forecaster, day).fit()
}

/// The correlations of a day's futures: those that `replay` gives, and the rest fitted.
pub(crate) fn correlations(
    forecaster: &Forecaster,
    replay: &Replay,
    day: usize,
) -> PerFlow<Correlations> {
    let given_site = replay.site_correlation.given();
    let given_hourly = replay.time_correlation.given();
    let fitted = if given_site.is_some() && given_hourly.is_some() {
        None
    } else {
        PastErrors::before(forecaster, day).correlations(given_site)
    };
    let mut correlations = fitted.unwrap_or_else(|| {
        PerFlow::from_fn(|_| Correlations {
            site: given_site.unwrap_or(0.0),
            ..Correlations::default()
        })
    });
    if let Some(hourly) = given_hourly {
        let per_slot = hourly.powf(forecaster.history().calendar.hours());
        for flow in Flow::ALL {
            correlations[flow].common_time = per_slot;
            correlations[flow].own_time = per_slot;
        }
    }
    correlations
}

/// The errors that one day's correlations are fitted to.
struct PastErrors<'a> {
    forecaster: &'a Forecaster,
    days: Vec<usize>,
    baseline: Baseline,
}

/// What a past day's errors are measured from.
#[derive(Clone, Copy)]
enum Baseline {
    /// The method's forecast of it.
    Forecast,
    /// The other past days.
    OtherDays,
}

impl<'a> PastErrors<'a> {
    fn before(forecaster: &'a Forecaster, day: usize) -> Self {
        let forecast_days = forecaster.error_days(day, Form::Quantiles);
        if forecast_days.len() >= OWN_ERROR_DAYS {
            return Self {
                forecaster,
                days: forecast_days,
                baseline: Baseline::Forecast,
            };
        }
        let recent_days = day.saturating_sub(RECENT_DAYS)..day;
        Self {
            forecaster,
            days: forecaster.history().measured_days(recent_days).collect(),
            baseline: Baseline::OtherDays,
        }
    }

    fn fit(&self) -> Fit {
        match self.days.len() {
            days @ ..FEWEST_DAYS => Fit::Missing { days },
            days @ FEWEST_DAYS..SOUND_DAYS => Fit::Rough { days },
            SOUND_DAYS.. => Fit::Sound,
        }
    }

    /// `None` if there are too few days.
    fn correlations(&self, given_site: Option<f64>) -> Option<PerFlow<Correlations>> {
        if self.days.len() < FEWEST_DAYS {
            return None;
        }
        let mut totals = PerFlow::<Moments>::default();
        let mut between_flows = 0.0;
        for &day in &self.days {
            let mut net_error = 0.0;
            let mut squared_errors = 0.0;
            for flow in Flow::ALL {
                let moments = self.moments(flow, day);
                totals[flow].add(&moments);
                let error = flow.sign() * moments.total_error();
                net_error += error;
                squared_errors += error * error;
            }
            between_flows += net_error * net_error - squared_errors;
        }
        // The flows are drawn independently, though a dull day also raises the load. So the load
        // carries the covariance between them too.
        Some(PerFlow {
            load: totals.load.fit(given_site, between_flows),
            pv: totals.pv.fit(given_site, 0.0),
            hot_water: totals.hot_water.fit(given_site, 0.0),
        })
    }

    fn moments(&self, flow: Flow, day: usize) -> Cow<'a, Moments> {
        match self.baseline {
            Baseline::Forecast => Cow::Borrowed(self.forecaster.error_moments(flow, day)),
            Baseline::OtherDays => {
                let days = self.days.iter().copied();
                let other_days: Vec<usize> = days.filter(|&other| other != day).collect();
                let moments = Moments::of_day(self.forecaster.history(), flow, day, |series| {
                    Some(Cow::Owned(like_days(
                        series,
                        day,
                        &other_days,
                        Matching::Clock,
                    )))
                });
                Cow::Owned(moments)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use rand_distr::StandardNormal;
    use wattfront_data::synthetic::stream;
    use wattfront_study::spec::ForecastMethod;

    use super::*;
    use crate::history::History;
    use crate::testing::{assert_near, empty_history, fill, noisy_history, replay_with};

    /// Twenty sites whose loads are 10 kW plus normal scores with these correlations.
    fn correlated_history(seed: u64, site: f64, hourly: f64) -> History {
        let mut rng = stream(&[seed]);
        let mut history = empty_history("UTC", "2023-01-01", "2023-05-31", 20);
        let slots = history.calendar.clock.len();
        let mut process = || {
            let mut scores = vec![0.0; slots];
            for slot in 1..slots {
                let fresh: f64 = rng.sample(StandardNormal);
                scores[slot] = hourly * scores[slot - 1] + (1.0 - hourly * hourly).sqrt() * fresh;
            }
            scores
        };
        let common = process();
        for index in 0..history.sites.len() {
            let own = process();
            fill(&mut history, Flow::Load, index, |day, hour| {
                let slot = 24 * day + hour;
                10.0 + site.sqrt() * common[slot] + (1.0 - site).sqrt() * own[slot]
            });
        }
        history
    }

    #[test]
    fn it_finds_the_correlations_that_made_the_history() {
        for (seed, site, hourly) in [(1, 0.2, 0.7), (2, 0.6, 0.3)] {
            let history = correlated_history(seed, site, hourly);
            let forecaster = Forecaster::with_defaults(history, ForecastMethod::QuantileRegression);
            let fitted = correlations(&forecaster, &Replay::default(), 150).load;
            assert_near(fitted.site, site, 0.1);
            assert_near(fitted.common_time, hourly, 0.15);
            assert_near(fitted.own_time, hourly, 0.15);
        }
    }

    #[test]
    fn a_given_hourly_correlation_is_scaled_to_the_slot() {
        let mut history = noisy_history(1);
        history.calendar.step_seconds = 1800;
        let forecaster = Forecaster::with_defaults(history, ForecastMethod::LastWeek);
        let expected = Correlations {
            site: 0.3,
            common_time: 0.5,
            own_time: 0.5,
        };
        let found = correlations(&forecaster, &replay_with(0.3, 0.25), 20);
        assert_eq!(found, PerFlow::from_fn(|_| expected));
    }

    #[test]
    fn few_days_of_errors_make_a_rough_fit_or_none() {
        // The method's own errors start on day 8, and count once there are seven of them.
        let forecaster = Forecaster::with_defaults(noisy_history(1), ForecastMethod::LastWeek);
        for (day, fit) in [
            (2, Fit::Missing { days: 2 }),
            (3, Fit::Rough { days: 3 }),
            (14, Fit::Sound),
            (15, Fit::Rough { days: 7 }),
            (21, Fit::Rough { days: 13 }),
            (22, Fit::Sound),
        ] {
            assert_eq!(fit_of_correlations(&forecaster, day), fit, "day {day}");
        }
        assert_eq!(
            correlations(&forecaster, &Replay::default(), 2),
            PerFlow::default()
        );
    }

    #[test]
    fn the_fit_reads_earlier_days_only() {
        let history = correlated_history(3, 0.4, 0.5);
        // Day 12 is fitted to departures from other days, and day 40 to the method's errors.
        for day in [12, 40] {
            let fitted_with_zeros_from = |first_zero: usize| {
                let mut changed = history.clone();
                fill(&mut changed, Flow::Load, 0, |other, hour| {
                    history.on(Flow::Load, 0, other).unwrap()[hour] * f64::from(other < first_zero)
                });
                correlations(
                    &Forecaster::with_defaults(changed, ForecastMethod::LastWeek),
                    &Replay::default(),
                    day,
                )
            };
            let unchanged = fitted_with_zeros_from(usize::MAX);
            assert_eq!(fitted_with_zeros_from(day), unchanged);
            assert_ne!(fitted_with_zeros_from(day - 1), unchanged);
        }
    }
}

//! Day-ahead forecasts of every series, by the study's method.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use wattfront_study::spec::{Centre, Forecast, ForecastMethod};

use crate::correlation::Moments;
use crate::curves::{Curves, SiteCurves};
use crate::flow::{Flow, PerFlow};
use crate::history::History;
use crate::methods::{Auto, HoltWinters, PointMethod, QuantileFile, QuantileRegression};
use crate::needs::{ERROR_DAYS, Form, RECENT_DAYS, lead_days};

/// Forecasts any day from the days before it, and remembers what is slow to work out.
///
/// Threads share it. Nothing may wait on other threads while it fills one of the caches, or two
/// threads could wait on each other.
pub struct Forecaster {
    history: Arc<History>,
    settings: Forecast,
    method: Method,
    /// By day.
    error_moments: Vec<PerFlow<OnceLock<Moments>>>,
}

/// A method, with what it has read or worked out.
enum Method {
    Auto(Auto),
    Regression(QuantileRegression),
    /// No forecast, but what was measured.
    Measured,
    /// One value a slot, spread by the method's errors of the last `spread_days`.
    Point {
        method: PointMethod,
        spread_days: usize,
    },
    /// A study that needs no forecast does not read its file.
    File(Option<QuantileFile>),
}

impl Forecaster {
    /// Works nothing out yet. `file` is used by `method = "file"`, which forecasts nothing without
    /// it.
    pub fn new(history: Arc<History>, settings: &Forecast, file: Option<QuantileFile>) -> Self {
        let history_days = settings.history_days();
        let method = match settings.method {
            ForecastMethod::Auto => Method::Auto(Auto::new(&history, history_days)),
            ForecastMethod::QuantileRegression => {
                Method::Regression(QuantileRegression::new(&history, history_days))
            }
            ForecastMethod::HoltWinters => Method::Point {
                method: PointMethod::HoltWinters(HoltWinters::new(&history, history_days)),
                spread_days: RECENT_DAYS,
            },
            ForecastMethod::LastWeek => Method::Point {
                method: PointMethod::LastWeek,
                spread_days: history_days,
            },
            ForecastMethod::File => Method::File(file),
        };
        Self {
            error_moments: vec![PerFlow::default(); history.calendar.days.len()],
            settings: settings.clone(),
            method,
            history,
        }
    }

    /// One that gives what was measured, for a study that has only foresight and no history.
    pub fn without_errors(history: Arc<History>, settings: &Forecast) -> Self {
        Self {
            method: Method::Measured,
            ..Self::new(history, settings, None)
        }
    }

    /// False for one made by [`Self::without_errors`].
    pub fn has_errors(&self) -> bool {
        !matches!(self.method, Method::Measured)
    }

    /// What the forecasts are made from. It holds every day, the forecast ones too.
    pub(crate) fn history(&self) -> &History {
        &self.history
    }

    /// The study's `forecast.method`.
    pub fn method(&self) -> ForecastMethod {
        self.settings.method
    }

    /// Whether the method gives quantiles itself, and so has curves on every day that it can
    /// forecast at all.
    pub fn has_own_quantiles(&self) -> bool {
        match self.method {
            Method::Auto(_) | Method::Regression(_) | Method::Measured | Method::File(_) => true,
            Method::Point { .. } => false,
        }
    }

    /// Whether `day` has enough history before it, or a whole forecast in the file.
    ///
    /// Ask for the forecasts and futures of such days only.
    pub fn can_forecast(&self, day: usize, form: Form) -> bool {
        let is_covered = match &self.method {
            Method::File(Some(file)) => file.covers(day),
            Method::Measured => return true,
            Method::File(None) | Method::Auto(_) | Method::Regression(_) | Method::Point { .. } => {
                true
            }
        };
        is_covered && day >= self.history.first_day + lead_days(&self.settings, form)
    }

    /// The recent days before `day` that were both forecast and measured, in order.
    pub fn error_days(&self, day: usize, form: Form) -> Vec<usize> {
        self.history
            .measured_days(day.saturating_sub(ERROR_DAYS)..day)
            .filter(|&past| self.can_forecast(past, form))
            .collect()
    }

    /// The quantile forecast of a day; `None` if the site has no such flow.
    pub fn curves(&self, flow: Flow, site: usize, day: usize) -> Option<Cow<'_, Curves>> {
        let series = self.history.site_series(flow, site)?;
        let curves = match &self.method {
            Method::Auto(auto) => Cow::Owned(auto.curves(series, day)),
            Method::Measured => Cow::Owned(Curves::certain(series.on(day))),
            Method::Regression(regression) => Cow::Owned(regression.curves(series, day)),
            Method::Point {
                method,
                spread_days,
            } => Cow::Owned(method.curves(series, day, *spread_days)),
            Method::File(file) => Cow::Borrowed(file.as_ref()?.curves(flow, site, day)?),
        };
        Some(curves)
    }

    /// [`Self::curves`] of each of a site's flows.
    pub fn site_curves(&self, site: usize, day: usize) -> SiteCurves<'_> {
        PerFlow::from_fn(|flow| self.curves(flow, site, day))
    }

    /// The central forecast of a day, in kW; `None` if the site has no such flow.
    ///
    /// The median needs only [`Form::Point`]. The mean needs [`Form::Quantiles`].
    pub fn centre(&self, flow: Flow, site: usize, day: usize, centre: Centre) -> Option<Vec<f64>> {
        if let Method::Point { method, .. } = &self.method
            && centre == Centre::Median
        {
            return Some(method.point(self.history.site_series(flow, site)?, day));
        }
        Some(self.curves(flow, site, day)?.centre(centre))
    }

    /// The moments of the method's errors on a past day. Many later days ask for the same ones.
    pub(crate) fn error_moments(&self, flow: Flow, day: usize) -> &Moments {
        self.error_moments[day][flow].get_or_init(|| {
            Moments::of_day(&self.history, flow, day, |series| {
                self.curves(flow, series.site, day)
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{OWN_METHODS, fill, noisy_history, settings};

    impl Forecaster {
        /// With the method's default settings.
        pub(crate) fn with_defaults(history: History, method: ForecastMethod) -> Self {
            Self::new(Arc::new(history), &settings(method), None)
        }
    }

    /// The history, with 1 kW more in the first site's flows from `day` on.
    fn raised_from(history: &History, day: usize) -> History {
        let mut raised = history.clone();
        for flow in Flow::ALL {
            fill(&mut raised, flow, 0, |other, hour| {
                history.on(flow, 0, other).unwrap()[hour] + f64::from(other >= day)
            });
        }
        raised
    }

    #[test]
    fn a_forecast_reads_earlier_days_only() {
        let history = noisy_history(1);
        for method in OWN_METHODS {
            let plain = Forecaster::with_defaults(history.clone(), method);
            // Every day of a week, since the regression is fitted on one of them.
            for day in 15..22 {
                let later_raised = Forecaster::with_defaults(raised_from(&history, day), method);
                let earlier_raised =
                    Forecaster::with_defaults(raised_from(&history, day - 1), method);
                let expected = plain.site_curves(0, day);
                assert_eq!(
                    later_raised.site_curves(0, day),
                    expected,
                    "{method:?} {day}"
                );
                assert_ne!(
                    earlier_raised.site_curves(0, day),
                    expected,
                    "{method:?} {day}"
                );
            }
        }
    }

    #[test]
    fn a_forecast_does_not_depend_on_those_asked_for_before() {
        for method in OWN_METHODS {
            let used = Forecaster::with_defaults(noisy_history(2), method);
            for day in (15..45).rev() {
                for site in [1, 0] {
                    let fresh = Forecaster::with_defaults(noisy_history(2), method);
                    assert_eq!(used.site_curves(site, day), fresh.site_curves(site, day));
                }
            }
        }
    }

    #[test]
    fn forecasts_start_once_there_is_the_history() {
        for (method, form, first) in [
            (ForecastMethod::QuantileRegression, Form::Point, 17),
            (ForecastMethod::QuantileRegression, Form::Quantiles, 17),
            (ForecastMethod::HoltWinters, Form::Point, 17),
            (ForecastMethod::HoltWinters, Form::Quantiles, 18),
            (ForecastMethod::LastWeek, Form::Point, 10),
            (ForecastMethod::LastWeek, Form::Quantiles, 11),
        ] {
            let forecaster = Forecaster::with_defaults(
                History {
                    first_day: 3,
                    ..noisy_history(3)
                },
                method,
            );
            assert!(
                !forecaster.can_forecast(first - 1, form),
                "{method:?} {form:?}"
            );
            assert!(forecaster.can_forecast(first, form), "{method:?} {form:?}");
        }
    }

    #[test]
    fn error_days_were_forecast_and_measured_within_eight_weeks() {
        let mut history = noisy_history(4);
        history.is_measured[9] = false;
        let forecaster = Forecaster::with_defaults(history, ForecastMethod::LastWeek);
        assert_eq!(forecaster.error_days(12, Form::Point), [7, 8, 10, 11]);
        assert_eq!(forecaster.error_days(12, Form::Quantiles), [8, 10, 11]);
        assert_eq!(
            forecaster.error_days(80, Form::Point),
            Vec::from_iter(24..80)
        );
    }

    #[test]
    fn a_flow_that_a_site_lacks_has_no_forecast() {
        for method in OWN_METHODS {
            let forecaster = Forecaster::with_defaults(noisy_history(5), method);
            let curves = forecaster.site_curves(1, 20);
            assert!(curves.load.is_some() && curves.pv.is_none() && curves.hot_water.is_none());
            assert_eq!(forecaster.centre(Flow::Pv, 1, 20, Centre::Median), None);
        }
    }
}

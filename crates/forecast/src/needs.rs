//! How much history a study's forecasts need, and how much they read.

use wattfront_study::spec::{Forecast, ForecastMethod};

use crate::history::WEEK;

/// Past errors are taken from this many days.
pub(crate) const ERROR_DAYS: usize = 8 * WEEK;
/// PV, hot water, and the spread of a point forecast come from this many days.
pub(crate) const RECENT_DAYS: usize = 4 * WEEK;
/// `auto` weighs its methods by their losses on this many days.
pub(crate) const SCORED_DAYS: usize = 3 * WEEK;

/// The regression needs one week for its inputs, and another to fit to.
pub(crate) const REGRESSION_LEAD_DAYS: usize = 2 * WEEK;

/// How much a forecast says of each slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// One value.
    Point,
    /// A quantile curve.
    Quantiles,
}

/// What a study that forecasts asks of the past.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Needs {
    /// The fullest form that any point of the study uses.
    pub form: Form,
    /// Some futures have correlations that are fitted to past errors.
    pub fitted_correlations: bool,
    /// Some futures are whole days of past errors.
    pub past_errors: bool,
}

impl Needs {
    /// The days of history without which the study cannot start.
    pub fn days_needed(self, settings: &Forecast) -> usize {
        let for_forecast = lead_days(settings, self.form);
        if self.past_errors {
            for_forecast.max(lead_days(settings, Form::Point) + WEEK)
        } else {
            for_forecast
        }
    }

    /// The days of history that can affect a result.
    pub fn days_read(self, settings: &Forecast) -> usize {
        let by_method = match settings.method {
            ForecastMethod::QuantileRegression | ForecastMethod::LastWeek => {
                settings.history_days() + 2 * WEEK
            }
            ForecastMethod::Auto => settings.history_days() + 2 * WEEK + SCORED_DAYS,
            ForecastMethod::HoltWinters => settings.history_days() + RECENT_DAYS,
            ForecastMethod::File => 0,
        };
        // Every method is scored beside last week's values, spread by their own errors.
        let by_yardstick = WEEK + RECENT_DAYS;
        let by_forecast = by_method.max(by_yardstick);
        if self.fitted_correlations || self.past_errors {
            by_forecast + ERROR_DAYS
        } else {
            by_forecast
        }
    }
}

/// The days of history before which there is no forecast.
pub(crate) fn lead_days(settings: &Forecast, form: Form) -> usize {
    // A point forecast needs a day of its own errors to have quantiles.
    let for_spread = match form {
        Form::Point => 0,
        Form::Quantiles => 1,
    };
    match settings.method {
        ForecastMethod::Auto | ForecastMethod::QuantileRegression => REGRESSION_LEAD_DAYS,
        ForecastMethod::HoltWinters => settings.history_days() + for_spread,
        ForecastMethod::LastWeek => WEEK + for_spread,
        ForecastMethod::File => 0,
    }
}

#[cfg(test)]
mod tests {
    use ForecastMethod::{File, HoltWinters, LastWeek, QuantileRegression};

    use super::*;
    use crate::testing::settings;

    const POINT: Needs = Needs {
        form: Form::Point,
        fitted_correlations: false,
        past_errors: false,
    };
    const FITTED: Needs = Needs {
        form: Form::Quantiles,
        fitted_correlations: true,
        ..POINT
    };
    const RESAMPLED: Needs = Needs {
        past_errors: true,
        ..POINT
    };

    #[test]
    fn each_method_needs_and_reads_its_own_days() {
        for (method, history_days, needs, needed, read) in [
            (QuantileRegression, None, POINT, 14, 70),
            (QuantileRegression, None, FITTED, 14, 126),
            (QuantileRegression, None, RESAMPLED, 21, 126),
            (QuantileRegression, Some(10), POINT, 14, 35),
            (HoltWinters, None, POINT, 14, 42),
            (HoltWinters, Some(30), FITTED, 31, 114),
            (LastWeek, None, POINT, 7, 42),
            (LastWeek, None, FITTED, 8, 98),
            (File, None, POINT, 0, 35),
            (File, None, RESAMPLED, 7, 91),
        ] {
            let settings = Forecast {
                history_days,
                ..settings(method)
            };
            assert_eq!(needs.days_needed(&settings), needed, "{method:?} {needs:?}");
            assert_eq!(needs.days_read(&settings), read, "{method:?} {needs:?}");
        }
    }
}

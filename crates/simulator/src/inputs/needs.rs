//! What a study asks of the days before its period.

use wattfront_forecast::{self as forecast, ANALOG_DAYS, Form};
use wattfront_study::Study;
use wattfront_study::spec::{Centre, Errors, Forecast, PeakRule, Plan, Pricing};

/// From any day of one month back to the first of the month before.
const TWO_MONTHS: usize = 62;

/// What any point of the study asks of the past. All its worlds meet the same needs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Needs {
    /// `None` if nothing is forecast.
    pub forecasts: Option<forecast::Needs>,
    /// Some policy learns from last month's peaks.
    pub last_month: bool,
    /// Some policy counts a chain of its net load from past days.
    pub analogs: bool,
    /// Some policy plans on a forecast, and so must not be shown a later day through any other.
    pub plans_on_forecasts: bool,
}

impl Needs {
    /// Over all of the study's settings.
    pub fn of(study: &Study) -> Self {
        let mut needs = Self {
            forecasts: None,
            last_month: false,
            analogs: false,
            plans_on_forecasts: false,
        };
        for (index, setting) in study.settings.iter().enumerate() {
            let (spec, policy) = (study.spec(index), &setting.policy);
            needs.last_month |= policy.peak == PeakRule::LastMonth;
            needs.analogs |= policy.plan == Plan::Adaptive;
            let is_market = matches!(spec.pricing(), Pricing::Market(_));
            needs.plans_on_forecasts |=
                policy.plan.uses_forecast() || is_market && !policy.plan.uses_foresight();
            let draws_futures = spec.replays() || policy.plan.uses_scenarios();
            if !draws_futures && !policy.plan.uses_forecast() {
                continue;
            }
            let forecasts = needs.forecasts.get_or_insert(forecast::Needs {
                form: Form::Point,
                fitted_correlations: false,
                past_errors: false,
            });
            let errors = draws_futures.then_some(spec.futures().errors);
            let plans_on_the_mean = policy.plan.uses_forecast() && policy.centre == Centre::Mean;
            if is_market || plans_on_the_mean || errors == Some(Errors::Quantiles) {
                forecasts.form = Form::Quantiles;
            }
            forecasts.past_errors |= errors == Some(Errors::History);
            forecasts.fitted_correlations |= draws_futures && spec.futures().fits_correlations();
        }
        needs
    }

    /// The days of history without which the study cannot start.
    pub(super) fn days_needed(self, settings: &Forecast) -> usize {
        self.forecasts
            .map_or(0, |needs| needs.days_needed(settings))
    }

    /// The days of history that can affect a result.
    pub(super) fn days_read(self, settings: &Forecast) -> usize {
        let mut for_forecasts = self.forecasts.map_or(0, |needs| needs.days_read(settings));
        if self.analogs {
            // Each analog is restated by its own forecast, made without fitted errors.
            let of_analog = forecast::Needs {
                form: Form::Quantiles,
                fitted_correlations: false,
                past_errors: false,
            };
            for_forecasts = for_forecasts.max(ANALOG_DAYS + of_analog.days_read(settings));
        }
        if self.last_month {
            for_forecasts.max(TWO_MONTHS)
        } else {
            for_forecasts
        }
    }
}

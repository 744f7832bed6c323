//! Sets up a world's forecasts, and makes sure that each day of its period has one.

use std::sync::Arc;

use wattfront_data::Error;
use wattfront_forecast::{Fit, Forecaster, Form, History, QuantileFile, fit_of_correlations};
use wattfront_study::spec::ForecastMethod;

use super::files::Files;
use super::needs::Needs;
use super::order::DataOrder;
use super::world::World;

/// The forecaster of `history`. Its file is read only if something is forecast.
pub(super) fn forecaster(
    files: &mut Files,
    order: &DataOrder,
    needs: Needs,
    history: &Arc<History>,
) -> Result<Forecaster, Error> {
    let settings = order.forecast;
    if order.is_market && needs.forecasts.is_none() {
        return Ok(Forecaster::without_errors(history.clone(), settings));
    }
    let mut quantiles = None;
    if let Some(file) = &settings.file
        && settings.method == ForecastMethod::File
        && needs.forecasts.is_some()
    {
        let recording = files.recording(
            "forecast",
            file,
            &QuantileFile::read_options(&history.calendar),
        )?;
        let read = QuantileFile::new(&recording, history, order.pv_scale);
        quantiles = Some(read.map_err(|error| error.in_file(files.path(file)))?);
    }
    Ok(Forecaster::new(history.clone(), settings, quantiles))
}

/// The world's days that can be forecast. Any other is refused if the user asked for it, and is
/// otherwise left out with a warning.
pub(super) fn forecastable_days(
    files: &mut Files,
    order: &DataOrder,
    world: &World,
) -> Result<Vec<usize>, Error> {
    let Some(needs) = world.needs.forecasts else {
        return Ok(world.days.clone());
    };
    let forecaster = &world.forecaster;
    let has_errors =
        |day: usize| !needs.past_errors || forecaster.error_days(day, Form::Point).len() >= 2;
    let is_ready = |day: &usize| forecaster.can_forecast(*day, needs.form) && has_errors(*day);
    let (ready, unready): (Vec<usize>, Vec<usize>) = world.days.iter().copied().partition(is_ready);

    if let Some(&day) = unready.first() {
        let reason = if forecaster.can_forecast(day, needs.form) {
            "errors = \"history\" needs forecasts of earlier days".to_owned()
        } else if order.forecast.method == ForecastMethod::File {
            "`forecast.file` does not cover every series in every slot".to_owned()
        } else {
            format!(
                "the forecast needs {} days of history",
                needs.days_needed(order.forecast)
            )
        };
        let period = order.period;
        let was_asked_for = period.days.is_some()
            || period.from.is_some() && (day == world.days[0] || period.to.is_some());
        if was_asked_for || ready.is_empty() {
            let fix = match ready.first() {
                Some(&first) => format!("the first day that would work is {}", world.date(first)),
                None => "add the missing data, or choose other days".to_owned(),
            };
            let problem = format!("includes {}, where {reason}", world.date(day));
            return Err(files.study.refuse("period", problem, fix));
        }
        files.warn(format!(
            "{} days are left out, from {} on: {reason}",
            unready.len(),
            world.date(day)
        ));
    }
    if needs.fitted_correlations {
        let mut fits = ready
            .iter()
            .map(|&day| (day, fit_of_correlations(forecaster, day)));
        if let Some((day, fit)) = fits.find(|(_, fit)| *fit != Fit::Sound) {
            let place = if day == ready[0] {
                "the period".to_owned()
            } else {
                world.date(day)
            };
            warn_of_fit(files, fit, &place);
        }
    }
    Ok(ready)
}

fn warn_of_fit(files: &mut Files, fit: Fit, place: &str) {
    let (days, outcome) = match fit {
        Fit::Sound => return,
        Fit::Rough { days } => (days, "are rough"),
        Fit::Missing { days } => (days, "are taken as 0, which understates the risk"),
    };
    files.warn(format!(
        "only {days} days of past errors precede {place}, so its first fitted correlations \
         {outcome}; start later, or give numbers in [replay]"
    ));
}

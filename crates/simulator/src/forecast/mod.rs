//! Day-ahead forecasts. Each is made from the days before its own, and from nothing later.

mod correlation;
mod curves;
mod file;
mod holt_winters;
mod recent;
mod regression;

use std::borrow::Cow;
use std::sync::OnceLock;

use wattfront_data::synthetic::day_number;

pub(crate) use correlation::Correlation;
pub(crate) use curves::Curves;
pub(crate) use wattfront_data::statistics::dot;

use crate::Error;
use crate::inputs::{Files, Flow, Needs, World};
use crate::statistics::quantile;
use crate::study::spec::{Centre, Forecast, ForecastMethod, Spec};
use correlation::Moments;
use file::QuantileFile;
use regression::Regression;

const WEEK: usize = 7;
/// Past errors are taken from this many days.
const ERROR_DAYS: usize = 56;
/// PV, hot water, and the spread of a point forecast come from this many.
const RECENT_DAYS: usize = 28;

/// The method, and what it has already worked out. Nothing here may wait on other threads while it fills a cell.
pub(crate) struct Forecaster {
    settings: Forecast,
    file: Option<QuantileFile>,
    /// By site and week: a regression is fitted every seventh day.
    regressions: Vec<Vec<OnceLock<Option<Box<Regression>>>>>,
    /// By site, flow and day, on the wall clock's slots.
    smoothed: Vec<[OnceLock<Vec<OnceLock<Vec<f64>>>>; 3]>,
    /// By day and flow.
    moments: Vec<[OnceLock<Moments>; 3]>,
}

fn cells<T: Default>(count: usize) -> Vec<T> {
    (0..count).map(|_| T::default()).collect()
}

impl Forecast {
    fn window(&self) -> usize {
        self.history_days.unwrap_or(match self.method {
            ForecastMethod::QuantileRegression => 56,
            ForecastMethod::HoltWinters => 2 * WEEK,
            ForecastMethod::LastWeek | ForecastMethod::File => RECENT_DAYS,
        })
    }

    /// The history before which there is no forecast.
    fn lead(&self, quantiles: bool) -> usize {
        match self.method {
            ForecastMethod::QuantileRegression => 2 * WEEK,
            // A point forecast needs a day of its own errors to have quantiles.
            ForecastMethod::HoltWinters => self.window() + usize::from(quantiles),
            ForecastMethod::LastWeek => WEEK + usize::from(quantiles),
            ForecastMethod::File => 0,
        }
    }
}

/// The days of history without which the study cannot start.
pub(crate) fn days_needed(settings: &Forecast, needs: Needs) -> usize {
    let for_errors = if needs.past_errors {
        settings.lead(false) + WEEK
    } else {
        0
    };
    if needs.forecasts {
        settings.lead(needs.quantiles).max(for_errors)
    } else {
        0
    }
}

/// The days of history that can affect a result.
pub(crate) fn days_read(settings: &Forecast, needs: Needs) -> usize {
    // Every method is scored beside last week's values, spread by their own errors.
    let yardstick = WEEK + RECENT_DAYS;
    let own = match settings.method {
        ForecastMethod::QuantileRegression | ForecastMethod::LastWeek => {
            settings.window() + 2 * WEEK
        }
        ForecastMethod::HoltWinters => settings.window() + RECENT_DAYS,
        ForecastMethod::File => 0,
    };
    if needs.forecasts {
        own.max(yardstick)
            + if needs.fitted_correlations || needs.past_errors {
                ERROR_DAYS
            } else {
                0
            }
    } else {
        0
    }
}

impl Forecaster {
    pub fn new(settings: &Forecast, sites: usize, days: usize) -> Self {
        let weeks = if settings.method == ForecastMethod::QuantileRegression {
            days / WEEK + 2
        } else {
            0
        };
        Self {
            settings: settings.clone(),
            file: None,
            regressions: (0..sites).map(|_| cells(weeks)).collect(),
            smoothed: cells(sites),
            moments: cells(days),
        }
    }

    pub fn method(&self) -> ForecastMethod {
        self.settings.method
    }
}

/// Reads the forecast file, if any, and makes sure that every day of the period can be forecast.
pub(crate) fn prepare(files: &mut Files, spec: &Spec, world: &mut World) -> Result<(), Error> {
    if !world.needs.forecasts {
        return Ok(());
    }
    if let (ForecastMethod::File, Some(file)) = (spec.forecast.method, &spec.forecast.file) {
        world.forecaster.file = Some(QuantileFile::read(files, file, world)?);
    }
    let needs = world.needs;
    let ready = |world: &World, day: usize| {
        world.can_forecast(day, needs.quantiles)
            && (!needs.past_errors || world.error_days(day, false).len() >= 2)
    };
    let (days, unready): (Vec<usize>, Vec<usize>) =
        world.days.iter().partition(|&&day| ready(world, day));
    if let Some(&day) = unready.first() {
        let date = |day: usize| world.calendar.days[day].date.to_string();
        let reason = match (
            spec.forecast.method,
            world.can_forecast(day, needs.quantiles),
        ) {
            (ForecastMethod::File, false) => {
                "`forecast.file` does not cover every series in every slot".to_owned()
            }
            (_, true) => "errors = \"history\" needs forecasts of earlier days".to_owned(),
            _ => format!(
                "the forecast needs {} days of history",
                days_needed(&spec.forecast, needs)
            ),
        };
        if spec.period.days.is_some()
            || spec.period.from.is_some() && (day == world.days[0] || spec.period.to.is_some())
            || days.is_empty()
        {
            let fix = days.first().map_or(
                "add the missing data, or choose other days".into(),
                |&day| format!("the first day that would work is {}", date(day)),
            );
            return Err(files.study.refuse(
                "period",
                format!("includes {}, where {reason}", date(day)),
                fix,
            ));
        }
        files.warn(format!(
            "{} days are left out, from {} on: {reason}",
            unready.len(),
            date(day)
        ));
    }
    world.days = days;
    let fewest = world
        .days
        .first()
        .map_or(0, |&day| world.fitting_days(day).0.len());
    if needs.fitted_correlations && fewest < 2 * WEEK {
        let outcome = if fewest < correlation::FEWEST_DAYS {
            "are taken as 0, which understates the risk"
        } else {
            "are rough"
        };
        files.warn(format!("only {fewest} days of past errors precede the period, so its first fitted correlations {outcome}; start later, or give numbers in [replay]"));
    }
    Ok(())
}

impl World {
    fn can_forecast(&self, day: usize, quantiles: bool) -> bool {
        let from_file = self
            .forecaster
            .file
            .as_ref()
            .is_none_or(|file| file.complete[day]);
        from_file && day >= self.history_from + self.forecaster.settings.lead(quantiles)
    }

    /// The recent days before `day` that were both forecast and measured.
    pub fn error_days(&self, day: usize, quantiles: bool) -> Vec<usize> {
        (day.saturating_sub(ERROR_DAYS)..day)
            .filter(|&past| self.measured[past] && self.can_forecast(past, quantiles))
            .collect()
    }

    /// `None` where the site has no such series.
    pub fn curves(&self, flow: Flow, site: usize, day: usize) -> Option<Cow<'_, Curves>> {
        let values = self.flow(flow, site)?;
        let settings = &self.forecaster.settings;
        Some(match (settings.method, flow) {
            (ForecastMethod::File, _) => {
                Cow::Borrowed(self.forecaster.file.as_ref()?.curves(flow, site, day)?)
            }
            (ForecastMethod::QuantileRegression, Flow::Load) => {
                Cow::Owned(self.regressed(values, site, day))
            }
            (ForecastMethod::QuantileRegression, _) => {
                Cow::Owned(self.like_recent_days(flow, values, day))
            }
            (ForecastMethod::LastWeek, _) => Cow::Owned(self.spread(
                ForecastMethod::LastWeek,
                flow,
                site,
                day,
                settings.window(),
            )?),
            (ForecastMethod::HoltWinters, _) => Cow::Owned(self.spread(
                ForecastMethod::HoltWinters,
                flow,
                site,
                day,
                RECENT_DAYS,
            )?),
        })
    }

    /// The central forecast.
    pub fn centre(&self, flow: Flow, site: usize, day: usize, centre: Centre) -> Option<Vec<f64>> {
        let method = self.forecaster.method();
        if centre == Centre::Median
            && matches!(
                method,
                ForecastMethod::LastWeek | ForecastMethod::HoltWinters
            )
        {
            return self.point(method, flow, site, day);
        }
        Some(self.curves(flow, site, day)?.centre(centre))
    }

    /// The yardstick of every method, if there is the history for it.
    pub fn last_week(&self, flow: Flow, site: usize, day: usize) -> Option<Vec<f64>> {
        (day >= self.history_from + WEEK)
            .then(|| self.point(ForecastMethod::LastWeek, flow, site, day))?
    }

    pub fn last_week_curves(&self, flow: Flow, site: usize, day: usize) -> Option<Curves> {
        (day > self.history_from + WEEK)
            .then(|| self.spread(ForecastMethod::LastWeek, flow, site, day, RECENT_DAYS))?
    }

    /// An earlier day's values on the wall clock's slots.
    fn by_clock<'a>(&'a self, values: &'a [f64], day: usize) -> impl Iterator<Item = f64> + 'a {
        (0..self.calendar.slots_per_day())
            .map(move |index| values[self.calendar.slot_at(day, index)])
    }

    fn point_by_clock(
        &self,
        method: ForecastMethod,
        flow: Flow,
        site: usize,
        day: usize,
    ) -> Option<Cow<'_, [f64]>> {
        let values = self.flow(flow, site)?;
        if method == ForecastMethod::LastWeek {
            return Some(self.by_clock(values, day - WEEK).collect());
        }
        let days = self.forecaster.smoothed[site][flow as usize]
            .get_or_init(|| cells(self.measured.len()));
        let forecast = days[day].get_or_init(|| {
            let per_day = self.calendar.slots_per_day();
            let history: Vec<f64> = (day - self.forecaster.settings.window()..day)
                .flat_map(|past| self.by_clock(values, past))
                .collect();
            let mut forecast = holt_winters::next_day(&history, per_day);
            // The level would otherwise lift PV off zero at night.
            (0..per_day)
                .filter(|&t| history[t..].iter().step_by(per_day).all(|&kw| kw == 0.0))
                .for_each(|t| forecast[t] = 0.0);
            forecast
        });
        Some(Cow::Borrowed(forecast))
    }

    fn point(
        &self,
        method: ForecastMethod,
        flow: Flow,
        site: usize,
        day: usize,
    ) -> Option<Vec<f64>> {
        let by_clock = self.point_by_clock(method, flow, site, day)?;
        let is_regular = self.slots(day).len() == by_clock.len();
        Some(if is_regular {
            by_clock.into_owned()
        } else {
            self.slots(day)
                .map(|slot| by_clock[self.calendar.clock_index(slot)])
                .collect()
        })
    }

    fn spread(
        &self,
        method: ForecastMethod,
        flow: Flow,
        site: usize,
        day: usize,
        window: usize,
    ) -> Option<Curves> {
        let values = self.flow(flow, site)?;
        let lead = if method == ForecastMethod::LastWeek {
            WEEK
        } else {
            self.forecaster.settings.lead(false)
        };
        let past = (day.saturating_sub(window).max(self.history_from + lead)..day)
            .filter(|&past| self.measured[past]);
        let missed = |past: usize| {
            Some(
                self.by_clock(values, past)
                    .zip(self.point_by_clock(method, flow, site, past)?.iter())
                    .map(|(real, forecast)| real - forecast)
                    .collect(),
            )
        };
        let errors: Vec<Vec<f64>> = past.filter_map(missed).collect();
        let ever_negative = values[self.slots(day - WEEK).start..self.slots(day).start]
            .iter()
            .any(|&kw| kw < 0.0);
        Some(recent::around_point(
            &self.calendar,
            day,
            &self.point(method, flow, site, day)?,
            &errors,
            if ever_negative {
                f64::NEG_INFINITY
            } else {
                0.0
            },
        ))
    }

    fn like_recent_days(&self, flow: Flow, values: &[f64], day: usize) -> Curves {
        let past: Vec<usize> = (day
            .saturating_sub(RECENT_DAYS.min(self.forecaster.settings.window()))
            .max(self.history_from)..day)
            .collect();
        recent::same_time(&self.calendar, values, day, &past, flow == Flow::Pv)
    }

    /// Yesterday's load at this time, last week's median at this time, and the temperature.
    fn regressors(&self, values: &[f64], site: usize, day: usize, slot: usize) -> [f64; 3] {
        let index = self.calendar.clock_index(slot);
        let mut week: [f64; WEEK] =
            std::array::from_fn(|back| values[self.calendar.slot_at(day - 1 - back, index)]);
        let yesterday = week[0];
        week.sort_unstable_by(f64::total_cmp);
        [
            yesterday,
            quantile(&week, 0.5),
            self.temperature[site]
                .as_ref()
                .map_or(0.0, |degrees| degrees[slot]),
        ]
    }

    fn regressed(&self, values: &[f64], site: usize, day: usize) -> Curves {
        // Weeks are counted from a fixed date, so a day's forecast does not depend on where the period starts.
        let into_week =
            |day: usize| day_number(self.calendar.days[day].date).rem_euclid(WEEK as i64) as usize;
        let fitted_on = (day - into_week(day)).max(self.history_from + 2 * WEEK);
        let model =
            self.forecaster.regressions[site][(day + into_week(0)) / WEEK].get_or_init(|| {
                let from = fitted_on
                    .saturating_sub(self.forecaster.settings.window())
                    .max(self.history_from + WEEK);
                let rows = (from..fitted_on)
                    .filter(|&past| self.measured[past])
                    .flat_map(|past| self.slots(past).map(move |slot| (past, slot)));
                let (inputs, loads): (Vec<[f64; 3]>, Vec<f64>) = rows
                    .map(|(past, slot)| (self.regressors(values, site, past, slot), values[slot]))
                    .unzip();
                (!loads.is_empty()).then(|| Box::new(Regression::fit(&inputs, &loads)))
            });
        let Some(model) = model else {
            return self.like_recent_days(Flow::Load, values, day);
        };
        let mut curves = Curves::new(curves::OWN_LEVELS.clone(), self.slots(day).len());
        self.slots(day)
            .for_each(|slot| curves.push(&model.predict(self.regressors(values, site, day, slot))));
        curves
    }
}

impl Curves {
    pub fn centre(&self, centre: Centre) -> Vec<f64> {
        (0..self.slots())
            .map(|t| {
                if centre == Centre::Mean {
                    self.mean(t)
                } else {
                    self.quantile(t, 0.5)
                }
            })
            .collect()
    }
}

//! What stands in for the sites' values on days that were not measured.

use std::sync::Arc;

use rayon::prelude::*;
use wattfront_data::Error;
use wattfront_forecast::{Flow, Forecaster, Form, History};
use wattfront_study::spec::Centre;

use super::files::Files;
use super::forecasts::forecaster;
use super::needs::Needs;
use super::order::DataOrder;

/// Gives each day before `flows_end` that was not measured the values of an earlier one.
pub(super) fn stand_in(history: &History, flows_end: usize, values: &mut [f64]) {
    for day in (history.first_day + 1..flows_end).filter(|&day| !history.is_measured[day]) {
        let earlier_kw = of_an_earlier_day(history, day, values);
        values[history.calendar.slots(day)].copy_from_slice(&earlier_kw);
    }
}

/// Of the same weekday before `day`, or else of the day before.
fn of_an_earlier_day(history: &History, day: usize, values: &[f64]) -> Vec<f64> {
    let calendar = &history.calendar;
    let earlier = if day >= history.first_day + 7 {
        day - 7
    } else {
        day.saturating_sub(1)
    };
    let same_time = |slot| values[calendar.slot_at(earlier, calendar.clock_index(slot))];
    calendar.slots(day).map(same_time).collect()
}

/// The first slot, from the day `flows_end` on, in which some site lacks a flow.
pub(super) fn first_missing_slot(history: &History, flows_end: usize) -> usize {
    let slots = history.calendar.clock.len();
    let from = history
        .calendar
        .days
        .get(flows_end)
        .map_or(slots, |day| day.slots.start);
    let series = Flow::ALL
        .iter()
        .flat_map(|&flow| history.flows[flow].iter().flatten());
    let missing = series.filter_map(|kw| (from..slots).find(|&slot| kw[slot].is_nan()));
    missing.min().unwrap_or(slots)
}

/// Fills the days from `flows_end` on, one after another, with their median forecasts. What was
/// measured of a day stays, for the next day's forecast; the last day keeps nothing.
pub(super) fn with_forecast_days(
    files: &mut Files,
    order: &DataOrder,
    needs: Needs,
    mut history: Arc<History>,
    flows_end: usize,
) -> Result<Arc<History>, Error> {
    let day_count = history.calendar.days.len();
    for day in flows_end..day_count {
        let is_last = day + 1 == day_count;
        let forecaster = forecaster(files, order, needs, &history)?;
        // No bid and no replay reads a market's last day, so that is not worth a forecast.
        let forecasts = needs.forecasts.is_some()
            && forecaster.can_forecast(day, Form::Point)
            && !(is_last && order.is_market);
        let filling = Filling {
            history: &history,
            forecaster: forecasts.then_some(&forecaster),
            day,
            keeps_measurements: !is_last,
        };
        let mut filled = History::clone(&history);
        for flow in Flow::ALL {
            let sites = (0..history.sites.len()).into_par_iter();
            filled.flows[flow] = sites.map(|site| filling.series(flow, site)).collect();
        }
        history = Arc::new(filled);
    }
    Ok(history)
}

/// One day that is being filled.
struct Filling<'a> {
    history: &'a History,
    forecaster: Option<&'a Forecaster>,
    day: usize,
    keeps_measurements: bool,
}

impl Filling<'_> {
    fn series(&self, flow: Flow, site: usize) -> Option<Arc<[f64]>> {
        let mut series = self.history.series(flow, site)?.to_vec();
        let forecast_kw = self
            .forecaster
            .and_then(|forecaster| forecaster.centre(flow, site, self.day, Centre::Median));
        let expected_kw =
            forecast_kw.unwrap_or_else(|| of_an_earlier_day(self.history, self.day, &series));
        for (kw, expected_kw) in series[self.history.calendar.slots(self.day)]
            .iter_mut()
            .zip(expected_kw)
        {
            if kw.is_nan() || !self.keeps_measurements {
                *kw = expected_kw;
            }
        }
        Some(series.into())
    }
}

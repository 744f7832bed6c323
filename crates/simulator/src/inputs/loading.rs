//! Builds a world: opens the sources, lays out the calendar, and puts every series on it.

use std::collections::HashMap;
use std::sync::Arc;

use wattfront_data::{Calendar, Error, parse_zone};
use wattfront_forecast::{History, PerFlow};
use wattfront_study::spec::SourceKey;

use super::days::Days;
use super::feed::{Feed, Reach};
use super::files::Files;
use super::forecasts::{forecastable_days, forecaster};
use super::needs::Needs;
use super::order::{DataOrder, identity_of};
use super::past_prices::warn_of_few_past_prices;
use super::period::extent;
use super::sites::Sites;
use super::unmeasured::{first_missing_slot, stand_in, with_forecast_days};
use super::world::World;

/// Reads and checks all the data that `order` names, with the history that the study `needs`.
pub(crate) fn load_world(
    files: &mut Files,
    order: &DataOrder,
    needs: Needs,
) -> Result<World, Error> {
    let study = files.study;
    let zone = parse_zone(order.timezone)?;
    let mut feeds = open_feeds(files, order)?;
    let sites = Sites::choose(study, order.data.sites.as_deref(), &feeds[0].names)?;
    for feed in &mut feeds {
        feed.column_of_site = sites.match_columns(files, feed)?;
    }
    let step_minutes = step_minutes(files, order, &feeds[0])?;
    for feed in &feeds {
        feed.check_dates(study)?;
    }
    let extent = extent(study, order, &zone, &feeds, needs)?;
    let last = extent.dates[extent.dates.len() - 1];
    let calendar = Calendar::new(zone, step_minutes, extent.begins, last).map_err(|error| {
        study.refuse(
            "period",
            format!("cannot be laid out: {}", error.problem),
            error.fix,
        )
    })?;
    let width: usize = feeds.iter().map(|feed| feed.used().len()).sum();
    files.hold(calendar.clock.len() * width)?;

    let mut days = Days::new(&calendar, &extent, order, needs);
    let mut columns = Vec::new();
    for feed in &feeds {
        columns.push(days.read(files, feed, &calendar)?);
    }

    let no_series = || vec![None; sites.studied.len()];
    let is_measured = days.are_measured();
    let mut history = History {
        calendar,
        sites: sites.studied.clone(),
        flows: PerFlow::from_fn(|_| no_series()),
        temperature: no_series(),
        first_day: is_measured
            .iter()
            .position(|&is| is)
            .unwrap_or(days.history_from),
        is_measured,
        holidays: order.holidays.to_vec(),
    };
    let mut peak_signal = no_series();
    let (mut prices, mut schedules) = (HashMap::new(), HashMap::new());
    for (feed, mut columns) in feeds.iter().zip(columns) {
        if feed.reach() == Reach::History {
            for column in &mut columns {
                stand_in(&history, days.flows_end, &mut column.values);
            }
        }
        if feed.key == SourceKey::Pv {
            for kw in columns.iter_mut().flat_map(|column| &mut column.values) {
                *kw = *kw * order.pv_scale + 0.0;
            }
        }
        let by_site = feed.by_site(columns);
        match feed.key {
            SourceKey::Load | SourceKey::Import => history.flows.load = by_site,
            SourceKey::Pv | SourceKey::Export => history.flows.pv = by_site,
            SourceKey::HotWater => history.flows.hot_water = by_site,
            SourceKey::Temperature => history.temperature = by_site,
            SourceKey::PeakSignal => peak_signal = by_site,
            SourceKey::Schedule => {
                schedules.insert(identity_of(feed.source), by_site);
            }
            SourceKey::MarketPrice
            | SourceKey::ShortagePrice
            | SourceKey::SurplusPrice
            | SourceKey::EnergyPrice
            | SourceKey::ExportPrice
            | SourceKey::Fee => {
                let series = by_site.into_iter().flatten().next();
                prices.insert(feed.key, series.expect("a price has one column"));
            }
        }
    }

    let measured_slots = first_missing_slot(&history, days.flows_end);
    let history = with_forecast_days(files, order, needs, Arc::new(history), days.flows_end)?;
    let score_from = order
        .period
        .score_from
        .and_then(|date| history.calendar.day_of(date));
    let mut world = World {
        forecaster: forecaster(files, order, needs, &history)?,
        history,
        other_sites: sites.others(),
        peak_signal,
        prices,
        schedules,
        days: days.whole_days(),
        unmeasured_from: days.unmeasured_from,
        measured_slots,
        score_from: score_from.unwrap_or(0),
        has_registers: order.data.import.is_some(),
        candidates: None,
        needs,
    };
    world.days = forecastable_days(files, order, &world)?;
    if world.scored_days().is_empty() {
        return Err(study.refuse(
            "period",
format!("has no day left from {} to {last}, once those with gaps or without a forecast are skipped", extent.dates[0]),
            "choose other days, or set gaps = \"interpolate\"",
        ));
    }
    warn_of_few_past_prices(files, order, &world);
    Ok(world)
}

/// Every source, the load's first. The error has the faults of all of them.
fn open_feeds<'a>(files: &mut Files, order: &DataOrder<'a>) -> Result<Vec<Feed<'a>>, Error> {
    let mut feeds: Vec<Feed> = Vec::new();
    let mut faults = Vec::new();
    for wanted in order.sources() {
        let load_sites = feeds.first().map(|load| load.names.as_slice());
        match Feed::open(files, wanted, order.timezone, load_sites) {
            Ok(feed) => feeds.push(feed),
            Err(Error::Input(found)) => faults.extend(found),
            Err(failed @ Error::Failed(_)) => return Err(failed),
        }
    }
    if faults.is_empty() {
        Ok(feeds)
    } else {
        Err(Error::Input(faults))
    }
}

/// The study's step, or else the load's.
fn step_minutes(files: &mut Files, order: &DataOrder, load: &Feed) -> Result<u32, Error> {
    let load_seconds = load.step_seconds();
    let seconds = order
        .step_minutes
        .map_or(load_seconds, |minutes| i64::from(minutes) * 60);
    if !(300..=3600).contains(&seconds) || seconds % 60 != 0 || 86_400 % seconds != 0 {
        let whose = if order.step_minutes.is_none() {
            ", the load's step"
        } else {
            ""
        };
        return Err(files.study.refuse(
            "step_minutes",
            format!("is {} minutes{whose}", seconds as f64 / 60.0),
            "set it to a step from 5 to 60 that divides the day, such as 15",
        ));
    }
    if load_seconds > seconds && load.source.file.is_some() {
        files.warn(format!(
            "the load has a step of {} minutes and is held level over the study's shorter slots, so \
             peaks within it are not seen",
            load_seconds / 60
        ));
    }
    Ok((seconds / 60) as u32)
}

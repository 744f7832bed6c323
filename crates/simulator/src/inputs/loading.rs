//! Builds a world: opens the sources, lays out the calendar, and puts every series on it.

use std::collections::HashMap;
use std::sync::Arc;

use wattfront_data::{Calendar, Error, parse_zone};
use wattfront_forecast::{History, PerFlow};
use wattfront_study::spec::SourceKey;

use super::feed::{Column, Feed, Reach};
use super::files::Files;
use super::forecasts::{forecastable_days, forecaster};
use super::gaps::{PastMidnight, mend_gaps};
use super::needs::Needs;
use super::order::{DataOrder, identity_of};
use super::past_prices::warn_of_few_past_prices;
use super::period::{Extent, extent};
use super::plausibility::check_plausible;
use super::sites::Sites;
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
                stand_in(&history, &mut column.values);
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

    let history = Arc::new(history);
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
        score_from: score_from.unwrap_or(0),
        has_registers: order.data.import.is_some(),
        candidates: None,
        needs,
    };
    world.days = forecastable_days(files, order, &world)?;
    if world.scored_days().is_empty() {
        return Err(study.refuse(
            "period",
            "has no day left once those with gaps or without a forecast are skipped",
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

/// Which days of the calendar are read, and which of them turn out to have gaps.
struct Days {
    period: Vec<usize>,
    history_from: usize,
    /// The days of history that are read before each day of the period.
    lookback: usize,
    price_lag: usize,
    past_midnight: PastMidnight,
    /// For each day, whether a series of the sites skips it.
    lacks_series: Vec<bool>,
    /// For each day, whether a price or a peak signal skips it.
    lacks_price: Vec<bool>,
}

impl Days {
    fn new(calendar: &Calendar, extent: &Extent, order: &DataOrder, needs: Needs) -> Self {
        Self {
            period: extent
                .dates
                .iter()
                .filter_map(|&date| calendar.day_of(date))
                .collect(),
            history_from: calendar.day_of(extent.history_from).unwrap_or(0),
            lookback: needs.days_read(order.forecast),
            price_lag: order.price_lag,
            past_midnight: if needs.plans_on_forecasts {
                PastMidnight::Level
            } else {
                PastMidnight::Straight
            },
            lacks_series: vec![false; calendar.days.len()],
            lacks_price: vec![false; calendar.days.len()],
        }
    }

    /// For each day, whether a source of this `reach` is read on it.
    fn are_needed(&self, reach: Reach) -> Vec<bool> {
        let mut is_needed = vec![false; self.lacks_series.len()];
        for &day in &self.period {
            is_needed[day] = true;
            match reach {
                Reach::History => {
                    let from = day.saturating_sub(self.lookback).max(self.history_from);
                    is_needed[from..day].fill(true);
                }
                Reach::Prices => is_needed[day - self.price_lag] = true,
                Reach::Period => {}
            }
        }
        is_needed
    }

    /// A feed's columns on the calendar, with their gaps dealt with.
    fn read(
        &mut self,
        files: &mut Files,
        feed: &Feed,
        calendar: &Calendar,
    ) -> Result<Vec<Column>, Error> {
        let is_needed = self.are_needed(feed.reach());
        let is_skipped = match feed.reach() {
            Reach::History => &mut self.lacks_series,
            Reach::Prices | Reach::Period => &mut self.lacks_price,
        };
        let mut columns = feed.columns(calendar);
        for column in &mut columns {
            mend_gaps(
                files,
                feed,
                calendar,
                column,
                &is_needed,
                is_skipped,
                self.past_midnight,
            )?;
        }
        check_plausible(files, feed, calendar, &columns)?;
        Ok(columns)
    }

    /// For each day, whether the sites' series were read on it and are whole.
    fn are_measured(&self) -> Vec<bool> {
        let days = self
            .are_needed(Reach::History)
            .into_iter()
            .zip(&self.lacks_series);
        days.map(|(is_needed, lacks_series)| is_needed && !lacks_series)
            .collect()
    }

    /// The days of the period that no source skips.
    fn whole_days(&self) -> Vec<usize> {
        let is_skipped = |day: usize| {
            self.lacks_series[day]
                || self.lacks_price[day]
                || self.lacks_price[day - self.price_lag]
        };
        self.period
            .iter()
            .copied()
            .filter(|&day| !is_skipped(day))
            .collect()
    }
}

/// Gives each day that was not measured the values of the same weekday before it, or else of the
/// day before.
fn stand_in(history: &History, values: &mut [f64]) {
    let calendar = &history.calendar;
    for day in history.first_day + 1..calendar.days.len() {
        if history.is_measured[day] {
            continue;
        }
        let earlier = if day >= history.first_day + 7 {
            day - 7
        } else {
            day - 1
        };
        for slot in calendar.slots(day) {
            values[slot] = values[calendar.slot_at(earlier, calendar.clock_index(slot))];
        }
    }
}

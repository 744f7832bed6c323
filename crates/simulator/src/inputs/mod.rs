//! A study's data, lined up on one calendar.

mod export;
mod feed;
mod files;
mod period;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use wattfront_data::{Calendar, listed, nearest, parse_zone};

pub use export::export_synthetic;
pub(crate) use feed::BySite;
pub(crate) use files::{Files, sha256};

use crate::forecast::{self, Forecaster};
use crate::study::spec::{Centre, Errors, PeakRule, Plan, Spec};
use crate::{Error, Study, limits};
use feed::Feed;

pub(crate) const PRICE_LAG_DAYS: usize = 7;

/// The series that are forecast and drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flow {
    Load,
    Pv,
    HotWater,
}

impl Flow {
    pub const ALL: [Self; 3] = [Self::Load, Self::Pv, Self::HotWater];

    pub fn name(self) -> &'static str {
        ["load", "pv", "hot_water"][self as usize]
    }

    /// Its sign in the net load.
    pub fn sign(self) -> f64 {
        if self == Self::Pv { -1.0 } else { 1.0 }
    }
}

/// What any point of the study asks of the past.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Needs {
    pub forecasts: bool,
    pub quantiles: bool,
    pub fitted_correlations: bool,
    pub past_errors: bool,
    pub last_month: bool,
}

impl Needs {
    pub fn of(study: &Study) -> Self {
        let mut needs = Self::default();
        for (index, setting) in study.settings.iter().enumerate() {
            let (spec, policy) = (study.spec(index), &setting.policy);
            let (draws, futures) = (
                spec.replays() || policy.plan == Plan::Stochastic,
                spec.futures(),
            );
            let plans_ahead = !matches!(policy.plan, Plan::None | Plan::Perfect);
            needs.forecasts |= draws || plans_ahead;
            needs.quantiles |= spec.market.is_some()
                || draws && futures.errors == Errors::Quantiles
                || plans_ahead && policy.centre == Centre::Mean;
            needs.past_errors |= draws && futures.errors == Errors::History;
            needs.fitted_correlations |= draws
                && futures.errors != Errors::History
                && !matches!(futures.given_correlations(), (Some(_), Some(_)));
            needs.last_month |= policy.peak == PeakRule::LastMonth;
        }
        needs
    }
}

/// Everything measured, in kW and per kWh, over the period and the history before it.
pub(crate) struct World {
    pub calendar: Calendar,
    pub sites: Vec<String>,
    /// The load's columns that are not studied.
    pub other_sites: HashSet<String>,
    pub flows: [BySite; 3],
    pub temperature: BySite,
    pub peak_signal: BySite,
    /// By the key of their source.
    pub prices: HashMap<&'static str, Arc<[f64]>>,
    /// The days of the period, as positions in the calendar.
    pub days: Vec<usize>,
    /// Under `pick`: the interval index of every day that could have been picked.
    pub candidates: Vec<(f64, usize)>,
    /// Days before this one are a warm-up.
    pub score_from: usize,
    /// The first day with the sites' data.
    pub history_from: usize,
    /// Days whose values were measured. A skipped day holds an earlier day's, so that forecasts can step over it.
    pub measured: Vec<bool>,
    pub needs: Needs,
    pub forecaster: Forecaster,
}

impl World {
    pub fn flow(&self, flow: Flow, site: usize) -> Option<&[f64]> {
        self.flows[flow as usize][site].as_deref()
    }

    pub fn slots(&self, day: usize) -> std::ops::Range<usize> {
        self.calendar.days[day].slots.clone()
    }

    pub fn scored_days(&self) -> &[usize] {
        &self.days[self.days.partition_point(|&day| day < self.score_from)..]
    }

    pub fn load(files: &mut Files, spec: &Spec, needs: Needs) -> Result<Self, Error> {
        let study = files.study;
        let zone = parse_zone(&spec.timezone)?;
        let (feeds, sites, all_sites) = open_feeds(files, spec)?;
        let step_minutes = step_minutes(files, spec, &feeds[0])?;
        let extent = period::extent(study, spec, &zone, &feeds, needs)?;
        let (first, last) = (extent.days[0], extent.days[extent.days.len() - 1]);
        let begins = extent
            .history_from
            .min(period::shifted(first, -extent.price_lag));
        let calendar = Calendar::new(zone, step_minutes, begins, last).map_err(|error| {
            study.refuse(
                "period",
                format!("cannot be laid out: {}", error.problem),
                error.fix,
            )
        })?;
        files.hold(calendar.clock.len() * feeds.iter().map(Feed::width).sum::<usize>())?;
        let mut days: Vec<usize> = extent
            .days
            .iter()
            .filter_map(|&date| calendar.day_of(date))
            .collect();
        let history_from = calendar.day_of(extent.history_from).unwrap_or(0);
        let mask = |reach: &dyn Fn(usize) -> Vec<usize>| {
            let mut needed = vec![false; calendar.days.len()];
            days.iter()
                .flat_map(|&day| reach(day))
                .for_each(|day| needed[day] = true);
            needed
        };
        let with_history = mask(&|day| {
            (day.saturating_sub(extent.lookback as usize)
                .max(history_from)..=day)
                .collect()
        });
        let with_lag = mask(&|day| vec![day, day - extent.price_lag as usize]);
        let period_only = mask(&|day| vec![day]);

        let (mut skipped, mut unpriced) = (
            vec![false; calendar.days.len()],
            vec![false; calendar.days.len()],
        );
        let mut columns = Vec::new();
        for feed in &feeds {
            let (needed, marks) = match (feed.has_history(), feed.is_price()) {
                (true, _) => (&with_history, &mut skipped),
                (_, true) => (&with_lag, &mut unpriced),
                _ => (&period_only, &mut unpriced),
            };
            columns.push(feed.values(files, &calendar, needed, marks)?);
        }
        days.retain(|&day| {
            !skipped[day] && !unpriced[day] && !unpriced[day - extent.price_lag as usize]
        });
        let measured: Vec<bool> = with_history
            .iter()
            .zip(&skipped)
            .map(|(needed, skipped)| *needed && !skipped)
            .collect();
        let score_from = spec
            .period
            .score_from
            .and_then(|date| calendar.day_of(date))
            .unwrap_or(0);
        let nothing = || vec![None; sites.len()];
        let mut world = Self {
            flows: [nothing(), nothing(), nothing()],
            temperature: nothing(),
            peak_signal: nothing(),
            prices: HashMap::new(),
            candidates: Vec::new(),
            other_sites: &all_sites.into_iter().collect::<HashSet<_>>()
                - &sites.iter().cloned().collect(),
            history_from: measured
                .iter()
                .position(|&measured| measured)
                .unwrap_or(history_from),
            forecaster: Forecaster::new(&spec.forecast, sites.len(), calendar.days.len()),
            calendar,
            sites,
            days,
            score_from,
            measured,
            needs,
        };
        for (feed, mut columns) in feeds.iter().zip(columns) {
            columns
                .iter_mut()
                .filter(|_| feed.has_history())
                .for_each(|column| world.stand_in(&mut column.1));
            let mut values = feed.by_site(columns);
            match feed.key {
                "data.load" => world.flows[0] = values,
                "data.pv" => world.flows[1] = values,
                "data.hot_water" => world.flows[2] = values,
                "data.temperature" => world.temperature = values,
                "data.peak_signal" => world.peak_signal = values,
                key => world
                    .prices
                    .extend(values.swap_remove(0).map(|prices| (key, prices))),
            }
        }
        forecast::prepare(files, spec, &mut world)?;
        if world.scored_days().is_empty() {
            return Err(study.refuse(
                "period",
                "has no day left once those with gaps or without a forecast are skipped",
                "choose other days, or set gaps = \"interpolate\"",
            ));
        }
        Ok(world)
    }

    /// Gives each day that was not measured the values of the same weekday before it, or else of the day before.
    fn stand_in(&self, values: &mut [f64]) {
        for day in (self.history_from + 1..self.measured.len()).filter(|&day| !self.measured[day]) {
            let earlier = if day >= self.history_from + 7 {
                day - 7
            } else {
                day - 1
            };
            for slot in self.slots(day) {
                values[slot] = values[self
                    .calendar
                    .slot_at(earlier, self.calendar.clock_index(slot))];
            }
        }
    }
}

/// Every source, the load's first; the sites studied; and all the load's sites.
fn open_feeds<'a>(
    files: &mut Files,
    spec: &'a Spec,
) -> Result<(Vec<Feed<'a>>, Vec<String>, Vec<String>), Error> {
    let study = files.study;
    let mut errors = Vec::new();
    let mut feeds: Vec<Feed> = Vec::new();
    for (key, source) in spec.site_sources().into_iter().chain(spec.price_sources()) {
        let sites = feeds.first().map_or(&[][..], |load| &load.names);
        match Feed::open(files, key, source, &spec.timezone, sites) {
            Ok(feed) => feeds.push(feed),
            Err(Error::Input(found)) => errors.extend(found),
            Err(other) => return Err(other),
        }
    }
    if !errors.is_empty() {
        return Err(Error::Input(errors));
    }
    let all_sites = feeds[0].names.clone();
    let sites = spec.data.sites.clone().unwrap_or_else(|| all_sites.clone());
    let known: HashSet<&String> = all_sites.iter().collect();
    if let Some(site) = sites.iter().find(|site| !known.contains(site)) {
        let like = nearest(site, all_sites.iter().map(String::as_str)).unwrap_or_default();
        return Err(study.refuse(
            "data.sites",
            format!("names {site:?}, which is no column of the load"),
            format!(
                "did you mean {like:?}? The columns are {}",
                listed(&all_sites)
            ),
        ));
    }
    let mut seen = HashSet::new();
    if let Some(site) = sites.iter().find(|site| !seen.insert(*site)) {
        return Err(study.refuse(
            "data.sites",
            format!("has {site:?} twice"),
            "name each site once; in a file, choose a column with `column`",
        ));
    }
    if sites.len() > limits::SITES {
        return Err(study.refuse(
            "data.load",
            format!(
                "has {} sites, above the limit of {}",
                sites.len(),
                limits::SITES
            ),
            "split the study",
        ));
    }
    feeds
        .iter_mut()
        .try_for_each(|feed| feed.assign(files, &sites, &all_sites))?;
    Ok((feeds, sites, all_sites))
}

fn step_minutes(files: &mut Files, spec: &Spec, load: &Feed) -> Result<u32, Error> {
    let own = load.step_seconds();
    let step = spec
        .step_minutes
        .map_or(own, |minutes| i64::from(minutes) * 60);
    if !(300..=3600).contains(&step) || step % 60 != 0 || 86_400 % step != 0 {
        let problem = format!(
            "is {} minutes{}",
            step as f64 / 60.0,
            if spec.step_minutes.is_none() {
                ", the load's step"
            } else {
                ""
            }
        );
        return Err(files.study.refuse(
            "step_minutes",
            problem,
            "set it to a step from 5 to 60 that divides the day, such as 15",
        ));
    }
    if own > step && load.span().is_some() {
        files.warn(format!("the load has a step of {} minutes and is held level over the study's shorter slots, so peaks within it are not seen", own / 60));
    }
    Ok((step / 60) as u32)
}

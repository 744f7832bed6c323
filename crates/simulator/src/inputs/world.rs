//! All of a study's data.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use wattfront_billing::DayStatus;
use wattfront_data::Calendar;
use wattfront_forecast::{BySite, Flow, Forecaster, History};
use wattfront_study::spec::{Policy, SourceKey};

use super::needs::Needs;
use super::order::identity_of;

/// Everything measured, in kW and per kWh, over the period and the history before it.
///
/// That includes every day's future, so planners and controllers get [`known`](crate::known) views
/// of it instead. Days are positions in its calendar.
pub(crate) struct World {
    pub history: Arc<History>,
    /// Whether its load and its PV are a meter's imports and exports.
    pub has_registers: bool,
    /// The load's columns that are not studied.
    pub other_sites: HashSet<String>,
    pub(super) peak_signal: BySite,
    /// A price for each slot of the calendar.
    pub prices: HashMap<SourceKey, Arc<[f64]>>,
    /// The policies' own, by the identity of their sources.
    pub(super) schedules: HashMap<String, BySite>,
    /// The days of the period.
    pub days: Vec<usize>,
    /// Days before this one are a warm-up.
    pub(super) score_from: usize,
    /// Under `pick`: every day that could have been picked, in order.
    pub candidates: Option<Vec<Candidate>>,
    pub needs: Needs,
    pub forecaster: Forecaster,
}

/// A day that `pick` chose among.
#[derive(Clone, Copy)]
pub(crate) struct Candidate {
    pub day: usize,
    pub interval_index: f64,
}

impl World {
    /// Of the period and the history before it.
    pub fn calendar(&self) -> &Calendar {
        &self.history.calendar
    }

    /// The names of the sites that are studied.
    pub fn sites(&self) -> &[String] {
        &self.history.sites
    }

    /// A site's flow over the whole calendar, if it has that flow.
    pub fn series(&self, flow: Flow, site: usize) -> Option<&[f64]> {
        self.history.series(flow, site)
    }

    /// The cap on a site's load through one day, if it has one.
    pub fn peak_signal_kw(&self, site: usize, day: usize) -> Option<&[f64]> {
        Some(&self.peak_signal[site].as_deref()?[self.calendar().slots(day)])
    }

    /// What `policy` asks of a site's battery over the whole calendar, if it has a schedule for it.
    pub fn schedule_kw(&self, policy: &Policy, site: usize) -> Option<&[f64]> {
        self.schedules[&identity_of(policy.schedule.as_ref()?)][site].as_deref()
    }

    /// The days of the period after the warm-up.
    pub fn scored_days(&self) -> &[usize] {
        &self.days[self.days.partition_point(|&day| day < self.score_from)..]
    }

    /// Whether a day of the period counts.
    pub fn status(&self, day: usize) -> DayStatus {
        if day < self.score_from {
            DayStatus::WarmUp
        } else {
            DayStatus::Billed
        }
    }

    /// A day as tables and messages write it.
    pub fn date(&self, day: usize) -> String {
        self.calendar().days[day].date.to_string()
    }
}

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
    /// From this day on nothing counts as measured, and forecasts stand in for the sites' series.
    pub(super) unmeasured_from: usize,
    /// The sites' series have been measured in the slots before this one.
    pub(super) measured_slots: usize,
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

    /// Whether what happened on a day of the period is known.
    pub fn is_measured(&self, day: usize) -> bool {
        day < self.unmeasured_from
    }

    /// The scored days on which it is not.
    pub fn unmeasured_days(&self) -> &[usize] {
        let scored = self.scored_days();
        &scored[scored.partition_point(|&day| self.is_measured(day))..]
    }

    /// Where the period is not measured: the days of its month before it that were, wholly or in part.
    pub fn month_so_far(&self) -> impl Iterator<Item = usize> {
        let first = self.days[0];
        let days_into_month = self.calendar().days[first].date.day() as usize - 1;
        let from = if self.is_measured(first) {
            first
        } else {
            first.saturating_sub(days_into_month)
        };
        (from..first).filter(|&day| self.history.is_measured[day] || !self.is_measured(day))
    }

    /// What ran through a site's meter on such a day: in, and then out, as a negative draw. It is
    /// zero in the slots that were not measured.
    pub fn metered_kw(&self, site: usize, day: usize) -> [Vec<f64>; 2] {
        let flow_kw = |flow: Flow, slot: usize| match self.series(flow, site) {
            Some(kw) if slot < self.measured_slots => kw[slot],
            Some(_) | None => 0.0,
        };
        let (mut import_kw, mut export_kw) = (Vec::new(), Vec::new());
        for slot in self.calendar().slots(day) {
            let consumed_kw = flow_kw(Flow::Load, slot) + flow_kw(Flow::HotWater, slot);
            let pv_kw = flow_kw(Flow::Pv, slot);
            let netted_kw = if self.has_registers {
                0.0
            } else {
                consumed_kw.min(pv_kw)
            };
            import_kw.push(consumed_kw - netted_kw);
            export_kw.push(netted_kw - pv_kw);
        }
        [import_kw, export_kw]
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

//! The days that figures show, slot by slot.

use serde::{Deserialize, Serialize};
use wattfront_forecast::Flow;

use crate::inputs::World;
use crate::stepping::DayLog;
use crate::tables::Window;

const WEEK: usize = 7;

/// A day that figures show.
#[derive(Clone, Copy)]
pub(crate) struct TracedDay {
    pub window: Window,
    /// A position in the calendar.
    pub day: usize,
}

/// What happened on such a day.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct DayTrace {
    pub day: usize,
    pub slots: Vec<SlotTrace>,
}

/// What happened in one of its slots.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct SlotTrace {
    /// With hot water and appliances.
    pub load_kw: f64,
    pub pv_kw: f64,
    pub battery_kw: f64,
    pub meter_kw: f64,
    /// As the slot begins.
    pub stored_kwh: f64,
}

impl DayTrace {
    /// Of the day in `log`.
    pub(super) fn new(day: usize, log: &DayLog<1>, pv_kw: Option<&[f64]>) -> Self {
        let trace = |slot: usize| {
            let at = |series: &[[f64; 1]]| series.as_flattened()[slot];
            SlotTrace {
                load_kw: at(&log.consumed_kw),
                pv_kw: pv_kw.map_or(0.0, |pv_kw| pv_kw[slot]),
                battery_kw: at(&log.net_kw) - at(&log.bare_kw),
                meter_kw: at(&log.meter_kw),
                stored_kwh: log
                    .levels_kwh
                    .iter()
                    .fold(0.0, |sum, levels| sum + at(levels)),
            }
        };
        Self {
            day,
            slots: (0..log.meter_kw.len()).map(trace).collect(),
        }
    }
}

/// The weeks from 10 January and from 10 July, or else the first and the last week; and the day of
/// the site's highest load.
pub(crate) fn traced_days(world: &World, site: usize) -> Vec<TracedDay> {
    let days = world.scored_days();
    let week = |window: Window, month: i8, fallback: usize| {
        let opens = days.iter().rposition(|&day| {
            let date = world.calendar().days[day].date;
            date.month() == month && date.day() == 10
        });
        let week = days.iter().skip(opens.unwrap_or(fallback)).take(WEEK);
        week.map(move |&day| TracedDay { window, day })
    };
    let mut traced: Vec<TracedDay> = week(Window::FirstWeek, 1, 0).collect();
    if days.len() > WEEK {
        traced.extend(week(Window::SecondWeek, 7, days.len() - WEEK));
    }

    let highest_kw = |day: usize| {
        let load_kw = world
            .history
            .on(Flow::Load, site, day)
            .into_iter()
            .flatten();
        load_kw.copied().fold(f64::MIN, f64::max)
    };
    let peaks = days.iter().map(|&day| (day, highest_kw(day)));
    if let Some((day, _)) = peaks.max_by(|(_, a), (_, b)| a.total_cmp(b)) {
        traced.push(TracedDay {
            window: Window::PeakDay,
            day,
        });
    }
    traced
}

//! The measured series that forecasts are made from.

use std::ops::Range;
use std::sync::Arc;

use jiff::civil::Date;
use wattfront_data::Calendar;

use crate::flow::{Flow, PerFlow};

/// The days of a week.
pub const WEEK: usize = 7;

/// For each site, a value in every slot of the calendar; `None` where the site has no such series.
pub type BySite = Vec<Option<Arc<[f64]>>>;

/// What was measured, over a study's period and the days before it.
///
/// Days and slots are positions in the calendar, and sites are positions in `sites`.
#[derive(Clone, Debug)]
pub struct History {
    /// The days and slots of every series.
    pub calendar: Calendar,
    /// The sites' names.
    pub sites: Vec<String>,
    /// In kW.
    pub flows: PerFlow<BySite>,
    /// Outdoors, in degrees.
    pub temperature: BySite,
    /// The first day with the sites' data.
    pub first_day: usize,
    /// For each day, whether its values were measured. A skipped day holds an earlier day's
    /// values, so that forecasts can step over it.
    pub is_measured: Vec<bool>,
    /// Days that are no working days, whatever their weekday.
    pub holidays: Vec<Date>,
}

impl History {
    /// A site's flow over the whole calendar, in kW; `None` if the site has no such flow.
    #[inline]
    pub fn series(&self, flow: Flow, site: usize) -> Option<&[f64]> {
        self.flows[flow][site].as_deref()
    }

    /// A site's flow on one day, in kW; `None` if the site has no such flow.
    #[inline]
    pub fn on(&self, flow: Flow, site: usize, day: usize) -> Option<&[f64]> {
        Some(&self.series(flow, site)?[self.calendar.slots(day)])
    }

    /// Those of `days` that were measured.
    pub(crate) fn measured_days(&self, days: Range<usize>) -> impl Iterator<Item = usize> {
        days.filter(|&day| self.is_measured[day])
    }

    /// [`Self::series`], together with where it comes from.
    pub(crate) fn site_series(&self, flow: Flow, site: usize) -> Option<SiteSeries<'_>> {
        Some(SiteSeries {
            history: self,
            flow,
            site,
            kw: self.series(flow, site)?,
        })
    }
}

/// One flow that a site has: what a method forecasts.
#[derive(Clone, Copy)]
pub(crate) struct SiteSeries<'a> {
    pub history: &'a History,
    pub flow: Flow,
    pub site: usize,
    /// Over the whole calendar.
    pub kw: &'a [f64],
}

impl<'a> SiteSeries<'a> {
    /// The values of one day.
    pub fn on(self, day: usize) -> &'a [f64] {
        &self.kw[self.history.calendar.slots(day)]
    }

    /// The value of a day at one place on the wall clock.
    #[inline]
    pub fn at(self, day: usize, clock_index: usize) -> f64 {
        self.kw[self.history.calendar.slot_at(day, clock_index)]
    }

    /// A day's values at each place on the wall clock: as many on every day, clock change or not.
    pub fn by_clock(self, day: usize) -> impl Iterator<Item = f64> {
        let places = 0..self.history.calendar.slots_per_day();
        places.map(move |clock_index| self.at(day, clock_index))
    }
}

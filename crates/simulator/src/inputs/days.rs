//! The days on which each source is read.

use wattfront_data::{Calendar, Error};

use super::feed::{Column, Feed, Reach};
use super::files::Files;
use super::gaps::{PastMidnight, mend_gaps};
use super::needs::Needs;
use super::order::DataOrder;
use super::period::Extent;
use super::plausibility::check_plausible;

/// Which days of the calendar are read, and which of them turn out to have gaps.
pub(super) struct Days {
    period: Vec<usize>,
    pub history_from: usize,
    /// This and the next are as in the [`Extent`], or else the day after the calendar's last.
    pub flows_end: usize,
    pub unmeasured_from: usize,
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
    /// Before any source is read.
    pub fn new(calendar: &Calendar, extent: &Extent, order: &DataOrder, needs: Needs) -> Self {
        let position = |date| calendar.days.partition_point(|day| day.date < date);
        let history_from = calendar.day_of(extent.history_from).unwrap_or(0);
        Self {
            period: extent
                .dates
                .iter()
                .filter_map(|&date| calendar.day_of(date))
                .collect(),
            history_from,
            flows_end: position(extent.flows_end),
            unmeasured_from: position(extent.unmeasured_from),
            lookback: needs
                .days_read(order.forecast)
                .max(position(extent.dates[0]).saturating_sub(history_from)),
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
    pub fn read(
        &mut self,
        files: &mut Files,
        feed: &Feed,
        calendar: &Calendar,
    ) -> Result<Vec<Column>, Error> {
        let mut is_needed = self.are_needed(feed.reach());
        if feed.comes_afterwards(self.price_lag) {
            let end = match feed.reach() {
                Reach::History => self.flows_end,
                Reach::Prices | Reach::Period => self.unmeasured_from,
            };
            is_needed[end..].fill(false);
        }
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
    pub fn are_measured(&self) -> Vec<bool> {
        let days = self
            .are_needed(Reach::History)
            .into_iter()
            .zip(&self.lacks_series);
        let mut are_measured: Vec<bool> = days
            .map(|(is_needed, lacks_series)| is_needed && !lacks_series)
            .collect();
        are_measured[self.flows_end..].fill(false);
        are_measured
    }

    /// The days of the period that no source skips.
    pub fn whole_days(&self) -> Vec<usize> {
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

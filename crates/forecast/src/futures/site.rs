//! How each flow of one site may turn out on one day.

use std::borrow::Cow;

use wattfront_study::spec::Centre;

use super::kernels::RelativeError;
use super::streams::SiteKey;
use crate::curves::Curves;
use crate::flow::{Flow, PerFlow};
use crate::forecaster::Forecaster;

/// One site's day, ready to be drawn by any block.
pub struct SiteFutures<'a> {
    pub(super) key: SiteKey,
    /// Whether each future stretches the top of the load's curves.
    pub(super) varies_peaks: bool,
    /// `None` for a flow that the site does not have.
    pub(super) marginals: PerFlow<Option<Marginal<'a>>>,
}

/// How one flow of one site may turn out.
pub(super) enum Marginal<'a> {
    /// Anywhere on the forecast's curves.
    Quantiles(Cow<'a, Curves>),
    /// The median, missed by a normal relative error.
    Normal {
        median_kw: Vec<f64>,
        error: RelativeError,
    },
    /// The median plus the error of a past day.
    History {
        /// Every slot's outcome under the first past day, then under the second, and so on.
        outcomes_kw: Vec<f64>,
    },
}

impl Marginal<'_> {
    /// The median of `day` plus the errors of each of `past_days`, matched by the wall clock.
    pub fn with_past_errors(
        forecaster: &Forecaster,
        flow: Flow,
        site: usize,
        day: usize,
        past_days: &[usize],
    ) -> Option<Self> {
        let history = forecaster.history();
        let calendar = &history.calendar;
        let measured_kw = history.series(flow, site)?;
        let median_kw = forecaster.centre(flow, site, day, Centre::Median)?;
        let mut outcomes_kw = Vec::with_capacity(past_days.len() * median_kw.len());
        for &past in past_days {
            let past_median_kw = forecaster.centre(flow, site, past, Centre::Median)?;
            let past_start = calendar.slots(past).start;
            for (slot, &median) in calendar.slots(day).zip(&median_kw) {
                let past_slot = calendar.slot_at(past, calendar.clock_index(slot));
                let measured = measured_kw[past_slot];
                let outcome = median + measured - past_median_kw[past_slot - past_start];
                // A series that is itself negative, such as a net load, has no floor.
                let is_negative = median < 0.0 || measured < 0.0;
                outcomes_kw.push(if is_negative {
                    outcome
                } else {
                    outcome.max(0.0)
                });
            }
        }
        Some(Self::History { outcomes_kw })
    }
}

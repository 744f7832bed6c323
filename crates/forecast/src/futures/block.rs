//! Draws one block of a day's futures.

use rand::RngExt;
use wattfront_data::lanes::{LANES, Lanes};

use super::kernels::{Scale, autoregress, mix, through_curves, with_normal_errors};
use super::site::{Marginal, SiteFutures};
use super::streams::{SiteKey, Stream, Streams};
use super::tails::stretch_tails;
use crate::correlation::Correlations;
use crate::flow::{Flow, PerFlow};

/// The last normal scores of one site's day, from which the next day's go on.
///
/// Hand the same one to each day of a block to let errors run on past midnight. A new one starts
/// them afresh.
#[derive(Clone, Debug, Default)]
pub struct Carry {
    common: PerFlow<Option<Lanes>>,
    own: PerFlow<Option<Lanes>>,
    tails: Option<Lanes>,
}

/// [`LANES`] futures of one day.
pub struct Block {
    streams: Streams,
    slots: usize,
    correlations: PerFlow<Correlations>,
    /// The scores that all sites share, for each flow whose sites are correlated.
    common_scores: PerFlow<Option<Vec<Lanes>>>,
    /// Under `errors = "history"`, which of the past days each future repeats.
    picks: [usize; LANES],
}

impl Block {
    /// A block whose errors have these correlations.
    pub(super) fn correlated(
        streams: Streams,
        slots: usize,
        correlations: PerFlow<Correlations>,
        carry: &mut Carry,
    ) -> Self {
        let mut common_scores = PerFlow::default();
        for flow in Flow::ALL {
            let Correlations {
                site, common_time, ..
            } = correlations[flow];
            if site > 0.0 {
                let mut rng = streams.of_flow(flow, SiteKey::COMMON);
                let mut scores = vec![[0.0; LANES]; slots];
                autoregress(&mut rng, common_time, &mut carry.common[flow], &mut scores);
                common_scores[flow] = Some(scores);
            }
        }
        Self {
            streams,
            slots,
            correlations,
            common_scores,
            picks: [0; LANES],
        }
    }

    /// A block whose every future repeats the errors of one of `past_days` days, at all sites.
    pub(super) fn resampled(streams: Streams, slots: usize, past_days: usize) -> Self {
        let mut rng = streams.of_past_days();
        let mut picks = [0; LANES];
        for pick in &mut picks {
            *pick = rng.random_range(0..past_days as u32) as usize;
        }
        Self {
            streams,
            slots,
            correlations: PerFlow::default(),
            common_scores: PerFlow::default(),
            picks,
        }
    }

    /// Each slot's factor on the price, uniform within 1 ± `band`.
    pub fn price_factors(&self, band: f64) -> Vec<Lanes> {
        let mut rng = self.streams.of_prices();
        let mut factors = vec![[0.0; LANES]; self.slots];
        for factor in factors.as_flattened_mut() {
            *factor = 1.0 + band * (2.0 * rng.random::<f64>() - 1.0);
        }
        factors
    }

    /// For each future, a number from 0 to 1 that picks a past day's errors of the price.
    pub fn price_picks(&self) -> Lanes {
        let mut rng = self.streams.of_past_prices();
        std::array::from_fn(|_| rng.random())
    }

    /// A site's flow in each slot and future, in kW.
    ///
    /// It is written to the start of `buffer`, which must have room for the day's slots. If the
    /// site has no such flow, the answer is `None` and the buffer is left alone.
    pub fn draw<'b>(
        &self,
        site: &SiteFutures,
        flow: Flow,
        carry: &mut Carry,
        buffer: &'b mut [Lanes],
    ) -> Option<&'b [Lanes]> {
        let marginal = site.marginals[flow].as_ref()?;
        let values = &mut buffer[..self.slots];
        let mut rng = self.streams.of_flow(flow, site.key);
        let correlations = self.correlations[flow];
        let is_independent = correlations.site == 0.0 && correlations.own_time == 0.0;
        match marginal {
            // Independent draws can skip the normal scores, which take most of the time.
            Marginal::Quantiles(curves) if is_independent => {
                for level in values.as_flattened_mut() {
                    *level = rng.random();
                }
                through_curves(curves, Scale::Levels, values);
            }
            Marginal::Quantiles(curves) => {
                self.draw_scores(&mut rng, flow, carry, values);
                through_curves(curves, Scale::NormalScores, values);
            }
            Marginal::Normal { median_kw, error } => {
                self.draw_scores(&mut rng, flow, carry, values);
                with_normal_errors(median_kw, *error, values);
            }
            Marginal::History { outcomes_kw } => {
                let slots = values.len();
                let outcomes_kw = outcomes_kw.as_slice();
                for (slot, lanes) in values.iter_mut().enumerate() {
                    *lanes = self.picks.map(|pick| outcomes_kw[pick * slots + slot]);
                }
            }
        }
        if let (Marginal::Quantiles(curves), Flow::Load, true) = (marginal, flow, site.varies_peaks)
        {
            stretch_tails(
                &mut self.streams.of_tails(site.key),
                &mut carry.tails,
                curves,
                values,
            );
        }
        Some(values)
    }

    /// Fills `scores` with a site's normal scores.
    fn draw_scores(&self, rng: &mut Stream, flow: Flow, carry: &mut Carry, scores: &mut [Lanes]) {
        let Correlations { site, own_time, .. } = self.correlations[flow];
        autoregress(rng, own_time, &mut carry.own[flow], scores);
        if let Some(common_scores) = &self.common_scores[flow] {
            mix(site, common_scores, scores);
        }
    }
}

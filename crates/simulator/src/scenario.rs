//! Sampled futures, drawn in blocks with the samples innermost.
//!
//! Every stream is keyed by seed, purpose, day, series, site and block, so a sample is the same in any slice of a run.
//! The kernels use no fused or reordered arithmetic, so it is also the same at any vector width.

use std::borrow::Cow;

use multiversion::multiversion;
use rand::RngExt;
use rand_distr::StandardNormal;
use wattfront_data::synthetic::{day_number, stream};

use crate::forecast::{Correlation, Curves};
use crate::inputs::{Flow, World};
use crate::study::spec::{Centre, Errors, Replay};

/// Samples in a block.
pub(crate) const LANES: usize = 32;
pub(crate) type Lanes = [f64; LANES];

/// Each purpose has scenarios of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    Replay,
    Holdout,
    Planning,
}

/// How one series of one site may turn out.
enum Marginal<'a> {
    Quantiles(Cow<'a, Curves>),
    /// The central forecast.
    Normal(Vec<f64>),
    /// The central forecast plus each past day's error, day after day.
    History(Vec<f64>),
}

/// One site's day.
pub(crate) struct SiteFutures<'a> {
    key: u64,
    marginals: [Option<Marginal<'a>>; 3],
}

/// What all sites share on one day.
pub(crate) struct DayFutures<'a> {
    pub world: &'a World,
    pub day: usize,
    replay: &'a Replay,
    correlations: [Correlation; 3],
    past: Vec<usize>,
}

/// The last values of a site's noise, where it runs on past midnight.
#[derive(Default)]
pub(crate) struct Carry {
    common: [Option<Lanes>; 3],
    own: [Option<Lanes>; 3],
}

/// One block of a day's scenarios.
pub(crate) struct Block<'a> {
    futures: &'a DayFutures<'a>,
    key: [u64; 4],
    common: [Vec<Lanes>; 3],
    /// Under `errors = "history"`, the past day of each sample.
    picks: [usize; LANES],
}

/// Keys of the streams that belong to no site's series.
const COMMON: u64 = 0;
const PRICE: u64 = 3;
const PICKS: u64 = 4;

impl<'a> DayFutures<'a> {
    pub fn new(world: &'a World, replay: &'a Replay, day: usize) -> Self {
        let resamples = replay.errors == Errors::History;
        let correlations = if resamples {
            Default::default()
        } else {
            world.correlations(day, replay)
        };
        Self {
            world,
            day,
            replay,
            correlations,
            past: if resamples {
                world.error_days(day, false)
            } else {
                Vec::new()
            },
        }
    }

    pub fn slots(&self) -> usize {
        self.world.slots(self.day).len()
    }

    /// `known` are the site's curves, where they have been worked out already.
    pub fn site(
        &self,
        site: usize,
        known: Option<&'a [Option<Cow<'a, Curves>>; 3]>,
    ) -> SiteFutures<'a> {
        let (world, calendar) = (self.world, &self.world.calendar);
        let marginal = |flow: Flow| match self.replay.errors {
            Errors::Quantiles => {
                let curves = known.map_or_else(
                    || world.curves(flow, site, self.day),
                    |known| known[flow as usize].as_deref().map(Cow::Borrowed),
                );
                curves.map(Marginal::Quantiles)
            }
            Errors::Normal => world
                .centre(flow, site, self.day, Centre::Median)
                .map(Marginal::Normal),
            Errors::History => {
                let (centre, measured) = (
                    world.centre(flow, site, self.day, Centre::Median)?,
                    world.flow(flow, site)?,
                );
                let mut outcomes = Vec::with_capacity(self.past.len() * centre.len());
                for &past in &self.past {
                    let then = world.centre(flow, site, past, Centre::Median)?;
                    for (slot, centre) in world.slots(self.day).zip(&centre) {
                        let earlier = calendar.slot_at(past, calendar.clock_index(slot));
                        let outcome =
                            centre + measured[earlier] - then[earlier - world.slots(past).start];
                        outcomes.push(if *centre < 0.0 || measured[earlier] < 0.0 {
                            outcome
                        } else {
                            outcome.max(0.0)
                        });
                    }
                }
                Some(Marginal::History(outcomes))
            }
        };
        // Keyed by name (FNV-1a), so that a site keeps its futures when others are left out.
        let key = world.sites[site]
            .bytes()
            .fold(0xCBF2_9CE4_8422_2325, |hash: u64, byte| {
                (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3)
            });
        SiteFutures {
            key,
            marginals: Flow::ALL.map(marginal),
        }
    }

    pub fn block(&'a self, purpose: Purpose, block: usize, carry: &mut Carry) -> Block<'a> {
        let key = [
            self.replay.seed,
            purpose as u64,
            day_number(self.world.calendar.days[self.day].date) as u64,
            block as u64,
        ];
        let mut drawn = Block {
            futures: self,
            key,
            common: Default::default(),
            picks: [0; LANES],
        };
        for (flow, correlation) in self
            .correlations
            .iter()
            .enumerate()
            .filter(|(_, correlation)| correlation.site > 0.0)
        {
            let mut common = vec![[0.0; LANES]; self.slots()];
            autoregress(
                &mut drawn.stream(flow as u64, COMMON),
                correlation.common_time,
                &mut carry.common[flow],
                &mut common,
            );
            drawn.common[flow] = common;
        }
        if !self.past.is_empty() {
            let mut rng = drawn.stream(PICKS, COMMON);
            drawn.picks =
                std::array::from_fn(|_| rng.random_range(0..self.past.len() as u32) as usize);
        }
        drawn
    }
}

type Stream = rand_xoshiro::Xoshiro256PlusPlus;

impl Block<'_> {
    fn stream(&self, series: u64, site: u64) -> Stream {
        let [seed, purpose, day, block] = self.key;
        stream(&[seed, purpose, day, block, series, site])
    }

    /// Each slot's factor on the price, uniform within the band.
    pub fn price_factors(&self, band: f64) -> Vec<Lanes> {
        let mut rng = self.stream(PRICE, COMMON);
        (0..self.futures.slots())
            .map(|_| std::array::from_fn(|_| 1.0 + band * (2.0 * rng.random::<f64>() - 1.0)))
            .collect()
    }

    /// Fills `kw` with a site's series. Returns false, and leaves it alone, if the site has none.
    pub fn draw(
        &self,
        site: &SiteFutures,
        flow: Flow,
        carry: &mut Carry,
        kw: &mut [Lanes],
    ) -> bool {
        let Some(marginal) = &site.marginals[flow as usize] else {
            return false;
        };
        let (correlation, common) = (
            self.futures.correlations[flow as usize],
            &self.common[flow as usize],
        );
        let mut rng = self.stream(flow as u64, site.key);
        let mut scores = |rng: &mut Stream, kw: &mut [Lanes]| {
            autoregress(rng, correlation.own_time, &mut carry.own[flow as usize], kw);
            mix(correlation.site, common, kw);
        };
        match marginal {
            Marginal::Quantiles(curves)
                if correlation.site == 0.0 && correlation.own_time == 0.0 =>
            {
                kw.as_flattened_mut()
                    .iter_mut()
                    .for_each(|u| *u = rng.random());
                through_curves(curves, false, kw);
            }
            Marginal::Quantiles(curves) => {
                scores(&mut rng, kw);
                through_curves(curves, true, kw);
            }
            Marginal::Normal(centre) => {
                scores(&mut rng, kw);
                with_normal_errors(
                    centre,
                    self.futures.replay.error_mean,
                    self.futures.replay.error_sd.unwrap_or(0.0),
                    kw,
                );
            }
            Marginal::History(outcomes) => {
                let slots = kw.len();
                kw.iter_mut().enumerate().for_each(|(t, lanes)| {
                    *lanes = self.picks.map(|pick| outcomes[pick * slots + t])
                });
            }
        }
        true
    }
}

/// A stationary AR(1) of unit variance.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn autoregress(rng: &mut Stream, keep: f64, last: &mut Option<Lanes>, scores: &mut [Lanes]) {
    let fresh = (1.0 - keep * keep).sqrt();
    for lanes in scores {
        for z in lanes.iter_mut() {
            *z = rng.sample(StandardNormal);
        }
        if let Some(before) = last {
            for l in 0..LANES {
                lanes[l] = keep * before[l] + fresh * lanes[l];
            }
        }
        *last = Some(*lanes);
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn mix(site: f64, common: &[Lanes], own: &mut [Lanes]) {
    let (shared, alone) = (site.sqrt(), (1.0 - site).sqrt());
    for (z, common) in own.as_flattened_mut().iter_mut().zip(common.as_flattened()) {
        *z = shared * common + alone * *z;
    }
}

/// Φ to within 1.5·10⁻⁷, without branches or exponentials (Abramowitz and Stegun, 26.2.19).
#[inline(always)]
fn normal_cdf(z: f64) -> f64 {
    let x = z.abs();
    let base = 1.0
        + x * (0.049_867_347
            + x * (0.021_141_006_1
                + x * (0.003_277_626_3
                    + x * (0.000_038_003_6 + x * (0.000_048_890_6 + x * 0.000_005_383)))));
    let fourth = (base * base) * (base * base);
    let tail = 0.5 / ((fourth * fourth) * (fourth * fourth));
    if z < 0.0 { tail } else { 1.0 - tail }
}

/// `a` if it is the larger, else `b`: one instruction, where `f64::max` also has to look for NaN.
#[inline(always)]
pub(crate) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
pub(crate) fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// Replaces probabilities, or normal scores, by the values of each slot's curve.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn through_curves(curves: &Curves, scores: bool, values: &mut [Lanes]) {
    for (t, lanes) in values.iter_mut().enumerate() {
        let knots = curves.knots(t);
        let mut u = *lanes;
        let mut sum = [knots[0]; LANES];
        if scores && knots[0] < knots[knots.len() - 1] {
            for u in &mut u {
                *u = normal_cdf(*u);
            }
        }
        for (v, level) in knots
            .windows(2)
            .zip(curves.levels.windows(2))
            .filter(|(v, _)| v[1] > v[0])
        {
            let (width, from) = (level[1] - level[0], level[0]);
            let slope = (v[1] - v[0]) / width;
            for l in 0..LANES {
                sum[l] += slope * smaller(larger(u[l] - from, 0.0), width);
            }
        }
        *lanes = sum;
    }
}

/// real = forecast/(1 + e), with e normal, cut off at three deviations and at −0.5.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn with_normal_errors(forecast: &[f64], mean: f64, deviation: f64, values: &mut [Lanes]) {
    for (lanes, forecast) in values.iter_mut().zip(forecast) {
        for z in lanes {
            *z = forecast / (1.0 + larger(mean + deviation * smaller(larger(*z, -3.0), 3.0), -0.5));
        }
    }
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{ContinuousCDF, Normal};

    #[test]
    fn the_vector_cdf_is_the_normal_one() {
        let worst = (-800..=800)
            .map(|i| f64::from(i) / 100.0)
            .map(|z| (super::normal_cdf(z) - Normal::standard().cdf(z)).abs())
            .fold(0.0, f64::max);
        assert!(worst < 1.6e-7, "{worst}");
    }
}

//! What the futures of all sites share on one day.

use std::borrow::Cow;

use wattfront_data::synthetic::day_number;
use wattfront_study::spec::{Centre, Errors, ForecastMethod, Replay};

use super::block::{Block, Carry};
use super::kernels::RelativeError;
use super::site::{Marginal, SiteFutures};
use super::streams::{Purpose, SiteKey, Streams};
use crate::correlation::{Correlations, correlations};
use crate::curves::SiteCurves;
use crate::flow::{Flow, PerFlow};
use crate::forecaster::Forecaster;
use crate::needs::Form;

/// The futures of one day, before any is drawn.
pub struct DayFutures<'a> {
    forecaster: &'a Forecaster,
    day: usize,
    seed: u64,
    errors: ErrorModel,
}

/// A study's [`Errors`], with what each kind needs on this day.
enum ErrorModel {
    Quantiles {
        correlations: PerFlow<Correlations>,
    },
    Normal {
        correlations: PerFlow<Correlations>,
        error: RelativeError,
    },
    History {
        past_days: Vec<usize>,
    },
}

impl<'a> DayFutures<'a> {
    /// Fits the correlations that `replay` does not give.
    ///
    /// Under `errors = "history"`, the day must have some [`Forecaster::error_days`].
    pub fn new(forecaster: &'a Forecaster, replay: &Replay, day: usize) -> Self {
        let errors = match replay.errors {
            _ if !forecaster.has_errors() => ErrorModel::Quantiles {
                correlations: PerFlow::default(),
            },
            Errors::Quantiles => ErrorModel::Quantiles {
                correlations: correlations(forecaster, replay, day),
            },
            Errors::Normal => ErrorModel::Normal {
                correlations: correlations(forecaster, replay, day),
                error: RelativeError {
                    mean: replay.error_mean,
                    deviation: replay.error_sd.unwrap_or(0.0),
                },
            },
            Errors::History => ErrorModel::History {
                past_days: forecaster.error_days(day, Form::Point),
            },
        };
        Self {
            forecaster,
            day,
            seed: replay.seed,
            errors,
        }
    }

    /// The day's position in the calendar.
    pub fn day(&self) -> usize {
        self.day
    }

    /// The number of slots in the day.
    pub fn slots(&self) -> usize {
        self.forecaster.history().calendar.slots(self.day).len()
    }

    /// One site's futures. `known` are its curves for the day, if they are at hand already.
    pub fn site(&self, site: usize, known: Option<&'a SiteCurves<'a>>) -> SiteFutures<'a> {
        SiteFutures {
            key: SiteKey::of(&self.forecaster.history().sites[site]),
            varies_peaks: self.forecaster.method() == ForecastMethod::Auto,
            marginals: PerFlow::from_fn(|flow| self.marginal(flow, site, known)),
        }
    }

    /// The block of futures with this index. It is the same whatever else is drawn.
    pub fn block(&self, purpose: Purpose, index: usize, carry: &mut Carry) -> Block {
        let streams = Streams {
            seed: self.seed,
            purpose,
            day_number: day_number(self.forecaster.history().calendar.days[self.day].date),
            block: index,
        };
        match &self.errors {
            ErrorModel::Quantiles { correlations } | ErrorModel::Normal { correlations, .. } => {
                Block::correlated(streams, self.slots(), *correlations, carry)
            }
            ErrorModel::History { past_days } => {
                Block::resampled(streams, self.slots(), past_days.len())
            }
        }
    }

    fn marginal(
        &self,
        flow: Flow,
        site: usize,
        known: Option<&'a SiteCurves<'a>>,
    ) -> Option<Marginal<'a>> {
        let Self {
            forecaster, day, ..
        } = *self;
        match &self.errors {
            ErrorModel::Quantiles { .. } => {
                let curves = match known {
                    Some(known) => Cow::Borrowed(known[flow].as_deref()?),
                    None => forecaster.curves(flow, site, day)?,
                };
                Some(Marginal::Quantiles(curves))
            }
            ErrorModel::Normal { error, .. } => Some(Marginal::Normal {
                median_kw: forecaster.centre(flow, site, day, Centre::Median)?,
                error: *error,
            }),
            ErrorModel::History { past_days } => {
                Marginal::with_past_errors(forecaster, flow, site, day, past_days)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use wattfront_data::lanes::{LANES, Lanes};
    use wattfront_data::statistics::{deviation, mean, share};
    use wattfront_study::spec::ForecastMethod;

    use super::*;
    use crate::testing::{assert_near, history_of_load, noisy_history, replay_with};

    const DAY: usize = 40;
    /// Enough for a standard error of 0.01 in a correlation.
    const BLOCKS: usize = 320;

    fn noisy() -> Forecaster {
        Forecaster::with_defaults(noisy_history(1), ForecastMethod::LastWeek)
    }

    fn draw(futures: &DayFutures, block: &Block, site: usize, flow: Flow) -> Vec<Lanes> {
        let mut buffer = [[0.0; LANES]; 25];
        let site = futures.site(site, None);
        block
            .draw(&site, flow, &mut Carry::default(), &mut buffer)
            .unwrap()
            .to_vec()
    }

    /// Many samples of a site's flow in one slot.
    fn samples(futures: &DayFutures, site: usize, flow: Flow, slot: usize) -> Vec<f64> {
        let of_block = |index: usize| {
            let block = futures.block(Purpose::Replay, index, &mut Carry::default());
            draw(futures, &block, site, flow)[slot]
        };
        (0..BLOCKS).flat_map(of_block).collect()
    }

    fn correlation(a: &[f64], b: &[f64]) -> f64 {
        let products: Vec<f64> = a.iter().zip(b).map(|(a, b)| a * b).collect();
        (mean(&products) - mean(a) * mean(b)) / (deviation(a) * deviation(b))
    }

    /// Errors so small that the samples are straight in their scores.
    fn small_normal_errors(site: f64, hourly: f64) -> Replay {
        Replay {
            errors: Errors::Normal,
            error_sd: Some(0.01),
            ..replay_with(site, hourly)
        }
    }

    #[test]
    fn samples_have_the_quantiles_of_the_curves() {
        let forecaster = noisy();
        let curves = forecaster.curves(Flow::Load, 0, DAY).unwrap();
        for (site, hourly) in [(0.0, 0.0), (0.0, 0.8), (0.5, 0.5)] {
            let futures = DayFutures::new(&forecaster, &replay_with(site, hourly), DAY);
            let samples = samples(&futures, 0, Flow::Load, 12);
            for level in [0.1, 0.35, 0.5, 0.9] {
                let below = share(&samples, |&kw| kw < curves.quantile(12, level));
                assert_near(below, level, 0.02);
            }
        }
    }

    #[test]
    fn samples_have_the_given_correlations() {
        let forecaster = noisy();
        for (site, hourly) in [(0.0, 0.0), (0.3, 0.8), (0.9, 0.4)] {
            let futures = DayFutures::new(&forecaster, &small_normal_errors(site, hourly), DAY);
            let load = samples(&futures, 0, Flow::Load, 12);
            for (other, expected) in [
                (samples(&futures, 1, Flow::Load, 12), site),
                (samples(&futures, 0, Flow::Load, 13), hourly),
                (samples(&futures, 1, Flow::Load, 14), site * hourly * hourly),
                (samples(&futures, 0, Flow::Pv, 12), 0.0),
            ] {
                assert_near(correlation(&load, &other), expected, 0.04);
            }
        }
    }

    #[test]
    fn errors_run_on_past_midnight_with_a_carry() {
        let forecaster = noisy();
        let replay = small_normal_errors(0.5, 0.8);
        let draw_on = |day: usize, index: usize, carry: &mut Carry| {
            let futures = DayFutures::new(&forecaster, &replay, day);
            let mut kw = [[0.0; LANES]; 24];
            let block = futures.block(Purpose::Replay, index, carry);
            block.draw(&futures.site(0, None), Flow::Load, carry, &mut kw);
            kw
        };
        let mut evening = Vec::new();
        let mut carried_on = Vec::new();
        let mut afresh = Vec::new();
        for index in 0..BLOCKS {
            let mut carry = Carry::default();
            evening.extend(draw_on(DAY, index, &mut carry)[23]);
            carried_on.extend(draw_on(DAY + 1, index, &mut carry)[0]);
            afresh.extend(draw_on(DAY + 1, index, &mut Carry::default())[0]);
        }
        assert_near(correlation(&evening, &carried_on), 0.8, 0.04);
        assert_near(correlation(&evening, &afresh), 0.0, 0.04);
    }

    #[test]
    fn a_sample_depends_on_its_key_and_not_on_what_else_is_drawn() {
        let load_of_b = |forecaster: &Forecaster, site, seed, purpose, index| {
            let futures = DayFutures::new(
                forecaster,
                &Replay {
                    seed,
                    ..replay_with(0.3, 0.5)
                },
                DAY,
            );
            let block = futures.block(purpose, index, &mut Carry::default());
            for earlier_site in 0..site {
                draw(&futures, &block, earlier_site, Flow::Load);
            }
            draw(&futures, &block, site, Flow::Load)
        };
        let both = noisy();
        let mut history = noisy_history(1);
        history.sites.reverse();
        history.flows.load.reverse();
        let b_first = Forecaster::with_defaults(history, ForecastMethod::LastWeek);

        let expected = load_of_b(&both, 1, 7, Purpose::Replay, 3);
        assert_eq!(load_of_b(&b_first, 0, 7, Purpose::Replay, 3), expected);
        for (seed, purpose, index) in [
            (8, Purpose::Replay, 3),
            (7, Purpose::Holdout, 3),
            (7, Purpose::Planning, 3),
            (7, Purpose::Replay, 4),
        ] {
            assert_ne!(load_of_b(&both, 1, seed, purpose, index), expected);
        }
    }

    #[test]
    fn past_errors_are_repeated_as_whole_days() {
        // Last week's values are right but on days 7 and 8. The forecast of day 10 is 5 kW.
        let history = history_of_load(|day, hour| match day {
            1 => 9.0,
            7 => 5.0 + hour as f64,
            8 => 1.0,
            _ => 5.0,
        });
        let forecaster = Forecaster::with_defaults(history, ForecastMethod::LastWeek);
        let replay = Replay {
            errors: Errors::History,
            ..Replay::default()
        };
        let futures = DayFutures::new(&forecaster, &replay, 10);
        let at_2 = samples(&futures, 0, Flow::Load, 2);
        let at_9 = samples(&futures, 0, Flow::Load, 9);
        // Day 8 fell short by 8 kW, which would take the load below zero.
        for outcome in [(&7.0, &14.0), (&0.0, &0.0), (&5.0, &5.0)] {
            let found = share(at_2.iter().zip(&at_9), |sample| sample == outcome);
            assert_near(found, 1.0 / 3.0, 0.02);
        }
    }

    #[test]
    fn a_flow_that_a_site_lacks_is_not_drawn() {
        let forecaster = noisy();
        let futures = DayFutures::new(&forecaster, &Replay::default(), DAY);
        let block = futures.block(Purpose::Replay, 0, &mut Carry::default());
        let mut buffer = [[7.0; LANES]; 24];
        let drawn = block.draw(
            &futures.site(1, None),
            Flow::Pv,
            &mut Carry::default(),
            &mut buffer,
        );
        assert_eq!(drawn, None);
        assert_eq!(buffer, [[7.0; LANES]; 24]);
    }

    #[test]
    fn price_factors_are_uniform_within_the_band() {
        let forecaster = noisy();
        let futures = DayFutures::new(&forecaster, &Replay::default(), DAY);
        let factors = futures
            .block(Purpose::Replay, 0, &mut Carry::default())
            .price_factors(0.2);
        for (limit, expected, tolerance) in [
            (0.8, 0.0, 0.0),
            (0.9, 0.25, 0.05),
            (1.1, 0.75, 0.05),
            (1.2, 1.0, 0.0),
        ] {
            let below = share(factors.as_flattened(), |&factor| factor < limit);
            assert_near(below, expected, tolerance);
        }
    }
}

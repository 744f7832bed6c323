//! Restates a past day as today: it is moved by a share of each predictor's change since then.
//!
//! The shares are a regression's, so a predictor counts for as much as it has lately been right.
//! A good forecast takes most of the spread out of the past days, and a poor one leaves them alone.

use multiversion::multiversion;
use wattfront_data::lanes::{larger, smaller};
use wattfront_data::statistics::{add_scaled, dot};

use super::predictors::{FORECAST_OUTLINE, PREDICTORS, Predictors};

/// The predictors, and then the flow itself.
const SERIES: usize = PREDICTORS + 1;

/// The place of the flow among them.
const FLOW: usize = PREDICTORS;

/// Each share is drawn towards zero as if by this many days on which its predictor told nothing.
const DOUBT_DAYS: f64 = 12.0;

/// The rounds in which each share is fitted in turn.
const ROUNDS: usize = 30;

/// The product of each series with each, summed over a day's slots.
type Products = [[f64; SERIES]; SERIES];

/// One flow on one past day, and what was known of it beforehand.
pub(super) struct PastFlow {
    kw: Vec<f64>,
    predictors: Predictors,
    /// Many later days' regressions add these up.
    products: Products,
}

/// How much of each predictor's change carries over to the flow, from 0 to 1.
pub(super) struct Shares([f64; PREDICTORS]);

impl PastFlow {
    pub fn new(kw: Vec<f64>, predictors: Predictors) -> Self {
        let mut past = Self {
            kw,
            predictors,
            products: Products::default(),
        };
        past.products = products(past.series());
        past
    }

    /// What was measured.
    pub fn kw(&self) -> &[f64] {
        &self.kw
    }

    fn series(&self) -> [&[f64]; SERIES] {
        let [usual, latest, outline, detail] = &self.predictors.profiles_kw;
        [usual, latest, outline, detail, &self.kw].map(Vec::as_slice)
    }
}

impl Shares {
    /// By least squares on `days`, which count by their `weights`.
    pub fn fit(days: &[&PastFlow], weights: &[f64]) -> Self {
        let total_weight: f64 = weights.iter().sum();
        let moments = moments_about_the_mean(days, weights, total_weight);
        let mut shares = [0.0; PREDICTORS];
        for _ in 0..ROUNDS {
            // The better the fit, the less there is to doubt.
            let doubt = DOUBT_DAYS * squared_error(&moments, &shares) / total_weight;
            for own in 0..PREDICTORS {
                shares[own] = 0.0;
                let unexplained = moments[own][FLOW] - dot(&moments[own][..PREDICTORS], &shares);
                let spread = moments[own][own] + doubt;
                if spread > 0.0 {
                    shares[own] = (unexplained / spread).clamp(0.0, 1.0);
                }
            }
        }
        Self(shares)
    }

    /// What the predictors make of a day, but for a part that is the same on every day.
    pub fn explained_kw(&self, predictors: &Predictors) -> Vec<f64> {
        let mut kw = vec![0.0; predictors.profiles_kw[0].len()];
        for (&share, profile_kw) in self.0.iter().zip(&predictors.profiles_kw) {
            if share > 0.0 {
                add_scaled(&mut kw, share, profile_kw);
            }
        }
        kw
    }

    /// Adds to `net_kw`, with its `sign`, the flow of `past` had that day begun as the one whose
    /// explained part is `today_kw`.
    pub fn add_restated(&self, net_kw: &mut [f64], sign: f64, past: &PastFlow, today_kw: &[f64]) {
        add_restated(self, net_kw, sign, past, today_kw);
    }

    /// What is left of a day's weight. One without a forecast keeps the errors that a good forecast
    /// takes out of the others, so it overstates the spread.
    pub fn trust_in(&self, past: &PastFlow) -> f64 {
        if past.predictors.has_forecast {
            1.0
        } else {
            (1.0 - self.0[FORECAST_OUTLINE]).powi(2).max(0.01)
        }
    }
}

/// Only a free function can be compiled for several processors.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn add_restated(shares: &Shares, net_kw: &mut [f64], sign: f64, past: &PastFlow, today_kw: &[f64]) {
    let slots = net_kw.len();
    let profiles_kw = past
        .predictors
        .profiles_kw
        .each_ref()
        .map(|kw| &kw[..slots]);
    let (measured_kw, today_kw) = (&past.kw[..slots], &today_kw[..slots]);
    for slot in 0..slots {
        let mut explained_kw = 0.0;
        for (share, profile_kw) in shares.0.iter().zip(profiles_kw) {
            explained_kw += share * profile_kw[slot];
        }
        let restated_kw = measured_kw[slot] + today_kw[slot] - explained_kw;
        // A flow does not turn round just because today looks quiet.
        net_kw[slot] += sign * larger(restated_kw, smaller(measured_kw[slot], 0.0));
    }
}

fn products(series: [&[f64]; SERIES]) -> Products {
    series.map(|row| series.map(|column| dot(row, column)))
}

/// The weighted sum of the products of the days' departures from the mean day.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn moments_about_the_mean(days: &[&PastFlow], weights: &[f64], total_weight: f64) -> Products {
    let mut moments = Products::default();
    let mut means: [Vec<f64>; SERIES] = std::array::from_fn(|_| vec![0.0; days[0].kw.len()]);
    for (day, &weight) in days.iter().zip(weights) {
        add_scaled(
            moments.as_flattened_mut(),
            weight,
            day.products.as_flattened(),
        );
        for (mean, series) in means.iter_mut().zip(day.series()) {
            add_scaled(mean, weight / total_weight, series);
        }
    }
    let of_means = products(means.each_ref().map(Vec::as_slice));
    for (moment, of_means) in moments
        .as_flattened_mut()
        .iter_mut()
        .zip(of_means.as_flattened())
    {
        // Days that are all alike leave only rounding, which would be fitted as if it were real.
        let about_the_mean = *moment - total_weight * of_means;
        let is_real = about_the_mean.abs() > 1e-9 * moment.abs();
        *moment = if is_real { about_the_mean } else { 0.0 };
    }
    moments
}

fn squared_error(moments: &Products, shares: &[f64; PREDICTORS]) -> f64 {
    let mut error = moments[FLOW][FLOW];
    for (row, share) in moments.iter().zip(shares) {
        error += share * (dot(&row[..PREDICTORS], shares) - 2.0 * row[FLOW]);
    }
    error.max(0.0)
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use wattfront_data::synthetic::stream;

    use super::*;
    use crate::testing::assert_near;

    /// Days of one slot, whose flow is 5 kW plus `share` of its forecast, with this much noise.
    fn fitted(share: f64, noise_kw: f64) -> (Vec<PastFlow>, Shares) {
        let mut rng = stream(&[1]);
        let mut days = Vec::new();
        for _ in 0..200 {
            let predictors = Predictors {
                profiles_kw: std::array::from_fn(|_| vec![rng.random_range(0.0..4.0)]),
                has_forecast: true,
            };
            let explained_kw = share * predictors.profiles_kw[FORECAST_OUTLINE][0];
            let kw = 5.0 + explained_kw + noise_kw * rng.random_range(-1.0..1.0);
            days.push(PastFlow::new(vec![kw], predictors));
        }
        let shares = Shares::fit(&days.iter().collect::<Vec<_>>(), &[1.0; 200]);
        (days, shares)
    }

    #[test]
    fn a_predictor_counts_for_as_much_as_it_was_right() {
        for share in [0.0, 0.5, 1.0] {
            let (_, Shares(found)) = fitted(share, 0.5);
            for (place, found) in found.into_iter().enumerate() {
                let expected = if place == FORECAST_OUTLINE {
                    share
                } else {
                    0.0
                };
                assert_near(found, expected, 0.05);
            }
        }
    }

    #[test]
    fn a_faultless_forecast_makes_every_past_day_into_today() {
        let (days, shares) = fitted(1.0, 0.0);
        let today_kw = shares.explained_kw(&days[0].predictors);
        for past in &days {
            let mut net_kw = [0.0];
            shares.add_restated(&mut net_kw, 1.0, past, &today_kw);
            assert_near(net_kw[0], days[0].kw[0], 1e-6);
        }
    }
}

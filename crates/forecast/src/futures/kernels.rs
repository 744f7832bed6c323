//! The inner loops of drawing, over the slots of a day and the lanes of a block.
//!
//! They use no fused or reordered arithmetic, so a sample is the same at any vector width.

use multiversion::multiversion;
use rand::RngExt;
use rand_distr::StandardNormal;
use wattfront_data::lanes::{LANES, Lanes, larger, smaller};

use super::streams::Stream;
use crate::curves::Curves;

/// Normal errors are cut off this many deviations from their mean.
const MOST_DEVIATIONS: f64 = 3.0;
/// With this relative error the real value is twice the forecast. None is lower.
const LOWEST_ERROR: f64 = -0.5;

/// How random numbers say where on a curve a value lies.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scale {
    /// From 0 to 1.
    Levels,
    /// Standard normal.
    NormalScores,
}

/// The distribution of (forecast − real)/real under `errors = "normal"`.
#[derive(Clone, Copy)]
pub(super) struct RelativeError {
    pub mean: f64,
    pub deviation: f64,
}

/// Fills `scores` with a stationary AR(1) process of unit variance, which goes on from `last`.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
pub(super) fn autoregress(
    rng: &mut Stream,
    coefficient: f64,
    last: &mut Option<Lanes>,
    scores: &mut [Lanes],
) {
    let fresh = (1.0 - coefficient * coefficient).sqrt();
    for lanes in scores {
        for score in lanes.iter_mut() {
            *score = rng.sample(StandardNormal);
        }
        if let Some(before) = last {
            for lane in 0..LANES {
                lanes[lane] = coefficient * before[lane] + fresh * lanes[lane];
            }
        }
        *last = Some(*lanes);
    }
}

/// Mixes the `common` scores into a site's `own`, so that two sites have the given correlation.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
pub(super) fn mix(site_correlation: f64, common: &[Lanes], own: &mut [Lanes]) {
    let common_weight = site_correlation.sqrt();
    let own_weight = (1.0 - site_correlation).sqrt();
    for (own, common) in own.as_flattened_mut().iter_mut().zip(common.as_flattened()) {
        *own = common_weight * common + own_weight * *own;
    }
}

/// Replaces random numbers by the values at which they lie on each slot's curve.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
pub(super) fn through_curves(curves: &Curves, scale: Scale, values: &mut [Lanes]) {
    for (slot, lanes) in values.iter_mut().enumerate() {
        let knots = curves.knots(slot);
        let lowest_kw = knots[0];
        let is_uncertain = lowest_kw < knots[knots.len() - 1];
        let mut levels = *lanes;
        if scale == Scale::NormalScores && is_uncertain {
            for level in &mut levels {
                *level = normal_cdf(*level);
            }
        }
        // Every lane climbs its part of every segment: a search would not vectorise.
        let mut kw = [lowest_kw; LANES];
        for segment in curves.segments(slot) {
            if segment.high_kw > segment.low_kw {
                let slope = (segment.high_kw - segment.low_kw) / segment.width;
                for lane in 0..LANES {
                    let beyond = larger(levels[lane] - segment.from_level, 0.0);
                    kw[lane] += slope * smaller(beyond, segment.width);
                }
            }
        }
        *lanes = kw;
    }
}

/// Replaces normal scores by forecast/(1 + error).
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
pub(super) fn with_normal_errors(forecast_kw: &[f64], error: RelativeError, values: &mut [Lanes]) {
    for (lanes, forecast) in values.iter_mut().zip(forecast_kw) {
        for value in lanes {
            let score = smaller(larger(*value, -MOST_DEVIATIONS), MOST_DEVIATIONS);
            *value = forecast / (1.0 + larger(error.mean + error.deviation * score, LOWEST_ERROR));
        }
    }
}

/// Φ to within 1.5·10⁻⁷, without branches or exponentials (Abramowitz and Stegun, 26.2.19).
#[inline(always)]
fn normal_cdf(score: f64) -> f64 {
    let x = score.abs();
    let base = 1.0
        + x * (0.049_867_347
            + x * (0.021_141_006_1
                + x * (0.003_277_626_3
                    + x * (0.000_038_003_6 + x * (0.000_048_890_6 + x * 0.000_005_383)))));
    let fourth = (base * base) * (base * base);
    let tail = 0.5 / ((fourth * fourth) * (fourth * fourth));
    if score < 0.0 { tail } else { 1.0 - tail }
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{ContinuousCDF, Normal};

    use super::*;
    use crate::testing::assert_near;

    #[test]
    fn the_vector_cdf_is_the_normal_one() {
        for hundredths in -800..=800 {
            let score = f64::from(hundredths) / 100.0;
            assert_near(normal_cdf(score), Normal::standard().cdf(score), 1.6e-7);
        }
    }

    #[test]
    fn a_random_number_becomes_the_value_at_its_level() {
        // The knots are 3, 3, 3, 8 and 13.
        let curves = Curves::repeated(&[0.25, 0.5, 0.75], &[3.0, 3.0, 8.0], 1);
        for (scale, number, kw) in [
            (Scale::Levels, 0.4, 3.0),
            (Scale::Levels, 0.6, 5.0),
            (Scale::Levels, 1.0, 13.0),
            (Scale::NormalScores, 0.0, 3.0),
            (Scale::NormalScores, 1.281_551_6, 11.0),
        ] {
            let mut values = [[number; LANES]];
            through_curves(&curves, scale, &mut values);
            assert_near(values[0][LANES - 1], kw, 1e-5);
        }
    }

    #[test]
    fn normal_errors_are_cut_off() {
        for (deviation, score, kw) in [
            (0.1, 0.0, 12.0 / 1.1),
            (0.1, 1.0, 10.0),
            (0.1, 5.0, 12.0 / 1.4),
            (0.1, -5.0, 15.0),
            (0.5, -2.0, 24.0),
        ] {
            let mut values = [[score; LANES]];
            with_normal_errors(
                &[12.0],
                RelativeError {
                    mean: 0.1,
                    deviation,
                },
                &mut values,
            );
            assert_near(values[0][0], kw, 1e-12);
        }
    }
}

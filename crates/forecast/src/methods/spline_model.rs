//! Additive quantile regression: load = f₁(yesterday) + f₂(last week's median) + f₃(temperature).

use wattfront_data::statistics::{quantile, sorted};

use super::pinball_fit::{Coefficients, MOST_TERMS, Observations};
use crate::curves::LEVELS;

/// The intercept and the terms of the two loads. The temperature's terms come after them.
const TERMS_WITHOUT_TEMPERATURE: usize = 5;
/// The rounds of fitting for a level that starts from its neighbour's fit.
const ROUNDS: usize = 8;
/// Forecasts stay within this multiple of the loads that were seen.
const HEADROOM: f64 = 1.5;

/// What the load in one slot is forecast from.
#[derive(Clone, Copy)]
pub(super) struct Inputs {
    /// The load at this time yesterday.
    pub yesterday_kw: f64,
    /// The median of the load at this time over the last week.
    pub week_median_kw: f64,
    /// In the slot itself; a constant if the site has none.
    pub temperature: f64,
}

/// The load's quantiles as smooth functions of the [`Inputs`].
#[derive(Clone)]
pub(super) struct SplineModel {
    splines: Splines,
    /// For each of [`LEVELS`].
    coefficients: [Coefficients; LEVELS.len()],
    lowest_kw: f64,
    highest_kw: f64,
}

impl SplineModel {
    /// Fits every level to one load for each row of inputs. There is at least one row.
    pub fn fit(inputs: &[Inputs], loads_kw: &[f64]) -> Self {
        let splines = Splines::through(inputs);
        let total_kw: f64 = loads_kw.iter().map(|kw| kw.abs()).sum();
        let observations = Observations {
            columns: &splines.columns(inputs),
            values: loads_kw,
            smoothing: 0.01 * total_kw / loads_kw.len() as f64,
        };
        let coefficients = if observations.smoothing > 0.0 {
            fit_levels(&observations)
        } else {
            // The load was always zero.
            [[0.0; MOST_TERMS]; LEVELS.len()]
        };
        Self {
            splines,
            coefficients,
            lowest_kw: HEADROOM * loads_kw.iter().copied().fold(0.0, f64::min),
            highest_kw: HEADROOM * loads_kw.iter().copied().fold(0.0, f64::max),
        }
    }

    /// The load at each of [`LEVELS`], sorted so that the quantiles never cross.
    pub fn predict(&self, inputs: Inputs) -> [f64; LEVELS.len()] {
        let terms = self.splines.terms(inputs);
        let mut quantiles = self.coefficients.map(|coefficients| {
            let parts = coefficients.iter().zip(terms);
            let kw: f64 = parts.map(|(coefficient, term)| coefficient * term).sum();
            kw.clamp(self.lowest_kw, self.highest_kw)
        });
        quantiles.sort_unstable_by(f64::total_cmp);
        quantiles
    }
}

/// Fits the median first, and then each level from the one nearer the median.
fn fit_levels(observations: &Observations) -> [Coefficients; LEVELS.len()] {
    let median = LEVELS.len() / 2;
    let mut fits = [[0.0; MOST_TERMS]; LEVELS.len()];
    fits[median] = observations.improve(fits[median], LEVELS[median], 2 * ROUNDS);
    for index in median + 1..LEVELS.len() {
        fits[index] = observations.improve(fits[index - 1], LEVELS[index], ROUNDS);
    }
    for index in (0..median).rev() {
        fits[index] = observations.improve(fits[index + 1], LEVELS[index], ROUNDS);
    }
    fits
}

/// A spline for each of the [`Inputs`].
#[derive(Clone, Copy)]
struct Splines {
    yesterday: Spline,
    week_median: Spline,
    temperature: Spline,
}

impl Splines {
    fn through(inputs: &[Inputs]) -> Self {
        let spline_of =
            |input: fn(&Inputs) -> f64| Spline::through(inputs.iter().map(input).collect());
        Self {
            yesterday: spline_of(|row| row.yesterday_kw),
            week_median: spline_of(|row| row.week_median_kw),
            temperature: spline_of(|row| row.temperature),
        }
    }

    /// The intercept, and the two terms of each spline.
    fn terms(&self, inputs: Inputs) -> [f64; MOST_TERMS] {
        let yesterday = self.yesterday.terms(inputs.yesterday_kw);
        let week_median = self.week_median.terms(inputs.week_median_kw);
        let temperature = self.temperature.terms(inputs.temperature);
        [
            1.0,
            yesterday.straight,
            yesterday.curved,
            week_median.straight,
            week_median.curved,
            temperature.straight,
            temperature.curved,
        ]
    }

    /// Each term's value in every row. A temperature that does not vary gets no columns.
    fn columns(&self, inputs: &[Inputs]) -> Vec<Vec<f64>> {
        let rows: Vec<_> = inputs.iter().map(|&row| self.terms(row)).collect();
        let has_temperature = rows.iter().any(|row| row[TERMS_WITHOUT_TEMPERATURE] != 0.0);
        let count = if has_temperature {
            MOST_TERMS
        } else {
            TERMS_WITHOUT_TEMPERATURE
        };
        (0..count)
            .map(|term| rows.iter().map(|row| row[term]).collect())
            .collect()
    }
}

/// A natural cubic spline with three knots: smooth between them, and straight beyond.
#[derive(Clone, Copy)]
struct Spline {
    low: f64,
    middle: f64,
    high: f64,
}

/// Every curve of a [`Spline`] is a constant plus multiples of these two.
#[derive(Default)]
struct SplineTerms {
    straight: f64,
    curved: f64,
}

impl Spline {
    fn through(values: Vec<f64>) -> Self {
        let values = sorted(values);
        Self {
            low: quantile(&values, 0.05),
            middle: quantile(&values, 0.5),
            high: quantile(&values, 0.95),
        }
    }

    fn terms(&self, value: f64) -> SplineTerms {
        let span = self.high - self.low;
        if span <= 1e-9 * self.high.abs() {
            return SplineTerms::default();
        }
        // On a scale with the outer knots at 0 and 1.
        let position = (value - self.low) / span;
        let middle = ((self.middle - self.low) / span).clamp(0.1, 0.9);
        let cube_beyond = |knot: f64| (position - knot).max(0.0).powi(3);
        let cubic = |knot: f64| (cube_beyond(knot) - cube_beyond(1.0)) / (1.0 - knot);
        SplineTerms {
            straight: position,
            curved: cubic(0.0) - cubic(middle),
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use wattfront_data::synthetic::stream;

    use super::*;
    use crate::testing::assert_near;

    fn inputs(yesterday_kw: f64, week_median_kw: f64) -> Inputs {
        Inputs {
            yesterday_kw,
            week_median_kw,
            temperature: 0.0,
        }
    }

    #[test]
    fn it_finds_the_quantiles_of_a_known_distribution() {
        let mut rng = stream(&[1]);
        let rows: Vec<Inputs> = (0..5000)
            .map(|_| inputs(rng.random_range(1.0..3.0), rng.random_range(0.0..1.0)))
            .collect();
        let loads_kw: Vec<f64> = rows
            .iter()
            .map(|row| row.week_median_kw + row.yesterday_kw * rng.random::<f64>())
            .collect();
        let model = SplineModel::fit(&rows, &loads_kw);
        for yesterday_kw in [1.3, 2.7] {
            for (found, level) in model
                .predict(inputs(yesterday_kw, 0.5))
                .into_iter()
                .zip(LEVELS)
            {
                assert_near(found, 0.5 + yesterday_kw * level, 0.1);
            }
        }
    }

    #[test]
    fn forecasts_stay_near_the_loads_that_were_seen() {
        let loads_kw: Vec<f64> = (0..=100).map(f64::from).collect();
        let rows: Vec<Inputs> = loads_kw.iter().map(|&kw| inputs(kw, 1.0)).collect();
        let model = SplineModel::fit(&rows, &loads_kw);
        assert_eq!(model.predict(inputs(1000.0, 1.0)), [150.0; LEVELS.len()]);
        assert_eq!(model.predict(inputs(-1000.0, 1.0)), [0.0; LEVELS.len()]);

        let idle = SplineModel::fit(&rows, &[0.0; 101]);
        assert_eq!(idle.predict(inputs(50.0, 1.0)), [0.0; LEVELS.len()]);
    }
}

//! Additive quantile regression: load = f₁(yesterday) + f₂(last week's median) + f₃(temperature).

use super::curves::LEVELS;
use crate::statistics::{dot, quantile, sorted};

/// An intercept, and two natural-spline terms for each of three inputs.
const TERMS: usize = 7;
const ROUNDS: usize = 8;

/// A natural cubic spline with three knots: smooth between them, and straight beyond.
#[derive(Clone, Copy, Default)]
struct Spline {
    knots: [f64; 3],
}

impl Spline {
    fn through(values: Vec<f64>) -> Self {
        let values = sorted(values);
        Self {
            knots: [0.05, 0.5, 0.95].map(|level| quantile(&values, level)),
        }
    }

    fn terms(&self, x: f64) -> [f64; 2] {
        let [low, middle, high] = self.knots;
        if high - low <= 1e-9 * high.abs() {
            return [0.0; 2];
        }
        let (x, middle) = (
            (x - low) / (high - low),
            ((middle - low) / (high - low)).clamp(0.1, 0.9),
        );
        let cubic =
            |knot: f64| ((x - knot).max(0.0).powi(3) - (x - 1.0).max(0.0).powi(3)) / (1.0 - knot);
        [x, cubic(0.0) - cubic(middle)]
    }
}

pub(super) struct Regression {
    splines: [Spline; 3],
    coefficients: [[f64; TERMS]; LEVELS.len()],
    /// Forecasts stay within what has been seen, with room above.
    range: (f64, f64),
}

impl Regression {
    fn terms(splines: &[Spline; 3], inputs: [f64; 3]) -> [f64; TERMS] {
        let [a, b, c] = [0, 1, 2].map(|i| splines[i].terms(inputs[i]));
        [1.0, a[0], a[1], b[0], b[1], c[0], c[1]]
    }

    /// Minimises each level's pinball loss by majorisation (Hunter and Lange, 2000), outwards from the median.
    pub fn fit(inputs: &[[f64; 3]], loads: &[f64]) -> Self {
        let splines = [0, 1, 2].map(|i| Spline::through(inputs.iter().map(|row| row[i]).collect()));
        let (low, high) = loads.iter().fold((0.0f64, 0.0f64), |(low, high), &load| {
            (low.min(load), high.max(load))
        });
        let rows: Vec<[f64; TERMS]> = inputs
            .iter()
            .map(|&row| Self::terms(&splines, row))
            .collect();
        let used = if rows.iter().any(|row| row[5] != 0.0) {
            TERMS
        } else {
            TERMS - 2
        };
        let design: Vec<Vec<f64>> = (0..used)
            .map(|term| rows.iter().map(|row| row[term]).collect())
            .collect();
        let smoothing =
            0.01 * loads.iter().map(|load| load.abs()).sum::<f64>() / loads.len().max(1) as f64;
        let mut coefficients = [[0.0; TERMS]; LEVELS.len()];
        let middle = LEVELS.len() / 2;
        for k in (middle..LEVELS.len())
            .chain((0..middle).rev())
            .filter(|_| smoothing > 0.0)
        {
            let mut beta = coefficients[if k > middle {
                k - 1
            } else if k < middle {
                k + 1
            } else {
                k
            }];
            improve(
                &design,
                loads,
                LEVELS[k],
                smoothing,
                if k == middle { 2 * ROUNDS } else { ROUNDS },
                &mut beta,
            );
            coefficients[k] = beta;
        }
        Self {
            splines,
            coefficients,
            range: (1.5 * low, 1.5 * high),
        }
    }

    /// Sorted, so that the quantiles never cross.
    pub fn predict(&self, inputs: [f64; 3]) -> [f64; LEVELS.len()] {
        let terms = Self::terms(&self.splines, inputs);
        let mut quantiles = self.coefficients.map(|beta| {
            beta.iter()
                .zip(terms)
                .map(|(b, x)| b * x)
                .sum::<f64>()
                .clamp(self.range.0, self.range.1)
        });
        quantiles.sort_unstable_by(f64::total_cmp);
        quantiles
    }
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn improve(
    design: &[Vec<f64>],
    loads: &[f64],
    level: f64,
    smoothing: f64,
    rounds: usize,
    beta: &mut [f64; TERMS],
) {
    let n = loads.len();
    let (mut residuals, mut weighted, mut weights) = (vec![0.0; n], vec![0.0; n], vec![0.0; n]);
    for round in 0..=rounds {
        residuals.copy_from_slice(loads);
        for (column, beta) in design.iter().zip(*beta) {
            for (r, x) in residuals.iter_mut().zip(column) {
                *r -= beta * x;
            }
        }
        // Majorisation creeps in the tails. Moving the intercept to the residuals' quantile is the exact step along it.
        if round % 4 == 0 {
            weighted.copy_from_slice(&residuals);
            let shift = *weighted
                .select_nth_unstable_by(((level * n as f64) as usize).min(n - 1), f64::total_cmp)
                .1;
            beta[0] += shift;
            for r in &mut residuals {
                *r -= shift;
            }
        }
        if round == rounds {
            return;
        }
        // Xᵀ·W·X·step = Xᵀ·(W·r + 2τ − 1), with W = 1/(|r| + ε)
        for (w, r) in weights.iter_mut().zip(&mut residuals) {
            *w = 1.0 / (r.abs() + smoothing);
            *r = *r * *w + 2.0 * level - 1.0;
        }
        let mut system = [[0.0; TERMS + 1]; TERMS];
        for (i, column) in design.iter().enumerate() {
            for ((product, x), w) in weighted.iter_mut().zip(column).zip(&weights) {
                *product = x * w;
            }
            for j in 0..=i {
                system[i][j] = dot(&weighted, &design[j]);
                system[j][i] = system[i][j];
            }
            system[i][TERMS] = dot(column, &residuals);
        }
        // Up to twice the majoriser's step still descends, and converges faster.
        solve(&mut system, design.len())
            .iter()
            .zip(beta.iter_mut())
            .for_each(|(step, beta)| *beta += 1.8 * step);
    }
}

/// Gauss-Jordan on a positive semidefinite system, with a little ridge for terms that repeat or vanish.
fn solve(system: &mut [[f64; TERMS + 1]; TERMS], size: usize) -> [f64; TERMS] {
    let ridge = 1e-7 * system[0][0];
    (0..size).for_each(|i| system[i][i] += ridge);
    for i in 0..size {
        let pivot = system[i];
        for row in (0..size).filter(|&row| row != i) {
            let factor = system[row][i] / pivot[i];
            system[row]
                .iter_mut()
                .zip(pivot)
                .for_each(|(a, p)| *a -= factor * p);
        }
    }
    std::array::from_fn(|i| {
        if i < size {
            system[i][TERMS] / system[i][i]
        } else {
            0.0
        }
    })
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn it_finds_the_quantiles_of_a_known_distribution() {
        let mut rng = wattfront_data::synthetic::stream(&[1]);
        let inputs: Vec<[f64; 3]> = (0..5000)
            .map(|_| [rng.random_range(1.0..3.0), rng.random_range(0.0..1.0), 0.0])
            .collect();
        let loads: Vec<f64> = inputs
            .iter()
            .map(|x| x[1] + x[0] * rng.random::<f64>())
            .collect();
        let model = Regression::fit(&inputs, &loads);
        for x in [1.3, 2.7] {
            for (found, level) in model.predict([x, 0.5, 0.0]).iter().zip(LEVELS) {
                assert!(
                    (found - (0.5 + x * level)).abs() < 0.1,
                    "{found} at {level} for {x}"
                );
            }
        }
    }
}

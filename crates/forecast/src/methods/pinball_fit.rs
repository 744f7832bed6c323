//! Linear quantile regression: lowers the pinball loss by majorisation (Hunter and Lange, 2000).

use multiversion::multiversion;
use wattfront_data::statistics::dot;

/// The most terms that a regression can have.
pub(super) const MOST_TERMS: usize = 7;
/// The place of the constant term.
const INTERCEPT: usize = 0;
/// The intercept gets a step of its own in one round of this many.
const ROUNDS_PER_SHIFT: usize = 4;
/// Up to twice the majoriser's step still descends, and converges faster.
const OVERSTEP: f64 = 1.8;

/// A coefficient for each term; zero for a term without a column.
pub(super) type Coefficients = [f64; MOST_TERMS];

/// What a regression is fitted to.
pub(super) struct Observations<'a> {
    /// Each term's value in every row. The first term is the constant 1.
    pub columns: &'a [Vec<f64>],
    /// What is to be explained, in every row.
    pub values: &'a [f64],
    /// Rounds off the loss's corner within about this much of a residual of zero. Above zero.
    pub smoothing: f64,
}

impl Observations<'_> {
    /// Moves the coefficients from `start` towards those of the quantile at `level`.
    pub fn improve(&self, start: Coefficients, level: f64, rounds: usize) -> Coefficients {
        descend(self, start, level, rounds)
    }
}

// The functions that this calls on whole columns are inlined, so that they get its vector width.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn descend(
    observations: &Observations,
    start: Coefficients,
    level: f64,
    rounds: usize,
) -> Coefficients {
    let rows = observations.values.len();
    let mut residuals = vec![0.0; rows];
    let mut weights = vec![0.0; rows];
    let mut scratch = vec![0.0; rows];
    let mut coefficients = start;
    for round in 0..=rounds {
        find_residuals(observations, coefficients, &mut residuals);
        // Majorisation creeps in the tails. Moving the intercept to the residuals' quantile is the
        // exact step along it.
        if round % ROUNDS_PER_SHIFT == 0 {
            coefficients[INTERCEPT] += remove_quantile(&mut residuals, level, &mut scratch);
        }
        if round == rounds {
            break;
        }
        // Xᵀ·W·X·step = Xᵀ·(W·r + 2τ − 1), with W = 1/(|r| + ε). The bracket takes the place of r.
        for (weight, residual) in weights.iter_mut().zip(&mut residuals) {
            *weight = 1.0 / (residual.abs() + observations.smoothing);
            *residual = *residual * *weight + 2.0 * level - 1.0;
        }
        let equations = Equations::new(observations.columns, &weights, &residuals, &mut scratch);
        for (coefficient, step) in coefficients.iter_mut().zip(equations.solve()) {
            *coefficient += OVERSTEP * step;
        }
    }
    coefficients
}

#[inline(always)]
fn find_residuals(observations: &Observations, coefficients: Coefficients, residuals: &mut [f64]) {
    residuals.copy_from_slice(observations.values);
    for (column, coefficient) in observations.columns.iter().zip(coefficients) {
        for (residual, term) in residuals.iter_mut().zip(column) {
            *residual -= coefficient * term;
        }
    }
}

/// Takes their quantile at `level` from all the residuals, and returns it.
#[inline(always)]
fn remove_quantile(residuals: &mut [f64], level: f64, scratch: &mut [f64]) -> f64 {
    let rank = ((level * residuals.len() as f64) as usize).min(residuals.len() - 1);
    scratch.copy_from_slice(residuals);
    let (_, &mut shift, _) = scratch.select_nth_unstable_by(rank, f64::total_cmp);
    for residual in residuals {
        *residual -= shift;
    }
    shift
}

/// A positive semidefinite system of `size` equations: matrix·x = right_side.
struct Equations {
    size: usize,
    matrix: [[f64; MOST_TERMS]; MOST_TERMS],
    right_side: [f64; MOST_TERMS],
}

impl Equations {
    /// Xᵀ·W·X·x = Xᵀ·targets
    #[inline(always)]
    fn new(columns: &[Vec<f64>], weights: &[f64], targets: &[f64], weighted: &mut [f64]) -> Self {
        let mut matrix = [[0.0; MOST_TERMS]; MOST_TERMS];
        let mut right_side = [0.0; MOST_TERMS];
        for (term, column) in columns.iter().enumerate() {
            for ((product, value), weight) in weighted.iter_mut().zip(column).zip(weights) {
                *product = value * weight;
            }
            for other in 0..=term {
                matrix[term][other] = dot(weighted, &columns[other]);
                matrix[other][term] = matrix[term][other];
            }
            right_side[term] = dot(column, targets);
        }
        Self {
            size: columns.len(),
            matrix,
            right_side,
        }
    }

    /// By Gauss-Jordan, with a little ridge for terms that repeat or vanish.
    fn solve(mut self) -> Coefficients {
        let ridge = 1e-7 * self.matrix[INTERCEPT][INTERCEPT];
        for term in 0..self.size {
            self.matrix[term][term] += ridge;
        }
        for pivot in 0..self.size {
            let pivot_row = self.matrix[pivot];
            for row in (0..self.size).filter(|&row| row != pivot) {
                let factor = self.matrix[row][pivot] / pivot_row[pivot];
                for (entry, pivot_entry) in self.matrix[row].iter_mut().zip(pivot_row) {
                    *entry -= factor * pivot_entry;
                }
                self.right_side[row] -= factor * self.right_side[pivot];
            }
        }
        let mut solution = [0.0; MOST_TERMS];
        for term in 0..self.size {
            solution[term] = self.right_side[term] / self.matrix[term][term];
        }
        solution
    }
}

//! A sum of squares in a linear program, as tangents below each square.

use crate::optimiser::WarmProgram;
use crate::program::{Column, INF, Program, Solution, Term};

/// Each round about halves the distance to the optimum.
const MOST_ROUNDS: usize = 60;

/// A value this near to a tangent's, as a share of the largest, needs no further one.
const NEAR: f64 = 3e-6;

/// The square of one column.
#[derive(Clone, Copy)]
pub(super) struct Square {
    /// The column, and the weight of its square in the objective.
    pub of: Term,
    above_tangents: Column,
}

impl Square {
    /// Adds `weight` times it to the objective, with no tangent yet.
    pub fn new(program: &mut Program, column: Column, weight: f64) -> Self {
        Self {
            of: column.times(weight),
            above_tangents: program.column(0.0, INF, weight),
        }
    }

    /// Makes it exact where its column is `at`.
    pub fn add_tangent(self, program: &mut Program, at: f64) {
        let terms = [
            self.above_tangents.times(1.0),
            self.of.column.times(-2.0 * at),
        ];
        program.at_least(terms, -at * at);
    }
}

/// The optimum of a linear `program` whose objective is its `squares`, found by adding tangents
/// where they are missed. It is slower than a QP, but does not stall. `None` if it does not settle.
pub(super) fn by_tangents(program: &mut Program, squares: &[Square]) -> Option<Solution> {
    let mut warm = WarmProgram::new(program).ok()?;
    for _ in 0..MOST_ROUNDS {
        let solution = warm.solve_with_new_rows(program).ok()??.solution;
        let value = |square: &Square| solution.value(square.of.column);
        let largest = squares
            .iter()
            .map(|square| value(square).abs())
            .fold(0.0, f64::max);
        // HiGHS holds a row only to within 10⁻⁷.
        let slack = (NEAR * largest).powi(2).max(3e-7);
        let rows = program.rows.len();
        for square in squares {
            if value(square).powi(2) - solution.value(square.above_tangents) > slack {
                square.add_tangent(program, value(square));
            }
        }
        if program.rows.len() == rows {
            return Some(solution);
        }
    }
    None
}

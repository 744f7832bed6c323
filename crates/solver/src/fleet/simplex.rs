//! A dense primal simplex for the master, which has under a hundred rows and is solved thousands of times.
//!
//! One call to HiGHS costs more than a whole solve here. No bound rests on this code: its duals only suggest prices.

use crate::Failure;

const PIVOT: f64 = 1e-8;
const OPTIMAL: f64 = 1e-9;
/// The ratio test may let a basic value pass its bound by this much, to reach a larger pivot (Harris).
const SLIP: f64 = 1e-11;
const PIVOTS_PER_INVERSION: usize = 400;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Basic,
    AtZero,
    AtUpper,
}

struct Column {
    entries: std::ops::Range<usize>,
    cost: f64,
    upper: f64,
    /// 1/‖column‖, to compare reduced costs.
    weight: f64,
    state: State,
}

/// Minimises cost·x subject to A·x = rhs and 0 ≤ x ≤ upper.
pub(super) struct Simplex {
    rhs: Vec<f64>,
    entries: Vec<(usize, f64)>,
    columns: Vec<Column>,
    basis: Vec<usize>,
    /// The inverse of the basis, by columns.
    inverse: Vec<f64>,
    values: Vec<f64>,
    pub duals: Vec<f64>,
    direction: Vec<f64>,
    pivots: usize,
}

impl Simplex {
    pub fn new(rhs: Vec<f64>) -> Self {
        let zeros = vec![0.0; rhs.len()];
        let (values, duals, direction) = (zeros.clone(), zeros.clone(), zeros);
        Self {
            rhs,
            entries: Vec::new(),
            columns: Vec::new(),
            basis: Vec::new(),
            inverse: Vec::new(),
            values,
            duals,
            direction,
            pivots: 0,
        }
    }

    pub fn add(
        &mut self,
        entries: impl IntoIterator<Item = (usize, f64)>,
        cost: f64,
        upper: f64,
    ) -> usize {
        let start = self.entries.len();
        self.entries
            .extend(entries.into_iter().filter(|entry| entry.1.abs() > 1e-14));
        let norm: f64 = self.entries[start..]
            .iter()
            .map(|entry| entry.1 * entry.1)
            .sum();
        let weight = 1.0 / (1.0 + norm).sqrt();
        self.columns.push(Column {
            entries: start..self.entries.len(),
            cost,
            upper,
            weight,
            state: State::AtZero,
        });
        self.columns.len() - 1
    }

    /// Starts from a feasible basis, with the columns `at_upper` at their upper bounds.
    pub fn start(&mut self, basis: Vec<usize>, at_upper: &[usize]) -> Result<(), Failure> {
        basis
            .iter()
            .for_each(|&j| self.columns[j].state = State::Basic);
        at_upper
            .iter()
            .for_each(|&j| self.columns[j].state = State::AtUpper);
        self.basis = basis;
        self.invert()
    }

    /// Every column's value.
    pub fn solution(&self) -> Vec<f64> {
        let mut x: Vec<f64> = self
            .columns
            .iter()
            .map(|c| {
                if c.state == State::AtUpper {
                    c.upper
                } else {
                    0.0
                }
            })
            .collect();
        self.basis
            .iter()
            .zip(&self.values)
            .for_each(|(&j, value)| x[j] = value.max(0.0));
        x
    }

    pub fn cost(&self, x: &[f64]) -> f64 {
        self.columns
            .iter()
            .zip(x)
            .map(|(column, x)| column.cost * x)
            .sum()
    }

    pub fn solve(&mut self) -> Result<(), Failure> {
        let mut stalled = 0;
        for _ in 0..200 * self.rhs.len() + 1000 {
            // Bland's rule, which cannot cycle, takes over when steps stop moving.
            let Some((entering, reduced)) = self.price(stalled > 2 * self.rhs.len()) else {
                return Ok(());
            };
            stalled = if self.step(entering, reduced)? > 1e-13 {
                0
            } else {
                stalled + 1
            };
            if self.pivots >= PIVOTS_PER_INVERSION {
                self.invert()?;
            }
        }
        Err(Failure::Solver("the master did not converge".into()))
    }

    fn price(&self, first_found: bool) -> Option<(usize, f64)> {
        let (mut best, mut best_gain) = (None, OPTIMAL);
        for (j, column) in self
            .columns
            .iter()
            .enumerate()
            .filter(|(_, column)| column.state != State::Basic)
        {
            let reduced = self.entries[column.entries.clone()]
                .iter()
                .fold(column.cost, |d, &(row, a)| d - a * self.duals[row]);
            let gain = column.weight
                * if column.state == State::AtZero {
                    -reduced
                } else {
                    reduced
                };
            if gain > best_gain {
                (best, best_gain) = (Some((j, reduced)), gain);
                if first_found {
                    break;
                }
            }
        }
        best
    }

    fn find_direction(&mut self, j: usize) {
        let m = self.rhs.len();
        self.direction.fill(0.0);
        for &(row, a) in &self.entries[self.columns[j].entries.clone()] {
            self.direction
                .iter_mut()
                .zip(&self.inverse[row * m..(row + 1) * m])
                .for_each(|(d, b)| *d += a * b);
        }
    }

    /// Moves `entering` as far as the bounds allow, and returns how far that was.
    fn step(&mut self, entering: usize, reduced: f64) -> Result<f64, Failure> {
        self.find_direction(entering);
        let sign = if self.columns[entering].state == State::AtZero {
            1.0
        } else {
            -1.0
        };
        let blockers = || {
            self.direction
                .iter()
                .enumerate()
                .filter(|(_, d)| d.abs() > PIVOT)
                .map(|(i, d)| {
                    let room = if sign * d > 0.0 {
                        self.values[i]
                    } else {
                        self.columns[self.basis[i]].upper - self.values[i]
                    };
                    (i, room.max(0.0), d.abs())
                })
        };
        let reach = blockers().fold(f64::INFINITY, |least, (_, room, rate)| {
            least.min((room + SLIP) / rate)
        });
        let leaving = blockers()
            .filter(|&(_, room, rate)| room <= reach * rate)
            .max_by(|a, b| a.2.total_cmp(&b.2));
        let upper = self.columns[entering].upper;
        let leaving = leaving
            .map(|(i, room, rate)| (i, room / rate))
            .filter(|&(_, length)| length < upper);
        let length = leaving.map_or(upper, |found| found.1);
        if !length.is_finite() {
            return Err(Failure::Solver("the master is unbounded".into()));
        }
        self.values
            .iter_mut()
            .zip(&self.direction)
            .for_each(|(x, d)| *x -= sign * length * d);
        let Some((row, _)) = leaving else {
            self.columns[entering].state = if sign > 0.0 {
                State::AtUpper
            } else {
                State::AtZero
            };
            return Ok(length);
        };
        self.columns[self.basis[row]].state = if sign * self.direction[row] > 0.0 {
            State::AtZero
        } else {
            State::AtUpper
        };
        self.columns[entering].state = State::Basic;
        self.basis[row] = entering;
        self.values[row] = if sign > 0.0 { length } else { upper - length };
        self.pivot(row, reduced);
        self.pivots += 1;
        Ok(length)
    }

    /// Updates the inverse and the duals for the column of `direction` taking the place of `row`.
    fn pivot(&mut self, row: usize, reduced: f64) {
        let scale = 1.0 / self.direction[row];
        for (column, dual) in self
            .inverse
            .chunks_exact_mut(self.rhs.len())
            .zip(&mut self.duals)
        {
            if column[row].abs() > 1e-15 {
                let factor = column[row] * scale;
                column
                    .iter_mut()
                    .zip(&self.direction)
                    .for_each(|(b, d)| *b -= factor * d);
                column[row] = factor;
                *dual += reduced * factor;
            }
        }
    }

    /// Builds the inverse afresh, sparsest columns first, and the values and duals from it.
    fn invert(&mut self) -> Result<(), Failure> {
        let m = self.rhs.len();
        self.inverse = vec![0.0; m * m];
        (0..m).for_each(|i| self.inverse[i * m + i] = 1.0);
        let mut order = std::mem::replace(&mut self.basis, vec![usize::MAX; m]);
        order.sort_by_key(|&j| self.columns[j].entries.len());
        for j in order {
            self.find_direction(j);
            let free =
                (0..m).filter(|&i| self.basis[i] == usize::MAX && self.direction[i].abs() > 1e-12);
            let row =
                free.max_by(|&a, &b| self.direction[a].abs().total_cmp(&self.direction[b].abs()));
            let row =
                row.ok_or_else(|| Failure::Solver("the master's basis is singular".into()))?;
            self.basis[row] = j;
            self.pivot(row, 0.0);
        }
        let mut rest = self.rhs.clone();
        for column in self
            .columns
            .iter()
            .filter(|column| column.state == State::AtUpper)
        {
            self.entries[column.entries.clone()]
                .iter()
                .for_each(|&(row, a)| rest[row] -= a * column.upper);
        }
        let costs: Vec<f64> = self.basis.iter().map(|&j| self.columns[j].cost).collect();
        self.values.fill(0.0);
        for ((column, rest), dual) in self.inverse.chunks_exact(m).zip(rest).zip(&mut self.duals) {
            self.values
                .iter_mut()
                .zip(column)
                .for_each(|(x, b)| *x += rest * b);
            *dual = super::dot(column, &costs);
        }
        self.pivots = 0;
        Ok(())
    }
}

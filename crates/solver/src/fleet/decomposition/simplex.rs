//! A dense primal simplex for the master, which is small and is solved thousands of times.
//!
//! One call to HiGHS costs more than a whole solve here. No bound rests on this code: its duals
//! only suggest prices.
//!
//! As many columns as there are rows are basic; each of the others rests at zero or at its upper
//! bound. A step moves the resting column that saves the most, until it or a basic column meets a
//! bound. Columns may be added between solves, and the next one goes on from the last basis.

use std::ops::Range;

use super::inverse::{Entry, Inverse};
use crate::failure::Failure;

/// A basic value that moves slower than this does not block a step.
const LEAST_PIVOT: f64 = 1e-8;
/// A column that saves less than this does not enter.
const LEAST_SAVING: f64 = 1e-9;
/// A step may let a basic value pass its bound by this much, to reach a larger pivot (Harris).
const SLIP: f64 = 1e-11;
/// Rounding builds up in the inverse, so it is made afresh this often.
const PIVOTS_PER_INVERSION: usize = 400;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Basic,
    AtZero,
    AtUpper,
}

struct SparseColumn {
    /// Its place in the list of entries.
    entries: Range<usize>,
    cost: f64,
    upper: f64,
    /// About 1/‖column‖, which makes reduced costs comparable.
    scale: f64,
    state: State,
}

/// How the entering column is chosen.
#[derive(Clone, Copy, PartialEq)]
enum Rule {
    MostSaving,
    /// Bland's rule, against cycling.
    FirstSaving,
}

#[derive(Clone, Copy)]
struct Entering {
    column: usize,
    reduced_cost: f64,
}

/// A basic column that moves towards a bound as the entering one moves.
#[derive(Clone, Copy)]
struct Blocker {
    /// Its place in the basis.
    place: usize,
    /// How far it is from that bound.
    room: f64,
    rate: f64,
}

/// Minimises cost·x subject to A·x = rhs and 0 ≤ x ≤ upper.
pub(super) struct Simplex {
    rhs: Vec<f64>,
    entries: Vec<Entry>,
    columns: Vec<SparseColumn>,
    basis: Vec<usize>,
    basic_values: Vec<f64>,
    inverse: Inverse,
    pivots_since_inversion: usize,
}

impl Simplex {
    /// A program with these rows and no columns.
    pub fn new(rhs: Vec<f64>) -> Self {
        Self {
            rhs,
            entries: Vec::new(),
            columns: Vec::new(),
            basis: Vec::new(),
            basic_values: Vec::new(),
            inverse: Inverse::identity(0),
            pivots_since_inversion: 0,
        }
    }

    /// Adds a column that rests at zero, and returns its index.
    pub fn add(
        &mut self,
        entries: impl IntoIterator<Item = Entry>,
        cost: f64,
        upper: f64,
    ) -> usize {
        let start = self.entries.len();
        let not_zero = entries
            .into_iter()
            .filter(|entry| entry.value.abs() > 1e-14);
        self.entries.extend(not_zero);
        let squares = self.entries[start..]
            .iter()
            .map(|entry| entry.value * entry.value);
        self.columns.push(SparseColumn {
            entries: start..self.entries.len(),
            cost,
            upper,
            scale: 1.0 / (1.0 + squares.sum::<f64>()).sqrt(),
            state: State::AtZero,
        });
        self.columns.len() - 1
    }

    /// Lets `column` rest at its upper bound in the starting solution.
    pub fn start_at_upper(&mut self, column: usize) {
        self.columns[column].state = State::AtUpper;
    }

    /// Makes `column` basic in the starting solution.
    pub fn start_basic(&mut self, column: usize) {
        self.columns[column].state = State::Basic;
        self.basis.push(column);
    }

    /// Completes the starting solution, which must be feasible and have a basic column per row.
    pub fn start(&mut self) -> Result<(), Failure> {
        self.invert()
    }

    /// Steps until no column saves anything.
    pub fn solve(&mut self) -> Result<(), Failure> {
        let rows = self.rhs.len();
        let mut steps_without_moving = 0;
        for _ in 0..200 * rows + 1000 {
            let rule = if steps_without_moving > 2 * rows {
                Rule::FirstSaving
            } else {
                Rule::MostSaving
            };
            let Some(entering) = self.choose_entering(rule) else {
                return Ok(());
            };
            if self.step(entering)? > 1e-13 {
                steps_without_moving = 0;
            } else {
                steps_without_moving += 1;
            }
            if self.pivots_since_inversion >= PIVOTS_PER_INVERSION {
                self.invert()?;
            }
        }
        Err(Failure::Solver("the master did not converge".into()))
    }

    /// Every column's value.
    pub fn values(&self) -> Vec<f64> {
        let resting_value = |column: &SparseColumn| match column.state {
            State::AtUpper => column.upper,
            State::AtZero | State::Basic => 0.0,
        };
        let mut values: Vec<f64> = self.columns.iter().map(resting_value).collect();
        for (&column, value) in self.basis.iter().zip(&self.basic_values) {
            values[column] = value.max(0.0);
        }
        values
    }

    /// The objective at `values`.
    pub fn cost(&self, values: &[f64]) -> f64 {
        let columns = self.columns.iter().zip(values);
        columns.map(|(column, value)| column.cost * value).sum()
    }

    /// What one more unit on each row's right-hand side costs.
    pub fn duals(&self) -> &[f64] {
        &self.inverse.duals
    }

    fn choose_entering(&self, rule: Rule) -> Option<Entering> {
        let duals = self.duals();
        let mut best = None;
        let mut best_saving = LEAST_SAVING;
        for (index, column) in self.columns.iter().enumerate() {
            if column.state == State::Basic {
                continue;
            }
            let mut reduced_cost = column.cost;
            for entry in &self.entries[column.entries.clone()] {
                reduced_cost -= entry.value * duals[entry.row];
            }
            let rises = column.state == State::AtZero;
            let saving = column.scale * if rises { -reduced_cost } else { reduced_cost };
            if saving > best_saving {
                best_saving = saving;
                best = Some(Entering {
                    column: index,
                    reduced_cost,
                });
                if rule == Rule::FirstSaving {
                    break;
                }
            }
        }
        best
    }

    /// Moves the entering column as far as the bounds allow, and returns how far that was.
    fn step(&mut self, entering: Entering) -> Result<f64, Failure> {
        self.aim(entering.column);
        let upper = self.columns[entering.column].upper;
        let rises = self.columns[entering.column].state == State::AtZero;
        let sign = if rises { 1.0 } else { -1.0 };
        let leaving = self
            .choose_leaving(sign)
            .filter(|blocker| blocker.room / blocker.rate < upper);
        let length = leaving.map_or(upper, |blocker| blocker.room / blocker.rate);
        if !length.is_finite() {
            return Err(Failure::Solver("the master is unbounded".into()));
        }
        for (value, rate) in self.basic_values.iter_mut().zip(&self.inverse.direction) {
            *value -= sign * length * rate;
        }
        let Some(Blocker { place, .. }) = leaving else {
            // The entering column has reached its own other bound, and the basis stays.
            self.columns[entering.column].state =
                if rises { State::AtUpper } else { State::AtZero };
            return Ok(length);
        };
        let leaver_fell = sign * self.inverse.direction[place] > 0.0;
        self.columns[self.basis[place]].state = if leaver_fell {
            State::AtZero
        } else {
            State::AtUpper
        };
        self.columns[entering.column].state = State::Basic;
        self.basis[place] = entering.column;
        self.basic_values[place] = if rises { length } else { upper - length };
        self.inverse.pivot(place, entering.reduced_cost);
        self.pivots_since_inversion += 1;
        Ok(length)
    }

    /// Of the blockers that are about the first to meet a bound, the one with the largest pivot.
    fn choose_leaving(&self, sign: f64) -> Option<Blocker> {
        let reach = self
            .blockers(sign)
            .map(|blocker| (blocker.room + SLIP) / blocker.rate)
            .fold(f64::INFINITY, f64::min);
        self.blockers(sign)
            .filter(|blocker| blocker.room <= reach * blocker.rate)
            .max_by(|a, b| a.rate.total_cmp(&b.rate))
    }

    /// `sign` is 1 if the entering column rises, and −1 if it falls.
    fn blockers(&self, sign: f64) -> impl Iterator<Item = Blocker> {
        let falls = self.inverse.direction.iter().enumerate();
        falls
            .filter(|(_, fall)| fall.abs() > LEAST_PIVOT)
            .map(move |(place, fall)| {
                let room = if sign * fall > 0.0 {
                    self.basic_values[place]
                } else {
                    self.columns[self.basis[place]].upper - self.basic_values[place]
                };
                Blocker {
                    place,
                    room: room.max(0.0),
                    rate: fall.abs(),
                }
            })
    }

    fn aim(&mut self, column: usize) {
        self.inverse
            .aim(&self.entries[self.columns[column].entries.clone()]);
    }

    /// Builds the inverse afresh, sparsest columns first, and the values and duals from it.
    fn invert(&mut self) -> Result<(), Failure> {
        let rows = self.rhs.len();
        self.inverse = Inverse::identity(rows);
        let mut order = self.basis.clone();
        order.sort_by_key(|&column| self.columns[column].entries.len());
        let mut is_taken = vec![false; rows];
        for column in order {
            self.aim(column);
            let size = |place: usize| self.inverse.direction[place].abs();
            let place = (0..rows)
                .filter(|&place| !is_taken[place] && size(place) > 1e-12)
                .max_by(|&a, &b| size(a).total_cmp(&size(b)))
                .ok_or_else(|| Failure::Solver("the master's basis is singular".into()))?;
            is_taken[place] = true;
            self.basis[place] = column;
            self.inverse.pivot(place, 0.0);
        }
        self.basic_values = self.inverse.times(&self.rhs_left_to_basis());
        let basic_costs: Vec<f64> = self.basis.iter().map(|&j| self.columns[j].cost).collect();
        self.inverse.set_duals(&basic_costs);
        self.pivots_since_inversion = 0;
        Ok(())
    }

    /// The right-hand side, less what the columns at their upper bounds give.
    fn rhs_left_to_basis(&self) -> Vec<f64> {
        let mut rest = self.rhs.clone();
        for column in &self.columns {
            if column.state == State::AtUpper {
                for entry in &self.entries[column.entries.clone()] {
                    rest[entry.row] -= entry.value * column.upper;
                }
            }
        }
        rest
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ONE: [Entry; 1] = [Entry { row: 0, value: 1.0 }];

    /// A demand of 5, all met at first by a source at 9.
    fn demand() -> Simplex {
        let mut simplex = Simplex::new(vec![5.0]);
        let dear = simplex.add(ONE, 9.0, f64::INFINITY);
        simplex.start_basic(dear);
        simplex.start().unwrap();
        simplex
    }

    #[test]
    fn each_new_source_takes_its_place_in_the_merit_order() {
        let mut simplex = demand();
        for (cost, upper, values, dual) in [
            (4.0, 2.0, vec![3.0, 2.0], 9.0),
            (6.0, 9.0, vec![0.0, 2.0, 3.0], 6.0),
            (1.0, 4.0, vec![0.0, 1.0, 0.0, 4.0], 4.0),
        ] {
            simplex.add(ONE, cost, upper);
            simplex.solve().unwrap();
            assert_eq!(simplex.values(), values);
            assert_eq!(simplex.duals(), [dual]);
        }
        assert_eq!(simplex.cost(&simplex.values()), 8.0);
    }

    #[test]
    fn an_unbounded_program_and_a_singular_basis_are_failures() {
        let failure = |message: &str| Err(Failure::Solver(message.into()));
        let mut unbounded = demand();
        unbounded.add([Entry::new(0, -1.0)], -10.0, f64::INFINITY);
        assert_eq!(unbounded.solve(), failure("the master is unbounded"));

        let mut singular = Simplex::new(vec![1.0]);
        let empty = singular.add([], 0.0, 1.0);
        singular.start_basic(empty);
        assert_eq!(singular.start(), failure("the master's basis is singular"));
    }
}

//! A sparse linear or mixed-integer program to minimise, as plain data.

use crate::interval::Interval;

/// The bound of a column that has none.
pub(crate) const INF: f64 = f64::INFINITY;

/// A variable of a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Column {
    /// Its place among the program's variables.
    pub index: usize,
}

impl Column {
    /// The column as a term of a sum.
    pub fn times(self, weight: f64) -> Term {
        Term {
            column: self,
            weight,
        }
    }
}

/// One term of a linear expression.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Term {
    /// The variable.
    pub column: Column,
    /// What it is multiplied by.
    pub weight: f64,
}

/// What a program knows of a column.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Variable {
    /// The values allowed.
    pub range: Interval,
    /// What each unit adds to the objective.
    pub cost: f64,
    /// Whether only whole numbers are allowed.
    pub is_integer: bool,
}

/// A constraint: the sum of `terms` lies in `range`.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    /// In the order of their columns, with each column once.
    pub terms: Vec<Term>,
    /// One value, for an equation.
    pub range: Interval,
}

impl Row {
    /// HiGHS refuses a row that names a column twice, as a cyclic day of one slot would.
    pub fn new(mut terms: Vec<Term>, range: Interval) -> Self {
        terms.sort_by_key(|term| term.column.index);
        let mut merged: Vec<Term> = Vec::with_capacity(terms.len());
        for term in terms {
            match merged.last_mut() {
                Some(last) if last.column == term.column => last.weight += term.weight,
                Some(_) | None => merged.push(term),
            }
        }
        merged.retain(|term| term.weight != 0.0);
        Self {
            terms: merged,
            range,
        }
    }
}

/// Columns and rows. Their order decides which of several equal optima HiGHS finds.
#[derive(Clone, Debug, Default)]
pub(crate) struct Program {
    /// One for each column.
    pub variables: Vec<Variable>,
    /// The constraints.
    pub rows: Vec<Row>,
}

impl Program {
    /// Adds a continuous column, which costs `cost` per unit.
    pub fn column(&mut self, low: f64, high: f64, cost: f64) -> Column {
        self.variables.push(Variable {
            range: Interval::new(low, high),
            cost,
            is_integer: false,
        });
        Column {
            index: self.variables.len() - 1,
        }
    }

    /// Adds `count` continuous columns that cost nothing.
    pub fn columns(&mut self, count: usize, low: f64, high: f64) -> Vec<Column> {
        let mut columns = Vec::with_capacity(count);
        for _ in 0..count {
            columns.push(self.column(low, high, 0.0));
        }
        columns
    }

    /// Adds a column that is 0 or 1.
    pub fn binary(&mut self) -> Column {
        let column = self.column(0.0, 1.0, 0.0);
        self.variables[column.index].is_integer = true;
        column
    }

    /// Leaves `column` one value.
    pub fn fix(&mut self, column: Column, value: f64) {
        let variable = &mut self.variables[column.index];
        variable.range = Interval::point(value);
        variable.is_integer = false;
    }

    /// Fixes every integer column as in `solution`, which leaves a linear program.
    pub fn fix_integers(&mut self, solution: &Solution) {
        for index in 0..self.variables.len() {
            if self.variables[index].is_integer {
                let column = Column { index };
                self.fix(column, solution.value(column).round());
            }
        }
    }

    /// How many columns must be whole numbers.
    pub fn integer_count(&self) -> usize {
        let variables = self.variables.iter();
        variables.filter(|variable| variable.is_integer).count()
    }

    /// Adds `price` times the sum of `terms` to the objective.
    pub fn add_cost(&mut self, terms: &[Term], price: f64) {
        for term in terms {
            self.variables[term.column.index].cost += price * term.weight;
        }
    }

    /// The least and the most that the sum of `terms` can be, by the bounds of their columns.
    pub fn range_of(&self, terms: &[Term]) -> Interval {
        let mut range = Interval::point(0.0);
        for term in terms.iter().filter(|term| term.weight != 0.0) {
            let Interval { low, high } = self.variables[term.column.index].range;
            range.low += (term.weight * low).min(term.weight * high);
            range.high += (term.weight * low).max(term.weight * high);
        }
        range
    }

    /// What `solution` costs.
    pub fn cost(&self, solution: &Solution) -> f64 {
        self.variables
            .iter()
            .zip(&solution.by_index)
            .map(|(variable, value)| variable.cost * value)
            .sum()
    }

    /// Empties the objective.
    pub fn clear_costs(&mut self) {
        for variable in &mut self.variables {
            variable.cost = 0.0;
        }
    }

    /// Adds the row Σ `terms` ≥ `low`.
    pub fn at_least(&mut self, terms: impl Into<Vec<Term>>, low: f64) {
        self.row(terms.into(), Interval::new(low, INF));
    }

    /// Adds the row Σ `terms` ≤ `high`.
    pub fn at_most(&mut self, terms: impl Into<Vec<Term>>, high: f64) {
        self.row(terms.into(), Interval::new(-INF, high));
    }

    /// Adds the row Σ `terms` ≤ `most`, unless their bounds see to that.
    pub fn limit(&mut self, terms: &[Term], most: f64) {
        if self.range_of(terms).high > most {
            self.at_most(terms, most);
        }
    }

    /// Adds the row Σ `terms` = `value`.
    pub fn equal(&mut self, terms: impl Into<Vec<Term>>, value: f64) {
        self.row(terms.into(), Interval::point(value));
    }

    fn row(&mut self, terms: Vec<Term>, range: Interval) {
        self.rows.push(Row::new(terms, range));
    }
}

/// A value for every column of a program.
#[derive(Clone, Debug)]
pub(crate) struct Solution {
    /// In the order of the program's variables.
    pub by_index: Vec<f64>,
}

impl Solution {
    /// The value of `column`.
    pub fn value(&self, column: Column) -> f64 {
        self.by_index[column.index]
    }

    /// The value of each of `columns`.
    pub fn values(&self, columns: &[Column]) -> Vec<f64> {
        columns.iter().map(|&column| self.value(column)).collect()
    }

    /// The sum of `terms`.
    pub fn sum(&self, terms: &[Term]) -> f64 {
        let mut sum = 0.0;
        for term in terms {
            sum += term.weight * self.value(term.column);
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_names_each_column_once_and_in_order() {
        let mut program = Program::default();
        let [x, y, z] = [program.binary(), program.binary(), program.binary()];
        let twice = [z.times(1.0), y.times(1.0), z.times(2.0), y.times(-1.0)];
        program.equal([&twice[..], &[x.times(5.0)]].concat(), 0.0);
        assert_eq!(program.rows[0].terms, [x.times(5.0), z.times(3.0)]);
    }

    #[test]
    fn fixing_rounds_the_integers_and_leaves_the_rest() {
        let mut program = Program::default();
        program.binary();
        program.column(0.0, 5.0, 0.0);
        program.fix_integers(&Solution {
            by_index: vec![0.999, 2.5],
        });
        assert_eq!(program.integer_count(), 0);
        assert_eq!(program.variables[0].range, Interval::point(1.0));
        assert_eq!(program.variables[1].range, Interval::new(0.0, 5.0));
    }
}

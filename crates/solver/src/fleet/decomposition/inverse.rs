//! The inverse of the simplex's basis, held dense, and the duals that go with it.

use crate::vector::{self, dot};

/// A column's coefficient in one row.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    /// The row's index.
    pub row: usize,
    /// The coefficient.
    pub value: f64,
}

impl Entry {
    /// The coefficient `value` in `row`.
    pub fn new(row: usize, value: f64) -> Self {
        Self { row, value }
    }
}

/// B⁻¹, for a basis B of `size` columns.
pub(super) struct Inverse {
    size: usize,
    /// Column after column.
    matrix: Vec<f64>,
    /// B⁻¹ times the column last given to `aim`: how fast each basic value falls as it rises.
    pub direction: Vec<f64>,
    /// What one more unit on each row's right-hand side costs.
    pub duals: Vec<f64>,
}

impl Inverse {
    /// The inverse of the identity.
    pub fn identity(size: usize) -> Self {
        let mut matrix = vec![0.0; size * size];
        for i in 0..size {
            matrix[i * size + i] = 1.0;
        }
        Self {
            size,
            matrix,
            direction: vec![0.0; size],
            duals: vec![0.0; size],
        }
    }

    /// Sets `direction` for the column of these `entries`.
    pub fn aim(&mut self, entries: &[Entry]) {
        self.direction.fill(0.0);
        for entry in entries {
            let column = &self.matrix[entry.row * self.size..(entry.row + 1) * self.size];
            vector::add_scaled(&mut self.direction, entry.value, column);
        }
    }

    /// Puts the column last aimed at, whose reduced cost is given, in the basis at `place`.
    pub fn pivot(&mut self, place: usize, reduced_cost: f64) {
        let scale = 1.0 / self.direction[place];
        for (column, dual) in self.matrix.chunks_exact_mut(self.size).zip(&mut self.duals) {
            if column[place].abs() > 1e-15 {
                let factor = column[place] * scale;
                vector::add_scaled(column, -factor, &self.direction);
                column[place] = factor;
                *dual += reduced_cost * factor;
            }
        }
    }

    /// B⁻¹·`rhs`: the basic values that meet it.
    pub fn times(&self, rhs: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; self.size];
        for (column, &amount) in self.matrix.chunks_exact(self.size).zip(rhs) {
            vector::add_scaled(&mut values, amount, column);
        }
        values
    }

    /// Computes the duals afresh from the costs of the basic columns.
    pub fn set_duals(&mut self, basic_costs: &[f64]) {
        for (column, dual) in self.matrix.chunks_exact(self.size).zip(&mut self.duals) {
            *dual = dot(column, basic_costs);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pivots_keep_the_duals_that_a_fresh_start_would_give() {
        // The basis becomes (2, 1) at the cost 5, and then (0, 4) at the cost 4 beside it.
        let mut inverse = Inverse::identity(2);
        inverse.aim(&[Entry::new(0, 2.0), Entry::new(1, 1.0)]);
        inverse.pivot(0, 5.0);
        inverse.aim(&[Entry::new(1, 4.0)]);
        inverse.pivot(1, 4.0);
        assert_eq!(inverse.times(&[6.0, 11.0]), [3.0, 2.0]);
        assert_eq!(inverse.duals, [2.0, 1.0]);
        inverse.set_duals(&[10.0, 8.0]);
        assert_eq!(inverse.duals, [4.0, 2.0]);
    }
}

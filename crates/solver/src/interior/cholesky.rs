//! Solves A·Θ·Aᵀ·y = r for one sparse A and many diagonals Θ, as L·D·Lᵀ.

use super::boxed::Lists;
use crate::failure::Failure;
use crate::vector::add_scaled;

/// A pivot that has fallen to this share of its diagonal is all rounding: its row repeats others.
const LOST_PIVOT: f64 = 1e-15;

/// Each diagonal is raised by this share, so that a pivot that is nearly lost does little harm.
const STIFFENING: f64 = 1e-14;

/// No row.
const NONE: u32 = u32::MAX;

/// For each row of the matrix with these `columns`, its place in an order that keeps L sparse.
pub(super) fn sparse_order(columns: &Lists, row_count: usize) -> Result<Vec<u32>, Failure> {
    let rows = columns.transposed(row_count);
    let mut starts = vec![0];
    let mut neighbours = Vec::new();
    let mut seen_from = vec![usize::MAX; row_count];
    for row in 0..row_count {
        for column in rows.of(row) {
            for other in columns.of(column.index as usize) {
                let other = other.index as usize;
                if other <= row && seen_from[other] != row {
                    seen_from[other] = row;
                    neighbours.push(other);
                }
            }
        }
        neighbours[starts[row]..].sort_unstable();
        starts.push(neighbours.len());
    }
    match amd::order(row_count, &starts, &neighbours, &amd::Control::default()) {
        Ok((_, places, _)) => Ok(places.into_iter().map(|place| place as u32).collect()),
        Err(status) => Err(Failure::Solver(format!(
            "the program's rows could not be ordered ({status:?})"
        ))),
    }
}

/// The factor, whose pattern is found once.
pub(super) struct Factor<'a> {
    /// Of A, each in rising order of rows.
    columns: &'a Lists,
    rows: Lists,
    /// For each row of L, the columns left of its diagonal in which it has an entry, rising.
    pattern_starts: Vec<usize>,
    patterns: Vec<u32>,
    /// L below its diagonal, by column.
    starts: Vec<usize>,
    row_of: Vec<u32>,
    values: Vec<f64>,
    /// 1/D.
    inverse_pivots: Vec<f64>,
}

impl<'a> Factor<'a> {
    /// Walks the elimination tree, as it grows, from each entry of each row.
    pub fn new(columns: &'a Lists, count: usize) -> Self {
        let rows = columns.transposed(count);
        let mut parent = vec![NONE; count];
        let mut seen_from = vec![NONE; count];
        let mut pattern_starts = vec![0];
        let mut patterns = Vec::new();
        let mut starts = vec![0; count + 1];
        for row in 0..count as u32 {
            seen_from[row as usize] = row;
            for column in rows.of(row as usize) {
                // A column's other rows are all on the way up from its first.
                let mut node = columns.of(column.index as usize)[0].index as usize;
                while seen_from[node] != row {
                    seen_from[node] = row;
                    patterns.push(node as u32);
                    starts[node + 1] += 1;
                    if parent[node] == NONE {
                        parent[node] = row;
                    }
                    node = parent[node] as usize;
                }
            }
            patterns[pattern_starts[row as usize]..].sort_unstable();
            pattern_starts.push(patterns.len());
        }
        for column in 0..count {
            starts[column + 1] += starts[column];
        }
        Self {
            columns,
            rows,
            row_of: vec![0; patterns.len()],
            values: vec![0.0; patterns.len()],
            pattern_starts,
            patterns,
            starts,
            inverse_pivots: vec![0.0; count],
        }
    }

    /// Factors A·Θ·Aᵀ a row at a time, with `weights` on the diagonal of Θ.
    pub fn update(&mut self, weights: &[f64]) {
        let count = self.inverse_pivots.len();
        let mut work = vec![0.0; count];
        let mut ends = self.starts.clone();
        // Where each column's latest run of adjacent rows begins. Those need no scattering.
        let mut runs = self.starts.clone();
        for row in 0..count {
            for entry in self.rows.of(row) {
                let weighted = entry.value * weights[entry.index as usize];
                for other in self.columns.of(entry.index as usize) {
                    if other.index as usize > row {
                        break;
                    }
                    work[other.index as usize] += weighted * other.value;
                }
            }
            let diagonal = std::mem::take(&mut work[row]);
            let mut pivot = diagonal * (1.0 + STIFFENING);
            for &column in &self.patterns[self.pattern_starts[row]..self.pattern_starts[row + 1]] {
                let column = column as usize;
                let value = std::mem::take(&mut work[column]);
                let (scattered, run) = (
                    self.starts[column]..runs[column],
                    runs[column]..ends[column],
                );
                for (&below, factor) in self.row_of[scattered.clone()]
                    .iter()
                    .zip(&self.values[scattered])
                {
                    work[below as usize] -= factor * value;
                }
                if !run.is_empty() {
                    let first = self.row_of[run.start] as usize;
                    if first + run.len() != row {
                        runs[column] = run.end;
                    }
                    add_scaled(&mut work[first..], -value, &self.values[run]);
                }
                let factor = value * self.inverse_pivots[column];
                pivot -= factor * value;
                self.row_of[ends[column]] = row as u32;
                self.values[ends[column]] = factor;
                ends[column] += 1;
            }
            self.inverse_pivots[row] = if pivot > LOST_PIVOT * diagonal {
                1.0 / pivot
            } else {
                0.0
            };
        }
    }

    /// Turns r into y.
    pub fn solve(&self, sums: &mut [f64]) {
        let column = |index: usize| {
            let range = self.starts[index]..self.starts[index + 1];
            self.row_of[range.clone()].iter().zip(&self.values[range])
        };
        for index in 0..sums.len() {
            let value = sums[index];
            for (&below, factor) in column(index) {
                sums[below as usize] -= factor * value;
            }
        }
        for index in (0..sums.len()).rev() {
            let mut value = sums[index] * self.inverse_pivots[index];
            for (&below, factor) in column(index) {
                value -= factor * sums[below as usize];
            }
            sums[index] = value;
        }
    }
}

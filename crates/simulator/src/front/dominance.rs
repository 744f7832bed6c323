//! Which points no other point beats.

use std::cmp::Ordering;
use std::ops::Range;

/// A box of no more points than this is not halved.
const LEAF: usize = 12;

/// Whether each point is on the front. `scores` holds a row of `width` values for each point, and
/// less is better in every column. A point with a NaN is on no front.
pub(crate) fn non_dominated(scores: &[f64], width: usize) -> Vec<bool> {
    let scores = rounded(scores, width);
    let count = scores.len() / width;
    let row = |point: usize| &scores[point * width..(point + 1) * width];

    let mut order: Vec<usize> = (0..count)
        .filter(|&point| !row(point).iter().any(|score| score.is_nan()))
        .collect();
    let mut on_front = vec![false; count];
    if width > 2 {
        let mut tree = Tree {
            scores: &scores,
            width,
            order: order.clone(),
            corners: Vec::new(),
        };
        tree.build(0, 0..order.len(), 0);
        for point in order {
            on_front[point] = !tree.has_better(0, 0..tree.order.len(), row(point));
        }
        return on_front;
    }
    // In this order, the latest point of the front beats whatever an earlier one does.
    order.sort_unstable_by(|&a, &b| row(a).partial_cmp(row(b)).unwrap_or(Ordering::Equal));
    let mut latest = None;
    for point in order {
        if !latest.is_some_and(|rival| beats(row(rival), row(point))) {
            on_front[point] = true;
            latest = Some(point);
        }
    }
    on_front
}

/// The points in boxes that are halved by each column in turn. The halves of box `n` are 2n + 1 and 2n + 2.
struct Tree<'a> {
    scores: &'a [f64],
    width: usize,
    /// Each box has a range of these.
    order: Vec<usize>,
    /// For each box, a row with the least of each column.
    corners: Vec<f64>,
}

impl<'a> Tree<'a> {
    fn row(&self, point: usize) -> &'a [f64] {
        &self.scores[point * self.width..(point + 1) * self.width]
    }

    fn build(&mut self, node: usize, range: Range<usize>, column: usize) {
        let (scores, width) = (self.scores, self.width);
        self.corners
            .resize(self.corners.len().max((node + 1) * width), f64::INFINITY);
        if range.len() <= LEAF {
            for &point in &self.order[range] {
                for column in 0..width {
                    self.corners[node * width + column] =
                        self.corners[node * width + column].min(scores[point * width + column]);
                }
            }
            return;
        }
        let half = range.len() / 2;
        self.order[range.clone()].select_nth_unstable_by(half, |&a, &b| {
            scores[a * width + column].total_cmp(&scores[b * width + column])
        });
        self.build(
            2 * node + 1,
            range.start..range.start + half,
            (column + 1) % width,
        );
        self.build(
            2 * node + 2,
            range.start + half..range.end,
            (column + 1) % width,
        );
        for column in 0..width {
            let least = |child: usize| self.corners[(2 * node + child) * width + column];
            self.corners[node * width + column] = least(1).min(least(2));
        }
    }

    /// A box can hold a point that beats `theirs` only if its corner does.
    fn has_better(&self, node: usize, range: Range<usize>, theirs: &[f64]) -> bool {
        if !beats(
            &self.corners[node * self.width..(node + 1) * self.width],
            theirs,
        ) {
            return false;
        }
        if range.len() <= LEAF {
            return self.order[range]
                .iter()
                .any(|&point| beats(self.row(point), theirs));
        }
        let middle = range.start + range.len() / 2;
        self.has_better(2 * node + 1, range.start..middle, theirs)
            || self.has_better(2 * node + 2, middle..range.end, theirs)
    }
}

/// Whether `ours` is nowhere worse than `theirs`, and somewhere better.
fn beats(ours: &[f64], theirs: &[f64]) -> bool {
    ours.iter().zip(theirs).all(|(ours, theirs)| ours <= theirs) && ours != theirs
}

/// Each column cut to ten digits of its largest value, so that no rounding error puts a point on
/// the front.
fn rounded(scores: &[f64], width: usize) -> Vec<f64> {
    let grain_of = |column: usize| {
        let values = scores.iter().skip(column).step_by(width);
        // Not from zero, by which a column of zeros would be divided.
        let largest = values.map(|score| score.abs()).fold(1e-200, f64::max);
        1e-10 * largest
    };
    let grains: Vec<f64> = (0..width).map(grain_of).collect();
    scores
        .iter()
        .zip(grains.iter().cycle())
        .map(|(score, grain)| (score / grain).round_ties_even())
        .collect()
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use wattfront_data::synthetic::stream;

    use super::*;

    #[test]
    fn the_front_is_what_comparing_every_pair_gives() {
        for width in [2, 3] {
            let mut rng = stream(&[width as u64]);
            let scores: Vec<f64> = (0..60 * width)
                .map(|_| f64::from(rng.random_range(0..8)))
                .collect();
            let is_beaten = |row: &[f64]| {
                scores
                    .chunks(width)
                    .any(|other| other != row && other.iter().zip(row).all(|(a, b)| a <= b))
            };
            let expected: Vec<bool> = scores.chunks(width).map(|row| !is_beaten(row)).collect();
            assert_eq!(non_dominated(&scores, width), expected);
        }
    }

    #[test]
    fn ties_rounding_errors_and_missing_scores() {
        let cases = [
            ("a trade-off", [[1.0, 2.0], [2.0, 1.0]], [true, true]),
            ("twins", [[1.0, 2.0], [1.0, 2.0]], [true, true]),
            ("a column of zeros", [[0.0, 2.0], [0.0, 1.0]], [false, true]),
            (
                "a rounding error",
                [[1.0 - 1e-13, 2.0], [1.0, 1.0]],
                [false, true],
            ),
            (
                "a small gain",
                [[1.0 - 1e-8, 2.0], [1.0, 1.0]],
                [true, true],
            ),
            ("no score", [[f64::NAN, 0.0], [1.0, 1.0]], [false, true]),
        ];
        for (case, points, expected) in cases {
            assert_eq!(non_dominated(points.as_flattened(), 2), expected, "{case}");
        }
    }

    #[test]
    fn many_points_in_several_objectives_have_the_front_of_a_full_search() {
        use rand::RngExt;
        for width in 3..6 {
            let mut random = wattfront_data::synthetic::stream(&[width as u64]);
            let scores: Vec<f64> = (0..400 * width)
                .map(|_| f64::from(random.random_range(0..9)))
                .collect();
            let is_unbeaten = |row: &[f64]| !scores.chunks(width).any(|rival| beats(rival, row));
            assert_eq!(
                non_dominated(&scores, width),
                Vec::from_iter(scores.chunks(width).map(is_unbeaten))
            );
        }
    }
}

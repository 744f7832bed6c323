//! Which points no other point beats.

use std::cmp::Ordering;

/// Whether each point is on the front. `scores` holds a row of `width` values for each point, and
/// less is better in every column. A point with a NaN is on no front.
pub(crate) fn non_dominated(scores: &[f64], width: usize) -> Vec<bool> {
    let scores = rounded(scores, width);
    let count = scores.len() / width;
    let row = |point: usize| &scores[point * width..(point + 1) * width];

    // In this order, a point can be beaten only by one before it.
    let mut order: Vec<usize> = (0..count)
        .filter(|&point| !row(point).iter().any(|score| score.is_nan()))
        .collect();
    order.sort_unstable_by(|&a, &b| row(a).partial_cmp(row(b)).unwrap_or(Ordering::Equal));

    // With two columns, the latest point of the front beats whatever an earlier one does.
    let rivals = if width == 2 { 1 } else { usize::MAX };
    let mut on_front = vec![false; count];
    let mut front = Vec::new();
    for point in order {
        let mut latest_first = front.iter().rev().take(rivals);
        if !latest_first.any(|&rival| beats(row(rival), row(point))) {
            on_front[point] = true;
            front.push(point);
        }
    }
    on_front
}

/// Whether `ours` is nowhere worse than `theirs`, and somewhere better.
fn beats(ours: &[f64], theirs: &[f64]) -> bool {
    ours != theirs && ours.iter().zip(theirs).all(|(ours, theirs)| ours <= theirs)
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
}

//! The least of a convex piecewise-linear function of one variable, by meeting tangents.
//!
//! A falling tangent on the left and a rising one on the right meet below the function. It is
//! evaluated there, and the new tangent replaces the one on its side. Once the function touches
//! the meeting point, that is the least: the search ends on the kink itself, not just near it.

use crate::interval::Interval;
use crate::tolerance::TIE;

/// Each step finds a new piece of the function, so only rounding could reach this many.
const MOST_STEPS: usize = 200;

/// A point of a convex function, with any subgradient there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tangent {
    /// The point.
    pub at: f64,
    /// The function's value there.
    pub value: f64,
    /// At a kink, any slope between those on its two sides.
    pub slope: f64,
}

/// The least point within `range`. It is the last that `tangent_at` was asked for, so whatever
/// that call left in its buffers belongs to the answer.
pub(crate) fn minimise(range: Interval, mut tangent_at: impl FnMut(f64) -> Tangent) -> Tangent {
    let mut left = tangent_at(range.low);
    if left.slope >= 0.0 || range.high <= range.low {
        return left;
    }
    let mut right = tangent_at(range.high);
    let mut latest = right;
    for _ in 0..MOST_STEPS {
        if right.slope <= 0.0 {
            break;
        }
        latest = tangent_at(meeting_point(left, right));
        if lies_on(latest, right) || latest.at == left.at || latest.at == right.at {
            break;
        }
        if latest.slope < 0.0 {
            left = latest;
        } else {
            right = latest;
        }
    }
    latest
}

fn meeting_point(left: Tangent, right: Tangent) -> f64 {
    let height = left.value - right.value + right.slope * (right.at - left.at);
    (left.at + height / (right.slope - left.slope)).clamp(left.at, right.at)
}

/// Whether `point` is on the tangent `line`, but for rounding.
fn lies_on(point: Tangent, line: Tangent) -> bool {
    let on_line = line.value + line.slope * (point.at - line.at);
    let size = point.value.abs() + line.value.abs() + (line.slope * line.at).abs();
    point.value - on_line <= 0.01 * TIE * size
}

#[cfg(test)]
mod tests {
    use super::*;

    /// |x − 1| + |x − 2| + |x − 7|, which is least at 2.
    fn distances(at: f64) -> Tangent {
        let offsets = [1.0, 2.0, 7.0].map(|point| at - point);
        Tangent {
            at,
            value: offsets.map(f64::abs).iter().sum(),
            slope: offsets.map(f64::signum).iter().sum(),
        }
    }

    #[test]
    fn the_last_point_tried_is_the_kink_or_the_nearest_end() {
        for (range, least_at) in [
            (Interval::new(-10.0, 30.0), 2.0),
            (Interval::new(3.0, 9.0), 3.0),
            (Interval::new(-4.0, 1.5), 1.5),
            (Interval::point(0.0), 0.0),
        ] {
            let mut last_tried = f64::NAN;
            let found = minimise(range, |at| {
                last_tried = at;
                distances(at)
            });
            assert_eq!(found.at, least_at);
            assert_eq!(last_tried, least_at);
        }
    }
}

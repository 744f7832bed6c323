//! The labels of the battery's search, and the test by which one is dropped.
//!
//! A label is dominated if, at every level that it reaches, some rival going the same way is no
//! dearer. Each of its pieces is straight and each rival is convex, so a rival that is below both
//! ends of a piece is below all of it. Where no one rival is, the piece is halved a few times. The
//! test may keep a label that could go, which is only slower; it never drops one that is needed.

use crate::cost_curve::CostCurve;
use crate::device::Direction;

/// How many times a piece is halved before the label is given the benefit of the doubt.
const HALVINGS: u32 = 4;

/// One sequence of directions for the slots so far, and its least cost at each level.
#[derive(Default)]
pub(super) struct Label {
    /// The least cost of each level, as its latest slot ends.
    pub curve: CostCurve,
    /// The direction of its latest slot.
    pub direction: Direction,
    /// Where that slot is in the search's history.
    pub last_step: usize,
}

/// Whether the other labels in its direction are, between them, nowhere dearer than
/// `labels[index]` by more than `tie`.
pub(super) fn is_dominated(labels: &[Label], index: usize, tie: f64) -> bool {
    let contest = Contest { labels, index, tie };
    let curve = &labels[index].curve;
    let mut left = contest.probe(curve.lowest, curve.cost_at_lowest);
    for piece in &curve.pieces {
        if left.no_dearer == 0 {
            return false;
        }
        let right = contest.probe(
            left.level + piece.length,
            left.cost + piece.length * piece.slope,
        );
        if !contest.is_covered(left, right, HALVINGS) {
            return false;
        }
        left = right;
    }
    left.no_dearer != 0
}

/// A point of the label under test.
#[derive(Clone, Copy)]
struct Probe {
    level: f64,
    cost: f64,
    /// Bit i is set if the label i is a rival, and is no dearer here.
    no_dearer: u64,
}

/// The label at `index` against the rest.
struct Contest<'a> {
    labels: &'a [Label],
    index: usize,
    tie: f64,
}

impl Contest<'_> {
    #[inline]
    fn probe(&self, level: f64, cost: f64) -> Probe {
        let direction = self.labels[self.index].direction;
        let mut no_dearer = 0;
        // Labels for which there is no bit dominate nothing.
        for (i, rival) in self.labels.iter().enumerate().take(u64::BITS as usize) {
            if i != self.index && rival.direction == direction {
                no_dearer |= u64::from(rival.curve.at(level) <= cost + self.tie) << i;
            }
        }
        Probe {
            level,
            cost,
            no_dearer,
        }
    }

    /// Whether rivals are no dearer all along the straight line from `left` to `right`.
    fn is_covered(&self, left: Probe, right: Probe, halvings: u32) -> bool {
        if left.no_dearer & right.no_dearer != 0 {
            return true;
        }
        if left.no_dearer == 0 || right.no_dearer == 0 || halvings == 0 {
            return false;
        }
        let middle = self.probe(
            0.5 * (left.level + right.level),
            0.5 * (left.cost + right.cost),
        );
        self.is_covered(left, middle, halvings - 1) && self.is_covered(middle, right, halvings - 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A straight line from the level 0 to `length`.
    fn line(cost: f64, slope: f64, length: f64) -> Label {
        let mut label = Label::default();
        label.curve.shift(0.0, cost);
        label.curve.offer(slope, length);
        label
    }

    #[test]
    fn a_label_goes_only_if_it_is_beaten_at_every_level() {
        let other_way = Label {
            direction: Direction::default().opposite(),
            ..line(0.0, 0.0, 4.0)
        };
        for (rivals, expected, why) in [
            (vec![line(1.0, 0.0, 4.0)], true, "one is below"),
            (
                vec![line(0.0, 0.9, 4.0), line(3.6, -0.9, 4.0)],
                true,
                "two share it",
            ),
            (
                vec![line(0.0, 2.0, 4.0), line(8.0, -2.0, 4.0)],
                false,
                "the middle is best",
            ),
            (vec![line(1.0, 0.0, 3.0)], false, "it reaches higher"),
            (vec![other_way], false, "the other goes the other way"),
            (vec![], false, "it is alone"),
        ] {
            let mut labels = vec![line(2.0, 0.0, 4.0)];
            labels.extend(rivals);
            assert_eq!(is_dominated(&labels, 0, 0.0), expected, "{why}");
        }
    }
}

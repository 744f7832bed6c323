//! Convex piecewise-linear functions of one variable.

use crate::tolerance::{LENGTH, TIE};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    pub slope: f64,
    pub length: f64,
}

/// The least cost of reaching each level of a store, as a dynamic programme carries it from slot to slot.
#[derive(Clone, Debug, Default)]
pub(crate) struct CostCurve {
    pub left: f64,
    pub right: f64,
    /// The cost at `left`.
    pub value: f64,
    /// By rising slope.
    pub pieces: Vec<Piece>,
}

impl CostCurve {
    pub fn reset(&mut self, level: f64) {
        (self.left, self.right, self.value) = (level, level, 0.0);
        self.pieces.clear();
    }

    pub fn copy_from(&mut self, other: &Self) {
        (self.left, self.right, self.value) = (other.left, other.right, other.value);
        self.pieces.clone_from(&other.pieces);
    }

    /// Moves every level by `by`, at a cost.
    #[inline]
    pub fn shift(&mut self, by: f64, cost: f64) {
        self.left += by;
        self.right += by;
        self.value += cost;
    }

    /// Offers up to `length` more at `slope` each. Returns the level above which the offer is used.
    #[inline]
    pub fn offer(&mut self, slope: f64, length: f64) -> f64 {
        let mut index = self.pieces.len();
        let mut from = self.right;
        while index > 0 && self.pieces[index - 1].slope > slope {
            index -= 1;
            from -= self.pieces[index].length;
        }
        if index > 0 && self.pieces[index - 1].slope == slope {
            self.pieces[index - 1].length += length;
        } else {
            self.pieces.push(Piece { slope, length });
            // A memmove call costs more than moving these few by hand.
            for i in (index..self.pieces.len() - 1).rev() {
                self.pieces.swap(i, i + 1);
            }
        }
        self.right += length;
        from
    }

    /// Keeps the levels in `low..=high`, reaching them at `penalty` per kWh if nothing else does.
    /// Returns the range to which this holds the marginal cost of stored energy.
    #[inline]
    pub fn clip(&mut self, low: f64, high: f64, penalty: f64) -> (f64, f64) {
        let mut marginal = (-penalty, penalty);
        if self.left < low {
            let mut missing = low - self.left;
            let mut used = 0;
            for piece in &mut self.pieces {
                let taken = piece.length.min(missing);
                self.value += taken * piece.slope;
                marginal.0 = piece.slope;
                missing -= taken;
                piece.length -= taken;
                used += usize::from(piece.length < LENGTH);
                if missing < LENGTH {
                    break;
                }
            }
            if used > 0 {
                for i in used..self.pieces.len() {
                    self.pieces[i - used] = self.pieces[i];
                }
                self.pieces.truncate(self.pieces.len() - used);
            }
            if missing >= LENGTH {
                self.value += missing * penalty;
                marginal.0 = penalty;
            }
            self.left = low;
            self.right = self.right.max(low);
        }
        if self.right > high {
            let mut excess = self.right - high;
            while let Some(piece) = self.pieces.last_mut().filter(|_| excess >= LENGTH) {
                let taken = piece.length.min(excess);
                marginal.1 = piece.slope;
                excess -= taken;
                piece.length -= taken;
                if piece.length < LENGTH {
                    self.pieces.pop();
                }
            }
            if excess >= LENGTH {
                self.value += excess * penalty;
                marginal.1 = -penalty;
            }
            self.right = high;
            self.left = self.left.min(high);
        }
        marginal
    }

    /// The cost at `level`; infinite outside the curve.
    #[inline]
    pub fn at(&self, level: f64) -> f64 {
        const SLACK: f64 = 100.0 * LENGTH;
        if level < self.left - SLACK || level > self.right + SLACK {
            return f64::INFINITY;
        }
        let (mut value, mut rest) = (self.value, level - self.left);
        for piece in &self.pieces {
            if rest <= piece.length {
                return value + rest * piece.slope;
            }
            value += piece.length * piece.slope;
            rest -= piece.length;
        }
        value
    }

    pub fn least(&self) -> f64 {
        self.value
            + self
                .pieces
                .iter()
                .map(|piece| piece.slope.min(0.0) * piece.length)
                .sum::<f64>()
    }
}

/// A point of a convex function, with any subgradient there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tangent {
    pub at: f64,
    pub value: f64,
    pub slope: f64,
}

/// Minimises a convex piecewise-linear function over `low..=high` by meeting tangents, which ends on the kink itself.
/// `evaluate` gives the value and a subgradient; the point returned is the last one evaluated.
pub(crate) fn minimise(
    low: f64,
    high: f64,
    mut evaluate: impl FnMut(f64) -> (f64, f64),
) -> Tangent {
    let mut tangent = |at: f64| {
        let (value, slope) = evaluate(at);
        Tangent { at, value, slope }
    };
    let mut left = tangent(low);
    if left.slope >= 0.0 || high <= low {
        return left;
    }
    let mut right = tangent(high);
    let mut latest = right;
    for _ in 0..200 {
        if right.slope <= 0.0 {
            break;
        }
        let run = (left.value - right.value + right.slope * (right.at - left.at))
            / (right.slope - left.slope);
        latest = tangent((left.at + run).clamp(left.at, right.at));
        let floor = right.value + right.slope * (latest.at - right.at);
        let size = latest.value.abs() + right.value.abs() + (right.slope * right.at).abs();
        if latest.value - floor <= 0.01 * TIE * size
            || latest.at == left.at
            || latest.at == right.at
        {
            break;
        }
        if latest.slope < 0.0 {
            left = latest
        } else {
            right = latest
        }
    }
    latest
}

//! The least cost of reaching each level, as a dynamic programme carries it from slot to slot.
//!
//! While each slot's cost is convex and piecewise linear in its gain, so is that curve. It is a
//! merit order: the lowest level that can be reached, then further kWh from cheapest to dearest.
//! A slot is taken in three moves: `shift` by its least gain, `offer` the rest of its gain at its
//! price, and `clip` to the levels allowed. No grid of levels is needed, so the result is exact.

use crate::interval::Interval;
use crate::tolerance::LENGTH;

/// `length` kWh at `slope` each.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Piece {
    /// The cost of each kWh.
    pub slope: f64,
    /// How many kWh there are.
    pub length: f64,
}

/// A convex piecewise-linear cost over the levels from `lowest` to `highest`.
#[derive(Clone, Debug, Default)]
pub(crate) struct CostCurve {
    /// The lowest level that can be reached.
    pub lowest: f64,
    /// The highest.
    pub highest: f64,
    /// The pieces add to this, as the level rises.
    pub cost_at_lowest: f64,
    /// By rising slope.
    pub pieces: Vec<Piece>,
}

impl CostCurve {
    /// Begins again with `level` alone, at no cost.
    pub fn reset(&mut self, level: f64) {
        self.lowest = level;
        self.highest = level;
        self.cost_at_lowest = 0.0;
        self.pieces.clear();
    }

    /// Becomes a copy of `other`, reusing its own memory.
    pub fn copy_from(&mut self, other: &Self) {
        self.lowest = other.lowest;
        self.highest = other.highest;
        self.cost_at_lowest = other.cost_at_lowest;
        self.pieces.clone_from(&other.pieces);
    }

    /// Moves every level by `gain`, at a cost.
    #[inline]
    pub fn shift(&mut self, gain: f64, cost: f64) {
        self.lowest += gain;
        self.highest += gain;
        self.cost_at_lowest += cost;
    }

    /// Keeps the share `keep` of every level, which makes each kWh that is left dearer.
    #[inline]
    pub fn leak(&mut self, keep: f64) {
        let dearer = 1.0 / keep;
        self.lowest *= keep;
        self.highest *= keep;
        for piece in &mut self.pieces {
            piece.length *= keep;
            piece.slope *= dearer;
        }
    }

    /// Offers up to `length` more at `slope` each. Returns the level above which the offer is used.
    #[inline]
    pub fn offer(&mut self, slope: f64, length: f64) -> f64 {
        let mut index = self.pieces.len();
        let mut used_above = self.highest;
        while index > 0 && self.pieces[index - 1].slope > slope {
            index -= 1;
            used_above -= self.pieces[index].length;
        }
        if index > 0 && self.pieces[index - 1].slope == slope {
            self.pieces[index - 1].length += length;
        } else {
            self.pieces.push(Piece { slope, length });
            // `insert` calls memmove, which costs more than moving these few by hand.
            for i in (index..self.pieces.len() - 1).rev() {
                self.pieces.swap(i, i + 1);
            }
        }
        self.highest += length;
        used_above
    }

    /// Keeps the levels that are `allowed`, reaching them at `penalty` per kWh if nothing else
    /// does. Returns the range to which this holds the marginal value.
    #[inline]
    pub fn clip(&mut self, allowed: Interval, penalty: f64) -> Interval {
        let mut marginal = Interval::new(-penalty, penalty);
        if self.lowest < allowed.low {
            marginal.low = self.take_cheapest(allowed.low - self.lowest, penalty);
            self.lowest = allowed.low;
            self.highest = self.highest.max(allowed.low);
        }
        if self.highest > allowed.high {
            marginal.high = self.drop_dearest(self.highest - allowed.high, penalty);
            self.highest = allowed.high;
            self.lowest = self.lowest.min(allowed.high);
        }
        marginal
    }

    /// Pays for the cheapest `missing` kWh. Returns the slope of the last of them.
    #[inline]
    fn take_cheapest(&mut self, mut missing: f64, penalty: f64) -> f64 {
        let mut last_slope = -penalty;
        let mut emptied = 0;
        for piece in &mut self.pieces {
            let taken = piece.length.min(missing);
            self.cost_at_lowest += taken * piece.slope;
            last_slope = piece.slope;
            missing -= taken;
            piece.length -= taken;
            emptied += usize::from(piece.length < LENGTH);
            if missing < LENGTH {
                break;
            }
        }
        if emptied > 0 {
            // By hand, as in `offer`.
            for i in emptied..self.pieces.len() {
                self.pieces[i - emptied] = self.pieces[i];
            }
            self.pieces.truncate(self.pieces.len() - emptied);
        }
        if missing >= LENGTH {
            self.cost_at_lowest += missing * penalty;
            last_slope = penalty;
        }
        last_slope
    }

    /// Withdraws the dearest `excess` kWh. Returns the slope of the last of them.
    #[inline]
    fn drop_dearest(&mut self, mut excess: f64, penalty: f64) -> f64 {
        let mut last_slope = penalty;
        while excess >= LENGTH
            && let Some(piece) = self.pieces.last_mut()
        {
            let dropped = piece.length.min(excess);
            last_slope = piece.slope;
            excess -= dropped;
            piece.length -= dropped;
            if piece.length < LENGTH {
                self.pieces.pop();
            }
        }
        if excess >= LENGTH {
            self.cost_at_lowest += excess * penalty;
            last_slope = -penalty;
        }
        last_slope
    }

    /// The cost at `level`; infinite outside the curve.
    #[inline]
    pub fn at(&self, level: f64) -> f64 {
        const SLACK: f64 = 100.0 * LENGTH;
        if level < self.lowest - SLACK || level > self.highest + SLACK {
            return f64::INFINITY;
        }
        let mut cost = self.cost_at_lowest;
        let mut rest = level - self.lowest;
        for piece in &self.pieces {
            if rest <= piece.length {
                return cost + rest * piece.slope;
            }
            cost += piece.length * piece.slope;
            rest -= piece.length;
        }
        cost
    }

    /// The cost at the cheapest level.
    pub fn least(&self) -> f64 {
        let falls = self
            .pieces
            .iter()
            .map(|piece| piece.slope.min(0.0) * piece.length);
        self.cost_at_lowest + falls.sum::<f64>()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From the level 1: a kWh at −1, two at 2, and one at 3.
    fn curve() -> CostCurve {
        let mut curve = CostCurve::default();
        curve.reset(1.0);
        for slope in [2.0, 3.0, -1.0, 2.0] {
            curve.offer(slope, 1.0);
        }
        curve
    }

    #[test]
    fn offers_are_used_in_merit_order() {
        let mut curve = curve();
        let costs = [0.5, 1.0, 2.0, 3.5, 5.0, 5.5].map(|level| curve.at(level));
        assert_eq!(costs, [f64::INFINITY, 0.0, -1.0, 2.0, 6.0, f64::INFINITY]);
        assert_eq!(curve.least(), -1.0);
        assert_eq!(curve.pieces.len(), 3);
        assert_eq!(curve.offer(2.5, 1.0), 4.0);
    }

    #[test]
    fn clipping_pays_for_the_floor_and_bounds_the_marginal_value() {
        let range = Interval::new;
        for (allowed, cost_at_lowest, marginal) in [
            (range(0.0, 9.0), 0.0, range(-10.0, 10.0)),
            (range(3.0, 4.5), 1.0, range(2.0, 3.0)),
            (range(6.0, 9.0), 16.0, range(10.0, 10.0)),
            (range(0.0, 0.5), 5.0, range(-10.0, -10.0)),
        ] {
            let mut curve = curve();
            assert_eq!(curve.clip(allowed, 10.0), marginal, "{allowed:?}");
            assert_eq!(curve.cost_at_lowest, cost_at_lowest, "{allowed:?}");
            assert!(allowed.low <= curve.lowest && curve.highest <= allowed.high);
        }
    }

    #[test]
    fn leaking_and_shifting_carry_the_costs_along() {
        let mut curve = curve();
        curve.leak(0.5);
        curve.shift(1.0, 10.0);
        assert_eq!([1.5, 3.5].map(|level| curve.at(level)), [10.0, 16.0]);
    }
}

//! What the chain asks of a cost curve, beyond what a day's plan does.

use crate::cost_curve::{CostCurve, Piece};
use crate::exact::Point;
use crate::interval::Interval;

/// Slopes this close, relative to their size, differ only by rounding.
const SAME_SLOPE: f64 = 1e-12;

/// The best end of a path.
pub(in crate::period) struct End {
    pub level_kwh: f64,
    /// What one more kWh at the end is worth.
    pub marginal: f64,
    /// Of the path and of what it then owes.
    pub cost: f64,
}

/// Takes in a slot whose convex cost has these `corners`, and keeps the levels that are `allowed`.
pub(in crate::period) fn take_slot(curve: &mut CostCurve, corners: &[Point], allowed: Interval) {
    curve.shift(corners[0].kwh, corners[0].cost);
    for &[from, to] in corners.array_windows() {
        curve.offer(from.slope_to(to), to.kwh - from.kwh);
    }
    curve.clip(allowed, 0.0);
}

/// Offers `piece`, and returns the level above which it is used. Among equal offers, one that
/// undoes a discharge is used first and one that charges last, so that the battery moves only for
/// a gain.
#[inline]
pub(super) fn offer(curve: &mut CostCurve, piece: Piece, undoes_discharge: bool) -> f64 {
    let tie = SAME_SLOPE * piece.slope.abs();
    let mut index = curve.pieces.len();
    let mut used_above = curve.highest;
    while index > 0 && curve.pieces[index - 1].slope > piece.slope + tie {
        index -= 1;
        used_above -= curve.pieces[index].length;
    }
    curve.highest += piece.length;
    if index > 0 && curve.pieces[index - 1].slope >= piece.slope - tie {
        let equal = &mut curve.pieces[index - 1];
        if undoes_discharge {
            used_above -= equal.length;
        }
        equal.length += piece.length;
    } else {
        curve.pieces.push(piece);
        for i in (index..curve.pieces.len() - 1).rev() {
            curve.pieces.swap(i, i + 1);
        }
    }
    used_above
}

/// The slopes of `curve` on either side of `level_kwh`; infinite beyond its ends.
pub(super) fn slopes_at(curve: &CostCurve, level_kwh: f64) -> Interval {
    let mut slopes = Interval::new(f64::NEG_INFINITY, f64::INFINITY);
    if level_kwh < curve.lowest {
        return Interval::point(slopes.low);
    }
    if level_kwh > curve.highest {
        return Interval::point(slopes.high);
    }
    let mut from_kwh = curve.lowest;
    for piece in &curve.pieces {
        if from_kwh < level_kwh {
            slopes.low = piece.slope;
        }
        from_kwh += piece.length;
        if from_kwh > level_kwh {
            slopes.high = piece.slope;
            break;
        }
    }
    slopes
}

/// Adds `price` for each kWh above `level_kwh`.
pub(super) fn charge_above(curve: &mut CostCurve, level_kwh: f64, price: f64) {
    curve.cost_at_lowest += price * (curve.lowest - level_kwh).max(0.0);
    let mut from_kwh = curve.lowest;
    for piece in std::mem::take(&mut curve.pieces) {
        let below = (level_kwh - from_kwh).clamp(0.0, piece.length);
        for (length, slope) in [
            (below, piece.slope),
            (piece.length - below, piece.slope + price),
        ] {
            if length > 0.0 {
                curve.pieces.push(Piece { slope, length });
            }
        }
        from_kwh += piece.length;
    }
}

/// The best end of a path that owes `price` for each kWh below `owed_kwh`.
pub(in crate::period) fn finish(curve: &CostCurve, owed_kwh: f64, price: f64) -> End {
    let mut level_kwh = curve.lowest;
    let mut cost = curve.cost_at_lowest;
    for piece in &curve.pieces {
        let taken = if piece.slope < 0.0 {
            piece.length
        } else if piece.slope <= price * (1.0 + SAME_SLOPE) {
            (owed_kwh - level_kwh).clamp(0.0, piece.length)
        } else {
            0.0
        };
        level_kwh += taken;
        cost += taken * piece.slope;
    }
    End {
        level_kwh,
        marginal: slopes_at(curve, owed_kwh).hold(0.0).clamp(0.0, price),
        cost: cost + price * (owed_kwh - level_kwh).max(0.0),
    }
}

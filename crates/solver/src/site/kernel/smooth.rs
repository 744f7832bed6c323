//! The smoothest of a day's cheapest schedules: the one with the least Σ kW².
//!
//! Which schedules are cheapest depends on the order of the slopes alone, not on their sizes. So
//! each slope is replaced by its rank, and the ranks are spaced further apart than kW² can ever
//! bridge. Adding kW² then solves both stages at once, and exactly.

use super::day_cost::DayCost;
use super::goal::ByCharge;
use super::ramps::{Ramp, RampSolver, Smoothed};
use super::slot_cost::MOST_PIECES;
use crate::tolerance::{LENGTH, TIE};
use crate::vector::larger;

/// Slopes mostly repeat those of the last few slots, and skipping them shortens the sort.
const RECENT_SLOPES: usize = 6;

/// The smoothing's buffers, kept between calls.
#[derive(Default)]
pub(super) struct Smoother {
    ranks: SlopeRanks,
    solver: RampSolver,
}

impl Smoother {
    /// The smoothest of the cheapest schedules under `peaks_kw`, and its Σ kW².
    pub fn smoothest(&mut self, day: &DayCost, peaks_kw: &ByCharge<f64>) -> Smoothed<'_> {
        self.ranks.rank(day);
        // The slope of kW² in the gain is gain·curvature, taking charging's curvature as 1.
        let discharging_curvature = (day.rate.charging / day.rate.discharging).powi(2);
        let discharging_rate = 1.0 / discharging_curvature;
        self.solver.clear();
        let mut offsets = [0.0; MOST_PIECES];
        let mut could_rest = false;
        for (t, slot) in day.slots.iter().enumerate() {
            let gains = slot.gains_under(peaks_kw, day.rate);
            let is_like_the_last = day.joins_the_last(t);
            if !is_like_the_last {
                for (offset, &slope) in offsets.iter_mut().zip(slot.slopes()) {
                    *offset = self.ranks.offset(slope);
                }
            }
            for (piece, offset) in slot.pieces().zip(offsets) {
                let piece = piece.within(gains);
                if piece.length() > LENGTH {
                    let is_charging = piece.from + piece.to > 0.0;
                    let (curvature, rate) = if is_charging {
                        (1.0, 1.0)
                    } else {
                        (discharging_curvature, discharging_rate)
                    };
                    self.solver.add_ramp(Ramp {
                        from: offset + piece.from * curvature,
                        to: offset + piece.to * curvature,
                        rate,
                    });
                }
            }
            self.solver.end_slot(
                gains.low,
                is_like_the_last && could_rest && gains.holds(0.0),
            );
            could_rest = gains.holds(0.0);
        }
        self.solver.solve(day, self.ranks.offset(0.0));
        let gains = &self.solver.gains;
        let squares = gains.iter().map(|&gain| day.rate.draw(gain).powi(2)).sum();
        Smoothed { gains, squares }
    }
}

/// The distinct slopes of a day, and zero, which is the worth of energy left at its end.
#[derive(Default)]
struct SlopeRanks {
    rising: Vec<f64>,
    /// Slopes this close share a rank.
    tie: f64,
    /// The distance in λ from one rank to the next.
    spacing: f64,
}

impl SlopeRanks {
    fn rank(&mut self, day: &DayCost) {
        self.rising.clear();
        self.rising.push(0.0);
        let mut widest_gain = 0.0f64;
        for (t, slot) in day.slots.iter().enumerate() {
            let gains = slot.gains();
            widest_gain = larger(larger(-gains.low, gains.high.abs()), widest_gain);
            if day.joins_the_last(t) {
                continue;
            }
            for slope in slot.slopes() {
                let mut recent = self.rising.iter().rev().take(RECENT_SLOPES);
                if !recent.any(|known| known == slope) {
                    self.rising.push(*slope);
                }
            }
        }
        self.tie = TIE * day.steepest_slope;
        self.spacing = 4.0 * widest_gain;
        self.rising.sort_unstable_by(f64::total_cmp);
        self.rising.dedup_by(|next, kept| *next - *kept <= self.tie);
    }

    /// The λ that stands for `slope`.
    #[inline]
    fn offset(&self, slope: f64) -> f64 {
        let rank = self
            .rising
            .partition_point(|&known| known < slope - self.tie);
        self.spacing * rank as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_all_near, assert_near, battery};
    use crate::site::fixtures::{day, peak_terms};

    #[test]
    fn equal_prices_share_the_work_and_the_least_difference_does_not() {
        let battery = battery();
        for (price, peak_kw, gains) in [
            ([0.1, 0.1, 0.1], 9.0, [0.0, 0.0, 0.0]),
            ([0.1, 0.1, 0.3], 9.0, [1.0, 1.0, -2.0]),
            ([0.1, 0.100001, 0.3], 9.0, [2.0, 0.0, -2.0]),
            ([0.1, 0.100001, 0.3], 2.5, [1.5, 0.5, -2.0]),
        ] {
            let day = DayCost::of(&peak_terms(1.0), &day(&battery, &[1.0; 3], &price));
            let mut smoother = Smoother::default();
            let smoothed = smoother.smoothest(&day, &[peak_kw; 4]);
            assert_all_near(smoothed.gains, &gains);
            assert_near(smoothed.squares, gains.iter().map(|gain| gain * gain).sum());
        }
    }
}

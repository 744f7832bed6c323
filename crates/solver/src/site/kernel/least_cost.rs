//! A day's least energy cost under a given peak, and how that cost changes with the peak.
//!
//! A forward pass carries a [`CostCurve`] through the slots. Wherever the curve is clipped to the
//! battery's limits, the marginal value of stored energy is held to a range; elsewhere it is the
//! same from one slot to the next. A backward pass through those ranges therefore gives each
//! slot's marginal value, and with it what a higher peak would save in each slot that it limits.

use super::day_cost::DayCost;
use super::goal::ByCharge;
use super::slot_cost::{MOST_PIECES, SlotCost};
use crate::cost_curve::{CostCurve, Piece};
use crate::interval::Interval;
use crate::vector::{larger, smaller};

/// A cost at some peaks, and a subgradient in them.
#[derive(Clone, Copy, Default)]
pub(super) struct Plane {
    pub value: f64,
    pub slopes: ByCharge<f64>,
}

/// The dynamic programme's buffers, kept between calls.
#[derive(Default)]
pub(super) struct LeastCost {
    curve: CostCurve,
    /// For each slot, the range to which its end holds the marginal value.
    marginal_ranges: Vec<Interval>,
    /// The slots whose gains a peak limits, with those gains.
    limited: Vec<(usize, Interval)>,
}

impl LeastCost {
    /// The least energy cost of `day` under `peaks_kw`. Energy that the battery cannot find costs
    /// `penalty` per kWh, which keeps the cost finite.
    pub fn under_peaks(&mut self, day: &DayCost, peaks_kw: &ByCharge<f64>, penalty: f64) -> Plane {
        self.pass_forward(day, peaks_kw, penalty);
        Plane {
            value: self.curve.least(),
            slopes: self.slopes_in_peaks(day, peaks_kw),
        }
    }

    /// The marginal value in each slot of the day that `under_peaks` saw last.
    pub fn marginal_values(&self) -> Vec<f64> {
        let mut values = vec![0.0; self.marginal_ranges.len()];
        // After the day's end, energy is worth nothing.
        let mut marginal = 0.0;
        for (value, range) in values.iter_mut().zip(&self.marginal_ranges).rev() {
            marginal = range.hold(marginal);
            *value = marginal;
        }
        values
    }

    fn pass_forward(&mut self, day: &DayCost, peaks_kw: &ByCharge<f64>, penalty: f64) {
        self.curve.reset(day.start_kwh);
        self.marginal_ranges.clear();
        self.marginal_ranges
            .resize(day.slots.len(), Interval::new(-penalty, penalty));
        self.limited.clear();
        let mut run = Run::default();
        for (t, slot) in day.slots.iter().enumerate() {
            let (all, gains) = (slot.gains(), slot.gains_under(peaks_kw, day.rate));
            if gains != all {
                self.limited.push((t, gains));
            }
            if t > 0 && !(day.joins_the_last(t) && run.can_rest && gains.holds(0.0)) {
                self.marginal_ranges[t - 1] =
                    self.end_run(&mut run, day.levels_after(t - 1), penalty);
            }
            run.add(slot, gains, &mut self.curve);
        }
        let last = day.slots.len() - 1;
        self.marginal_ranges[last] = self.end_run(&mut run, day.levels_after(last), penalty);
    }

    fn end_run(&mut self, run: &mut Run, levels: Interval, penalty: f64) -> Interval {
        run.offer_to(&mut self.curve);
        self.curve.clip(levels, penalty)
    }

    fn slopes_in_peaks(&self, day: &DayCost, peaks_kw: &ByCharge<f64>) -> ByCharge<f64> {
        let mut slopes = ByCharge::default();
        let (mut marginal, mut reached) = (0.0, day.slots.len());
        for &(t, gains) in self.limited.iter().rev() {
            for range in self.marginal_ranges[t..reached].iter().rev() {
                marginal = range.hold(marginal);
            }
            reached = t;
            let slot = &day.slots[t];
            let slope = &mut slopes[slot.binding(peaks_kw)];
            // An import peak bars gain that may be worth more than it costs.
            if let Some(barred) = slot.pieces().find(|piece| gains.high < piece.to) {
                let gain_per_kw = if gains.high >= 0.0 {
                    day.rate.charging
                } else {
                    day.rate.discharging
                };
                *slope -= (marginal - barred.slope).max(0.0) * gain_per_kw;
            }
            // An export peak forces gain that may cost more than it is worth. The battery is then
            // lossless, so either rate serves.
            if let Some(forced) = slot.pieces().rfind(|piece| gains.low > piece.from) {
                *slope -= (forced.slope - marginal).max(0.0) * day.rate.charging;
            }
        }
        slopes
    }
}

/// Slots that are taken as one: see [`DayCost::joins_the_last`].
#[derive(Default)]
struct Run {
    /// What they offer at each slope, which has yet to go into the curve.
    offers: [Piece; MOST_PIECES],
    /// Whether the latest of them can stand still.
    can_rest: bool,
}

impl Run {
    #[inline]
    fn add(&mut self, slot: &SlotCost, gains: Interval, curve: &mut CostCurve) {
        let mut forced_cost = slot.cost_at_least_gain;
        for (piece, offer) in slot.pieces().zip(&mut self.offers) {
            forced_cost += piece.slope * larger(smaller(gains.low, piece.to) - piece.from, 0.0);
            offer.slope = piece.slope;
            offer.length += larger(piece.within(gains).length(), 0.0);
        }
        curve.shift(gains.low, forced_cost);
        self.can_rest = gains.holds(0.0);
    }

    #[inline]
    fn offer_to(&mut self, curve: &mut CostCurve) {
        for offer in self.offers.iter_mut().filter(|offer| offer.length > 0.0) {
            curve.offer(offer.slope, std::mem::take(&mut offer.length));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_all_near, battery};
    use crate::site::fixtures::{day, peak_terms};

    #[test]
    fn each_kw_of_peak_buys_a_kwh_in_the_cheap_slot() {
        let battery = battery();
        let day = DayCost::of(&peak_terms(1.0), &day(&battery, &[3.0, 3.0], &[0.1, 0.4]));
        let mut least_cost = LeastCost::default();
        for (peak_kw, cost, slope) in [(6.0, 0.9, 0.0), (4.5, 1.05, -0.3), (3.5, 1.35, -0.3)] {
            let found = least_cost.under_peaks(&day, &[peak_kw; 4], 100.0);
            assert_all_near(&[found.value, found.slopes[0]], &[cost, slope]);
        }
        assert_all_near(&least_cost.marginal_values(), &[0.4, 0.4]);
    }
}

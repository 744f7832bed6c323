//! A day's least energy cost under a given peak, and how that cost changes with the peak.
//!
//! A forward pass carries a [`CostCurve`] through the slots. Wherever the curve is clipped to the
//! battery's limits, the marginal value of stored energy is held to a range; elsewhere it is the
//! same from one slot to the next. A backward pass through those ranges therefore gives each
//! slot's marginal value, and with it what a higher peak would save in each slot that it limits.

use super::day_cost::DayCost;
use crate::cost_curve::CostCurve;
use crate::interval::Interval;
use crate::tangents::Tangent;

/// The dynamic programme's buffers, kept between calls.
#[derive(Default)]
pub(super) struct LeastCost {
    curve: CostCurve,
    /// For each slot, the range to which its end holds the marginal value.
    marginal_ranges: Vec<Interval>,
}

impl LeastCost {
    /// The least energy cost of `day` at the peak `peak_kw`, with a subgradient in that peak.
    /// Energy that the battery cannot find costs `penalty` per kWh, which keeps the cost finite.
    pub fn under_peak(&mut self, day: &DayCost, peak_kw: f64, penalty: f64) -> Tangent {
        self.pass_forward(day, peak_kw, penalty);
        let may_bind = peak_kw < day.peaks_kw.high;
        Tangent {
            at: peak_kw,
            value: self.curve.least(),
            slope: if may_bind {
                self.slope_in_peak(day, peak_kw)
            } else {
                0.0
            },
        }
    }

    /// The marginal value in each slot of the day that `under_peak` saw last.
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

    fn pass_forward(&mut self, day: &DayCost, peak_kw: f64, penalty: f64) {
        self.curve.reset(day.start_kwh);
        self.marginal_ranges.clear();
        for (t, slot) in day.slots.iter().enumerate() {
            let gains = slot.gains_under(peak_kw, day.rate);
            let mut forced_cost = slot.cost_at_least_gain;
            for piece in slot.pieces() {
                let forced_kwh = (gains.low.min(piece.to) - piece.from).max(0.0);
                forced_cost += piece.slope * forced_kwh;
                let optional_kwh = piece.within(gains).length();
                if optional_kwh > 0.0 {
                    self.curve.offer(piece.slope, optional_kwh);
                }
            }
            self.curve.shift(gains.low, forced_cost);
            let marginal_range = self.curve.clip(day.levels_after(t), penalty);
            self.marginal_ranges.push(marginal_range);
        }
    }

    fn slope_in_peak(&self, day: &DayCost, peak_kw: f64) -> f64 {
        let mut marginal = 0.0;
        let mut slope = 0.0;
        for (slot, range) in day.slots.iter().zip(&self.marginal_ranges).rev() {
            marginal = range.hold(marginal);
            let gains = slot.gains_under(peak_kw, day.rate);
            // An import peak bars gain that may be worth more than it costs.
            if let Some(barred) = slot.pieces().find(|piece| gains.high < piece.to) {
                let gain_per_kw = if gains.high >= 0.0 {
                    day.rate.charging
                } else {
                    day.rate.discharging
                };
                slope -= (marginal - barred.slope).max(0.0) * gain_per_kw;
            }
            // An export peak forces gain that may cost more than it is worth. The battery is then
            // lossless, so either rate serves.
            if let Some(forced) = slot.pieces().rfind(|piece| gains.low > piece.from) {
                slope -= (forced.slope - marginal).max(0.0) * day.rate.charging;
            }
        }
        slope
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
            let found = least_cost.under_peak(&day, peak_kw, 100.0);
            assert_all_near(&[found.value, found.slope], &[cost, slope]);
        }
        assert_all_near(&least_cost.marginal_values(), &[0.4, 0.4]);
    }
}

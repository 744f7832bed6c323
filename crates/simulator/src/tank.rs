//! How a water heater follows its plan when the draw is not the planned one.

use crate::equipment::Heater;
use crate::outcome::Track;
use crate::scenario::{larger, smaller};

/// What heat is worth, per kWh, when it is not delivered, missing at midnight, or left over.
#[derive(Clone, Copy, Debug)]
pub(crate) struct HeatPrices {
    pub unmet: f64,
    pub missing: f64,
    pub left_over: f64,
}

impl HeatPrices {
    pub fn new(price: &[f64], shortage: &[f64]) -> Self {
        let lowest = price.iter().copied().fold(f64::INFINITY, f64::min);
        Self {
            unmet: shortage.iter().copied().fold(0.0, f64::max),
            missing: crate::statistics::mean(price).max(0.0),
            left_over: lowest.max(0.0),
        }
    }
}

/// Heat over some tanks' day, in kWh.
#[derive(Clone, Copy)]
pub(crate) struct HeatBalance<const N: usize> {
    pub unmet: [f64; N],
    missing: [f64; N],
    left_over: [f64; N],
}

impl<const N: usize> HeatBalance<N> {
    pub const ZERO: Self = Self {
        unmet: [0.0; N],
        missing: [0.0; N],
        left_over: [0.0; N],
    };

    pub fn cost(&self, prices: HeatPrices) -> [f64; N] {
        std::array::from_fn(|l| {
            self.unmet[l] * prices.unmet + self.missing[l] * prices.missing
                - self.left_over[l] * prices.left_over
        })
    }

    /// The heater is turned down before the tank would overflow and up, to its rating at most, before it would run dry.
    /// Adds its power less the draw to `extra_kw`.
    #[inline(always)]
    pub fn follow(
        &mut self,
        heater: &Heater,
        plan: &Track,
        hours: f64,
        draw_kw: &[[f64; N]],
        extra_kw: &mut [[f64; N]],
    ) {
        let (keep, per_hour) = (heater.keep, 1.0 / hours);
        let (capacity, rating) = (heater.capacity_kwh, heater.power_kw * hours);
        let (mut level, mut unmet) = ([plan.stored[0]; N], self.unmet);
        for ((planned, draw), extra) in plan.kw.iter().zip(draw_kw).zip(extra_kw) {
            let planned = planned * hours;
            for l in 0..N {
                let kept = keep * level[l];
                let coasting = kept - hours * draw[l];
                let reached = smaller(
                    smaller(larger(coasting + planned, 0.0), capacity),
                    coasting + rating,
                );
                level[l] = larger(reached, 0.0);
                unmet[l] += level[l] - reached;
                extra[l] += (reached - kept) * per_hour;
            }
        }
        self.unmet = unmet;
        for l in 0..N {
            self.missing[l] += larger(plan.stored[0] - level[l], 0.0);
            self.left_over[l] += larger(level[l] - plan.stored[0], 0.0);
        }
    }
}

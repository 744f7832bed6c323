//! A tank's cheapest cyclic day at given prices.
//!
//! From a given starting level, one pass of a [`CostCurve`] finds the cheapest day that returns to
//! it. That cost is convex in the level, and its slope is the marginal value of heat at the day's
//! end less that at its start. Meeting tangents then find the best level.

use crate::cost_curve::CostCurve;
use crate::device::Tank;
use crate::interval::Interval;
use crate::tangents::{Tangent, minimise};
use crate::vector::{greatest_magnitude, position_of_least};

/// The buffers of the search, kept between calls.
#[derive(Default)]
pub(in crate::fleet) struct TankSearch {
    curve: CostCurve,
    steps: Vec<Step>,
}

/// What a pass leaves of one slot.
struct Step {
    /// The level above which the slot's heater is used.
    heats_above: f64,
    /// The range to which the slot's end holds the marginal value.
    marginal: Interval,
}

/// A tank and the prices of one search.
struct PricedTank<'a> {
    tank: &'a Tank,
    price: &'a [f64],
    hours: f64,
    /// The slot at which each pass begins.
    first: usize,
    /// Per kWh that the heater cannot find: more than any kWh can cost, after a day's leaking.
    penalty: f64,
}

impl<'a> PricedTank<'a> {
    fn new(tank: &'a Tank, price: &'a [f64], hours: f64) -> Self {
        let kept_all_day = tank.keep.powi(price.len() as i32).max(1e-6);
        Self {
            tank,
            price,
            hours,
            // The tank is usually empty just before the cheapest slot, and then one pass from
            // there settles it.
            first: position_of_least(price),
            penalty: 10.0 * greatest_magnitude(price, 1e-12) / kept_all_day,
        }
    }

    /// The slot of a pass's `step`. This is quicker than a remainder.
    fn slot(&self, step: usize) -> usize {
        let slot = self.first + step;
        if slot < self.price.len() {
            slot
        } else {
            slot - self.price.len()
        }
    }

    fn most_heat_kwh(&self) -> f64 {
        self.tank.power_kw * self.hours
    }
}

impl TankSearch {
    /// Writes the heater's T draws to `kw`, and the T + 1 levels to `stored`.
    pub fn respond(
        &mut self,
        tank: &Tank,
        price: &[f64],
        hours: f64,
        kw: &mut [f64],
        stored: &mut [f64],
    ) {
        let priced = PricedTank::new(tank, price, hours);
        // From just above empty, so that the slope found is the one to the right.
        let levels = Interval::new(1e-10 * tank.capacity_kwh, tank.capacity_kwh);
        let mut level = minimise(levels, |start| self.pass(&priced, start)).at;
        let before_leak = 1.0 / tank.keep;
        for step in (0..price.len()).rev() {
            let t = priced.slot(step);
            let heat = (level - self.steps[step].heats_above).clamp(0.0, priced.most_heat_kwh());
            kw[t] = heat / hours;
            let kept = level - heat + hours * tank.draw_kw[t];
            level = (kept * before_leak).clamp(0.0, tank.capacity_kwh);
            stored[t] = level;
        }
        stored[price.len()] = stored[0];
    }

    /// The cost of the best day that begins and ends at the level `start`.
    fn pass(&mut self, priced: &PricedTank, start: f64) -> Tangent {
        let tank = priced.tank;
        let slots = priced.price.len();
        self.curve.reset(start);
        self.steps.clear();
        for step in 0..slots {
            let t = priced.slot(step);
            self.curve.leak(tank.keep);
            self.curve.shift(-priced.hours * tank.draw_kw[t], 0.0);
            let heats_above = self.curve.offer(priced.price[t], priced.most_heat_kwh());
            let allowed = if step + 1 == slots {
                Interval::point(start)
            } else {
                Interval::new(0.0, tank.capacity_kwh)
            };
            let marginal = self.curve.clip(allowed, priced.penalty);
            self.steps.push(Step {
                heats_above,
                marginal,
            });
        }
        let value_at_end = self.steps[slots - 1].marginal.hold(0.0);
        let mut value_at_start = tank.keep * value_at_end;
        for step in self.steps[..slots - 1].iter().rev() {
            value_at_start = tank.keep * step.marginal.hold(value_at_start);
        }
        Tangent {
            at: start,
            value: self.curve.cost_at_lowest,
            slope: value_at_end - value_at_start,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_all_near, tank};

    #[test]
    fn heat_is_bought_where_it_is_cheapest_after_its_leak() {
        for (keep, heat_kw, price, expected) in [
            (1.0, [0.0, 0.0, 3.0], [1.0, 2.0, 3.0], [2.0, 1.0, 0.0]),
            (1.0, [3.0, 0.0, 0.0], [3.0, 2.0, 1.0], [0.0, 1.0, 2.0]),
            (1.0, [0.0, 0.0, 4.0], [1.0, 2.0, 3.0], [2.0, 1.0, 1.0]),
            (0.5, [0.0, 0.0, 1.0], [1.0, 1.5, 5.0], [0.0, 2.0, 0.0]),
        ] {
            let tank = Tank {
                keep,
                ..tank(&heat_kw)
            };
            let mut kw = [0.0; 3];
            TankSearch::default().respond(&tank, &price, 1.0, &mut kw, &mut [0.0; 4]);
            assert_all_near(&kw, &expected);
        }
    }
}

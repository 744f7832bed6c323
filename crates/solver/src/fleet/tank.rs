//! A tank's cheapest cyclic day at given prices.

use crate::Tank;
use crate::convex::{CostCurve, minimise};

#[derive(Default)]
pub(super) struct TankSearch {
    curve: CostCurve,
    /// Per slot: the level above which its heater is used, and the range of the marginal cost of heat.
    steps: Vec<(f64, (f64, f64))>,
}

impl TankSearch {
    /// Writes the heater's T draws and the T + 1 levels.
    pub fn respond(
        &mut self,
        tank: &Tank,
        price: &[f64],
        hours: f64,
        kw: &mut [f64],
        stored: &mut [f64],
    ) {
        let slots = price.len();
        // The tank is usually empty just before the cheapest slot, and then one pass from there settles it.
        let first = (0..slots).fold(0, |best, t| if price[t] < price[best] { t } else { best });
        let slot = |step: usize| {
            if first + step < slots {
                first + step
            } else {
                first + step - slots
            }
        };
        let dearest = price.iter().fold(1e-12, |most: f64, p| most.max(p.abs()));
        let penalty = 10.0 * dearest / tank.keep.powi(slots as i32).max(1e-6);
        let (full_power, gain) = (tank.power_kw * hours, 1.0 / tank.keep);
        let (curve, steps) = (&mut self.curve, &mut self.steps);
        // Just above empty, so that the slope found is the one to the right.
        let start = minimise(1e-10 * tank.capacity_kwh, tank.capacity_kwh, |start| {
            curve.reset(start);
            steps.clear();
            for step in 0..slots {
                let t = slot(step);
                curve.left *= tank.keep;
                curve.right *= tank.keep;
                for piece in &mut curve.pieces {
                    piece.length *= tank.keep;
                    piece.slope *= gain;
                }
                curve.shift(-hours * tank.draw_kw[t], 0.0);
                let from = curve.offer(price[t], full_power);
                let (low, high) = if step + 1 == slots {
                    (start, start)
                } else {
                    (0.0, tank.capacity_kwh)
                };
                steps.push((from, curve.clip(low, high, penalty)));
            }
            let held = |marginal: f64, range: (f64, f64)| marginal.max(range.0).min(range.1);
            let at_end = held(0.0, steps[slots - 1].1);
            let at_start = steps
                .iter()
                .rev()
                .skip(1)
                .fold(tank.keep * at_end, |next, step| {
                    tank.keep * held(next, step.1)
                });
            (curve.value, at_end - at_start)
        })
        .at;
        let mut level = start;
        for step in (0..slots).rev() {
            let t = slot(step);
            let heat = (level - steps[step].0).clamp(0.0, full_power);
            kw[t] = heat / hours;
            level = ((level - heat + hours * tank.draw_kw[t]) * gain).clamp(0.0, tank.capacity_kwh);
            stored[t] = level;
        }
        stored[slots] = stored[0];
    }
}

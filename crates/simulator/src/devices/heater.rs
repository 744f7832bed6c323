//! How a water heater follows its plan when the draw is not the planned one.

use multiversion::multiversion;
use wattfront_data::lanes::{larger, smaller};
use wattfront_solver::{Schedule, Tank};

use super::id::DeviceId;
use super::store_prices::StorePrices;

/// A water heater that may heat ahead. Any other is plain load.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Heater {
    pub id: DeviceId,
    pub capacity_kwh: f64,
    pub power_kw: f64,
    /// The share of its heat that the tank keeps through one slot.
    pub keep: f64,
}

impl Heater {
    /// As the solver plans it, for a day with this draw of heat. No draw is below zero.
    pub fn tank(&self, draw_kw: &[f64]) -> Tank {
        Tank {
            capacity_kwh: self.capacity_kwh,
            power_kw: self.power_kw,
            keep: self.keep,
            draw_kw: draw_kw.iter().map(|kw| kw.max(0.0)).collect(),
        }
    }
}

/// What some heaters did together over one day, in N futures.
#[derive(Clone)]
pub(crate) struct Heating<const N: usize> {
    /// In each slot, their power less the heat drawn: what they add to hot water as plain load.
    pub extra_kw: Vec<[f64; N]>,
    pub unmet_kwh: [f64; N],
    missing_kwh: [f64; N],
    left_over_kwh: [f64; N],
}

impl<const N: usize> Heating<N> {
    /// Of no heater yet.
    pub fn new(slots: usize) -> Self {
        Self {
            extra_kw: vec![[0.0; N]; slots],
            unmet_kwh: [0.0; N],
            missing_kwh: [0.0; N],
            left_over_kwh: [0.0; N],
        }
    }

    /// Adds a heater that follows `plan` while `draw_kw` is taken from its tank. It is turned down
    /// before the tank would overflow, and up, to its rating at most, before the tank would run dry.
    pub fn follow(&mut self, heater: &Heater, plan: &Schedule, hours: f64, draw_kw: &[[f64; N]]) {
        follow_plan(self, heater, plan, hours, draw_kw);
    }

    /// The cost of the heat that was not delivered, and of the tanks' levels at midnight.
    pub fn cost(&self, prices: StorePrices) -> [f64; N] {
        std::array::from_fn(|lane| {
            self.unmet_kwh[lane] * prices.unmet + self.missing_kwh[lane] * prices.missing
                - self.left_over_kwh[lane] * prices.left_over
        })
    }
}

/// See [`Heating::follow`]. Only a free function can be compiled for several processors.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn follow_plan<const N: usize>(
    heating: &mut Heating<N>,
    heater: &Heater,
    plan: &Schedule,
    hours: f64,
    draw_kw: &[[f64; N]],
) {
    let Heater {
        keep,
        capacity_kwh,
        power_kw,
        ..
    } = *heater;
    let rating_kwh = power_kw * hours;
    let per_hour = 1.0 / hours;
    let start_kwh = plan.stored[0];
    let mut level_kwh = [start_kwh; N];
    let mut unmet_kwh = heating.unmet_kwh;
    for ((planned_kw, draw_kw), extra_kw) in plan.kw.iter().zip(draw_kw).zip(&mut heating.extra_kw)
    {
        let planned_kwh = planned_kw * hours;
        for lane in 0..N {
            let kept = keep * level_kwh[lane];
            let unheated = kept - hours * draw_kw[lane];
            let wanted = smaller(larger(unheated + planned_kwh, 0.0), capacity_kwh);
            // Below zero, this is the heat that even the heater's full rating cannot deliver.
            let reached = smaller(wanted, unheated + rating_kwh);
            level_kwh[lane] = larger(reached, 0.0);
            unmet_kwh[lane] += level_kwh[lane] - reached;
            extra_kw[lane] += (reached - kept) * per_hour;
        }
    }
    heating.unmet_kwh = unmet_kwh;
    for lane in 0..N {
        heating.missing_kwh[lane] += larger(start_kwh - level_kwh[lane], 0.0);
        heating.left_over_kwh[lane] += larger(level_kwh[lane] - start_kwh, 0.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::devices::DeviceKind;

    #[test]
    fn a_heater_departs_from_its_plan_only_to_keep_the_tank_within_its_limits() {
        let id = DeviceId {
            kind: DeviceKind::WaterHeater,
            name: "test".into(),
            site: 0,
        };
        let heater = Heater {
            id,
            capacity_kwh: 3.0,
            power_kw: 2.0,
            keep: 1.0,
        };
        // It heats ahead for a draw of 2 kWh in the second hour.
        let plan = Schedule {
            kw: vec![2.0, 0.0],
            stored: vec![1.0, 3.0, 1.0],
        };
        // The lanes: as planned; no draw; a draw that empties it; one that it cannot meet.
        let draw_kw = [[0.0; 4], [2.0, 0.0, 4.0, 6.0]];
        let mut heating = Heating::new(2);
        heating.follow(&heater, &plan, 1.0, &draw_kw);

        let power_kw: [f64; 4] =
            std::array::from_fn(|lane| heating.extra_kw[1][lane] + draw_kw[1][lane]);
        assert_eq!(heating.extra_kw[0], [2.0; 4]);
        assert_eq!(power_kw, [0.0, 0.0, 1.0, 2.0]);
        assert_eq!(heating.unmet_kwh, [0.0, 0.0, 0.0, 1.0]);
        let prices = StorePrices::of_day(&[1.0, 3.0], &[5.0, 10.0]);
        assert_eq!(heating.cost(prices), [0.0, -2.0, 2.0, 12.0]);
    }
}

//! A fleet's plan, priced under the real rules whichever path found it.

use super::devices::Fleet;
use super::market::Market;
use super::proof::Proof;
use crate::device::Schedule;
use crate::tolerance::FEASIBLE;
use crate::vector;

/// A schedule that `count` batteries of one kind follow.
#[derive(Clone, Debug, PartialEq)]
pub struct SharedSchedule {
    /// The day of one battery.
    pub schedule: Schedule,
    /// How many follow it.
    pub count: usize,
}

/// A bid, and the schedules behind it in the fleet's order.
#[derive(Clone, Debug)]
pub struct FleetPlan {
    /// The bid: what is bought in each slot, negative when selling.
    pub grid_kw: Vec<f64>,
    /// For each kind of battery, the schedules among which its batteries are shared out.
    pub batteries: Vec<Vec<SharedSchedule>>,
    /// Each tank's schedule.
    pub tanks: Vec<Schedule>,
    /// For each set, each appliance's schedule.
    pub appliances: Vec<Vec<Schedule>>,
    /// Σ price·bid + premium + wear.
    pub objective: f64,
    /// No plan has a lower objective. Rounding may leave it just above this plan's.
    pub proven_bound: f64,
    /// Σ|price·bid| + wear, the scale of the gap.
    pub turnover: f64,
}

impl FleetPlan {
    /// How good it is proven to be.
    pub fn proof(&self) -> Proof {
        Proof {
            objective: self.objective,
            proven_bound: self.proven_bound,
            turnover: self.turnover,
        }
    }

    /// The bid and the costs that follow from these schedules. It has no bound yet.
    pub(super) fn priced(
        fleet: &Fleet,
        market: &Market,
        batteries: Vec<Vec<SharedSchedule>>,
        tanks: Vec<Schedule>,
        appliances: Vec<Vec<Schedule>>,
    ) -> Self {
        let mut grid_kw = market.net_kw.clone();
        let mut wear_cost = 0.0;
        for (kind, schedules) in fleet.batteries.iter().zip(&batteries) {
            for SharedSchedule { schedule, count } in schedules {
                vector::add_scaled(&mut grid_kw, *count as f64, &schedule.kw);
                wear_cost += *count as f64 * kind.battery.planned_wear_cost(&schedule.stored);
            }
        }
        for schedule in tanks.iter().chain(appliances.iter().flatten()) {
            vector::add(&mut grid_kw, &schedule.kw);
        }
        let costs: Vec<f64> = grid_kw
            .iter()
            .zip(&market.price)
            .map(|(kw, price)| kw * price * fleet.hours)
            .collect();
        Self {
            grid_kw,
            batteries,
            tanks,
            appliances,
            objective: costs.iter().sum::<f64>() + market.premium(&costs) + wear_cost,
            proven_bound: f64::NEG_INFINITY,
            turnover: costs.iter().map(|cost| cost.abs()).sum::<f64>() + wear_cost,
        }
    }

    /// The same plan, with `proven_bound`.
    pub(super) fn with_bound(self, proven_bound: f64) -> Self {
        Self {
            proven_bound,
            ..self
        }
    }

    /// Whether the bid stays within the connection.
    pub(super) fn fits(&self, market: &Market) -> bool {
        let limit_kw = market.connection_kw * (1.0 + FEASIBLE) + 100.0 * FEASIBLE;
        self.grid_kw.iter().all(|kw| kw.abs() <= limit_kw)
    }

    /// Whether the objective is within the market's gap of `bound`.
    pub(super) fn is_near(&self, bound: f64, market: &Market) -> bool {
        self.objective - bound <= market.reachable_gap() * self.turnover + 1e-12
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::device::WearModel;
    use crate::fixtures::worn_battery;
    use crate::fleet::fixtures::{battery_fleet, robust_market};

    /// Two batteries move 2 kWh each, for 0.25 of wear each.
    fn plan(market: &Market) -> FleetPlan {
        let battery = worn_battery(WearModel::Rainflow);
        let schedule = battery.schedule(vec![0.0, 2.0, 0.0], 1.0);
        let shared = vec![vec![SharedSchedule { schedule, count: 2 }]];
        FleetPlan::priced(&battery_fleet(battery, 2), market, shared, vec![], vec![])
    }

    #[test]
    fn the_objective_is_energy_premium_and_wear() {
        let mut market = robust_market(&[0.5, 1.5], &[1.0, 1.0], 1.0);
        let plan = plan(&market);
        assert_eq!(plan.grid_kw, [5.0, -3.0]);
        assert_eq!(plan.objective, 2.5 - 4.5 + 2.25 + 0.5);
        assert_eq!(plan.turnover, 7.5);
        for (connection_kw, fits) in [(5.0, true), (4.99, false)] {
            market.connection_kw = connection_kw;
            assert_eq!(plan.fits(&market), fits);
        }
    }

    #[test]
    fn only_the_reported_bound_is_held_to_the_objective() {
        let market = robust_market(&[0.5, 1.5], &[1.0, 1.0], 1.0);
        for (proven, reported, gap) in [(0.0, 0.0, 0.1), (9.0, 0.75, 0.0)] {
            let plan = plan(&market).with_bound(proven);
            assert_eq!(plan.proven_bound, proven);
            assert_eq!(plan.proof().bound(), reported);
            assert_eq!(plan.proof().gap(), gap);
        }
    }
}

//! One bid for a fleet: minimise Σ price·bid + premium + wear.
//!
//! Devices meet only in the bid, so the fast path is a Dantzig-Wolfe decomposition: a small master prices each slot,
//! each device answers with its exact best schedule, and those answers prove the bound.

mod battery;
mod decomposition;
mod general;
mod master;
mod simplex;
mod tank;
mod unit;
mod whole;

pub use general::relaxed_bound;

use crate::tolerance::FEASIBLE;
use crate::{ApplianceSet, Battery, Failure, Limit, Method, Schedule, Tank};
use decomposition::Decomposition;

/// `count` identical batteries.
#[derive(Clone, Debug, PartialEq)]
pub struct BatteryKind {
    pub battery: Battery,
    pub count: usize,
}

/// A schedule that `count` batteries of one kind follow.
#[derive(Clone, Debug, PartialEq)]
pub struct SharedSchedule {
    pub schedule: Schedule,
    pub count: usize,
}

/// The devices of one day.
#[derive(Clone, Debug, Default)]
pub struct Fleet {
    pub hours: f64,
    pub batteries: Vec<BatteryKind>,
    pub tanks: Vec<Tank>,
    pub appliances: Vec<ApplianceSet>,
}

/// What the fleet bids into.
#[derive(Clone, Debug)]
pub struct Market {
    /// Per kWh.
    pub price: Vec<f64>,
    /// Each price may move by this share against the bid, in `price_budget` slots.
    pub price_band: f64,
    pub price_budget: f64,
    pub net_kw: Vec<f64>,
    pub connection_kw: f64,
    /// Stop once objective − bound is this share of the turnover.
    pub gap: f64,
}

#[derive(Clone, Debug)]
pub struct FleetPlan {
    pub grid_kw: Vec<f64>,
    /// For each kind of battery, its schedules and how many units follow each.
    pub batteries: Vec<Vec<SharedSchedule>>,
    pub tanks: Vec<Schedule>,
    pub appliances: Vec<Vec<Schedule>>,
    pub objective: f64,
    /// Proven: no plan has a lower objective. Rounding may leave it just above this plan's.
    pub proven_bound: f64,
    /// Σ|price·bid| + wear, the scale of the gap.
    pub turnover: f64,
}

impl Market {
    fn swing(&self, slot: usize) -> f64 {
        self.price_band * self.price[slot].abs()
    }

    fn budget(&self) -> f64 {
        self.price_budget.min(self.price.len() as f64)
    }
}

impl FleetPlan {
    /// The bound to report: the proven one, held to at most the objective.
    pub fn bound(&self) -> f64 {
        self.proven_bound.min(self.objective)
    }

    pub fn gap(&self) -> f64 {
        if self.turnover > 0.0 {
            (self.objective - self.bound()) / self.turnover
        } else {
            0.0
        }
    }

    /// Prices the schedules under the real rules.
    fn priced(
        fleet: &Fleet,
        market: &Market,
        batteries: Vec<Vec<SharedSchedule>>,
        tanks: Vec<Schedule>,
        appliances: Vec<Vec<Schedule>>,
    ) -> Self {
        let mut grid_kw = market.net_kw.clone();
        let mut add = |schedule: &Schedule, count: f64| {
            grid_kw
                .iter_mut()
                .zip(&schedule.kw)
                .for_each(|(sum, kw)| *sum += count * kw)
        };
        let mut wear = 0.0;
        for (BatteryKind { battery, .. }, schedules) in fleet.batteries.iter().zip(&batteries) {
            for SharedSchedule { schedule, count } in schedules {
                add(schedule, *count as f64);
                wear += *count as f64 * battery.planned_wear_cost(&schedule.stored);
            }
        }
        tanks
            .iter()
            .chain(appliances.iter().flatten())
            .for_each(|schedule| add(schedule, 1.0));
        let costs: Vec<f64> = grid_kw
            .iter()
            .zip(&market.price)
            .map(|(kw, price)| kw * price * fleet.hours)
            .collect();
        let mut exposure: Vec<f64> = costs
            .iter()
            .map(|cost| market.price_band * cost.abs())
            .collect();
        exposure.sort_by(|a, b| b.total_cmp(a));
        let premium: f64 = exposure
            .iter()
            .enumerate()
            .map(|(i, e)| e * (market.price_budget - i as f64).clamp(0.0, 1.0))
            .sum();
        let objective = costs.iter().sum::<f64>() + premium + wear;
        let turnover = costs.iter().map(|cost| cost.abs()).sum::<f64>() + wear;
        Self {
            grid_kw,
            batteries,
            tanks,
            appliances,
            objective,
            proven_bound: f64::NEG_INFINITY,
            turnover,
        }
    }

    fn fits(&self, market: &Market) -> bool {
        self.grid_kw
            .iter()
            .all(|kw| kw.abs() <= market.connection_kw * (1.0 + FEASIBLE) + 100.0 * FEASIBLE)
    }

    /// The cheaper of two plans that fit the connection.
    fn better(best: Option<Self>, other: Self, market: &Market) -> Option<Self> {
        if other.fits(market)
            && best
                .as_ref()
                .is_none_or(|best| other.objective < best.objective)
        {
            Some(other)
        } else {
            best
        }
    }

    fn with_bound(mut self, bound: f64) -> Self {
        self.proven_bound = bound;
        self
    }

    fn closes(&self, bound: f64, market: &Market) -> bool {
        self.objective - bound <= market.gap.max(1e-9) * self.turnover + 1e-12
    }
}

/// Plans one fleet in a series of markets with the same prices. Each plan starts from what the earlier ones found.
pub struct FleetPlanner<'a> {
    fleet: &'a Fleet,
    method: Method,
    decomposition: Option<Decomposition<'a>>,
}

impl<'a> FleetPlanner<'a> {
    pub fn new(fleet: &'a Fleet, method: Method) -> Self {
        Self {
            fleet,
            method,
            decomposition: None,
        }
    }

    pub fn plan(&mut self, market: &Market) -> Result<FleetPlan, Failure> {
        let fleet = self.fleet;
        let decomposition = match &mut self.decomposition {
            Some(decomposition) => decomposition,
            empty => {
                fleet
                    .tanks
                    .iter()
                    .enumerate()
                    .try_for_each(|(i, tank)| tank.check(i, fleet.hours))?;
                fleet
                    .appliances
                    .iter()
                    .enumerate()
                    .try_for_each(|(i, set)| set.check(i, fleet.hours))?;
                empty.insert(Decomposition::new(fleet))
            }
        };
        let (least, most) = fleet.draw_range();
        for (slot, net) in market.net_kw.iter().enumerate() {
            let needed = (net + least).max(-(net + most));
            if needed > market.connection_kw + FEASIBLE {
                return Err(Failure::short(
                    Limit::Connection,
                    slot,
                    needed,
                    market.connection_kw,
                ));
            }
        }
        if self.method == Method::Highs {
            return general::plan(fleet, market);
        }
        match whole::plan(decomposition, market) {
            Ok(Some(plan))
                if plan.closes(plan.proven_bound, market)
                    || !general::is_quick(fleet, market.price.len()) =>
            {
                Ok(plan)
            }
            Ok(Some(plan)) => Ok(match general::plan(fleet, market) {
                Ok(exact) => {
                    let bound = exact.proven_bound.max(plan.proven_bound);
                    (if exact.objective < plan.objective {
                        exact
                    } else {
                        plan
                    })
                    .with_bound(bound)
                }
                Err(_) => plan,
            }),
            Ok(None) | Err(Failure::Solver(_)) => {
                self.decomposition = None;
                general::plan(fleet, market)
            }
            Err(infeasible) => Err(infeasible),
        }
    }
}

impl Fleet {
    /// Bounds on the devices' total draw in any slot.
    fn draw_range(&self) -> (f64, f64) {
        let batteries: f64 = self
            .batteries
            .iter()
            .map(|BatteryKind { battery, count }| battery.power_kw * *count as f64)
            .sum();
        let heaters: f64 = self.tanks.iter().map(|tank| tank.power_kw).sum();
        let appliances: f64 = self
            .appliances
            .iter()
            .flat_map(|set| &set.appliances)
            .map(|unit| unit.most_kw())
            .sum();
        (-batteries, batteries + heaters + appliances)
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).fold(0.0, |sum, (a, b)| sum + a * b)
}

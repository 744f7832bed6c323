//! A fleet's day as the solver takes it, and the solver's answer as a bid.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use wattfront_data::statistics::add_scaled;
use wattfront_forecast::Flow;
use wattfront_solver::Failure;
use wattfront_solver::fleet::{
    self, BatteryKind, Fleet, FleetPlan, FleetPlanner, Proof, SharedSchedule,
};
use wattfront_study::spec::{Market, Policy};

use super::expectation::{HeatDraw, expected_kw, expected_prices};
use crate::devices::{BatteryUnit, Devices, appliance_set};
use crate::known::KnownFleet;
use crate::planners::Brief;
use crate::stepping::{BankPlan, DayPlan};

/// A market day's plan, and how good it is proven to be.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Bid {
    pub plan: DayPlan,
    pub proof: Proof,
}

/// The devices and the load that a policy expects.
pub(super) struct BidProblem<'a> {
    known: &'a KnownFleet<'a>,
    market: &'a Market,
    pub fleet: Fleet,
    /// For each kind of battery in the fleet, its units' positions among the devices.
    units: Vec<Vec<usize>>,
    /// The net load is this, and the policy's `load_budget` times `reach_kw`.
    net_kw: Vec<f64>,
    reach_kw: Vec<f64>,
}

impl<'a> BidProblem<'a> {
    /// With `heat_draw`, tanks expect that in place of what the policy does.
    pub fn new(
        known: &'a KnownFleet<'a>,
        brief: Brief,
        market: &'a Market,
        heat_draw: Option<HeatDraw>,
    ) -> Self {
        let mut problem = Self {
            known,
            market,
            fleet: Fleet {
                hours: known.hours(),
                ..Fleet::default()
            },
            units: Vec::new(),
            net_kw: vec![0.0; known.slots()],
            reach_kw: vec![0.0; known.slots()],
        };
        // A margin is on the interval of the whole fleet's net load, not on each site's.
        let has_margin = brief.policy.plan.uses_margin();
        if has_margin {
            problem.centre_on_interval();
        }
        for site in 0..known.sites() {
            if !has_margin {
                problem.add_flow(brief.policy, Flow::Load, site);
                problem.add_flow(brief.policy, Flow::Pv, site);
            }
            let Devices {
                batteries: _,
                heaters,
                appliances,
            } = brief.devices.at(site);
            if let Some(heater) = heaters.first() {
                let draw_kw = match (heat_draw, known.curves(Flow::HotWater, site)) {
                    (Some(draw), Some(curves)) => draw.kw(curves),
                    (None, _) | (_, None) => expected_kw(known, brief.policy, Flow::HotWater, site),
                };
                problem.fleet.tanks.push(heater.tank(&draw_kw));
            } else {
                problem.add_flow(brief.policy, Flow::HotWater, site);
            }
            if !appliances.is_empty() {
                problem.fleet.appliances.push(appliance_set(
                    appliances,
                    known.calendar(),
                    known.day(),
                    &expected_kw(known, brief.policy, Flow::Load, site),
                    known.peak_signal_kw(site),
                ));
            }
        }
        problem.add_batteries(brief.devices.batteries);
        problem
    }

    fn centre_on_interval(&mut self) {
        let (low_kw, high_kw) = (self.known.net_kw(0.1), self.known.net_kw(0.9));
        for slot in 0..self.known.slots() {
            self.net_kw[slot] = (high_kw[slot] + low_kw[slot]) / 2.0;
            self.reach_kw[slot] = (high_kw[slot] - low_kw[slot]) / 2.0;
        }
    }

    fn add_flow(&mut self, policy: &Policy, flow: Flow, site: usize) {
        let kw = expected_kw(self.known, policy, flow, site);
        add_scaled(&mut self.net_kw, flow.sign(), &kw);
    }

    /// Units of one table and size are alike, and so are those of tables that say the same.
    fn add_batteries(&mut self, units: &[BatteryUnit]) {
        let mut kind_by_table_and_size = HashMap::new();
        for (position, unit) in units.iter().enumerate() {
            let key = (unit.table, unit.battery.capacity_kwh.to_bits());
            let kind = *kind_by_table_and_size
                .entry(key)
                .or_insert_with(|| self.kind_of(unit));
            self.fleet.batteries[kind].count += 1;
            self.units[kind].push(position);
        }
    }

    /// The position of a unit's kind in the fleet, which gains that kind if it is new.
    fn kind_of(&mut self, unit: &BatteryUnit) -> usize {
        let kinds = &mut self.fleet.batteries;
        if let Some(kind) = kinds.iter().position(|kind| kind.battery == unit.battery) {
            return kind;
        }
        kinds.push(BatteryKind {
            battery: unit.battery.clone(),
            count: 0,
        });
        self.units.push(Vec::new());
        kinds.len() - 1
    }

    /// The prices and the net load under the budgets of `policy`.
    pub fn market(&self, policy: &Policy) -> fleet::Market {
        let with_margin = |(net, reach): (&f64, &f64)| net + policy.load_budget * reach;
        fleet::Market {
            price: expected_prices(self.known, policy, self.market).day_ahead,
            price_band: self.market.price_band,
            price_budget: policy.price_budget,
            net_kw: self
                .net_kw
                .iter()
                .zip(&self.reach_kw)
                .map(with_margin)
                .collect(),
            connection_kw: self.market.connection_kw.unwrap_or(f64::INFINITY),
            gap: policy.gap,
        }
    }

    /// Plans in `market`. The `planner` must have this problem's batteries.
    pub fn solve(
        &self,
        planner: &mut FleetPlanner,
        market: &fleet::Market,
    ) -> Result<Bid, Failure> {
        let solved = planner.plan(market)?;
        let proof = solved.proof();
        let FleetPlan {
            grid_kw,
            batteries,
            tanks,
            appliances,
            objective: _,
            proven_bound: _,
            turnover: _,
        } = solved;
        let mut banks = Vec::new();
        for (schedules, units) in batteries.into_iter().zip(&self.units) {
            let mut units = units.iter().copied();
            for SharedSchedule { schedule, count } in schedules {
                banks.push(BankPlan {
                    schedule,
                    units: units.by_ref().take(count).collect(),
                });
            }
        }
        let plan = DayPlan {
            grid_kw,
            banks,
            heaters: tanks,
            appliances: appliances.into_iter().flatten().collect(),
            peaks: Vec::new(),
        };
        Ok(Bid { plan, proof })
    }
}

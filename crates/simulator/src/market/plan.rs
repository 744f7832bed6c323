//! Turns a policy's view of the day into the solver's problem, and its answer into a plan.

use std::collections::HashMap;

use wattfront_solver::fleet::{
    BatteryKind, Fleet, FleetPlan, FleetPlanner, Market, SharedSchedule,
};

use super::{MarketDay, MarketPlan, stochastic};
use crate::Error;
use crate::equipment::{ApplianceUnit, explain};
use crate::forecast::Curves;
use crate::inputs::Flow;
use crate::outcome::{Stop, Track};
use crate::study::spec::{Centre, Plan};
use crate::work::Job;

/// A draw of hot water to plan for.
#[derive(Clone, Copy)]
pub(super) enum Draw {
    /// This multiple of the mean.
    Mean(f64),
    /// q50 + budget·(q90 − q10)/2
    Budget(f64),
}

impl Draw {
    fn kw(self, curves: &Curves) -> Vec<f64> {
        let slot = |t: usize| match self {
            Self::Mean(factor) => factor * curves.mean(t),
            Self::Budget(budget) => {
                curves.quantile(t, 0.5)
                    + budget * (curves.quantile(t, 0.9) - curves.quantile(t, 0.1)) / 2.0
            }
        };
        (0..curves.slots()).map(slot).collect()
    }
}

/// A chain's devices and load, as its policy expects them.
pub(super) struct Problem<'a> {
    job: &'a Job<'a>,
    pub fleet: Fleet,
    /// For each kind of battery, its units' positions in the equipment.
    units: Vec<Vec<usize>>,
    appliances: Vec<&'a [ApplianceUnit]>,
    /// The net load is `net_kw` + load_budget·`reach_kw`.
    net_kw: Vec<f64>,
    reach_kw: Vec<f64>,
}

impl<'a> Problem<'a> {
    /// With `draw`, tanks expect that in place of what the policy does.
    pub fn new(day: &MarketDay, job: &'a Job<'a>, draw: Option<Draw>) -> Self {
        let (world, policy, equipment) = (job.world, job.policy, job.equipment);
        let expected = |flow: Flow, site: usize| {
            let Some(curves) = &day.curves[site][flow as usize] else {
                return vec![0.0; day.slots()];
            };
            match policy.plan {
                Plan::Perfect => world
                    .flow(flow, site)
                    .map_or(Vec::new(), |values| values[world.slots(day.day)].to_vec()),
                Plan::Stochastic => curves.centre(Centre::Mean),
                Plan::Robust if flow == Flow::HotWater => {
                    Draw::Budget(policy.heat_budget).kw(curves)
                }
                _ => curves.centre(policy.centre),
            }
        };
        let (mut net_kw, mut reach_kw) = (vec![0.0; day.slots()], vec![0.0; day.slots()]);
        if policy.plan == Plan::Robust {
            (net_kw, reach_kw) = day
                .net_kw(0.9)
                .iter()
                .zip(day.net_kw(0.1))
                .map(|(high, low)| ((high + low) / 2.0, (high - low) / 2.0))
                .unzip();
        }
        let mut fleet = Fleet {
            hours: world.calendar.hours(),
            ..Fleet::default()
        };
        let mut appliances = Vec::new();
        for site in 0..world.sites.len() {
            for flow in Flow::ALL
                .into_iter()
                .filter(|&flow| flow == Flow::HotWater || policy.plan != Plan::Robust)
            {
                match equipment.heater_at(site).filter(|_| flow == Flow::HotWater) {
                    Some(heater) => {
                        let chosen = draw
                            .zip(day.curves[site][flow as usize].as_ref())
                            .map(|(draw, curves)| draw.kw(curves));
                        fleet.tanks.push(
                            heater.tank(
                                chosen
                                    .unwrap_or_else(|| expected(flow, site))
                                    .iter()
                                    .map(|kw| kw.max(0.0))
                                    .collect(),
                            ),
                        );
                    }
                    None => net_kw
                        .iter_mut()
                        .zip(expected(flow, site))
                        .for_each(|(sum, kw)| *sum += flow.sign() * kw),
                }
            }
            if !equipment.appliances_at(site).is_empty() {
                fleet.appliances.push(equipment.appliance_set(
                    world,
                    site,
                    day.day,
                    &expected(Flow::Load, site),
                ));
                appliances.push(equipment.appliances_at(site));
            }
        }
        // Units of one table and size are alike; so are those of tables that say the same.
        let (mut kinds, mut units) = (HashMap::new(), Vec::<Vec<usize>>::new());
        for (index, unit) in equipment.batteries.iter().enumerate() {
            let kind = *kinds
                .entry((unit.table, unit.battery.capacity_kwh.to_bits()))
                .or_insert_with(|| {
                    fleet
                        .batteries
                        .iter()
                        .position(|kind| kind.battery == unit.battery)
                        .unwrap_or_else(|| {
                            fleet.batteries.push(BatteryKind {
                                battery: unit.battery.clone(),
                                count: 0,
                            });
                            units.push(Vec::new());
                            units.len() - 1
                        })
                });
            fleet.batteries[kind].count += 1;
            units[kind].push(index);
        }
        Self {
            job,
            fleet,
            units,
            appliances,
            net_kw,
            reach_kw,
        }
    }

    pub fn market(&self, day: &MarketDay, job: &Job) -> Market {
        let prices = day.prices(job.spec, job.policy.plan == Plan::Perfect);
        Market {
            price: prices.day_ahead,
            price_band: prices.band,
            price_budget: job.policy.price_budget,
            net_kw: self
                .net_kw
                .iter()
                .zip(&self.reach_kw)
                .map(|(net, reach)| net + job.policy.load_budget * reach)
                .collect(),
            connection_kw: job
                .spec
                .market
                .as_ref()
                .and_then(|market| market.connection_kw)
                .unwrap_or(f64::INFINITY),
            gap: job.policy.gap(),
        }
    }

    pub fn solve(&self, planner: &mut FleetPlanner, market: &Market) -> Result<MarketPlan, Stop> {
        let job = self.job;
        let explain = |short| {
            explain(
                short,
                job.spec,
                job.world,
                job.case,
                &job.equipment.heaters.iter().collect::<Vec<_>>(),
                &self.appliances,
            )
        };
        planner
            .plan(market)
            .map(|plan| self.assign(plan))
            .map_err(|failure| Stop::from_solver(failure, explain))
    }

    fn assign(&self, plan: FleetPlan) -> MarketPlan {
        let gap = plan.gap();
        let bound = plan.bound();
        let mut batteries = Vec::new();
        for (schedules, units) in plan.batteries.into_iter().zip(&self.units) {
            let mut units = units.iter().copied();
            batteries.extend(
                schedules
                    .into_iter()
                    .map(|SharedSchedule { schedule, count }| {
                        (schedule.into(), units.by_ref().take(count).collect())
                    }),
            );
        }
        let heaters = plan.tanks.into_iter().map(Track::from).collect();
        let appliances = plan
            .appliances
            .into_iter()
            .flatten()
            .map(Track::from)
            .collect();
        MarketPlan {
            grid_kw: plan.grid_kw,
            batteries,
            heaters,
            appliances,
            objective: plan.objective,
            bound,
            gap,
        }
    }
}

/// Plans jobs that share their devices and draws, each from what the ones before it found. Reports each plan in turn.
pub(super) fn chain(
    day: &MarketDay,
    jobs: &[Job],
    report: &mut dyn FnMut(Result<MarketPlan, Stop>) -> Result<(), Error>,
) -> Result<(), Error> {
    if jobs[0].policy.plan == Plan::Stochastic {
        return stochastic::chain(day, jobs, report);
    }
    let problem = Problem::new(day, &jobs[0], None);
    let mut planner = FleetPlanner::new(&problem.fleet, jobs[0].method);
    jobs.iter()
        .try_for_each(|job| report(problem.solve(&mut planner, &problem.market(day, job))))
}

/// The seconds that HiGHS takes for a job's bare relaxation, from cold: the yardstick of the benchmarks.
pub(crate) fn cold_relaxation_seconds(day: &MarketDay, job: &Job) -> f64 {
    let problem = Problem::new(day, job, None);
    let (market, clock) = (problem.market(day, job), std::time::Instant::now());
    let _ = wattfront_solver::fleet::relaxed_bound(&problem.fleet, &market);
    clock.elapsed().as_secs_f64()
}

//! Bids that minimise (1 − w)·mean + w·CVaR₉₅ over planning scenarios.
//!
//! Tanks respond to the draw in a way that no linear model holds, so several schedules are tried
//! for them. For each, [`cover`](super::cover) finds how much to buy for the load.

use wattfront_data::statistics::dot;
use wattfront_forecast::Purpose;
use wattfront_solver::Failure;
use wattfront_solver::fleet::{self, Fleet, FleetPlanner, Proof};
use wattfront_study::spec::{Market, Policy};

use super::cover::{Cover, CoverSearch, Scenarios};
use super::expectation::HeatDraw;
use super::problem::{Bid, BidProblem};
use crate::known::KnownFleet;
use crate::planners::Brief;
use crate::sampling::{BlockOfSamples, FleetSampler, HeaterSets, in_blocks};
use crate::settlements::{MarketPrices, PriceOutlook};
use crate::stepping::{BankPlan, DayPlan};

/// The draws that tanks are planned for. The first decides whether there is a plan at all.
const HEAT_DRAWS: [HeatDraw; 8] = [
    HeatDraw::Mean(1.0),
    HeatDraw::Mean(0.5),
    HeatDraw::Mean(1.5),
    HeatDraw::Mean(2.0),
    HeatDraw::Mean(3.0),
    HeatDraw::Budget(0.3),
    HeatDraw::Budget(0.6),
    HeatDraw::Budget(1.0),
];

/// The candidates of one day, from which a bid is made for any weight on risk.
pub(super) struct StochasticPlanner<'a> {
    brief: Brief<'a>,
    problem: BidProblem<'a>,
    prices: MarketPrices,
    candidates: Vec<Candidate>,
}

/// A plan for one draw of hot water, and what its tanks do in the planning scenarios.
struct Candidate {
    plan: DayPlan,
    scenarios: Scenarios,
}

impl<'a> StochasticPlanner<'a> {
    /// Plans the candidates, and runs them through the scenarios.
    pub fn new(
        known: &'a KnownFleet<'a>,
        brief: Brief<'a>,
        market: &'a Market,
    ) -> Result<Self, Failure> {
        let prices = known.price_outlook(market);
        let plans = candidate_plans(known, brief, market)?;
        let scenarios = simulate(known, brief, market, &prices, &plans);
        let candidate = |(plan, scenarios)| Candidate { plan, scenarios };
        Ok(Self {
            brief,
            problem: BidProblem::new(known, brief, market, None),
            prices: prices.expected,
            candidates: plans.into_iter().zip(scenarios).map(candidate).collect(),
        })
    }

    /// The best bid found under the `risk_weight` of `policy`.
    pub fn plan(&self, policy: &Policy) -> Result<Bid, Failure> {
        let market = self.problem.market(policy);
        let hours = self.problem.fleet.hours;
        let tolerance = policy.gap * self.turnover(&self.candidates[0].plan);
        let cover = |plan: &DayPlan, scenarios: &Scenarios, tolerance: f64| {
            let search = CoverSearch {
                scenarios,
                hours,
                connection_kw: market.connection_kw,
                risk_weight: policy.risk_weight,
            };
            search.run(&plan.fixed_kw(), self.wear_cost(plan), tolerance)
        };

        let roughly =
            |candidate: &Candidate| cover(&candidate.plan, &candidate.scenarios, 10.0 * tolerance);
        let rough: Vec<Cover> = self.candidates.iter().map(roughly).collect();
        let best =
            (0..rough.len()).min_by(|&a, &b| rough[a].objective.total_cmp(&rough[b].objective));
        let Candidate { plan, scenarios } = &self.candidates[best.expect("there is a candidate")];
        let first = cover(plan, scenarios, 0.2 * tolerance);

        // Under the scenarios' weights, batteries and appliances see slightly other prices. Their
        // best answer to those completes the bound, and may be the better plan.
        let weighted = fleet::Market {
            price: scenarios.weighted_prices(&first.weights),
            net_kw: plan
                .grid_kw
                .iter()
                .zip(plan.fixed_kw())
                .map(|(grid, fixed)| grid - fixed)
                .collect(),
            gap: 0.25 * market.gap,
            ..market
        };
        let movable = Fleet {
            tanks: Vec::new(),
            ..self.problem.fleet.clone()
        };
        let answer = self.problem.solve(
            &mut FleetPlanner::new(&movable, self.brief.method),
            &weighted,
        )?;
        let proven_bound = first.least_cost + answer.proof.bound()
            - hours * dot(&weighted.price, &weighted.net_kw);
        let replanned = DayPlan {
            heaters: plan.heaters.clone(),
            ..answer.plan
        };
        let second = cover(&replanned, scenarios, 0.2 * tolerance);

        Ok(if second.objective < first.objective {
            self.bid(replanned, &second, proven_bound)
        } else {
            self.bid(plan.clone(), &first, proven_bound)
        })
    }

    fn bid(&self, mut plan: DayPlan, cover: &Cover, proven_bound: f64) -> Bid {
        plan.grid_kw = cover
            .kw
            .iter()
            .zip(plan.fixed_kw())
            .map(|(cover, fixed)| cover + fixed)
            .collect();
        let proof = Proof {
            objective: cover.objective,
            proven_bound,
            turnover: self.turnover(&plan),
        };
        Bid { plan, proof }
    }

    fn wear_cost(&self, plan: &DayPlan) -> f64 {
        let of_bank = |bank: &BankPlan| {
            let battery = &self.brief.devices.batteries[bank.units[0]].battery;
            bank.count() * battery.planned_wear_cost(&bank.schedule.stored)
        };
        plan.banks.iter().map(of_bank).sum()
    }

    fn turnover(&self, plan: &DayPlan) -> f64 {
        let traded = plan
            .grid_kw
            .iter()
            .zip(&self.prices.day_ahead)
            .map(|(kw, price)| (kw * price).abs());
        self.wear_cost(plan) + self.problem.fleet.hours * traded.sum::<f64>()
    }
}

/// A plan for each draw that the tanks can meet.
fn candidate_plans(
    known: &KnownFleet,
    brief: Brief,
    market: &Market,
) -> Result<Vec<DayPlan>, Failure> {
    let draws = if brief.devices.heaters.is_empty() {
        &HEAT_DRAWS[..1]
    } else {
        &HEAT_DRAWS
    };
    let mut plans = Vec::new();
    for &draw in draws {
        let problem = BidProblem::new(known, brief, market, Some(draw));
        let mut planner = FleetPlanner::new(&problem.fleet, brief.method);
        match problem.solve(&mut planner, &problem.market(brief.policy)) {
            Ok(bid) => plans.push(bid.plan),
            // Tanks that cannot meet their mean draw have no plan. Any other is merely no candidate.
            Err(Failure::Infeasible(_)) if !plans.is_empty() => {}
            Err(failure) => return Err(failure),
        }
    }
    Ok(plans)
}

/// What each plan's tanks do in the planning scenarios.
fn simulate(
    known: &KnownFleet,
    brief: Brief,
    market: &Market,
    outlook: &PriceOutlook,
    plans: &[DayPlan],
) -> Vec<Scenarios> {
    let mut sets = HeaterSets::default();
    for plan in plans {
        sets.add_plan(brief.devices.heaters, &plan.heaters);
    }
    let sampler = FleetSampler::new(known, brief.futures, market.price_band, Purpose::Planning);
    let mut all: Vec<Scenarios> = plans
        .iter()
        .map(|_| Scenarios::new(known.slots()))
        .collect();
    in_blocks(
        brief.policy.market_scenarios(),
        |block: BlockOfSamples| (sampler.day(&sets, block), block.used),
        |((day, draw), used)| {
            let prices = outlook.drawn(&draw);
            for (plan, scenarios) in all.iter_mut().enumerate() {
                scenarios.add(
                    &day.loads(plan, None),
                    &prices,
                    outlook.expected.stores,
                    used,
                );
            }
        },
    );
    for scenarios in &mut all {
        scenarios.rank_by_use();
    }
    all
}

//! Bids that minimise (1 − w)·mean + w·CVaR₉₅ over planning scenarios.
//!
//! Tanks respond to the draw in a way that no linear model holds, so several schedules are tried for them. For each,
//! the bid is a saddle point: against scenario weights q, every slot's best bid is a weighted quantile of its use, and
//! that cost is a lower bound. Frank-Wolfe moves q towards the worst 5% until the bound meets the cost.

use wattfront_solver::fleet::{Fleet, FleetPlanner, Market};

use super::day::Prices;
use super::plan::{Draw, Problem};
use super::replay::{TankSets, Usage};
use super::{MarketDay, MarketPlan};
use crate::Error;
use crate::forecast::dot;
use crate::outcome::Stop;
use crate::scenario::{LANES, Purpose};
use crate::statistics::{TAIL, mean};
use crate::work::Job;

const DEFAULT_SCENARIOS: usize = 1000;
/// The draws that tanks are planned for. The first decides whether there is a plan at all.
const DRAWS: [Draw; 8] = [
    Draw::Mean(1.0),
    Draw::Mean(0.5),
    Draw::Mean(1.5),
    Draw::Mean(2.0),
    Draw::Mean(3.0),
    Draw::Budget(0.3),
    Draw::Budget(0.6),
    Draw::Budget(1.0),
];
const ROUNDS: usize = 10_000;

/// One schedule for the tanks, in every planning scenario.
#[derive(Default)]
struct Candidate {
    /// By slot and scenario: the use before batteries and appliances, and the factor on the prices.
    use_kw: Vec<Vec<f64>>,
    factors: Vec<Vec<f64>>,
    heat_cost: Vec<f64>,
    /// By slot: the scenarios in order of use.
    order: Vec<Vec<usize>>,
}

struct Bid {
    /// The bid less the batteries and appliances.
    cover_kw: Vec<f64>,
    objective: f64,
    weights: Vec<f64>,
    /// At `weights`, the least cost of all but the batteries and appliances.
    least: f64,
}

struct Setting<'a> {
    prices: &'a Prices,
    hours: f64,
    connection_kw: f64,
    risk_weight: f64,
}

pub(super) fn chain(
    day: &MarketDay,
    jobs: &[Job],
    report: &mut dyn FnMut(Result<MarketPlan, Stop>) -> Result<(), Error>,
) -> Result<(), Error> {
    let job = &jobs[0];
    let (mut plans, mut reason) = (Vec::new(), String::new());
    for draw in DRAWS.into_iter().take(if job.equipment.heaters.is_empty() {
        1
    } else {
        DRAWS.len()
    }) {
        let problem = Problem::new(day, job, Some(draw));
        match problem.solve(
            &mut FleetPlanner::new(&problem.fleet, job.method),
            &problem.market(day, job),
        ) {
            Ok(plan) => plans.push(plan),
            // Tanks that cannot meet their mean draw have no plan; a larger draw is merely no candidate.
            Err(Stop::Infeasible(why)) if plans.is_empty() => {
                reason = why;
                break;
            }
            Err(Stop::Infeasible(_)) => {}
            Err(Stop::Failed(error)) => return Err(error),
        }
    }
    if plans.is_empty() {
        return jobs
            .iter()
            .try_for_each(|_| report(Err(Stop::Infeasible(reason.clone()))));
    }
    let prices = day.prices(job.spec, false);
    let candidates = simulate(day, job, &plans, &prices);
    let problem = Problem::new(day, job, None);
    jobs.iter()
        .try_for_each(|job| report(best_plan(day, job, &problem, &plans, &candidates, &prices)))
}

fn simulate(day: &MarketDay, job: &Job, plans: &[MarketPlan], prices: &Prices) -> Vec<Candidate> {
    let slots = vec![Vec::new(); day.slots()];
    let mut candidates: Vec<_> = plans
        .iter()
        .map(|_| Candidate {
            use_kw: slots.clone(),
            factors: slots.clone(),
            ..Candidate::default()
        })
        .collect();
    let nothing = vec![0.0; day.slots()];
    let settle = |usage: &Usage<LANES>| {
        let each = (0..plans.len())
            .map(|plan| usage.of_plan(plan, &nothing))
            .map(|(kw, heat)| (kw, heat.cost(prices.heat)));
        (each.collect::<Vec<_>>(), usage.price_factors.clone())
    };
    let paired: Vec<_> = plans.iter().map(|plan| (job, plan)).collect();
    TankSets::new(&paired).sample(
        day,
        job,
        Purpose::Planning,
        job.policy.scenarios.unwrap_or(DEFAULT_SCENARIOS),
        settle,
        |(each, factors), used| {
            for (candidate, (kw, heat)) in candidates.iter_mut().zip(each) {
                candidate.heat_cost.extend(&heat[..used]);
                for t in 0..kw.len() {
                    candidate.use_kw[t].extend(&kw[t][..used]);
                    candidate.factors[t].extend(&factors[t][..used]);
                }
            }
        },
    );
    for candidate in &mut candidates {
        candidate.order = candidate.use_kw.iter().map(|kw| ascending(kw)).collect();
    }
    candidates
}

fn ascending(values: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    order
}

fn best_plan(
    day: &MarketDay,
    job: &Job,
    problem: &Problem,
    plans: &[MarketPlan],
    candidates: &[Candidate],
    prices: &Prices,
) -> Result<MarketPlan, Stop> {
    let market = problem.market(day, job);
    let setting = Setting {
        prices,
        hours: problem.fleet.hours,
        connection_kw: market.connection_kw,
        risk_weight: job.policy.risk_weight,
    };
    let wear = |plan: &MarketPlan| -> f64 {
        plan.batteries
            .iter()
            .map(|(track, units)| {
                units.len() as f64
                    * job.equipment.batteries[units[0]]
                        .battery
                        .planned_wear_cost(&track.stored)
            })
            .sum()
    };
    let turnover = |plan: &MarketPlan| {
        wear(plan)
            + setting.hours
                * plan
                    .grid_kw
                    .iter()
                    .zip(&prices.day_ahead)
                    .map(|(kw, price)| (kw * price).abs())
                    .sum::<f64>()
    };
    let tolerance = job.policy.gap() * turnover(&plans[0]);
    let bid = |plan: &MarketPlan, candidate: &Candidate, tolerance: f64| {
        candidate.bid(&setting, &plan.fixed_kw(), wear(plan), tolerance)
    };
    let rough = plans.iter().zip(candidates).map(|(plan, candidate)| {
        (
            bid(plan, candidate, 10.0 * tolerance).objective,
            plan,
            candidate,
        )
    });
    let (_, plan, candidate) =
        rough
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .unwrap_or((0.0, &plans[0], &candidates[0]));
    let first = bid(plan, candidate, 0.2 * tolerance);

    // Under the weights, batteries and appliances see slightly other prices. Their best answer completes the bound.
    let price = candidate
        .factors
        .iter()
        .zip(&prices.day_ahead)
        .map(|(factors, price)| price * dot(factors, &first.weights))
        .collect();
    let net_kw = plan
        .grid_kw
        .iter()
        .zip(plan.fixed_kw())
        .map(|(grid, fixed)| grid - fixed)
        .collect();
    let weighted = Market {
        price,
        net_kw,
        gap: 0.25 * market.gap,
        ..market
    };
    let movable = Fleet {
        tanks: Vec::new(),
        ..problem.fleet.clone()
    };
    let answer = problem.solve(&mut FleetPlanner::new(&movable, job.method), &weighted)?;
    let bound = first.least + answer.bound - setting.hours * dot(&weighted.price, &weighted.net_kw);
    let replanned = MarketPlan {
        heaters: plan.heaters.clone(),
        ..answer
    };
    let second = bid(&replanned, candidate, 0.2 * tolerance);
    let (mut plan, bid) = if second.objective < first.objective {
        (replanned, second)
    } else {
        (plan.clone(), first)
    };
    plan.grid_kw = bid
        .cover_kw
        .iter()
        .zip(plan.fixed_kw())
        .map(|(cover, fixed)| cover + fixed)
        .collect();
    (plan.objective, plan.bound) = (bid.objective, bound.min(bid.objective));
    plan.gap = if turnover(&plan) > 0.0 {
        (plan.objective - plan.bound) / turnover(&plan)
    } else {
        0.0
    };
    Ok(plan)
}

impl Candidate {
    fn bid(&self, setting: &Setting, fixed_kw: &[f64], wear: f64, tolerance: f64) -> Bid {
        let count = self.heat_cost.len();
        let mut weights = vec![1.0 / count as f64; count];
        let mut best = Bid {
            cover_kw: Vec::new(),
            objective: f64::INFINITY,
            weights: weights.clone(),
            least: f64::NEG_INFINITY,
        };
        let (mut average, mut bound) = (vec![0.0; fixed_kw.len()], f64::NEG_INFINITY);
        // Where the connection binds, `bound` cannot be met. This is the same bound for bids that fit.
        let mut reachable = f64::NEG_INFINITY;
        let fixed_cost: Vec<f64> = (0..count)
            .map(|s| {
                wear + (0..fixed_kw.len())
                    .map(|t| {
                        setting.hours
                            * self.factors[t][s]
                            * setting.prices.day_ahead[t]
                            * fixed_kw[t]
                    })
                    .sum::<f64>()
            })
            .collect();
        for round in 0..if setting.risk_weight > 0.0 { ROUNDS } else { 1 } {
            let step = 2.0 / (round + 2) as f64;
            let (cover, costs): (Vec<f64>, Vec<f64>) = (0..fixed_kw.len())
                .map(|t| self.best_cover(setting, t, &weights))
                .unzip();
            let least = costs.iter().sum::<f64>() + dot(&weights, &self.heat_cost);
            if least + dot(&weights, &fixed_cost) > bound {
                (bound, best.least, best.weights) =
                    (least + dot(&weights, &fixed_cost), least, weights.clone());
            }
            let allowed: Vec<f64> = cover
                .iter()
                .zip(fixed_kw)
                .map(|(cover, fixed)| {
                    (cover + fixed).clamp(-setting.connection_kw, setting.connection_kw) - fixed
                })
                .collect();
            average
                .iter_mut()
                .zip(&allowed)
                .for_each(|(mean, kw)| *mean += step * (kw - *mean));
            let mut try_cover = |cover_kw: &[f64]| {
                let costs = self.costs(setting, cover_kw, &fixed_cost);
                let (objective, worst) = risk(&costs, setting.risk_weight);
                if objective < best.objective {
                    (best.objective, best.cover_kw) = (objective, cover_kw.to_vec());
                }
                (dot(&weights, &costs), worst)
            };
            if round % 4 == 3 {
                try_cover(&average);
            }
            let (weighted, worst) = try_cover(&allowed);
            reachable = reachable.max(weighted);
            if best.objective - reachable <= tolerance {
                break;
            }
            weights
                .iter_mut()
                .zip(worst)
                .for_each(|(weight, worst)| *weight += step * (worst - *weight));
        }
        best
    }

    fn costs(&self, setting: &Setting, cover_kw: &[f64], fixed_cost: &[f64]) -> Vec<f64> {
        let mut costs: Vec<f64> = self
            .heat_cost
            .iter()
            .zip(fixed_cost)
            .map(|(heat, fixed)| heat + fixed)
            .collect();
        for (t, cover) in cover_kw.iter().enumerate() {
            let (bought, buy, sell) = (
                cover * setting.prices.day_ahead[t],
                setting.prices.shortage[t],
                setting.prices.surplus[t],
            );
            for ((cost, kw), factor) in costs.iter_mut().zip(&self.use_kw[t]).zip(&self.factors[t])
            {
                *cost += setting.hours
                    * factor
                    * (bought + (kw - cover) * if kw > cover { buy } else { sell });
            }
        }
        costs
    }

    /// (the cheapest cover, its weighted cost). It stays within the scenarios' use, so the bid never speculates.
    fn best_cover(&self, setting: &Setting, t: usize, weights: &[f64]) -> (f64, f64) {
        let (kw, factors) = (&self.use_kw[t], &self.factors[t]);
        let (price, buy, sell) = (
            setting.prices.day_ahead[t],
            setting.prices.shortage[t],
            setting.prices.surplus[t],
        );
        let total = dot(weights, factors);
        let total_use: f64 = (0..kw.len()).map(|s| weights[s] * factors[s] * kw[s]).sum();
        if buy == price && sell == price {
            return (mean(kw), setting.hours * price * total_use);
        }
        let (mut below, mut below_use, mut best) = (0.0, 0.0, (0.0, f64::INFINITY));
        for &s in &self.order[t] {
            below += weights[s] * factors[s];
            below_use += weights[s] * factors[s] * kw[s];
            let cost = price * kw[s] * total
                + sell * (below_use - below * kw[s])
                + buy * (total_use - below_use - (total - below) * kw[s]);
            if cost < best.1 {
                best = (kw[s], cost);
            }
        }
        (best.0, setting.hours * best.1)
    }
}

/// (1 − w)·mean + w·CVaR₉₅, and the scenario weights that give it.
fn risk(costs: &[f64], risk_weight: f64) -> (f64, Vec<f64>) {
    let (count, tail) = (costs.len(), TAIL * costs.len() as f64);
    let mut weights = vec![(1.0 - risk_weight) / count as f64; count];
    let mut order: Vec<usize> = (0..count).collect();
    order.select_nth_unstable_by(tail as usize, |&a, &b| {
        costs[b].total_cmp(&costs[a]).then(a.cmp(&b))
    });
    for (rank, &s) in order[..=tail as usize].iter().enumerate() {
        weights[s] += risk_weight * (tail - rank as f64).min(1.0) / tail;
    }
    (dot(&weights, costs), weights)
}

//! How much to buy for the load when its scenarios are known and its devices are planned.
//!
//! The *cover* is the bid less the batteries and appliances. The best one is a saddle point.
//! Against weights on the scenarios, each slot's best cover is a weighted quantile of its use, and
//! that cost is a lower bound. Frank-Wolfe moves the weights towards the worst 5% until the bound
//! meets the cost.

use wattfront_data::lanes::LANES;
use wattfront_data::statistics::{TAIL, dot, mean};

use crate::devices::StorePrices;
use crate::settlements::LanePrices;
use crate::stepping::Loads;

/// The search stops here, with the gap that it has reached.
const MOST_ROUNDS: usize = 10_000;

/// The planning scenarios of one day, under one schedule for the tanks.
pub(super) struct Scenarios {
    slots: Vec<SlotScenarios>,
    heat_cost: Vec<f64>,
}

/// One slot in each scenario.
#[derive(Clone, Default)]
struct SlotScenarios {
    /// Before batteries and appliances.
    use_kw: Vec<f64>,
    day_ahead: Vec<f64>,
    shortage: Vec<f64>,
    surplus: Vec<f64>,
    /// The scenarios, from the lowest use to the highest.
    ranked: Vec<usize>,
}

impl Scenarios {
    /// None yet, of a day of `slots`.
    pub fn new(slots: usize) -> Self {
        Self {
            slots: vec![SlotScenarios::default(); slots],
            heat_cost: Vec::new(),
        }
    }

    /// Adds the first `used` lanes of a block.
    pub fn add(
        &mut self,
        loads: &Loads<LANES>,
        prices: &[LanePrices<LANES>],
        stores: StorePrices,
        used: usize,
    ) {
        let heat_cost = loads
            .heating
            .map_or([0.0; LANES], |heating| heating.cost(stores));
        self.heat_cost.extend(&heat_cost[..used]);
        for (slot, scenarios) in self.slots.iter_mut().enumerate() {
            scenarios
                .use_kw
                .extend(&loads.less_pv(slot, &loads.consumed_kw(slot))[..used]);
            scenarios.day_ahead.extend(&prices[slot].day_ahead[..used]);
            scenarios.shortage.extend(&prices[slot].shortage[..used]);
            scenarios.surplus.extend(&prices[slot].surplus[..used]);
        }
    }

    /// Call this once all are added.
    pub fn rank_by_use(&mut self) {
        for SlotScenarios { use_kw, ranked, .. } in &mut self.slots {
            *ranked = (0..use_kw.len()).collect();
            ranked.sort_by(|&a, &b| use_kw[a].total_cmp(&use_kw[b]));
        }
    }

    /// The mean of each slot's price under `weights`.
    pub fn weighted_prices(&self, weights: &[f64]) -> Vec<f64> {
        self.slots
            .iter()
            .map(|slot| dot(&slot.day_ahead, weights))
            .collect()
    }

    fn count(&self) -> usize {
        self.heat_cost.len()
    }
}

/// The best cover found.
pub(super) struct Cover {
    pub kw: Vec<f64>,
    pub objective: f64,
    /// The weights on the scenarios that gave the highest bound.
    pub weights: Vec<f64>,
    /// Under those weights, the least cost of all but the batteries and appliances.
    pub least_cost: f64,
}

/// One slot's cheapest cover under some weights.
struct SlotCover {
    kw: f64,
    cost: f64,
}

/// What some scenarios' costs come to.
struct Risk {
    /// (1 − w)·mean + w·CVaR₉₅
    objective: f64,
    /// The weights on the scenarios whose mean that is.
    weights: Vec<f64>,
}

/// All that the search depends on, but the devices.
pub(super) struct CoverSearch<'a> {
    pub scenarios: &'a Scenarios,
    pub hours: f64,
    pub connection_kw: f64,
    pub risk_weight: f64,
}

impl CoverSearch<'_> {
    /// The best cover to within `tolerance`, beside devices that draw `fixed_kw` at `wear_cost`.
    pub fn run(&self, fixed_kw: &[f64], wear_cost: f64, tolerance: f64) -> Cover {
        let count = self.scenarios.count();
        let fixed_costs = self.fixed_costs(fixed_kw, wear_cost);
        let mut weights = vec![1.0 / count as f64; count];
        let mut best = Cover {
            kw: Vec::new(),
            objective: f64::INFINITY,
            weights: weights.clone(),
            least_cost: f64::NEG_INFINITY,
        };
        let mut bound = f64::NEG_INFINITY;
        // Where the connection binds, `bound` cannot be met. This is the same bound for bids that fit.
        let mut reachable = f64::NEG_INFINITY;
        let mut average_kw = vec![0.0; fixed_kw.len()];
        let rounds = if self.risk_weight > 0.0 {
            MOST_ROUNDS
        } else {
            1
        };
        for round in 0..rounds {
            let covers: Vec<SlotCover> = (0..fixed_kw.len())
                .map(|slot| self.cheapest(slot, &weights))
                .collect();
            let least_cost = covers.iter().map(|cover| cover.cost).sum::<f64>()
                + dot(&weights, &self.scenarios.heat_cost);
            let whole_cost = least_cost + dot(&weights, &fixed_costs);
            if whole_cost > bound {
                bound = whole_cost;
                best.least_cost = least_cost;
                best.weights.clone_from(&weights);
            }

            let step = 2.0 / (round + 2) as f64;
            let allowed_kw = self.within_connection(&covers, fixed_kw);
            move_towards(&mut average_kw, &allowed_kw, step);
            if round % 4 == 3 {
                best.consider(
                    &average_kw,
                    &self.risk(&self.costs(&average_kw, &fixed_costs)),
                );
            }
            let costs = self.costs(&allowed_kw, &fixed_costs);
            let risk = self.risk(&costs);
            best.consider(&allowed_kw, &risk);
            reachable = reachable.max(dot(&weights, &costs));
            if best.objective - reachable <= tolerance {
                break;
            }
            move_towards(&mut weights, &risk.weights, step);
        }
        best
    }

    /// What the batteries and appliances cost in each scenario.
    fn fixed_costs(&self, fixed_kw: &[f64], wear_cost: f64) -> Vec<f64> {
        let in_scenario = |scenario: usize| {
            let in_slot = |slot: usize| {
                self.hours * self.scenarios.slots[slot].day_ahead[scenario] * fixed_kw[slot]
            };
            wear_cost + (0..fixed_kw.len()).map(in_slot).sum::<f64>()
        };
        (0..self.scenarios.count()).map(in_scenario).collect()
    }

    fn within_connection(&self, covers: &[SlotCover], fixed_kw: &[f64]) -> Vec<f64> {
        let limit_kw = self.connection_kw;
        let allowed = |(cover, fixed): (&SlotCover, &f64)| {
            (cover.kw + fixed).clamp(-limit_kw, limit_kw) - fixed
        };
        covers.iter().zip(fixed_kw).map(allowed).collect()
    }

    /// The whole cost of each scenario.
    fn costs(&self, cover_kw: &[f64], fixed_costs: &[f64]) -> Vec<f64> {
        let heat_costs = self.scenarios.heat_cost.iter();
        let mut costs: Vec<f64> = heat_costs
            .zip(fixed_costs)
            .map(|(heat, fixed)| heat + fixed)
            .collect();
        for (slot, cover) in self.scenarios.slots.iter().zip(cover_kw) {
            let count = costs.len();
            let [use_kw, day_ahead, shortage, surplus] =
                [&slot.use_kw, &slot.day_ahead, &slot.shortage, &slot.surplus]
                    .map(|all| &all[..count]);
            for scenario in 0..count {
                let over_kw = use_kw[scenario] - cover;
                let (buy, sell) = (shortage[scenario], surplus[scenario]);
                let imbalance = over_kw * if over_kw > 0.0 { buy } else { sell };
                costs[scenario] += self.hours * (cover * day_ahead[scenario] + imbalance);
            }
        }
        costs
    }

    /// It stays within the scenarios' use, so the bid never speculates.
    fn cheapest(&self, slot: usize, weights: &[f64]) -> SlotCover {
        let SlotScenarios {
            use_kw,
            day_ahead,
            shortage,
            surplus,
            ranked,
        } = &self.scenarios.slots[slot];
        // The cost is `at_zero` + `slope`·cover, from one scenario's use to the next.
        let mut at_zero: f64 = (0..use_kw.len())
            .map(|scenario| weights[scenario] * shortage[scenario] * use_kw[scenario])
            .sum();
        if shortage == day_ahead && surplus == day_ahead {
            // Every cover costs the same.
            return SlotCover {
                kw: mean(use_kw),
                cost: self.hours * at_zero,
            };
        }
        let mut slope = dot(weights, day_ahead) - dot(weights, shortage);
        let mut best = SlotCover {
            kw: 0.0,
            cost: f64::INFINITY,
        };
        for &scenario in ranked {
            let kw = use_kw[scenario];
            let bend = weights[scenario] * (shortage[scenario] - surplus[scenario]);
            at_zero -= bend * kw;
            slope += bend;
            let cost = at_zero + slope * kw;
            if cost < best.cost {
                best = SlotCover { kw, cost };
            }
        }
        SlotCover {
            cost: self.hours * best.cost,
            ..best
        }
    }

    fn risk(&self, costs: &[f64]) -> Risk {
        let count = costs.len();
        let tail = TAIL * count as f64;
        let mut weights = vec![(1.0 - self.risk_weight) / count as f64; count];
        let mut dearest: Vec<usize> = (0..count).collect();
        dearest.select_nth_unstable_by(tail as usize, |&a, &b| {
            costs[b].total_cmp(&costs[a]).then(a.cmp(&b))
        });
        for (rank, &scenario) in dearest[..=tail as usize].iter().enumerate() {
            weights[scenario] += self.risk_weight * (tail - rank as f64).min(1.0) / tail;
        }
        Risk {
            objective: dot(&weights, costs),
            weights,
        }
    }
}

impl Cover {
    /// Takes `kw` if its `risk` is the lowest yet.
    fn consider(&mut self, kw: &[f64], risk: &Risk) {
        if risk.objective < self.objective {
            self.objective = risk.objective;
            self.kw = kw.to_vec();
        }
    }
}

fn move_towards(values: &mut [f64], targets: &[f64], step: f64) {
    for (value, target) in values.iter_mut().zip(targets) {
        *value += step * (target - *value);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One hour that uses 1, 2, … 20 kW. A kWh costs 1 in the bid, 4.5 if short, and earns 0 if long.
    fn cover(risk_weight: f64, connection_kw: f64) -> Cover {
        let slot = SlotScenarios {
            use_kw: (1..=20).map(f64::from).collect(),
            day_ahead: vec![1.0; 20],
            shortage: vec![4.5; 20],
            surplus: vec![0.0; 20],
            ranked: (0..20).collect(),
        };
        let search = CoverSearch {
            scenarios: &Scenarios {
                slots: vec![slot],
                heat_cost: vec![0.0; 20],
            },
            hours: 1.0,
            connection_kw,
            risk_weight,
        };
        search.run(&[0.0], 0.0, 1e-9)
    }

    #[test]
    fn the_cover_is_the_newsvendors_quantile_and_meets_its_bound() {
        // With no weight on risk, it is short in at most 1/4.5 of the scenarios. With all, in none.
        for (risk_weight, kw, objective) in
            [(0.0, 16.0, 16.0 + 4.5 * 10.0 / 20.0), (1.0, 20.0, 20.0)]
        {
            let cover = cover(risk_weight, f64::INFINITY);
            assert_eq!(cover.kw, [kw]);
            assert!(
                (cover.objective - objective).abs() < 1e-9,
                "{}",
                cover.objective
            );
            assert!(
                (cover.least_cost - objective).abs() < 1e-9,
                "{}",
                cover.least_cost
            );
        }
    }

    #[test]
    fn the_connection_limits_the_cover_but_not_the_bound() {
        let cover = cover(0.0, 10.0);
        assert_eq!(cover.kw, [10.0]);
        assert!((cover.objective - (10.0 + 4.5 * 55.0 / 20.0)).abs() < 1e-9);
        assert!((cover.least_cost - 18.25).abs() < 1e-9);
    }
}

//! The master: the cheapest mix of each group's known proposals.
//!
//! Its rows are, in order:
//!
//! - a balance for each slot: buyₜ − sellₜ − Σ weight·drawₜ = netₜ;
//! - an exposure for each slot: swingₜ·(buyₜ + sellₜ) ≤ cutoff + excessₜ;
//! - for each group, Σ weight = 1.
//!
//! The premium is budget·cutoff + Σ excessₜ. A budget that covers no slot, or all of them, needs
//! no exposure rows. Draws are taken relative to each group's first proposal, which keeps them
//! sparse.

use std::cmp::Ordering;

use super::inverse::Entry;
use super::simplex::Simplex;
use crate::failure::Failure;
use crate::fleet::devices::Fleet;
use crate::fleet::market::Market;
use crate::vector::{self, dot, greatest_magnitude};

/// Passing the connection is allowed, so that any proposals make a start, but it costs this many
/// times the dearest price.
const OVERLOAD_PRICE: f64 = 1e4;

/// All that the master knows of a proposal.
pub(super) struct Totals {
    /// The group's draw in each slot.
    pub kw: Vec<f64>,
    /// The wear of all its batteries.
    pub wear_cost: f64,
}

impl Totals {
    /// The energy cost at `price`, plus wear.
    pub fn cost(&self, price: &[f64], hours: f64) -> f64 {
        hours * dot(price, &self.kw) + self.wear_cost
    }
}

/// The master's optimum.
pub(super) struct MasterSolution {
    column_values: Vec<f64>,
    /// The cost of the mix in money, with the price of any overload.
    pub objective: f64,
    /// Σ|price·bid|, the scale of the gap.
    pub turnover: f64,
    /// The marginal price of each slot, per kWh.
    pub price: Vec<f64>,
    /// How much of the price budget each slot takes, from 0 to 1.
    pub spent: Vec<f64>,
    /// The slot that passes the connection by the most.
    pub worst_overload: Overload,
}

/// How far a slot passes the connection.
#[derive(Clone, Copy, Default)]
pub(super) struct Overload {
    /// Which slot it is.
    pub slot: usize,
    /// Zero if the connection is met.
    pub kw: f64,
}

/// The power and the price that the simplex sees as 1, so that its tolerances suit any fleet.
#[derive(Clone, Copy)]
struct Scale {
    kw: f64,
    price: f64,
    hours: f64,
}

impl Scale {
    fn money(self) -> f64 {
        self.kw * self.price * self.hours
    }
}

/// The columns of buying, or of selling, in one slot.
struct SideColumns {
    within_connection: usize,
    beyond_connection: usize,
}

struct BidColumns {
    buy: SideColumns,
    sell: SideColumns,
}

struct GroupColumns {
    first_kw: Vec<f64>,
    /// The weight of each proposal, in the order in which they were added.
    weights: Vec<usize>,
}

/// The master for one market.
pub(super) struct Master<'a> {
    market: &'a Market,
    scale: Scale,
    simplex: Simplex,
    bids: Vec<BidColumns>,
    groups: Vec<GroupColumns>,
}

/// Whether it matters which slots the budget is spent on.
fn has_exposure_rows(market: &Market) -> bool {
    let budget = market.budget();
    budget > 0.0 && budget < market.slots() as f64 && market.price_band > 0.0
}

fn exposure_row(market: &Market, t: usize) -> usize {
    market.slots() + t
}

fn group_row(market: &Market, group: usize) -> usize {
    let rows_per_slot = if has_exposure_rows(market) { 2 } else { 1 };
    rows_per_slot * market.slots() + group
}

impl<'a> Master<'a> {
    /// A master that starts with each group on its proposal in `firsts`. `steepest_wear` is the
    /// most that any battery pays for a kWh of depth.
    pub fn new(
        fleet: &Fleet,
        market: &'a Market,
        firsts: &[&Totals],
        steepest_wear: f64,
    ) -> Result<Self, Failure> {
        let mut bid_kw = market.net_kw.clone();
        for first in firsts {
            vector::add(&mut bid_kw, &first.kw);
        }
        let scale = Scale {
            kw: greatest_magnitude(&bid_kw, 0.1 * fleet.draw_range_kw().high).max(1e-6),
            price: greatest_magnitude(&market.price, 1e-3 * steepest_wear).max(1e-9),
            hours: fleet.hours,
        };
        let mut rhs: Vec<f64> = bid_kw.iter().map(|kw| kw / scale.kw).collect();
        rhs.resize(group_row(market, 0), 0.0);
        rhs.resize(group_row(market, firsts.len()), 1.0);
        let mut master = Self {
            market,
            scale,
            simplex: Simplex::new(rhs),
            bids: Vec::with_capacity(market.slots()),
            groups: Vec::with_capacity(firsts.len()),
        };
        let overload_cost = OVERLOAD_PRICE * (1.0 + steepest_wear / scale.price);
        for t in 0..market.slots() {
            master.add_bid(t, bid_kw[t], overload_cost);
        }
        if has_exposure_rows(market) {
            master.add_premium(&bid_kw);
        }
        for first in firsts {
            master.add_group(first);
        }
        master.simplex.start()?;
        Ok(master)
    }

    /// Adds the bid of the slot `t`, which starts at `bid_kw`.
    fn add_bid(&mut self, t: usize, bid_kw: f64, overload_cost: f64) {
        let buy = self.add_side(t, 1.0, overload_cost);
        let sell = self.add_side(t, -1.0, overload_cost);
        let side = if bid_kw >= 0.0 { &buy } else { &sell };
        if bid_kw.abs() > self.market.connection_kw {
            self.simplex.start_at_upper(side.within_connection);
            self.simplex.start_basic(side.beyond_connection);
        } else {
            self.simplex.start_basic(side.within_connection);
        }
        self.bids.push(BidColumns { buy, sell });
    }

    /// `sign` is 1 for buying, and −1 for selling.
    fn add_side(&mut self, t: usize, sign: f64, overload_cost: f64) -> SideColumns {
        let market = self.market;
        let price = market.price[t] / self.scale.price;
        let swing = market.swing(t) / self.scale.price;
        let covers_every_slot = market.budget() >= market.slots() as f64;
        let cost = sign * price + if covers_every_slot { swing } else { 0.0 };
        let upper = market.connection_kw / self.scale.kw;
        let balance = Entry::new(t, sign);
        let within_connection = if has_exposure_rows(market) {
            let exposure = Entry::new(exposure_row(market, t), swing);
            self.simplex.add([balance, exposure], cost, upper)
        } else {
            self.simplex.add([balance], cost, upper)
        };
        SideColumns {
            within_connection,
            beyond_connection: self.simplex.add([balance], overload_cost, f64::INFINITY),
        }
    }

    /// Adds the cutoff, the excesses and the slacks. The cutoff starts at the exposure of `bid_kw`
    /// that the budget just reaches: greater ones have an excess, and lesser ones slack.
    fn add_premium(&mut self, bid_kw: &[f64]) {
        let market = self.market;
        let exposure = |t: usize| market.swing(t) * bid_kw[t].abs().min(market.connection_kw);
        let mut most_exposed: Vec<usize> = (0..market.slots()).collect();
        most_exposed.sort_by(|&a, &b| exposure(b).total_cmp(&exposure(a)));
        let entry = |t: usize, value: f64| Entry::new(exposure_row(market, t), value);
        let every_row = (0..market.slots()).map(|t| entry(t, -1.0));
        let cutoff = self.simplex.add(every_row, market.budget(), f64::INFINITY);
        let whole_slots = market.budget() as usize;
        for (rank, t) in most_exposed.into_iter().enumerate() {
            let excess = self.simplex.add([entry(t, -1.0)], 1.0, f64::INFINITY);
            let slack = self.simplex.add([entry(t, 1.0)], 0.0, f64::INFINITY);
            self.simplex.start_basic(match rank.cmp(&whole_slots) {
                Ordering::Less => excess,
                Ordering::Equal => cutoff,
                Ordering::Greater => slack,
            });
        }
    }

    fn add_group(&mut self, first: &Totals) {
        let group = self.groups.len();
        self.groups.push(GroupColumns {
            first_kw: first.kw.clone(),
            weights: Vec::new(),
        });
        self.add_proposal(group, first);
        self.simplex.start_basic(self.groups[group].weights[0]);
    }

    /// Gives `group` one more proposal to mix.
    pub fn add_proposal(&mut self, group: usize, totals: &Totals) {
        let columns = &mut self.groups[group];
        let draws = totals.kw.iter().zip(&columns.first_kw).enumerate();
        let balances =
            draws.map(|(t, (kw, first_kw))| Entry::new(t, (first_kw - kw) / self.scale.kw));
        let entries = balances.chain([Entry::new(group_row(self.market, group), 1.0)]);
        let cost = totals.wear_cost / self.scale.money();
        let weight = self.simplex.add(entries, cost, f64::INFINITY);
        columns.weights.push(weight);
    }

    /// The cheapest mix of the proposals so far.
    pub fn solve(&mut self) -> Result<MasterSolution, Failure> {
        self.simplex.solve()?;
        let values = self.simplex.values();
        let scale = self.scale;
        let mut turnover = 0.0;
        let mut worst_overload = Overload::default();
        for (slot, BidColumns { buy, sell }) in self.bids.iter().enumerate() {
            let within = values[buy.within_connection] + values[sell.within_connection];
            turnover += within * scale.kw * scale.hours * self.market.price[slot].abs();
            let kw = (values[buy.beyond_connection] + values[sell.beyond_connection]) * scale.kw;
            if kw > worst_overload.kw {
                worst_overload = Overload { slot, kw };
            }
        }
        let balance_duals = &self.simplex.duals()[..self.market.slots()];
        let price = |dual: &f64| dual * scale.money() / scale.kw / scale.hours;
        Ok(MasterSolution {
            objective: self.simplex.cost(&values) * scale.money(),
            column_values: values,
            turnover,
            price: balance_duals.iter().map(price).collect(),
            spent: self.budget_spent(),
            worst_overload,
        })
    }

    /// The weight in `solution` of each proposal of `group`, in the order in which they were added.
    /// None may have been added since.
    pub fn weights(&self, solution: &MasterSolution, group: usize) -> impl Iterator<Item = f64> {
        let columns = self.groups[group].weights.iter();
        columns.map(|&column| solution.column_values[column])
    }

    /// The duals of the exposures, held within the budget so that a bound can rest on them.
    fn budget_spent(&self) -> Vec<f64> {
        let market = self.market;
        let slots = market.slots();
        if !has_exposure_rows(market) {
            return vec![market.budget() / slots as f64; slots];
        }
        let duals = &self.simplex.duals()[exposure_row(market, 0)..exposure_row(market, slots)];
        let mut spent: Vec<f64> = duals.iter().map(|dual| (-dual).clamp(0.0, 1.0)).collect();
        let shrink = (market.budget() / spent.iter().sum::<f64>()).min(1.0);
        for share in &mut spent {
            *share *= shrink;
        }
        spent
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_all_near, assert_near, battery};
    use crate::fleet::fixtures::{battery_fleet, market, robust_market};

    /// A master whose one group is idle at first, and may move 2 kWh to the first slot.
    fn master(market: &Market) -> Master<'_> {
        let totals = |kw: f64| Totals {
            kw: vec![kw, -kw],
            wear_cost: 0.25 * kw,
        };
        let fleet = battery_fleet(battery(), 1);
        let mut master = Master::new(&fleet, market, &[&totals(0.0)], 0.25).unwrap();
        master.add_proposal(0, &totals(2.0));
        master
    }

    #[test]
    fn the_budget_raises_the_prices_of_the_most_exposed_slots() {
        for (budget, objective, spent, price) in [
            (0.0, 19.5, [0.0, 0.0], [1.0, 4.0]),
            (1.5, 27.25, [0.5, 1.0], [1.25, 6.0]),
            (2.0, 29.0, [1.0, 1.0], [1.5, 6.0]),
        ] {
            let market = robust_market(&[1.0, 4.0], &[5.0, 5.0], budget);
            let solution = master(&market).solve().unwrap();
            assert_near(solution.objective, objective);
            assert_near(solution.turnover, 19.0);
            assert_all_near(&solution.spent, &spent);
            assert_all_near(&solution.price, &price);
        }
    }

    #[test]
    fn the_connection_limits_the_mix_and_is_passed_only_if_it_must_be() {
        for (net_kw, weights, overload_kw) in [
            ([5.0, 5.0], [0.75, 0.25], 0.0),
            ([0.0, 8.0], [0.0, 1.0], 0.5),
        ] {
            let mut market = market(&[1.0, 4.0], &net_kw);
            market.connection_kw = 5.5;
            let mut master = master(&market);
            let solution = master.solve().unwrap();
            assert_all_near(&Vec::from_iter(master.weights(&solution, 0)), &weights);
            assert_near(solution.worst_overload.kw, overload_kw);
        }
    }
}

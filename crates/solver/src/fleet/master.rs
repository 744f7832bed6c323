//! The master: the cheapest mix of each group's known schedules.
//!
//! Rows:  buyₜ − sellₜ − Σ weight·drawₜ = netₜ;  swingₜ·(buyₜ + sellₜ) ≤ z + qₜ;  Σ weight = 1 in each group.
//! The premium is budget·z + Σ qₜ. Draws are taken relative to each group's first schedule, which keeps them sparse.

use super::simplex::Simplex;
use super::{Market, dot};
use crate::Failure;

/// A group's total draw and wear under one set of its units' answers.
pub(super) struct Totals {
    pub kw: Vec<f64>,
    pub wear: f64,
}

impl Totals {
    pub fn cost(&self, price: &[f64], hours: f64) -> f64 {
        hours * dot(price, &self.kw) + self.wear
    }
}

pub(super) struct Master {
    simplex: Simplex,
    slots: usize,
    first_group_row: usize,
    /// The units of power and money in which the simplex works.
    kw: f64,
    money: f64,
    hours: f64,
    first_kw: Vec<Vec<f64>>,
    first_mix: usize,
}

pub(super) struct Mix {
    /// In the order in which schedules were added, each group's first ones first.
    pub weights: Vec<f64>,
    pub value: f64,
    pub turnover: f64,
    /// The marginal price of each slot, per kWh.
    pub price: Vec<f64>,
    /// How much of the budget the adversary spends on each slot.
    pub spent: Vec<f64>,
    /// The slot furthest past the connection limit, and by how many kW.
    pub overload: (usize, f64),
}

/// Passing the connection limit costs this many times the dearest price, so that any schedules make a start.
const OVERLOAD_PRICE: f64 = 1e4;
const COLUMNS_PER_SLOT: usize = 4;

impl Master {
    /// `wear_price` is the steepest wear per kWh, and `reach_kw` the most that the devices can draw.
    pub fn new(
        market: &Market,
        hours: f64,
        firsts: &[&Totals],
        wear_price: f64,
        reach_kw: f64,
    ) -> Result<Self, Failure> {
        let slots = market.price.len();
        let mut grid = market.net_kw.clone();
        firsts.iter().for_each(|first| {
            grid.iter_mut()
                .zip(&first.kw)
                .for_each(|(sum, kw)| *sum += kw)
        });
        let kw = grid
            .iter()
            .fold(0.1 * reach_kw, |most, kw| most.max(kw.abs()))
            .max(1e-6);
        let dearest = market
            .price
            .iter()
            .fold(1e-3 * wear_price, |most, price| most.max(price.abs()))
            .max(1e-9);
        let budget = market.budget();
        let partial = budget > 0.0 && budget < slots as f64 && market.price_band > 0.0;
        let first_group_row = if partial { 2 * slots } else { slots };
        let mut rhs: Vec<f64> = grid.iter().map(|grid| grid / kw).collect();
        rhs.resize(first_group_row, 0.0);
        rhs.resize(first_group_row + firsts.len(), 1.0);
        let mut simplex = Simplex::new(rhs);
        let (mut basis, mut at_upper) = (Vec::new(), Vec::new());
        let overload = OVERLOAD_PRICE * (1.0 + wear_price / dearest);
        for t in 0..slots {
            let (price, swing) = (market.price[t] / dearest, market.swing(t) / dearest);
            for sign in [1.0, -1.0] {
                let exposure = partial.then_some((slots + t, swing));
                let premium = if budget >= slots as f64 { swing } else { 0.0 };
                let flow = simplex.add(
                    [(t, sign)].into_iter().chain(exposure),
                    sign * price + premium,
                    market.connection_kw / kw,
                );
                let beyond = simplex.add([(t, sign)], overload, f64::INFINITY);
                if (grid[t] >= 0.0) == (sign > 0.0) {
                    let over = grid[t].abs() > market.connection_kw;
                    basis.push(if over { beyond } else { flow });
                    at_upper.extend(over.then_some(flow));
                }
            }
        }
        if partial {
            // Start with z at the exposure that the budget just reaches.
            let exposure = |t: usize| market.swing(t) * grid[t].abs().min(market.connection_kw);
            let mut order: Vec<usize> = (0..slots).collect();
            order.sort_by(|&a, &b| exposure(b).total_cmp(&exposure(a)));
            let threshold =
                simplex.add((0..slots).map(|t| (slots + t, -1.0)), budget, f64::INFINITY);
            for (rank, t) in order.into_iter().enumerate() {
                let excess = simplex.add([(slots + t, -1.0)], 1.0, f64::INFINITY);
                let slack = simplex.add([(slots + t, 1.0)], 0.0, f64::INFINITY);
                basis.push(
                    [excess, threshold, slack][(rank.cmp(&(budget as usize)) as i32 + 1) as usize],
                );
            }
        }
        let first_mix = COLUMNS_PER_SLOT * slots + if partial { 2 * slots + 1 } else { 0 };
        let first_kw = firsts.iter().map(|first| first.kw.clone()).collect();
        let mut master = Self {
            simplex,
            slots,
            first_group_row,
            kw,
            money: kw * dearest * hours,
            hours,
            first_kw,
            first_mix,
        };
        for (group, first) in firsts.iter().enumerate() {
            master.add(group, first);
            basis.push(first_mix + group);
        }
        master.simplex.start(basis, &at_upper)?;
        Ok(master)
    }

    pub fn add(&mut self, group: usize, totals: &Totals) {
        let change = totals
            .kw
            .iter()
            .zip(&self.first_kw[group])
            .map(|(kw, first)| (first - kw) / self.kw);
        self.simplex.add(
            change
                .enumerate()
                .chain([(self.first_group_row + group, 1.0)]),
            totals.wear / self.money,
            f64::INFINITY,
        );
    }

    pub fn solve(&mut self, market: &Market) -> Result<Mix, Failure> {
        self.simplex.solve()?;
        let x = self.simplex.solution();
        let (mut energy, mut overload) = (0.0, (0, 0.0));
        for (t, flows) in x.chunks(COLUMNS_PER_SLOT).take(self.slots).enumerate() {
            energy += (flows[0] + flows[2]) * self.kw * self.hours * market.price[t].abs();
            let beyond = (flows[1] + flows[3]) * self.kw;
            if beyond > overload.1 {
                overload = (t, beyond);
            }
        }
        let duals = &self.simplex.duals;
        let mut spent = vec![market.budget() / self.slots as f64; self.slots];
        if self.first_group_row > self.slots {
            spent = duals[self.slots..2 * self.slots]
                .iter()
                .map(|dual| (-dual).clamp(0.0, 1.0))
                .collect();
            let shrink = (market.budget() / spent.iter().sum::<f64>()).min(1.0);
            spent.iter_mut().for_each(|share| *share *= shrink);
        }
        Ok(Mix {
            value: self.simplex.cost(&x) * self.money,
            turnover: energy,
            price: duals[..self.slots]
                .iter()
                .map(|dual| dual * self.money / self.kw / self.hours)
                .collect(),
            spent,
            overload,
            weights: x[self.first_mix..].to_vec(),
        })
    }
}

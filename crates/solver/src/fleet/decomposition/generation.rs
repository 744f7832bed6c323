//! Column generation: alternates the master with the groups' answers until the mix meets the bound.
//!
//! Proposals and certificates outlive a search. In a series of like markets, most searches
//! therefore need few new answers, or none.

use std::rc::Rc;

use super::answer::Share;
use super::certificate::Certificate;
use super::group::{Group, MEMORY, Pace, Proposal, Response};
use super::master::{Master, MasterSolution, Totals};
use super::subproblem::{Device, Subproblem, Workspace};
use crate::failure::Failure;
use crate::fleet::devices::Fleet;
use crate::fleet::market::Market;

const MOST_ROUNDS: usize = 2000;

/// The slow groups are put off for at most this many rounds in a row.
const MOST_DEFERRALS: usize = 8;

/// A fleet in groups, and what its searches have found so far.
pub(in crate::fleet) struct Decomposition<'a> {
    /// The devices that the subproblems point into.
    pub(super) fleet: &'a Fleet,
    groups: Vec<Group<'a>>,
    certificates: Vec<Certificate>,
    workspace: Workspace,
    /// The number of the latest call of `converge`, from 1.
    search_number: usize,
}

/// The best mix found, which may run a battery in two ways at once.
pub(super) struct Mix {
    /// For each group, the proposals in use.
    used: Vec<Vec<Weighted>>,
    /// The master's last prices.
    pub price: Vec<f64>,
    /// What the mix would cost if it could be run.
    pub objective: f64,
    /// The best that a certificate proves.
    pub bound: f64,
}

struct Weighted {
    weight: f64,
    proposal: Rc<Proposal>,
}

/// One subproblem's part in a mix.
pub(super) struct Mixed<'a> {
    /// The devices.
    pub subproblem: &'a Subproblem<'a>,
    /// Their answer in each proposal that the mix uses.
    pub shares: Vec<Share<'a>>,
}

/// A subproblem with a pin, and a flat answer within that pin to start from.
pub(super) struct Pinned<'a> {
    /// The devices and their pin.
    pub subproblem: Subproblem<'a>,
    /// Their part in their group's first proposal.
    pub answer: &'a [f64],
}

/// What is known as a search begins.
struct Opening {
    bound: f64,
    /// A guess at the final prices.
    price: Vec<f64>,
}

/// What some groups' answers to one set of prices came to.
#[derive(Default)]
struct Round {
    /// The least that their devices can cost at those prices.
    devices_cost: f64,
    /// By how much their new proposals beat their old ones; zero if they made none.
    saving: f64,
}

impl<'a> Decomposition<'a> {
    /// Tanks are quick; batteries and appliances are slow.
    pub fn new(fleet: &'a Fleet) -> Self {
        let Fleet {
            batteries,
            tanks,
            appliances,
            hours: _,
        } = fleet;
        let subproblem = |device, count| Subproblem::new(fleet, device, count, None);
        let tanks = (0..tanks.len()).map(|tank| subproblem(Device::Tank(tank), 1));
        let kinds = batteries.iter().enumerate();
        let batteries = kinds.map(|(index, kind)| subproblem(Device::Battery(index), kind.count));
        let sets = (0..appliances.len()).map(|set| subproblem(Device::Appliances(set), 1));
        let mut groups = Group::pool(tanks.collect(), Pace::Quick);
        groups.extend(Group::pool(batteries.chain(sets).collect(), Pace::Slow));
        Self::of_groups(fleet, groups)
    }

    fn of_groups(fleet: &'a Fleet, groups: Vec<Group<'a>>) -> Self {
        Self {
            fleet,
            groups,
            certificates: Vec::new(),
            workspace: Workspace::default(),
            search_number: 0,
        }
    }

    /// The same tanks, with their known proposals, and `pinned` in place of the other devices.
    /// A pin leaves little to search, so every group is quick.
    pub(super) fn with_pinned(&self, pinned: Vec<Pinned<'a>>, slots: usize) -> Self {
        let tanks = self.groups.iter().filter(|group| group.pace == Pace::Quick);
        let mut groups: Vec<Group> = tanks
            .map(|group| group.carried_over(self.search_number))
            .collect();
        let (subproblems, answers): (Vec<Subproblem>, Vec<&[f64]>) = pinned
            .into_iter()
            .map(|pinned| (pinned.subproblem, pinned.answer))
            .unzip();
        let mut answers = &answers[..];
        for mut group in Group::pool(subproblems, Pace::Quick) {
            let (own, rest) = answers.split_at(group.subproblems.len());
            group.remember(group.proposal(own.concat(), slots), 0);
            groups.push(group);
            answers = rest;
        }
        Self::of_groups(self.fleet, groups)
    }

    /// Each subproblem, with its answers' shares in `mix`.
    pub(super) fn mixed<'s>(&'s self, mix: &'s Mix) -> impl Iterator<Item = Mixed<'s>> {
        self.groups.iter().zip(&mix.used).flat_map(|(group, used)| {
            group.layout(mix.price.len()).map(|(subproblem, place)| {
                let share = |used: &'s Weighted| Share {
                    weight: used.weight,
                    answer: &used.proposal.answers[place.clone()],
                };
                Mixed {
                    subproblem,
                    shares: used.iter().map(share).collect(),
                }
            })
        })
    }

    /// Generates proposals until the mix is within the relative `gap` of the bound, or until the
    /// bound shows that the objective `to_beat` cannot be beaten.
    pub(super) fn converge(
        &mut self,
        market: &Market,
        gap: f64,
        to_beat: f64,
    ) -> Result<Mix, Failure> {
        self.search_number += 1;
        let Opening { mut bound, price } = self.open(market)?;
        let mut master = self.start_master(market, &price)?;
        let mut solution = master.solve()?;
        let mut deferrals = 0;
        for _ in 0..MOST_ROUNDS {
            let tolerance = gap * solution.turnover + 1e-13;
            if solution.objective - bound <= tolerance || bound > to_beat {
                break;
            }
            let quick = self.generate(Pace::Quick, &solution.price, tolerance, &mut master)?;
            // While the quick groups still save much, the prices are not yet worth a slow answer.
            if quick.saving > tolerance && deferrals < MOST_DEFERRALS && self.has_slow_groups() {
                deferrals += 1;
            } else {
                deferrals = 0;
                let slow = self.generate(Pace::Slow, &solution.price, tolerance, &mut master)?;
                let certificate = Certificate {
                    price: solution.price.clone(),
                    spent: solution.spent.clone(),
                    devices_cost: quick.devices_cost + slow.devices_cost,
                };
                bound = bound.max(certificate.bound(self.fleet, market));
                self.certificates.push(certificate);
                if quick.saving + slow.saving <= 0.0 {
                    break;
                }
            }
            solution = master.solve()?;
        }
        let overload = solution.worst_overload;
        if overload.kw > 1e-6 && bound <= to_beat {
            let needed_kw = market.connection_kw + overload.kw;
            return Err(Failure::overload(
                overload.slot,
                needed_kw,
                market.connection_kw,
            ));
        }
        Ok(Mix {
            used: self.take_up_proposals(&master, &solution)?,
            price: solution.price,
            objective: solution.objective,
            bound,
        })
    }

    fn has_slow_groups(&self) -> bool {
        self.groups.iter().any(|group| group.pace == Pace::Slow)
    }

    /// Sees that every group has a proposal, and gathers what earlier searches know of `market`.
    fn open(&mut self, market: &Market) -> Result<Opening, Failure> {
        if self.groups.iter().all(|group| !group.remembered.is_empty()) {
            return Ok(self.best_certified(market));
        }
        let price = self.make_first_proposals(market)?;
        let bound = self.best_certified(market).bound;
        Ok(Opening { bound, price })
    }

    /// The best bound that a certificate proves in `market`, and that certificate's prices.
    fn best_certified(&self, market: &Market) -> Opening {
        let (bound, price) = self
            .certificates
            .iter()
            .filter(|certificate| certificate.holds_in(market))
            .map(|certificate| (certificate.bound(self.fleet, market), &certificate.price))
            .max_by(|(a, _), (b, _)| a.total_cmp(b))
            .unwrap_or((f64::NEG_INFINITY, &market.price));
        Opening {
            bound,
            price: price.clone(),
        }
    }

    /// Asks every group at the prices that an evenly spent budget would give the net load.
    /// Returns those prices.
    fn make_first_proposals(&mut self, market: &Market) -> Result<Vec<f64>, Failure> {
        let slots = market.slots();
        let share = market.budget() / slots as f64;
        let price: Vec<f64> = (0..slots)
            .map(|t| market.price[t] + share * market.swing(t).copysign(market.net_kw[t]))
            .collect();
        let mut devices_cost = 0.0;
        for group in &mut self.groups {
            let Response { proposal, bound } = group.respond(&price, &mut self.workspace)?;
            group.remember(proposal, self.search_number);
            devices_cost += bound;
        }
        self.certificates.push(Certificate {
            price: price.clone(),
            spent: vec![share; slots],
            devices_cost,
        });
        Ok(price)
    }

    /// A master over the remembered proposals, which starts from those cheapest at `price`. It
    /// holds each group's proposals in the order in which the group does.
    fn start_master<'m>(
        &mut self,
        market: &'m Market,
        price: &[f64],
    ) -> Result<Master<'m>, Failure> {
        for group in &mut self.groups {
            group.forget_stale();
            group.lead_with_cheapest(price, self.fleet.hours);
        }
        let groups = self.groups.iter();
        let firsts: Vec<&Totals> = groups
            .map(|group| &group.remembered[0].proposal.totals)
            .collect();
        let steepest_wear = self
            .groups
            .iter()
            .flat_map(|group| &group.subproblems)
            .map(|subproblem| subproblem.wear.steepest_slope())
            .fold(0.0, f64::max);
        let mut master = Master::new(self.fleet, market, &firsts, steepest_wear)?;
        for (index, group) in self.groups.iter().enumerate() {
            for known in &group.remembered[1..] {
                master.add_proposal(index, &known.proposal.totals);
            }
        }
        Ok(master)
    }

    /// Asks the groups of one `pace`, and gives the master the proposals that save something.
    fn generate(
        &mut self,
        pace: Pace,
        price: &[f64],
        tolerance: f64,
        master: &mut Master,
    ) -> Result<Round, Failure> {
        let hours = self.fleet.hours;
        let mut round = Round::default();
        for (index, group) in self.groups.iter_mut().enumerate() {
            if group.pace != pace {
                continue;
            }
            let Response { proposal, bound } = group.respond(price, &mut self.workspace)?;
            round.devices_cost += bound;
            let saving = group.least_known_cost(price, hours) - proposal.totals.cost(price, hours);
            if saving > 1e-3 * tolerance {
                round.saving += saving;
                master.add_proposal(index, &proposal.totals);
                // Unless the mix takes it up, it is soon forgotten.
                group.remember(proposal, self.search_number.saturating_sub(MEMORY - 1));
            }
        }
        Ok(round)
    }

    /// The proposals that `solution` uses in each group, which are marked as used.
    fn take_up_proposals(
        &mut self,
        master: &Master,
        solution: &MasterSolution,
    ) -> Result<Vec<Vec<Weighted>>, Failure> {
        let mut by_group = Vec::with_capacity(self.groups.len());
        for (index, group) in self.groups.iter_mut().enumerate() {
            let mut used = Vec::new();
            for (known, weight) in group
                .remembered
                .iter_mut()
                .zip(master.weights(solution, index))
            {
                if weight > 1e-10 {
                    known.last_used = self.search_number;
                    let proposal = Rc::clone(&known.proposal);
                    used.push(Weighted { weight, proposal });
                }
            }
            let total: f64 = used.iter().map(|used| used.weight).sum();
            if (total - 1.0).abs() > 1e-5 {
                return Err(Failure::Solver("the master lost accuracy".into()));
            }
            for used in &mut used {
                used.weight /= total;
            }
            by_group.push(used);
        }
        Ok(by_group)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_near, battery};
    use crate::fleet::fixtures::{battery_fleet, robust_market};

    #[test]
    fn a_market_seen_before_needs_no_new_answers() {
        // The premium is least where the exposures are equal, at a bid of 6 kW and 4 kW.
        let fleet = battery_fleet(battery(), 1);
        let market = robust_market(&[1.0, 1.5], &[5.0, 5.0], 1.0);
        let market = Market {
            price_band: 1.0,
            ..market
        };
        let mut decomposition = Decomposition::new(&fleet);
        let mut certificate_counts = Vec::new();
        for _ in 0..2 {
            let mix = decomposition
                .converge(&market, 1e-9, f64::INFINITY)
                .unwrap();
            assert_near(mix.objective, 18.0);
            assert_near(mix.bound, 18.0);
            certificate_counts.push(decomposition.certificates.len());
        }
        assert!(certificate_counts[0] > 1);
        assert_eq!(certificate_counts[0], certificate_counts[1]);
    }
}

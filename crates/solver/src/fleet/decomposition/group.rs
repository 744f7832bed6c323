//! Subproblems that the master treats as one, and the proposals that they have made.

use std::ops::Range;
use std::rc::Rc;

use super::answer::{Answer, AnswerMut};
use super::master::Totals;
use super::subproblem::{Subproblem, Workspace};
use crate::failure::Failure;
use crate::vector;

/// Subproblems are pooled into at most this many groups of each pace.
const MOST_GROUPS: usize = 16;

/// A proposal that this many searches have not used is forgotten.
pub(super) const MEMORY: usize = 7;

/// Whether a group's answers take long enough to be worth putting off.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Pace {
    /// Its devices can run any average of their schedules, and stay free while others are pinned.
    Quick,
    /// Its devices are pinned to a real schedule when a mix is rounded.
    Slow,
}

/// Every answer of a group to one set of prices.
pub(super) struct Proposal {
    /// The sum of the answers, over every device.
    pub totals: Totals,
    /// The flat answers, end to end.
    pub answers: Vec<f64>,
}

/// A proposal that a group has made.
pub(super) struct Remembered {
    /// Shared with the mixes that use it, and with pinned decompositions.
    pub proposal: Rc<Proposal>,
    /// The number of the search whose mix last used it.
    pub last_used: usize,
}

/// A group's answer to prices.
pub(super) struct Response {
    /// The answers themselves.
    pub proposal: Proposal,
    /// Proven: its devices together cannot cost less at those prices.
    pub bound: f64,
}

/// Subproblems that all take the same weights in a mix.
pub(super) struct Group<'a> {
    /// In the order of their answers in a proposal.
    pub subproblems: Vec<Subproblem<'a>>,
    /// Whether it is asked in every round.
    pub pace: Pace,
    /// Its proposals, in the order in which the master holds them.
    pub remembered: Vec<Remembered>,
}

impl<'a> Group<'a> {
    /// Pools `subproblems`, in order, into groups of about one size.
    pub fn pool(subproblems: Vec<Subproblem<'a>>, pace: Pace) -> Vec<Self> {
        let size = subproblems.len().div_ceil(MOST_GROUPS);
        let mut groups: Vec<Self> = Vec::new();
        for subproblem in subproblems {
            match groups.last_mut() {
                Some(group) if group.subproblems.len() < size => group.subproblems.push(subproblem),
                Some(_) | None => groups.push(Self {
                    subproblems: vec![subproblem],
                    pace,
                    remembered: Vec::new(),
                }),
            }
        }
        groups
    }

    /// A copy for a new decomposition, whose first search has the number 1. The proposals that
    /// `latest_search` used count as used by that one.
    pub fn carried_over(&self, latest_search: usize) -> Self {
        let carry = |known: &Remembered| Remembered {
            proposal: Rc::clone(&known.proposal),
            last_used: usize::from(known.last_used == latest_search),
        };
        Self {
            subproblems: self.subproblems.iter().map(Subproblem::afresh).collect(),
            pace: self.pace,
            remembered: self.remembered.iter().map(carry).collect(),
        }
    }

    /// Each subproblem, and where its answer is among a proposal's.
    pub fn layout(&self, slots: usize) -> impl Iterator<Item = (&Subproblem<'a>, Range<usize>)> {
        self.subproblems.iter().scan(0, move |end, subproblem| {
            let start = *end;
            *end += subproblem.answer_length(slots);
            Some((subproblem, start..*end))
        })
    }

    /// The subproblems' best answers to `price`.
    pub fn respond(
        &mut self,
        price: &[f64],
        workspace: &mut Workspace,
    ) -> Result<Response, Failure> {
        let slots = price.len();
        let lengths = self
            .subproblems
            .iter()
            .map(|each| each.answer_length(slots));
        let mut answers = vec![0.0; lengths.sum()];
        let mut unwritten = &mut answers[..];
        let mut bound = 0.0;
        for subproblem in &mut self.subproblems {
            let (flat, rest) = unwritten.split_at_mut(subproblem.answer_length(slots));
            let each = subproblem.respond(price, workspace, AnswerMut::of(flat, slots))?;
            bound += subproblem.count as f64 * each;
            unwritten = rest;
        }
        Ok(Response {
            proposal: self.proposal(answers, slots),
            bound,
        })
    }

    /// The proposal made of these flat `answers`, one for each subproblem.
    pub fn proposal(&self, answers: Vec<f64>, slots: usize) -> Proposal {
        let mut totals = Totals {
            kw: vec![0.0; slots],
            wear_cost: 0.0,
        };
        for (subproblem, place) in self.layout(slots) {
            let answer = Answer::of(&answers[place], slots);
            let count = subproblem.count as f64;
            totals.wear_cost += count * answer.wear_cost;
            vector::add_scaled(&mut totals.kw, count, answer.kw);
        }
        Proposal { totals, answers }
    }

    /// Adds `proposal` to the end of those remembered.
    pub fn remember(&mut self, proposal: Proposal, last_used: usize) {
        self.remembered.push(Remembered {
            proposal: Rc::new(proposal),
            last_used,
        });
    }

    /// Forgets the proposals that have long gone unused.
    pub fn forget_stale(&mut self) {
        let uses = self.remembered.iter().map(|known| known.last_used);
        let latest = uses.max().unwrap_or(0);
        self.remembered
            .retain(|known| known.last_used + MEMORY >= latest);
    }

    /// Puts first the remembered proposal that is cheapest at `price`.
    pub fn lead_with_cheapest(&mut self, price: &[f64], hours: f64) {
        let costs = self.costs(price, hours).enumerate();
        if let Some((cheapest, _)) = costs.min_by(|(_, a), (_, b)| a.total_cmp(b)) {
            self.remembered.swap(0, cheapest);
        }
    }

    /// The cost at `price` of the cheapest remembered proposal.
    pub fn least_known_cost(&self, price: &[f64], hours: f64) -> f64 {
        self.costs(price, hours).fold(f64::INFINITY, f64::min)
    }

    fn costs(&self, price: &[f64], hours: f64) -> impl Iterator<Item = f64> {
        let remembered = self.remembered.iter();
        remembered.map(move |known| known.proposal.totals.cost(price, hours))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::battery;
    use crate::fleet::decomposition::subproblem::Device;
    use crate::fleet::devices::Fleet;
    use crate::fleet::fixtures::battery_fleet;

    /// The groups of `count` subproblems, of three batteries each.
    fn pooled(fleet: &Fleet, count: usize) -> Vec<Group<'_>> {
        let subproblem = |_| Subproblem::new(fleet, Device::Battery(0), 3, None);
        Group::pool((0..count).map(subproblem).collect(), Pace::Slow)
    }

    #[test]
    fn the_groups_stay_few() {
        let fleet = battery_fleet(battery(), 3);
        for (subproblems, groups) in [(0, 0), (16, 16), (17, 9), (1000, 16)] {
            assert_eq!(pooled(&fleet, subproblems).len(), groups);
        }
    }

    #[test]
    fn a_proposal_counts_every_device_and_is_forgotten_in_time() {
        let fleet = battery_fleet(battery(), 3);
        let group = &mut pooled(&fleet, 32)[0];
        for (price, last_used) in [([1.0, 3.0], 1), ([2.0, 1.0], 2), ([1.0, 1.0], 2 + MEMORY)] {
            let response = group.respond(&price, &mut Workspace::default()).unwrap();
            assert_eq!(response.bound, -12.0 * (price[0] - price[1]).abs());
            group.remember(response.proposal, last_used);
        }
        assert_eq!(group.least_known_cost(&[1.0, 2.0], 1.0), -12.0);
        group.forget_stale();
        assert_eq!(group.least_known_cost(&[1.0, 2.0], 1.0), 0.0);
        assert_eq!(group.least_known_cost(&[2.0, 1.0], 1.0), -12.0);
    }
}

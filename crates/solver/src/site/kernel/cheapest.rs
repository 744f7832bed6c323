//! The cheapest combinations of appliance starts, found without solving most of them.
//!
//! Solving one combination gives the marginal value of stored energy in each slot. If gains are
//! credited at those values the slots come apart, and the sum of their least costs bounds any
//! other combination from below (a Lagrangian bound). The combination with the lowest bound is
//! solved next, and those whose bounds pass the best cost are dropped.
//!
//! A peak charge ties the slots together in a second way, so under one there are no bounds.

use super::day_cost::DayCost;
use super::goal::{Declined, Goal};
use super::least_cost::LeastCost;
use super::peak::BestPeak;
use super::slot_cost::SlotSetting;
use super::starts::Starts;
use crate::device::GainRate;
use crate::site::day::SiteDay;
use crate::site::terms::SiteTerms;
use crate::tolerance::TIE;

/// Later solves rarely tighten the bounds on other combinations by enough to pay for it.
const BOUNDING_SOLVES: usize = 8;

/// A combination whose cost is known.
pub(super) struct Solved {
    /// Its number, as [`Starts`] reads it.
    pub combination: usize,
    /// Its best peak, and its cost there.
    pub peak: BestPeak,
}

/// A combination that may yet be among the cheapest.
struct Open {
    combination: usize,
    bound: f64,
}

/// The combinations that tie for the least cost, in order. All tie if the goal is a flat meter.
/// `day_cost` is left laid out for the last one solved.
pub(super) fn cheapest_combinations(
    terms: &SiteTerms,
    day: &SiteDay,
    goal: Goal,
    starts: &mut Starts,
    day_cost: &mut DayCost,
    least_cost: &mut LeastCost,
) -> Result<Vec<Solved>, Declined> {
    let needs_cost = match goal {
        Goal::FlatMeter => false,
        Goal::Energy => starts.count > 1,
        Goal::EnergyAndPeaks(_) => true,
    };
    let mut open = fitting_combinations(starts);
    let mut solved = Vec::new();
    let mut dearest_tie = f64::INFINITY;
    while let Some(combination) = take_most_promising(&mut open) {
        day_cost.lay_out(terms, day, goal, starts.total_kw(combination))?;
        if goal != Goal::FlatMeter && !day_cost.is_convex {
            return Err(Declined);
        }
        let peak = if needs_cost {
            let days = std::slice::from_ref(day_cost);
            BestPeak::find(days, terms, goal, least_cost)
        } else {
            BestPeak::UNPRICED
        };
        let scale = peak.cost.abs() + day_cost.steepest_slope * day_cost.levels.high;
        dearest_tie = dearest_tie.min(peak.cost + TIE * scale);
        solved.push(Solved { combination, peak });
        if needs_cost && goal == Goal::Energy && solved.len() <= BOUNDING_SOLVES {
            let mut costs = CreditedCosts::new(terms, day, day_cost.rate, least_cost);
            let without_appliances = peak.cost - costs.added_by(starts, combination);
            for other in &mut open {
                let bound = without_appliances + costs.added_by(starts, other.combination);
                other.bound = other.bound.max(bound);
            }
        }
        open.retain(|other| other.bound <= dearest_tie);
    }
    solved.retain(|solved| solved.peak.cost <= dearest_tie);
    solved.sort_by_key(|solved| solved.combination);
    Ok(solved)
}

fn fitting_combinations(starts: &mut Starts) -> Vec<Open> {
    let mut open = Vec::with_capacity(starts.count);
    for combination in 0..starts.count {
        if starts.fits(combination) {
            open.push(Open {
                combination,
                bound: f64::NEG_INFINITY,
            });
        }
    }
    open
}

fn take_most_promising(open: &mut Vec<Open>) -> Option<usize> {
    let lowest = (0..open.len()).min_by(|&a, &b| open[a].bound.total_cmp(&open[b].bound))?;
    Some(open.swap_remove(lowest).combination)
}

/// What appliances add to the slots' costs, with gains credited at one day's marginal values.
pub(super) struct CreditedCosts<'a> {
    terms: &'a SiteTerms,
    day: &'a SiteDay<'a>,
    rate: GainRate,
    marginal_values: Vec<f64>,
    /// Combinations mostly put the same power in a slot, so each slot remembers its last answer.
    remembered: Vec<AddedCost>,
}

#[derive(Clone, Copy, Default)]
struct AddedCost {
    appliance_kw: f64,
    cost: f64,
}

impl<'a> CreditedCosts<'a> {
    /// At the values of the day that was `solved` last.
    pub fn new(terms: &'a SiteTerms, day: &'a SiteDay, rate: GainRate, solved: &LeastCost) -> Self {
        Self {
            terms,
            day,
            rate,
            marginal_values: solved.marginal_values(),
            remembered: vec![AddedCost::default(); day.slots()],
        }
    }

    fn added_by(&mut self, starts: &mut Starts, combination: usize) -> f64 {
        let Some(total_kw) = starts.total_kw(combination) else {
            return 0.0;
        };
        let mut added = 0.0;
        for (t, &appliance_kw) in total_kw.iter().enumerate() {
            if appliance_kw > 0.0 {
                added += self.added_in(t, appliance_kw);
            }
        }
        added
    }

    fn added_in(&mut self, t: usize, appliance_kw: f64) -> f64 {
        if self.remembered[t].appliance_kw != appliance_kw {
            let cost = self.slot_cost(t, appliance_kw) - self.slot_cost(t, 0.0);
            self.remembered[t] = AddedCost { appliance_kw, cost };
        }
        self.remembered[t].cost
    }

    /// Of the slot `t`, while the appliances draw `appliance_kw`.
    pub fn slot_cost(&self, t: usize, appliance_kw: f64) -> f64 {
        SlotSetting::new(self.terms, self.day, t, appliance_kw)
            .credited_cost(self.rate, self.marginal_values[t])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{appliance_set, battery, block};
    use crate::site::fixtures::{day, peak_terms};

    #[test]
    fn every_start_that_ties_is_kept_and_no_other() {
        let battery = battery();
        let terms = peak_terms(10.0);
        let day = day(&battery, &[9.0, 1.0, 1.0, 1.0], &[0.1, 0.3, 0.1, 0.2]);
        let set = appliance_set(vec![block(&[1.0], "####")], None);
        for (goal, expected) in [
            (Goal::Energy, vec![0, 2]),
            (Goal::nearest(&terms, std::slice::from_ref(&day)), vec![2]),
            (Goal::FlatMeter, vec![0, 1, 2, 3]),
        ] {
            let solved = cheapest_combinations(
                &terms,
                &day,
                goal,
                &mut Starts::new(&set, 4).unwrap(),
                &mut DayCost::default(),
                &mut LeastCost::default(),
            );
            let found: Vec<usize> = solved.unwrap().iter().map(|tie| tie.combination).collect();
            assert_eq!(found, expected, "{goal:?}");
        }
    }
}

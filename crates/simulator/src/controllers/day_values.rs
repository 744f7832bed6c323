//! What the adaptive controller is given at midnight. Every future shares it.

use std::sync::Arc;

use wattfront_forecast::{CHANCES, ChainSlot, LoadChain};
use wattfront_solver::value::{Guide, Problem, Slot, Values};

/// One day's value function.
pub(crate) struct DayValues<'a> {
    pub problem: Problem<'a>,
    /// For each of the problem's axes, its position among the tariff's demand charges.
    pub charges: Vec<usize>,

    pub outlook: DayOutlook,
    /// For each slot.
    pub guides: Vec<Guide>,
}

/// One day's prices, and how its net load may run. Each list has an entry for each slot.
#[derive(PartialEq)]
pub(crate) struct DayOutlook {
    pub chain: Arc<LoadChain>,
    /// On the wall clock, and so in the chain.
    pub places: Vec<usize>,
    pub buy: Vec<f64>,
    pub sell: Vec<f64>,
    /// What heaters, appliances and standby are to draw.
    pub planned_kw: Vec<f64>,
    /// This and the next are as in a [`Slot`].
    pub load_in_daylight_kw: Vec<f64>,
    pub delivery_kw: Vec<f64>,
    /// Whether each axis's charge measures the slot.
    pub is_measured: Vec<Vec<bool>>,
}

impl DayOutlook {
    /// The chain's part for a slot of this day.
    #[inline(always)]
    pub fn chain_slot(&self, slot: usize) -> &ChainSlot {
        &self.chain.slots[self.places[slot]]
    }

    /// A slot of this day, as the solver takes it.
    #[inline(always)]
    pub fn slot(&self, slot: usize) -> Slot<'_> {
        let chain = self.chain_slot(slot);
        Slot {
            buy: self.buy[slot],
            sell: self.sell[slot],
            transitions: chain.transitions.as_flattened(),
            chances: &CHANCES,
            net_kw: chain.net_kw.as_flattened(),
            planned_kw: self.planned_kw[slot],
            load_in_daylight_kw: self.load_in_daylight_kw[slot],
            delivery_kw: self.delivery_kw[slot],
            is_measured: &self.is_measured[slot],
        }
    }

    /// Whether the site may make more than it uses in any slot.
    pub fn may_have_surplus(&self) -> bool {
        let mut slots = self.chain.slots.iter();
        slots.any(|slot| slot.net_kw.as_flattened().iter().any(|&kw| kw < 0.0))
    }

    /// The values as the day begins, from those `at_its_end`.
    pub fn values_before(&self, problem: &Problem, at_its_end: &Values) -> Values {
        let mut values = at_its_end.clone();
        for slot in (0..self.places.len()).rev() {
            values = values.before(problem, &self.slot(slot));
        }
        values
    }

    /// A guide for each slot, from the values after the last.
    pub fn guides(&self, problem: &Problem, at_its_end: Values) -> Vec<Guide> {
        let mut guides = Vec::with_capacity(self.places.len());
        let mut after = at_its_end;
        for slot in (1..self.places.len()).rev().map(|slot| self.slot(slot)) {
            let before = after.before(problem, &slot);
            guides.push(Guide::new(problem, &slot, after));
            after = before;
        }
        guides.push(Guide::new(problem, &self.slot(0), after));
        guides.reverse();
        guides
    }
}

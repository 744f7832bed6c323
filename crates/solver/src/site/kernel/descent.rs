//! Good starts for any number of block appliances, found by moving one at a time.
//!
//! The marginal values of the day as it stands rank an appliance's starts, and the most promising
//! are solved. That proves nothing, so the general path finds a bound.

use super::cheapest::CreditedCosts;
use super::day_cost::DayCost;
use super::goal::{Declined, Goal};
use super::least_cost::LeastCost;
use super::peak::BestPeak;
use crate::device::{Block, Schedule};
use crate::site::day::SiteDay;
use crate::site::terms::SiteTerms;
use crate::tolerance::TIE;
use crate::vector;

/// So many of an appliance's starts are solved at each move.
const TRIED_STARTS: usize = 10;
/// Each appliance is moved at most so often.
const ROUNDS: usize = 4;

/// A day whose appliances are to be placed.
pub(super) struct Descent<'a> {
    pub terms: &'a SiteTerms,
    pub day: &'a SiteDay<'a>,
    pub goal: Goal,
    /// For each kWh taken from store.
    pub wear_price: f64,
    pub day_cost: &'a mut DayCost,
    pub least_cost: &'a mut LeastCost,
}

impl Descent<'_> {
    /// Each appliance's day. Declines if one is no block, or finds no room beside the others.
    pub fn place(&mut self) -> Result<Vec<Schedule>, Declined> {
        let blocks = self.day.appliances.blocks().ok_or(Declined)?;
        let mut order: Vec<usize> = (0..blocks.len()).collect();
        let size = |index: usize| blocks[index].kw.iter().sum::<f64>();
        order.sort_by(|&a, &b| size(b).total_cmp(&size(a)));
        let mut runs_kw = vec![vec![0.0; self.day.slots()]; blocks.len()];
        let mut starts = vec![None; blocks.len()];
        let mut unmoved = 0;
        for &index in order.iter().cycle().take(ROUNDS * blocks.len()) {
            let mut others_kw = vec![0.0; self.day.slots()];
            for other in (0..blocks.len()).filter(|&other| other != index) {
                vector::add(&mut others_kw, &runs_kw[other]);
            }
            let start = self.best_start(&blocks[index], &others_kw, starts[index])?;
            unmoved = if starts[index] == Some(start) {
                unmoved + 1
            } else {
                1
            };
            starts[index] = Some(start);
            runs_kw[index] = with_run(&vec![0.0; self.day.slots()], &blocks[index], start);
            if unmoved == blocks.len() && !starts.contains(&None) {
                break;
            }
        }
        Ok(runs_kw.into_iter().map(Schedule::of_appliance).collect())
    }

    /// The day's best peaks and its cost, as if that were convex, while the appliances draw `kw`.
    pub fn solve(&mut self, kw: &[f64]) -> Result<BestPeak, Declined> {
        self.day_cost
            .lay_out(self.terms, self.day, self.goal, Some(kw))?;
        self.day_cost.charge_for_falls(self.wear_price);
        self.day_cost.take_hulls();
        Ok(BestPeak::find(
            std::slice::from_ref(self.day_cost),
            self.terms,
            self.goal,
            self.least_cost,
        ))
    }

    /// It keeps its `present` start unless another is cheaper.
    fn best_start(
        &mut self,
        block: &Block,
        others_kw: &[f64],
        present: Option<usize>,
    ) -> Result<usize, Declined> {
        let standing = self.solve(&present.map_or(others_kw.to_vec(), |start| {
            with_run(others_kw, block, start)
        }))?;
        let tie =
            TIE * (standing.cost.abs() + self.day_cost.steepest_slope * self.day_cost.levels.high);
        let mut best = present.map(|start| (start, standing.cost));
        for start in self
            .promising_starts(block, others_kw, &standing)
            .into_iter()
            .filter(|&start| Some(start) != present)
            .take(TRIED_STARTS)
        {
            if let Ok(BestPeak { cost, .. }) = self.solve(&with_run(others_kw, block, start))
                && best.is_none_or(|(_, least)| cost < least - tie)
            {
                best = Some((start, cost));
            }
        }
        best.map(|(start, _)| start).ok_or(Declined)
    }

    /// Those that fit, by what they add at the marginal values of the day that was solved last; of
    /// equals, where the meter is lowest. Neighbours are much alike, so other hours come before them.
    fn promising_starts(
        &self,
        block: &Block,
        others_kw: &[f64],
        standing: &BestPeak,
    ) -> Vec<usize> {
        let costs = CreditedCosts::new(self.terms, self.day, self.day_cost.rate, self.least_cost);
        let high_kw = &self.day.outlooks[0].high_kw;
        let peak_price: f64 = self
            .goal
            .charges()
            .iter()
            .map(|&charge| self.terms.charges[charge].price)
            .sum();
        let mut ranked = Vec::new();
        for &start in &block.starts {
            let run = || {
                (start..)
                    .zip(block.kw)
                    .map(|(t, kw)| (t, others_kw[t] + kw))
            };
            if !self
                .day
                .appliances
                .has_room_for(&run().map(|(_, kw)| kw).collect::<Vec<_>>(), start)
            {
                continue;
            }
            let (mut added, mut meter_kw) = (0.0, 0.0);
            for (t, kw) in run() {
                let slot = &self.day_cost.slots[t];
                let peak_kw = standing.peaks_kw[slot.binding(&standing.peaks_kw)];
                let excess_kw = if slot.high_kw.is_finite() {
                    (high_kw[t] + kw - peak_kw).max(0.0)
                } else {
                    0.0
                };
                added += costs.slot_cost(t, kw) - costs.slot_cost(t, others_kw[t])
                    + peak_price * excess_kw / self.day.slots() as f64;
                meter_kw += high_kw[t] + kw;
            }
            // In single precision, rounding does not decide between equals.
            ranked.push((added as f32, meter_kw, start));
        }
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let (mut first, mut later): (Vec<usize>, Vec<usize>) = (Vec::new(), Vec::new());
        for (rank, &(_, _, start)) in ranked.iter().enumerate() {
            let is_apart = first
                .iter()
                .all(|other| 2 * other.abs_diff(start) >= block.kw.len());
            if rank < TRIED_STARTS / 2 || is_apart {
                first.push(start)
            } else {
                later.push(start)
            }
        }
        first.extend(later);
        first
    }
}

fn with_run(kw: &[f64], block: &Block, start: usize) -> Vec<f64> {
    let mut total_kw = kw.to_vec();
    vector::add(&mut total_kw[start..], block.kw);
    total_kw
}

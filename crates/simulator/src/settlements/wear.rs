//! Counts what cycling takes from the batteries.
//!
//! Wear is kept as the share of each battery table's life that was used, so that any price can be
//! put on it afterwards.

use serde::{Deserialize, Serialize};
use wattfront_data::lanes::add;

use crate::devices::Bank;

/// The life that some futures used.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Life {
    /// For each battery table, in each future.
    by_table: Vec<Vec<f64>>,
}

impl Life {
    /// Its cost in one future, given what the units of each battery table cost together.
    pub fn cost(&self, future: usize, investments: &[f64]) -> f64 {
        let tables = self.by_table.iter().zip(investments);
        tables.fold(0.0, |sum, (used, investment)| {
            sum + used[future] * investment
        })
    }

    /// What the first future used of one table's life.
    pub fn used(&self, table: usize) -> f64 {
        self.by_table[table][0]
    }

    /// Adds further futures.
    pub(super) fn append(&mut self, more: Self) {
        for (used, more) in self.by_table.iter_mut().zip(more.by_table) {
            used.extend(more);
        }
    }
}

/// Adds up the life used in N futures, day by day.
pub(super) struct WearCounter<const N: usize> {
    by_table: Vec<[f64; N]>,
    /// The levels of one future. Kept to reuse its memory.
    lane_kwh: Vec<f64>,
}

impl<const N: usize> WearCounter<N> {
    /// For a study with this many battery tables.
    pub fn new(tables: usize) -> Self {
        Self {
            by_table: vec![[0.0; N]; tables],
            lane_kwh: Vec::new(),
        }
    }

    /// Counts a day on which `bank` passed through `levels_kwh`.
    pub fn count(&mut self, bank: &Bank, levels_kwh: &[[f64; N]]) {
        if bank.battery.wear.is_none() {
            return;
        }
        // Most futures follow the plan exactly, and share the count of the first.
        let mut strayed_kwh = [0.0; N];
        for level_kwh in levels_kwh {
            for lane in 0..N {
                strayed_kwh[lane] += (level_kwh[lane] - level_kwh[0]).abs();
            }
        }
        let first = self.life_used(bank, levels_kwh, 0);
        let mut used = [first; N];
        for lane in (1..N).filter(|&lane| strayed_kwh[lane] > 0.0) {
            used[lane] = self.life_used(bank, levels_kwh, lane);
        }
        self.book(bank, &used);
    }

    /// Adds the share of a life that each battery of `bank` has `used`.
    pub fn book(&mut self, bank: &Bank, used: &[f64; N]) {
        for unit in &bank.units {
            add(
                &mut self.by_table[unit.table],
                &used.map(|used| unit.share * used),
            );
        }
    }

    /// Of the first `futures` lanes.
    pub fn total(&self, futures: usize) -> Life {
        let by_table = self
            .by_table
            .iter()
            .map(|used| used[..futures].to_vec())
            .collect();
        Life { by_table }
    }

    fn life_used(&mut self, bank: &Bank, levels_kwh: &[[f64; N]], lane: usize) -> f64 {
        self.lane_kwh.clear();
        self.lane_kwh
            .extend(levels_kwh.iter().map(|level_kwh| level_kwh[lane]));
        bank.battery.life_used(&self.lane_kwh)
    }
}

#[cfg(test)]
mod tests {
    use wattfront_solver::{Battery, Wear, WearModel};

    use super::*;
    use crate::devices::BatteryUnit;
    use crate::fixtures::battery;

    #[test]
    fn each_future_pays_for_its_own_cycles() {
        // A full cycle uses a hundredth of a life, and a shallower one its share of that.
        let wear = Some(Wear::new(WearModel::Rainflow, 100.0, 1.0, 1.0, 1));
        let units = [BatteryUnit::whole(Battery { wear, ..battery() })];
        let mut counter = WearCounter::new(1);
        let levels_kwh = [[5.0; 4], [10.0, 10.0, 5.0, 7.5], [5.0; 4]];
        counter.count(&Bank::new(&units, &[0], 1.0), &levels_kwh);
        let costs = [0, 1, 2, 3].map(|future| counter.total(4).cost(future, &[800.0]));
        assert_eq!(costs, [4.0, 4.0, 0.0, 2.0]);
    }
}

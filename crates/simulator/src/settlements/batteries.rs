//! What a site's batteries cost beside the bill: their wear, and the energy that they end without.

use wattfront_solver::PeriodWear;
use wattfront_study::spec::Policy;

use super::wear::{Life, WearCounter};
use crate::devices::Bank;
use crate::stepping::DayLog;

/// A level that is short by less than this share of the capacity is a solver's rounding.
const ROUNDING: f64 = 1e-7;

/// The stretch of levels whose cycles are counted together.
#[derive(Clone, Copy)]
pub(crate) enum WearSpan {
    /// Each day, as a loop.
    Day,
    /// All scored days, as one open path.
    Period,
}

impl WearSpan {
    /// The one that suits the way `policy` runs its batteries.
    pub fn of(policy: &Policy) -> Self {
        if policy.carries_level_over() {
            Self::Period
        } else {
            Self::Day
        }
    }
}

/// Follows a site's batteries through the scored days, in N futures.
pub(crate) struct BatteryAccount<'a, const N: usize> {
    banks: &'a [Bank<'a>],
    span: WearSpan,
    wear: WearCounter<N>,
    /// One for each bank, from the first scored day on.
    paths: Vec<Path<'a, N>>,
    /// The highest import price so far, and at least zero.
    refill_price: f64,
}

/// Where one bank began, and where it has got to.
struct Path<'a, const N: usize> {
    first_kwh: [f64; N],
    latest_kwh: [f64; N],
    /// `None` unless it has wear that is counted over the period.
    wear: Option<PeriodWear<'a, N>>,
}

impl<'a, const N: usize> BatteryAccount<'a, N> {
    /// For `banks`, in a study with this many battery `tables`.
    pub fn new(banks: &'a [Bank<'a>], tables: usize, span: WearSpan) -> Self {
        Self {
            banks,
            span,
            wear: WearCounter::new(tables),
            paths: Vec::new(),
            refill_price: 0.0,
        }
    }

    /// Books a scored day, whose import prices were `buy`.
    #[inline(always)]
    pub(super) fn record(&mut self, log: &DayLog<N>, buy: &[f64]) {
        self.refill_price = buy.iter().copied().fold(self.refill_price, f64::max);
        for (index, (bank, levels_kwh)) in self.banks.iter().zip(&log.levels_kwh).enumerate() {
            if index == self.paths.len() {
                self.open(bank, levels_kwh[0]);
            }
            let path = &mut self.paths[index];
            path.latest_kwh = levels_kwh[levels_kwh.len() - 1];
            match (self.span, &mut path.wear) {
                (WearSpan::Day, _) => self.wear.count(bank, levels_kwh),
                (WearSpan::Period, Some(wear)) => wear.follow(&levels_kwh[1..]),
                (WearSpan::Period, None) => {}
            }
        }
    }

    fn open(&mut self, bank: &Bank<'a>, level_kwh: [f64; N]) {
        self.paths.push(Path {
            first_kwh: level_kwh,
            latest_kwh: level_kwh,
            wear: match self.span {
                WearSpan::Day => None,
                WearSpan::Period => PeriodWear::new(bank.battery, level_kwh),
            },
        });
    }

    /// What it would cost to refill each battery to where it began. Spare energy earns nothing, and
    /// so does not make up for another battery's lack.
    pub(super) fn stored_value(&self) -> [f64; N] {
        let mut owed = [0.0; N];
        for (bank, path) in self.banks.iter().zip(&self.paths) {
            let battery = bank.battery;
            for (lane, owed) in owed.iter_mut().enumerate() {
                let missing_kwh = path.first_kwh[lane] - path.latest_kwh[lane];
                if missing_kwh > ROUNDING * battery.capacity_kwh {
                    let drawn_kwh = bank.count * missing_kwh / battery.charge_efficiency;
                    *owed += drawn_kwh * self.refill_price;
                }
            }
        }
        owed
    }

    /// The life that the first `futures` lanes used.
    pub(super) fn close(mut self, futures: usize) -> Life {
        for (bank, path) in self.banks.iter().zip(&self.paths) {
            if let Some(wear) = &path.wear {
                self.wear.book(bank, &wear.life_used());
            }
        }
        self.wear.total(futures)
    }
}

#[cfg(test)]
mod tests {
    use wattfront_solver::{Battery, Wear, WearModel};

    use super::*;
    use crate::devices::BatteryUnit;
    use crate::fixtures::battery;

    fn day<const N: usize>(levels_kwh: Vec<Vec<[f64; N]>>) -> DayLog<N> {
        DayLog {
            levels_kwh,
            ..DayLog::default()
        }
    }

    #[test]
    fn each_battery_owes_its_own_refill_at_the_highest_price() {
        let lossy = Battery {
            charge_efficiency: 0.5,
            ..battery()
        };
        let units = [BatteryUnit::whole(lossy), BatteryUnit::whole(battery())];
        let banks = [Bank::new(&units, &[0], 1.0), Bank::new(&units, &[1], 1.0)];
        for (first_price, owed) in [(0.25, [1.0, 0.25]), (-0.25, [0.0, 0.0])] {
            let mut account = BatteryAccount::new(&banks, 1, WearSpan::Period);
            account.record(&day(vec![vec![[5.0; 2], [0.0; 2]]; 2]), &[first_price]);
            let ends = vec![vec![[0.0; 2], [3.0, 9.0]], vec![[0.0; 2], [9.0, 4.0]]];
            account.record(&day(ends), &[-0.125]);
            assert_eq!(account.stored_value(), owed);
        }
    }

    #[test]
    fn a_swing_over_two_days_is_one_deep_half_cycle_only_over_the_period() {
        // A cycle of depth d uses d² of a life.
        let wear = Some(Wear::new(WearModel::Rainflow, 1.0, 1.0, 2.0, 2));
        let units = [BatteryUnit::whole(Battery { wear, ..battery() })];
        let banks = [Bank::new(&units, &[0], 1.0)];
        for (span, life) in [(WearSpan::Day, 0.25), (WearSpan::Period, 0.5)] {
            let mut account = BatteryAccount::new(&banks, 1, span);
            account.record(&day(vec![vec![[0.0], [5.0]]]), &[1.0]);
            account.record(&day(vec![vec![[5.0], [10.0]]]), &[1.0]);
            assert!((account.close(1).cost(0, &[1.0]) - life).abs() < 1e-12);
        }
    }
}

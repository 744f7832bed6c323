//! Where what was measured fell among its samples.

use crate::tables::{Metric, RankBin, Scores};

/// Of one setting, over all cases.
#[derive(Clone, Copy, Default)]
pub(crate) struct Backtest {
    /// Of a market's costs, or a tariff's energy charges.
    pub days: Ranks,
    days_by_bin: [usize; RankBin::COUNT],
    /// Of a tariff's monthly peaks.
    pub months: Ranks,
}

/// How some measured values stood to their samples.
#[derive(Clone, Copy, Default)]
pub(crate) struct Ranks {
    pub count: usize,
    /// Within the 90% interval.
    pub inside: usize,
    /// Below the median, and above it. A value that is certain is neither.
    pub low: usize,
    pub high: usize,
}

impl Ranks {
    fn add(&mut self, rank: f64, is_inside: bool) {
        self.count += 1;
        self.inside += usize::from(is_inside);
        self.low += usize::from(rank < 0.5);
        self.high += usize::from(rank > 0.5);
    }
}

impl Backtest {
    /// How many days fell in one tenth of the samples.
    pub fn days_in(&self, bin: RankBin) -> usize {
        self.days_by_bin[bin.index()]
    }

    /// A market point is one day, with its whole cost.
    pub(super) fn add_bid(&mut self, scores: &Scores) {
        let measured = scores[Metric::CostActual];
        let slack = 1e-9 * measured.abs();
        let interval = scores[Metric::CostP05] - slack..=scores[Metric::CostP95] + slack;
        self.add_day(scores[Metric::ActualRank], interval.contains(&measured));
    }

    /// A tariff point has the rank of each day's energy charge, and of each month's peak.
    pub(super) fn add_site(&mut self, day_ranks: &[f64], month_ranks: &[f64]) {
        let is_inside = |rank: f64| (0.05..=0.95).contains(&rank);
        for &rank in day_ranks {
            self.add_day(rank, is_inside(rank));
        }
        for &rank in month_ranks {
            self.months.add(rank, is_inside(rank));
        }
    }

    fn add_day(&mut self, rank: f64, is_inside: bool) {
        self.days_by_bin[RankBin::of(rank).index()] += 1;
        self.days.add(rank, is_inside);
    }
}

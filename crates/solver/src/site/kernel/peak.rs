//! The peak at which the peak charge plus the energy cost of some days is least.
//!
//! That total is convex and piecewise linear in the peak, so meeting tangents find its least. It
//! may be flat there. Every peak on the flat is then as cheap, and the smoothest is taken.

use super::day_cost::DayCost;
use super::goal::{ByCharge, Goal, MOST_CHARGES};
use super::joint_peaks::PeakSearch;
use super::least_cost::LeastCost;
use super::smooth::Smoother;
use crate::interval::Interval;
use crate::site::terms::SiteTerms;

/// Moving the peak's price by this share tilts a flat enough to show its ends.
const TILT: f64 = 1e-4;

/// The cheapest peaks and what they cost.
#[derive(Clone, Copy)]
pub(super) struct BestPeak {
    pub peaks_kw: ByCharge<f64>,
    /// A lone charge's peak is as cheap up to this.
    pub flat_to_kw: f64,
    /// The energy cost plus the peak charges.
    pub cost: f64,
}

impl BestPeak {
    /// For a day whose cost is never compared: no limit on the peak, and no cost.
    pub const UNPRICED: Self = Self {
        peaks_kw: [f64::MAX; MOST_CHARGES],
        flat_to_kw: f64::MAX,
        cost: 0.0,
    };

    /// The best peaks for `days` together. Without a charge, this is just their least cost.
    pub fn find(
        days: &[DayCost],
        terms: &SiteTerms,
        goal: Goal,
        least_cost: &mut LeastCost,
    ) -> Self {
        let search = PeakSearch::new(days, terms, &goal);
        let found = search.least(1.0, least_cost);
        let mut best = Self {
            peaks_kw: found.peaks_kw,
            flat_to_kw: found.peaks_kw[0],
            cost: found.plane.value,
        };
        if let &[charge] = goal.charges()
            && found.plane.slopes[0].abs() < 1e-9 * terms.charges[charge].price
        {
            best.peaks_kw = search.least(1.0 + TILT, least_cost).peaks_kw;
            best.flat_to_kw = search.least(1.0 - TILT, least_cost).peaks_kw[0];
        }
        best
    }

    /// Those of these peaks that allow the least Σ kW². That sum is convex in the peak, so a golden
    /// section of the range can be dropped again and again.
    pub fn smoothest_kw(&self, days: &[DayCost], smoother: &mut Smoother) -> ByCharge<f64> {
        const GOLDEN: f64 = 0.618_033_988_749_895;
        let mut range = Interval::new(self.peaks_kw[0], self.flat_to_kw);
        let is_narrow = |range: Interval| range.high - range.low <= 1e-9 * range.high.max(1.0);
        if is_narrow(range) {
            return self.peaks_kw;
        }
        let mut probe = |from: f64, to: f64| {
            let kw = from + GOLDEN * (to - from);
            let each = days
                .iter()
                .map(|day| smoother.smoothest(day, &[kw; MOST_CHARGES]).squares);
            (kw, each.sum::<f64>())
        };
        let (mut lower, mut upper) = (probe(range.high, range.low), probe(range.low, range.high));
        while !is_narrow(range) {
            if lower.1 <= upper.1 {
                (range.high, upper) = (upper.0, lower);
                lower = probe(range.high, range.low);
            } else {
                (range.low, lower) = (lower.0, upper);
                upper = probe(range.low, range.high);
            }
        }
        [range.low; MOST_CHARGES]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_all_near, assert_near, battery};
    use crate::site::fixtures::{day, peak_terms};

    #[test]
    fn the_peak_rises_only_while_the_spread_pays_for_it() {
        let battery = battery();
        // Each kW of peak from 3 to 5 saves 0.25 of energy cost.
        let day = day(&battery, &[3.0, 3.0], &[0.25, 0.5]);
        for (price, peaks_kw, smoothest_kw, cost) in [
            (0.1, [5.0, 5.0], 5.0, 2.25),
            (0.25, [3.0, 5.0], 3.0, 3.0),
            (1.0, [3.0, 3.0], 3.0, 5.25),
        ] {
            let terms = peak_terms(price);
            let days = [DayCost::of(&terms, &day)];
            let best = BestPeak::find(
                &days,
                &terms,
                Goal::nearest(&terms, std::slice::from_ref(&day)),
                &mut LeastCost::default(),
            );
            assert_all_near(&[best.peaks_kw[0], best.flat_to_kw], &peaks_kw);
            assert_near(best.cost, cost);
            assert_near(
                best.smoothest_kw(&days, &mut Smoother::default())[0],
                smoothest_kw,
            );
        }
    }
}

//! The peak at which the peak charge plus the energy cost of some days is least.
//!
//! That total is convex and piecewise linear in the peak, so meeting tangents find its least. It
//! may be flat there. Every peak on the flat is then as cheap, and the smoothest is taken.

use super::day_cost::DayCost;
use super::least_cost::LeastCost;
use super::smooth::Smoother;
use crate::interval::Interval;
use crate::site::terms::{PeakCharge, PriceRise};
use crate::tangents::{Tangent, minimise};

/// Moving the peak's price by this share tilts a flat enough to show its ends.
const TILT: f64 = 1e-4;

/// The cheapest peaks and what they cost.
#[derive(Clone, Copy)]
pub(super) struct BestPeak {
    /// One value, unless the total is flat.
    pub peaks_kw: Interval,
    /// The energy cost plus the peak charge.
    pub cost: f64,
}

impl BestPeak {
    /// For a day whose cost is never compared: no limit on the peak, and no cost.
    pub const UNPRICED: Self = Self {
        peaks_kw: Interval::point(f64::MAX),
        cost: 0.0,
    };

    /// The best peak for `days` together. Without a `charge`, this is just their least cost.
    pub fn find(days: &[DayCost], charge: Option<&PeakCharge>, least_cost: &mut LeastCost) -> Self {
        let price = charge.map_or(0.0, |charge| charge.price);
        let threshold_kw = charge.map_or(0.0, |charge| charge.threshold_kw);
        let rises = charge.map_or(&[][..], |charge| &charge.rises);
        let search = PeakSearch::new(days, price, threshold_kw, rises);
        let found = search.least_at(price, least_cost);
        let is_flat = price > 0.0 && found.slope.abs() < 1e-9 * price;
        let peaks_kw = if is_flat {
            let lowest = search.least_at(price * (1.0 + TILT), least_cost);
            let highest = search.least_at(price * (1.0 - TILT), least_cost);
            Interval::new(lowest.at, highest.at)
        } else {
            Interval::point(found.at)
        };
        Self {
            peaks_kw,
            cost: found.value,
        }
    }

    /// The one of these peaks that allows the least Σ kW². That sum is convex in the peak, so
    /// the worse outer third of the range can be dropped again and again.
    pub fn smoothest_kw(&self, days: &[DayCost], smoother: &mut Smoother) -> f64 {
        let Interval { mut low, mut high } = self.peaks_kw;
        while high - low > 1e-9 * high.max(1.0) {
            let third = (high - low) / 3.0;
            if squares(days, low + third, smoother) <= squares(days, high - third, smoother) {
                high -= third;
            } else {
                low += third;
            }
        }
        low
    }
}

fn squares(days: &[DayCost], peak_kw: f64, smoother: &mut Smoother) -> f64 {
    let mut squares = 0.0;
    for day in days {
        squares += smoother.smoothest(day, peak_kw).squares;
    }
    squares
}

struct PeakSearch<'a> {
    days: &'a [DayCost],
    threshold_kw: f64,
    rises: &'a [PriceRise],
    peaks_kw: Interval,
    /// Per kWh that the battery cannot find.
    penalty: f64,
}

impl<'a> PeakSearch<'a> {
    fn new(days: &'a [DayCost], price: f64, threshold_kw: f64, rises: &'a [PriceRise]) -> Self {
        let price = rises.iter().fold(price, |sum, rise| sum + rise.price);
        let lows = days.iter().map(|day| day.peaks_kw.low);
        let low = lows.fold(threshold_kw, f64::max);
        let high = days.iter().map(|day| day.peaks_kw.high).fold(low, f64::max);
        // No kWh is worth more than the dearest price plus the peak that it could shave.
        let penalty = days
            .iter()
            .map(|day| 2.0 * (day.steepest_slope + price / day.rate.charging))
            .fold(1e-9, f64::max);
        Self {
            days,
            threshold_kw,
            rises,
            peaks_kw: Interval::new(low, high),
            penalty,
        }
    }

    /// The least total when a kW of peak costs `price`, before any rises.
    fn least_at(&self, price: f64, least_cost: &mut LeastCost) -> Tangent {
        minimise(self.peaks_kw, |peak_kw| {
            let mut total = Tangent {
                at: peak_kw,
                value: price * (peak_kw - self.threshold_kw),
                slope: price,
            };
            for rise in self.rises.iter().filter(|rise| peak_kw > rise.above_kw) {
                total.value += rise.price * (peak_kw - rise.above_kw);
                total.slope += rise.price;
            }
            for day in self.days {
                let energy = least_cost.under_peak(day, peak_kw, self.penalty);
                total.value += energy.value;
                total.slope += energy.slope;
            }
            total
        })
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
            let best = BestPeak::find(&days, terms.charges.first(), &mut LeastCost::default());
            assert_all_near(&[best.peaks_kw.low, best.peaks_kw.high], &peaks_kw);
            assert_near(best.cost, cost);
            assert_near(
                best.smoothest_kw(&days, &mut Smoother::default()),
                smoothest_kw,
            );
        }
    }
}

//! The peaks of several charges at which their cost plus the energy cost of some days is least.
//!
//! That total is convex in all peaks together, and so is its least over some of them. So one search
//! by meeting tangents is nested in the next. Where an inner search ends on a kink, the blend of its
//! two tangents that is level in its own peak gives the slopes in the outer ones.

use super::day_cost::DayCost;
use super::goal::{ByCharge, Goal, MOST_CHARGES};
use super::least_cost::{LeastCost, Plane};
use crate::interval::Interval;
use crate::site::terms::SiteTerms;
use crate::tangents::{Tangent, minimise};

/// Some peaks, and the total there.
#[derive(Clone, Copy)]
pub(super) struct Found {
    pub peaks_kw: ByCharge<f64>,
    pub plane: Plane,
}

/// What is searched.
pub(super) struct PeakSearch<'a> {
    days: &'a [DayCost],
    terms: &'a SiteTerms,
    charges: &'a [usize],
    ranges_kw: ByCharge<Interval>,
    /// Per kWh that the battery cannot find.
    penalty: f64,
}

impl<'a> PeakSearch<'a> {
    /// For the charges of `goal`, under which the `days` are laid out.
    pub fn new(days: &'a [DayCost], terms: &'a SiteTerms, goal: &'a Goal) -> Self {
        let mut ranges_kw = ByCharge::<Interval>::default();
        let mut price = 0.0;
        for (place, &charge) in goal.charges().iter().enumerate() {
            let charge = &terms.charges[charge];
            price += charge
                .rises
                .iter()
                .fold(charge.price, |sum, rise| sum + rise.price);
            let low = days
                .iter()
                .map(|day| day.peaks_kw[place].low)
                .fold(charge.threshold_kw, f64::max);
            let high = days
                .iter()
                .map(|day| day.peaks_kw[place].high)
                .fold(low, f64::max);
            ranges_kw[place] = Interval::new(low, high);
        }
        // No kWh is worth more than the dearest price plus the peaks that it could shave.
        let penalties = days
            .iter()
            .map(|day| 2.0 * (day.steepest_slope + price / day.rate.charging));
        Self {
            days,
            terms,
            charges: goal.charges(),
            ranges_kw,
            penalty: penalties.fold(1e-9, f64::max),
        }
    }

    /// The least total, with each charge's first price multiplied by `tilt`.
    pub fn least(&self, tilt: f64, least_cost: &mut LeastCost) -> Found {
        self.least_from(0, [0.0; MOST_CHARGES], tilt, least_cost)
    }

    /// Over the peaks from `place` on, with the earlier ones as in `peaks_kw`.
    fn least_from(
        &self,
        place: usize,
        mut peaks_kw: ByCharge<f64>,
        tilt: f64,
        least_cost: &mut LeastCost,
    ) -> Found {
        if place == self.charges.len() {
            return self.total(peaks_kw, tilt, least_cost);
        }
        let (mut falling, mut rising, mut latest) = (None, None, None);
        minimise(self.ranges_kw[place], |peak_kw| {
            peaks_kw[place] = peak_kw;
            let found = self.least_from(place + 1, peaks_kw, tilt, least_cost);
            let Plane { value, slopes } = found.plane;
            *(if slopes[place] < 0.0 {
                &mut falling
            } else {
                &mut rising
            }) = Some(slopes);
            latest = Some(found);
            Tangent {
                at: peak_kw,
                value,
                slope: slopes[place],
            }
        });
        let mut found = latest.expect("a search tries at least one peak");
        if let (Some(falling), Some(rising), 1..) = (falling, rising, place) {
            let share = rising[place] / (rising[place] - falling[place]);
            found.plane.slopes =
                std::array::from_fn(|other| share * falling[other] + (1.0 - share) * rising[other]);
        }
        found
    }

    fn total(&self, peaks_kw: ByCharge<f64>, tilt: f64, least_cost: &mut LeastCost) -> Found {
        let mut plane = Plane::default();
        for (place, &charge) in self.charges.iter().enumerate() {
            let (charge, peak_kw) = (&self.terms.charges[charge], peaks_kw[place]);
            plane.value += tilt * charge.price * (peak_kw - charge.threshold_kw);
            plane.slopes[place] = tilt * charge.price;
            for rise in charge.rises.iter().filter(|rise| peak_kw > rise.above_kw) {
                plane.value += rise.price * (peak_kw - rise.above_kw);
                plane.slopes[place] += rise.price;
            }
        }
        for day in self.days {
            let energy = least_cost.under_peaks(day, &peaks_kw, self.penalty);
            plane.value += energy.value;
            for place in
                (0..self.charges.len()).filter(|&place| peaks_kw[place] < day.peaks_kw[place].high)
            {
                plane.slopes[place] += energy.slopes[place];
            }
        }
        Found { peaks_kw, plane }
    }
}

//! Which days the kernel can plan, and what it then minimises.

use crate::device::WearModel;
use crate::site::day::{DayDevices, SiteDay};
use crate::site::terms::SiteTerms;

/// Each further charge multiplies the search by about five.
pub(super) const MOST_CHARGES: usize = 4;

/// A number for each of a goal's charges.
pub(super) type ByCharge<T> = [T; MOST_CHARGES];

/// The kernel cannot plan these days exactly. They may still have a plan.
#[derive(Debug, PartialEq)]
pub(in crate::site) struct Declined;

/// What the kernel minimises.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Goal {
    /// Σ (metered kW)².
    FlatMeter,
    /// The energy cost; no peak charge matters.
    Energy,
    /// The energy cost, plus these peak charges.
    EnergyAndPeaks(Charges),
}

/// The positions in the terms of the charges that matter.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Charges {
    positions: [usize; MOST_CHARGES],
    count: usize,
}

impl Charges {
    /// The first of `positions`, as many as the kernel can take.
    pub fn first(positions: impl IntoIterator<Item = usize>) -> Self {
        let mut charges = Self::default();
        for position in positions.into_iter().take(MOST_CHARGES) {
            charges.positions[charges.count] = position;
            charges.count += 1;
        }
        charges
    }
}

impl Goal {
    /// The goal for `days`, unless their devices or their charges are beyond the kernel.
    pub fn of(terms: &SiteTerms, days: &[SiteDay]) -> Result<Self, Declined> {
        if !days.iter().all(|day| has_simple_devices(terms, day)) {
            return Err(Declined);
        }
        if terms.flatten {
            let mut limits = days.iter().flat_map(|day| &day.limits);
            let is_plain =
                limits.all(|slot| slot.clipped_kw == 0.0 && slot.export_kw == terms.export_kw);
            return if is_plain {
                Ok(Self::FlatMeter)
            } else {
                Err(Declined)
            };
        }
        let count = charges_that_matter(terms, days).count();
        let is_simple = |charge: usize| {
            days.iter().all(|day| has_simple_peak(terms, day, charge))
                && (count == 1 || !terms.counts_export(&terms.charges[charge]))
        };
        if count <= MOST_CHARGES && charges_that_matter(terms, days).all(is_simple) {
            Ok(Self::nearest(terms, days))
        } else {
            Err(Declined)
        }
    }

    /// The goal in money that comes nearest to that of `days`.
    pub fn nearest(terms: &SiteTerms, days: &[SiteDay]) -> Self {
        match Charges::first(charges_that_matter(terms, days)) {
            Charges { count: 0, .. } => Self::Energy,
            charges => Self::EnergyAndPeaks(charges),
        }
    }

    /// The positions in the terms of the charges that matter.
    pub fn charges(&self) -> &[usize] {
        match self {
            Self::EnergyAndPeaks(charges) => &charges.positions[..charges.count],
            Self::FlatMeter | Self::Energy => &[],
        }
    }
}

fn charges_that_matter(terms: &SiteTerms, days: &[SiteDay]) -> impl Iterator<Item = usize> {
    (0..terms.charges.len()).filter(|&charge| {
        terms.is_worth_shaving(&terms.charges[charge])
            && days.iter().any(|day| !day.windows[charge].is_empty())
    })
}

/// One future, and one level to follow, whose cost in a slot depends on no earlier turn but the last.
fn has_simple_devices(terms: &SiteTerms, day: &SiteDay) -> bool {
    let DayDevices {
        batteries,
        tanks,
        appliances: _,
    } = day.devices();
    let has_planned_wear = batteries
        .iter()
        .any(|day| day.battery.planned_wear() == Some(WearModel::Rainflow));
    let pays_wear = has_planned_wear && !terms.flatten;
    day.outlooks.len() == 1 && batteries.len() <= 1 && tanks.is_empty() && !pays_wear
}

/// Whether the peak limits each slot on its own, and leaves the cost convex.
fn has_simple_peak(terms: &SiteTerms, day: &SiteDay, charge: usize) -> bool {
    let has_single_slots = day.windows[charge].iter().all(|window| window.len() == 1);
    // Losses help against an export peak, and a cost that rewards waste is not convex.
    let has_losses = day.batteries.iter().any(|day| !day.battery.is_lossless())
        || day.limits.iter().any(|slot| slot.clipped_kw > 0.0);
    let rewards_waste = terms.counts_export(&terms.charges[charge]) && has_losses;
    has_single_slots && !rewards_waste
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{battery, lossy_battery, tank, worn_battery};
    use crate::site::fixtures::{day, peak_terms};

    fn peaks(count: usize) -> Result<Goal, Declined> {
        Ok(Goal::EnergyAndPeaks(Charges::first(0..count)))
    }

    #[test]
    fn the_shape_of_the_day_decides() {
        type Change = fn(&mut SiteTerms, &mut SiteDay);
        let second_charge: Change = |terms, day| {
            terms.charges.push(terms.charges[0].clone());
            day.windows.push(day.windows[0]);
        };
        let cases: [(Change, _); 9] = [
            (|_, _| {}, peaks(1)),
            (|terms, _| terms.flatten = true, Ok(Goal::FlatMeter)),
            (|terms, _| terms.charges[0].price = 0.0, Ok(Goal::Energy)),
            (|_, day| day.windows[0] = &[], Ok(Goal::Energy)),
            (|_, day| day.windows[0] = &[0..1, 1..3], Err(Declined)),
            (|_, day| day.tanks.push(tank(&[0.0; 3])), Err(Declined)),
            (|_, day| day.outlooks.extend_from_within(..), Err(Declined)),
            (|_, day| day.batteries.extend_from_within(..), Err(Declined)),
            (second_charge, peaks(2)),
        ];
        let battery = battery();
        for (index, (change, expected)) in cases.into_iter().enumerate() {
            let mut terms = peak_terms(1.0);
            let mut day = day(&battery, &[1.0; 3], &[0.1; 3]);
            change(&mut terms, &mut day);
            assert_eq!(Goal::of(&terms, &[day]), expected, "case {index}");
        }
    }

    #[test]
    fn wear_is_declined_and_so_are_losses_under_an_export_peak() {
        for (battery, export_kw, expected) in [
            (battery(), 9.0, peaks(1)),
            (lossy_battery(), 0.0, peaks(1)),
            (lossy_battery(), 9.0, Err(Declined)),
            (worn_battery(WearModel::Density), 9.0, peaks(1)),
            (worn_battery(WearModel::Rainflow), 9.0, Err(Declined)),
        ] {
            let mut terms = peak_terms(1.0);
            terms.export_kw = export_kw;
            terms.charges[0].export = true;
            let days = [day(&battery, &[1.0], &[0.1])];
            assert_eq!(Goal::of(&terms, &days), expected, "{battery:?}");
        }
    }
}

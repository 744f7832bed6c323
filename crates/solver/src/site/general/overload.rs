//! Why a site's program has no solution.
//!
//! Each device has been found to have a schedule of its own, so the connection is what fails. The
//! slot named is the one that seems to ask the most of it: an estimate, for the message.

use crate::failure::Failure;
use crate::site::day::{DayDevices, SiteDay};
use crate::site::plan::DayFailure;
use crate::site::terms::SiteTerms;

/// The day and the slot that need the most import.
pub(super) fn worst_overload(terms: &SiteTerms, days: &[SiteDay]) -> DayFailure {
    let mut worst_day = 0;
    let mut worst_slot = 0;
    let mut worst_kw = f64::NEG_INFINITY;
    for (index, day) in days.iter().enumerate() {
        for slot in 0..day.slots() {
            let needed_kw = needed_kw(terms, day, slot);
            if needed_kw > worst_kw {
                worst_day = index;
                worst_slot = slot;
                worst_kw = needed_kw;
            }
        }
    }
    DayFailure {
        day: worst_day,
        failure: Failure::overload(worst_slot, worst_kw, terms.import_kw),
    }
}

/// The most hopeful figure that passes the connection: with the batteries at full power, without
/// them, or else with every appliance on as well.
fn needed_kw(terms: &SiteTerms, day: &SiteDay, slot: usize) -> f64 {
    let DayDevices {
        batteries: _,
        tanks,
        appliances,
    } = day.devices();
    let heat_kw: f64 = tanks.iter().map(|tank| tank.draw_kw[slot]).sum();
    let limits = day.limits_in(terms, slot);
    let load_kw = day.mean_high_kw(slot) + heat_kw + limits.clipped_kw;
    let shaved_kw = load_kw - day.battery_power_kw().min(limits.inverter_kw);
    if shaved_kw > terms.import_kw {
        shaved_kw
    } else if load_kw > terms.import_kw {
        load_kw
    } else {
        load_kw + appliances.most_kw()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{appliance_set, battery, block};
    use crate::site::fixtures::{day, terms};

    #[test]
    fn the_figure_told_is_the_first_that_passes_the_connection() {
        let battery = battery();
        let terms = SiteTerms {
            import_kw: 5.0,
            ..terms()
        };
        for (load_kw, needed_kw) in [(8.0, 6.0), (6.5, 6.5), (4.0, 8.0)] {
            let mut day = day(&battery, &[0.0, load_kw], &[0.1; 2]);
            day.appliances = appliance_set(vec![block(&[4.0], "##")], None);
            let failure = worst_overload(&terms, &[day]).failure;
            assert_eq!(failure, Failure::overload(1, needed_kw, 5.0));
        }
    }
}

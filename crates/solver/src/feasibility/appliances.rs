//! Whether a site's appliances fit their windows and, together, its peak signal.

use crate::device::{Appliance, ApplianceSet, Duty};
use crate::failure::{Failure, Limit, Shortfall};
use crate::formulation::ApplianceColumns;
use crate::optimiser;
use crate::program::Program;
use crate::tolerance::FEASIBLE;

/// Names the first appliance that does not fit its window or, failing that, the first that cannot
/// be fitted beside those before it. `set_index` is the set's place in the planner's list.
pub(crate) fn check_appliances(
    set: &ApplianceSet,
    set_index: usize,
    hours: f64,
) -> Result<(), Failure> {
    for (index, appliance) in set.appliances.iter().enumerate() {
        let limit = Limit::Window {
            set: set_index,
            appliance: index,
        };
        check_window(appliance, limit, hours)?;
    }
    if set.headroom_kw.is_none() || fit_together(set, hours)? {
        return Ok(());
    }
    let mut so_far = ApplianceSet {
        appliances: Vec::new(),
        headroom_kw: set.headroom_kw.clone(),
    };
    for (index, appliance) in set.appliances.iter().enumerate() {
        so_far.appliances.push(appliance.clone());
        if !fit_together(&so_far, hours)? {
            let limit = Limit::PeakSignal {
                set: set_index,
                appliance: index,
            };
            let shortfall = signal_shortfall(&so_far, appliance, limit, hours);
            return Err(Failure::Infeasible(shortfall));
        }
    }
    Ok(())
}

/// The window needs one open span as long as a run, and enough such spans for the whole duty.
fn check_window(appliance: &Appliance, limit: Limit, hours: f64) -> Result<(), Failure> {
    let short = |needed_slots: f64, open_slots: f64| {
        Failure::Infeasible(Shortfall {
            limit,
            slot: appliance.window.iter().position(|&open| open).unwrap_or(0),
            needed: needed_slots * hours,
            available: open_slots * hours,
        })
    };
    let spans = appliance.window.split(|&open| !open).map(<[bool]>::len);
    let run = appliance.shortest_run();
    let longest = spans.clone().max().unwrap_or(0);
    if longest < run {
        return Err(short(run as f64, longest as f64));
    }
    let needed_slots = match &appliance.duty {
        Duty::Block { kw } => kw.len() as f64,
        Duty::Variable {
            energy_kwh, max_kw, ..
        } => energy_kwh / max_kw / hours,
    };
    let usable_slots = spans.filter(|&span| span >= run).sum::<usize>() as f64;
    if usable_slots < needed_slots - FEASIBLE {
        return Err(short(needed_slots, usable_slots));
    }
    Ok(())
}

fn fit_together(set: &ApplianceSet, hours: f64) -> Result<bool, Failure> {
    if !set.is_coupled()
        && let Some(blocks) = set.blocks()
    {
        return Ok(blocks.iter().all(|block| !block.starts.is_empty()));
    }
    let mut program = Program::default();
    ApplianceColumns::add(&mut program, set, hours, None);
    Ok(optimiser::solve(&program)?.is_some())
}

/// Why `appliance`, the last of `set`, does not fit: told at the start that has the most room.
fn signal_shortfall(
    set: &ApplianceSet,
    appliance: &Appliance,
    limit: Limit,
    hours: f64,
) -> Shortfall {
    let mut best_start = 0;
    let mut best_room_kw = -1.0;
    for start in appliance.starts() {
        let run = start..start + appliance.shortest_run();
        let room_kw = run.map(|t| set.room_kw(t)).fold(f64::INFINITY, f64::min);
        if room_kw > best_room_kw {
            best_start = start;
            best_room_kw = room_kw;
        }
    }
    let alone_kw = least_room_needed_kw(appliance, hours);
    Shortfall {
        limit,
        slot: best_start,
        needed: if alone_kw > best_room_kw {
            alone_kw
        } else {
            set.most_kw()
        },
        available: best_room_kw,
    }
}

fn least_room_needed_kw(appliance: &Appliance, hours: f64) -> f64 {
    match &appliance.duty {
        Duty::Block { .. } => appliance.most_kw(),
        Duty::Variable {
            energy_kwh, min_kw, ..
        } => {
            let open_slots = appliance.window.iter().filter(|&&open| open).count();
            min_kw.max(energy_kwh / hours / open_slots as f64)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{appliance_set, block, variable};

    fn short(limit: Limit, slot: usize, needed: f64, available: f64) -> Result<(), Failure> {
        Err(Failure::Infeasible(Shortfall {
            limit,
            slot,
            needed,
            available,
        }))
    }

    #[test]
    fn a_short_window_is_told_in_hours() {
        let limit = Limit::Window {
            set: 7,
            appliance: 0,
        };
        for (appliance, expected) in [
            (block(&[1.0; 2], ".##."), Ok(())),
            (block(&[1.0; 3], ".##.#"), short(limit, 1, 1.5, 1.0)),
            (variable(2.0, "##.#"), Ok(())),
            (variable(3.0, "##.#"), short(limit, 0, 1.5, 1.0)),
        ] {
            let set = appliance_set(vec![appliance], None);
            assert_eq!(check_appliances(&set, 7, 0.5), expected, "{set:?}");
        }
    }

    #[test]
    fn the_first_appliance_to_pass_the_signal_is_named() {
        let limit = |appliance| Limit::PeakSignal { set: 0, appliance };
        let kettle = block(&[2.0], "###");
        for (appliances, expected) in [
            (vec![kettle.clone(); 2], Ok(())),
            (vec![kettle; 3], short(limit(2), 1, 6.0, 3.0)),
            (vec![block(&[4.0], "###")], short(limit(0), 1, 4.0, 3.0)),
            (vec![variable(4.0, "##.")], short(limit(0), 0, 2.0, 1.0)),
        ] {
            let set = appliance_set(appliances, Some(vec![1.0, 3.0, 2.0]));
            assert_eq!(check_appliances(&set, 0, 1.0), expected, "{set:?}");
        }
    }
}

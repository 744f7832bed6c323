//! A shiftable appliance. It always runs as it was planned to.

use wattfront_data::Calendar;
use wattfront_solver::{Appliance, ApplianceSet, Duty};
use wattfront_study::spec::{self, Hours};

use super::id::DeviceId;

/// One appliance at one site.
pub(crate) struct ApplianceUnit {
    pub id: DeviceId,
    pub duty: Duty,
    /// When it may run, unless that is all day.
    pub window: Option<Hours>,
}

impl ApplianceUnit {
    /// It may run in the slots that lie wholly inside its window.
    fn on_day(&self, calendar: &Calendar, day: usize) -> Appliance {
        let minutes = (calendar.step_seconds / 60) as f64;
        let may_run = |slot: usize| {
            let start = f64::from(calendar.clock[slot]);
            let last_moment = start + (minutes - 0.5);
            let is_inside = |hours: &Hours| hours.contains(start) && hours.contains(last_moment);
            self.window.as_ref().is_none_or(is_inside)
        };
        Appliance {
            duty: self.duty.clone(),
            window: calendar.slots(day).map(may_run).collect(),
        }
    }
}

/// One site's appliances as the solver plans them on `day`. They share what `peak_signal_kw`
/// leaves beside the `load_kw` that the plan expects.
pub(crate) fn appliance_set(
    units: &[ApplianceUnit],
    calendar: &Calendar,
    day: usize,
    load_kw: &[f64],
    peak_signal_kw: Option<&[f64]>,
) -> ApplianceSet {
    if units.is_empty() {
        return ApplianceSet::default();
    }
    let headroom = |caps_kw: &[f64]| {
        caps_kw
            .iter()
            .zip(load_kw)
            .map(|(cap, kw)| cap - kw)
            .collect()
    };
    ApplianceSet {
        appliances: units
            .iter()
            .map(|unit| unit.on_day(calendar, day))
            .collect(),
        headroom_kw: peak_signal_kw.map(headroom),
    }
}

/// A duty in slots of `slot_hours`. A block that does not fill its last slot draws less there.
pub(super) fn duty_in_slots(duty: spec::Duty, slot_hours: f64) -> Duty {
    let slots = |hours: f64| (hours / slot_hours - 1e-6).ceil().max(1.0) as usize;
    match duty {
        spec::Duty::Block { power_kw, hours } => {
            let filled = |slot: usize| (hours / slot_hours - slot as f64).min(1.0);
            let kw = (0..slots(hours))
                .map(|slot| power_kw * filled(slot))
                .collect();
            Duty::Block { kw }
        }
        spec::Duty::Variable {
            energy_kwh,
            min_kw,
            max_kw,
            min_run_hours,
        } => Duty::Variable {
            energy_kwh,
            min_kw,
            max_kw,
            min_run_slots: slots(min_run_hours),
        },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_keeps_its_energy_in_slots_that_it_does_not_fill() {
        let block = spec::Duty::Block {
            power_kw: 2.0,
            hours: 1.25,
        };
        let kw = vec![2.0, 2.0, 1.0];
        assert_eq!(duty_in_slots(block, 0.5), Duty::Block { kw });
    }
}

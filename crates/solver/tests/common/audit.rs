//! Schedules against the physics, worked out here without the solver's help.

use wattfront_solver::{Appliance, ApplianceSet, Battery, Duty, Schedule, Tank};

/// Asserts that energy balances, within the battery's power and levels.
pub fn audit_battery(battery: &Battery, schedule: &Schedule, hours: f64) {
    for (&kw, [before, after]) in schedule.kw.iter().zip(schedule.stored.array_windows()) {
        let stored_kw = if kw > 0.0 {
            kw * battery.charge_efficiency
        } else {
            kw / battery.discharge_efficiency
        };
        let imbalance = after - before - hours * stored_kw;
        assert!(imbalance.abs() < 1e-5, "energy does not balance");
        assert!(kw.abs() <= battery.power_kw);
        assert!((battery.min_kwh..=battery.max_kwh).contains(after));
    }
}

/// Asserts that heat balances round the day, within the tank's power and capacity.
pub fn audit_tank(tank: &Tank, schedule: &Schedule, hours: f64) {
    let slots = schedule.kw.len();
    for t in 0..slots {
        let next = tank.keep * schedule.stored[t] + hours * (schedule.kw[t] - tank.draw_kw[t]);
        let imbalance = schedule.stored[(t + 1) % slots] - next;
        assert!(imbalance.abs() < 1e-5, "heat does not balance");
        assert!((0.0..=tank.power_kw).contains(&schedule.kw[t]));
        assert!((0.0..=tank.capacity_kwh).contains(&schedule.stored[t]));
    }
}

/// Asserts that each appliance does its duty in its window, and all stay under the peak signal.
pub fn audit_appliances(set: &ApplianceSet, schedules: &[Schedule], hours: f64) {
    assert_eq!(set.appliances.len(), schedules.len());
    for (appliance, schedule) in set.appliances.iter().zip(schedules) {
        audit_appliance(appliance, &schedule.kw, hours);
    }
    for (t, room_kw) in set.headroom_kw.iter().flatten().enumerate() {
        let total_kw: f64 = schedules.iter().map(|schedule| schedule.kw[t]).sum();
        assert!(total_kw <= room_kw + 1e-6);
    }
}

fn audit_appliance(appliance: &Appliance, draws_kw: &[f64], hours: f64) {
    for (&kw, &is_open) in draws_kw.iter().zip(&appliance.window) {
        assert!(is_open || kw == 0.0);
    }
    let runs: Vec<&[f64]> = draws_kw
        .split(|&kw| kw == 0.0)
        .filter(|run| !run.is_empty())
        .collect();
    match &appliance.duty {
        Duty::Block { kw } => {
            assert_eq!(runs.len(), 1);
            assert_eq!(runs[0].len(), kw.len());
            assert!((runs[0][0] - kw[0]).abs() < 1e-6);
        }
        Duty::Variable {
            energy_kwh,
            min_kw,
            max_kw,
            min_run_slots,
        } => {
            assert!((draws_kw.iter().sum::<f64>() * hours - energy_kwh).abs() < 1e-5);
            let allowed_kw = min_kw - 1e-6..max_kw + 1e-6;
            for run in runs {
                assert!(run.len() >= *min_run_slots);
                assert!(run.iter().all(|kw| allowed_kw.contains(kw)));
            }
        }
    }
}

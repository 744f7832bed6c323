//! Small devices with round numbers, and comparisons, for the unit tests.

use crate::device::{Appliance, ApplianceSet, Battery, Duty, Tank, Wear, WearModel};

/// Asserts that two numbers differ only by rounding.
#[track_caller]
pub fn assert_near(found: f64, expected: f64) {
    assert_all_near(&[found], &[expected]);
}

/// Asserts that two lists differ only by rounding.
#[track_caller]
pub fn assert_all_near(found: &[f64], expected: &[f64]) {
    let is_near = found.len() == expected.len()
        && (0..found.len()).all(|i| (found[i] - expected[i]).abs() < 1e-6);
    assert!(is_near, "found {found:?}, expected {expected:?}");
}

/// 4 kWh and 2 kW, without losses or wear.
pub fn battery() -> Battery {
    Battery {
        capacity_kwh: 4.0,
        power_kw: 2.0,
        charge_efficiency: 1.0,
        discharge_efficiency: 1.0,
        min_kwh: 0.0,
        max_kwh: 4.0,
        start_kwh: None,
        price: 0.0,
        wear: None,
        charges_from_grid: true,
        discharges_to_grid: true,
    }
}

/// [`battery`], keeping 80% on the way in and 50% on the way out.
pub fn lossy_battery() -> Battery {
    Battery {
        charge_efficiency: 0.8,
        discharge_efficiency: 0.5,
        ..battery()
    }
}

/// [`battery`], whose first 2 kWh of depth cost 0.125 each, and the next 2 kWh 0.375.
pub fn worn_battery(model: WearModel) -> Battery {
    Battery {
        price: 100.0,
        wear: Some(Wear::new(model, 100.0, 1.0, 2.0, 2)),
        ..battery()
    }
}

/// 3 kWh and 2 kW, without losses.
pub fn tank(draw_kw: &[f64]) -> Tank {
    Tank {
        capacity_kwh: 3.0,
        power_kw: 2.0,
        keep: 1.0,
        draw_kw: draw_kw.to_vec(),
    }
}

/// One run of `kw`. The `window` has a `#` for each open slot and a `.` for each closed one.
pub fn block(kw: &[f64], window: &str) -> Appliance {
    appliance(Duty::Block { kw: kw.to_vec() }, window)
}

/// `energy_kwh` at 0.5 to 2 kW, in runs of at least two slots.
pub fn variable(energy_kwh: f64, window: &str) -> Appliance {
    let duty = Duty::Variable {
        energy_kwh,
        min_kw: 0.5,
        max_kw: 2.0,
        min_run_slots: 2,
    };
    appliance(duty, window)
}

fn appliance(duty: Duty, window: &str) -> Appliance {
    let window = window.chars().map(|slot| slot == '#').collect();
    Appliance { duty, window }
}

/// The appliances of one site.
pub fn appliance_set(appliances: Vec<Appliance>, headroom_kw: Option<Vec<f64>>) -> ApplianceSet {
    ApplianceSet {
        appliances,
        headroom_kw,
    }
}

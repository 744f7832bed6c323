//! Seeded random devices.

use rand::{RngExt, SeedableRng};
use wattfront_solver::{Appliance, ApplianceSet, Battery, Duty, Tank, Wear, WearModel};

/// A generator that gives the same numbers on every machine.
pub type Rng = rand_xoshiro::Xoshiro256PlusPlus;

/// The generator of one case.
pub fn seeded(seed: u64) -> Rng {
    Rng::seed_from_u64(seed)
}

/// One of `options`, each as likely.
pub fn pick<T: Copy>(rng: &mut Rng, options: &[T]) -> T {
    options[rng.random_range(0..options.len())]
}

/// A number between `low` and `high` for each slot.
pub fn series(rng: &mut Rng, slots: usize, low: f64, high: f64) -> Vec<f64> {
    (0..slots).map(|_| rng.random_range(low..high)).collect()
}

/// A two-hour battery without losses or wear.
pub fn plain_battery(capacity_kwh: f64) -> Battery {
    Battery {
        capacity_kwh,
        power_kw: capacity_kwh / 2.0,
        charge_efficiency: 1.0,
        discharge_efficiency: 1.0,
        min_kwh: 0.0,
        max_kwh: capacity_kwh,
        start_kwh: None,
        price: 0.0,
        wear: None,
        charges_from_grid: true,
        discharges_to_grid: true,
    }
}

/// A battery that may have losses, narrowed levels, a fixed start and wear.
pub fn random_battery(rng: &mut Rng) -> Battery {
    let capacity = rng.random_range(2.0..10.0);
    let (charge_efficiency, discharge_efficiency) =
        pick(rng, &[(1.0, 1.0), (0.95, 0.95), (0.8, 0.9)]);
    let (low, high) = pick(rng, &[(0.0, 1.0), (0.1, 0.9)]);
    let cycle_start = Some(WearModel::CycleStart);
    let model = pick(
        rng,
        &[None, Some(WearModel::Rainflow), cycle_start, cycle_start],
    );
    Battery {
        capacity_kwh: capacity,
        power_kw: capacity * rng.random_range(0.15..1.0),
        charge_efficiency,
        discharge_efficiency,
        min_kwh: low * capacity,
        max_kwh: high * capacity,
        start_kwh: pick(rng, &[None, None, Some(0.5 * capacity)]),
        price: capacity * pick(rng, &[100.0, 400.0]),
        wear: model.map(|model| Wear::new(model, 5000.0, 1.0, 1.7, 4)),
        charges_from_grid: true,
        discharges_to_grid: true,
    }
}

/// A tank from which heat is drawn in about half of the slots.
pub fn random_tank(rng: &mut Rng, slots: usize) -> Tank {
    let draw_kw = series(rng, slots, -1.0, 1.3)
        .into_iter()
        .map(|kw| kw.max(0.0))
        .collect();
    Tank {
        capacity_kwh: rng.random_range(1.0..6.0),
        power_kw: 1.5,
        keep: pick(rng, &[1.0, 0.995, 0.9]),
        draw_kw,
    }
}

/// One or two appliances, sometimes under a peak signal.
pub fn random_appliances(rng: &mut Rng, slots: usize, hours: f64) -> ApplianceSet {
    let appliances = (0..rng.random_range(1..3))
        .map(|_| random_appliance(rng, slots, hours))
        .collect();
    ApplianceSet {
        appliances,
        headroom_kw: rng.random_bool(0.3).then(|| series(rng, slots, 2.0, 3.0)),
    }
}

fn random_appliance(rng: &mut Rng, slots: usize, hours: f64) -> Appliance {
    let duty = if rng.random_bool(0.7) {
        Duty::Block {
            kw: vec![rng.random_range(0.5..2.0); rng.random_range(1..4)],
        }
    } else {
        Duty::Variable {
            energy_kwh: 3.0 * hours,
            min_kw: 0.5,
            max_kw: 1.4,
            min_run_slots: 2,
        }
    };
    let opens = rng.random_range(0..3);
    Appliance {
        duty,
        window: (0..slots).map(|t| t >= opens).collect(),
    }
}

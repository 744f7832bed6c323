//! Seeded random devices, and audits of schedules against the physics.

use rand::{RngExt, SeedableRng};
use wattfront_solver::*;

pub type Rng = rand_xoshiro::Xoshiro256PlusPlus;

pub fn seeded(seed: u64) -> Rng {
    Rng::seed_from_u64(seed)
}

pub fn pick<T: Copy>(rng: &mut Rng, options: &[T]) -> T {
    options[rng.random_range(0..options.len())]
}

pub fn series(rng: &mut Rng, slots: usize, low: f64, high: f64) -> Vec<f64> {
    (0..slots).map(|_| rng.random_range(low..high)).collect()
}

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
    }
}

pub fn random_battery(rng: &mut Rng, wears: bool) -> Battery {
    let capacity = rng.random_range(2.0..10.0);
    let (charge_efficiency, discharge_efficiency) =
        pick(rng, &[(1.0, 1.0), (0.95, 0.95), (0.8, 0.9)]);
    let (low, high) = pick(rng, &[(0.0, 1.0), (0.1, 0.9)]);
    let model = pick(
        rng,
        &[
            None,
            Some(WearModel::Rainflow),
            Some(WearModel::CycleStart),
            Some(WearModel::CycleStart),
        ],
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
        wear: model
            .filter(|_| wears)
            .map(|model| Wear::new(model, 5000.0, 1.0, 1.7, 4)),
    }
}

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

pub fn random_appliances(rng: &mut Rng, slots: usize, hours: f64) -> ApplianceSet {
    let appliance = |rng: &mut Rng| {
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
    };
    let appliances = (0..rng.random_range(1..3))
        .map(|_| appliance(rng))
        .collect();
    ApplianceSet {
        appliances,
        headroom_kw: rng.random_bool(0.3).then(|| series(rng, slots, 2.0, 3.0)),
    }
}

pub fn audit_battery(battery: &Battery, schedule: &Schedule, hours: f64) {
    for (kw, pair) in schedule.kw.iter().zip(schedule.stored.windows(2)) {
        let gain = hours
            * if *kw > 0.0 {
                kw * battery.charge_efficiency
            } else {
                kw / battery.discharge_efficiency
            };
        assert!(
            (pair[1] - pair[0] - gain).abs() < 1e-5,
            "energy does not balance"
        );
        assert!(
            kw.abs() <= battery.power_kw && (battery.min_kwh..=battery.max_kwh).contains(&pair[1])
        );
    }
}

pub fn audit_tank(tank: &Tank, schedule: &Schedule, hours: f64) {
    let slots = schedule.kw.len();
    for t in 0..slots {
        let next = tank.keep * schedule.stored[t] + hours * (schedule.kw[t] - tank.draw_kw[t]);
        assert!(
            (schedule.stored[(t + 1) % slots] - next).abs() < 1e-5,
            "heat does not balance"
        );
        assert!(
            (0.0..=tank.power_kw).contains(&schedule.kw[t])
                && (0.0..=tank.capacity_kwh).contains(&schedule.stored[t])
        );
    }
}

pub fn audit_appliances(set: &ApplianceSet, schedules: &[Schedule], hours: f64) {
    assert_eq!(set.appliances.len(), schedules.len());
    for (appliance, Schedule { kw, .. }) in set.appliances.iter().zip(schedules) {
        assert!(
            kw.iter()
                .zip(&appliance.window)
                .all(|(kw, open)| *open || *kw == 0.0)
        );
        let runs: Vec<&[f64]> = kw
            .split(|kw| *kw == 0.0)
            .filter(|run| !run.is_empty())
            .collect();
        match &appliance.duty {
            Duty::Block { kw } => {
                assert!(
                    runs.len() == 1
                        && runs[0].len() == kw.len()
                        && (runs[0][0] - kw[0]).abs() < 1e-6
                )
            }
            Duty::Variable {
                energy_kwh,
                min_kw,
                max_kw,
                min_run_slots,
            } => {
                assert!((kw.iter().sum::<f64>() * hours - energy_kwh).abs() < 1e-5);
                assert!(runs.iter().all(|run| {
                    run.len() >= *min_run_slots
                        && run
                            .iter()
                            .all(|kw| (min_kw - 1e-6..max_kw + 1e-6).contains(kw))
                }));
            }
        }
    }
    for (t, room) in set.headroom_kw.iter().flatten().enumerate() {
        assert!(schedules.iter().map(|schedule| schedule.kw[t]).sum::<f64>() <= room + 1e-6);
    }
}

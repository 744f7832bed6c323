//! Holds the plans of whole periods to HiGHS, and to the physics, on seeded random sites.

#[allow(dead_code, reason = "the other tests use the rest")]
mod common {
    pub mod devices;
    pub mod periods;
    pub mod physics;
}

use common::devices::seeded;
use common::periods::{HOURS, Kind, PLAIN, SLOTS, random_batteries, random_period};
use common::physics::{Physics, SlotDraws, total_kw};
use wattfront_solver::period::{Aim, Period, PeriodPlan, plan_period};
use wattfront_solver::{Duty, Failure, Method, WearModel};

/// Asserts that every device keeps to its limits, and that energy balances in each slot.
fn audit(period: &Period, physics: &Physics, plan: &PeriodPlan, seed: u64) {
    let near = |a: f64, b: f64| (a - b).abs() < 2e-6;
    let starts = period.batteries.iter().map(|each| each.start_kwh.unwrap());
    let mut levels_kwh: Vec<f64> = starts.collect();
    for (day, planned) in period.days.iter().zip(&plan.days) {
        let draw_kw = planned.draw_kw(SLOTS);
        for (slot, t) in day.slots.clone().enumerate() {
            let draws_kw = planned.batteries.iter().map(|schedule| schedule.kw[slot]);
            let draws = SlotDraws {
                slot: t,
                buy: period.buy[t],
                sell: period.sell[t],
                loads_kw: total_kw(planned.tanks.iter().chain(&planned.appliances), slot),
                batteries: period.batteries.iter().copied().zip(draws_kw).collect(),
            };
            physics.audited_meter_kw(&draws, &format!("seed {seed}, slot {t}"));
            let mut consumed_kw = period.load_kw[t] + draw_kw[slot];
            let mut batteries_kw = 0.0;
            for (unit, battery) in period.batteries.iter().enumerate() {
                let schedule = &planned.batteries[unit];
                let kw = schedule.kw[slot];
                assert!(near(schedule.stored[slot], levels_kwh[unit]));
                levels_kwh[unit] += battery.gain(kw, HOURS);
                assert!(kw.abs() <= battery.power_kw);
                assert!(levels_kwh[unit] > battery.min_kwh - 1e-9);
                assert!(levels_kwh[unit] < battery.max_kwh + 1e-9);
                consumed_kw -= kw;
                batteries_kw += kw;
            }
            assert!(-batteries_kw <= consumed_kw + period.export_kw + 1e-9);
            for (tank, heated) in day.tanks.iter().zip(&planned.tanks) {
                let gain = HOURS * (heated.kw[slot] - tank.draw_kw[slot]);
                let kept = tank.keep * heated.stored[slot];
                assert!(near(heated.stored[slot + 1], kept + gain));
                assert!(near(heated.stored[0], heated.stored[SLOTS]));
            }
            if let Some(headroom_kw) = &day.appliances.headroom_kw {
                let together_kw: f64 = planned.appliances.iter().map(|run| run.kw[slot]).sum();
                assert!(together_kw <= headroom_kw[slot] + 1e-6);
            }
        }
        for (appliance, run) in day.appliances.appliances.iter().zip(&planned.appliances) {
            let on: Vec<usize> = (0..SLOTS).filter(|&slot| run.kw[slot] > 0.0).collect();
            assert!(on.iter().all(|&slot| appliance.window[slot]));
            match &appliance.duty {
                Duty::Block { kw } => {
                    assert_eq!(on, Vec::from_iter(on[0]..on[0] + kw.len()));
                    assert!(on.iter().all(|&slot| near(run.kw[slot], kw[0])));
                }
                Duty::Variable {
                    energy_kwh, min_kw, ..
                } => {
                    assert!(near(HOURS * run.kw.iter().sum::<f64>(), *energy_kwh));
                    assert!(on.iter().all(|&slot| run.kw[slot] > min_kw - 1e-6));
                }
            }
        }
    }
}

/// The plans of one site by both methods.
struct Pair {
    seed: u64,
    fast: PeriodPlan,
    highs: PeriodPlan,
}

/// Plans random sites by both methods. Each method's bound must hold for the other's plan.
fn pairs(kind: Kind, cases: u64) -> Vec<Pair> {
    let scale: u64 = std::env::var("WATTFRONT_FUZZ_ROUNDS").map_or(1, |text| text.parse().unwrap());
    let mut pairs = Vec::new();
    for seed in 0..cases * scale {
        let rng = &mut seeded(seed);
        let batteries = random_batteries(rng, kind);
        let (period, physics) = random_period(rng, kind, &batteries);
        let [fast, highs] = [Method::Auto, Method::Highs].map(|method| {
            // A wide gap keeps the fast method from handing so small a period to HiGHS.
            let gap = if method == Method::Auto && seed % 2 == 0 {
                0.05
            } else {
                0.0
            };
            plan_period(
                &period,
                Aim {
                    method,
                    gap,
                    is_sample: false,
                },
            )
        });
        match (fast, highs) {
            (Ok(fast), Ok(highs)) => {
                audit(&period, &physics, &fast, seed);
                audit(&period, &physics, &highs, seed);
                let (bound, cost) = (fast.bound.max(highs.bound), fast.cost.min(highs.cost));
                assert!(
                    bound <= cost + 1e-5,
                    "seed {seed}: {bound} is no bound on {cost}"
                );
                pairs.push(Pair { seed, fast, highs });
            }
            (Err(fast), Err(highs)) => {
                for failed in [fast, highs] {
                    let Failure::Infeasible(short) = failed.failure else {
                        panic!("seed {seed}: {failed:?}");
                    };
                    assert!(short.needed > short.available, "seed {seed}: {short:?}");
                }
            }
            (fast, highs) => panic!("seed {seed}: {:?} or {:?}", fast.err(), highs.err()),
        }
    }
    assert!(pairs.len() as u64 > cases / 2, "too few sites have a plan");
    pairs
}

fn assert_exact(pair: &Pair) {
    let Pair { seed, fast, highs } = pair;
    assert_eq!([fast.gap, highs.gap], [0.0; 2], "seed {seed}");
    assert!((fast.cost - highs.cost).abs() < 1e-5, "seed {seed}");
}

/// The mean of what the fast plans cost beyond HiGHS's, as a share of that.
fn mean_excess(pairs: &[Pair]) -> f64 {
    let excess: f64 = pairs
        .iter()
        .map(|pair| pair.fast.cost - pair.highs.cost)
        .sum();
    excess / pairs.iter().map(|pair| pair.highs.cost.abs()).sum::<f64>()
}

#[test]
fn the_chain_alone_finds_the_optimum_of_one_battery_under_ratchets() {
    for pair in pairs(PLAIN, 300) {
        assert_exact(&pair);
        assert!(!pair.fast.took_general_path, "seed {}", pair.seed);
    }
}

#[test]
fn every_convex_period_is_planned_exactly() {
    let kind = Kind {
        batteries: &[0, 1, 1, 2],
        wear: &[None, Some(WearModel::Rainflow)],
        has_more_that_is_convex: true,
        ..PLAIN
    };
    pairs(kind, 300).iter().for_each(assert_exact);
}

#[test]
fn without_peaks_odd_prices_and_cycle_starts_are_planned_exactly() {
    let kind = Kind {
        wear: &[None, Some(WearModel::CycleStart)],
        has_odd_prices: true,
        charges: 0,
        has_warm_up: false,
        days: 1,
        ..PLAIN
    };
    for pair in pairs(kind, 40) {
        assert_exact(&pair);
        assert!(!pair.fast.took_general_path, "seed {}", pair.seed);
    }
}

#[test]
fn odd_prices_and_cycle_starts_leave_the_optimum_between_bound_and_cost() {
    let kind = Kind {
        wear: &[None, Some(WearModel::Rainflow), Some(WearModel::CycleStart)],
        has_odd_prices: true,
        days: 1,
        ..PLAIN
    };
    let pairs = pairs(kind, 40);
    for Pair { seed, highs, .. } in &pairs {
        assert_eq!(highs.gap, 0.0, "seed {seed}");
    }
    assert!(mean_excess(&pairs) < 0.005, "{}", mean_excess(&pairs));
}

#[test]
fn bounds_hold_whatever_a_site_has() {
    for has_appliances in [false, true] {
        let kind = Kind {
            batteries: &[0, 1, 1, 2],
            wear: &[
                None,
                Some(WearModel::Rainflow),
                Some(WearModel::CycleStart),
                Some(WearModel::Density),
            ],
            has_more_that_is_convex: true,
            has_odd_prices: true,
            has_odd_energy_steps: true,
            has_appliances,
            days: 1,
            ..PLAIN
        };
        let excess = mean_excess(&pairs(kind, 20));
        assert!(excess < 0.005, "{excess}");
    }
}

#[test]
fn an_inverter_barred_batteries_and_yearly_peaks_are_planned_exactly() {
    let kind = Kind {
        batteries: &[0, 1, 1, 2],
        has_wiring: true,
        ..PLAIN
    };
    pairs(kind, 150).iter().for_each(assert_exact);
}

#[test]
fn bounds_hold_with_any_wiring_and_under_net_metering() {
    for (has_odd_prices, has_bank) in [(true, false), (false, true)] {
        let kind = Kind {
            batteries: &[0, 1, 1, 2],
            has_more_that_is_convex: true,
            has_odd_prices,
            has_odd_energy_steps: true,
            has_wiring: true,
            has_bank,
            days: 1,
            ..PLAIN
        };
        let excess = mean_excess(&pairs(kind, 60));
        assert!(excess < 0.005, "{excess}");
    }
}

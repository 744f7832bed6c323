//! The decomposition against HiGHS, and every plan against the physics.

mod common;

use common::*;
use rand::RngExt;
use wattfront_solver::fleet::{
    BatteryKind, Fleet, FleetPlan, FleetPlanner, Market, SharedSchedule, relaxed_bound,
};
use wattfront_solver::*;

fn random_case(rng: &mut Rng, slots: usize) -> (Fleet, Market) {
    let hours = pick(rng, &[0.5, 1.0, 2.0]);
    let batteries = (0..rng.random_range(1..3))
        .map(|_| BatteryKind {
            battery: random_battery(rng, true),
            count: rng.random_range(1..3),
        })
        .collect();
    let tanks = (0..rng.random_range(0..3))
        .map(|_| random_tank(rng, slots))
        .collect();
    let appliances = (0..rng.random_range(0..2))
        .map(|_| random_appliances(rng, slots, hours))
        .collect();
    let lowest = pick(rng, &[0.02, -0.2]);
    let market = Market {
        price: series(rng, slots, lowest, 0.3),
        price_band: pick(rng, &[0.0, 0.1, 0.4]),
        price_budget: pick(rng, &[0.0, 1.5, 4.0, 99.0]),
        net_kw: series(rng, slots, -3.0, 6.0),
        connection_kw: pick(rng, &[f64::INFINITY, f64::INFINITY, 8.0]),
        gap: 1e-6,
    };
    (
        Fleet {
            hours,
            batteries,
            tanks,
            appliances,
        },
        market,
    )
}

fn audit(fleet: &Fleet, market: &Market, plan: &FleetPlan) {
    let mut grid = market.net_kw.clone();
    let mut add = |kw: &[f64], count: usize| {
        grid.iter_mut()
            .zip(kw)
            .for_each(|(sum, kw)| *sum += count as f64 * kw)
    };
    for (
        BatteryKind {
            battery,
            count: units,
        },
        schedules,
    ) in fleet.batteries.iter().zip(&plan.batteries)
    {
        assert_eq!(schedules.iter().map(|s| s.count).sum::<usize>(), *units);
        for SharedSchedule { schedule, count } in schedules {
            audit_battery(battery, schedule, fleet.hours);
            assert!((schedule.stored[0] - schedule.stored[schedule.kw.len()]).abs() < 1e-5);
            assert!(
                battery
                    .start_kwh
                    .is_none_or(|start| (schedule.stored[0] - start).abs() < 1e-6)
            );
            add(&schedule.kw, *count);
        }
    }
    for (tank, schedule) in fleet.tanks.iter().zip(&plan.tanks) {
        audit_tank(tank, schedule, fleet.hours);
        add(&schedule.kw, 1);
    }
    for (set, schedules) in fleet.appliances.iter().zip(&plan.appliances) {
        audit_appliances(set, schedules, fleet.hours);
        schedules.iter().for_each(|schedule| add(&schedule.kw, 1));
    }
    assert!(
        grid.iter()
            .zip(&plan.grid_kw)
            .all(|(a, b)| (a - b).abs() < 1e-9 && a.abs() < market.connection_kw + 1e-4)
    );
}

#[test]
fn the_fast_path_brackets_the_optimum_that_highs_finds() {
    let mut closed = 0;
    for seed in 0..120 {
        let (fleet, market) = random_case(&mut seeded(seed), 6);
        let [fast, general] = [Method::Auto, Method::Highs]
            .map(|method| FleetPlanner::new(&fleet, method).plan(&market));
        let (fast, general) = match (fast, general) {
            (Ok(fast), Ok(general)) => (fast, general),
            (Err(Failure::Infeasible(_)), Err(Failure::Infeasible(_))) => continue,
            other => panic!("seed {seed}: {other:?}"),
        };
        audit(&fleet, &market, &fast);
        audit(&fleet, &market, &general);
        let slack = 3e-6 * general.turnover;
        assert!(
            fast.proven_bound <= general.objective + slack,
            "seed {seed}: bound {} above {}",
            fast.proven_bound,
            general.objective
        );
        assert!(
            fast.objective >= general.proven_bound - slack,
            "seed {seed}: {} below {}",
            fast.objective,
            general.proven_bound
        );
        assert!(
            fast.objective <= general.objective + 5e-3 * general.turnover,
            "seed {seed}: {} {}",
            fast.objective,
            general.objective
        );
        closed += usize::from(fast.objective <= general.objective + slack);
    }
    assert!(closed >= 105, "only {closed} plans were optimal");
}

#[test]
fn the_dynamic_programme_is_exact_for_a_battery_alone() {
    for seed in 0..150 {
        let rng = &mut seeded(1000 + seed);
        let (mut fleet, mut market) = random_case(rng, 10);
        // Nine units keep the planner from falling back on HiGHS; without coupling each is one unit's optimum.
        fleet = Fleet {
            batteries: vec![BatteryKind {
                count: 1,
                ..fleet.batteries[0].clone()
            }],
            tanks: vec![],
            appliances: vec![],
            ..fleet
        };
        (market.price_budget, market.connection_kw, market.net_kw) =
            (0.0, f64::INFINITY, vec![0.0; 10]);
        let one = FleetPlanner::new(&fleet, Method::Highs)
            .plan(&market)
            .unwrap();
        fleet.batteries[0].count = 9;
        let nine = FleetPlanner::new(&fleet, Method::Auto)
            .plan(&market)
            .unwrap();
        assert!(
            (nine.objective / 9.0 - one.objective).abs() < 1e-5,
            "seed {seed}: {} {}",
            nine.objective / 9.0,
            one.objective
        );
        assert!(nine.gap() < 1e-6, "seed {seed}");
    }
}

#[test]
fn many_tanks_reach_the_linear_optimum_along_a_chain() {
    for seed in 0..6 {
        let rng = &mut seeded(seed);
        let (_, mut market) = random_case(rng, 24);
        let fleet = Fleet {
            hours: 1.0,
            tanks: (0..40).map(|_| random_tank(rng, 24)).collect(),
            ..Fleet::default()
        };
        let mut planner = FleetPlanner::new(&fleet, Method::Auto);
        for budget in [0.0, 6.0, 12.5, 24.0, 3.0] {
            (market.price_budget, market.price_band, market.connection_kw) = (budget, 0.3, 45.0);
            let plan = planner.plan(&market).unwrap();
            audit(&fleet, &market, &plan);
            let best = relaxed_bound(&fleet, &market).unwrap().unwrap();
            assert!(
                (plan.objective - best).abs() < 2e-6 * plan.turnover
                    && plan.proven_bound <= best + 1e-7,
                "seed {seed}"
            );
        }
    }
}

#[test]
fn what_falls_short_is_named_with_both_numbers() {
    let market = Market {
        price: vec![0.1; 4],
        price_band: 0.0,
        price_budget: 0.0,
        net_kw: vec![1.0, 9.0, 1.0, 1.0],
        connection_kw: 5.0,
        gap: 1e-4,
    };
    let failure = |fleet: &Fleet| {
        FleetPlanner::new(fleet, Method::Auto)
            .plan(&market)
            .unwrap_err()
    };
    let mut fleet = Fleet {
        hours: 1.0,
        ..Fleet::default()
    };
    assert_eq!(
        failure(&fleet),
        Failure::Infeasible(Shortfall {
            limit: Limit::Connection,
            slot: 1,
            needed: 9.0,
            available: 5.0
        })
    );
    fleet.batteries.push(BatteryKind {
        battery: Battery {
            power_kw: 10.0,
            ..plain_battery(1.0)
        },
        count: 1,
    });
    let Failure::Infeasible(short) = failure(&fleet) else {
        panic!()
    };
    assert_eq!((short.slot, (short.needed * 1e6).round()), (1, 8e6));
    fleet.tanks.push(Tank {
        capacity_kwh: 3.0,
        power_kw: 1.5,
        keep: 1.0,
        draw_kw: vec![0.0, 0.0, 5.0, 0.0],
    });
    assert_eq!(
        failure(&fleet),
        Failure::Infeasible(Shortfall {
            limit: Limit::Tank(0),
            slot: 2,
            needed: 5.0,
            available: 4.5
        })
    );
}

#[test]
fn a_full_cycle_costs_what_the_paper_says() {
    let wear = Some(Wear::new(WearModel::CycleStart, 5135.7, 1.0, 1.759, 5));
    let battery = Battery {
        price: 3.3 * 500.0,
        wear,
        ..plain_battery(3.3)
    };
    assert!((battery.planned_wear_cost(&[3.3, 0.0, 0.0, 3.3]) - 0.32128).abs() < 1e-5);
}

#[test]
fn rainflow_counts_the_astm_example() {
    let cycles = rainflow(&[-2.0, 1.0, -3.0, 5.0, -1.0, 3.0, -4.0, 4.0, -2.0]);
    let count = |range: f64| {
        cycles
            .iter()
            .filter(|cycle| cycle.0 == range)
            .map(|cycle| cycle.1)
            .sum::<f64>()
    };
    assert_eq!(
        [3.0, 4.0, 6.0, 8.0, 9.0].map(count),
        [0.5, 1.5, 0.5, 1.0, 0.5]
    );
}

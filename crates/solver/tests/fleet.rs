//! The decomposition against HiGHS, and every plan against the physics.

mod common;

use common::audit::{audit_appliances, audit_battery, audit_tank};
use common::devices::{
    Rng, pick, plain_battery, random_appliances, random_battery, random_tank, seeded, series,
};
use common::paths::{FAST, GENERAL};
use rand::RngExt;
use wattfront_solver::fleet::{
    BatteryKind, Fleet, FleetPlan, FleetPlanner, Market, SharedSchedule, relaxed_bound,
};
use wattfront_solver::{Battery, Failure, Limit, Method, Shortfall, Tank, Wear, WearModel};

/// How far rounding may carry a bound past an objective, as a share of the turnover.
const ROUNDING: f64 = 1e-9;

fn random_fleet(rng: &mut Rng, slots: usize) -> Fleet {
    let hours = pick(rng, &[0.5, 1.0, 2.0]);
    Fleet {
        hours,
        batteries: (0..rng.random_range(1..3))
            .map(|_| BatteryKind {
                battery: random_battery(rng),
                count: rng.random_range(1..3),
            })
            .collect(),
        tanks: (0..rng.random_range(0..3))
            .map(|_| random_tank(rng, slots))
            .collect(),
        appliances: (0..rng.random_range(0..2))
            .map(|_| random_appliances(rng, slots, hours))
            .collect(),
    }
}

fn random_market(rng: &mut Rng, slots: usize) -> Market {
    let lowest_price = pick(rng, &[0.02, -0.2]);
    Market {
        price: series(rng, slots, lowest_price, 0.3),
        price_band: pick(rng, &[0.0, 0.1, 0.4]),
        price_budget: pick(rng, &[0.0, 1.5, 4.0, 99.0]),
        net_kw: series(rng, slots, -3.0, 6.0),
        connection_kw: pick(rng, &[f64::INFINITY, f64::INFINITY, 8.0]),
        gap: 1e-6,
    }
}

/// Asserts that `bound` is no more than the objective of `plan`, but for rounding.
#[track_caller]
fn assert_bounds(bound: f64, plan: &FleetPlan, seed: u64) {
    assert!(
        bound <= plan.objective + ROUNDING * plan.turnover + 1e-12,
        "seed {seed}: the bound {bound} is above the objective {}",
        plan.objective
    );
}

/// Asserts that every device can follow `plan`, and that its bid is their sum.
fn audit(fleet: &Fleet, market: &Market, plan: &FleetPlan) {
    let mut grid_kw = market.net_kw.clone();
    let mut add = |kw: &[f64], count: usize| {
        for (sum, kw) in grid_kw.iter_mut().zip(kw) {
            *sum += count as f64 * kw;
        }
    };
    for (kind, schedules) in fleet.batteries.iter().zip(&plan.batteries) {
        let scheduled: usize = schedules.iter().map(|shared| shared.count).sum();
        assert_eq!(scheduled, kind.count);
        for SharedSchedule { schedule, count } in schedules {
            audit_battery(&kind.battery, schedule, fleet.hours);
            let first_kwh = schedule.stored[0];
            assert!((first_kwh - schedule.stored[schedule.kw.len()]).abs() < 1e-5);
            if let Some(start_kwh) = kind.battery.start_kwh {
                assert!((first_kwh - start_kwh).abs() < 1e-6);
            }
            add(&schedule.kw, *count);
        }
    }
    for (tank, schedule) in fleet.tanks.iter().zip(&plan.tanks) {
        audit_tank(tank, schedule, fleet.hours);
        add(&schedule.kw, 1);
    }
    for (set, schedules) in fleet.appliances.iter().zip(&plan.appliances) {
        audit_appliances(set, schedules, fleet.hours);
        for schedule in schedules {
            add(&schedule.kw, 1);
        }
    }
    for (sum_kw, bid_kw) in grid_kw.iter().zip(&plan.grid_kw) {
        assert!((sum_kw - bid_kw).abs() < 1e-9);
        assert!(sum_kw.abs() < market.connection_kw + 1e-4);
    }
}

#[test]
fn the_fast_path_brackets_the_optimum_that_highs_finds() {
    let mut optimal_plans = 0;
    let mut fast_answers = 0;
    for seed in 0..120 {
        let rng = &mut seeded(seed);
        let fleet = random_fleet(rng, 6);
        let market = random_market(rng, 6);
        let mut planner = FleetPlanner::new(&fleet, Method::Auto);
        let mut oracle = FleetPlanner::new(&fleet, Method::Highs);
        let (fast, general) = match (planner.plan(&market), oracle.plan(&market)) {
            (Ok(fast), Ok(general)) => (fast, general),
            (Err(Failure::Infeasible(_)), Err(Failure::Infeasible(_))) => continue,
            other => panic!("seed {seed}: {other:?}"),
        };
        for plan in [&fast, &general] {
            audit(&fleet, &market, plan);
            assert_bounds(fast.proven_bound, plan, seed);
            assert_bounds(general.proven_bound, plan, seed);
        }
        let excess = fast.objective - general.objective;
        assert!(
            excess <= 5e-3 * general.turnover,
            "seed {seed}: dearer by {excess}"
        );
        optimal_plans += usize::from(excess <= 3e-6 * general.turnover);
        fast_answers += planner.path_counts().fast;
        assert_eq!(oracle.path_counts(), GENERAL);
    }
    assert!(
        optimal_plans >= 105,
        "only {optimal_plans} plans were optimal"
    );
    assert!(
        fast_answers >= 100,
        "the fast path gave only {fast_answers} plans"
    );
}

#[test]
fn the_dynamic_programme_is_exact_for_a_battery_alone() {
    for seed in 0..150 {
        let rng = &mut seeded(1000 + seed);
        let devices = random_fleet(rng, 10);
        // Nothing couples the batteries, so nine cost nine times what one does.
        let market = Market {
            price_budget: 0.0,
            connection_kw: f64::INFINITY,
            net_kw: vec![0.0; 10],
            ..random_market(rng, 10)
        };
        let [lone, nine] = [1, 9].map(|count| Fleet {
            hours: devices.hours,
            batteries: vec![BatteryKind {
                battery: devices.batteries[0].battery.clone(),
                count,
            }],
            ..Fleet::default()
        });
        let optimum = FleetPlanner::new(&lone, Method::Highs)
            .plan(&market)
            .unwrap();
        let mut planner = FleetPlanner::new(&nine, Method::Auto);
        let plan = planner.plan(&market).unwrap();
        assert_eq!(planner.path_counts(), FAST, "seed {seed}");
        let excess = plan.objective / 9.0 - optimum.objective;
        assert!(excess.abs() < 1e-5, "seed {seed}: dearer by {excess}");
        assert!(plan.proof().gap() < 1e-6, "seed {seed}");
        assert_bounds(plan.proven_bound, &plan, seed);
        assert_bounds(plan.proven_bound / 9.0, &optimum, seed);
    }
}

#[test]
fn many_tanks_reach_the_linear_optimum_in_a_series_of_markets() {
    let budgets = [0.0, 6.0, 12.5, 24.0, 3.0];
    for seed in 0..6 {
        let rng = &mut seeded(seed);
        let mut fleet = random_fleet(rng, 24);
        let mut market = Market {
            price_band: 0.3,
            connection_kw: 45.0,
            ..random_market(rng, 24)
        };
        fleet.hours = 1.0;
        fleet.batteries.clear();
        fleet.appliances.clear();
        fleet.tanks = (0..40).map(|_| random_tank(rng, 24)).collect();
        let mut planner = FleetPlanner::new(&fleet, Method::Auto);
        for budget in budgets {
            market.price_budget = budget;
            let plan = planner.plan(&market).unwrap();
            audit(&fleet, &market, &plan);
            let optimum = relaxed_bound(&fleet, &market).unwrap().unwrap();
            assert!(
                (plan.objective - optimum).abs() < 2e-6 * plan.turnover,
                "seed {seed}"
            );
            assert!(plan.proven_bound <= optimum + 1e-7, "seed {seed}");
            assert_bounds(plan.proven_bound, &plan, seed);
        }
        assert_eq!(planner.path_counts().fast, budgets.len(), "seed {seed}");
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
    let shortfall = |fleet: &Fleet| match FleetPlanner::new(fleet, Method::Auto).plan(&market) {
        Err(Failure::Infeasible(shortfall)) => shortfall,
        other => panic!("{other:?}"),
    };
    let mut fleet = Fleet {
        hours: 1.0,
        ..Fleet::default()
    };
    let connection = Shortfall {
        limit: Limit::Connection,
        slot: 1,
        needed: 9.0,
        available: 5.0,
    };
    assert_eq!(shortfall(&fleet), connection);

    let battery = Battery {
        power_kw: 10.0,
        ..plain_battery(1.0)
    };
    fleet.batteries.push(BatteryKind { battery, count: 1 });
    let shaved = shortfall(&fleet);
    assert_eq!(shaved.slot, 1);
    assert_eq!((shaved.needed * 1e6).round(), 8e6);

    fleet.tanks.push(Tank {
        capacity_kwh: 3.0,
        power_kw: 1.5,
        keep: 1.0,
        draw_kw: vec![0.0, 0.0, 5.0, 0.0],
    });
    let heat = Shortfall {
        limit: Limit::Tank(0),
        slot: 2,
        needed: 5.0,
        available: 4.5,
    };
    assert_eq!(shortfall(&fleet), heat);
}

#[test]
fn a_full_cycle_costs_what_the_paper_says() {
    let battery = Battery {
        price: 3.3 * 500.0,
        wear: Some(Wear::new(WearModel::CycleStart, 5135.7, 1.0, 1.759, 5)),
        ..plain_battery(3.3)
    };
    assert!((battery.planned_wear_cost(&[3.3, 0.0, 0.0, 3.3]) - 0.32128).abs() < 1e-5);
}

//! The kernel and the interior-point method against HiGHS, and small days with known answers.

mod common {
    pub mod audit;
    pub mod devices;
    pub mod paths;
    pub mod sites;
}

use common::devices::{pick, plain_battery, random_battery, seeded, series};
use common::paths::{FAST, GENERAL};
use common::sites::{
    Prices, Site, audit, day, each_slot, hourly_terms, import_charge, metered_kw, objective,
    peak_kw, random_site, sum_of_squares,
};
use wattfront_solver::site::{BatteryDay, Outlook, SiteDay, SitePlan, SitePlanner, SiteTerms};
use wattfront_solver::{Battery, Failure, Method, PathCounts, Wear, WearModel};

/// The slots of a random day.
const SLOTS: usize = 12;
/// Enough that a day is left with its gap, and not handed to HiGHS.
const MANY_SLOTS: usize = 26;

#[test]
fn the_kernel_and_highs_agree_on_cost_and_smoothness() {
    let windows = each_slot(SLOTS);
    let mut planner = SitePlanner::new(Method::Auto);
    let mut oracle = SitePlanner::new(Method::Highs);
    for seed in 0..600 {
        let rng = &mut seeded(seed);
        let mut battery = random_battery(rng);
        if !seed.is_multiple_of(10) {
            battery.wear = None;
        }
        let Site { terms, day } = random_site(rng, seed, &battery, &windows);
        let kernel_answers = planner.path_counts().fast;
        let (fast, general) = match (planner.plan(&terms, &day), oracle.plan(&terms, &day)) {
            (Ok(fast), Ok(general)) => (fast, general),
            (Err(Failure::Infeasible(_)), Err(Failure::Infeasible(_))) => continue,
            other => panic!("seed {seed}: {other:?}"),
        };
        audit(&terms, &day, &fast, seed);
        audit(&terms, &day, &general, seed);
        let [ours, theirs] = [&fast, &general].map(|plan| objective(&terms, &day, plan));
        assert!(
            (ours - theirs).abs() < 2e-5 * (1.0 + theirs.abs()),
            "seed {seed}: the cost is {ours} against {theirs}"
        );
        // Otherwise the cheapest plans can lie apart, and each method smooths the one that it found.
        let has_tried_all_starts =
            day.appliances.appliances.is_empty() || planner.path_counts().fast > kernel_answers;
        let is_convex = has_tried_all_starts
            && battery.wear.as_ref().map(Wear::model) != Some(WearModel::CycleStart)
            && (0..SLOTS).all(|t| 0.0 <= day.sell[t] && day.sell[t] <= day.buy[t]);
        let [ours, theirs] = [&fast, &general].map(|plan| sum_of_squares(&plan.batteries[0].kw));
        assert!(
            terms.flatten || !is_convex || ours <= theirs * 1.001 + 1e-4,
            "seed {seed}: Σ kW² is {ours} against {theirs}"
        );
    }
    // The other days have rainflow wear, tanks, variable duties, or a peak over costs that are not convex.
    let fast_answers = planner.path_counts().fast;
    assert!(
        fast_answers >= 297,
        "the kernel gave only {fast_answers} plans"
    );
    assert_eq!(oracle.path_counts().fast, 0);
}

#[test]
fn a_long_day_is_within_its_reported_gap_of_the_optimum() {
    let windows = each_slot(MANY_SLOTS);
    let mut planner = SitePlanner::new(Method::Auto);
    let mut oracle = SitePlanner::new(Method::Highs);
    let mut with_gap = 0;
    for seed in (0..100).filter(|seed| seed % 7 != 0) {
        let rng = &mut seeded(seed);
        let mut battery = random_battery(rng);
        if !seed.is_multiple_of(10) {
            battery.wear = None;
        }
        let second = Battery {
            wear: None,
            ..random_battery(rng)
        };
        let Site { mut terms, mut day } = random_site(rng, seed, &battery, &windows);
        if seed % 4 == 1 {
            let half_kwh = 0.5 * second.capacity_kwh;
            day.batteries.push(BatteryDay {
                battery: &second,
                start_kwh: half_kwh,
                end_kwh: half_kwh..=half_kwh,
            });
        }
        if seed % 5 < 2 {
            terms.charges.push(import_charge(0.4, 1.0));
            day.windows.push(&windows);
        }
        let (ours, best) = match (planner.plan(&terms, &day), oracle.plan(&terms, &day)) {
            (Ok(ours), Ok(best)) => (ours, best),
            (Err(Failure::Infeasible(_)), Err(Failure::Infeasible(_))) => continue,
            other => panic!("seed {seed}: {other:?}"),
        };
        audit(&terms, &day, &ours, seed);
        let [ours, best] = [&ours, &best].map(|plan| objective(&terms, &day, plan));
        let (excess, rounding) = (planner.excess(), 2e-5 * (1.0 + best.abs()));
        assert!(
            ours <= best + excess + rounding && ours >= best - 1e-4 * (1.0 + best.abs()),
            "seed {seed}: the cost is {ours} against {best}, with a gap of {excess}"
        );
        assert!(
            excess == 0.0
                || !terms
                    .charges
                    .iter()
                    .any(|charge| charge.export && terms.export_kw > 0.0),
            "seed {seed}"
        );
        with_gap += usize::from(excess > 0.0);
    }
    assert!(with_gap >= 5, "only {with_gap} days had a gap");
}

#[test]
fn two_charges_get_the_peaks_that_highs_finds() {
    let windows = each_slot(SLOTS);
    for seed in 0..60 {
        let rng = &mut seeded(seed);
        let battery = Battery {
            wear: None,
            ..random_battery(rng)
        };
        let charges = [pick(rng, &[0.2, 8.0]), pick(rng, &[0.3, 5.0])];
        let terms = hourly_terms(charges.map(|price| import_charge(price, 0.0)).into());
        let prices = Prices::both_ways(series(rng, SLOTS, 0.05, 0.3));
        let mut day = day(&battery, series(rng, SLOTS, 0.0, 6.0), prices);
        day.windows = vec![&windows, &windows[6..10]];
        let costs: Vec<f64> = plans_by_both_methods(&terms, &day, FAST)
            .iter()
            .map(|plan| {
                let kw = metered_kw(&terms, &day, plan);
                let demand = |charge: usize, kw: &[f64]| {
                    charges[charge] * peak_kw(&terms.charges[charge], kw)
                };
                objective(&hourly_terms(vec![]), &day, plan)
                    + demand(0, &kw)
                    + demand(1, &kw[6..10])
            })
            .collect();
        assert!((costs[0] - costs[1]).abs() < 1e-5, "seed {seed}: {costs:?}");
    }
}

#[test]
fn a_month_has_the_same_best_peak_on_both_paths() {
    let windows = each_slot(SLOTS);
    for seed in 0..40 {
        let rng = &mut seeded(seed);
        let battery = Battery {
            wear: None,
            ..random_battery(rng)
        };
        let terms = hourly_terms(vec![import_charge(pick(rng, &[0.5, 8.0]), 0.0)]);
        let mut days = Vec::new();
        for _ in 0..6 {
            let prices = Prices::both_ways(series(rng, SLOTS, 0.05, 0.3));
            days.push(SiteDay {
                windows: vec![&windows],
                ..day(&battery, series(rng, SLOTS, 0.0, 6.0), prices)
            });
        }
        let mut planner = SitePlanner::new(Method::Auto);
        let mut oracle = SitePlanner::new(Method::Highs);
        let fast = planner.best_peaks(&terms, &days).unwrap();
        let general = oracle.best_peaks(&terms, &days).unwrap();
        assert!(
            (fast[0] - general[0]).abs() < 1e-6,
            "seed {seed}: {fast:?} against {general:?}"
        );
        assert_eq!(planner.path_counts(), FAST, "seed {seed}");
        assert_eq!(oracle.path_counts(), GENERAL, "seed {seed}");
    }
}

/// The plan by each method. `auto_path` is the path that the automatic one must take.
#[track_caller]
fn plans_by_both_methods(terms: &SiteTerms, day: &SiteDay, auto_path: PathCounts) -> Vec<SitePlan> {
    let mut plans = Vec::new();
    for (method, path) in [(Method::Auto, auto_path), (Method::Highs, GENERAL)] {
        let mut planner = SitePlanner::new(method);
        plans.push(planner.plan(terms, day).unwrap());
        assert_eq!(planner.path_counts(), path, "{method:?}");
    }
    plans
}

#[track_caller]
fn assert_idle(plans: &[SitePlan]) {
    for plan in plans {
        assert!(plan.batteries[0].kw.iter().all(|&kw| kw == 0.0), "{plan:?}");
    }
}

#[test]
fn a_full_lossy_battery_earns_nothing_from_one_negative_slot() {
    let battery = Battery {
        charge_efficiency: 0.9,
        discharge_efficiency: 0.9,
        ..plain_battery(10.0)
    };
    let mut day = day(&battery, vec![0.0], Prices::both_ways(vec![-1.0]));
    day.batteries[0].start_kwh = 10.0;
    day.batteries[0].end_kwh = 10.0..=10.0;
    assert_idle(&plans_by_both_methods(&hourly_terms(vec![]), &day, FAST));
}

#[test]
fn a_flat_price_leaves_the_battery_idle_below_the_peak_so_far() {
    let battery = plain_battery(100.0);
    let windows = each_slot(4);
    let load_kw = vec![100.0, 450.0, 200.0, 100.0];
    let mut day = day(&battery, load_kw, Prices::both_ways(vec![0.1; 4]));
    assert_idle(&plans_by_both_methods(&hourly_terms(vec![]), &day, FAST));
    day.windows = vec![&windows];
    let terms = hourly_terms(vec![import_charge(10.0, 500.0)]);
    assert_idle(&plans_by_both_methods(&terms, &day, FAST));
}

#[test]
fn two_batteries_stay_idle_where_energy_is_free() {
    let battery = plain_battery(10.0);
    let mut day = day(
        &battery,
        vec![1.0, 4.0, 2.0],
        Prices::both_ways(vec![0.0; 3]),
    );
    day.batteries.push(day.batteries[0].clone());
    assert_idle(&plans_by_both_methods(&hourly_terms(vec![]), &day, GENERAL));
}

#[test]
fn a_small_battery_shaves_its_full_power_off_a_huge_load() {
    let battery = plain_battery(1000.0);
    let windows = each_slot(24);
    let terms = SiteTerms {
        export_kw: 0.0,
        ..hourly_terms(vec![import_charge(10.0, 0.0)])
    };
    let mut load_kw = vec![30_000.0; 24];
    load_kw[12] = 45_000.0;
    let prices = Prices {
        buy: vec![0.1; 24],
        sell: vec![0.0; 24],
    };
    let mut day = day(&battery, load_kw, prices);
    day.windows = vec![&windows];
    for plan in plans_by_both_methods(&terms, &day, FAST) {
        let peak_kw = peak_kw(&terms.charges[0], &metered_kw(&terms, &day, &plan));
        assert!((peak_kw - 44_500.0).abs() < 1e-4);
    }
}

#[test]
fn export_dearer_than_import_earns_only_through_the_battery() {
    let battery = plain_battery(2.0);
    let terms = hourly_terms(vec![]);
    let prices = Prices {
        buy: vec![6.0; 4],
        sell: vec![15.0; 4],
    };
    let day = day(&battery, vec![0.0; 4], prices);
    for plan in plans_by_both_methods(&terms, &day, FAST) {
        assert!((objective(&terms, &day, &plan) + 18.0).abs() < 1e-6);
    }
}

#[test]
fn a_stochastic_plan_hedges_the_future_that_it_fears() {
    let battery = plain_battery(4.0);
    let windows = each_slot(2);
    let mut day = day(&battery, vec![], Prices::both_ways(vec![0.1, 0.2]));
    day.windows = vec![&windows];
    day.outlooks = vec![Outlook::exact(vec![3.0, 3.0]); 20];
    day.outlooks[0] = Outlook::exact(vec![9.0, 3.0]);
    for (risk_weight, first_kw) in [(0.0, 2.0), (1.0, -2.0)] {
        let terms = SiteTerms {
            risk_weight,
            ..hourly_terms(vec![import_charge(1.0, 5.0)])
        };
        let plan = SitePlanner::new(Method::Auto).plan(&terms, &day).unwrap();
        assert_eq!(plan.batteries[0].kw[0].round(), first_kw);
    }
}

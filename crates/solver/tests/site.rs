//! The kernel against HiGHS, and small days with known answers.

mod common;

use std::ops::Range;

use common::audit::{audit_appliances, audit_battery, audit_tank};
use common::devices::{
    Rng, pick, plain_battery, random_appliances, random_battery, random_tank, seeded, series,
};
use common::paths::{FAST, GENERAL};
use rand::RngExt;
use wattfront_solver::site::{
    BatteryDay, Outlook, PeakCharge, SiteDay, SitePlan, SitePlanner, SiteTerms,
};
use wattfront_solver::{Battery, Failure, Method, PathCounts};

/// The slots of a random day.
const SLOTS: usize = 12;

/// Hourly slots, and no limit on the connection.
fn hourly_terms(charges: Vec<PeakCharge>) -> SiteTerms {
    SiteTerms {
        hours: 1.0,
        import_kw: f64::INFINITY,
        export_kw: f64::INFINITY,
        charges,
        flatten: false,
        risk_weight: 0.0,
    }
}

fn import_charge(price: f64, threshold_kw: f64) -> PeakCharge {
    PeakCharge {
        price,
        threshold_kw,
        rises: Vec::new(),
        import: true,
        export: false,
    }
}

fn each_slot(slots: usize) -> Vec<Range<usize>> {
    (0..slots).map(|t| t..t + 1).collect()
}

struct Prices {
    buy: Vec<f64>,
    sell: Vec<f64>,
}

impl Prices {
    fn both_ways(price: Vec<f64>) -> Self {
        Self {
            buy: price.clone(),
            sell: price,
        }
    }
}

/// A day that the battery begins and ends half full.
fn day(battery: &Battery, net_kw: Vec<f64>, prices: Prices) -> SiteDay<'_> {
    let half_kwh = 0.5 * battery.capacity_kwh;
    SiteDay {
        outlooks: vec![Outlook::exact(net_kw)],
        buy: prices.buy,
        sell: prices.sell,
        batteries: vec![BatteryDay {
            battery,
            start_kwh: half_kwh,
            end_kwh: half_kwh..=half_kwh,
        }],
        ..SiteDay::default()
    }
}

fn metered_kw(terms: &SiteTerms, day: &SiteDay, plan: &SitePlan) -> Vec<f64> {
    let schedules = plan
        .batteries
        .iter()
        .chain(&plan.tanks)
        .chain(&plan.appliances);
    let metered = |(t, net_kw): (usize, &f64)| {
        let draw_kw: f64 = schedules.clone().map(|schedule| schedule.kw[t]).sum();
        (net_kw + draw_kw).max(-terms.export_kw)
    };
    day.outlooks[0]
        .net_kw
        .iter()
        .enumerate()
        .map(metered)
        .collect()
}

fn peak_kw(charge: &PeakCharge, metered_kw: &[f64]) -> f64 {
    let seen = |&kw: &f64| if charge.export { kw.abs() } else { kw };
    metered_kw.iter().map(seen).fold(0.0, f64::max)
}

fn sum_of_squares(kw: &[f64]) -> f64 {
    kw.iter().map(|kw| kw * kw).sum()
}

fn objective(terms: &SiteTerms, day: &SiteDay, plan: &SitePlan) -> f64 {
    let metered_kw = metered_kw(terms, day, plan);
    if terms.flatten {
        return sum_of_squares(&metered_kw);
    }
    let mut cost = 0.0;
    for (t, &kw) in metered_kw.iter().enumerate() {
        let price = if kw > 0.0 { day.buy[t] } else { day.sell[t] };
        cost += kw * terms.hours * price;
    }
    for (BatteryDay { battery, .. }, schedule) in day.batteries.iter().zip(&plan.batteries) {
        cost += battery.planned_wear_cost(&schedule.stored);
    }
    for charge in &terms.charges {
        cost += charge.price * (peak_kw(charge, &metered_kw) - charge.threshold_kw).max(0.0);
    }
    cost
}

/// Asserts that every device can follow `plan`, and that the battery ends where it should.
fn audit(terms: &SiteTerms, day: &SiteDay, plan: &SitePlan, seed: u64) {
    let BatteryDay {
        battery, end_kwh, ..
    } = &day.batteries[0];
    audit_battery(battery, &plan.batteries[0], terms.hours);
    let allowed_kwh = end_kwh.start() - 1e-5..end_kwh.end() + 1e-5;
    assert!(
        allowed_kwh.contains(&plan.batteries[0].stored[SLOTS]),
        "seed {seed}"
    );
    audit_appliances(&day.appliances, &plan.appliances, terms.hours);
    for (tank, schedule) in day.tanks.iter().zip(&plan.tanks) {
        audit_tank(tank, schedule, terms.hours);
    }
}

/// Import prices that are sometimes negative, and often rounded so that they tie.
fn random_buy_prices(rng: &mut Rng) -> Vec<f64> {
    let lowest = pick(rng, &[0.05, 0.05, 0.05, -0.1]);
    let mut buy = series(rng, SLOTS, lowest, 0.3);
    if rng.random_bool(0.6) {
        for price in &mut buy {
            *price = (*price * 10.0).round() / 10.0;
        }
    }
    buy
}

fn random_terms(rng: &mut Rng, export_kw: f64) -> SiteTerms {
    let charge = PeakCharge {
        export: rng.random_bool(0.3),
        import: true,
        price: pick(rng, &[0.1, 0.7, 9.0]),
        threshold_kw: pick(rng, &[0.0, 4.0]),
        rises: Vec::new(),
    };
    SiteTerms {
        hours: pick(rng, &[0.25, 1.0]),
        charges: if rng.random_bool(0.7) {
            vec![charge]
        } else {
            vec![]
        },
        import_kw: pick(rng, &[f64::INFINITY, f64::INFINITY, 6.5]),
        export_kw,
        flatten: false,
        risk_weight: 0.0,
    }
}

struct Site<'a> {
    terms: SiteTerms,
    day: SiteDay<'a>,
}

/// The `seed` decides the rarer features, so that each is sure to turn up.
fn random_site<'a>(
    rng: &mut Rng,
    seed: u64,
    battery: &'a Battery,
    windows: &'a [Range<usize>],
) -> Site<'a> {
    let buy = random_buy_prices(rng);
    let export_kw = pick(rng, &[0.0, f64::INFINITY, f64::INFINITY]);
    let sell = pick(rng, &[&buy, &vec![0.0; SLOTS], &vec![0.15; SLOTS]]).clone();
    let mut terms = random_terms(rng, export_kw);
    // A lossy battery that exports is flattened only to a local optimum.
    terms.flatten =
        seed.is_multiple_of(7) && (battery.charge_efficiency == 1.0 || export_kw == 0.0);
    let mut day = day(battery, series(rng, SLOTS, -3.0, 6.0), Prices { buy, sell });
    day.windows = vec![windows; terms.charges.len()];
    if export_kw == 0.0 {
        let net_kw = &day.outlooks[0].net_kw;
        day.delivery_kw = Some(net_kw.iter().map(|kw| kw.max(0.3)).collect());
    }
    let half_kwh = day.batteries[0].start_kwh;
    let start_kwh = half_kwh * pick(rng, &[1.0, 1.0, 1.4]);
    day.batteries[0].start_kwh = start_kwh;
    day.batteries[0].end_kwh = half_kwh..=start_kwh;
    if seed.is_multiple_of(3) && !terms.flatten {
        day.appliances = random_appliances(rng, SLOTS, terms.hours);
    }
    if seed % 25 == 1 {
        day.tanks.push(random_tank(rng, SLOTS));
    }
    Site { terms, day }
}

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
        let [ours, theirs] = [&fast, &general].map(|plan| sum_of_squares(&plan.batteries[0].kw));
        assert!(
            terms.flatten || ours <= theirs * 1.001 + 1e-4,
            "seed {seed}: Σ kW² is {ours} against {theirs}"
        );
    }
    // The other days have wear, tanks, variable duties or costs that are not convex.
    let fast_answers = planner.path_counts().fast;
    assert!(
        fast_answers >= 297,
        "the kernel gave only {fast_answers} plans"
    );
    assert_eq!(oracle.path_counts().fast, 0);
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
    // Losses at a negative price are not convex, so the kernel must decline.
    assert_idle(&plans_by_both_methods(&hourly_terms(vec![]), &day, GENERAL));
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
    // Such prices are not convex, so the kernel must decline.
    for plan in plans_by_both_methods(&terms, &day, GENERAL) {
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

//! The single-store kernel against HiGHS, and small days with known answers.

mod common;

use std::ops::Range;

use common::*;
use rand::RngExt;
use wattfront_solver::site::*;
use wattfront_solver::*;

fn meter(hours: f64, export_kw: f64, charges: Vec<PeakCharge>) -> SiteTerms {
    SiteTerms {
        hours,
        import_kw: f64::INFINITY,
        export_kw,
        charges,
        flatten: false,
        risk_weight: 0.0,
    }
}

fn import_charge(price: f64, threshold_kw: f64) -> PeakCharge {
    PeakCharge {
        price,
        threshold_kw,
        import: true,
        export: false,
    }
}

fn each_slot(slots: usize) -> Vec<Range<usize>> {
    (0..slots).map(|t| t..t + 1).collect()
}

fn day<'a>(
    battery: &'a Battery,
    soc: f64,
    net: Vec<f64>,
    buy: Vec<f64>,
    sell: Vec<f64>,
) -> SiteDay<'a> {
    let level = soc * battery.capacity_kwh;
    let batteries = vec![BatteryDay {
        battery,
        start_kwh: level,
        end_kwh: level..=level,
    }];
    SiteDay {
        outlooks: vec![Outlook::exact(net)],
        buy,
        sell,
        batteries,
        ..SiteDay::default()
    }
}

fn metered(meter: &SiteTerms, day: &SiteDay, plan: &SitePlan) -> Vec<f64> {
    let devices = || {
        plan.batteries
            .iter()
            .chain(&plan.tanks)
            .chain(&plan.appliances)
    };
    let net = day.outlooks[0].net_kw.iter().enumerate();
    net.map(|(t, net)| {
        (net + devices().map(|schedule| schedule.kw[t]).sum::<f64>()).max(-meter.export_kw)
    })
    .collect()
}

/// (energy charge plus wear, the peak that the first charge sees)
fn score(meter: &SiteTerms, day: &SiteDay, plan: &SitePlan) -> (f64, f64) {
    let kw = metered(meter, day, plan);
    let energy: f64 = kw
        .iter()
        .enumerate()
        .map(|(t, kw)| kw * meter.hours * if *kw > 0.0 { day.buy[t] } else { day.sell[t] })
        .sum();
    let wear: f64 = day
        .batteries
        .iter()
        .zip(&plan.batteries)
        .map(|(store, s)| store.battery.planned_wear_cost(&s.stored))
        .sum();
    let both = meter.charges.first().is_some_and(|charge| charge.export);
    (
        energy + wear,
        kw.iter()
            .map(|kw| if both { kw.abs() } else { *kw })
            .fold(0.0, f64::max),
    )
}

fn objective(meter: &SiteTerms, day: &SiteDay, plan: &SitePlan) -> f64 {
    if meter.flatten {
        return metered(meter, day, plan).iter().map(|kw| kw * kw).sum();
    }
    let (cost, peak) = score(meter, day, plan);
    cost + meter.charges.first().map_or(0.0, |charge| {
        charge.price * (peak - charge.threshold_kw).max(0.0)
    })
}

#[test]
fn the_kernel_and_highs_agree_on_cost_and_smoothness() {
    let (slots, windows) = (12, each_slot(12));
    for seed in 0..600 {
        let rng = &mut seeded(seed);
        let battery = random_battery(rng, seed % 10 == 0);
        let lowest = pick(rng, &[0.05, 0.05, 0.05, -0.1]);
        let mut buy = series(rng, slots, lowest, 0.3);
        if rng.random_bool(0.6) {
            buy.iter_mut()
                .for_each(|price| *price = (*price * 10.0).round() / 10.0);
        }
        let export_kw = pick(rng, &[0.0, f64::INFINITY, f64::INFINITY]);
        let sell = pick(rng, &[&buy, &vec![0.0; slots], &vec![0.15; slots]]).clone();
        let charge = PeakCharge {
            export: rng.random_bool(0.3),
            ..import_charge(pick(rng, &[0.1, 0.7, 9.0]), pick(rng, &[0.0, 4.0]))
        };
        let mut meter = meter(
            pick(rng, &[0.25, 1.0]),
            export_kw,
            if rng.random_bool(0.7) {
                vec![charge]
            } else {
                vec![]
            },
        );
        meter.import_kw = pick(rng, &[f64::INFINITY, f64::INFINITY, 6.5]);
        meter.flatten = seed % 7 == 0 && (battery.charge_efficiency == 1.0 || export_kw == 0.0);
        let mut day = day(&battery, 0.5, series(rng, slots, -3.0, 6.0), buy, sell);
        day.windows = vec![&windows; meter.charges.len()];
        day.delivery_kw = (export_kw == 0.0).then(|| {
            day.outlooks[0]
                .net_kw
                .iter()
                .map(|kw| kw.max(0.3))
                .collect()
        });
        day.batteries[0].start_kwh *= pick(rng, &[1.0, 1.0, 1.4]);
        day.batteries[0].end_kwh = *day.batteries[0].end_kwh.start()..=day.batteries[0].start_kwh;
        if seed % 3 == 0 && !meter.flatten {
            day.appliances = random_appliances(rng, slots, meter.hours);
        }
        if seed % 25 == 1 {
            day.tanks.push(random_tank(rng, slots));
        }
        let [fast, general] =
            [Method::Auto, Method::Highs].map(|method| SitePlanner::new(method).plan(&meter, &day));
        let (fast, general) = match (fast, general) {
            (Ok(fast), Ok(general)) => (fast, general),
            (Err(Failure::Infeasible(_)), Err(Failure::Infeasible(_))) => continue,
            other => panic!("seed {seed}: {other:?}"),
        };
        for plan in [&fast, &general] {
            audit_battery(&battery, &plan.batteries[0], meter.hours);
            audit_appliances(&day.appliances, &plan.appliances, meter.hours);
            day.tanks
                .iter()
                .zip(&plan.tanks)
                .for_each(|(tank, schedule)| audit_tank(tank, schedule, meter.hours));
            let (low, high) = day.batteries[0].end_kwh.clone().into_inner();
            assert!(
                (low - 1e-5..high + 1e-5).contains(&plan.batteries[0].stored[slots]),
                "seed {seed}"
            );
        }
        let (ours, theirs) = (
            objective(&meter, &day, &fast),
            objective(&meter, &day, &general),
        );
        assert!(
            (ours - theirs).abs() < 2e-5 * (1.0 + theirs.abs()),
            "seed {seed}: {ours} against {theirs}"
        );
        let squares = |plan: &SitePlan| plan.batteries[0].kw.iter().map(|kw| kw * kw).sum::<f64>();
        assert!(
            meter.flatten || squares(&fast) <= squares(&general) * 1.001 + 1e-4,
            "seed {seed}: {} {}",
            squares(&fast),
            squares(&general)
        );
    }
}

#[test]
fn a_month_has_the_same_best_peak_on_both_paths() {
    let windows = each_slot(12);
    for seed in 0..40 {
        let rng = &mut seeded(seed);
        let battery = random_battery(rng, false);
        let meter = meter(
            1.0,
            f64::INFINITY,
            vec![import_charge(pick(rng, &[0.5, 8.0]), 0.0)],
        );
        let mut random_day = |_| {
            let buy = series(rng, 12, 0.05, 0.3);
            SiteDay {
                windows: vec![&windows],
                ..day(&battery, 0.5, series(rng, 12, 0.0, 6.0), buy.clone(), buy)
            }
        };
        let days: Vec<SiteDay> = (0..6).map(&mut random_day).collect();
        let [fast, general] = [Method::Auto, Method::Highs]
            .map(|method| SitePlanner::new(method).best_peaks(&meter, &days).unwrap());
        assert!(
            (fast[0] - general[0]).abs() < 1e-6,
            "seed {seed}: {fast:?} against {general:?}"
        );
    }
}

fn on_both_paths(meter: &SiteTerms, day: &SiteDay, check: impl Fn(&SitePlan)) {
    [Method::Auto, Method::Highs]
        .into_iter()
        .for_each(|method| check(&SitePlanner::new(method).plan(meter, day).unwrap()));
}

fn assert_idle(plan: &SitePlan) {
    assert!(plan.batteries[0].kw.iter().all(|kw| *kw == 0.0), "{plan:?}");
}

#[test]
fn a_full_lossy_battery_earns_nothing_from_one_negative_slot() {
    let battery = Battery {
        charge_efficiency: 0.9,
        discharge_efficiency: 0.9,
        ..plain_battery(10.0)
    };
    on_both_paths(
        &meter(1.0, f64::INFINITY, vec![]),
        &day(&battery, 1.0, vec![0.0], vec![-1.0], vec![-1.0]),
        assert_idle,
    );
}

#[test]
fn a_flat_price_leaves_the_battery_idle_below_the_peak_so_far() {
    let (battery, windows) = (plain_battery(100.0), each_slot(4));
    let mut day = day(
        &battery,
        0.5,
        vec![100.0, 450.0, 200.0, 100.0],
        vec![0.1; 4],
        vec![0.1; 4],
    );
    on_both_paths(&meter(1.0, f64::INFINITY, vec![]), &day, assert_idle);
    day.windows = vec![&windows];
    on_both_paths(
        &meter(1.0, f64::INFINITY, vec![import_charge(10.0, 500.0)]),
        &day,
        assert_idle,
    );
}

#[test]
fn a_small_battery_shaves_its_full_power_off_a_huge_load() {
    let (battery, windows, meter) = (
        plain_battery(1000.0),
        each_slot(24),
        meter(1.0, 0.0, vec![import_charge(10.0, 0.0)]),
    );
    let load = (0..24)
        .map(|t| if t == 12 { 45_000.0 } else { 30_000.0 })
        .collect();
    let day = SiteDay {
        windows: vec![&windows],
        ..day(&battery, 0.5, load, vec![0.1; 24], vec![0.0; 24])
    };
    on_both_paths(&meter, &day, |plan| {
        assert!((score(&meter, &day, plan).1 - 44_500.0).abs() < 1e-4)
    });
}

#[test]
fn export_dearer_than_import_earns_only_through_the_battery() {
    let (battery, meter) = (plain_battery(2.0), meter(1.0, f64::INFINITY, vec![]));
    let day = day(&battery, 0.5, vec![0.0; 4], vec![6.0; 4], vec![15.0; 4]);
    on_both_paths(&meter, &day, |plan| {
        assert!((objective(&meter, &day, plan) + 18.0).abs() < 1e-6)
    });
}

#[test]
fn a_stochastic_plan_hedges_the_future_that_it_fears() {
    let (battery, windows) = (plain_battery(4.0), each_slot(2));
    let mut day = SiteDay {
        windows: vec![&windows],
        ..day(&battery, 0.5, vec![], vec![0.1, 0.2], vec![0.1, 0.2])
    };
    day.outlooks = (0..20)
        .map(|i| Outlook::exact(vec![if i == 0 { 9.0 } else { 3.0 }, 3.0]))
        .collect();
    let first_kw = |risk_weight: f64| {
        let meter = SiteTerms {
            risk_weight,
            ..meter(1.0, f64::INFINITY, vec![import_charge(1.0, 5.0)])
        };
        SitePlanner::new(Method::Auto)
            .plan(&meter, &day)
            .unwrap()
            .batteries[0]
            .kw[0]
            .round()
    };
    assert_eq!([first_kw(0.0), first_kw(1.0)], [2.0, -2.0]);
}

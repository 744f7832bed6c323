//! `plan = "adaptive"`: what it may know, and what it reaches where the best is known by hand.

use rand::RngExt;
use wattfront_data::synthetic::stream;

use crate::support::{Row, Scratch, Slots, TARIFF, assert_near, numbers, of_policy};

/// Its period is the last week of January and the first of February.
const SITE: &str = r#"format = 1
timezone = "UTC"
period.from = 2025-01-25
data.load = { file = "load.csv", unit = "kW" }
forecast.method = "last-week"
tariff.energy = [{ price = 0.3 }, { price = 0.1, hours = [21, 24] }]
battery.a = { capacity_kwh = 10, power_kw = 5, soc_start = 0 }
policy.adaptive.plan = "adaptive"
"#;

const DAYS: usize = 38;
const DAYS_BEFORE_THE_PERIOD: usize = 24;

const YARDSTICKS: [&str; 3] = [
    "policy.idle.plan=none",
    "policy.optimum={ plan = 'perfect', horizon = 'period' }",
    "front.baseline=idle",
];

fn write_hours(scratch: &Scratch, name: &str, mut value: impl FnMut(usize) -> f64) {
    let slots = Slots::hourly("2025-01-01T00:00Z", DAYS);
    scratch.series(name, "site", slots, |slot, _| value(slot).to_string());
}

/// The adaptive point of [`SITE`], whose load is given by the hour of the day.
fn controlled(load_kw: fn(usize) -> f64, overrides: &[&str]) -> Row {
    let scratch = Scratch::new();
    write_hours(&scratch, "load.csv", |slot| load_kw(slot % 24));
    let points = scratch.run(SITE, &[&YARDSTICKS, overrides].concat());
    of_policy(&points, "adaptive").clone()
}

/// 2 kW, but 6 kW from 10 to 12 h and 5 kW from 18 to 19 h.
fn two_humps_kw(hour: usize) -> f64 {
    match hour {
        10 | 11 => 6.0,
        18 => 5.0,
        _ => 2.0,
    }
}

#[test]
fn cheap_power_before_midnight_is_used_the_next_day() {
    // A day costs 6.60 without the battery, which saves 2.00 on each day but the first.
    let cost = controlled(|_| 1.0, &[]).number("cost_actual");
    assert!((cost - (14.0 * 6.6 - 13.0 * 2.0)).abs() < 0.05, "{cost}");
}

#[test]
fn a_day_that_repeats_is_run_nearly_as_well_as_with_foresight() {
    let on_peak = "{ price = 8, hours = [17, 21] }";
    let three =
        format!("tariff.demand=[{{ price = 10 }}, {on_peak}, {{ price = 3, hours = [9, 13] }}]");
    let two = format!("tariff.demand=[{{ price = 10 }}, {on_peak}]");
    let wear =
        |model| format!("battery.a.wear={{ model = '{model}', cycles = 4000, exponent = 1.7 }}");
    let priced = "battery.a.cost_per_kwh=500";
    let cases: [&[&str]; 12] = [
        &["tariff.demand=[{ price = 10 }]"],
        &["tariff.demand=[{ price = 10, window_minutes = 120 }]"],
        &["tariff.demand=[{ price = 10, ratchet = { lookback = 11, floor_kw = 4 } }]"],
        &[&two],
        &[&three],
        &["tariff.connection_kw=4"],
        &["tariff.export=0.2"],
        &["tariff.energy.1.price=-0.1", "battery.a.efficiency=0.9"],
        &["battery.b={ capacity_kwh = 3, power_kw = 4, soc_start = 0 }"],
        &[priced, &wear("rainflow")],
        &[priced, &wear("density")],
        &[priced, &wear("cycle-start")],
    ];
    for overrides in cases {
        let scratch = Scratch::new();
        write_hours(&scratch, "load.csv", |slot| two_humps_kw(slot % 24));
        // Without a battery the connection is overloaded, so the saving is over a wider one's bill.
        let point = |policy: &str, overrides: &[&str]| {
            let study = SITE.replace("plan = \"adaptive\"", policy);
            scratch.run(&study, overrides).remove(0)
        };
        let wider = [overrides, &["tariff.connection_kw=99"]].concat();
        let idle = point("plan = 'none'", &wider).number("cost_actual");
        let adaptive = point("plan = 'adaptive'", overrides).number("cost_actual");
        let optimum = "plan = 'perfect'\npolicy.adaptive.horizon = 'period'";
        let least = point(optimum, overrides).number("bound");
        let share = (idle - adaptive) / (idle - least);
        // The table knows no windows, so a window's first slot cannot count on a quiet second.
        let least_share = if overrides[0].contains("window") {
            0.9
        } else {
            0.93
        };
        assert!(
            (least_share..1.000001).contains(&share),
            "{overrides:?}: {share}"
        );
    }
}

#[test]
fn wear_that_is_dearer_than_the_spread_is_not_spent() {
    for model in ["rainflow", "density", "cycle-start"] {
        let wear = format!("battery.a.wear={{ model = '{model}', cycles = 1000, exponent = 1 }}");
        let worn = [wear.as_str(), "battery.a.cost_per_kwh=1000"];
        assert_eq!(controlled(|_| 1.0, &worn).number("discharge_kwh"), 0.0);
        let careless = [worn[0], worn[1], "policy.adaptive.ignore_wear=true"];
        assert_near(
            controlled(|_| 1.0, &careless).number("discharge_kwh"),
            130.0,
        );
    }
}

#[test]
fn with_nothing_to_gain_it_costs_what_no_battery_does() {
    let demand = "tariff.demand=[{ price = 10 }]";
    type Load = fn(usize) -> f64;
    let cases: [(Load, &[&str], f64); 5] = [
        (|_| 0.0, &[demand], 0.0),
        (|_| 1.0, &["tariff.energy=0.3", demand], 14.0 * 7.2 + 20.0),
        (|_| 1.0, &["tariff.energy=0"], 0.0),
        (|_| 1.0, &["battery.a.capacity_kwh=0"], 14.0 * 6.6),
        (|_| 1.0, &["battery.a.power_kw=0"], 14.0 * 6.6),
    ];
    for (load_kw, overrides, cost) in cases {
        let replayed = [overrides, &["replay.samples=3"]].concat();
        let point = controlled(load_kw, &replayed);
        assert_near(point.number("cost_actual"), cost);
        assert_near(point.number("cost_mean"), cost);
    }
}

#[test]
fn too_little_history_is_named() {
    let scratch = Scratch::new();
    write_hours(&scratch, "load.csv", |_| 1.0);
    let ended = scratch.try_run(SITE, &["period.from=2025-01-02"]);
    ended.expect(2, &["history"]);
}

#[test]
fn changing_the_future_changes_no_past_action() {
    let extras = [
        "tariff.export=0.05",
        "tariff.demand=[{ price = 5, ratchet = { lookback = 3 } }, { price = 2, hours = [8, 20] }]",
        "water_heater.tank={ capacity_kwh = 4, power_kw = 3 }",
        "appliance.washer={ power_kw = 1, hours = 2 }",
        "battery.b={ capacity_kwh = 3, power_kw = 3, efficiency = 0.9 }",
        "forecast.method=holt-winters",
    ];
    for seed in 0..8 {
        let random = &mut stream(&[seed]);
        let mut overrides = vec![
            "data.pv={ file = 'pv.csv', unit = 'kW' }",
            "data.hot_water={ file = 'water.csv', unit = 'kW' }",
            "tariff.energy={ file = 'price.csv', unit = 'per kWh' }",
            "output.plans=true",
        ];
        overrides.extend(extras.iter().filter(|_| random.random_bool(0.5)));
        let now = random.random_range(24 * (DAYS_BEFORE_THE_PERIOD + 1)..24 * (DAYS - 1));

        // Each day's prices are out as it begins.
        let actions = |factor: f64| {
            let scratch = Scratch::new();
            let series = &mut stream(&[seed, 1]);
            for (name, highest, unknown_from) in [
                ("load.csv", 3.0, now),
                ("pv.csv", 2.0, now),
                ("water.csv", 0.5, now),
                ("price.csv", 0.4, now.next_multiple_of(24)),
            ] {
                write_hours(&scratch, name, |slot| {
                    series.random_range(0.0..highest)
                        * if slot < unknown_from { 1.0 } else { factor }
                });
            }
            scratch.run(SITE, &overrides);
            numbers(&scratch.table("traces"), "battery_kw")
        };
        let (plain_kw, changed_kw) = (actions(1.0), actions(2.5));
        let past = now - 24 * DAYS_BEFORE_THE_PERIOD;
        assert!(plain_kw[..past].iter().any(|&kw| kw != 0.0));
        assert_eq!(plain_kw[..past], changed_kw[..past], "{overrides:?}");
        assert_ne!(plain_kw[past..], changed_kw[past..]);
    }
}

#[test]
fn a_future_that_is_the_measured_one_costs_what_that_did() {
    // A day that repeats is forecast without error, so every sample is that day.
    let demand = "tariff.demand=[{ price = 10, ratchet = { lookback = 1 } }]";
    for warm_up in [
        "period.score_from=2025-01-25",
        "period.score_from=2025-01-29",
    ] {
        let point = controlled(two_humps_kw, &[demand, warm_up, "replay.samples=33"]);
        assert_near(point.number("cost_mean"), point.number("cost_actual"));
    }
}

#[test]
fn its_replay_is_the_same_on_any_threads() {
    let scratch = Scratch::new();
    scratch.write("study.toml", TARIFF);
    let overrides = [
        "policy.plain.plan=adaptive",
        "period.to=2025-03-10",
        "replay.samples=70",
    ];
    for threads in ["1", "3"] {
        let run = [
            "run",
            "study.toml",
            "--no-figures",
            "--out",
            threads,
            "--threads",
            threads,
        ];
        scratch.wattfront_with(&run, &overrides).succeeds();
    }
    assert!(scratch.have_same_tables("1", "3"));
}

#[test]
fn a_steady_load_is_not_given_a_peak_that_does_not_pay() {
    // Each kW more in the three cheap hours saves 0.60 a night, on at most 13 nights in two months.
    let under = |price: u32| {
        controlled(
            |_| 2.0,
            &[&format!("tariff.demand=[{{ price = {price} }}]")],
        )
    };
    assert!(under(2).number("share_of_possible") > 0.7);
    assert!(under(20).number("peak_kw") < 2.01);
}

#[test]
fn a_battery_whose_losses_pass_the_spread_is_left_idle() {
    let prices = "tariff.energy.1.price=0.2";
    let poor = "battery.b={ capacity_kwh = 30, power_kw = 5, efficiency = 0.6, soc_start = 0 }";
    let alone = controlled(|_| 2.0, &[prices]).number("cost_actual");
    let beside = controlled(|_| 2.0, &[prices, poor]).number("cost_actual");
    // The good battery's 10 kWh lie between two of the pool's levels, which costs a little.
    assert!(beside < 1.01 * alone, "{beside}, {alone}");
}

#[test]
fn under_one_price_it_keeps_what_it_began_with() {
    let battery =
        "battery.a={ capacity_kwh = 100, power_kw = 50, efficiency = 0.9, soc_start = 1 }";
    let point = controlled(|_| 1.0, &["tariff.energy=0.3", battery]);
    assert_near(point.number("cost_actual"), 14.0 * 7.2);
}

#[test]
fn a_holdout_stepped_beside_the_replay_is_the_one_stepped_after_it() {
    let scratch = Scratch::new();
    write_hours(&scratch, "load.csv", |slot| {
        1.0 + (slot * 7 % 11) as f64 / 4.0
    });
    let replay = "replay={ samples = 70, errors = 'normal', error_sd = 0.3 }";
    let alone = scratch.run(SITE, &[replay]).remove(0);
    // With a second size the policy is no longer sure to be featured at either.
    let sizes = r#"sweep={ "policy.adaptive.capacity_kwh" = [10, 1] }"#;
    let swept = scratch.run(SITE, &[replay, sizes]).remove(0);
    for column in ["cost_mean", "holdout_cost_mean", "holdout_cost_sd"] {
        assert_eq!(alone.number(column), swept.number(column), "{column}");
    }
    assert_ne!(alone.number("holdout_cost_mean"), alone.number("cost_mean"));
}

#[test]
fn a_replayed_policy_may_also_be_run_without_its_batteries() {
    let keys = [
        "replay={ samples = 10, errors = 'normal', error_sd = 0.1 }",
        "economics={ years = 5, discount_rate = 0, baseline = 'idle' }",
        "battery.a.fade_per_year=0.01",
    ];
    // Without the battery it saves nothing, so all of the saving is the battery's.
    let point = controlled(|_| 1.0, &keys);
    assert_near(
        point.number("battery_saving"),
        point.number("annual_saving"),
    );
}

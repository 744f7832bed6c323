//! What a plan may know of its own day, and what the replay makes of the rest.

use rand::RngExt;
use wattfront_data::synthetic::stream;

use crate::support::{EVENING, Scratch, Slots, assert_near, numbers, of_policy, site_under};

const DAYS: usize = 30;

const SITE: &str = r#"format = 1
timezone = "UTC"
period = { from = 2025-01-29, to = 2025-01-30 }
data.load = { file = "load.csv", unit = "kW", gaps = "interpolate" }
data.pv = { file = "pv.csv", unit = "kW" }
data.hot_water = { file = "water.csv", unit = "kW" }
battery.b = { capacity_kwh = 4, power_kw = 2 }
water_heater.tank = { capacity_kwh = 6, power_kw = 3 }
appliance.washer = { power_kw = 1, hours = 2, window = [8, 16] }
policy.idle.plan = "none"
policy.plain.plan = "forecast"
policy.careful.plan = "robust"
policy.sampled = { plan = "stochastic", scenarios = 10 }
replay.samples = 8
output.plans = true
"#;

const MARKET: &str = r#"[market]
price = { file = "price.csv", unit = "per kWh", gaps = "interpolate" }
price_forecast = "last-week"
shortage = { file = "shortage.csv", unit = "per kWh" }
surplus = { file = "surplus.csv", unit = "per kWh" }
"#;

const TARIFF: &str = "[tariff]\nenergy = 0.2\nexport = 0.02\ndemand = [{ price = 5 }]\n";

/// Each input with its highest value. Those of a tariff come first.
const INPUTS: [(&str, f64); 6] = [
    ("load", 2.0),
    ("pv", 1.2),
    ("water", 0.4),
    ("price", 0.2),
    ("shortage", 0.4),
    ("surplus", 0.1),
];

/// Random inputs, of which the one that is `changed` differs on the last day. The load and the price
/// have a gap through the evening before.
fn with_inputs(seed: u64, changed: Option<&str>) -> Scratch {
    let scratch = Scratch::new();
    let random = &mut stream(&[seed]);
    for (name, highest) in INPUTS {
        scratch.series(
            &format!("{name}.csv"),
            "site",
            Slots::hourly("2025-01-01T00:00Z", DAYS),
            |slot, _| {
                let value: f64 = random.random_range(0.0..highest);
                let hours_to_go = (24 * (DAYS - 1)).saturating_sub(slot);
                match hours_to_go {
                    0 if changed == Some(name) => (2.0 * (highest - value)).to_string(),
                    1..6 if ["load", "price"].contains(&name) => String::new(),
                    _ => value.to_string(),
                }
            },
        );
    }
    scratch
}

#[test]
fn no_unknown_input_of_a_day_changes_a_plan_for_it() {
    for (seed, (prices, inputs)) in (0..).zip([(MARKET, &INPUTS[..]), (TARIFF, &INPUTS[..3])]) {
        let run = |changed| {
            let scratch = with_inputs(seed, changed);
            let costs = numbers(&scratch.run(&format!("{SITE}{prices}"), &[]), "cost_actual");
            (numbers(&scratch.table("plans"), "kw"), costs)
        };
        let (plans_kw, costs) = run(None);
        for (name, _) in inputs {
            let (changed_kw, changed_costs) = run(Some(name));
            assert_eq!(changed_kw, plans_kw, "{name}");
            assert_ne!(changed_costs, costs, "{name}");
        }
    }
}

#[test]
fn the_replay_carries_the_errors_of_the_price_forecast() {
    // The price swings between 0.1 and 0.3 from day to day, so last week's is always 0.2 off.
    let scratch = Scratch::new();
    let slots = || Slots::hourly("2025-01-01T00:00Z", DAYS);
    scratch.series("load.csv", "site", slots(), |_, _| "1".into());
    scratch.series("price.csv", "price", slots(), |slot, _| {
        ["0.1", "0.3"][slot / 24 % 2].into()
    });
    let market = "[market]\nprice = { file = 'price.csv', unit = 'per kWh' }\nprice_forecast = 'last-week'\nprice_band = 0";
    let study = site_under("").replace("[tariff]", market);
    let point = &scratch.run(&study, &["period.days=[2025-01-30]"])[0];
    assert_near(point.number("cost_p05"), 24.0 * -0.1);
    assert_near(point.number("cost_p95"), 24.0 * 0.3);
}

#[test]
fn a_market_of_only_perfect_plans_needs_no_history() {
    let scratch = Scratch::new();
    for (name, value) in [("load.csv", "1"), ("price.csv", "0.1")] {
        scratch.series(
            name,
            "site",
            Slots::hourly("2025-01-01T00:00Z", 1),
            |_, _| value.into(),
        );
    }
    let study = site_under("").replace(
        "[tariff]",
        "market.price = { file = 'price.csv', unit = 'per kWh' }",
    );
    scratch
        .try_run(&study, &["policy.idle.plan=perfect"])
        .expect(0, &["too little history"]);
    assert_near(scratch.table("points")[0].number("cost_actual"), 2.4);
}

#[test]
fn heat_that_is_not_delivered_is_reported_under_a_tariff() {
    // The usual 5 kWh at 7 h need the full tank and the heater. On the last day 8 are drawn.
    let scratch = Scratch::new();
    let slots = || Slots::hourly("2025-01-01T00:00Z", 9);
    scratch.series("load.csv", "site", slots(), |_, _| "0.2".into());
    scratch.series("water.csv", "site", slots(), |slot, _| {
        match slot {
            199 => "8",
            _ if slot % 24 == 7 => "5",
            _ => "0",
        }
        .into()
    });
    let keys = [
        "data.hot_water={ file = 'water.csv', unit = 'kW' }",
        "water_heater.tank={ capacity_kwh = 4, power_kw = 1 }",
        "forecast.method=last-week",
        "policy.run.plan=forecast",
    ];
    assert_near(
        of_policy(&scratch.run(EVENING, &keys), "run").number("unmet_heat_kwh"),
        3.0,
    );
}

#[test]
fn demand_windows_keep_to_the_clock_when_it_changes() {
    let study = site_under("energy = 0\ndemand = [{ price = 1, window_minutes = 120 }]");
    // The last hour of each of these days in Paris has 10 kW, which is 5 over the window from 22 h.
    for (midnight, hours) in [("2025-10-25T22:00Z", 25), ("2025-03-29T23:00Z", 23)] {
        let scratch = Scratch::new();
        scratch.series("load.csv", "site", Slots::hourly(midnight, 3), |slot, _| {
            if slot + 1 == hours { "10" } else { "0" }.into()
        });
        assert_near(
            scratch.run(&study, &["timezone=Europe/Paris"])[0].number("demand_charge"),
            5.0,
        );
    }
}

#[test]
fn a_time_zone_that_the_stamps_overrule_is_pointed_out() {
    let scratch = Scratch::new();
    scratch.series(
        "load.csv",
        "site",
        Slots::hourly("2025-01-01T00:00Z", 2),
        |_, _| "1".into(),
    );
    let study = site_under("energy = 0.1");
    scratch
        .try_run(&study, &["data.load.timezone=Asia/Seoul"])
        .expect(0, &["`timezone` has no effect"]);
    assert!(
        !scratch
            .try_run(&study, &["data.load.timezone=UTC"])
            .stderr
            .contains("timezone")
    );
}

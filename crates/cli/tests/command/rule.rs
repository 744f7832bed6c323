//! The self-consumption rule, and what any battery that carries its level over midnight owes.

use crate::support::{Scratch, Slots, TARIFF, assert_near, numbers, of_policy, rows_where};

const HOME: &str = r#"format = 1
timezone = "UTC"
data.load = { file = "load.csv", unit = "kW" }
data.pv = { file = "pv.csv", unit = "kW" }
tariff = { energy = 0.3, export = 0.1 }
battery.home = { capacity_kwh = 10, power_kw = 5, soc_start = 0 }
policy.idle.plan = "none"
policy.rule.plan = "self-consumption"
"#;

/// Days of hours from 1 June, with the load and the PV in each slot.
fn home(days: usize, load_kw: fn(usize) -> f64, pv_kw: fn(usize) -> f64) -> Scratch {
    let scratch = Scratch::new();
    let slots = Slots::hourly("2025-06-01T00:00Z", days);
    scratch.series("load.csv", "site", slots, |slot, _| {
        load_kw(slot).to_string()
    });
    scratch.series("pv.csv", "site", slots, |slot, _| pv_kw(slot).to_string());
    scratch
}

/// 10 kWh of PV around the first noon, and 8 kWh of load early on the second day.
fn sun_then_load() -> Scratch {
    home(
        2,
        |slot| if (26..30).contains(&slot) { 2.0 } else { 0.0 },
        |slot| if (11..13).contains(&slot) { 5.0 } else { 0.0 },
    )
}

#[test]
fn surplus_is_kept_over_midnight_and_plans_show_what_happened() {
    let scratch = sun_then_load();
    let points = scratch.run(HOME, &["battery.home.efficiency=0.8", "output.plans=true"]);
    // 8 kWh are stored and 6.4 come back, which leaves 1.6 to buy.
    let rule = of_policy(&points, "rule");
    assert_near(rule.number("cost_actual"), 1.6 * 0.3);
    assert_near(of_policy(&points, "idle").number("cost_actual"), 2.4 - 1.0);

    let of_rule = |table: &str| rows_where(&scratch.table(table), "point", rule.text("point"));
    let battery = rows_where(&of_rule("plans"), "item", "battery.home@site");
    let grid = rows_where(&of_rule("plans"), "item", "grid");
    assert_near(battery[11].number("kw"), 5.0);
    assert_near(battery[24].number("stored_kwh"), 8.0);
    assert_near(battery[29].number("kw"), -0.4);
    assert_near(grid[11].number("kw"), 0.0);
    assert_near(grid[29].number("kw"), 1.6);
    assert_near(of_rule("days")[1].number("discharge_kwh"), 6.4);
    assert_near(of_rule("traces")[29].number("battery_kw"), -0.4);
}

#[test]
fn wear_is_counted_across_midnight() {
    // The level goes from 0 to 10 and down to 2, and a cycle of depth d costs 10·d².
    for (model, wear_cost) in [
        ("rainflow", 0.5 * 10.0 + 0.5 * 6.4),
        ("cycle-start", 10.0),
        ("density", 0.5 * 10.0 + 0.5 * 6.4),
    ] {
        let wear = format!("battery.home.wear={{ model = '{model}', cycles = 100, exponent = 2 }}");
        let points = sun_then_load().run(HOME, &[&wear, "battery.home.cost_per_kwh=100"]);
        assert_near(of_policy(&points, "rule").number("wear_cost"), wear_cost);
    }
}

#[test]
fn the_first_charge_is_no_saving_in_the_period_or_in_the_year() {
    // The rule spends 5 kWh at 0.30, and owes them at the highest price, 0.50.
    let overrides = [
        "battery.home.soc_start=0.5",
        "tariff.energy=[{ price = 0.3 }, { price = 0.5, hours = [23, 24] }]",
        "economics={ years = 10, discount_rate = 0, baseline = 'idle' }",
    ];
    let points = home(2, |_| 1.0, |_| 0.0).run(HOME, &overrides);
    let rule = of_policy(&points, "rule");
    assert_near(rule.number("bill"), 14.8 - 1.5);
    assert_near(rule.number("stored_value"), 2.5);
    assert_near(rule.number("cost_actual"), 15.8);
    assert_near(rule.number("annual_saving"), -365.0 / 2.0);
    assert_eq!(of_policy(&points, "idle").number("stored_value"), 0.0);
}

#[test]
fn what_is_owed_is_counted_from_the_first_scored_day() {
    // The warm-up fills the battery for nothing, and the scored day takes 8 kWh of that.
    let points = sun_then_load().run(HOME, &["period.score_from=2025-06-02"]);
    let rule = of_policy(&points, "rule");
    assert_near(rule.number("bill"), 0.0);
    assert_near(rule.number("stored_value"), 2.4);
}

#[test]
fn each_sample_owes_for_itself() {
    let scratch = Scratch::new();
    let overrides = [
        "policy.plain.plan=self-consumption",
        "battery.home.soc_start=1",
        "replay.samples=40",
    ];
    let points = scratch.run(TARIFF, &overrides);
    let point = of_policy(&points, "plain");
    let samples = rows_where(&scratch.table("samples"), "point", point.text("point"));
    let owed = numbers(&samples, "stored_value");
    assert!(owed.iter().any(|&value| value != owed[0]));
    // No more than a whole refill at 0.30.
    assert!(
        owed.iter()
            .all(|value| (0.0..=6.0 / 0.95 * 0.3 + 1e-9).contains(value))
    );
    let mean_owed = owed.iter().sum::<f64>() / 40.0;
    assert_near(
        point.number("cost_mean"),
        point.number("bill_mean") + mean_owed,
    );
}

#[test]
fn without_a_battery_the_rule_is_the_baseline_whatever_else_the_home_has() {
    for replan in ["replay.replan=false", "replay.replan=true"] {
        let overrides = [
            "policy.plain={ plan = 'self-consumption', capacity_kwh = 0 }",
            "data.hot_water={ synthetic = 'hot-water' }",
            "water_heater.tank={ capacity_kwh = 4, power_kw = 2 }",
            "appliance.washer={ power_kw = 2, hours = 2 }",
            "period.to=2025-03-05",
            "replay.samples=8",
            replan,
        ];
        let points = Scratch::new().run(TARIFF, &overrides);
        for column in ["cost_actual", "cost_mean", "peak_kw"] {
            let of = |policy: &str| numbers(&rows_where(&points, "policy", policy), column);
            assert_eq!(of("plain"), of("idle"), "{column} with {replan}");
        }
    }
}

#[test]
fn the_rule_may_cover_an_overload_that_no_appliance_could_avoid() {
    let scratch = home(1, |slot| if slot == 0 { 8.0 } else { 1.0 }, |_| 0.0);
    let overrides = [
        "tariff.connection_kw=5",
        "battery.home.soc_start=0.5",
        "appliance.washer={ power_kw = 1, hours = 1, window = [8, 12] }",
    ];
    scratch.try_run(HOME, &overrides).expect(3, &["idle"]);
    assert_near(
        of_policy(&scratch.table("points"), "rule").number("peak_kw"),
        3.0,
    );
}

#[test]
fn recourse_is_warned_of_exactly_where_it_changes_nothing() {
    let unpriced = "tariff.demand.0.price=0";
    let cases: [(&[&str], bool); 6] = [
        (&[], false),
        (&[unpriced], true),
        (&["tariff.demand.0.months=[7]"], true),
        (
            &["policy.plain.peak=ignore", "policy.reacts.peak=ignore"],
            true,
        ),
        (&[unpriced, "tariff.export=forbidden"], false),
        (&[unpriced, "tariff.connection_kw=50"], false),
    ];
    for (changes, is_idle) in cases {
        let scratch = Scratch::new();
        let reacts = ["policy.reacts={ plan = 'forecast', recourse = true }"];
        let ended = scratch
            .try_run(TARIFF, &[&reacts, changes].concat())
            .succeeds();
        assert_eq!(
            ended.stderr.contains("\"adaptive\""),
            is_idle,
            "{changes:?}"
        );
        if is_idle {
            let summary = scratch.table("summary");
            let cost = |policy: &str| of_policy(&summary, policy).number("cost_actual");
            assert_near(cost("reacts"), cost("plain"));
        }
    }
}

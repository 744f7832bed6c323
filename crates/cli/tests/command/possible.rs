//! `share_of_possible`, and how the answer treats foresight.

use crate::support::{Row, Scratch, Slots, assert_near, of_policy, rows_where};

const STUDY: &str = r#"format = 1
timezone = "UTC"
data.load = { file = "load.csv", unit = "kW" }
data.pv = { file = "pv.csv", unit = "kW" }
tariff = { energy = [{ price = 0.1 }, { price = 0.5, hours = [18, 24] }], export = 0 }
battery.home = { capacity_kwh = 4, power_kw = 4, soc_start = 0 }
policy.idle.plan = "none"
policy.rule.plan = "self-consumption"
policy.optimum = { plan = "perfect", horizon = "period" }
front.baseline = "idle"
"#;

/// One day. Each site uses 4 kWh from 18 h, at 0.50. `sunny` has 2 kWh of surplus, and `dull` none.
///
/// With 4 kWh the rule saves 1.00 and nothing. The optimum buys the rest at 0.10, and saves 1.80
/// and 1.60.
fn sites() -> Scratch {
    let scratch = Scratch::new();
    let day = Slots::hourly("2025-06-01T00:00Z", 1);
    scratch.series("load.csv", "sunny,dull", day, |slot, _| {
        if slot == 18 { "4,4" } else { "0,0" }.into()
    });
    scratch.series("pv.csv", "sunny,dull", day, |slot, _| {
        if slot == 12 { "2,0" } else { "0,0" }.into()
    });
    scratch
}

/// Each of a policy's shares, in the order of the rows. An empty one is `None`.
#[track_caller]
fn assert_shares(rows: &[Row], policy: &str, expected: &[Option<f64>]) {
    let rows = rows_where(rows, "policy", policy);
    assert_eq!(rows.len(), expected.len());
    for (row, share) in rows.iter().zip(expected) {
        match share {
            Some(share) => assert_near(row.number("share_of_possible"), *share),
            None => assert_eq!(row.text("share_of_possible"), ""),
        }
    }
}

#[test]
fn the_summary_has_the_ratio_of_the_summed_savings() {
    let scratch = sites();
    scratch
        .try_run(STUDY, &[])
        .succeeds()
        .prints("Run the sites with rule.")
        .prints("perfect foresight cannot be followed")
        .prints("rule gets 29% of the possible saving against idle")
        .prints("no policy with the same batteries can beat it");
    let points = scratch.table("points");
    assert_shares(&points, "rule", &[Some(1.0 / 1.8), Some(0.0)]);
    assert_shares(&points, "optimum", &[Some(1.0), Some(1.0)]);
    assert_shares(&points, "idle", &[Some(0.0), Some(0.0)]);
    let summary = scratch.table("summary");
    assert_shares(&summary, "rule", &[Some(1.0 / 3.4)]);
    assert_eq!(of_policy(&summary, "rule").text("on_front"), "true");
    assert_eq!(of_policy(&summary, "optimum").text("on_front"), "false");
}

#[test]
fn a_point_is_held_against_the_optimum_with_its_own_batteries_and_prices() {
    // With 2 kWh the optimum saves 1.00 and 0.80.
    let (small, large) = (Some(1.0 / 1.8), Some(1.0 / 3.4));
    let wear = "battery.home.wear={ model = 'rainflow', cycles = 1000, exponent = 1 }";
    let cases: [(&[&str], &[Option<f64>]); 8] = [
        (
            &["sweep.'battery.home.capacity_kwh'=[0, 2, 4]"],
            &[None, small, large],
        ),
        (&["sweep.'policy.rule.capacity_kwh'=[2, 4]"], &[None, large]),
        (&["sweep.'policy.optimum.capacity_kwh'=[2, 4, 8]"], &[large]),
        (
            &["sweep.'tariff.energy.0.price'=[0.1, 0.5]"],
            &[large, Some(1.0)],
        ),
        // A price is part of the cost only through wear.
        (&["policy.rule.cost_per_kwh=10"], &[large]),
        (&["policy.rule.cost_per_kwh=10", wear], &[None]),
        // Each kWh that is cycled costs 0.01.
        (
            &["battery.home.cost_per_kwh=10", wear],
            &[Some(0.98 / 3.32)],
        ),
        (
            &[
                "battery.home.cost_per_kwh=10",
                wear,
                "policy.optimum.ignore_wear=true",
            ],
            &[None],
        ),
    ];
    for (overrides, expected) in cases {
        let scratch = sites();
        scratch.run(STUDY, overrides);
        assert_shares(&scratch.table("summary"), "rule", expected);
    }
}

#[test]
fn a_site_that_the_optimum_equips_otherwise_leaves_the_summary_without_a_share() {
    let scratch = sites();
    let overrides = [
        "battery.extra={ capacity_kwh = 1, power_kw = 1, sites = ['dull'] }",
        "policy.rule.batteries=['home']",
    ];
    assert_shares(
        &scratch.run(STUDY, &overrides),
        "rule",
        &[Some(1.0 / 1.8), None],
    );
    assert_shares(&scratch.table("summary"), "rule", &[None]);
}

#[test]
fn savings_are_measured_against_the_baseline_of_the_economics() {
    let scratch = sites();
    let overrides = [
        "front.baseline=rule",
        "economics={ years = 10, discount_rate = 0, baseline = 'idle' }",
    ];
    scratch.run(STUDY, &overrides);
    assert_shares(&scratch.table("summary"), "rule", &[Some(1.0 / 3.4)]);
}

#[test]
fn there_is_no_share_without_a_feasible_baseline_or_without_any() {
    let scratch = sites();
    // Only a battery keeps 4 kW within this connection.
    scratch
        .try_run(STUDY, &["tariff.connection_kw=3"])
        .expect(3, &[]);
    assert_shares(&scratch.table("points"), "optimum", &[None, None]);

    let unnamed = STUDY.replace("front.baseline = \"idle\"", "");
    scratch
        .try_run(&unnamed, &[])
        .succeeds()
        .prints("Name a `baseline`");
    assert!(!scratch.table("points")[0].has("share_of_possible"));
}

#[test]
fn the_rule_beats_a_perfect_day_but_not_the_optimum() {
    // The first day's 4 kWh of surplus are of use only on the second, where they save 2.00.
    let scratch = Scratch::new();
    let days = Slots::hourly("2025-06-01T00:00Z", 2);
    for (file, busy) in [("pv.csv", 12), ("load.csv", 42)] {
        scratch.series(file, "site", days, |slot, _| {
            if slot == busy { "4" } else { "0" }.into()
        });
    }
    // A perfect day buys them at 0.10 instead.
    let points = scratch.run(STUDY, &["policy.day.plan=perfect"]);
    assert_shares(&points, "rule", &[Some(1.0)]);
    assert_shares(&points, "day", &[Some(1.6 / 2.0)]);
}

#[test]
fn a_day_by_day_plan_is_no_optimum_and_no_advice() {
    let scratch = sites();
    let overrides = ["policy.optimum.horizon=day", "policy.rule.plan=none"];
    scratch
        .try_run(STUDY, &overrides)
        .succeeds()
        .prints("With perfect foresight, the best would be to run the sites with optimum")
        .prints("plans day by day (optimum)")
        .prints("a yardstick and not advice");
    assert!(!scratch.table("points")[0].has("share_of_possible"));
}

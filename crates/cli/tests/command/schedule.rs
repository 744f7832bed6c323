//! `plan = "schedule"`: a user's own controller, followed and billed.

use crate::support::{Scratch, Slots, assert_near, of_policy};

/// A day of 2 kW costs 6.40 without the battery.
const SITE: &str = r#"format = 1
timezone = "UTC"
data.load = { file = "load.csv", unit = "kW" }
tariff.energy = [{ price = 0.1 }, { price = 0.3, hours = [17, 21] }]
battery.b = { capacity_kwh = 10, power_kw = 5, soc_start = 0 }
policy.idle.plan = "none"
policy.own = { plan = "schedule", schedule = { file = "own.csv", unit = "kW" } }
"#;

/// Two days, on each of which the battery takes `kw` at 23 h and gives `kw` at 18 h.
fn with_schedule(sites: &str, columns: &str, kw: f64) -> Scratch {
    let scratch = Scratch::new();
    let slots = Slots::hourly("2025-03-03T00:00Z", 2);
    let cells = |header: &str, kw: f64| vec![kw.to_string(); header.split(',').count()].join(",");
    scratch.series("load.csv", sites, slots, |_, _| cells(sites, 2.0));
    scratch.series("own.csv", columns, slots, |slot, _| match slot % 24 {
        23 => cells(columns, kw),
        18 => cells(columns, -kw),
        _ => cells(columns, 0.0),
    });
    scratch
}

#[test]
fn the_level_carries_over_midnight_and_what_cannot_be_followed_is_said() {
    let scratch = with_schedule("site", "battery", 2.0);
    // The battery is empty on the first evening, so a quarter of the kWh are not moved.
    scratch.try_run(SITE, &[]).expect(0, &["25.0% of its kWh"]);
    let points = scratch.table("points");
    assert_near(of_policy(&points, "own").number("bill"), 12.8 + 0.4 - 0.6);
}

#[test]
fn each_swept_schedule_is_its_own() {
    let scratch = with_schedule("site", "battery", 1.0);
    let points = scratch.run(SITE, &[r#"sweep={ "policy.own.schedule.scale" = [1, 2] }"#]);
    assert_near(points[1].number("bill"), 12.8 - 0.1);
    assert_near(points[2].number("bill"), 12.8 - 0.2);
}

#[test]
fn a_schedule_that_does_not_fit_the_batteries_is_refused() {
    let second = "battery.c={ capacity_kwh = 1, power_kw = 1 }";
    for (columns, keys, message) in [
        ("north,south", &[second][..], "one battery a site"),
        ("north", &[], "no column for \"south\""),
        ("battery", &[], "none is a site of the load"),
        (
            "north,south",
            &["policy.own.batteries=[]"],
            "no battery to follow it",
        ),
        (
            "north,south",
            &["policy.idle.plan=schedule"],
            "policy.idle.schedule",
        ),
        (
            "north,south",
            &["policy.own.plan=none"],
            "has no meaning here",
        ),
    ] {
        let scratch = with_schedule("north,south", columns, 1.0);
        scratch.try_run(SITE, keys).expect(2, &[message]);
    }
}

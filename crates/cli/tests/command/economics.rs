//! What storage is worth: a year's figures, and the cash flows behind them.
//!
//! Most studies have a flat 1 kW, and a price of 0.10 that is 0.40 from 17 to 21 h. A lossless
//! 4 kWh battery saves 1.20 a day there, or 438 a year, and costs 1,600.

use rand::RngExt;
use wattfront_data::synthetic::stream;

use crate::support::{EVENING, Scratch, Slots, assert_near, numbers, of_policy, rows_where};

fn with_flat_load(days: usize) -> Scratch {
    let scratch = Scratch::new();
    scratch.series(
        "load.csv",
        "site",
        Slots::hourly("2025-01-01T00:00Z", days),
        |_, _| "1".into(),
    );
    scratch
}

#[test]
fn a_day_that_repeats_has_one_yearly_saving_over_any_period() {
    let scratch = Scratch::new();
    let slots = Slots::hourly("2025-01-01T00:00Z", 120);
    scratch.series("load.csv", "site", slots, |slot, _| {
        if slot % 24 == 18 { "3" } else { "1" }.into()
    });
    // A day costs 4.40, or 3.20 with the battery, which also takes 1.5 kW off the peak of 3.
    for (minimum, idle, run) in [(0, 2268.5, 1650.5), (150, 2268.5, 1800.0)] {
        for seed in 0..6 {
            let random = &mut stream(&[seed]);
            let first =
                jiff::civil::date(2025, 1, 1) + jiff::Span::new().days(random.random_range(0..50));
            let last = first + jiff::Span::new().days(random.random_range(0..65));
            let overrides = [
                &format!("period={{ from = {first}, to = {last} }}"),
                &format!("tariff.minimum_per_month={minimum}"),
                "tariff.demand=[{ price = 10, hours = [17, 21] }]",
                "tariff.fixed_per_day=0.5",
                "tariff.fixed_per_month=10",
                "battery.b.c_rate=0.375",
            ];
            let points = scratch.run(EVENING, &overrides);
            assert_near(of_policy(&points, "idle").number("annual_bill"), idle);
            assert_near(
                of_policy(&points, "run").number("annual_saving"),
                idle - run,
            );
        }
    }
}

#[test]
fn the_cash_flows_give_every_figure() {
    let scratch = with_flat_load(2);
    let keys = [
        "battery.b.wear={ model = 'density', cycles = 2190, exponent = 1 }",
        "battery.b.cost_per_kw=100",
        "battery.b.fade_per_year=0.02",
        "economics.escalation=0.03",
        "economics.upkeep=0.01",
        "economics.subsidy=0.2",
        "economics.replacement_share=0.5",
    ];
    let points = scratch.run(EVENING, &keys);
    let point = of_policy(&points, "run");
    assert_near(point.number("investment"), 1800.0);
    assert_near(point.number("life_years"), 6.0);
    assert_near(point.number("replacements"), 1.0);

    let flows = scratch.table("cashflows");
    let flows = rows_where(&flows, "point", "2");
    let present = |amount: &dyn Fn(&crate::support::Row) -> f64| -> f64 {
        flows
            .iter()
            .map(|year| amount(year) * year.number("discount_factor"))
            .sum()
    };
    assert_near(flows[0].number("cash_flow"), -1440.0);
    assert_near(
        flows[6].number("cash_flow"),
        438.0 * 1.03_f64.powi(5) * 0.9 - 18.0 - 900.0,
    );
    assert_near(flows[10].number("replacement"), -300.0);
    assert_near(
        present(&|year| year.number("cash_flow")),
        point.number("npv"),
    );
    let cost =
        present(&|year| year.number("bill") + year.number("saving") - year.number("cash_flow"));
    assert_near(
        cost / present(&|year| year.number("load_kwh")),
        point.number("lcoe"),
    );
}

#[test]
fn what_the_baseline_owns_is_not_paid_for_again() {
    let keys = [
        "data.load.scale=3",
        "battery.old={ capacity_kwh = 8, power_kw = 2, cost_per_kwh = 600, life_years = 4 }",
        "policy.idle={ plan = 'perfect', batteries = ['old'] }",
    ];
    let points = with_flat_load(2).run(EVENING, &keys);
    assert_eq!(numbers(&points, "investment"), [4800.0, 6400.0]);
    assert_eq!(numbers(&points, "extra_investment"), [0.0, 1600.0]);
    assert_near(points[0].number("npv"), 0.0);
    assert_near(points[1].number("payback_years"), 1600.0 / 438.0);
}

#[test]
fn a_tanks_saving_is_told_from_the_batterys_and_does_not_fade() {
    let scratch = with_flat_load(2);
    let slots = Slots::hourly("2025-01-01T00:00Z", 2);
    scratch.series("water.csv", "site", slots, |slot, _| {
        if slot % 24 == 18 { "2" } else { "0" }.into()
    });
    let keys = [
        "data.hot_water={ file = 'water.csv', unit = 'kW' }",
        "water_heater.tank={ capacity_kwh = 4, power_kw = 3 }",
        "battery.b.fade_per_year=0.5",
        "economics.discount_rate=0",
    ];
    let points = scratch.run(EVENING, &keys);
    let point = of_policy(&points, "run");
    assert_near(point.number("annual_saving"), 438.0 + 219.0);
    assert_near(point.number("battery_saving"), 438.0);
    assert_near(point.number("npv"), 2190.0 + 657.0 - 1600.0);
    assert_near(point.number("battery_npv"), 657.0 - 1600.0);
    scratch
        .try_run(EVENING, &keys)
        .prints("The batteries of run do not earn their price");
}

#[test]
fn a_start_level_that_is_left_out_is_moved_inside_the_limits() {
    let keys = ["battery.b.capacity_kwh=10", "battery.b.soc_min=0.6"];
    assert_near(with_flat_load(1).run(EVENING, &keys)[1].number("bill"), 2.4);
}

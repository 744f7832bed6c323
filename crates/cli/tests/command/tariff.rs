//! Sites under a tariff: their plans, replays and economics.

use crate::support::{
    Row, Scratch, Slots, TARIFF, assert_near, numbers, of_policy, rows_where, site_under,
};

#[test]
fn arbitrage_under_net_metering_is_one_cycle_a_day() {
    let scratch = Scratch::new();
    let arguments = ["run", "demand-charge", "--out", "out", "--no-figures"];
    let ten_days_net_metered = [
        "period.to=2025-01-10",
        "data.load.sites=1",
        "tariff.export=retail",
        "data.pv.scale=0",
    ];
    scratch
        .wattfront_with(&arguments, &ten_days_net_metered)
        .succeeds();
    let points = scratch.table("points");
    assert_near(of_policy(&points, "lp").number("cycles"), 10.0);
    let least_bill = of_policy(&points, "rm").number("bill");
    for point in &points {
        assert!(least_bill <= point.number("bill") + 1e-6, "{point:?}");
    }
}

#[test]
fn both_solvers_give_the_same_bill() {
    let scratch = Scratch::new();
    let overrides = ["period.to=2025-03-08", "policy.plain.plan=perfect"];
    let fast = numbers(&scratch.run(TARIFF, &overrides), "bill");
    let general = numbers(&scratch.run_by_highs(TARIFF, &overrides), "bill");
    assert_eq!(fast.len(), general.len());
    for (fast, general) in fast.into_iter().zip(general) {
        assert!((fast - general).abs() < 1e-4, "{fast} is not {general}");
    }
}

#[test]
fn energy_balances_with_every_kind_of_device() {
    let overrides = [
        "data.hot_water={ synthetic = 'hot-water' }",
        "water_heater.tank={ capacity_kwh = 4, power_kw = 2 }",
        "appliance.dryer={ energy_kwh = 3, min_kw = 0.5, max_kw = 2, min_run_hours = 2 }",
        "period.to=2025-03-04",
        "data.pv.scale=0",
        "battery.home.efficiency=1",
        "policy.plain.plan=perfect",
    ];
    let points = Scratch::new().run(TARIFF, &overrides);
    for site in ["h01", "h02", "h03"] {
        let of_site = rows_where(&points, "case", site);
        let idle = of_policy(&of_site, "idle");
        let planned = of_policy(&of_site, "plain");
        let net_import_kwh = planned.number("import_kwh") - planned.number("export_kwh");
        assert_near(net_import_kwh, idle.number("load_kwh"));
        assert!(planned.number("bill") < idle.number("bill"));
    }
}

#[test]
fn watching_the_meter_lowers_the_demand_charge_in_every_kind_of_replay() {
    let policy = "policy.reacts={ plan = 'forecast', recourse = true }";
    for replay in [
        "replay={ samples = 40 }",
        "replay={ samples = 40, errors = 'history' }",
        "replay={ samples = 8, errors = 'normal', error_sd = 0.2, replan = true }",
    ] {
        let scratch = Scratch::new();
        scratch.run(TARIFF, &[policy, replay]);
        let summary = scratch.table("summary");
        for column in ["demand_charge", "peak_mean_kw"] {
            let reacts = of_policy(&summary, "reacts").number(column);
            let plain = of_policy(&summary, "plain").number(column);
            assert!(reacts < plain, "{column} with {replay}");
        }
    }
}

#[test]
fn normal_errors_of_no_size_replay_the_forecast() {
    let scratch = Scratch::new();
    let nine_days = Slots::hourly("2024-01-01T00:00Z", 9);
    scratch.series("load.csv", "site", nine_days, |slot, _| {
        if slot < 24 * 7 { "11" } else { "50" }.into()
    });
    let overrides = [
        "forecast.method=last-week",
        "replay={ errors = 'normal', error_mean = 0.1, error_sd = 0 }",
    ];
    let points = scratch.run(&site_under("energy = 1"), &overrides);
    assert_near(points[0].number("cost_mean"), 48.0 * 10.0);
    assert_eq!(points[0].number("cost_actual"), 2400.0);
    assert_eq!(points[0].number("actual_rank"), 1.0);
}

#[test]
fn a_shared_battery_is_split_by_need_and_its_cash_flows_give_its_npv() {
    let scratch = Scratch::new();
    let overrides = [
        "battery.home.shared.quantile=0.9",
        "economics={ years = 12, discount_rate = 0.05, baseline = 'idle' }",
        "sweep.'battery.home.cost_per_kwh'=[100, 200, 400]",
    ];
    let warnings = [
        "no share of `battery.home` goes to \"h03\"",
        "extrapolated from 61 days",
    ];
    scratch.try_run(TARIFF, &overrides).expect(0, &warnings);
    let plain_at_200 = |table: &str| {
        let plain = rows_where(&scratch.table(table), "policy", "plain");
        rows_where(&plain, "battery.home.cost_per_kwh", "200")
    };
    let total = |rows: &[Row], column: &str| numbers(rows, column).iter().sum::<f64>();

    let sites = plain_at_200("points");
    assert_near(total(&sites, "storage_kwh"), 6.0);
    let without_share = &sites[2];
    assert_eq!(without_share.text("payback_years"), "");
    assert_eq!(without_share.text("irr"), "");

    let district = &plain_at_200("summary")[0];
    let payback_years = 1200.0 / total(&sites, "annual_saving");
    assert_near(district.number("payback_years"), payback_years);

    let with_share = &sites[0];
    let cash_flows = scratch.table("cashflows");
    let years = rows_where(&cash_flows, "point", with_share.text("point"));
    assert_near(total(&years, "present_value"), with_share.number("npv"));

    // Three prices, but two policies planned once each: 3 sites × 2 × 61 days.
    scratch
        .wattfront_with(&["check", "study.toml"], &overrides)
        .prints("18 points in 3 cases; 366 day plans");
}

#[test]
fn what_cannot_fit_is_named_with_both_numbers() {
    let scratch = Scratch::new();
    let day = Slots::hourly("2024-01-01T00:00Z", 1);
    scratch.series("load.csv", "site", day, |slot, _| {
        if slot == 9 { "8" } else { "2" }.into()
    });
    scratch.series("signal.csv", "kW", day, |_, _| "2.5".into());
    let study = site_under("energy = 1");

    let named = ["8 kW at 2024-01-01T09:00", "`tariff.connection_kw` is 5"];
    scratch
        .try_run(&study, &["tariff.connection_kw=5"])
        .expect(3, &named);

    let short_window = "appliance.oven={ power_kw = 1, hours = 3, window = [6, 8] }";
    let named = ["appliance.oven@site needs 3 h", "2024-01-01", "has 2 h"];
    scratch.try_run(&study, &[short_window]).expect(3, &named);

    let under_a_signal = [
        "appliance.oven={ power_kw = 1, hours = 3 }",
        "data.peak_signal.file=signal.csv",
    ];
    scratch
        .try_run(&study, &under_a_signal)
        .expect(3, &["needs 1 kW", "at most 0.5 kW"]);
}

//! Fleets that bid in a market.

use crate::support::{MARKET, Row, Scratch, Slots, assert_near, numbers, of_policy, rows_where};

/// Reads the files of [`with_flat_day`].
const FLAT_DAY: &str = r#"format = 1
timezone = "UTC"
data.load = { file = "load.csv", unit = "kW" }
forecast = { method = "file", file = "forecast.csv" }
market.price = { file = "price.csv", unit = "per MWh" }
market.shortage = { markup = 0.5 }
market.surplus = { markdown = 0.2 }
policy.plain.plan = "forecast"
policy.robust = { plan = "robust", price_budget = 1.5, load_budget = 0.5 }
replay = { samples = 20000, site_correlation = 0, time_correlation = 0 }
"#;

/// Two homes on one day, at 1 kW each, with quantiles around that, and prices rising by the hour.
fn with_flat_day() -> Scratch {
    let scratch = Scratch::new();
    let day = Slots::hourly("2025-01-10T00:00Z", 1);
    scratch.series("load.csv", "a,b", day, |_, _| "1,1".into());
    scratch.series("price.csv", "price", day, |hour, _| {
        (10 * (hour + 1)).to_string()
    });
    scratch.series("forecast.csv", "site,series,q10,q50,q90", day, |_, time| {
        format!("a,load,0.5,1,2.5\n{time},b,load,0.5,1,2.5")
    });
    scratch
}

#[test]
fn a_day_without_devices_has_its_closed_form() {
    let overrides = [
        "output.samples=false",
        "policy.mean={ plan = 'forecast', centre = 'mean' }",
    ];
    let points = with_flat_day().run(FLAT_DAY, &overrides);
    let plain = of_policy(&points, "plain");
    let robust = of_policy(&points, "robust");
    let mean = of_policy(&points, "mean");

    // Prices sum to 3 per kW.
    assert_near(plain.number("objective"), 6.0);
    // The robust bid is 3 + 0.5·2 kW, and its premium 10% of the dearest 1.5 hours.
    let premium = 0.1 * 4.0 * (0.24 + 0.5 * 0.23);
    assert_near(robust.number("objective"), 12.0 + premium);
    assert_near(robust.number("cost_actual"), 12.0 - 2.0 * 3.0 * 0.8);
    // The curve runs from 0.375 through 1 to 2.875.
    assert_near(mean.number("objective"), 6.0 * 1.3125);
    let net_shortage_kwh = plain.number("shortage_kwh") - plain.number("surplus_kwh");
    assert!((net_shortage_kwh - 48.0 * 0.3125).abs() < 0.15);
}

#[test]
fn crossing_quantiles_are_refused_by_line() {
    let scratch = with_flat_day();
    scratch.edit("forecast.csv", "b,load,0.5,1,", "b,load,1.5,1,");
    scratch
        .try_run(FLAT_DAY, &[])
        .expect(2, &["forecast.csv, line 3", "cross"]);
}

#[test]
fn an_infeasible_point_is_named_and_the_others_are_written() {
    let scratch = with_flat_day();
    scratch
        .try_run(FLAT_DAY, &["market.connection_kw=3", "replay.samples=100"])
        .expect(3, &["carry 4 kW at 2025-01-10T00:00", "is 3 kW"]);
    let points = scratch.table("points");
    assert_eq!(of_policy(&points, "plain").text("status"), "ok");
    assert_eq!(of_policy(&points, "robust").text("status"), "infeasible");
    assert_eq!(of_policy(&points, "robust").text("cost_mean"), "");
}

/// Each quarter hour's flow leads to the next one's level, and the last leads back to the first.
fn assert_battery_balances(slots: &[Row]) {
    const EFFICIENCY: f64 = 0.95;
    for (index, slot) in slots.iter().enumerate() {
        let next = &slots[(index + 1) % slots.len()];
        let drawn_kwh = 0.25 * slot.number("kw");
        let wanted_kwh = if drawn_kwh > 0.0 {
            drawn_kwh * EFFICIENCY
        } else {
            drawn_kwh / EFFICIENCY
        };
        let gained_kwh = next.number("stored_kwh") - slot.number("stored_kwh");
        assert!((gained_kwh - wanted_kwh).abs() < 1e-5, "slot {index}");
    }
}

#[test]
fn plans_balance_on_clock_change_days_at_fifteen_minutes() {
    let scratch = Scratch::new();
    let overrides = [
        "period.days=[2025-03-30, 2025-10-26]",
        "step_minutes=15",
        "output.plans=true",
        "policy.robust.price_budget=30",
        "appliance.washer={ power_kw = 1, hours = 1.5, window = [8, 20] }",
    ];
    let points = scratch.run(MARKET, &overrides);
    let plans = scratch.table("plans");
    assert_eq!(points.len(), 4);
    for point in &points {
        let plan = rows_where(&plans, "point", point.text("point"));
        let battery = rows_where(&plan, "item", "battery.home@h02");
        let is_spring = point.text("case") == "2025-03-30";
        assert_eq!(battery.len(), if is_spring { 92 } else { 100 });
        assert_battery_balances(&battery);

        let washer = rows_where(&plan, "item", "appliance.washer@h04");
        let washer_kwh = 0.25 * numbers(&washer, "kw").iter().sum::<f64>();
        assert_near(washer_kwh, 1.5);
        assert!(point.number("gap") < 1e-3);
    }
}

/// A bound is never reported above its own plan's objective, so only another solver can show it wrong.
#[test]
fn the_fast_paths_bound_and_objective_enclose_the_optimum_that_highs_finds() {
    const ROUNDING: f64 = 1e-6;
    let scratch = Scratch::new();
    // Hourly slots and rainflow wear keep the program small enough for HiGHS to close its gap.
    let overrides = [
        "period.days=[2025-03-30, 2025-10-26]",
        "battery.home.wear.model=rainflow",
        "policy.robust.price_budget=8",
        "appliance.washer={ power_kw = 1, hours = 2, window = [8, 20] }",
    ];
    let with_gap = |gap: f64| {
        MARKET
            .replace("[policy.plain]", &format!("[policy.plain]\ngap = {gap}"))
            .replace("[policy.robust]", &format!("[policy.robust]\ngap = {gap}"))
    };
    let optimal = scratch.run_by_highs(&with_gap(0.0), &overrides);
    let close = scratch.run(&with_gap(1e-4), &overrides);
    // A search that stops early leaves room between bound and objective, where a false bound shows.
    let rough = scratch.run(&with_gap(0.05), &overrides);

    let mut rough_plans_off_the_optimum = 0;
    for (index, optimal) in optimal.iter().enumerate() {
        assert!(optimal.number("gap") < ROUNDING, "{optimal:?}");
        let optimum = optimal.number("objective");
        for fast in [&close[index], &rough[index]] {
            assert!(
                fast.number("bound") <= optimum + ROUNDING,
                "{optimum}: {fast:?}"
            );
            assert!(
                fast.number("objective") >= optimum - ROUNDING,
                "{optimum}: {fast:?}"
            );
        }
        assert!(close[index].number("objective") <= optimum + 2e-4 * optimum.abs());
        if rough[index].number("objective") > optimum + 100.0 * ROUNDING {
            rough_plans_off_the_optimum += 1;
        }
    }
    assert!(rough_plans_off_the_optimum > 0);
}

#[test]
fn perfect_foresight_costs_its_objective_and_wear_is_paid_even_if_ignored() {
    let policies = [
        "policy.all.plan=perfect",
        "policy.idle.plan=none",
        "policy.naive={ plan = 'perfect', ignore_wear = true }",
    ];
    let points = Scratch::new().run(MARKET, &policies);
    let all = of_policy(&points, "all");
    let naive = of_policy(&points, "naive");
    assert_near(all.number("cost_actual"), all.number("objective"));
    assert_near(
        naive.number("cost_actual"),
        naive.number("objective") + naive.number("wear_cost"),
    );
    assert!(naive.number("objective") < all.number("objective"));
    assert!(all.number("cost_actual") < naive.number("cost_actual"));
    assert_eq!(of_policy(&points, "idle").number("wear_cost"), 0.0);
}

#[test]
fn recourse_makes_no_future_dearer_and_some_cheaper() {
    let scratch = Scratch::new();
    let reacts = "policy.reacts={ plan = 'forecast', recourse = true }";
    let points = scratch.run(MARKET, &[reacts]);
    let samples = scratch.table("samples");
    let costs = |policy: &str| {
        let point = of_policy(&points, policy).text("point");
        numbers(&rows_where(&samples, "point", point), "cost")
    };
    let mut cheaper_futures = 0;
    for (with, without) in costs("reacts").into_iter().zip(costs("plain")) {
        assert!(with <= without + 1e-9, "{with} is above {without}");
        if with < without - 1e-3 {
            cheaper_futures += 1;
        }
    }
    assert!(cheaper_futures >= 20);
}

#[test]
fn stochastic_plans_trade_the_mean_for_the_tail() {
    let scratch = Scratch::new();
    let overrides = [
        "policy.bid.plan=stochastic",
        "sweep.'policy.bid.risk_weight'=[0, 1]",
        "replay.samples=4000",
    ];
    let points = scratch.run(MARKET, &overrides);
    let robust = of_policy(&points, "robust");
    let bids = rows_where(&points, "policy", "bid");
    let [neutral, cautious] = bids.as_slice() else {
        panic!("two risk weights gave {} points", bids.len());
    };
    assert!(neutral.number("holdout_cost_mean") < robust.number("holdout_cost_mean"));
    assert!(neutral.number("cost_mean") < cautious.number("cost_mean"));
    assert!(cautious.number("cost_cvar95") < neutral.number("cost_cvar95"));
    assert_ne!(
        neutral.number("objective"),
        neutral.number("cost_mean"),
        "the plan saw the replay's scenarios"
    );
    scratch
        .wattfront(&["compare", "out", "bid", "plain"])
        .succeeds()
        .prints("A is cheaper");
    scratch
        .wattfront(&["compare", "out", "1", "plain"])
        .succeeds()
        .prints("cannot be told apart");
}

#[test]
fn the_papers_budgets_make_180_points() {
    Scratch::new()
        .wattfront(&["check", "aggregator"])
        .succeeds()
        .prints("robust, 180 points");
}

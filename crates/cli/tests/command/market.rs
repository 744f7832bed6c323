use crate::support::*;

/// Two homes on one day, at 1 kW each, with quantiles around that, and prices rising by the hour.
fn flat_day(scratch: &Scratch) -> &'static str {
    let day = ("2025-01-10T00:00Z", 60, 24);
    scratch.series("load.csv", "a,b", day, |_, _| "1,1".into());
    scratch.series("price.csv", "price", day, |hour, _| {
        (10 * (hour + 1)).to_string()
    });
    scratch.series("forecast.csv", "site,series,q10,q50,q90", day, |_, time| {
        format!("a,load,0.5,1,2.5\n{time},b,load,0.5,1,2.5")
    });
    r#"format = 1
       timezone = "UTC"
       data.load = { file = "load.csv", unit = "kW" }
       forecast = { method = "file", file = "forecast.csv" }
       market = { price = { file = "price.csv", unit = "per MWh" }, shortage = { markup = 0.5 }, surplus = { markdown = 0.2 } }
       policy.plain.plan = "forecast"
       policy.robust = { plan = "robust", price_budget = 1.5, load_budget = 0.5 }
       replay = { samples = 20000, site_correlation = 0, time_correlation = 0 }"#
}

#[test]
fn a_day_without_devices_has_its_closed_form() {
    let scratch = Scratch::new();
    let points = scratch.run(
        flat_day(&scratch),
        &[
            "output.samples=false",
            "policy.mean={ plan = 'forecast', centre = 'mean' }",
        ],
    );
    // Prices sum to 3 per kW. The robust bid is 3 + 0.5·2 kW, and its premium 10% of the dearest 1.5 hours.
    assert_near(of(&points, "plain").number("objective"), 6.0);
    assert_near(
        of(&points, "robust").number("objective"),
        12.0 + 0.1 * 4.0 * (0.24 + 0.5 * 0.23),
    );
    assert_near(
        of(&points, "robust").number("cost_actual"),
        12.0 - 2.0 * 3.0 * 0.8,
    );
    // The curve runs from 0.375 through 1 to 2.875.
    assert_near(of(&points, "mean").number("objective"), 6.0 * 1.3125);
    let plain = of(&points, "plain");
    assert!(
        (plain.number("shortage_kwh") - plain.number("surplus_kwh") - 48.0 * 0.3125).abs() < 0.15
    );
}

#[test]
fn crossing_quantiles_are_refused_by_line() {
    let scratch = Scratch::new();
    let study = flat_day(&scratch);
    scratch.write(
        "forecast.csv",
        scratch
            .read("forecast.csv")
            .replacen("b,load,0.5,1,", "b,load,1.5,1,", 1),
    );
    scratch
        .try_run(study, &[])
        .expect(2, &["forecast.csv, line 3", "cross"]);
}

#[test]
fn an_infeasible_point_is_named_and_the_others_are_written() {
    let scratch = Scratch::new();
    scratch
        .try_run(
            flat_day(&scratch),
            &["market.connection_kw=3", "replay.samples=100"],
        )
        .expect(3, &["carry 4 kW at 2025-01-10T00:00", "is 3 kW"]);
    let points = scratch.table("points");
    assert_eq!(
        [
            of(&points, "plain").text("status"),
            of(&points, "robust").text("status"),
            of(&points, "robust").text("cost_mean")
        ],
        ["ok", "infeasible", ""]
    );
}

#[test]
fn plans_balance_on_clock_change_days_at_fifteen_minutes() {
    let scratch = Scratch::new();
    let sets = [
        "period.days=[2025-03-30, 2025-10-26]",
        "step_minutes=15",
        "output.plans=true",
        "policy.robust.price_budget=30",
        "appliance.washer={ power_kw = 1, hours = 1.5, window = [8, 20] }",
    ];
    let points = scratch.run(MARKET, &sets);
    let plans = scratch.table("plans");
    for point in &points {
        let item = |name: &str| {
            plans
                .iter()
                .filter(|row| row.text("point") == point.text("point") && row.text("item") == name)
                .collect::<Vec<_>>()
        };
        let battery = item("battery.home@h02");
        assert_eq!(
            battery.len(),
            if point.text("case") == "2025-03-30" {
                92
            } else {
                100
            }
        );
        for (now, next) in battery.iter().zip(battery.iter().cycle().skip(1)) {
            let kw = now.number("kw");
            assert!(
                (next.number("stored_kwh")
                    - now.number("stored_kwh")
                    - 0.25 * if kw > 0.0 { 0.95 * kw } else { kw / 0.95 })
                .abs()
                    < 1e-5
            );
        }
        assert_near(
            item("appliance.washer@h04")
                .iter()
                .map(|row| 0.25 * row.number("kw"))
                .sum(),
            1.5,
        );
        assert!(point.number("bound") <= point.number("objective") && point.number("gap") < 1e-3);
    }
}

#[test]
fn perfect_foresight_costs_its_objective_and_wear_is_paid_even_if_ignored() {
    let points = Scratch::new().run(
        MARKET,
        &[
            "policy.all.plan=perfect",
            "policy.idle.plan=none",
            "policy.naive={ plan = 'perfect', ignore_wear = true }",
        ],
    );
    let (all, naive) = (of(&points, "all"), of(&points, "naive"));
    assert_near(all.number("cost_actual"), all.number("objective"));
    assert_near(
        naive.number("cost_actual"),
        naive.number("objective") + naive.number("wear_cost"),
    );
    assert!(
        naive.number("objective") < all.number("objective")
            && all.number("cost_actual") < naive.number("cost_actual")
    );
    assert_eq!(of(&points, "idle").number("wear_cost"), 0.0);
}

#[test]
fn recourse_makes_no_future_dearer_and_some_cheaper() {
    let scratch = Scratch::new();
    let points = scratch.run(
        MARKET,
        &["policy.reacts={ plan = 'forecast', recourse = true }"],
    );
    let samples = scratch.table("samples");
    let costs = |policy: &str| {
        samples
            .iter()
            .filter(|row| row.text("point") == of(&points, policy).text("point"))
            .map(|row| row.number("cost"))
            .collect::<Vec<_>>()
    };
    assert!(
        costs("reacts")
            .iter()
            .zip(costs("plain"))
            .all(|(with, without)| *with <= without + 1e-9)
    );
    let cheaper = costs("reacts")
        .into_iter()
        .zip(costs("plain"))
        .filter(|(with, without)| *with < without - 1e-3);
    assert!(cheaper.count() >= 20);
}

#[test]
fn stochastic_plans_trade_the_mean_for_the_tail() {
    let scratch = Scratch::new();
    let points = scratch.run(
        MARKET,
        &[
            "policy.bid.plan=stochastic",
            "sweep.'policy.bid.risk_weight'=[0, 1]",
            "replay.samples=4000",
        ],
    );
    let bids: Vec<&Row> = points
        .iter()
        .filter(|row| row.text("policy") == "bid")
        .collect();
    assert!(
        bids[0].number("holdout_cost_mean") < of(&points, "robust").number("holdout_cost_mean")
    );
    assert!(
        bids[0].number("cost_mean") < bids[1].number("cost_mean")
            && bids[1].number("cost_cvar95") < bids[0].number("cost_cvar95")
    );
    assert_ne!(
        bids[0].number("objective"),
        bids[0].number("cost_mean"),
        "the plan saw the replay's scenarios"
    );
    assert!(
        scratch
            .wattfront(&["compare", "out", "bid", "plain"])
            .expect(0, &[])
            .out
            .contains("A is cheaper")
    );
    assert!(
        scratch
            .wattfront(&["compare", "out", "1", "plain"])
            .expect(0, &[])
            .out
            .contains("cannot be told apart")
    );
}

#[test]
fn the_papers_budgets_make_180_points() {
    let described = Scratch::new()
        .wattfront(&["check", "aggregator"])
        .expect(0, &[])
        .out;
    assert!(described.contains("robust, 180 points"), "{described}");
}

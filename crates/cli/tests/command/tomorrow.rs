//! Days without measurements: in `plan`, and in `run`.

use crate::support::{
    Ended, Row, Scratch, Slots, assert_near, numbers, of_policy, read_table, rows_where,
};

/// The load of 2 kW costs 5.44 a day, and each kWh of battery saves 0.48.
const MARKET: &str = r#"format = 1
timezone = "UTC"
data.load = { file = "load.csv", unit = "kW" }
forecast.method = "last-week"
market = { price = { file = "price.csv", unit = "per kWh" }, price_band = 0 }
battery.b = { capacity_kwh = 4, power_kw = 4 }
replay.samples = 40
policy.idle.plan = "none"
policy.bid.plan = "forecast"
"#;

/// A kWh moved to the evening saves 0.20, and a kW of peak costs 10.
const SITE: &str = r#"format = 1
timezone = "UTC"
data.load = { file = "load.csv", unit = "kW" }
forecast.method = "last-week"
tariff.energy = [{ price = 0.3 }, { price = 0.1, hours = [3, 4] }]
tariff.demand = [{ price = 10 }]
battery.b = { capacity_kwh = 4, power_kw = 4, soc_start = 0 }
policy.idle.plan = "none"
policy.shift.plan = "forecast"
policy.smart.plan = "adaptive"
economics = { years = 10, discount_rate = 0.04, baseline = "idle" }
"#;

/// The load is measured for so many hours from 1 March, and prices are out until the 24th.
fn measured_for(hours: usize, load_kw: impl Fn(usize) -> f64) -> Scratch {
    let scratch = Scratch::new();
    let month = Slots::hourly("2025-03-01T00:00Z", 24);
    let measured = Slots {
        count: hours,
        ..month
    };
    scratch.series("load.csv", "site", measured, |slot, _| {
        load_kw(slot).to_string()
    });
    scratch.series("price.csv", "price", month, |slot, _| {
        match slot % 24 {
            3 => "0.02",
            18 => "0.5",
            _ => "0.1",
        }
        .into()
    });
    scratch
}

fn plan(scratch: &Scratch, study: &str, flags: &str) -> Ended {
    scratch.write("study.toml", study);
    scratch.shell(&format!("wattfront plan study.toml --to plan.csv {flags}"))
}

fn planned(scratch: &Scratch, study: &str, flags: &str) -> Vec<Row> {
    plan(scratch, study, flags).succeeds();
    read_table(&scratch.path("plan.csv"))
}

fn cost(plan: &[Row]) -> f64 {
    plan.iter()
        .map(|slot| slot.number("price") * slot.number("grid_kw"))
        .sum()
}

#[test]
fn the_day_after_the_last_measurement_is_planned_though_that_was_at_noon() {
    for hours in [21 * 24, 20 * 24 + 12] {
        let bid = planned(&measured_for(hours, |_| 2.0), MARKET, "");
        assert!(bid[0].text("time").starts_with("2025-03-22T00:00"));
        assert_eq!(bid.len(), 24);
        assert_near(cost(&bid), 3.52);
    }
}

#[test]
fn a_past_day_is_planned_as_if_it_had_not_been_measured() {
    let on_the_20th =
        |kw: f64| measured_for(21 * 24, move |slot| if slot / 24 == 19 { kw } else { 2.0 });
    for (study, policy) in [(MARKET, "bid"), (SITE, "shift"), (SITE, "idle")] {
        let flags = format!("--day 2025-03-20 --policy {policy}");
        let [usual, busy] =
            [2.0, 9.0].map(|kw| numbers(&planned(&on_the_20th(kw), study, &flags), "grid_kw"));
        assert_eq!(usual, busy, "{policy}");
    }
}

#[test]
fn a_site_may_charge_up_to_the_peak_that_its_month_already_has() {
    let charging_kw =
        |scratch: Scratch| planned(&scratch, SITE, "--policy shift")[3].number("grid_kw");
    // The peak of 5 kW is on 2 March, or in the morning that was measured last.
    for (hours, peak_slot) in [(21 * 24, 30), (20 * 24 + 12, 20 * 24 + 9)] {
        let scratch = measured_for(hours, |slot| if slot == peak_slot { 5.0 } else { 2.0 });
        assert_near(charging_kw(scratch), 5.0);
    }
    assert_near(charging_kw(measured_for(21 * 24, |_| 2.0)), 2.0);
}

#[test]
fn a_late_meter_does_not_hold_the_plan_back() {
    let scratch = measured_for(21 * 24, |_| 2.0);
    let with_a_meter_for = |days: usize| {
        let slots = Slots::hourly("2025-03-01T00:00Z", 21);
        scratch.series("load.csv", "prompt,late", slots, |slot, _| {
            if slot < days * 24 { "1,1" } else { "1," }.into()
        });
    };
    with_a_meter_for(20);
    let bid = planned(&scratch, MARKET, "--policy idle");
    assert!(bid[0].text("time").starts_with("2025-03-22"));
    assert_near(cost(&bid), 5.44);
    with_a_meter_for(15);
    plan(&scratch, MARKET, "").expect(2, &["cannot plan 2025-03-22", "\"late\" of"]);
}

#[test]
fn what_a_plan_may_have_wrong_is_warned_of() {
    let scratch = measured_for(21 * 24, |_| 2.0);
    scratch.edit(
        "load.csv",
        "2025-03-05T04:00:00Z,2",
        "2025-03-05T04:00:00Z,",
    );
    let in_tokyo = SITE.replace(r#"unit = "kW""#, r#"unit = "kW", timezone = "Asia/Tokyo""#);
    for (study, flags, warning) in [
        (SITE, "", "leaves out 1 day of the month"),
        (
            SITE,
            "--set policy.shift.capacity_kwh=9",
            "own size of battery or PV",
        ),
        (
            SITE,
            "--set tariff.demand.0.per=year",
            "`floor_kw` of a yearly charge",
        ),
        (
            &in_tokyo,
            "--data data.load=load.csv",
            "do not take its timezone",
        ),
    ] {
        let flags = format!("{flags} --set data.load.gaps=skip-days");
        plan(&scratch, study, &flags).expect(0, &[warning]);
    }
}

#[test]
fn prices_that_come_out_after_the_bid_need_not_be_there() {
    let scratch = measured_for(24 * 24, |_| 2.0);
    plan(&scratch, MARKET, "").expect(2, &["cannot plan 2025-03-25", "market.price"]);
    let late = "--set market.price_forecast=last-week --set 'market.shortage={file=\"price.csv\",unit=\"per kWh\"}'";
    assert_near(cost(&planned(&scratch, MARKET, late)), 3.52);
}

#[test]
fn what_has_no_single_plan_is_refused_and_nothing_is_written() {
    let scratch = measured_for(21 * 24, |_| 2.0);
    for (study, flags, message) in [
        (MARKET, "--day 2025-03-24", "more than 2 days before"),
        (MARKET, "--day 2025-03-02", "first day that would work"),
        (MARKET, "--policy bold", "bold"),
        (
            MARKET,
            "--set 'sweep.data.load.scale=[1,2]'",
            "--set data.load.scale=VALUE",
        ),
        (SITE, "--policy smart", "makes no day-ahead plan"),
        (
            SITE,
            "--set 'data.load={synthetic=\"household\",sites=2}' --day 2025-03-22",
            "one site",
        ),
    ] {
        plan(&scratch, study, flags).expect(2, &[message]);
    }
    plan(&scratch, MARKET, "--set market.connection_kw=1").expect(3, &["nothing is written"]);
    assert!(!scratch.path("plan.csv").exists());
}

#[test]
fn only_an_earlier_plan_that_is_no_input_is_replaced() {
    let scratch = measured_for(21 * 24, |_| 2.0);
    planned(&scratch, MARKET, "");
    assert_near(cost(&planned(&scratch, MARKET, "--policy idle")), 5.44);
    let follows_it = r#"--set 'policy.own={plan="schedule",schedule={file="plan.csv",unit="kW"}}'"#;
    plan(&scratch, SITE, follows_it).expect(2, &["is an input"]);
    scratch.edit("plan.csv", "grid_kw", "sent_kw");
    let edited = scratch.read("plan.csv");
    plan(&scratch, MARKET, "").expect(2, &["plan.csv"]);
    assert_eq!(scratch.read("plan.csv"), edited);
}

#[test]
fn a_run_leaves_unmeasured_market_days_out_of_all_that_is_measured() {
    let scratch = measured_for(21 * 24, |_| 2.0);
    let keys = [
        "period={ from = 2025-03-21, to = 2025-03-23 }",
        "policy.oracle.plan=perfect",
    ];
    scratch
        .try_run(MARKET, &keys)
        .expect(0, &["no measurements of 2025-03-22, 2025-03-23"])
        .prints("measured cost is that of only 1 of the days");
    let points = scratch.table("points");
    assert_eq!(rows_where(&points, "policy", "oracle").len(), 1);
    for point in rows_where(&points, "case", "2025-03-23") {
        assert!(point.number("cost_mean") > 3.0);
        for column in [
            "cost_actual",
            "actual_rank",
            "shortage_actual_kwh",
            "load_kwh",
        ] {
            assert_eq!(point.text(column), "", "{column}");
        }
    }
    assert_eq!(
        of_policy(&scratch.table("backtest"), "bid").number("days"),
        1.0
    );
    assert_eq!(scratch.table("forecast_scores").len(), 1);
    scratch
        .try_run(MARKET, &["period.days=[2025-03-24]"])
        .expect(2, &["or 2025-03-23 without measurements"]);
}

#[test]
fn a_tariffs_period_is_all_measured_or_all_replayed() {
    let scratch = measured_for(21 * 24, |_| 2.0);
    let points = scratch.run(SITE, &["period.from=2025-03-22"]);
    let idle = of_policy(&points, "idle");
    assert_near(idle.number("cost_mean"), 2.0 * 7.0 + 20.0);
    for column in ["cost_actual", "bill", "peak_kw", "npv", "wear_cost"] {
        assert_eq!(idle.text(column), "", "{column}");
    }
    assert!(scratch.table("bills").is_empty());
    scratch.wattfront(&["report", "out"]).succeeds();
    scratch
        .try_run(SITE, &["period.to=2025-03-22"])
        .expect(2, &["a period of their own"]);
}

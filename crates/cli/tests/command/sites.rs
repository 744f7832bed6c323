//! Sites as people have them: two registers, moved and typical series, and PV that is sized.

use crate::support::{EVENING, MARKET, Scratch, Slots, assert_near, of_policy, site_under};

#[test]
fn what_ran_through_both_registers_in_a_slot_stays_billed_both_ways() {
    let scratch = Scratch::new();
    let day = Slots::hourly("2025-01-01T00:00Z", 1);
    scratch.series("in.csv", "site", day, |_, _| "1".into());
    scratch.series("out.csv", "site", day, |slot, _| {
        if slot == 12 { "3" } else { "0" }.into()
    });
    let study = r#"format = 1
        timezone = "UTC"
        data.import = { file = "in.csv", unit = "kW" }
        data.export = { file = "out.csv", unit = "kW" }
        tariff = { energy = 0.3, export = 0.1 }
        battery.b = { capacity_kwh = 9, power_kw = 9, soc_start = 0 }
        policy.idle.plan = "none"
        policy.rule.plan = "self-consumption"
    "#;
    let points = scratch.run(study, &[]);
    // The battery stores the 2 kWh of surplus. The third went out as another came in.
    for (policy, import_kwh, export_kwh) in [("idle", 24.0, 3.0), ("rule", 22.0, 1.0)] {
        let point = of_policy(&points, policy);
        assert_near(point.number("import_kwh"), import_kwh);
        assert_near(point.number("export_kwh"), export_kwh);
        assert_near(point.number("bill"), 0.3 * import_kwh - 0.1 * export_kwh);
        assert_eq!(point.text("self_consumption"), "");
    }
    let points = scratch.run(study, &["tariff.export_kw=1.5"]);
    assert_near(of_policy(&points, "idle").number("peak_export_kw"), 1.5);
    // The kW that comes in at noon is a peak that no battery can lower.
    let optimum = "policy.best={ plan = 'perfect', horizon = 'period' }";
    let points = scratch.run(
        study,
        &[
            optimum,
            "tariff.demand=[{ price = 90 }]",
            "battery.b.soc_start=1",
        ],
    );
    assert_near(of_policy(&points, "best").number("peak_kw"), 1.0);
    assert_near(of_policy(&points, "best").number("gap"), 0.0);
}

#[test]
fn a_series_is_moved_by_whole_days_or_repeated_by_date() {
    let scratch = Scratch::new();
    // Each day's load is its number in 2019, from 0.
    let year = Slots::hourly("2019-01-01T00:00Z", 365);
    scratch.series("load.csv", "site", year, |slot, _| (slot / 24).to_string());
    for (key, day, number) in [
        ("data.load.shift_days=364", "2020-01-03", 3.0),
        ("data.load.typical=true", "2024-02-29", 58.0),
        ("data.load.typical=true", "2024-03-01", 59.0),
    ] {
        let points = scratch.run(
            &site_under("energy = 1"),
            &[key, &format!("period.days=[{day}]")],
        );
        assert_near(points[0].number("load_kwh"), 24.0 * number);
    }
}

#[test]
fn pv_is_sized_by_its_npv_against_a_baseline_without_any() {
    let scratch = Scratch::new();
    let year = Slots::hourly("2023-01-01T00:00Z", 365);
    scratch.series("load.csv", "site", year, |_, _| "2".into());
    scratch.series("pv.csv", "site", year, |slot, _| {
        if slot % 24 == 12 { "4" } else { "0" }.into()
    });
    let study = r#"format = 1
        timezone = "UTC"
        data.load = { file = "load.csv", unit = "kW" }
        data.pv = { file = "pv.csv", unit = "kW" }
        pv = { data_kwp = 4, cost_per_kwp = 100, cost_fixed = 50 }
        tariff.energy = 0.2
        policy.today = { plan = "none", pv_kwp = 0 }
        policy.solar.plan = "none"
        sweep."pv.kwp" = [1, 2, 3]
        economics = { years = 10, discount_rate = 0, baseline = "today" }
    "#;
    // 2 kWp serve all of the noon's load: 146 a year, for 250.
    scratch.try_run(study, &[]).succeeds().prints("2 kWp of PV");
    let points = scratch.table("points");
    let solar = points
        .iter()
        .filter(|point| point.text("policy") == "solar");
    let npvs: Vec<f64> = solar.map(|point| point.number("npv").round()).collect();
    assert_eq!(npvs, [580.0, 1210.0, 1110.0]);
}

#[test]
fn a_plan_does_not_raise_an_unbilled_peak_that_a_ratchet_will_charge_for() {
    let scratch = Scratch::new();
    let months = Slots::hourly("2025-01-01T00:00Z", 59);
    scratch.series("load.csv", "site", months, |_, _| "1".into());
    let charge = "tariff.demand=[{ price = 500, months = [2], ratchet = { lookback = 1 } }]";
    let points = scratch.run(EVENING, &[charge]);
    assert_near(of_policy(&points, "run").number("demand_charge"), 500.0);
}

#[test]
fn keys_that_contradict_or_mean_nothing_are_refused_by_name() {
    let scratch = Scratch::new();
    for key in [
        "pv.curtail=true",
        "pv.inverter_kw=3",
        "battery.home.standby_kw=0.1",
        "battery.home.charge_from_grid=false",
    ] {
        let (name, _) = key.split_once('=').unwrap();
        scratch.try_run(MARKET, &[key]).expect(2, &[name, "market"]);
    }
    let cases: [(&[&str], &[&str]); 4] = [
        (
            &["tariff.net_metering={}", "tariff.export=0.1"],
            &["net_metering", "tariff.export"],
        ),
        (
            &["data.import={ file = 'a.csv' }"],
            &["data.import", "data.load"],
        ),
        (
            &[
                "battery.b.efficiency=0.9",
                "battery.b.round_trip_efficiency=0.8",
            ],
            &["round_trip_efficiency", "`efficiency`"],
        ),
        (&["tariff.vat=0.2"], &["did you mean `tax`"]),
    ];
    for (overrides, names) in cases {
        scratch.try_run(EVENING, overrides).expect(2, names);
    }
}

#[test]
fn standby_is_billed_but_is_no_load_that_the_lcoe_serves() {
    let scratch = Scratch::new();
    scratch.series(
        "load.csv",
        "site",
        Slots::hourly("2025-01-01T00:00Z", 1),
        |_, _| "1".into(),
    );
    let points = scratch.run(EVENING, &["battery.b.standby_kw=0.5"]);
    assert_near(of_policy(&points, "run").number("import_kwh"), 36.0);
    assert_near(of_policy(&points, "run").number("annual_load_kwh"), 8760.0);
}

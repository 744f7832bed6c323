use crate::support::*;

/// A site without devices, under `tariff`.
fn billed(tariff: &str) -> String {
    format!(
        "format = 1\ntimezone = \"UTC\"\ndata.load = {{ file = \"load.csv\", unit = \"kW\" }}\npolicy.idle.plan = \"none\"\n[tariff]\n{tariff}\n"
    )
}

fn monthly_peaks(scratch: &Scratch, peaks: [u32; 12]) {
    let at_peak = |time: jiff::Timestamp| {
        (time.strftime("%d %H").to_string() == "15 12")
            .then(|| peaks[time.strftime("%m").to_string().parse::<usize>().unwrap() - 1])
    };
    scratch.series(
        "load.csv",
        "site",
        ("2023-01-01T00:00Z", 60, 8760),
        |_, time| at_peak(time).unwrap_or(1).to_string(),
    );
}

#[test]
fn ratchets_give_the_known_charges() {
    let scratch = Scratch::new();
    let peaks = [200, 100, 100, 400, 100, 500, 100, 100, 100, 100, 100, 300];
    monthly_peaks(&scratch, peaks);
    for (ratchet, same, none) in [
        ("lookback = 11, months = [1, 4, 12]", 74_500.0, 69_000.0),
        ("lookback = 6", 79_375.0, 76_875.0),
    ] {
        for (history, wanted) in [(format!("{peaks:?}"), same), ("0".into(), none)] {
            let demand = format!(
                "price = [10, 10, 20, 50, 20, 10, 20, 20, 20, 20, 20, 5], ratchet = {{ {ratchet}, share = 0.75, history_kw = {history} }}"
            );
            assert_near(
                scratch.run(
                    &billed(&format!("energy = 0\ndemand = [{{ {demand} }}]")),
                    &[],
                )[0]
                .number("demand_charge"),
                wanted,
            );
        }
    }
}

#[test]
fn koreas_rule_says_which_term_set_each_month() {
    let scratch = Scratch::new();
    monthly_peaks(
        &scratch,
        [500, 480, 450, 900, 400, 700, 650, 680, 600, 420, 460, 520],
    );
    scratch.run(&billed("energy = 0\ndemand = [{ price = 1, ratchet = { lookback = 11, months = [12, 1, 2, 7, 8, 9], floor_kw = 300 } }]"), &[]);
    let bills = scratch.table("bills");
    assert_eq!(
        bills
            .iter()
            .map(|bill| bill.number("billing_demand_kw") as u32)
            .collect::<Vec<_>>(),
        [500, 500, 500, 900, 500, 700, 650, 680, 680, 680, 680, 680]
    );
    assert_eq!(
        [bills[3].text("set_by"), bills[4].text("set_by")],
        ["peak", "ratchet"]
    );
}

#[test]
fn a_window_averages_its_slots() {
    let scratch = Scratch::new();
    scratch.series(
        "load.csv",
        "site",
        ("2024-01-01T00:00Z", 5, 288),
        |slot, _| if slot == 5 { "70" } else { "10" }.into(),
    );
    let study = billed("energy = 0\ndemand = [{ price = 1, window_minutes = 30 }]");
    assert_near(scratch.run(&study, &[])[0].number("demand_charge"), 20.0);
    scratch
        .try_run(&study, &["tariff.demand.0.window_minutes=12"])
        .expect(2, &["tariff.demand.0.window_minutes", "cannot make"]);
}

#[test]
fn the_calendar_is_the_real_one() {
    let scratch = Scratch::new();
    let spike = |time: jiff::Timestamp| {
        ["2024-02-28 12", "2024-02-29 12", "2024-12-31 23"]
            .contains(&&time.strftime("%F %H").to_string()[..])
    };
    scratch.series(
        "load.csv",
        "site",
        ("2023-01-01T00:00Z", 60, 731 * 24),
        |_, time| if spike(time) { "10" } else { "0" }.into(),
    );
    let tariff = "energy = [{ price = 1 }, { price = 2, days = [\"holiday\"] }]\nholidays = [2024-02-29]\nfixed_per_day = 0.16\ndemand = [{ price = 3 }]";
    let point = &scratch.run(&billed(tariff), &[])[0];
    assert_eq!(
        [point.number("energy_charge"), point.number("demand_charge")],
        [40.0, 60.0]
    );
    let fixed: Vec<f64> = scratch
        .table("bills")
        .iter()
        .map(|bill| bill.number("fixed_charge"))
        .collect();
    [
        (fixed[0], 4.96),
        (fixed[..12].iter().sum(), 58.40),
        (fixed[12..].iter().sum(), 58.56),
    ]
    .into_iter()
    .for_each(|(found, wanted)| assert_near(found, wanted));
    assert_near(
        scratch.run(
            &billed(tariff),
            &["tariff.minimum_per_month=20", "period.to=2023-12-31"],
        )[0]
        .number("bill"),
        240.0,
    );
}

#[test]
fn a_urdb_record_bills_its_tiers_and_names_what_it_leaves_out() {
    let scratch = Scratch::new();
    scratch.series(
        "load.csv",
        "site",
        ("2023-04-01T00:00Z", 60, 720),
        |slot, _| if slot == 0 { "20" } else { "10" }.into(),
    );
    let record = r#"{ "items": [{ "energyRateStructure": [[{ "max": 100, "rate": 0.1, "adj": 0.02, "unit": "kWh/kW" }, { "rate": 0.05, "unit": "kWh/kW" }]],
        "flatdemandstructure": [[{ "max": 5, "rate": 3 }, { "rate": 2 }]], "fixedchargefirstmeter": 1, "fixedchargeunits": "$/day", "demandreactivepowercharge": 0.5 }] }"#;
    scratch.write("rate.json", serde_json::json!(record).to_string());
    scratch
        .try_run(&billed("urdb = \"rate.json\""), &[])
        .expect(0, &["demandreactivepowercharge"]);
    assert_near(
        scratch.table("points")[0].number("bill"),
        2000.0 * 0.12 + 5210.0 * 0.05 + 45.0 + 30.0,
    );
    scratch.write(
        "rate.json",
        record.replace("\"rate\": 3", "\"rate\": \"three\""),
    );
    scratch
        .try_run(&billed("urdb = \"rate.json\""), &[])
        .expect(2, &["rate.json", "flatdemandstructure.0.0.rate"]);
}

#[test]
fn arbitrage_under_net_metering_is_one_cycle_a_day() {
    let scratch = Scratch::new();
    let days = [
        "period.to=2025-01-10",
        "data.load.sites=1",
        "tariff.export=retail",
        "data.pv.scale=0",
    ]
    .map(|set| format!("--set {set}"))
    .join(" ");
    scratch
        .shell(&format!(
            "wattfront run demand-charge --out out --no-figures {days}"
        ))
        .expect(0, &[]);
    let points = scratch.table("points");
    assert_near(of(&points, "lp").number("cycles"), 10.0);
    assert!(
        points
            .iter()
            .all(|point| of(&points, "rm").number("bill") <= point.number("bill") + 1e-6)
    );
}

#[test]
fn both_solvers_give_the_same_bill() {
    let scratch = Scratch::new();
    let fast = scratch.run(
        TARIFF,
        &["period.to=2025-03-08", "policy.plain.plan=perfect"],
    );
    scratch.shell("wattfront run study.toml --out out --no-figures --solver highs --set period.to=2025-03-08 --set policy.plain.plan=perfect").expect(0, &[]);
    assert!(
        fast.iter()
            .zip(scratch.table("points"))
            .all(|(fast, general)| (fast.number("bill") - general.number("bill")).abs() < 1e-4)
    );
}

#[test]
fn energy_balances_with_every_kind_of_device() {
    let devices = [
        "data.hot_water={ synthetic = 'hot-water' }",
        "water_heater.tank={ capacity_kwh = 4, power_kw = 2 }",
        "appliance.dryer={ energy_kwh = 3, min_kw = 0.5, max_kw = 2, min_run_hours = 2 }",
    ];
    let sets = [
        &devices[..],
        &[
            "period.to=2025-03-04",
            "data.pv.scale=0",
            "battery.home.efficiency=1",
            "policy.plain.plan=perfect",
        ],
    ]
    .concat();
    let points = Scratch::new().run(TARIFF, &sets);
    for pair in points.chunks(2) {
        assert_near(
            pair[1].number("import_kwh") - pair[1].number("export_kwh"),
            pair[0].number("load_kwh"),
        );
        assert!(pair[1].number("bill") < pair[0].number("bill"));
    }
}

#[test]
fn watching_the_meter_lowers_the_demand_charge_in_every_kind_of_replay() {
    for errors in [
        "replay={ samples = 40 }",
        "replay={ samples = 40, errors = 'history' }",
        "replay={ samples = 8, errors = 'normal', error_sd = 0.2, replan = true }",
    ] {
        let scratch = Scratch::new();
        scratch.run(
            TARIFF,
            &[
                "policy.reacts={ plan = 'forecast', recourse = true }",
                errors,
            ],
        );
        let summary = scratch.table("summary");
        assert!(
            ["demand_charge", "peak_mean_kw"]
                .iter()
                .all(|column| of(&summary, "reacts").number(column)
                    < of(&summary, "plain").number(column)),
            "{errors}"
        );
    }
}

#[test]
fn normal_errors_of_no_size_replay_the_forecast() {
    let scratch = Scratch::new();
    scratch.series(
        "load.csv",
        "site",
        ("2024-01-01T00:00Z", 60, 24 * 9),
        |slot, _| if slot < 24 * 7 { "11" } else { "50" }.into(),
    );
    let point = &scratch.run(
        &billed("energy = 1"),
        &[
            "forecast.method=last-week",
            "replay={ errors = 'normal', error_mean = 0.1, error_sd = 0 }",
        ],
    )[0];
    assert_near(point.number("cost_mean"), 48.0 * 10.0);
    assert_eq!(
        [point.number("cost_actual"), point.number("actual_rank")],
        [2400.0, 1.0]
    );
}

#[test]
fn a_shared_battery_is_split_by_need_and_its_cash_flows_give_its_npv() {
    let scratch = Scratch::new();
    let sets = [
        "battery.home.shared.quantile=0.9",
        "economics={ years = 12, discount_rate = 0.05, baseline = 'idle' }",
        "sweep.'battery.home.cost_per_kwh'=[100, 200, 400]",
    ];
    scratch.try_run(TARIFF, &sets).expect(
        0,
        &[
            "no share of `battery.home` goes to \"h03\"",
            "extrapolated from 61 days",
        ],
    );
    let points: Vec<Row> = scratch
        .table("points")
        .into_iter()
        .filter(|row| {
            row.text("policy") == "plain" && row.text("battery.home.cost_per_kwh") == "200"
        })
        .collect();
    let total = |column: &str| points.iter().map(|row| row.number(column)).sum::<f64>();
    assert_near(total("storage_kwh"), 6.0);
    assert_eq!(
        [points[2].text("payback_years"), points[2].text("irr")],
        ["", ""]
    );
    let district = scratch
        .table("summary")
        .into_iter()
        .find(|row| row.text("policy") == "plain" && row.text("battery.home.cost_per_kwh") == "200")
        .unwrap();
    assert_near(
        district.number("payback_years"),
        1200.0 / total("annual_saving"),
    );
    let flows = scratch.table("cashflows");
    assert_near(
        flows
            .iter()
            .filter(|row| row.text("point") == points[0].text("point"))
            .map(|row| row.number("present_value"))
            .sum(),
        points[0].number("npv"),
    );
    // Three prices, but two policies planned once each: 3 sites × 2 × 61 days.
    let arguments: Vec<&str> = ["check", "study.toml"]
        .into_iter()
        .chain(sets.iter().flat_map(|set| ["--set", set]))
        .collect();
    assert!(
        scratch
            .wattfront(&arguments)
            .out
            .contains("18 points in 3 cases; 366 day plans")
    );
}

#[test]
fn what_cannot_fit_is_named_with_both_numbers() {
    let scratch = Scratch::new();
    scratch.series(
        "load.csv",
        "site",
        ("2024-01-01T00:00Z", 60, 24),
        |slot, _| if slot == 9 { "8" } else { "2" }.into(),
    );
    scratch.series("signal.csv", "kW", ("2024-01-01T00:00Z", 60, 24), |_, _| {
        "2.5".into()
    });
    let study = billed("energy = 1");
    scratch.try_run(&study, &["tariff.connection_kw=5"]).expect(
        3,
        &["8 kW at 2024-01-01T09:00", "`tariff.connection_kw` is 5"],
    );
    scratch
        .try_run(
            &study,
            &["appliance.oven={ power_kw = 1, hours = 3, window = [6, 8] }"],
        )
        .expect(
            3,
            &["appliance.oven@site needs 3 h", "2024-01-01", "has 2 h"],
        );
    scratch
        .try_run(
            &study,
            &[
                "appliance.oven={ power_kw = 1, hours = 3 }",
                "data.peak_signal.file=signal.csv",
            ],
        )
        .expect(3, &["needs 1 kW", "at most 0.5 kW"]);
}

use crate::support::*;

#[test]
fn every_fault_of_a_study_is_reported_at_once_with_its_line_and_fix() {
    let study = MARKET
        .replace("efficiency = 0.95", "efficiency = 95")
        .replace("samples", "sampels")
        .replace("baseline = \"plain\"", "baseline = \"best\"");
    let scratch = Scratch::new();
    scratch.try_run(&study, &[]).expect(
        2,
        &[
            "study.toml, line 17",
            "did you mean 0.95",
            "line 31",
            "did you mean `samples`",
            "line 33",
            "is no policy",
        ],
    );
    assert!(!scratch.path("out").exists());
}

#[test]
fn bad_values_and_meaningless_combinations_are_refused_by_key() {
    let scratch = Scratch::new();
    let cases = [
        (MARKET, "replay.samples=1000000000000", "limit"),
        (MARKET, "market.price_band=nan", "NaN"),
        (MARKET, "market.connection_kw=inf", "infinite"),
        (
            MARKET,
            "sweep.'replay.seed'={ from = 0, to = 1000000000, step = 1 }",
            "limit",
        ),
        (
            MARKET,
            "sweep.'battery.nope.power_kw'=[1]",
            "has no \"nope\"",
        ),
        (
            MARKET,
            "policy.plain.proportion=0.1",
            "`policy.plain.proportion` has no meaning",
        ),
        (MARKET, "battery.home.sites=['h9']", "no site"),
        (
            MARKET,
            "front.objectives=['cost_mean', 'bill']",
            "front.objectives",
        ),
        (MARKET, "data.load={ file = 'gone.csv' }", "gone.csv"),
        (
            TARIFF,
            "battery.home.soc_min=0.6",
            "is 0.5 at midnight, below `soc_min`, 0.6",
        ),
        (
            TARIFF,
            "battery.home.capacity_kwh=optimal",
            "needs `shared`",
        ),
        (
            TARIFF,
            "policy.plain={ plan = 'robust', proportion = -0.1 }",
            "policy.plain.proportion",
        ),
        (
            TARIFF,
            "replay={ errors = 'normal', error_sd = -1 }",
            "replay.error_sd",
        ),
        (
            TARIFF,
            "period.score_from=2026-01-01",
            "`period.score_from` is 2026-01-01, outside",
        ),
        (
            TARIFF,
            "tariff.energy.0.hours=[0, 12]",
            "no rule that prices 2025-03-01T12:00",
        ),
        (
            TARIFF,
            "tariff.demand.0.ratchet={ lookback = 11, months = [] }",
            "`tariff.demand.0.ratchet.months` leaves the ratchet no eligible month",
        ),
    ];
    for (study, set, message) in cases {
        scratch.try_run(study, &[set]).expect(2, &[message]);
    }
}

const FROM_FILES: &str = "\u{feff}format = 1\r\ntimezone = \"UTC\"\r\nperiod.from = \"2024-01-01\"\r\npolicy.idle.plan = \"none\"\r\ntariff.energy = 1\r\n\
                          data.load = { file = \"relevés 2024/load.csv\", unit = \"kW\" }\r\n";

#[test]
fn gaps_are_refused_filled_or_skipped_and_always_reported() {
    let scratch = Scratch::new();
    scratch.series(
        "relevés 2024/load.csv",
        "a",
        ("2024-01-01T00:00Z", 60, 72),
        |slot, _| if slot == 30 { "n/a" } else { "2" }.into(),
    );
    scratch
        .try_run(FROM_FILES, &[])
        .expect(2, &["load.csv, line 32", "2024-01-02T06:00", "interpolate"]);
    scratch
        .try_run(FROM_FILES, &["data.load.gaps=interpolate"])
        .expect(0, &["1 slots are interpolated: 2024-01-02T06:00"]);
    assert_near(scratch.table("points")[0].number("bill"), 144.0);
    scratch
        .try_run(FROM_FILES, &["data.load.gaps=skip-days"])
        .expect(0, &["skipped: 2024-01-02"]);
    assert_near(scratch.table("points")[0].number("bill"), 96.0);
}

#[test]
fn what_is_legal_but_unlikely_gets_a_warning() {
    let scratch = Scratch::new();
    scratch.series(
        "relevés 2024/load.csv",
        "a",
        ("2024-01-01T00:00Z", 60, 24),
        |_, _| "80".into(),
    );
    let source = |unit: &str| format!("{{ file = 'relevés 2024/load.csv', unit = '{unit}' }}");
    scratch
        .try_run(
            FROM_FILES,
            &[
                &format!("data.pv={}", source("kW")),
                &format!("tariff.energy={}", source("per kWh")),
            ],
        )
        .expect(0, &["around midnight", "a thousand times off"]);
    scratch
        .try_run(
            FROM_FILES,
            &["data.load={ file = 'relevés 2024/load.csv' }"],
        )
        .expect(2, &["set `unit`"]);
}

#[test]
fn inspect_writes_a_clean_file_that_reads_back_and_ends_with_a_working_line() {
    let scratch = Scratch::new();
    let rows: String = [0, 1, 2]
        .into_iter()
        .chain(2..24)
        .enumerate()
        .map(|(i, hour)| format!("29.10.2023;{hour:02}:00;{i},5\n"))
        .collect();
    scratch.write(
        "meter.csv",
        format!("Zähler 7\nDatum;Uhrzeit;Verbrauch [kWh]\n{rows}"),
    );
    let said = scratch
        .wattfront(&[
            "inspect",
            "meter.csv",
            "--timezone",
            "Europe/Berlin",
            "--to",
            "clean.csv",
        ])
        .expect(0, &[])
        .out;
    let again: serde_json::Value = serde_json::from_str(
        &scratch
            .wattfront(&["inspect", "clean.csv", "--json"])
            .expect(0, &[])
            .out,
    )
    .unwrap();
    assert_eq!(
        [
            &again["columns"][0]["count"],
            &again["columns"][0]["total_kwh"]
        ],
        [&serde_json::json!(25), &serde_json::json!(312.5)]
    );
    let study = format!(
        "format = 1\ntimezone = \"Europe/Berlin\"\npolicy.idle.plan = \"none\"\ntariff.energy = 1\n[data]\n{}",
        said.lines().last().unwrap()
    );
    assert_near(scratch.run(&study, &[])[0].number("bill"), 312.5);
    scratch
        .wattfront(&[
            "inspect",
            "meter.csv",
            "--timezone",
            "Europe/Berlin",
            "--to",
            "clean.csv",
        ])
        .expect(2, &["exists already"]);
}

#[test]
fn the_schema_completions_and_help_cover_every_command() {
    let scratch = Scratch::new();
    let schema: serde_json::Value =
        serde_json::from_str(&scratch.wattfront(&["schema"]).out).unwrap();
    assert_eq!(
        schema["properties"]["battery"]["additionalProperties"]["properties"]["efficiency"]["maximum"],
        1.0
    );
    let completions = scratch.wattfront(&["completions", "bash"]).out;
    for command in [
        "run",
        "check",
        "init",
        "report",
        "compare",
        "inspect",
        "merge",
        "submit",
        "schema",
        "completions",
    ] {
        assert!(
            completions.contains(command)
                && scratch
                    .wattfront(&[command, "--help"])
                    .out
                    .contains(&format!("Example:\n  wattfront {command}"))
        );
    }
}

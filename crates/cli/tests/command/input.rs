//! Faults and oddities in studies and data files, and the commands that help to find them.

use serde_json::Value;

use crate::support::{MARKET, Scratch, Slots, TARIFF, assert_near};

/// As an editor on Windows saves it: with a byte order mark, and CR LF.
const FROM_FILES: &str = "\u{feff}format = 1\r\n\
    timezone = \"UTC\"\r\n\
    period.from = \"2024-01-01\"\r\n\
    policy.idle.plan = \"none\"\r\n\
    tariff.energy = 1\r\n\
    data.load = { file = \"relevés 2024/load.csv\", unit = \"kW\" }\r\n";

/// The file that [`FROM_FILES`] reads.
const LOAD_FILE: &str = "relevés 2024/load.csv";

#[test]
fn every_fault_of_a_study_is_reported_at_once_with_its_line_and_fix() {
    let study = MARKET
        .replace("efficiency = 0.95", "efficiency = 95")
        .replace("samples", "sampels")
        .replace("baseline = \"plain\"", "baseline = \"best\"");
    let scratch = Scratch::new();
    scratch
        .try_run(&study, &[])
        .expect(2, &["study.toml, line 17", "did you mean 0.95"])
        .expect(2, &["line 31", "did you mean `samples`"])
        .expect(2, &["line 33", "is no policy"]);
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
            "battery.home={ capacity_kwh = 6, power_kw = 3, soc_min = 0.6, soc_start = 0.5 }",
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
    for (study, assignment, message) in cases {
        scratch.try_run(study, &[assignment]).expect(2, &[message]);
    }
}

#[test]
fn gaps_are_refused_filled_or_skipped_and_always_reported() {
    let scratch = Scratch::new();
    let three_days = Slots::hourly("2024-01-01T00:00Z", 3);
    scratch.series(LOAD_FILE, "a", three_days, |slot, _| {
        if slot == 30 { "n/a" } else { "2" }.into()
    });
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
    let day = Slots::hourly("2024-01-01T00:00Z", 1);
    scratch.series(LOAD_FILE, "a", day, |_, _| "80".into());

    let sun_at_night = format!("data.pv={{ file = '{LOAD_FILE}', unit = 'kW' }}");
    let dear_energy = format!("tariff.energy={{ file = '{LOAD_FILE}', unit = 'per kWh' }}");
    scratch
        .try_run(FROM_FILES, &[&sun_at_night, &dear_energy])
        .expect(0, &["around midnight", "a thousand times off"]);

    let without_unit = format!("data.load={{ file = '{LOAD_FILE}' }}");
    scratch
        .try_run(FROM_FILES, &[&without_unit])
        .expect(2, &["set `unit`"]);
}

#[test]
fn inspect_writes_a_clean_file_that_reads_back_and_ends_with_a_working_line() {
    let scratch = Scratch::new();
    let mut meter = "Zähler 7\nDatum;Uhrzeit;Verbrauch [kWh]\n".to_owned();
    // The clocks go back on this day, so two o'clock comes twice.
    for (slot, hour) in (0..=2).chain(2..24).enumerate() {
        meter += &format!("29.10.2023;{hour:02}:00;{slot},5\n");
    }
    scratch.write("meter.csv", meter);
    let clean_it = "wattfront inspect meter.csv --timezone Europe/Berlin --to clean.csv";
    let description = scratch.shell(clean_it).succeeds().stdout;

    let read_back = scratch.wattfront(&["inspect", "clean.csv", "--json"]);
    let read_back: Value = serde_json::from_str(&read_back.succeeds().stdout).unwrap();
    assert_eq!(read_back["columns"][0]["count"], 25);
    assert_eq!(read_back["columns"][0]["total_kwh"], 312.5);

    let source_line = description.lines().last().unwrap();
    let study = format!(
        "format = 1
         timezone = 'Europe/Berlin'
         policy.idle.plan = 'none'
         tariff.energy = 1
         [data]
         {source_line}"
    );
    assert_near(scratch.run(&study, &[])[0].number("bill"), 312.5);

    scratch.shell(clean_it).expect(2, &["exists already"]);
}

#[test]
fn the_schema_completions_and_help_cover_every_command() {
    let scratch = Scratch::new();
    let schema: Value = serde_json::from_str(&scratch.wattfront(&["schema"]).stdout).unwrap();
    let battery = &schema["properties"]["battery"]["additionalProperties"];
    assert_eq!(battery["properties"]["efficiency"]["maximum"], 1.0);

    let completions = scratch.wattfront(&["completions", "bash"]).stdout;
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
        assert!(completions.contains(command), "{command}");
        scratch
            .wattfront(&[command, "--help"])
            .prints(&format!("Example:\n  wattfront {command}"));
    }
}

#[test]
fn a_device_that_is_out_of_all_scale_is_named_and_no_limit_is_blamed() {
    let keys = [
        "data={ load = { synthetic = 'household' }, hot_water = { synthetic = 'hot-water' } }",
        "period={ days = [2025-03-03] }",
        "battery={}",
        "water_heater.tank={ capacity_kwh = 10, power_kw = 3 }",
        "appliance.kiln={ power_kw = 1e9, hours = 2 }",
    ];
    let ended = Scratch::new().try_run(TARIFF, &keys);
    assert!(!ended.stderr.contains("connection_kw"), "{}", ended.stderr);
    if ended.code != Some(0) {
        ended.expect(2, &["`power_kw` of appliance.kiln"]);
    }
}

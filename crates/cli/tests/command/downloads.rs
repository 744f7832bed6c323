//! Files as they are downloaded: `inspect` one, paste its lines into a study, and get the right figures.

use serde_json::Value;

use crate::support::{
    Row, Scratch, Slots, assert_near, numbers, read_table, repository, site_under,
};

fn with_downloads() -> Scratch {
    let scratch = Scratch::new();
    scratch.copy_in(&repository().join("crates/cli/tests/downloads"), ".");
    scratch
}

/// What `inspect` says, with each flag of `if_asked` given only once its key has been named.
pub fn follow(scratch: &Scratch, file: &str, flags: &str, if_asked: &str) -> Result<Value, String> {
    let mut held: Vec<&str> = if_asked.split("--").skip(1).collect();
    let mut line = format!("wattfront inspect {file} --json {flags}");
    loop {
        let ended = scratch.shell(&line);
        let found: Value = serde_json::from_str(&ended.stdout).unwrap_or_default();
        let said = format!("{} {} {}", ended.stderr, found["advice"], found["warnings"]);
        let is_asked =
            |flag: &&str| said.contains(&flag.split(' ').next().unwrap().replace('-', "_"));
        match held.iter().position(is_asked) {
            Some(position) => line += &format!(" --{}", held.remove(position)),
            None if ended.code == Some(0) => return Ok(found),
            None => return Err(ended.expect(2, &["fix:"]).stderr),
        }
    }
}

/// The site of a study with these `data` lines. A kWh costs its local hour + 1, unless `energy` is given.
pub fn only_site(
    scratch: &Scratch,
    head: &str,
    data: &str,
    energy: Option<&str>,
    export: &str,
) -> Row {
    let rules: Vec<String> = (0..24)
        .map(|hour| format!("{{ price = {0}, hours = [{hour}, {0}] }}", hour + 1))
        .collect();
    let by_hour = format!("[{}]", rules.join(", "));
    let study = format!(
        "format = 1\n{head}\npolicy.idle.plan = 'none'\n[data]\n{data}\n[tariff]\nenergy = {}\nexport = {export}",
        energy.unwrap_or(&by_hour)
    );
    let mut points = scratch.run(&study, &[]);
    assert_eq!(points.len(), 1, "{study}");
    points.remove(0)
}

#[test]
fn the_suggested_lines_give_one_site_with_the_right_figures() {
    let scratch = with_downloads();
    for case in read_table(&scratch.path("manifest.csv")) {
        let (file, zone, days) = (case.text("file"), case.text("zone"), case.number("days"));
        println!("{file}");
        let found = follow(
            &scratch,
            file,
            &format!("--timezone {zone} {}", case.text("flags")),
            case.text("if_asked"),
        )
        .unwrap();
        let lines = found["line"].as_str().unwrap();
        let first: jiff::civil::Date = case.text("first")[..10].parse().unwrap();
        let last = first + jiff::Span::new().days(days as i64 - 1);
        let head = format!("timezone = '{zone}'\nperiod = {{ from = {first}, to = {last} }}");
        let load_of = |kw: fn(usize) -> usize| {
            let hours: String = (0..24 * days as usize)
                .map(|hour| format!("{}\n", kw(hour)))
                .collect();
            scratch.write("made.csv", format!("kW\n{hours}"));
            format!("load = {{ file = 'made.csv', start = '{first}T00:00', step_minutes = 60 }}")
        };
        let (total, weighted) = match case.text("role") {
            "price" => {
                let bill = |load: String| {
                    only_site(&scratch, &head, &load, lines.strip_prefix("price = "), "0")
                        .number("bill")
                };
                (
                    bill(load_of(|_| 1)) / (24.0 * days),
                    bill(load_of(|hour| hour % 24 + 1)),
                )
            }
            "pv" => {
                let site = only_site(
                    &scratch,
                    &head,
                    &format!("{}\n{lines}", load_of(|_| 0)),
                    None,
                    "'retail'",
                );
                (site.number("export_kwh"), -site.number("bill"))
            }
            _ => {
                let site = only_site(&scratch, &head, lines, None, "0");
                if let Ok(export_kwh) = case.text("export_kwh").parse() {
                    assert_near(site.number("export_kwh"), export_kwh);
                }
                (site.number("import_kwh"), site.number("bill"))
            }
        };
        assert_near(total, case.number("total"));
        assert_near(weighted, case.number("weighted"));
    }
}

#[test]
fn what_is_odd_about_a_file_is_said() {
    let scratch = with_downloads();
    for (file, flags, words) in [
        ("nem13.csv", "", "NEM13"),
        (
            "nem12_estimated_day.csv",
            "",
            "48 values of \\\"E1\\\" are estimated",
        ),
        ("nem12_evenings.csv", "--timezone Australia/Perth", "UTC+10"),
        ("nem12_two_homes.csv", "", "makes 2 sites"),
        ("green_button_two_homes.xml", "", "makes 2 sites"),
        ("green_button_forecast_quality.xml", "", "forecast"),
        ("green_button_one_daily_reading.xml", "", "spread evenly"),
        ("green_button_dial.xml", "", "running total"),
        ("short_counter.csv", "", "cumulative = true"),
        ("stacked_tables.csv", "", "Usage (kWh) #2"),
        ("kilowatt_hours.csv", "--sheet 2", "`sheet` has no effect"),
    ] {
        let said = follow(&scratch, file, flags, "")
            .map_or_else(|refusal| refusal, |found| found.to_string());
        assert!(said.contains(words), "{file}: {said}");
    }
    let study = site_under("energy = 1");
    for (file, words) in [
        ("duration_column.csv", "\"Duration\", which looks like"),
        ("import_and_export.csv", "looks like exports"),
    ] {
        scratch
            .try_run(&study, &[&format!("data.load={{ file = '{file}' }}")])
            .expect(0, &[words]);
    }
}

#[test]
fn files_are_joined_in_time_and_columns_are_added() {
    let scratch = Scratch::new();
    scratch.series(
        "in/a.csv",
        "L1 (kW),L2 (kW)",
        Slots::hourly("2025-01-01T00:00Z", 2),
        |_, _| "1,2".into(),
    );
    scratch.series(
        "in/b.csv",
        "L2 (W),L1 (kWh)",
        Slots::hourly("2025-01-02T00:00Z", 2),
        |_, _| "2000,1".into(),
    );
    scratch.series(
        "c.csv",
        "L1 (kW),L2 (kW)",
        Slots::hourly("2025-01-02T00:00Z", 1),
        |slot, _| format!("1,{}", if slot == 17 { 5 } else { 2 }),
    );
    let study = site_under("energy = 1");
    let load = |file: &str| format!("data.load={{ file = {file}, column = ['L1', 'L2'] }}");
    for file in ["'in/*.csv'", "['in/b.csv', 'in/a.csv']"] {
        assert_eq!(
            numbers(&scratch.run(&study, &[&load(file)]), "import_kwh"),
            [216.0]
        );
    }
    scratch
        .try_run(&study, &[&load("['in/a.csv', 'c.csv']")])
        .expect(2, &["disagree", "2025-01-02T17:00"]);
    scratch
        .try_run(&study, &[&load("'out-*.csv'")])
        .expect(2, &["out-*.csv"]);
}

#[test]
fn init_writes_a_study_that_runs_on_the_users_files() {
    let scratch = with_downloads();
    let init = [
        "init",
        "--from",
        "import_and_export.csv",
        "hour_ranges.csv",
        "--timezone",
        "Europe/Oslo",
    ];
    scratch
        .wattfront(&init)
        .succeeds()
        .prints("import and export");
    let points = scratch.run(&scratch.read("study.toml"), &[]);
    assert_near(points[0].number("export_kwh"), 30.0);
    scratch.wattfront(&init).expect(2, &["exists already"]);
    scratch
        .wattfront(&["init", "other", "--from", "hour_ranges.csv"])
        .expect(2, &["none of the files has a load"]);
}

#[test]
fn what_misleads_at_first_sight_is_read_rightly_or_asked_about() {
    let scratch = Scratch::new();
    let days = Slots::hourly("2025-01-13T00:00Z", 3);
    let said = |flags: &str| {
        follow(&scratch, "file", flags, "")
            .map_or_else(|refusal| refusal, |found| found["line"].to_string())
    };
    scratch.series("file", "Energy today (kWh)", days, |slot, _| {
        (slot % 24 + 1).pow(2).to_string()
    });
    assert!(said("").contains("cumulative = true"));
    scratch.series("file", "Usage (kWh),Solar (kWh)", days, |slot, _| {
        if slot % 24 == 12 { "-2,3" } else { "1,0" }.into()
    });
    assert!(said("").contains("load") && !said("").contains("pv"));
    scratch.series("file", "kWh,kWh", days, |_, _| "1,2".into());
    scratch.write("file", format!(",Import,Export\n{}", scratch.read("file")));
    assert!(said("").contains("import = ") && said("").contains("export = "));
    let list =
        r#"[{"start": "2025-01-13T00:00Z", "kWh": 1}, {"start": "2025-01-13T01:00Z", "kWh": 2}]"#;
    scratch.write(
        "file",
        format!(r#"{{"grid_import": {list}, "grid_export": {list}}}"#),
    );
    assert!(said("").contains("import = ") && said("").contains("export = "));

    // Only the second meter exports.
    scratch.series("file", "Meter,Direction,kWh", days, |_, time| {
        format!("A,Import,1\n{time},B,Import,1\n{time},B,Export,2")
    });
    let sources = [
        "data.import={ file = 'file', column = 'Import' }",
        "data.export={ file = 'file', column = 'Export' }",
    ];
    let study = "format = 1\ntimezone = 'UTC'\npolicy.idle.plan = 'none'\ntariff = { energy = 1, export = 1 }";
    assert_eq!(
        numbers(&scratch.run(study, &sources), "export_kwh"),
        [0.0, 144.0]
    );
}

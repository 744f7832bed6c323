//! Study files, as text in and settings or faults out.

use std::path::Path;

use serde_json::Value;
use wattfront_data::{DataError, Error};
use wattfront_study::spec::{Capacity, Plan};
use wattfront_study::{Study, json_schema};

const HOME: &str = r#"format = 1
timezone = "UTC"
[data]
load = { synthetic = "household" }
[tariff]
energy = 0.3
[battery.home]
capacity_kwh = 10
power_kw = 5
[policy.idle]
plan = "none"
[policy.careful]
plan = "robust"
"#;

fn parse(text: &str, overrides: &[&str]) -> Result<Study, Error> {
    let overrides: Vec<String> = overrides.iter().map(|&text| text.to_owned()).collect();
    Study::parse(text, "home.toml", Path::new(""), &overrides)
}

fn faults(text: &str, overrides: &[&str]) -> Vec<DataError> {
    match parse(text, overrides) {
        Err(Error::Input(faults)) => faults,
        Err(Error::Failed(failure)) => panic!("{failure}"),
        Ok(_) => Vec::new(),
    }
}

/// Calls `visit` with the name and the schema of every key below `schema`.
fn each_key(schema: &Value, visit: &mut impl FnMut(&str, &Value)) {
    for (name, key) in schema["properties"].as_object().into_iter().flatten() {
        visit(name, key);
        each_key(key, visit);
    }
    for inner in [&schema["items"], &schema["additionalProperties"]] {
        if inner.is_object() {
            each_key(inner, visit);
        }
    }
    for alternative in schema["anyOf"].as_array().into_iter().flatten() {
        each_key(alternative, visit);
    }
}

#[test]
fn a_key_that_is_left_out_has_its_declared_default() {
    let study = parse(HOME, &[]).unwrap();
    let spec = study.common();
    let battery = &spec.battery[0].table;
    assert_eq!(battery.charge_efficiency(), 1.0);
    assert_eq!(spec.soc_start(battery), Some(0.5));
    assert_eq!(spec.futures().samples, 1000);
    assert_eq!(study.settings[1].policy.gap, 1e-4);
    assert!(spec.output.samples && !spec.output.plans && !spec.replays());
}

#[test]
fn every_default_lies_in_its_own_range() {
    let mut checked = 0;
    each_key(&json_schema(), &mut |name, key| {
        if let (Some(default), Some(low)) = (key["default"].as_f64(), key["minimum"].as_f64()) {
            let high = key["maximum"].as_f64().unwrap();
            assert!((low..=high).contains(&default), "{name}");
            checked += 1;
        }
    });
    assert!(checked > 25, "{checked}");
}

#[test]
fn the_manual_names_every_key() {
    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs");
    let read = |page: &str| std::fs::read_to_string(docs.join(page)).unwrap();
    let manual = read("study-file.md") + &read("data-files.md");
    let words: Vec<&str> = manual
        .split(|c: char| !c.is_alphanumeric() && c != '_')
        .collect();
    each_key(&json_schema(), &mut |name, _| {
        assert!(words.contains(&name), "{name}")
    });
}

#[test]
fn all_faults_are_reported_at_once_each_on_its_line() {
    let text = HOME
        .replace("\"UTC\"", "\"UTC\"\nstep_minutes = 2")
        .replace("power_kw", "power_k")
        .replace("\"robust\"", "\"robst\"");
    let faults = faults(&text, &[]);
    let lines: Vec<_> = faults.iter().map(|fault| fault.line.unwrap()).collect();
    assert_eq!(lines, [3, 10, 14], "{faults:#?}");
    assert!(faults[0].problem.contains("`step_minutes` is 2"));
    assert!(faults[1].fix.contains("power_kw"));
    assert!(faults[2].fix.contains("did you mean \"robust\""));
}

#[test]
fn keys_that_contradict_each_other_are_refused_by_name() {
    let cases = [
        ("battery.home.c_rate=1", "`battery.home` needs either"),
        (
            "battery.home={ capacity_kwh = 10, power_kw = 5, soc_min = 0.6, soc_start = 0.5 }",
            "`battery.home.soc_start` is 0.5 at midnight",
        ),
        ("battery.home.capacity_kwh=optimal", "needs `shared`"),
        (
            "policy.idle.proportion=0.1",
            "`policy.idle.proportion` has no meaning",
        ),
        (
            "policy.careful.price_budget=2",
            "`policy.careful.price_budget` has no meaning",
        ),
        ("replay.errors=normal", "`replay.error_sd` is missing"),
        ("front.baseline=nobody", "which is no policy"),
    ];
    for (set, expected) in cases {
        let faults = faults(HOME, &[set]);
        assert_eq!(faults.len(), 1, "{set}: {faults:#?}");
        assert!(faults[0].problem.contains(expected), "{set}: {}", faults[0]);
    }
}

#[test]
fn an_axis_of_one_policy_multiplies_that_policy_alone() {
    let sweep = r#"[sweep]
"battery.home.capacity_kwh" = [5, 8]
"policy.careful.proportion" = { from = 0, to = 0.3, step = 0.1 }"#;
    let study = parse(&format!("{HOME}{sweep}"), &[]).unwrap();
    let mut settings = Vec::new();
    for (index, setting) in study.settings.iter().enumerate() {
        let capacity = study.spec(index).battery[0].table.capacity_kwh;
        settings.push((setting.policy.plan, capacity, setting.policy.proportion));
    }
    let mut expected = Vec::new();
    for kwh in [5.0, 8.0] {
        expected.push((Plan::None, Capacity::Kwh(kwh), 0.0));
    }
    for kwh in [5.0, 8.0] {
        for proportion in [0.0, 0.1, 0.2, 0.3] {
            expected.push((Plan::Robust, Capacity::Kwh(kwh), proportion));
        }
    }
    assert_eq!(settings, expected);
}

#[test]
fn a_swept_value_is_held_to_its_keys_range() {
    let faults = faults(
        &format!("{HOME}[sweep]\n\"battery.home.soc_max\" = [1, 90]"),
        &[],
    );
    assert_eq!(faults.len(), 1);
    assert_eq!(faults[0].line, Some(15));
    assert!(faults[0].fix.contains("did you mean 0.9"));
}

/// The keys that are refused when `policy.careful` is `table`.
fn refused_keys(text: &str, table: &str) -> Vec<String> {
    let faults = faults(text, &[&format!("policy.careful={{ {table} }}")]);
    let key = |fault: &DataError| {
        let dotted = fault.problem.split('`').nth(1).unwrap();
        dotted.trim_start_matches("policy.careful.").to_owned()
    };
    faults.iter().map(key).collect()
}

const RULE: &str = "plan = 'self-consumption'";
const ADAPTIVE: &str = "plan = 'adaptive'";
const OPTIMUM: &str = "plan = 'perfect', horizon = 'period'";

#[test]
fn keys_of_day_plans_are_refused_where_no_day_is_planned() {
    // Each key, and the policies that may have it.
    let cases: [(&str, &[&str]); 8] = [
        ("recourse = true", &[]),
        ("peak = 'daily'", &[]),
        ("guard = 1", &[]),
        ("goal = 'flatten'", &[]),
        ("measures = 'import'", &[]),
        ("proportion = 0.1", &[]),
        ("centre = 'mean'", &[ADAPTIVE]),
        ("ignore_wear = true", &[ADAPTIVE, OPTIMUM]),
    ];
    for (assignment, allowed) in cases {
        for policy in [RULE, ADAPTIVE, OPTIMUM] {
            let name = assignment.split(' ').next();
            let expected = Vec::from_iter(name.filter(|_| !allowed.contains(&policy)));
            let table = format!("{policy}, {assignment}");
            assert_eq!(refused_keys(HOME, &table), expected, "{table}");
        }
    }
}

#[test]
fn only_foresight_plans_the_whole_period() {
    for plan in [
        "none",
        "forecast",
        "stochastic",
        "self-consumption",
        "adaptive",
    ] {
        let table = format!("plan = '{plan}', horizon = 'period'");
        assert_eq!(refused_keys(HOME, &table), ["horizon"], "{plan}");
    }
    for policy in [RULE, ADAPTIVE] {
        let table = format!("{policy}, gap = 0.1, horizon = 'month'");
        assert_eq!(refused_keys(HOME, &table), ["horizon", "gap"], "{policy}");
    }
}

#[test]
fn a_market_refuses_the_policies_that_make_no_daily_bid() {
    let market = HOME.replace(
        "[tariff]\nenergy = 0.3",
        "[market]\nprice = { synthetic = \"price\" }",
    );
    for (policy, key) in [(RULE, "plan"), (ADAPTIVE, "plan"), (OPTIMUM, "horizon")] {
        assert_eq!(refused_keys(&market, policy), [key], "{policy}");
    }
    let swept = faults(
        &market,
        &["sweep.'policy.careful.plan'=['forecast', 'adaptive']"],
    );
    assert_eq!(swept.len(), 1);
    assert!(swept[0].problem.contains("is \"adaptive\""), "{swept:?}");
}

#[test]
fn a_sweep_whose_copies_would_fill_the_memory_is_refused_before_it_makes_them() {
    let sites = Vec::from_iter((0..2000).map(|number| format!("s{number}")));
    let sweep = "[sweep]\n'battery.home.cost_per_kwh' = { from = 1, to = 30000, step = 1 }";
    let faults = faults(
        &format!("{HOME}{sweep}"),
        &[&format!("battery.home.sites={sites:?}")],
    );
    assert!(
        faults[0].problem.contains("above the limit of 2 GB"),
        "{}",
        faults[0]
    );
}

//! `horizon = "period"`: the least cost that any policy can have.

use rand::{Rng, RngExt};
use serde_json::{Value, json};
use wattfront_data::synthetic::stream;

use crate::support::{Row, Scratch, Slots, assert_near, of_policy};

const OPTIMUM: &str = "policy.optimum = { plan = 'perfect', horizon = 'period' }\n";

/// The policies that the optimum is compared with. All but the first three plan on a forecast.
/// Day plans that weigh wear would take most of the test's time.
const RIVALS: [&str; 6] = [
    "none = { plan = 'none' }",
    "rule = { plan = 'self-consumption' }",
    "daily = { plan = 'perfect', ignore_wear = true }",
    "forecast = { plan = 'forecast', ignore_wear = true }",
    "recourse = { plan = 'forecast', recourse = true, ignore_wear = true }",
    "adaptive = { plan = 'adaptive' }",
];

fn pick<T: Clone>(rng: &mut impl Rng, options: &[T]) -> T {
    options[rng.random_range(0..options.len())].clone()
}

/// A URDB record with steps of energy and of demand, which rise or fall.
fn random_record(rng: &mut impl Rng) -> Value {
    let (max, unit) = pick(rng, &[(30, "kWh"), (5, "kWh daily"), (15, "kWh/kW")]);
    let rise = pick(rng, &[0.08, -0.04]);
    let period = |rate: f64, rise: f64| json!([{ "max": max, "unit": unit, "rate": rate }, { "rate": rate + rise, "unit": unit }]);
    let day: Vec<usize> = (0..24).map(|hour| usize::from(hour >= 17)).collect();
    json!({ "items": [{
        "energyratestructure": [period(0.1, rise), period(0.3, rise * pick(rng, &[1.0, 2.0]))],
        "energyweekdayschedule": vec![&day; 12],
        "energyweekendschedule": vec![[0; 24]; 12],
        "flatdemandstructure": [[{ "max": 1, "rate": 1 }, { "rate": pick(rng, &[0.5, 3.0]) }]],
        "flatdemandmonths": vec![0; 12],
        "demandratchetpercentage": vec![pick(rng, &[0.0, 0.9]); 12],
        "mincharge": pick(rng, &[0, 9]),
    }] })
}

fn random_tariff(rng: &mut impl Rng) -> String {
    let lines: [&[&str]; 4] = [
        &[
            "energy = 0.3",
            "energy = [{ price = 0.1 }, { price = 0.35, hours = [17, 21] }]",
            "energy = [{ price = 0.25 }, { price = -0.05, hours = [12, 14] }]",
            "urdb = 'rate.json'",
        ],
        &[
            "export = 'forbidden'",
            "export = 'retail'",
            "export = 0.04",
            "export = 0.15",
        ],
        &["", "fixed_per_day = 0.2"],
        &["", "", "", "connection_kw = 2.5"],
    ];
    let mut tariff = String::from("[tariff]\n");
    for options in lines {
        tariff += &format!("{}\n", pick(rng, options));
    }
    if tariff.contains("urdb") {
        return tariff;
    }
    tariff += pick(rng, &["", "", "minimum_per_month = 12\n"]);
    for _ in 0..rng.random_range(0..3) {
        let when = [
            "",
            "",
            "hours = [16, 22]",
            "window_minutes = 120",
            "months = [4]",
            "measures = 'both'",
        ];
        let ratchets = [
            "",
            "ratchet = { lookback = 11 }",
            "ratchet = { lookback = 2, share = 0.8, floor_kw = 0.5, history_kw = 1.5 }",
        ];
        let (price, when) = (pick(rng, &[0.5, 6.0]), pick(rng, &when));
        tariff += &format!(
            "[[tariff.demand]]\nprice = {price}\n{when}\n{}\n",
            pick(rng, &ratchets)
        );
    }
    tariff
}

fn random_battery(rng: &mut impl Rng, name: &str) -> String {
    let wear = match pick(rng, &["", "", "rainflow", "cycle-start", "density"]) {
        "" => String::new(),
        model => format!("wear = {{ model = '{model}', cycles = 4000, exponent = 1.6 }}"),
    };
    format!(
        "[battery.{name}]\ncapacity_kwh = {}\npower_kw = {}\nefficiency = {}\nsoc_min = 0.1\n\
         soc_start = {}\ncost_per_kwh = 300\n{wear}\n",
        pick(rng, &[0, 2, 5, 5, 12]),
        pick(rng, &[1, 3]),
        pick(rng, &[1.0, 0.92]),
        pick(rng, &[0.1, 0.5, 1.0]),
    )
}

/// A home over the end of a month and a clock change.
fn random_study(rng: &mut impl Rng) -> String {
    let period = [
        "from = 2025-03-28\nto = 2025-04-03",
        "from = 2025-03-28\nto = 2025-04-03\nscore_from = 2025-03-31",
        "from = 2025-03-29\nto = 2025-04-04\nscore_from = 2025-04-01",
        "days = [2025-02-27, 2025-03-30, 2025-03-31, 2025-05-02, 2025-05-04]",
    ];
    let mut study = format!(
        "format = 1\ntimezone = 'Europe/Paris'\nstep_minutes = 60\n{OPTIMUM}\
         forecast.method = 'last-week'\ndata.load = {{ synthetic = 'household' }}\n\
         data.pv = {{ synthetic = 'pv', scale = {} }}\n",
        pick(rng, &[0, 1, 3])
    );
    let load = pick(rng, &["", "", "", "tank", "washer"]);
    // A tank that was planned on a forecast does not end its day where it began.
    for rival in &RIVALS[..if load == "tank" { 3 } else { RIVALS.len() }] {
        study += &format!("policy.{rival}\n");
    }
    study += match load {
        "tank" => {
            "data.hot_water = { synthetic = 'hot-water' }\nwater_heater.tank = { capacity_kwh = 4, power_kw = 9 }\n"
        }
        "washer" => "appliance.washer = { power_kw = 1, hours = 2 }\n",
        _ => "",
    };
    study += &format!("[period]\n{}\n", pick(rng, &period));
    study += &random_tariff(rng);
    for name in &["a", "b"][..pick(rng, &[1, 1, 1, 2])] {
        study += &random_battery(rng, name);
    }
    study
}

#[test]
fn no_policy_beats_the_bound_and_an_exact_plan_is_billed_at_it() {
    let rounds = std::env::var("WATTFRONT_FUZZ_ROUNDS").map_or(30, |text| text.parse().unwrap());
    let mut exact = 0;
    for seed in 0..rounds {
        let rng = &mut stream(&[seed]);
        let scratch = Scratch::new();
        scratch.write("rate.json", random_record(rng).to_string());
        let study = random_study(rng);
        let ended = scratch.try_run(&study, &[]);
        assert!(
            scratch.path("out/points.csv").exists(),
            "{study}{}",
            ended.stderr
        );
        let points = scratch.table("points");
        let has_plan = |point: &&Row| point.text("status") == "ok";
        let optimum = of_policy(&points, "optimum");
        for point in points.iter().filter(has_plan) {
            assert!(has_plan(&optimum), "{study}{point:?}");
            let cost = point.number("cost_actual");
            assert!(
                cost > optimum.number("bound") - 1e-5,
                "{study}{point:?}{optimum:?}"
            );
        }
        if has_plan(&optimum) && optimum.number("gap") == 0.0 {
            let excess = optimum.number("cost_actual") - optimum.number("bound");
            assert!(excess.abs() < 1e-5, "{study}{optimum:?}");
            exact += 1;
        }
    }
    assert!(exact > rounds / 3, "only {exact} plans are exact");
}

/// 2 kW from 30 January to 2 February, but 10 kW for the first two hours of the 31st.
fn plant(scratch: &Scratch, tariff: &str) -> String {
    let slots = Slots::hourly("2025-01-30T00:00Z", 4);
    scratch.series("load.csv", "site", slots, |slot, _| {
        if (24..26).contains(&slot) { "10" } else { "2" }.into()
    });
    format!(
        "format = 1\ntimezone = 'UTC'\ndata.load = {{ file = 'load.csv', unit = 'kW' }}\n\
         battery.a = {{ capacity_kwh = 6, power_kw = 5, soc_start = 0 }}\n{OPTIMUM}\
         [tariff]\nenergy = 0.1\n{tariff}"
    )
}

#[test]
fn a_peak_of_the_warm_up_is_shaved_for_the_ratchet_s_sake() {
    // The battery fills the day before, and takes 3 kW off the peak. February pays for half of the
    // 7 kW that are left, and for its own 96 kWh.
    let scratch = Scratch::new();
    let demand = "[[tariff.demand]]\nprice = 10\nratchet = { lookback = 1, share = 0.5 }";
    let study = plant(&scratch, demand);
    let warm_up = ["period.score_from=2025-02-01"];
    for points in [
        scratch.run(&study, &warm_up),
        scratch.run_by_highs(&study, &warm_up),
    ] {
        assert_near(points[0].number("cost_actual"), 35.0 + 9.6);
        assert_near(points[0].number("bound"), 35.0 + 9.6);
        assert_eq!(points[0].number("gap"), 0.0);
    }
}

#[test]
fn a_connection_that_cannot_be_kept_is_named_with_its_slot() {
    let scratch = Scratch::new();
    let study = plant(&scratch, "connection_kw = 7");
    assert_near(scratch.run(&study, &[])[0].number("peak_kw"), 7.0);
    let message = "would have to carry 8 kW at 2025-01-31T00:00:00";
    let weak = ["battery.a.power_kw=2"];
    scratch
        .try_run(&study, &weak)
        .expect(3, &[message, "is 7 kW"]);
}

#[test]
fn a_plan_that_is_not_proven_is_warned_of_unless_its_policy_allows_the_gap() {
    let scratch = Scratch::new();
    let study = plant(&scratch, "[[tariff.demand]]\nprice = 10");
    let worn = [
        "battery.a.cost_per_kwh=300",
        "battery.a.wear={ model = 'density', cycles = 1000, exponent = 2.5 }",
        "policy.optimum.gap=0",
    ];
    let warning = "could not be proven";
    scratch.try_run(&study, &worn).expect(0, &[warning]);
    let point = &scratch.table("points")[0];
    assert!(point.number("gap") > 0.0 && point.number("bound") < point.number("cost_actual"));
    let ended = scratch.try_run(&study, &[worn[0], worn[1], "policy.optimum.gap=0.05"]);
    assert!(!ended.succeeds().stderr.contains(warning));
}

//! Laws that the advice and the plans behind it must keep, on seeded random studies.

use rand::seq::SliceRandom;
use rand::{Rng, RngExt};
use wattfront_data::synthetic::stream;

use crate::support::{
    EVENING, MARKET, Scratch, Slots, TARIFF, assert_near, numbers, of_policy, rows_where,
};

/// Twelve days of random load and hot water, in slots of an hour.
fn random_site(random: &mut impl Rng) -> Scratch {
    let scratch = Scratch::new();
    for (name, highest) in [("load.csv", 3.0), ("water.csv", 0.6), ("pv.csv", 2.0)] {
        let slots = Slots::hourly("2025-01-01T00:00Z", 12);
        scratch.series(name, "site", slots, |_, _| {
            format!("{:.3}", random.random_range(0.0..highest))
        });
    }
    scratch
}

/// Each of `keys` with a chance of a half.
fn some_of<'a>(random: &mut impl Rng, keys: &[&'a str]) -> Vec<&'a str> {
    keys.iter()
        .copied()
        .filter(|_| random.random_bool(0.5))
        .collect()
}

const WASHER: &str = "appliance.washer={ power_kw = 2, hours = 2, window = [15, 22] }";
const PV: &str = "data.pv={ file = 'pv.csv', unit = 'kW' }";
const SECOND_BATTERY: &str = "battery.c={ capacity_kwh = 3, power_kw = 1.5, efficiency = 0.9 }";

#[test]
fn a_battery_of_no_power_saves_nothing() {
    for seed in 0..12 {
        let random = &mut stream(&[seed]);
        let plan = ["forecast", "self-consumption", "adaptive", "perfect"][seed as usize % 4];
        let plan = format!("policy.run.plan={plan}");
        let mut keys = vec![
            plan.as_str(),
            "battery.b.c_rate=0",
            "forecast.method=last-week",
            WASHER,
        ];
        keys.extend(some_of(
            random,
            &[PV, "tariff.export=0.05", "tariff.demand=[{ price = 5 }]"],
        ));
        let points = random_site(random).run(EVENING, &keys);
        assert_near(points[1].number("battery_saving"), 0.0);
        assert_near(points[1].number("bill"), points[0].number("bill"));
    }
}

#[test]
fn recourse_leaves_a_perfect_plan_alone() {
    let charges = [
        "tariff.demand=[{ price = 10 }]",
        "tariff.demand=[{ price = 10, window_minutes = 180 }]",
        "tariff.demand=[{ price = 10, window_minutes = 120 }, { price = 4, hours = [8, 18] }]",
    ];
    for seed in 0..12 {
        let random = &mut stream(&[seed]);
        let mut keys = vec![
            "period.to=2025-01-03",
            "policy.reacts={ plan = 'perfect', recourse = true }",
            charges[seed as usize % 3],
        ];
        keys.extend(some_of(
            random,
            &[
                PV,
                WASHER,
                SECOND_BATTERY,
                "tariff.export=0.05",
                "tariff.connection_kw=5.5",
            ],
        ));
        let points = random_site(random).run(EVENING, &keys);
        let [plain, reacts] =
            ["run", "reacts"].map(|name| of_policy(&points, name).number("cost_actual"));
        assert!((plain - reacts).abs() < 1e-5, "{keys:?}: {plain}, {reacts}");
    }
}

#[test]
fn a_ban_on_exports_costs_nothing_where_nothing_is_exported() {
    for seed in 0..8 {
        let random = &mut stream(&[seed]);
        let mut keys = vec![
            "period.to=2025-01-02",
            "data.load.scale=0.1",
            "data.hot_water={ file = 'water.csv', unit = 'kW' }",
            "battery.b.capacity_kwh=20",
            "appliance.car={ power_kw = 3, hours = 3, window = [17, 21] }",
            "sweep.tariff.export=['forbidden', 0]",
        ];
        let tank = "water_heater.tank={ capacity_kwh = 0.3, power_kw = 3 }";
        keys.extend(some_of(
            random,
            &[tank, SECOND_BATTERY, "policy.run.horizon=period"],
        ));
        let points = random_site(random).run(EVENING, &keys);
        assert_near(
            points[2].number("cost_actual"),
            points[3].number("cost_actual"),
        );
    }
}

#[test]
fn two_batteries_flatten_the_meter_as_one_of_their_joint_size_does() {
    let scratch = Scratch::new();
    let slots = Slots {
        step_minutes: 15,
        count: 96,
        ..Slots::hourly("2025-06-02T00:00Z", 1)
    };
    scratch.series("load.csv", "site", slots, |slot, _| {
        let base_kw = if (48..56).contains(&slot) { 900 } else { 300 };
        (base_kw + [40, -40, 20, -20][slot % 4]).to_string()
    });
    let keys = [
        "battery.b={ capacity_kwh = 3000, power_kw = 400 }",
        "battery.c={ capacity_kwh = 3000, power_kw = 400 }",
        "policy.run.goal=flatten",
    ];
    let point = &scratch.run(EVENING, &keys)[1];
    assert!((point.number("peak_kw") - 350.0).abs() < 0.1 && point.number("fluctuation") < 0.01);
}

/// The sentences of an answer, without its tables.
fn prose(scratch: &Scratch, study: &str) -> Vec<String> {
    let stdout = scratch.try_run(study, &[]).succeeds().stdout.clone();
    let lines = stdout.lines().filter(|line| !line.starts_with(' '));
    // A label lists its keys in the order of the sweep.
    let sorted_words = |line: &str| {
        let mut words: Vec<&str> = line.split([' ', ',', '(', ')', ':', '.']).collect();
        words.sort_unstable();
        words.join(" ")
    };
    lines.map(sorted_words).collect()
}

#[test]
fn the_advice_is_the_same_under_any_order_of_lists_and_tables() {
    let site = EVENING.replace(
        "policy.idle.plan = \"none\"\npolicy.run.plan = \"perfect\"\n",
        "forecast.method = 'last-week'\n",
    );
    let fleet =
        MARKET[..MARKET.find("[policy.plain]").unwrap()].to_owned() + "[replay]\nsamples = 100\n";
    type Axis = (&'static str, &'static [f64]);
    let cases: [(&str, &[&str], &[Axis]); 2] = [
        (
            &site,
            &[
                "[policy.idle]\nplan = 'none'",
                "[policy.a]\nplan = 'forecast'",
                "[policy.b]\nplan = 'forecast'",
            ],
            &[
                ("battery.b.capacity_kwh", &[2.0, 4.0, 12.0]),
                ("battery.b.cost_per_kwh", &[100.0, 400.0, 1500.0]),
                ("data.load.scale", &[1.0, 2.0]),
            ],
        ),
        (
            &fleet,
            &[
                "[policy.plain]\nplan = 'forecast'",
                "[policy.careful]\nplan = 'robust'",
            ],
            &[
                ("policy.careful.load_budget", &[0.0, 0.2, 0.4, 0.6]),
                ("policy.careful.price_budget", &[0.0, 6.0, 12.0]),
            ],
        ),
    ];
    for (opening, policies, axes) in cases {
        let scratch = random_site(&mut stream(&[1]));
        let shuffled = |seed: u64| {
            let random = &mut stream(&[seed]);
            let mut lines = Vec::new();
            for (key, values) in axes {
                let mut values = values.to_vec();
                values.shuffle(random);
                lines.push(format!("'{key}' = {values:?}"));
            }
            lines.shuffle(random);
            let mut policies = policies.to_vec();
            policies.shuffle(random);
            prose(
                &scratch,
                &format!(
                    "{opening}{}\n[sweep]\n{}\n",
                    policies.join("\n"),
                    lines.join("\n")
                ),
            )
        };
        let first = shuffled(0);
        for seed in 1..5 {
            let other = shuffled(seed);
            assert_eq!(other.len(), first.len());
            for (other, first) in other.iter().zip(&first) {
                assert_eq!(other, first);
            }
        }
    }
}

#[test]
fn the_front_of_a_swept_condition_is_that_of_the_condition_alone() {
    let scratch = Scratch::new();
    let budgets = "sweep.policy.robust.load_budget=[0, 0.5, 1]";
    let alone = scratch.run(MARKET, &[budgets, "market.shortage.markup=2"]);
    let swept = scratch.run(MARKET, &[budgets, "sweep.market.shortage.markup=[0.5, 2]"]);
    let swept = rows_where(&swept, "market.shortage.markup", "2.0");
    assert_eq!(swept.len(), alone.len());
    for (swept, alone) in swept.iter().zip(&alone) {
        for column in ["on_front", "front_probability", "holdout_cost_mean"] {
            assert_eq!(swept.text(column), alone.text(column), "{column}");
        }
    }
}

#[test]
fn swept_forecasts_are_scored_on_the_same_days() {
    let scratch = Scratch::new();
    scratch.series(
        "load.csv",
        "site",
        Slots::hourly("2025-01-01T00:00Z", 20),
        |_, _| "1".into(),
    );
    let keys = [
        "policy.run.plan=forecast",
        "sweep.forecast.method=['last-week', 'auto']",
    ];
    assert_eq!(
        numbers(&scratch.run(EVENING, &keys), "load_kwh"),
        [6.0 * 24.0; 4]
    );
}

#[test]
fn the_summary_has_the_standard_error_of_its_own_mean() {
    let scratch = Scratch::new();
    scratch.run(TARIFF, &["period.to=2025-03-03", "replay.samples=50"]);
    let samples = scratch.table("samples");
    let mut means = [0.0; 50];
    for point in ["1", "3", "5"] {
        for (mean, sample) in means.iter_mut().zip(rows_where(&samples, "point", point)) {
            *mean += sample.number("cost") / 3.0;
        }
    }
    let error = wattfront_data::statistics::deviation(&means) / 50_f64.sqrt();
    assert_near(scratch.table("summary")[0].number("cost_mean_se"), error);
    assert_eq!(scratch.table("backtest")[0].number("peaks"), 3.0);
}

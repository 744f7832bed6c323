//! Forecasts see only the past, and the futures drawn from them are calibrated.

use rand::RngExt;
use wattfront_data::synthetic::stream;

use crate::support::{Row, Scratch, Slots, numbers};

const METHODS: [&str; 3] = ["quantile-regression", "holt-winters", "last-week"];

const STUDY: &str = r#"format = 1
timezone = "UTC"
data.load = { file = "load.csv", unit = "kW" }
market.price = { synthetic = "price" }
market.shortage = { markup = 0.5 }
market.surplus = { markdown = 0.3 }
policy.plain.plan = "forecast"
replay.samples = 300
output = { plans = true, samples = false }
"#;

/// The numbers of a point that follow from its forecast alone.
#[derive(Debug, PartialEq)]
struct Foreseen {
    objective: f64,
    cost_mean: f64,
    cost_sd: f64,
}

/// What `method` foresees for 10 and 18 February, if the load is scaled from 10 February on.
fn foreseen(method: &str, later_scale: f64) -> [Foreseen; 2] {
    let scratch = Scratch::new();
    let mut random = stream(&[1]);
    let mut load_kw = |slot: usize| {
        let shape = 1.0 + (slot % 24) as f64 / 8.0;
        let scale = if slot >= 40 * 24 { later_scale } else { 1.0 };
        shape * random.random_range(0.0..2.0) * scale
    };
    let slots = Slots::hourly("2025-01-01T00:00Z", 50);
    scratch.series("load.csv", "a,b", slots, |slot, _| {
        format!("{},{}", load_kw(slot), load_kw(slot))
    });
    let method = format!("forecast.method={method}");
    let points = scratch.run(STUDY, &[&method, "period.days=[2025-02-10, 2025-02-18]"]);
    let days: [Row; 2] = points.try_into().unwrap();
    days.map(|point| Foreseen {
        objective: point.number("objective"),
        cost_mean: point.number("cost_mean"),
        cost_sd: point.number("cost_sd"),
    })
}

#[test]
fn changing_the_future_changes_no_forecast() {
    for method in METHODS {
        let [first_day, later_day] = foreseen(method, 1.0);
        let [first_day_scaled, later_day_scaled] = foreseen(method, 3.0);
        assert_eq!(first_day, first_day_scaled, "{method}");
        assert_ne!(later_day, later_day_scaled, "{method}");
    }
}

#[test]
fn too_little_history_names_the_first_day_that_would_work() {
    let scratch = Scratch::new();
    let slots = Slots::hourly("2025-01-01T00:00Z", 20);
    scratch.series("load.csv", "a", slots, |_, _| "0".into());
    let advice = ["needs 14 days", "first day that would work is 2025-01-15"];
    scratch
        .try_run(STUDY, &["period.from=2025-01-05"])
        .expect(2, &advice);

    // A series of nothing but zeros is forecast soundly by every method.
    for method in METHODS {
        for point in scratch.run(STUDY, &[&format!("forecast.method={method}")]) {
            assert_eq!(point.number("cost_sd"), 0.0, "{method}");
        }
    }
}

/// Ten homes whose errors are half common to all, and persistent through the day.
fn with_correlated_homes() -> Scratch {
    let scratch = Scratch::new();
    let mut random = stream(&[7]);
    let mut next_error = |last: f64| {
        // Twelve uniforms make a normal.
        let normal = (0..12).map(|_| random.random::<f64>()).sum::<f64>() - 6.0;
        0.8 * last + 0.6 * normal
    };
    let mut common_error = 0.0;
    let mut own_errors = [0.0; 10];
    let sites: Vec<String> = (0..10).map(|site| format!("s{site}")).collect();
    let slots = Slots::hourly("2024-01-01T00:00Z", 330);
    scratch.series("load.csv", &sites.join(","), slots, |_, _| {
        common_error = next_error(common_error);
        let mut cells = Vec::new();
        for own_error in &mut own_errors {
            *own_error = next_error(*own_error);
            cells.push(format!("{:.3}", (0.3 * (common_error + *own_error)).exp()));
        }
        cells.join(",")
    });
    scratch
}

/// Kolmogorov and Smirnov's test, at the 1% level.
fn are_uniform(ranks: &[f64]) -> bool {
    let count = ranks.len() as f64;
    let mut distance: f64 = 0.0;
    for percent in 1..100 {
        let level = f64::from(percent) / 100.0;
        let below = ranks.iter().filter(|&&rank| rank <= level).count();
        distance = distance.max((below as f64 / count - level).abs());
    }
    distance < 1.63 / count.sqrt()
}

/// How the measured costs lie among the sampled ones.
#[derive(Debug)]
struct Calibration {
    ranks_are_uniform: bool,
    inside_90: f64,
    is_warned_of: bool,
}

fn calibration(scratch: &Scratch, correlations: &[&str]) -> Calibration {
    let mut overrides = vec!["period.from=2024-03-20", "output.plans=false"];
    overrides.extend(correlations);
    let answer = scratch.try_run(STUDY, &overrides).succeeds().stdout;
    Calibration {
        ranks_are_uniform: are_uniform(&numbers(&scratch.table("points"), "actual_rank")),
        inside_90: scratch.table("summary")[0].number("inside_90"),
        is_warned_of: answer.contains("not calibrated"),
    }
}

#[test]
fn ranks_are_uniform_with_fitted_correlations_and_not_without() {
    let scratch = with_correlated_homes();
    let fitted = calibration(&scratch, &[]);
    assert!(fitted.ranks_are_uniform, "{fitted:?}");
    assert!((0.85..0.95).contains(&fitted.inside_90), "{fitted:?}");
    assert!(!fitted.is_warned_of, "{fitted:?}");

    let none = ["replay.site_correlation=0", "replay.time_correlation=0"];
    let independent = calibration(&scratch, &none);
    assert!(!independent.ranks_are_uniform, "{independent:?}");
    assert!(independent.inside_90 < 0.6, "{independent:?}");
    assert!(independent.is_warned_of, "{independent:?}");
}

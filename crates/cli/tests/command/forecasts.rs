use rand::RngExt;
use wattfront_data::synthetic::stream;

use crate::support::*;

const STUDY: &str = r#"format = 1
timezone = "UTC"
data.load = { file = "load.csv", unit = "kW" }
market = { price = { synthetic = "price" }, shortage = { markup = 0.5 }, surplus = { markdown = 0.3 } }
policy.plain.plan = "forecast"
replay.samples = 300
output = { plans = true, samples = false }
"#;

#[test]
fn changing_the_future_changes_no_forecast() {
    for method in ["quantile-regression", "holt-winters", "last-week"] {
        let planned = |later_scale: f64| {
            let (scratch, mut rng) = (Scratch::new(), stream(&[1]));
            let mut kw = |slot: usize| {
                (1.0 + (slot % 24) as f64 / 8.0)
                    * rng.random_range(0.0..2.0)
                    * if slot >= 40 * 24 { later_scale } else { 1.0 }
            };
            scratch.series(
                "load.csv",
                "a,b",
                ("2025-01-01T00:00Z", 60, 50 * 24),
                |slot, _| format!("{},{}", kw(slot), kw(slot)),
            );
            let points = scratch.run(
                STUDY,
                &[
                    &format!("forecast.method={method}"),
                    "period.days=[2025-02-10, 2025-02-18]",
                ],
            );
            points
                .iter()
                .map(|point| {
                    ["objective", "cost_mean", "cost_sd"].map(|column| point.number(column))
                })
                .collect::<Vec<_>>()
        };
        let (same, changed) = (planned(1.0), planned(3.0));
        assert!(same[0] == changed[0] && same[1] != changed[1], "{method}");
    }
}

#[test]
fn too_little_history_names_the_first_day_that_would_work() {
    let scratch = Scratch::new();
    scratch.series(
        "load.csv",
        "a",
        ("2025-01-01T00:00Z", 60, 20 * 24),
        |_, _| "0".into(),
    );
    scratch.try_run(STUDY, &["period.from=2025-01-05"]).expect(
        2,
        &["needs 14 days", "first day that would work is 2025-01-15"],
    );
    // A series of nothing but zeros is forecast soundly by every method.
    for method in ["quantile-regression", "holt-winters", "last-week"] {
        assert!(
            scratch
                .run(STUDY, &[&format!("forecast.method={method}")])
                .iter()
                .all(|point| point.number("cost_sd") == 0.0)
        );
    }
}

/// Ten homes whose errors are half common to all, and persistent through the day.
#[test]
fn ranks_are_uniform_with_fitted_correlations_and_not_without() {
    let (scratch, mut rng) = (Scratch::new(), stream(&[7]));
    let mut scores = [0.0; 11];
    let header = (0..10)
        .map(|site| format!("s{site}"))
        .collect::<Vec<_>>()
        .join(",");
    scratch.series(
        "load.csv",
        &header,
        ("2024-01-01T00:00Z", 60, 330 * 24),
        |_, _| {
            // Twelve uniforms make a normal.
            scores = scores
                .map(|z| 0.8 * z + 0.6 * ((0..12).map(|_| rng.random::<f64>()).sum::<f64>() - 6.0));
            scores[1..]
                .iter()
                .map(|own| format!("{:.3}", (0.3 * (scores[0] + own)).exp()))
                .collect::<Vec<_>>()
                .join(",")
        },
    );
    let run = |correlations: &[&str]| {
        let said = scratch
            .try_run(
                STUDY,
                &[
                    &["period.from=2024-03-20", "output.plans=false"],
                    correlations,
                ]
                .concat(),
            )
            .expect(0, &[])
            .out;
        let ranks: Vec<f64> = scratch
            .table("points")
            .iter()
            .map(|point| point.number("actual_rank"))
            .collect();
        let below = |level: f64| {
            ranks.iter().filter(|&&rank| rank <= level).count() as f64 / ranks.len() as f64
        };
        // Kolmogorov and Smirnov's statistic, against its 1% limit.
        let distance = (1..100)
            .map(|percent| f64::from(percent) / 100.0)
            .map(|level| (below(level) - level).abs())
            .fold(0.0, f64::max);
        (
            distance < 1.63 / (ranks.len() as f64).sqrt(),
            scratch.table("summary")[0].number("inside_90"),
            said.contains("not calibrated"),
        )
    };
    let (fitted, independent) = (
        run(&[]),
        run(&["replay.site_correlation=0", "replay.time_correlation=0"]),
    );
    assert!(
        fitted.0 && (0.85..0.95).contains(&fitted.1) && !fitted.2,
        "{fitted:?}"
    );
    assert!(
        !independent.0 && independent.1 < 0.6 && independent.2,
        "{independent:?}"
    );
}

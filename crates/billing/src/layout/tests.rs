//! The prices, refusals and warnings that a study's own tariff gives.

use super::*;
use crate::testing::{calendar, rates, tariff, try_rates};

#[test]
fn exports_pass_up_to_the_limit_of_the_connection() {
    let day = calendar("2025-01-01", "2025-01-01", 60);
    let cases = [
        ("", 0.0),
        ("export = 'forbidden'\nconnection_kw = 7", 0.0),
        ("export = 0", f64::INFINITY),
        ("export = 'retail'\nconnection_kw = 7", 7.0),
    ];
    for (keys, export_kw) in cases {
        let terms = rates(&format!("energy = 1\n{keys}"), &day).terms;
        assert_eq!(terms.connection.export_kw, export_kw, "{keys}");
    }
}

#[test]
fn series_are_the_prices_and_only_the_period_needs_any() {
    // A Sunday, and then the period: a Monday.
    let days = calendar("2025-01-05", "2025-01-06", 60);
    let rising: Vec<f64> = (0..48).map(f64::from).collect();
    let prices = |keys: &str| {
        let inputs = TariffInputs {
            calendar: &days,
            days: &[1],
            billed_days: &[1],
            energy_series: Some(&rising),
            export_series: Some(&[0.5; 48]),
            fee_series: None,
            record: None,
        };
        lay_out(&tariff(keys), inputs, &mut Vec::new())
            .unwrap()
            .prices
    };

    let of_series = prices(
        "energy = { file = 'buy.csv', unit = 'per kWh' }
         export = { file = 'sell.csv', unit = 'per kWh' }",
    );
    assert_eq!(of_series.buy, rising);
    assert_eq!(of_series.sell, [0.5; 48]);

    let of_rules = prices("energy = [{ price = 2, days = ['weekday'] }]");
    assert!(of_rules.buy[..24].iter().all(|price| price.is_nan()));
    assert_eq!(of_rules.buy[24..], [2.0; 24]);
}

#[test]
fn what_cannot_be_laid_out_is_refused_by_its_key() {
    let days = calendar("2025-01-03", "2025-01-04", 30);
    let cases = [
        (
            "energy = [{ price = 1, days = ['weekday'] }, { price = 1, hours = [0, 6] }]",
            "tariff.energy",
            "has no rule that prices 2025-01-04T06:00:00+00:00 (a saturday)",
        ),
        (
            "energy = 1\ndemand = [{ price = 1 }, { price = 1, window_minutes = 45 }]",
            "tariff.demand.1.window_minutes",
            "is 45, which slots of 30 minutes cannot make",
        ),
    ];
    for (keys, key, problem) in cases {
        let refusal = try_rates(keys, &days, None, &mut Vec::new()).unwrap_err();
        assert_eq!(refusal.key, key);
        assert_eq!(refusal.problem, problem);
    }
}

#[test]
fn split_slots_and_part_months_are_warned_of() {
    let days = calendar("2025-01-31", "2025-03-01", 30);
    let part_months = Some("covers only part of 2025-01, 2025-03;");
    let cases = [
        ("energy = 1\nfixed_per_day = 1", None),
        ("energy = 1\nfixed_per_month = 1", part_months),
        ("energy = 1\nminimum_per_month = 1", part_months),
        ("energy = 1\ndemand = [{ price = 1 }]", part_months),
        (
            "energy = [{ price = 1 }, { price = 2, hours = [7, 9.5] }]",
            None,
        ),
        (
            "energy = [{ price = 1 }, { price = 2, hours = [7, 9.25] }]",
            Some("changes price inside a slot"),
        ),
    ];
    for (keys, expected) in cases {
        let mut warnings = Vec::new();
        try_rates(keys, &days, None, &mut warnings).unwrap();
        match (&warnings[..], expected) {
            ([], None) => {}
            ([warning], Some(words)) if warning.contains(words) => {}
            _ => panic!("{keys} gives {warnings:?}"),
        }
    }
}

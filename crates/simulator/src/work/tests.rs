//! Which points share their work.

use crate::fixtures::{HOME, prepare};

/// Whether the two points of a sweep of `axis` share their job.
fn is_shared(axis: &str, overrides: &[&str]) -> bool {
    let work = prepare(&format!("{HOME}[sweep]\n{axis}"), overrides);
    assert_eq!(work.study.settings.len(), 2);
    work.representative(1) == 0
}

#[test]
fn points_share_a_job_only_where_the_swept_key_cannot_change_it() {
    let shared = [
        r#""battery.home.cost_per_kwh" = [100, 200]"#,
        r#""policy.p.cost_per_kwh" = [100, 200]"#,
        r#""economics.discount_rate" = [0.02, 0.05]"#,
    ];
    let apart = [
        r#""battery.home.capacity_kwh" = [5, 6]"#,
        r#""battery.home.soc_start" = [0.2, 0.3]"#,
        r#""policy.p.capacity_kwh" = [5, 6]"#,
        r#""policy.p.recourse" = [false, true]"#,
        r#""water_heater.tank.power_kw" = [2, 3]"#,
        r#""tariff.fixed_per_day" = [0, 1]"#,
        r#""data.load.scale" = [1, 2]"#,
        r#""forecast.history_days" = [20, 21]"#,
        r#""replay.seed" = [1, 2]"#,
        r#""step_minutes" = [30, 60]"#,
    ];
    for axis in shared {
        assert!(is_shared(axis, &[]), "{axis}");
    }
    for axis in apart {
        assert!(!is_shared(axis, &[]), "{axis}");
    }
}

#[test]
fn a_price_tells_jobs_apart_once_plans_weigh_wear() {
    let axis = r#""battery.home.cost_per_kwh" = [100, 200]"#;
    let wear = r#"battery.home.wear={ model = "rainflow", cycles = 5000, exponent = 1.5 }"#;
    assert!(!is_shared(axis, &[wear]));
    assert!(is_shared(axis, &[wear, "policy.p.ignore_wear=true"]));
}

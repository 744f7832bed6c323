//! Which points share their work, how it is resumed, and how it is counted.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::execute::Shard;
use super::prepared::Work;
use crate::fixtures::{HOME, prepare};
use crate::runs::Outcome;
use crate::store::{JobId, Piece, Store};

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

/// Outcomes as they are stored, without their times.
fn stored_runs(work: &Work, store: &Store) -> Vec<u8> {
    let outcomes = (0..work.tasks.len())
        .flat_map(|task| store.get::<Vec<Outcome>>(Piece::Task(task)).unwrap());
    postcard::to_stdvec(&Vec::from_iter(outcomes.map(|outcome| outcome.run))).unwrap()
}

#[test]
fn a_job_that_is_stopped_goes_on_from_there_to_the_same_bytes() {
    let common = [
        "period={ from = 2025-03-27, to = 2025-04-04 }",
        "tariff={ energy = [{ price = 0.1 }, { price = 0.3, hours = [17, 21] }], demand = [{ price = 9 }] }",
        "water_heater={}",
    ];
    let jobs: [&[&str]; 5] = [
        &["replay.samples=40", "replay.replan=true"],
        &[
            "replay.samples=40",
            "policy.p={ plan = 'perfect', horizon = 'month' }",
        ],
        &["replay.samples=6200"],
        &["replay.samples=6200", "policy.p.plan=adaptive"],
        &["policy.p.peak=last-month"],
    ];
    let one_thread = rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .unwrap();
    for keys in jobs {
        let work = prepare(HOME, &[&common, keys].concat());
        let folder = tempfile::tempdir().unwrap();
        let [whole, mut stopped] =
            ["whole", "stopped"].map(|name| Store::new(vec![folder.path().join(name)], "f"));
        stopped.checkpoint_interval = Duration::ZERO;
        work.execute(&whole, Shard::ALL, &|_| {}).unwrap();

        let stop =
            |done: f64| assert!(done < 0.6 || std::thread::panicking(), "stopped on purpose");
        let stopping = || one_thread.install(|| work.execute(&stopped, Shard::ALL, &stop));
        assert!(catch_unwind(AssertUnwindSafe(stopping)).is_err() && !stopped.has(Piece::Task(0)));
        assert!(stopped.has(Piece::Plans(JobId {
            case: 0,
            setting: 0
        })));

        let reports = Mutex::new(Vec::new());
        work.execute(&stopped, Shard::ALL, &|done| {
            reports.lock().unwrap().push(done)
        })
        .unwrap();
        assert!(
            stored_runs(&work, &stopped) == stored_runs(&work, &whole),
            "{keys:?}"
        );
        let reports = reports.into_inner().unwrap();
        // Recalled plans are counted as they are followed; finished samples count at once.
        let has_samples = keys[0].starts_with("replay");
        assert!(!has_samples || reports[0] > 0.3, "{keys:?}: {reports:?}");
        assert!(reports.len() > 5 && reports.is_sorted());
    }
}

#[test]
fn the_size_and_the_causes_of_a_long_job_include_its_samples_plans() {
    let work = Arc::new(prepare(
        HOME,
        &["replay={ samples = 1000000, replan = true }"],
    ));
    // With and without its battery, on three days.
    assert!(
        work.describe()
            .last()
            .unwrap()
            .text
            .contains("; 6000006 day plans")
    );
    let estimate = work.estimate().unwrap();
    assert!(
        estimate.causes.concat().contains("`replay.replan`"),
        "{:?}",
        estimate.causes
    );
}

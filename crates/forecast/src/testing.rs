//! Made-up histories and settings for the unit tests.

use rand::RngExt;
use wattfront_data::synthetic::stream;
use wattfront_data::{Calendar, parse_zone};
use wattfront_study::spec::{Correlation, Forecast, ForecastMethod, Replay};

use crate::flow::{Flow, PerFlow};
use crate::history::History;

/// The methods that forecast from the history.
pub const OWN_METHODS: [ForecastMethod; 4] = [
    ForecastMethod::Auto,
    ForecastMethod::QuantileRegression,
    ForecastMethod::HoltWinters,
    ForecastMethod::LastWeek,
];

/// Hourly sites named a, b, …, measured on every day from `first` to `last`, with no flows yet.
pub fn empty_history(zone: &str, first: &str, last: &str, sites: usize) -> History {
    let zone = parse_zone(zone).unwrap();
    let calendar = Calendar::new(zone, 60, first.parse().unwrap(), last.parse().unwrap()).unwrap();
    History {
        sites: ('a'..).take(sites).map(String::from).collect(),
        flows: PerFlow::from_fn(|_| vec![None; sites]),
        temperature: vec![None; sites],
        first_day: 0,
        holidays: Vec::new(),
        is_measured: vec![true; calendar.days.len()],
        calendar,
    }
}

/// Gives a site a flow, from each slot's day and hour on the wall clock.
pub fn fill(
    history: &mut History,
    flow: Flow,
    site: usize,
    mut kw: impl FnMut(usize, usize) -> f64,
) {
    let mut values = Vec::new();
    for day in 0..history.calendar.days.len() {
        for slot in history.calendar.slots(day) {
            values.push(kw(day, history.calendar.clock_index(slot)));
        }
    }
    history.flows[flow][site] = Some(values.into());
}

/// One site's load on 90 days without a clock change, by day and hour.
pub fn history_of_load(kw: impl FnMut(usize, usize) -> f64) -> History {
    let mut history = empty_history("UTC", "2023-01-01", "2023-03-31", 1);
    fill(&mut history, Flow::Load, 0, kw);
    history
}

/// Two sites with random flows from 1 to 2 kW on 90 days. The second has only a load.
pub fn noisy_history(seed: u64) -> History {
    let mut rng = stream(&[seed]);
    let mut history = empty_history("UTC", "2023-01-01", "2023-03-31", 2);
    for flow in Flow::ALL {
        fill(&mut history, flow, 0, |_, _| rng.random_range(1.0..2.0));
    }
    fill(&mut history, Flow::Load, 1, |_, _| {
        rng.random_range(1.0..2.0)
    });
    history
}

/// A method with its default settings.
pub fn settings(method: ForecastMethod) -> Forecast {
    Forecast {
        method,
        file: None,
        history_days: None,
    }
}

/// Futures from the quantile curves, with given correlations.
pub fn replay_with(site: f64, hourly: f64) -> Replay {
    Replay {
        site_correlation: Correlation::Given(site),
        time_correlation: Correlation::Given(hourly),
        ..Replay::default()
    }
}

/// Fails unless the two differ by at most `tolerance`.
#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not within {tolerance} of {expected}"
    );
}

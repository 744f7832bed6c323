//! Calendars, tariffs and meters for the tests.

use std::path::Path;

use jiff::civil::Date;
use jiff::tz::TimeZone;
use wattfront_data::Calendar;
use wattfront_study::spec::Tariff;
use wattfront_study::{Problem, Study};

use crate::{DayStatus, Ledger, Rates, Statement, TariffInputs, UrdbRates, lay_out};

/// Whole days in UTC, with dates such as "2025-01-31".
pub fn calendar(first: &str, last: &str, step_minutes: u32) -> Calendar {
    let date = |text: &str| text.parse().unwrap();
    Calendar::new(TimeZone::UTC, step_minutes, date(first), date(last)).unwrap()
}

/// The `[tariff]` with these keys.
pub fn tariff(keys: &str) -> Tariff {
    let text = format!(
        "format = 1
         timezone = 'UTC'
         data.load = {{ file = 'load.csv', unit = 'kW' }}
         policy.idle.plan = 'none'
         [tariff]
         {keys}"
    );
    let study = Study::parse(&text, "study.toml", Path::new(""), &[]).unwrap();
    study.common().tariff.clone().unwrap()
}

/// Lays out a tariff over a calendar of which every day is billed.
pub fn try_rates(
    keys: &str,
    calendar: &Calendar,
    record: Option<UrdbRates>,
    warnings: &mut Vec<String>,
) -> Result<Rates, Problem> {
    let days: Vec<usize> = (0..calendar.days.len()).collect();
    let inputs = TariffInputs {
        calendar,
        days: &days,
        billed_days: &days,
        energy_series: None,
        export_series: None,
        fee_series: None,
        record,
    };
    lay_out(&tariff(keys), inputs, warnings)
}

/// The rates of a sound tariff that names no file.
pub fn rates(keys: &str, calendar: &Calendar) -> Rates {
    try_rates(keys, calendar, None, &mut Vec::new()).unwrap()
}

/// Bills every day of the calendar. `meter_kw` is given the date and the hour, such as 7.5.
pub fn statement(
    rates: &Rates,
    calendar: &Calendar,
    meter_kw: impl Fn(Date, f64) -> f64,
) -> Statement<1> {
    statement_from(0, rates, calendar, |date, hour| [meter_kw(date, hour)])
}

/// Bills N meters. The days before `first_billed` are warm-up.
pub fn statement_from<const N: usize>(
    first_billed: usize,
    rates: &Rates,
    calendar: &Calendar,
    meter_kw: impl Fn(Date, f64) -> [f64; N],
) -> Statement<N> {
    let mut ledger = Ledger::new(rates, calendar, 0);
    for (position, day) in calendar.days.iter().enumerate() {
        let readings: Vec<[f64; N]> = calendar.clock[day.slots.clone()]
            .iter()
            .map(|&minute| meter_kw(day.date, f64::from(minute) / 60.0))
            .collect();
        let status = if position < first_billed {
            DayStatus::WarmUp
        } else {
            DayStatus::Billed
        };
        ledger.turn_to(position);
        ledger.record(position, status, &readings);
    }
    ledger.close()
}

/// Equal but for rounding.
#[track_caller]
pub fn assert_near(found: f64, expected: f64, case: &str) {
    let is_near = (found - expected).abs() <= 1e-9 * expected.abs().max(1.0);
    assert!(is_near, "found {found}, expected {expected}: {case}");
}

//! One day of each kind of synthetic series. Each function adds the day's slots to `values`.
//!
//! The order of the random draws is part of the result: published studies depend on it.

use std::f64::consts::PI;

use jiff::civil::Weekday;
use rand::RngExt;

use super::random::{Drift, Stream, normal};

/// What all sites share on a day.
pub(super) struct Weather {
    /// Standard normal, and persistent over a few days.
    pub anomaly: f64,
    /// 1 in mid-January, −1 in mid-July.
    pub winter: f64,
    pub weekday: Weekday,
    /// Days since 1970.
    pub day_number: i64,
}

/// How a site differs from the usual one on every day. Each is standard normal.
#[derive(Clone, Copy)]
pub(super) struct Habits {
    size: f64,
    /// How late its first peak comes: the morning's, or that of its panels.
    first_peak: f64,
    /// How late its evening peak comes.
    evening_peak: f64,
}

impl Habits {
    /// A new site's habits.
    pub fn draw(rng: &mut Stream) -> Self {
        Self {
            size: normal(rng),
            first_peak: normal(rng),
            evening_peak: normal(rng),
        }
    }
}

/// One site on one day.
pub(super) struct SiteDay<'a> {
    pub habits: Habits,
    pub weather: &'a Weather,
    /// Each slot's start, in minutes after midnight.
    pub clock: &'a [u16],
    pub slot_hours: f64,
}

impl SiteDay<'_> {
    /// The middle of each slot, in hours after midnight.
    fn hours(&self) -> impl Iterator<Item = f64> {
        let middle = |&minute: &u16| f64::from(minute) / 60.0 + 0.5 * self.slot_hours;
        self.clock.iter().map(middle)
    }

    fn is_weekend(&self) -> bool {
        matches!(self.weather.weekday, Weekday::Saturday | Weekday::Sunday)
    }
}

/// A bell curve over the hours of the day, of height 1.
fn bump(hour: f64, centre: f64, width: f64) -> f64 {
    (-0.5 * ((hour - centre) / width).powi(2)).exp()
}

/// About 15 kWh a day, skewed to the right, with morning and evening peaks.
pub(super) fn household(day: &SiteDay, rng: &mut Stream, values: &mut Vec<f64>) {
    let size = (0.3 * day.habits.size + 0.12 * normal(rng) + 0.07 * day.weather.anomaly).exp()
        * (1.0 + 0.22 * day.weather.winter);
    let usual_morning = if day.is_weekend() { 9.0 } else { 7.3 };
    let morning = usual_morning + 0.6 * day.habits.first_peak;
    let evening = 19.3 + 0.7 * day.habits.evening_peak;
    let midday_kw = if day.is_weekend() { 0.3 } else { 0.12 };
    let mut noise = Drift::new(rng, 0.55, day.slot_hours);
    for hour in day.hours() {
        let active_kw = 0.45 * bump(hour, morning, 1.2)
            + midday_kw * bump(hour, 13.0, 2.5)
            + 0.85 * bump(hour, evening, 2.0);
        let appliance_kw = if rng.random::<f64>() < 0.1 * active_kw {
            rng.random_range(0.8..2.4)
        } else {
            0.0
        };
        values.push(size * (0.26 + active_kw) * (0.42 * noise.step(rng)).exp() + appliance_kw);
    }
}

/// 1.5 kWp at 42° north, under clouds that all sites share.
pub(super) fn pv(day: &SiteDay, rng: &mut Stream, values: &mut Vec<f64>) {
    const PEAK_KW: f64 = 1.5;
    let latitude = 42f64.to_radians();
    let declination = -0.409 * day.weather.winter;
    let full_sun_kw = PEAK_KW * (0.9 + 0.04 * day.habits.size);
    let fairness = 0.9 - 0.5 * day.weather.winter + 1.4 * day.weather.anomaly;
    let mut clouds = Drift::new(rng, 0.7, day.slot_hours);
    for hour in day.hours() {
        let hour_angle = PI * (hour - 12.6 - 0.25 * day.habits.first_peak) / 12.0;
        let sun_height = latitude.sin() * declination.sin()
            + latitude.cos() * declination.cos() * hour_angle.cos();
        if sun_height <= 0.0 {
            values.push(0.0);
            continue;
        }
        let clearness = 0.12 + 0.88 / (1.0 + (0.6 * clouds.step(rng) - fairness).exp());
        values.push((full_sun_kw * sun_height.powf(0.85) * clearness).min(PEAK_KW));
    }
}

/// About 3 kWh a day, in bursts.
pub(super) fn hot_water(day: &SiteDay, rng: &mut Stream, values: &mut Vec<f64>) {
    let size = (0.15 * day.habits.size).exp() * (1.0 + 0.15 * day.weather.winter);
    let morning = 7.5 + 0.5 * day.habits.first_peak;
    let evening = 20.0 + 0.6 * day.habits.evening_peak;
    for hour in day.hours() {
        let bursts_per_hour = 0.02
            + 0.6 * bump(hour, morning, 1.1)
            + 0.15 * bump(hour, 13.0, 2.5)
            + 0.5 * bump(hour, evening, 1.7);
        if rng.random::<f64>() < bursts_per_hour * day.slot_hours {
            let burst_kwh = (0.52 * size * (0.5 * normal(rng)).exp()).min(1.5);
            values.push(burst_kwh / day.slot_hours);
        } else {
            values.push(0.0);
        }
    }
}

/// A factory's working day.
struct Shifts {
    /// The share of a full day's power.
    pace: f64,
    /// The hour at which work ends.
    closes: f64,
}

impl Shifts {
    const CLOSED: Self = Self {
        pace: 0.0,
        closes: 0.0,
    };

    fn on(weekday: Weekday) -> Self {
        match weekday {
            Weekday::Sunday => Self::CLOSED,
            Weekday::Saturday => Self {
                pace: 0.55,
                closes: 15.0,
            },
            _ => Self {
                pace: 1.0,
                closes: 21.0,
            },
        }
    }
}

/// Two shifts near 1 MW, a lunch break, short Saturdays, and the odd day shut down.
pub(super) fn factory(day: &SiteDay, rng: &mut Stream, values: &mut Vec<f64>) {
    let is_shut_down = rng.random::<f64>() < 0.015;
    let Shifts { pace, closes } = if is_shut_down {
        Shifts::CLOSED
    } else {
        Shifts::on(day.weather.weekday)
    };
    let size = (0.25 * day.habits.size).exp();
    let orders = (0.04 * day.weather.anomaly + 0.04 * normal(rng)).exp()
        * (0.93 + 0.12 * day.weather.winter.powi(2));
    let mut noise = Drift::new(rng, 0.6, day.slot_hours);
    for hour in day.hours() {
        let open =
            1.0 / (1.0 + (-3.0 * (hour - 7.5)).exp()) / (1.0 + (2.0 * (hour - closes)).exp());
        let shape = 0.72 + 0.28 * bump(hour, 10.5, 1.2) + 0.33 * bump(hour, 15.0, 1.5)
            - 0.3 * bump(hour, 12.5, 0.45);
        let usual_kw = 240.0 + 760.0 * pace * orders * open * shape;
        values.push(size * usual_kw * (0.04 * noise.step(rng)).exp());
    }
}

/// A wholesale price near 0.07 per kWh: two peaks, and a solar dip that is deepest in summer.
pub(super) fn price(day: &SiteDay, rng: &mut Stream, values: &mut Vec<f64>) {
    let weekend_factor = if day.is_weekend() { 0.85 } else { 1.0 };
    let level = 0.052
        * (0.16 * day.weather.anomaly).exp()
        * (1.0 + 0.15 * day.weather.winter)
        * weekend_factor;
    let dip = 0.25 * (1.3 - day.weather.winter) * (0.45 * normal(rng)).exp();
    let mut noise = Drift::new(rng, 0.6, day.slot_hours);
    for hour in day.hours() {
        let shape = 1.0 - 0.35 * bump(hour, 3.8, 1.8)
            + 0.55 * bump(hour, 8.5, 1.4)
            + 0.95 * bump(hour, 19.0, 1.6);
        values.push(level * shape * (0.05 * noise.step(rng) - dip * bump(hour, 13.8, 2.0)).exp());
    }
}

//! Made-up series that look like homes, factories and markets.
//!
//! A value depends only on the kind, the seed, the site and the day, so any period or fleet is a slice of one world.

use std::f64::consts::{PI, TAU};

use jiff::civil::Date;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::Calendar;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    Household,
    Pv,
    HotWater,
    Factory,
    Price,
}

/// A random stream that depends on every part of its key.
pub fn stream(key: &[u64]) -> Xoshiro256PlusPlus {
    let mix = |hash: u64, part: &u64| {
        let z = (hash ^ part)
            .wrapping_add(0x9E37_79B9_7F4A_7C15)
            .wrapping_mul(0xBF58_476D_1CE4_E5B9);
        (z ^ (z >> 29))
            .wrapping_mul(0x94D0_49BB_1331_11EB)
            .rotate_left(31)
    };
    Xoshiro256PlusPlus::seed_from_u64(key.iter().fold(0, mix))
}

/// Days since 1970-01-01.
pub fn day_number(date: Date) -> i64 {
    date.duration_since(jiff::civil::date(1970, 1, 1))
        .as_hours()
        / 24
}

impl Kind {
    pub fn default_step_minutes(self) -> u32 {
        if self == Self::Factory { 15 } else { 60 }
    }

    pub fn site_name(self, site: usize) -> String {
        format!(
            "{}{:02}",
            if self == Self::Factory { "f" } else { "h" },
            site + 1
        )
    }
}

/// What all sites share on a day.
struct Weather {
    /// Standard normal, and persistent over a few days.
    anomaly: f64,
    /// 1 in mid-January, −1 in mid-July.
    winter: f64,
    weekday: i8,
    number: i64,
}

/// Generates one kind of series over a calendar, site by site.
pub struct Generator<'a> {
    kind: Kind,
    seed: u64,
    calendar: &'a Calendar,
    weather: Vec<Weather>,
}

fn normal(rng: &mut Xoshiro256PlusPlus) -> f64 {
    rng.sample(StandardNormal)
}

fn bump(hour: f64, centre: f64, width: f64) -> f64 {
    (-0.5 * ((hour - centre) / width).powi(2)).exp()
}

/// A stationary AR(1) that keeps `hourly` of its value over an hour.
fn drift(
    rng: &mut Xoshiro256PlusPlus,
    hourly: f64,
    hours: f64,
) -> impl FnMut(&mut Xoshiro256PlusPlus) -> f64 + use<> {
    let (keep, mut value) = (hourly.powf(hours), normal(rng));
    let fresh = (1.0 - keep * keep).sqrt();
    move |rng| {
        value = keep * value + fresh * normal(rng);
        value
    }
}

impl<'a> Generator<'a> {
    pub fn new(kind: Kind, seed: u64, calendar: &'a Calendar) -> Self {
        let weather = |date: Date| {
            let number = day_number(date);
            let shock = |back: i32| {
                0.5f64.powi(back)
                    * normal(&mut stream(&[
                        seed,
                        kind as u64,
                        (number - i64::from(back)) as u64,
                    ]))
            };
            let winter = (TAU * f64::from(date.day_of_year() - 15) / 365.25).cos();
            Weather {
                anomaly: 0.866 * (0..8).map(shock).sum::<f64>(),
                winter,
                weekday: date.weekday().to_monday_zero_offset(),
                number,
            }
        };
        Self {
            kind,
            seed,
            calendar,
            weather: calendar.days.iter().map(|day| weather(day.date)).collect(),
        }
    }

    /// In kW to the watt, or per kWh to five places.
    pub fn site(&self, site: usize) -> Vec<f64> {
        let mut habits = stream(&[self.seed, self.kind as u64, site as u64, u64::MAX]);
        let habits = [
            normal(&mut habits),
            normal(&mut habits),
            normal(&mut habits),
        ];
        let mut values = Vec::with_capacity(self.calendar.clock.len());
        for (day, weather) in self.calendar.days.iter().zip(&self.weather) {
            let rng = &mut stream(&[
                self.seed,
                self.kind as u64,
                site as u64,
                weather.number as u64,
            ]);
            let hours = self.calendar.hours();
            let clock = self.calendar.clock[day.slots.clone()]
                .iter()
                .map(|&minute| f64::from(minute) / 60.0 + 0.5 * hours);
            match self.kind {
                Kind::Household => values.extend(clock.map(household(rng, habits, weather, hours))),
                Kind::Pv => values.extend(clock.map(pv(rng, habits, weather, hours))),
                Kind::HotWater => values.extend(clock.map(hot_water(rng, habits, weather, hours))),
                Kind::Factory => values.extend(clock.map(factory(rng, habits, weather, hours))),
                Kind::Price => values.extend(clock.map(price(rng, weather, hours))),
            }
        }
        let places = if self.kind == Kind::Price { 1e5 } else { 1e3 };
        values
            .iter_mut()
            .for_each(|value| *value = (*value * places).round() / places + 0.0);
        values
    }
}

/// About 15 kWh a day, skewed to the right, with morning and evening peaks.
fn household(
    rng: &mut Xoshiro256PlusPlus,
    habits: [f64; 3],
    weather: &Weather,
    hours: f64,
) -> impl FnMut(f64) -> f64 {
    let size = (0.3 * habits[0] + 0.12 * normal(rng) + 0.07 * weather.anomaly).exp()
        * (1.0 + 0.22 * weather.winter);
    let (wakes, midday) = if weather.weekday >= 5 {
        (9.0, 0.3)
    } else {
        (7.3, 0.12)
    };
    let mut noise = drift(rng, 0.55, hours);
    move |hour| {
        let active = 0.45 * bump(hour, wakes + 0.6 * habits[1], 1.2)
            + midday * bump(hour, 13.0, 2.5)
            + 0.85 * bump(hour, 19.3 + 0.7 * habits[2], 2.0);
        let appliance = if rng.random::<f64>() < 0.1 * active {
            rng.random_range(0.8..2.4)
        } else {
            0.0
        };
        size * (0.26 + active) * (0.42 * noise(rng)).exp() + appliance
    }
}

/// 1.5 kWp at 42° north, under clouds that all sites share.
fn pv(
    rng: &mut Xoshiro256PlusPlus,
    habits: [f64; 3],
    weather: &Weather,
    hours: f64,
) -> impl FnMut(f64) -> f64 {
    let (latitude, declination) = (42f64.to_radians(), -0.409 * weather.winter);
    let mut clouds = drift(rng, 0.7, hours);
    let cover = 0.9 - 0.5 * weather.winter + 1.4 * weather.anomaly;
    move |hour| {
        let height = latitude.sin() * declination.sin()
            + latitude.cos()
                * declination.cos()
                * (PI * (hour - 12.6 - 0.25 * habits[1]) / 12.0).cos();
        if height <= 0.0 {
            return 0.0;
        }
        let clear = 0.12 + 0.88 / (1.0 + (0.6 * clouds(rng) - cover).exp());
        (1.5 * (0.9 + 0.04 * habits[0]) * height.powf(0.85) * clear).min(1.5)
    }
}

/// About 3 kWh a day, in bursts.
fn hot_water(
    rng: &mut Xoshiro256PlusPlus,
    habits: [f64; 3],
    weather: &Weather,
    hours: f64,
) -> impl FnMut(f64) -> f64 {
    let thirst = (0.15 * habits[0]).exp() * (1.0 + 0.15 * weather.winter);
    move |hour| {
        let per_hour = 0.02
            + 0.6 * bump(hour, 7.5 + 0.5 * habits[1], 1.1)
            + 0.15 * bump(hour, 13.0, 2.5)
            + 0.5 * bump(hour, 20.0 + 0.6 * habits[2], 1.7);
        let burst = rng.random::<f64>() < per_hour * hours;
        if burst {
            (0.52 * thirst * (0.5 * normal(rng)).exp()).min(1.5) / hours
        } else {
            0.0
        }
    }
}

/// Two shifts near 1 MW, a lunch break, short Saturdays, and the odd day shut down.
fn factory(
    rng: &mut Xoshiro256PlusPlus,
    habits: [f64; 3],
    weather: &Weather,
    hours: f64,
) -> impl FnMut(f64) -> f64 {
    let shut = rng.random::<f64>() < 0.015;
    let (pace, closes) = match weather.weekday {
        _ if shut => (0.0, 0.0),
        0..=4 => (1.0, 21.0),
        5 => (0.55, 15.0),
        _ => (0.0, 0.0),
    };
    let size = (0.25 * habits[0]).exp();
    let orders = (0.04 * weather.anomaly + 0.04 * normal(rng)).exp()
        * (0.93 + 0.12 * weather.winter.powi(2));
    let mut noise = drift(rng, 0.6, hours);
    move |hour| {
        let open =
            1.0 / (1.0 + (-3.0 * (hour - 7.5)).exp()) / (1.0 + (2.0 * (hour - closes)).exp());
        let shape = 0.72 + 0.28 * bump(hour, 10.5, 1.2) + 0.33 * bump(hour, 15.0, 1.5)
            - 0.3 * bump(hour, 12.5, 0.45);
        size * (240.0 + 760.0 * pace * orders * open * shape) * (0.04 * noise(rng)).exp()
    }
}

/// A wholesale price near 0.07 per kWh: two peaks, and a solar dip that is deepest in summer.
fn price(rng: &mut Xoshiro256PlusPlus, weather: &Weather, hours: f64) -> impl FnMut(f64) -> f64 {
    let level = 0.052
        * (0.16 * weather.anomaly).exp()
        * (1.0 + 0.15 * weather.winter)
        * if weather.weekday >= 5 { 0.85 } else { 1.0 };
    let dip = 0.25 * (1.3 - weather.winter) * (0.45 * normal(rng)).exp();
    let mut noise = drift(rng, 0.6, hours);
    move |hour| {
        let shape = 1.0 - 0.35 * bump(hour, 3.8, 1.8)
            + 0.55 * bump(hour, 8.5, 1.4)
            + 0.95 * bump(hour, 19.0, 1.6);
        level * shape * (0.05 * noise(rng) - dip * bump(hour, 13.8, 2.0)).exp()
    }
}

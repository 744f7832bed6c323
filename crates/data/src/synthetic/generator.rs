//! Draws the weather of each day and the habits of each site, and joins the days into series.

use std::f64::consts::TAU;

use jiff::civil::Date;

use super::profiles::{self, Habits, SiteDay, Weather};
use super::random::{normal, stream};
use crate::Calendar;
use crate::time::day_number;

/// What a synthetic series imitates. A kind's position is part of its random streams' keys, so a
/// new one goes last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    Household,
    Pv,
    HotWater,
    Factory,
    Price,
}

impl Kind {
    /// The step at which such a series is usually metered.
    pub fn default_step_minutes(self) -> u32 {
        if self == Self::Factory { 15 } else { 60 }
    }

    /// `h01` for the first home, `f01` for the first factory.
    pub fn site_name(self, site: usize) -> String {
        let letter = if self == Self::Factory { 'f' } else { 'h' };
        format!("{letter}{:02}", site + 1)
    }
}

/// Generates one kind of series over a calendar, site by site.
pub struct Generator<'a> {
    kind: Kind,
    seed: u64,
    calendar: &'a Calendar,
    /// For each of the calendar's days.
    weather: Vec<Weather>,
}

impl<'a> Generator<'a> {
    /// Draws what all sites share.
    pub fn new(kind: Kind, seed: u64, calendar: &'a Calendar) -> Self {
        let days = calendar.days.iter();
        Self {
            kind,
            seed,
            calendar,
            weather: days.map(|day| weather_on(day.date, kind, seed)).collect(),
        }
    }

    /// A site's value in each slot: in kW to the watt, or per kWh to five places.
    pub fn site(&self, site: usize) -> Vec<f64> {
        let stream_for = |part: u64| stream(&[self.seed, self.kind as u64, site as u64, part]);
        let habits = Habits::draw(&mut stream_for(u64::MAX));
        let profile = match self.kind {
            Kind::Household => profiles::household,
            Kind::Pv => profiles::pv,
            Kind::HotWater => profiles::hot_water,
            Kind::Factory => profiles::factory,
            Kind::Price => profiles::price,
        };
        let mut values = Vec::with_capacity(self.calendar.clock.len());
        for (day, weather) in self.calendar.days.iter().zip(&self.weather) {
            let site_day = SiteDay {
                habits,
                weather,
                clock: &self.calendar.clock[day.slots.clone()],
                slot_hours: self.calendar.hours(),
            };
            let mut rng = stream_for(weather.day_number as u64);
            profile(&site_day, &mut rng, &mut values);
        }
        let precision = if self.kind == Kind::Price { 1e5 } else { 1e3 };
        for value in &mut values {
            // Adding zero turns −0 into 0.
            *value = (*value * precision).round() / precision + 0.0;
        }
        values
    }
}

fn weather_on(date: Date, kind: Kind, seed: u64) -> Weather {
    let today = day_number(date);
    let fading_shock = |days_ago: i32| {
        let day = today - i64::from(days_ago);
        0.5f64.powi(days_ago) * normal(&mut stream(&[seed, kind as u64, day as u64]))
    };
    Weather {
        // The factor, √¾, brings the sum's variance back to 1.
        anomaly: 0.866 * (0..8).map(fading_shock).sum::<f64>(),
        winter: (TAU * f64::from(date.day_of_year() - 15) / 365.25).cos(),
        weekday: date.weekday(),
        day_number: today,
    }
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;
    use jiff::tz::TimeZone;

    use super::*;

    fn hourly(kind: Kind, site: usize, first: Date, last: Date) -> Vec<f64> {
        let calendar = Calendar::new(TimeZone::UTC, 60, first, last).unwrap();
        Generator::new(kind, 1, &calendar).site(site)
    }

    #[test]
    fn a_day_is_the_same_in_any_period_and_differs_between_sites() {
        let day = date(2024, 5, 14);
        for kind in [Kind::Household, Kind::Pv, Kind::Factory, Kind::Price] {
            let alone = hourly(kind, 0, day, day);
            assert_eq!(hourly(kind, 0, date(2024, 5, 12), day)[48..], alone);
            assert_ne!(hourly(kind, 1, day, day), alone);
        }
    }

    #[test]
    fn each_kind_has_its_usual_size() {
        for (kind, usual_mean) in [
            (Kind::Household, 0.3..1.2),
            (Kind::Pv, 0.15..0.4),
            (Kind::HotWater, 0.08..0.2),
            (Kind::Factory, 250.0..900.0),
            (Kind::Price, 0.04..0.09),
        ] {
            let year = hourly(kind, 0, date(2023, 1, 1), date(2023, 12, 31));
            let mean = year.iter().sum::<f64>() / year.len() as f64;
            assert!(usual_mean.contains(&mean), "{kind:?}: {mean}");
        }
    }
}

//! Double-seasonal Holt-Winters (Taylor, 2003), with the error's autocorrelation.
//!
//! The seasons are added rather than multiplied, so that a load near zero or a shutdown divides
//! nothing.

use std::sync::OnceLock;

use crate::flow::PerFlow;
use crate::history::{History, SiteSeries, WEEK};

/// The values that are tried for each field of [`Gains`].
const LEVEL_GAINS: [f64; 3] = [0.0, 0.15, 0.5];
const DAILY_GAINS: [f64; 3] = [0.0, 0.08, 0.25];
const WEEKLY_TRUSTS: [f64; 4] = [0.1, 0.5, 0.8, 1.0];

/// Each day's forecast of one series, once it has been asked for.
type ByDay = Vec<OnceLock<Vec<f64>>>;

/// The method, and the forecasts that it has made.
pub(crate) struct HoltWinters {
    history_days: usize,
    /// By site. A series gets room for its days when it is first forecast.
    forecasts: Vec<PerFlow<OnceLock<ByDay>>>,
}

impl HoltWinters {
    /// `history_days` is more than a week.
    pub fn new(history: &History, history_days: usize) -> Self {
        Self {
            history_days,
            forecasts: vec![PerFlow::default(); history.sites.len()],
        }
    }

    /// The days that each forecast is made from.
    pub fn history_days(&self) -> usize {
        self.history_days
    }

    /// The forecast of a day at each place on the wall clock.
    pub fn by_clock(&self, series: SiteSeries, day: usize) -> &[f64] {
        let calendar = &series.history.calendar;
        let by_day = self.forecasts[series.site][series.flow]
            .get_or_init(|| vec![OnceLock::new(); calendar.days.len()]);
        by_day[day].get_or_init(|| {
            let past_kw: Vec<f64> = (day - self.history_days..day)
                .flat_map(|past| series.by_clock(past))
                .collect();
            next_day(&past_kw, calendar.slots_per_day())
        })
    }
}

/// How fast the smoother follows its errors.
#[derive(Clone, Copy)]
struct Gains {
    /// Of the level, per day.
    level: f64,
    /// Of the daily season.
    daily: f64,
    /// How much of the first week's own shape is believed.
    weekly_trust: f64,
}

impl Gains {
    fn candidates() -> impl Iterator<Item = Self> {
        LEVEL_GAINS.into_iter().flat_map(|level| {
            DAILY_GAINS.into_iter().flat_map(move |daily| {
                WEEKLY_TRUSTS.map(|weekly_trust| Self {
                    level,
                    daily,
                    weekly_trust,
                })
            })
        })
    }
}

/// A series as a level plus two seasons, in kW.
struct Components {
    level: f64,
    /// By slot of the day.
    daily: Vec<f64>,
    /// By slot of the week.
    weekly: Vec<f64>,
}

impl Components {
    fn of_first_week(week_kw: &[f64], per_day: usize, weekly_trust: f64) -> Self {
        let level = week_kw.iter().sum::<f64>() / week_kw.len() as f64;
        let daily: Vec<f64> = (0..per_day)
            .map(|slot| on_every_day(week_kw, slot, per_day).sum::<f64>() / WEEK as f64 - level)
            .collect();
        let weekly = week_kw
            .iter()
            .enumerate()
            .map(|(slot, kw)| weekly_trust * (kw - level - daily[slot % per_day]))
            .collect();
        Self {
            level,
            daily,
            weekly,
        }
    }
}

/// What one set of gains makes of the past.
struct Smoothed {
    /// Of the day-ahead forecasts after the first week.
    squared_error: f64,
    next_day_kw: Vec<f64>,
}

/// The day after `past_kw`, which is more than a week of whole days of `per_day` slots each.
///
/// The gains are those whose day-ahead forecasts were best after the first week.
fn next_day(past_kw: &[f64], per_day: usize) -> Vec<f64> {
    let best = Gains::candidates()
        .map(|gains| smooth(past_kw, per_day, gains))
        .min_by(|a, b| a.squared_error.total_cmp(&b.squared_error))
        .expect("there are gains to try");
    let floor_kw = past_kw.iter().copied().fold(0.0, f64::min);
    let mut forecast_kw = best.next_day_kw;
    for (slot, kw) in forecast_kw.iter_mut().enumerate() {
        // The level would otherwise lift PV off zero at night.
        let was_always_zero = on_every_day(past_kw, slot, per_day).all(|&past| past == 0.0);
        *kw = if was_always_zero {
            0.0
        } else {
            kw.max(floor_kw)
        };
    }
    forecast_kw
}

fn on_every_day(kw: &[f64], slot: usize, per_day: usize) -> impl Iterator<Item = &f64> {
    kw[slot..].iter().step_by(per_day)
}

fn smooth(past_kw: &[f64], per_day: usize, gains: Gains) -> Smoothed {
    let (first_week, later_days) = past_kw.split_at(WEEK * per_day);
    let Components {
        mut level,
        mut daily,
        mut weekly,
    } = Components::of_first_week(first_week, per_day, gains.weekly_trust);
    let level_gain = gains.level / per_day as f64;
    // The gain with which a second look at a fixed weekly shape would correct the first.
    let weekly_gain = gains.weekly_trust / (1.0 + gains.weekly_trust);

    let mut squared_error = 0.0;
    let mut errors = Autocorrelation::default();
    for (day, day_kw) in later_days.chunks(per_day).enumerate() {
        let weekday = &mut weekly[day % WEEK * per_day..];
        let level_at_midnight = level;
        for (slot, kw) in day_kw.iter().enumerate() {
            let seasons = daily[slot] + weekday[slot];
            squared_error += (kw - level_at_midnight - seasons).powi(2);
            let error = kw - level - seasons;
            errors.add(error);
            level += level_gain * error;
            daily[slot] += gains.daily * error;
            weekday[slot] += (1.0 - gains.daily) * weekly_gain * error;
        }
    }

    // forecast(h) = level + daily + weekly + φʰ·(last error)
    let weekday = &weekly[later_days.len() / per_day % WEEK * per_day..];
    let persistence = errors.coefficient();
    let mut error = errors.last;
    let mut next_day_kw = Vec::with_capacity(per_day);
    for slot in 0..per_day {
        error *= persistence;
        next_day_kw.push(level + daily[slot] + weekday[slot] + error);
    }
    Smoothed {
        squared_error,
        next_day_kw,
    }
}

/// Running sums that tell how much of one slot's error is left in the next.
#[derive(Default)]
struct Autocorrelation {
    last: f64,
    products: f64,
    squares: f64,
}

impl Autocorrelation {
    fn add(&mut self, error: f64) {
        self.products += self.last * error;
        self.squares += self.last * self.last;
        self.last = error;
    }

    fn coefficient(&self) -> f64 {
        if self.squares > 0.0 {
            (self.products / self.squares).clamp(0.0, 0.99)
        } else {
            0.0
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_near;

    #[test]
    fn it_repeats_a_pure_pattern_with_idle_weekends() {
        let load_kw = |slot: usize| {
            let is_working = slot / 24 % 7 < 5 && (8..17).contains(&(slot % 24));
            if is_working {
                100.0 + (slot % 24) as f64
            } else {
                0.0
            }
        };
        for days in [14, 19] {
            let past_kw: Vec<f64> = (0..24 * days).map(load_kw).collect();
            let forecast_kw = next_day(&past_kw, 24);
            for hour in 0..24 {
                assert_near(forecast_kw[hour], load_kw(24 * days + hour), 1e-9);
            }
        }
    }

    #[test]
    fn it_follows_a_rise_by_day_and_leaves_the_night_at_zero() {
        let pv_kw = |slot: usize| match (slot / 24, slot % 24) {
            (..7, 6..18) => 1.0,
            (7.., 6..18) => 2.0,
            _ => 0.0,
        };
        let past_kw: Vec<f64> = (0..24 * 21).map(pv_kw).collect();
        let forecast_kw = next_day(&past_kw, 24);
        assert_eq!(forecast_kw[..6], [0.0; 6]);
        assert_eq!(forecast_kw[18..], [0.0; 6]);
        assert_near(forecast_kw[12], 2.0, 0.1);
    }
}

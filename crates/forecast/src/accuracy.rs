//! How good forecasts were, beside last week's values.

use wattfront_study::spec::Centre;

use crate::curves::Curves;
use crate::flow::Flow;
use crate::forecaster::Forecaster;
use crate::history::WEEK;
use crate::methods::PointMethod;
use crate::needs::RECENT_DAYS;

/// The pinball loss is averaged over these levels.
const DECILES: [f64; 9] = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9];

/// A forecast's mean losses per slot. A loss is NaN if any day lacked the forecast for it.
#[derive(Clone, Copy, Debug)]
pub struct Loss {
    /// The median's mean absolute error.
    pub mae_kw: f64,
    /// The median's root mean square error.
    pub rmse_kw: f64,
    /// The curves' pinball loss, averaged over the nine deciles.
    pub pinball_kw: f64,
}

/// The losses of a method and of its yardstick, last week's values, summed over days or sites.
#[derive(Clone, Copy, Debug)]
pub struct Accuracy {
    slots: f64,
    /// Summed over the slots.
    measured_kw: f64,
    own: Sums,
    last_week: Sums,
}

impl Accuracy {
    /// Of one site's flow on one day; `None` if the site has no such flow.
    ///
    /// `curves` are the forecaster's for that day. Without them only the point forecast is scored.
    pub fn of_day(
        forecaster: &Forecaster,
        flow: Flow,
        site: usize,
        day: usize,
        curves: Option<&Curves>,
    ) -> Option<Self> {
        let history = forecaster.history();
        let series = history.site_series(flow, site)?;
        let measured_kw = series.on(day);
        let median_kw = match curves {
            Some(curves) => Some(curves.centre(Centre::Median)),
            None => forecaster.centre(flow, site, day, Centre::Median),
        };
        let yardstick = PointMethod::LastWeek;
        let first_yardstick_day = history.first_day + WEEK;
        let last_week_kw = (day >= first_yardstick_day).then(|| yardstick.point(series, day));
        let last_week_curves = (curves.is_some() && day > first_yardstick_day)
            .then(|| yardstick.curves(series, day, RECENT_DAYS));
        Some(Self {
            slots: measured_kw.len() as f64,
            measured_kw: measured_kw.iter().sum(),
            own: Sums::of(measured_kw, median_kw.as_deref(), curves),
            last_week: Sums::of(
                measured_kw,
                last_week_kw.as_deref(),
                last_week_curves.as_ref(),
            ),
        })
    }

    /// Over the slots of both.
    #[must_use]
    pub fn plus(self, other: Self) -> Self {
        Self {
            slots: self.slots + other.slots,
            measured_kw: self.measured_kw + other.measured_kw,
            own: self.own.plus(other.own),
            last_week: self.last_week.plus(other.last_week),
        }
    }

    /// The mean of what was measured.
    pub fn mean_kw(&self) -> f64 {
        self.measured_kw / self.slots
    }

    /// The losses of the study's method.
    pub fn own(&self) -> Loss {
        self.own.per_slot(self.slots)
    }

    /// The losses of taking last week's values as the forecast.
    pub fn last_week(&self) -> Loss {
        self.last_week.per_slot(self.slots)
    }
}

/// Losses summed over slots. NaN marks one that cannot be had, and carries into every total.
#[derive(Clone, Copy, Debug)]
struct Sums {
    absolute: f64,
    squared: f64,
    pinball: f64,
}

impl Sums {
    fn of(measured_kw: &[f64], median_kw: Option<&[f64]>, curves: Option<&Curves>) -> Self {
        let total_of = |loss: fn(f64) -> f64| match median_kw {
            Some(median_kw) => median_kw
                .iter()
                .zip(measured_kw)
                .map(|(forecast, measured)| loss(forecast - measured))
                .sum(),
            None => f64::NAN,
        };
        let pinball = match curves {
            Some(curves) => measured_kw
                .iter()
                .enumerate()
                .map(|(slot, &kw)| pinball_loss(curves, slot, kw))
                .sum(),
            None => f64::NAN,
        };
        Self {
            absolute: total_of(f64::abs),
            squared: total_of(|error| error * error),
            pinball,
        }
    }

    fn plus(self, other: Self) -> Self {
        Self {
            absolute: self.absolute + other.absolute,
            squared: self.squared + other.squared,
            pinball: self.pinball + other.pinball,
        }
    }

    fn per_slot(self, slots: f64) -> Loss {
        Loss {
            mae_kw: self.absolute / slots,
            rmse_kw: (self.squared / slots).sqrt(),
            pinball_kw: self.pinball / slots,
        }
    }
}

fn pinball_loss(curves: &Curves, slot: usize, measured_kw: f64) -> f64 {
    let loss_at = |level: f64| {
        let miss_kw = measured_kw - curves.quantile(slot, level);
        let weight = if miss_kw > 0.0 { level } else { level - 1.0 };
        miss_kw * weight
    };
    DECILES.into_iter().map(loss_at).sum::<f64>() / DECILES.len() as f64
}

#[cfg(test)]
mod tests {
    use wattfront_study::spec::ForecastMethod;

    use super::*;
    use crate::testing::{assert_near, history_of_load};

    /// The load is the day's number, so last week's values are always 7 kW too low.
    fn rising_load() -> Forecaster {
        Forecaster::with_defaults(
            history_of_load(|day, _| day as f64),
            ForecastMethod::LastWeek,
        )
    }

    fn accuracy(day: usize, curves: Option<&Curves>) -> Accuracy {
        Accuracy::of_day(&rising_load(), Flow::Load, 0, day, curves).unwrap()
    }

    #[test]
    fn losses_are_means_over_the_slots_of_all_days() {
        let always_23 = Curves::repeated(&[0.5], &[23.0], 24);
        let both = accuracy(20, Some(&always_23)).plus(accuracy(27, Some(&always_23)));
        assert_eq!(both.mean_kw(), 23.5);
        // The errors are 3 and 4 kW. A certain forecast's pinball loss is half its error.
        assert_eq!(both.own().mae_kw, 3.5);
        assert_eq!(both.own().rmse_kw, 12.5_f64.sqrt());
        assert_near(both.own().pinball_kw, 1.75, 1e-12);
        assert_eq!(both.last_week().mae_kw, 7.0);
        assert_eq!(both.last_week().rmse_kw, 7.0);
        assert_near(both.last_week().pinball_kw, 3.5, 1e-12);
    }

    #[test]
    fn the_pinball_loss_weighs_each_decile_by_its_side() {
        // The deciles are 1, …, 9. At 0 kW the losses are 0.9·1, 0.8·2, …, 0.1·9.
        let from_0_to_10 = Curves::repeated(&[0.1, 0.9], &[1.0, 9.0], 1);
        for (measured_kw, total) in [(0.0, 16.5), (5.0, 4.0), (10.0, 16.5)] {
            assert_near(
                pinball_loss(&from_0_to_10, 0, measured_kw),
                total / 9.0,
                1e-12,
            );
        }
    }

    #[test]
    fn a_loss_without_its_forecast_is_nan() {
        let curves = Curves::repeated(&[0.5], &[1.0], 24);
        for (day, has_yardstick, has_its_curves) in
            [(6, false, false), (7, true, false), (8, true, true)]
        {
            let loss = accuracy(day, Some(&curves)).last_week();
            assert_eq!(loss.mae_kw.is_finite(), has_yardstick, "day {day}");
            assert_eq!(loss.pinball_kw.is_finite(), has_its_curves, "day {day}");
        }
        let of_point = accuracy(20, None);
        assert_eq!(of_point.own().mae_kw, 7.0);
        assert!(of_point.own().pinball_kw.is_nan() && of_point.last_week().pinball_kw.is_nan());
        assert!(Accuracy::of_day(&rising_load(), Flow::Pv, 0, 20, None).is_none());
    }
}

//! What a fleet knows of today's prices.
//!
//! Day-ahead prices are given, or else are last week's. Imbalance prices come out only after
//! delivery, so all that is known of them is how far they lay from the day-ahead price on past days.

use wattfront_data::statistics::add_scaled;
use wattfront_study::spec::{Market, PriceForecast, SourceKey};

use super::fleet::{Fleet, KnownFleet};
use super::view::Foresight;
use crate::inputs::{PRICE_LAG_DAYS, World};
use crate::settlements::{MarketPrices, MarketSeries, PriceOutlook};

impl KnownFleet<'_> {
    /// The prices that a bid is planned on: the forecast, with the mean of past spreads.
    pub fn expected_prices(&self, market: &Market) -> MarketPrices {
        let lag = lag_days(market);
        let days = self.past_price_days(market);
        let day_ahead = self.day_ahead_on(self.day - lag);
        MarketPrices::new(market, self.with_spreads_of(&days, day_ahead))
    }

    /// Those, and today's prices under the forecast's errors and the spreads of each past day.
    pub fn price_outlook(&self, market: &Market) -> PriceOutlook {
        let lag = lag_days(market);
        let outcome = |&past: &usize| {
            let mut day_ahead = self.day_ahead_on(self.day - lag);
            if lag > 0 {
                add_scaled(&mut day_ahead, 1.0, &self.day_ahead_on(past));
                add_scaled(&mut day_ahead, -1.0, &self.day_ahead_on(past - lag));
            }
            MarketPrices::new(market, self.with_spreads_of(&[past], day_ahead))
        };
        PriceOutlook {
            expected: self.expected_prices(market),
            outcomes: self.past_price_days(market).iter().map(outcome).collect(),
        }
    }

    /// None where all of today's prices are known.
    fn past_price_days(&self, market: &Market) -> Vec<usize> {
        let lag = lag_days(market);
        if lag > 0 || self.world.prices.len() > 1 {
            self.world.days_with_prices(self.day, lag)
        } else {
            Vec::new()
        }
    }

    /// `day_ahead`, and each series of imbalance prices at its mean distance from that on `days`.
    fn with_spreads_of(&self, days: &[usize], day_ahead: Vec<f64>) -> MarketSeries {
        let spread = |key: SourceKey| {
            let series = self.world.prices.get(&key)?;
            let mut prices = day_ahead.clone();
            for &past in days {
                let share = 1.0 / days.len() as f64;
                add_scaled(&mut prices, share, &self.by_todays_clock(series, past));
                add_scaled(&mut prices, -share, &self.day_ahead_on(past));
            }
            Some(prices)
        };
        MarketSeries {
            shortage: spread(SourceKey::ShortagePrice),
            surplus: spread(SourceKey::SurplusPrice),
            day_ahead,
        }
    }

    fn day_ahead_on(&self, day: usize) -> Vec<f64> {
        self.by_todays_clock(&self.world.prices[&SourceKey::MarketPrice], day)
    }

    /// For each of today's slots, the value of `series` at that time on `day`.
    fn by_todays_clock(&self, series: &[f64], day: usize) -> Vec<f64> {
        let calendar = self.calendar();
        let slots = calendar.slots(self.day);
        if day == self.day {
            return series[slots].to_vec();
        }
        slots
            .map(|slot| series[calendar.slot_at(day, calendar.clock_index(slot))])
            .collect()
    }
}

impl<'a> Foresight<'_, 'a, Fleet<'a>> {
    /// What today's prices will be.
    pub fn prices(&self, market: &Market) -> MarketPrices {
        real_prices(self.known.world, self.known.day, market)
    }
}

/// The prices of `day` as they turned out.
pub(crate) fn real_prices(world: &World, day: usize, market: &Market) -> MarketPrices {
    let of_day = |key| Some(world.prices.get(&key)?[world.calendar().slots(day)].to_vec());
    let series = MarketSeries {
        day_ahead: of_day(SourceKey::MarketPrice).expect("a market has a price"),
        shortage: of_day(SourceKey::ShortagePrice),
        surplus: of_day(SourceKey::SurplusPrice),
    };
    MarketPrices::new(market, series)
}

/// How many days old the day-ahead prices are that a bid is planned on.
pub(crate) fn lag_days(market: &Market) -> usize {
    match market.price_forecast {
        PriceForecast::Given => 0,
        PriceForecast::LastWeek => PRICE_LAG_DAYS,
    }
}

//! What a site knows today of the days after it: the calendar, the contract, and its own past.

use wattfront_billing::{DayStatus, EnergyPrices, Month};
use wattfront_forecast::{Flow, LoadChain, SitePast};
use wattfront_study::spec::SourceKey;

use super::site::{KnownSite, SiteKnowledge};

/// A site's measured days. Only a [`KnownSite`] can read it, and only up to its own day.
pub(crate) struct KnownPast<'a>(SitePast<'a>);

impl<'a> SiteKnowledge<'a> {
    /// Of the net load that these `flows` make up.
    pub fn past(&self, flows: &[Flow]) -> KnownPast<'a> {
        KnownPast(SitePast::new(
            &self.world.forecaster,
            self.site,
            flows,
            self.centre,
        ))
    }
}

impl<'a> KnownSite<'a> {
    /// The period's days from today on.
    pub fn days_ahead(&self) -> &'a [usize] {
        let days = &self.world.days;
        &days[days.partition_point(|&day| day < self.day)..]
    }

    /// Whether a day of the period is billed.
    pub fn status(&self, day: usize) -> DayStatus {
        self.world.status(day)
    }

    /// The months that have a day in the period.
    pub fn months_of_period(&self) -> Vec<Month> {
        self.months_of(&self.world.days)
    }

    /// Whether a price is a series, and so comes out a day at a time.
    pub fn has_daily_prices(&self) -> bool {
        !self.world.prices.is_empty()
    }

    /// The prices of today or a later day. Rules are known for every day, but a series is not out
    /// yet, and today's stands in for it.
    pub fn published_prices(&self, day: usize) -> EnergyPrices {
        let prices = &self.scope.knowledge.rates.prices;
        let slots = |day: usize| self.calendar().slots(day);
        let published = |prices: &[f64], is_series: bool| {
            if is_series {
                self.laid_over(day, &prices[slots(self.day)])
            } else {
                prices[slots(day)].to_vec()
            }
        };
        let buys_by_series =
            self.is_series(SourceKey::EnergyPrice) || self.is_series(SourceKey::Fee);
        let sells_by_series = self.is_series(SourceKey::ExportPrice)
            || buys_by_series && self.terms().sells_at_retail;
        EnergyPrices {
            buy: published(&prices.buy, buys_by_series),
            sell: published(&prices.sell, sells_by_series),
        }
    }

    /// A value for each slot of `day`: that which `today` has at the same time on the wall clock.
    pub fn laid_over(&self, day: usize, today: &[f64]) -> Vec<f64> {
        if day == self.day {
            return today.to_vec();
        }
        let calendar = self.calendar();
        let first = calendar.slots(self.day).start;
        let same_time =
            |slot| today[calendar.slot_at(self.day, calendar.clock_index(slot)) - first];
        calendar.slots(day).map(same_time).collect()
    }

    /// How today's net load may run.
    pub fn todays_chain(&self, past: &mut KnownPast) -> LoadChain {
        self.for_the_tariff(past.0.today(self.day))
    }

    /// How that of a later day may, going by its weekday.
    pub fn later_chain(&self, past: &mut KnownPast, day: usize) -> LoadChain {
        self.for_the_tariff(past.0.later(self.day, day))
    }

    fn for_the_tariff(&self, chain: LoadChain) -> LoadChain {
        if self.terms().charges_import_peaks() {
            chain.wary_of_peaks()
        } else {
            chain
        }
    }

    fn is_series(&self, price: SourceKey) -> bool {
        self.world.prices.contains_key(&price)
    }

    fn months_of(&self, days: &[usize]) -> Vec<Month> {
        let mut months: Vec<Month> = days
            .iter()
            .map(|&day| Month::of_day(self.calendar(), day))
            .collect();
        months.dedup();
        months
    }
}

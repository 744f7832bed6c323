//! The earlier days from which a market learns how wrong its prices may be.

use super::files::Files;
use super::order::DataOrder;
use super::world::World;

/// Errors of the price forecast and spreads of the imbalance are taken from this many days.
pub(super) const PAST_PRICE_DAYS: usize = 56;

/// Fewer days than this give only a rough idea of them.
const SOUND_DAYS: usize = 14;

impl World {
    /// The recent days before `day` that have all their prices, as has the day `lag` before each.
    pub fn days_with_prices(&self, day: usize, lag: usize) -> Vec<usize> {
        let is_whole = |day: usize| {
            let mut series = self.prices.values();
            series.all(|prices| {
                prices[self.calendar().slots(day)]
                    .iter()
                    .all(|price| !price.is_nan())
            })
        };
        let recent = day.saturating_sub(PAST_PRICE_DAYS).max(lag)..day;
        recent
            .filter(|&past| is_whole(past) && is_whole(past - lag))
            .collect()
    }
}

/// Says so if a day of the period has too few of them.
pub(super) fn warn_of_few_past_prices(files: &mut Files, order: &DataOrder, world: &World) {
    if !order.has_unknown_prices() {
        return;
    }
    let count = |day: usize| world.days_with_prices(day, order.price_lag).len();
    if let Some(&day) = world
        .scored_days()
        .iter()
        .find(|&&day| count(day) < SOUND_DAYS)
    {
        files.warn(format!(
            "only {} days of prices before {} show how wrong a price forecast or an imbalance spread \
             may be, so the risk there is understated; start later, or add earlier prices",
            count(day),
            world.date(day)
        ));
    }
}

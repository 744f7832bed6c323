//! A market day's prices: as they turned out, or as they were expected to.

use wattfront_study::spec::{ImbalancePrice, Market};

use crate::devices::StorePrices;

/// One day of the series that a market reads from files.
pub(crate) struct MarketSeries {
    pub day_ahead: Vec<f64>,
    /// `None` unless it has a series of its own, as for the surplus.
    pub shortage: Option<Vec<f64>>,
    pub surplus: Option<Vec<f64>>,
}

/// Per kWh, in each slot.
pub(crate) struct MarketPrices {
    pub day_ahead: Vec<f64>,
    /// Of use above the bid.
    pub shortage: Vec<f64>,
    /// Of use below it.
    pub surplus: Vec<f64>,
    pub stores: StorePrices,
}

impl MarketPrices {
    /// A side of the imbalance that has no series is the day-ahead price moved by its spread.
    pub fn new(market: &Market, series: MarketSeries) -> Self {
        let markup = match &market.shortage {
            Some(ImbalancePrice::Spread(spread)) => spread.markup,
            Some(ImbalancePrice::Series(_)) | None => 0.0,
        };
        let markdown = match &market.surplus {
            Some(ImbalancePrice::Spread(spread)) => spread.markdown,
            Some(ImbalancePrice::Series(_)) | None => 0.0,
        };
        let day_ahead = series.day_ahead;
        let moved = |share: f64| {
            day_ahead
                .iter()
                .map(|price| price + share * price.abs())
                .collect()
        };
        let shortage: Vec<f64> = series.shortage.unwrap_or_else(|| moved(markup));
        let surplus = series.surplus.unwrap_or_else(|| moved(-markdown));
        Self {
            stores: StorePrices::of_day(&day_ahead, &shortage),
            day_ahead,
            shortage,
            surplus,
        }
    }
}

//! `[market]`: one day-ahead bid for all sites, and the prices of its imbalance.

use serde::Serialize;
use wattfront_study_derive::KeyType;

use super::source::{Source, SourceKey};
use crate::kind::KeyType;
use crate::range::{AMOUNT, SHARE, between};

/// `[market]`
#[derive(Clone, Debug, Serialize, KeyType)]
pub struct Market {
    /// Day-ahead prices
    pub price: Source,
    /// The prices that plans see
    #[key(default = "given")]
    pub price_forecast: PriceForecast,
    /// How far each price may move
    #[key(range = SHARE, default = 0.1)]
    pub price_band: f64,
    /// The price of use above the bid
    pub shortage: Option<ImbalancePrice<Markup>>,
    /// The price of use below the bid
    pub surplus: Option<ImbalancePrice<Markdown>>,
    /// The limit on the bid, either way
    #[key(range = AMOUNT)]
    pub connection_kw: Option<f64>,
}

/// The prices that a bid is planned on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, KeyType)]
pub enum PriceForecast {
    Given,
    LastWeek,
}

/// The price of one side of the imbalance.
#[derive(Clone, Debug, Serialize, KeyType)]
pub enum ImbalancePrice<Spread: KeyType> {
    /// The day-ahead price, moved by a share of its size.
    Spread(Spread),
    Series(Box<Source>),
}

/// The spread of a shortage.
#[derive(Clone, Debug, Serialize, KeyType)]
pub struct Markup {
    /// Added, as a share of the price
    #[key(range = between(0.0, 100.0))]
    pub markup: f64,
}

/// The spread of a surplus.
#[derive(Clone, Debug, Serialize, KeyType)]
pub struct Markdown {
    /// Taken off, as a share of the price
    #[key(range = between(0.0, 100.0))]
    pub markdown: f64,
}

impl Market {
    /// Its series of prices.
    pub fn sources(&self) -> Vec<(SourceKey, &Source)> {
        let mut sources = vec![(SourceKey::MarketPrice, &self.price)];
        if let Some(ImbalancePrice::Series(source)) = &self.shortage {
            sources.push((SourceKey::ShortagePrice, source));
        }
        if let Some(ImbalancePrice::Series(source)) = &self.surplus {
            sources.push((SourceKey::SurplusPrice, source));
        }
        sources
    }
}

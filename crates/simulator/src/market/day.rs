//! What is known of a market day: the sites' forecasts and the prices.

use std::borrow::Cow;

use rayon::prelude::*;

use crate::forecast::Curves;
use crate::inputs::{Flow, PRICE_LAG_DAYS, World};
use crate::study::spec::{Either, PriceForecast, Spec, Spread};
use crate::tank::HeatPrices;

pub(crate) struct MarketDay<'a> {
    pub world: &'a World,
    pub day: usize,
    /// By site and flow.
    pub curves: Vec<[Option<Cow<'a, Curves>>; 3]>,
}

/// Per kWh.
pub(super) struct Prices {
    pub day_ahead: Vec<f64>,
    pub shortage: Vec<f64>,
    pub surplus: Vec<f64>,
    pub band: f64,
    /// Always from the forecast prices.
    pub heat: HeatPrices,
}

impl<'a> MarketDay<'a> {
    pub fn new(world: &'a World, day: usize) -> Self {
        let curves = (0..world.sites.len())
            .into_par_iter()
            .map(|site| Flow::ALL.map(|flow| world.curves(flow, site, day)))
            .collect();
        Self { world, day, curves }
    }

    pub fn slots(&self) -> usize {
        self.world.slots(self.day).len()
    }

    /// The sum over sites of one quantile of a series.
    pub fn total(&self, flow: Flow, level: f64) -> Vec<f64> {
        let sites = || {
            self.curves
                .iter()
                .filter_map(|site| site[flow as usize].as_ref())
        };
        (0..self.slots())
            .map(|t| sites().fold(0.0, |sum, curves| sum + curves.quantile(t, level)))
            .collect()
    }

    /// Σ(load at `level` − PV at 1 − `level`): the net load's low end at 0.1, and its high end at 0.9.
    pub fn net_kw(&self, level: f64) -> Vec<f64> {
        let opposite = ((1.0 - level) * 1e9).round() / 1e9;
        self.total(Flow::Load, level)
            .iter()
            .zip(self.total(Flow::Pv, opposite))
            .map(|(load, pv)| load - pv)
            .collect()
    }

    /// The mean of (high − low)/high, in per cent, over the slots where high > 0.
    pub fn interval_index(&self) -> f64 {
        let widths: Vec<f64> = self
            .net_kw(0.9)
            .iter()
            .zip(self.net_kw(0.1))
            .filter(|(high, _)| **high > 0.0)
            .map(|(high, low)| 100.0 * (high - low) / high)
            .collect();
        crate::statistics::mean(&widths)
    }

    /// The real prices, or those known when bidding.
    pub(super) fn prices(&self, spec: &Spec, real: bool) -> Prices {
        let (world, market) = (self.world, spec.market.as_ref());
        let lagged =
            !real && market.is_some_and(|market| market.price_forecast == PriceForecast::LastWeek);
        let series = |key: &str| {
            let source = |slot: usize| {
                if lagged {
                    world
                        .calendar
                        .slot_at(self.day - PRICE_LAG_DAYS, world.calendar.clock_index(slot))
                } else {
                    slot
                }
            };
            world.prices.get(key).map(|prices| {
                world
                    .slots(self.day)
                    .map(|slot| prices[source(slot)])
                    .collect::<Vec<f64>>()
            })
        };
        let day_ahead = series("market.price").unwrap_or_default();
        let side = |key: &str, rule: Option<&Either<Spread, _>>, sign: f64| {
            let spread = if let Some(Either::First(spread)) = rule {
                sign * spread.markup
            } else {
                0.0
            };
            series(key).unwrap_or_else(|| {
                day_ahead
                    .iter()
                    .map(|price| price + spread * price.abs())
                    .collect()
            })
        };
        let shortage = side(
            "market.shortage",
            market.and_then(|market| market.shortage.as_ref()),
            1.0,
        );
        let surplus = side(
            "market.surplus",
            market.and_then(|market| market.surplus.as_ref()),
            -1.0,
        );
        let heat = if real {
            self.prices(spec, false).heat
        } else {
            HeatPrices::new(&day_ahead, &shortage)
        };
        Prices {
            day_ahead,
            shortage,
            surplus,
            band: market.and_then(|market| market.price_band).unwrap_or(0.1),
            heat,
        }
    }
}

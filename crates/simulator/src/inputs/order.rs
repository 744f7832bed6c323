//! All that a world is read from.
//!
//! The order is also the key under which a world is shared, so nothing can shape the data without
//! telling two points apart.

use jiff::civil::Date;
use serde::Serialize;
use wattfront_study::spec::{
    Data, Forecast, ForecastMethod, Period, PriceForecast, Pricing, Source, SourceKey, Spec,
};

/// How many days old the prices are under `price_forecast = "last-week"`.
pub(crate) const PRICE_LAG_DAYS: usize = 7;

/// The keys of a study that say which data it has, and how they are forecast.
#[derive(Serialize)]
pub(crate) struct DataOrder<'a> {
    pub(super) timezone: &'a str,
    pub(super) step_minutes: Option<u32>,
    pub period: &'a Period,
    pub(super) data: &'a Data,
    /// What the PV series is multiplied by, for its size.
    pub(super) pv_scale: f64,
    pub(super) forecast: &'a Forecast,
    price_sources: Vec<(SourceKey, &'a Source)>,
    /// How many days before each day its prices are needed too.
    pub(super) price_lag: usize,
    pub(super) holidays: &'a [Date],
    pub(super) is_market: bool,
}

impl<'a> DataOrder<'a> {
    /// What `spec` asks for, under a policy with this `pv_kwp`.
    pub fn new(spec: &'a Spec, pv_kwp: Option<f64>) -> Self {
        let (price_sources, price_forecast) = match spec.pricing() {
            Pricing::Market(market) => (market.sources(), market.price_forecast),
            Pricing::Tariff(tariff) => (tariff.sources(), PriceForecast::Given),
        };
        Self {
            timezone: &spec.timezone,
            step_minutes: spec.step_minutes,
            period: &spec.period,
            data: &spec.data,
            pv_scale: spec.pv.scale(pv_kwp),
            forecast: &spec.forecast,
            price_sources,
            holidays: match (&spec.tariff, spec.forecast.method) {
                (Some(tariff), ForecastMethod::Auto) => &tariff.holidays,
                _ => &[],
            },
            is_market: spec.market.is_some(),
            price_lag: match price_forecast {
                PriceForecast::Given => 0,
                PriceForecast::LastWeek => PRICE_LAG_DAYS,
            },
        }
    }

    /// Whether some price is not known when the day is planned: one that is forecast, or a series
    /// of imbalance prices.
    pub(super) fn has_unknown_prices(&self) -> bool {
        self.is_market && (self.price_lag > 0 || self.price_sources.len() > 1)
    }

    /// Orders that agree in this differ only in how they forecast or in their size of PV, and are scored on the same days.
    pub fn apart_from_forecasts(&self) -> impl Serialize {
        (
            self.timezone,
            self.step_minutes,
            self.period,
            self.data,
            &self.price_sources,
        )
    }

    /// The sites' series, the load's first, and then the prices.
    pub(super) fn sources(&self) -> Vec<(SourceKey, &'a Source)> {
        let mut sources = self.data.sources();
        sources.extend(&self.price_sources);
        sources
    }
}

//! All that a world is read from.
//!
//! The order is also the key under which a world is shared, so nothing can shape the data without
//! telling two points apart.

use std::collections::HashSet;

use jiff::civil::Date;
use serde::Serialize;
use wattfront_study::Study;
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
    /// Of every policy that has one, so that all meet the same days and futures.
    schedules: &'a [OwnSchedule<'a>],
    /// How many days before each day its prices are needed too.
    pub(super) price_lag: usize,
    pub(super) holidays: &'a [Date],
    pub(super) is_market: bool,
}

/// The `schedule` of a policy.
#[derive(Serialize)]
pub(crate) struct OwnSchedule<'a> {
    policy: &'a str,
    source: &'a Source,
}

/// A source that is to be read.
pub(super) struct WantedSource<'a> {
    pub key: SourceKey,
    /// Its key as the study writes it.
    pub dotted: String,
    pub source: &'a Source,
}

impl<'a> OwnSchedule<'a> {
    /// Each distinct one of a study.
    pub fn all(study: &'a Study) -> Vec<Self> {
        let mut seen = HashSet::new();
        let mut all = Vec::new();
        for setting in &study.settings {
            if let Some(source) = &setting.policy.schedule
                && seen.insert(identity_of(source))
            {
                all.push(Self {
                    policy: &setting.name,
                    source,
                });
            }
        }
        all
    }
}

/// Tells a source from any that would be read in another way.
pub(super) fn identity_of(source: &Source) -> String {
    serde_json::json!(source).to_string()
}

impl<'a> DataOrder<'a> {
    /// What `spec` asks for, under a policy with this `pv_kwp`.
    pub fn new(spec: &'a Spec, pv_kwp: Option<f64>, schedules: &'a [OwnSchedule<'a>]) -> Self {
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
            schedules,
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

    /// The sites' series, the load's first, then the prices, and then the schedules.
    pub(super) fn sources(&self) -> Vec<WantedSource<'a>> {
        let fixed = self
            .data
            .sources()
            .into_iter()
            .chain(self.price_sources.iter().copied());
        let fixed = fixed.map(|(key, source)| WantedSource {
            key,
            dotted: key.dotted().to_owned(),
            source,
        });
        let schedules = self.schedules.iter().map(|own| WantedSource {
            key: SourceKey::Schedule,
            dotted: format!("policy.{}.schedule", own.policy),
            source: own.source,
        });
        fixed.chain(schedules).collect()
    }
}

//! A validated study as types. Defaults are applied here or where a value is used.

use std::collections::BTreeMap;

use jiff::civil::Date;
use serde::{Deserialize, Deserializer};
use serde_json::{Map, Value};
use wattfront_data::{
    DataError, Decimal, ReadOptions, RowFilter, Stamps, Unit, parse_zone, synthetic,
};

/// One combination of the axes that belong to no policy.
#[derive(Debug, Deserialize)]
pub(crate) struct Spec {
    pub timezone: String,
    pub step_minutes: Option<u32>,
    #[serde(default)]
    pub period: Period,
    pub data: Data,
    #[serde(default)]
    pub forecast: Forecast,
    pub market: Option<Market>,
    pub tariff: Option<Tariff>,
    #[serde(default, deserialize_with = "named")]
    pub battery: Vec<(String, Battery)>,
    #[serde(default, deserialize_with = "named")]
    pub water_heater: Vec<(String, WaterHeater)>,
    #[serde(default, deserialize_with = "named")]
    pub appliance: Vec<(String, Appliance)>,
    pub replay: Option<Replay>,
    #[serde(default)]
    pub front: Front,
    pub economics: Option<Economics>,
    #[serde(default)]
    pub output: Output,
}

/// Keeps the order of the file.
fn named<'de, D: Deserializer<'de>, T: serde::de::DeserializeOwned>(
    deserializer: D,
) -> Result<Vec<(String, T)>, D::Error> {
    let entry = |(name, value): (String, Value)| {
        Ok((
            name,
            T::deserialize(value).map_err(serde::de::Error::custom)?,
        ))
    };
    Map::deserialize(deserializer)?
        .into_iter()
        .map(entry)
        .collect()
}

macro_rules! choice {
    ($name:ident: $default:ident $(, $other:ident)*) => {
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
        #[serde(rename_all = "kebab-case")]
        pub(crate) enum $name { #[default] $default, $($other),* }
    };
}

choice!(Gaps: Refuse, Interpolate, SkipDays);
choice!(ForecastMethod: QuantileRegression, HoltWinters, LastWeek, File);
choice!(PriceForecast: Given, LastWeek);
choice!(DayKind: Weekday, Saturday, Sunday, Holiday);
choice!(Measures: Import, Export, Both);
choice!(ExportRule: Forbidden, Retail);
choice!(WearModel: CycleStart, Rainflow, Density);
choice!(Plan: None, Perfect, Forecast, Robust, Stochastic);
choice!(Centre: Median, Mean);
choice!(PeakRule: Billed, LastMonth, Daily, Ignore, Switch);
choice!(Horizon: Day, Month);
choice!(Goal: Bill, Flatten);
choice!(Errors: Quantiles, Normal, History);

/// A value in either of two forms.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(untagged)]
pub(crate) enum Either<A, B> {
    First(A),
    Second(B),
}

/// A number, or the one word that its key allows ("optimal", "fitted").
pub(crate) type NumberOrWord = Either<f64, String>;

impl NumberOrWord {
    pub fn number(&self) -> Option<f64> {
        if let Self::First(number) = self {
            Some(*number)
        } else {
            None
        }
    }
}

/// One value for every month, or January to December.
pub(crate) type Monthly = Either<f64, Vec<f64>>;

impl Monthly {
    pub fn by_month(&self) -> [f64; 12] {
        std::array::from_fn(|month| match self {
            Self::First(all) => *all,
            Self::Second(each) => each[month],
        })
    }
}

/// Ranges of wall-clock hours, or one range. A range that ends before it starts wraps round midnight.
pub(crate) type Hours = Either<Vec<Vec<f64>>, Vec<f64>>;

impl Hours {
    pub fn ranges(&self) -> &[Vec<f64>] {
        match self {
            Self::First(ranges) => ranges,
            Self::Second(range) => std::slice::from_ref(range),
        }
    }

    pub fn contains(&self, minute: f64) -> bool {
        // Hours such as 7.333 stand for whole minutes.
        let inside = |from: f64, to: f64| {
            if from < to {
                (from..to).contains(&minute)
            } else {
                minute >= from || minute < to
            }
        };
        self.ranges()
            .iter()
            .any(|range| inside((range[0] * 60.0).round(), (range[1] * 60.0).round()))
    }
}

#[derive(Clone, Debug, Default, Deserialize)]
pub(crate) struct Period {
    pub days: Option<Vec<Date>>,
    pub from: Option<Date>,
    pub to: Option<Date>,
    pub pick: Option<String>,
    pub score_from: Option<Date>,
}

#[derive(Debug, Deserialize)]
pub(crate) struct Data {
    pub load: Source,
    pub pv: Option<Source>,
    pub hot_water: Option<Source>,
    pub temperature: Option<Source>,
    pub peak_signal: Option<Source>,
    pub sites: Option<Vec<String>>,
}

/// Where a series comes from, and how its file is read.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Source {
    pub(crate) file: Option<String>,
    unit: Option<String>,
    pub(crate) column: Option<String>,
    pub(crate) scale: Option<f64>,
    timezone: Option<String>,
    stamps: Option<Stamps>,
    date_format: Option<String>,
    r#where: BTreeMap<String, Either<String, Vec<String>>>,
    cumulative: Option<bool>,
    sheet: Option<String>,
    start: Option<String>,
    step_minutes: Option<u32>,
    pub(crate) gaps: Gaps,
    decimal: Option<Decimal>,
    encoding: Option<String>,
    blank: Option<String>,
    pub(crate) synthetic: Option<synthetic::Kind>,
    pub(crate) sites: Option<Either<usize, Vec<String>>>,
    pub(crate) seed: Option<u64>,
}

impl Source {
    /// The keys that concern reading. `zone` applies where the source names none.
    pub fn read_options(&self, zone: Option<&str>) -> Result<ReadOptions, DataError> {
        let values = |wanted: &Either<String, Vec<String>>| match wanted {
            Either::First(one) => vec![one.clone()],
            Either::Second(several) => several.clone(),
        };
        Ok(ReadOptions {
            unit: self.unit.as_deref().and_then(Unit::named),
            column: self.column.clone(),
            zone: self
                .timezone
                .as_deref()
                .or(zone)
                .map(parse_zone)
                .transpose()?,
            stamps: self.stamps,
            date_format: self.date_format.clone(),
            filters: self
                .r#where
                .iter()
                .map(|(column, wanted)| RowFilter {
                    column: column.clone(),
                    values: values(wanted),
                })
                .collect(),
            cumulative: self.cumulative,
            sheet: self.sheet.clone(),
            start: self.start.clone(),
            step_minutes: self.step_minutes,
            decimal: self.decimal,
            encoding: self.encoding.clone(),
            blank_is_zero: self.blank.as_deref() == Some("zero"),
            key_columns: Vec::new(),
        })
    }
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct Forecast {
    pub method: ForecastMethod,
    pub file: Option<String>,
    pub history_days: Option<usize>,
}

#[derive(Debug, Deserialize)]
pub(crate) struct Spread {
    #[serde(alias = "markdown")]
    pub markup: f64,
}

#[derive(Debug, Deserialize)]
pub(crate) struct Market {
    pub price: Source,
    #[serde(default)]
    pub price_forecast: PriceForecast,
    pub price_band: Option<f64>,
    pub shortage: Option<Either<Spread, Source>>,
    pub surplus: Option<Either<Spread, Source>>,
    pub connection_kw: Option<f64>,
}

/// When a price or a charge applies.
#[derive(Debug, Default, Deserialize)]
pub(crate) struct When {
    pub hours: Option<Hours>,
    pub months: Option<Vec<i8>>,
    pub days: Option<Vec<DayKind>>,
}

#[derive(Debug, Deserialize)]
pub(crate) struct Rule {
    pub price: f64,
    #[serde(flatten)]
    pub when: When,
}

#[derive(Debug, Deserialize)]
#[serde(untagged)]
pub(crate) enum Energy {
    Flat(f64),
    Rules(Vec<Rule>),
    Series(Box<Source>),
}

#[derive(Debug, Deserialize)]
#[serde(untagged)]
pub(crate) enum Export {
    Flat(f64),
    Rule(ExportRule),
    Series(Box<Source>),
}

#[derive(Debug, Deserialize)]
pub(crate) struct Ratchet {
    pub lookback: i32,
    pub months: Option<Vec<i8>>,
    pub share: Option<f64>,
    #[serde(default)]
    pub floor_kw: f64,
    pub history_kw: Option<Monthly>,
}

#[derive(Debug, Deserialize)]
pub(crate) struct Demand {
    pub price: Monthly,
    #[serde(default)]
    pub measures: Measures,
    #[serde(flatten)]
    pub when: When,
    pub window_minutes: Option<i64>,
    pub ratchet: Option<Ratchet>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct Tariff {
    pub energy: Option<Energy>,
    pub export: Option<Export>,
    pub holidays: Vec<Date>,
    pub fixed_per_month: f64,
    pub fixed_per_day: f64,
    pub minimum_per_month: Option<f64>,
    pub connection_kw: Option<f64>,
    pub urdb: Option<String>,
    pub demand: Vec<Demand>,
}

#[derive(Debug, Deserialize)]
pub(crate) struct Wear {
    pub model: WearModel,
    pub cycles: f64,
    pub at_depth: Option<f64>,
    pub exponent: f64,
    pub segments: Option<usize>,
}

#[derive(Debug, Deserialize)]
pub(crate) struct Shared {
    pub quantile: f64,
}

#[derive(Debug, Deserialize)]
pub(crate) struct Battery {
    pub sites: Option<Vec<String>>,
    pub capacity_kwh: NumberOrWord,
    pub power_kw: Option<f64>,
    pub c_rate: Option<f64>,
    pub efficiency: Option<f64>,
    pub charge_efficiency: Option<f64>,
    pub discharge_efficiency: Option<f64>,
    #[serde(default)]
    pub soc_min: f64,
    pub soc_max: Option<f64>,
    pub soc_start: Option<f64>,
    #[serde(default)]
    pub cost_per_kwh: f64,
    #[serde(default)]
    pub cost_fixed: f64,
    pub shared: Option<Shared>,
    pub wear: Option<Wear>,
}

#[derive(Debug, Deserialize)]
pub(crate) struct WaterHeater {
    pub sites: Option<Vec<String>>,
    pub capacity_kwh: f64,
    pub power_kw: f64,
    pub resistance_c_per_kw: Option<f64>,
    pub capacitance_kwh_per_c: Option<f64>,
    pub flexible: Option<bool>,
}

#[derive(Debug, Deserialize)]
pub(crate) struct Appliance {
    pub sites: Option<Vec<String>>,
    pub power_kw: Option<f64>,
    pub hours: Option<f64>,
    pub energy_kwh: Option<f64>,
    pub min_kw: Option<f64>,
    pub max_kw: Option<f64>,
    pub min_run_hours: Option<f64>,
    pub window: Option<Hours>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct Policy {
    pub plan: Plan,
    pub centre: Centre,
    pub batteries: Option<Vec<String>>,
    pub capacity_kwh: Option<NumberOrWord>,
    pub cost_per_kwh: Option<f64>,
    pub ignore_wear: bool,
    pub recourse: bool,
    pub gap: Option<f64>,
    pub price_budget: f64,
    pub load_budget: f64,
    pub heat_budget: f64,
    pub proportion: f64,
    pub peak: PeakRule,
    pub guard: Option<f64>,
    pub measures: Option<Measures>,
    pub horizon: Horizon,
    pub goal: Goal,
    pub risk_weight: f64,
    pub scenarios: Option<usize>,
}

impl Policy {
    pub fn has_battery(&self, name: &str) -> bool {
        self.plan != Plan::None
            && self
                .batteries
                .as_ref()
                .is_none_or(|names| names.iter().any(|own| own == name))
    }

    pub fn gap(&self) -> f64 {
        self.gap.unwrap_or(1e-4)
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(default)]
pub(crate) struct Replay {
    pub samples: usize,
    pub seed: u64,
    pub errors: Errors,
    pub error_mean: f64,
    pub error_sd: Option<f64>,
    pub site_correlation: Option<NumberOrWord>,
    pub time_correlation: Option<NumberOrWord>,
    pub replan: bool,
}

pub(crate) static DEFAULT_REPLAY: Replay = Replay {
    samples: 1000,
    seed: 1,
    errors: Errors::Quantiles,
    error_mean: 0.0,
    error_sd: None,
    site_correlation: None,
    time_correlation: None,
    replan: false,
};

impl Default for Replay {
    fn default() -> Self {
        DEFAULT_REPLAY.clone()
    }
}

impl Replay {
    /// The (site, time) correlations that are given rather than fitted.
    pub fn given_correlations(&self) -> (Option<f64>, Option<f64>) {
        let given = |value: &Option<NumberOrWord>| value.as_ref().and_then(NumberOrWord::number);
        (given(&self.site_correlation), given(&self.time_correlation))
    }
}

#[derive(Debug, Default, Deserialize)]
pub(crate) struct Front {
    pub objectives: Option<Vec<String>>,
    pub baseline: Option<String>,
}

#[derive(Debug, Deserialize)]
pub(crate) struct Economics {
    pub years: u32,
    pub discount_rate: f64,
    pub baseline: String,
}

#[derive(Debug, Default, Deserialize)]
pub(crate) struct Output {
    pub plans: Option<bool>,
    pub samples: Option<bool>,
}

impl Spec {
    pub fn replays(&self) -> bool {
        self.market.is_some() || self.replay.is_some()
    }

    /// How futures are drawn, for the replay and for stochastic plans.
    pub fn futures(&self) -> &Replay {
        self.replay.as_ref().unwrap_or(&DEFAULT_REPLAY)
    }

    /// The sources of prices, by key.
    pub fn price_sources(&self) -> Vec<(&'static str, &Source)> {
        let mut sources = Vec::new();
        if let Some(market) = &self.market {
            sources.push(("market.price", &market.price));
            for (key, side) in [
                ("market.shortage", &market.shortage),
                ("market.surplus", &market.surplus),
            ] {
                sources.extend(if let Some(Either::Second(source)) = side {
                    Some((key, source))
                } else {
                    None
                });
            }
        }
        if let Some(tariff) = &self.tariff {
            sources.extend(if let Some(Energy::Series(source)) = &tariff.energy {
                Some(("tariff.energy", &**source))
            } else {
                None
            });
            sources.extend(if let Some(Export::Series(source)) = &tariff.export {
                Some(("tariff.export", &**source))
            } else {
                None
            });
        }
        sources
    }

    /// The sources with a column per site, by key.
    pub fn site_sources(&self) -> Vec<(&'static str, &Source)> {
        let data = &self.data;
        let optional = [
            ("data.pv", &data.pv),
            ("data.hot_water", &data.hot_water),
            ("data.temperature", &data.temperature),
            ("data.peak_signal", &data.peak_signal),
        ];
        [("data.load", &data.load)]
            .into_iter()
            .chain(
                optional
                    .into_iter()
                    .filter_map(|(key, source)| Some((key, source.as_ref()?))),
            )
            .collect()
    }
}

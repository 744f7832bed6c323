//! `[period]`, `[data]` and `[forecast]`: which days and series are studied, and how they are
//! foreseen.

use jiff::civil::Date;
use serde::Serialize;
use wattfront_study_derive::KeyType;

use super::source::{Source, SourceKey};
use crate::problem::Problem;
use crate::range::whole;

/// `[period]`
#[derive(Clone, Debug, Serialize, KeyType)]
pub struct Period {
    /// The days to study
    pub days: Option<Vec<Date>>,
    /// The first day
    pub from: Option<Date>,
    /// The last day, inclusive
    pub to: Option<Date>,
    /// Keeps the days of highest, median and lowest uncertainty
    pub pick: Option<Pick>,
    /// Earlier days are a warm-up
    pub score_from: Option<Date>,
}

/// What a few days are picked by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, KeyType)]
pub enum Pick {
    IntervalIndex,
}

impl Period {
    /// The rules between its keys.
    pub(super) fn check(&self, problems: &mut Vec<Problem>) {
        if let Some(days) = &self.days {
            if self.from.is_some() || self.to.is_some() {
                let problem = "cannot go with `from` or `to`";
                problems.push(Problem::new(
                    "period.days",
                    problem,
                    "give the days, or a range",
                ));
            }
            if days.is_empty() {
                let fix = "list a day, or remove the key";
                problems.push(Problem::new("period.days", "is empty", fix));
            }
        }
        if let (Some(from), Some(to)) = (self.from, self.to)
            && from > to
        {
            problems.push(Problem::new(
                "period.to",
                "is before `period.from`",
                "swap them",
            ));
        }
    }
}

/// `[data]`
#[derive(Clone, Debug, Serialize, KeyType)]
pub struct Data {
    /// Each site's load
    pub load: Option<Source>,
    /// Each site's PV
    pub pv: Option<Source>,
    /// What each site's meter took in, in place of load
    pub import: Option<Source>,
    /// What it sent out, in place of pv
    pub export: Option<Source>,
    /// The heat that each site draws
    pub hot_water: Option<Source>,
    /// The outdoor temperature, as known the day before
    pub temperature: Option<Source>,
    /// Caps a site's load with its appliances
    pub peak_signal: Option<Source>,
    /// The sites to study (every column of load)
    pub sites: Option<Vec<String>>,
}

impl Data {
    /// The sources that it has, the load's or the import's first. Each has a column per site.
    pub fn sources(&self) -> Vec<(SourceKey, &Source)> {
        let Self {
            load,
            pv,
            import,
            export,
            hot_water,
            temperature,
            peak_signal,
            sites: _,
        } = self;
        let all = [
            (SourceKey::Load, load.as_ref()),
            (SourceKey::Import, import.as_ref()),
            (SourceKey::Pv, pv.as_ref()),
            (SourceKey::Export, export.as_ref()),
            (SourceKey::HotWater, hot_water.as_ref()),
            (SourceKey::Temperature, temperature.as_ref()),
            (SourceKey::PeakSignal, peak_signal.as_ref()),
        ];
        all.into_iter()
            .filter_map(|(key, source)| Some((key, source?)))
            .collect()
    }

    /// Whether a site may make more than it uses.
    pub fn has_generation(&self) -> bool {
        self.pv.is_some() || self.export.is_some()
    }

    /// The rules between its keys.
    pub(super) fn check(&self, problems: &mut Vec<Problem>) {
        let registers = [("data.import", &self.import), ("data.export", &self.export)];
        let flows = [("data.load", &self.load), ("data.pv", &self.pv)];
        let first_set = |keys: [(&'static str, &Option<Source>); 2]| {
            keys.into_iter()
                .find_map(|(key, source)| source.as_ref().map(|_| key))
        };
        match (first_set(registers), first_set(flows)) {
(Some(register), Some(flow)) => problems.push(Problem::new(register, format!("cannot go with `{flow}`"), "give the meter's `import` and `export`, or `load` and `pv`")),
(Some(_), None) if self.import.is_none() => problems.push(Problem::missing("data.import", "add the meter's other register")),
(None, _) if self.load.is_none() => problems.push(Problem::missing("data.load", "add it, as in load = { file = \"load.csv\", unit = \"kW\" }; or a meter's `import` and `export`")),
(Some(_), None) | (None, _) => {}
}
        if self.sites.as_ref().is_some_and(Vec::is_empty) {
            let fix = "name a site, or remove the key";
            problems.push(Problem::new("data.sites", "is empty", fix));
        }
    }
}

/// `[forecast]`
#[derive(Clone, Debug, Serialize, KeyType)]
pub struct Forecast {
    /// How tomorrow is forecast
    #[key(default = "auto")]
    pub method: ForecastMethod,
    /// Columns time, site, series, q10, …, q90, in kW
    pub file: Option<String>,
    /// The days that the method learns from (auto and quantile-regression: 56; holt-winters: 14; else 28)
    #[key(range = whole(8, 730))]
    pub history_days: Option<usize>,
}

/// How tomorrow is forecast.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, KeyType)]
pub enum ForecastMethod {
    Auto,
    QuantileRegression,
    HoltWinters,
    LastWeek,
    File,
}

impl Forecast {
    /// `history_days`, or the method's default.
    pub fn history_days(&self) -> usize {
        self.history_days.unwrap_or(match self.method {
            ForecastMethod::Auto | ForecastMethod::QuantileRegression => 56,
            ForecastMethod::HoltWinters => 14,
            ForecastMethod::LastWeek | ForecastMethod::File => 28,
        })
    }

    /// The rules between its keys.
    pub(super) fn check(&self, problems: &mut Vec<Problem>) {
        if self.method == ForecastMethod::File && self.file.is_none() {
            let fix = "name the file of quantiles, or choose another method";
            problems.push(Problem::missing("forecast.file", fix));
        }
    }
}

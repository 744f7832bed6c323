//! One source of a study: its columns, and their values on the calendar.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use jiff::tz::TimeZone;
use rayon::prelude::*;
use wattfront_data::synthetic::{Generator, Kind};
use wattfront_data::{
    Calendar, Error, Quantity, Recording, RowKey, Series, Span, TypicalStamps, listed, parse_zone,
};
use wattfront_forecast::BySite;
use wattfront_study::Study;
use wattfront_study::spec::{Source, SourceKey, SyntheticSites};

use super::files::Files;
use super::meanings::warn_of_other_meanings;
use super::order::WantedSource;

/// A source that has been opened.
pub(super) struct Feed<'a> {
    pub key: SourceKey,
    /// Its key as the study writes it.
    pub dotted: String,
    pub source: &'a Source,
    origin: Origin,
    /// Of its columns.
    pub names: Vec<String>,
    /// For each site, the column that serves it, once they have been matched. A price has one.
    pub column_of_site: Vec<Option<usize>>,
}

enum Origin {
    Synthetic(Kind),
    File {
        recording: Arc<Recording>,
        /// For each column, its position among the recording's series.
        chosen: Vec<usize>,
    },
}

/// One column of a feed, with a value for each slot of the calendar. A gap is NaN.
pub(super) struct Column {
    /// A position in the feed's names.
    pub index: usize,
    pub values: Vec<f64>,
}

/// On which days a source is read.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reach {
    /// The period and the history that forecasts learn from.
    History,
    /// The period, and any earlier days whose prices stand for its own.
    Prices,
    Period,
}

impl<'a> Feed<'a> {
    /// Reads its file, if it has one. `load_sites` are the load's columns, unless this is the load.
    pub fn open(
        files: &mut Files,
        WantedSource {
            key,
            dotted,
            source,
        }: WantedSource<'a>,
        zone: &str,
        load_sites: Option<&[String]>,
    ) -> Result<Self, Error> {
        let feed = |origin, names| Self {
            key,
            dotted: dotted.clone(),
            source,
            origin,
            names,
            column_of_site: Vec::new(),
        };
        if let Some(kind) = source.synthetic() {
            return Ok(feed(
                Origin::Synthetic(kind),
                synthetic_names(kind, source, load_sites),
            ));
        }
        let patterns = source
            .file
            .as_ref()
            .expect("a source is synthetic, or has a file");
        let (file, options) = (&patterns.to_string(), source.read_options(Some(zone))?);
        let recording = files.joined(&dotted, patterns.all(), &options)?;
        let chosen = choose_series(files.study, key, &dotted, file, &recording)?;
        let series = || chosen.iter().map(|&index| &recording.series[index]);
        if chosen.len() < recording.series.len() && !key.is_price() {
            files.warn(format!(
                "{file}: `{dotted}` reads {}; the other columns state no unit of power or energy",
                listed(series().map(|series| &series.name))
            ));
        }
        let zone = match recording.typical {
            Some(TypicalStamps::Yearless) => TimeZone::UTC,
            Some(TypicalStamps::Dated) | None => parse_zone(zone)?,
        };
        warn_of_other_meanings(files, key, file, &series().collect::<Vec<_>>(), &zone);
        if recording.typical.is_some() {
            files.warn(format!(
                "{file} has no single year: it is repeated each year in standard time, and a missing 29 \
                 February repeats the 28th"
            ));
        }
        let names = series()
            .map(|series| series.bare_name().to_owned())
            .collect();
        Ok(feed(Origin::File { recording, chosen }, names))
    }

    /// On which days it is read.
    pub fn reach(&self) -> Reach {
        match self.key {
            SourceKey::Load
            | SourceKey::Pv
            | SourceKey::Import
            | SourceKey::Export
            | SourceKey::HotWater
            | SourceKey::Temperature => Reach::History,
            SourceKey::PeakSignal | SourceKey::Schedule => Reach::Period,
            SourceKey::MarketPrice
            | SourceKey::ShortagePrice
            | SourceKey::SurplusPrice
            | SourceKey::EnergyPrice
            | SourceKey::ExportPrice
            | SourceKey::Fee => Reach::Prices,
        }
    }

    /// Whether a day's values come out only after it, under a forecast of prices with this lag.
    pub fn comes_afterwards(&self, price_lag: usize) -> bool {
        match self.key {
            SourceKey::Load
            | SourceKey::Pv
            | SourceKey::Import
            | SourceKey::Export
            | SourceKey::HotWater
            | SourceKey::ShortagePrice
            | SourceKey::SurplusPrice => true,
            SourceKey::MarketPrice => price_lag > 0,
            SourceKey::Temperature
            | SourceKey::PeakSignal
            | SourceKey::Schedule
            | SourceKey::EnergyPrice
            | SourceKey::ExportPrice
            | SourceKey::Fee => false,
        }
    }

    /// The columns that serve a site, in order.
    pub fn used(&self) -> Vec<usize> {
        let used: BTreeSet<usize> = self.column_of_site.iter().flatten().copied().collect();
        used.into_iter().collect()
    }

    /// A column as it stands in the file; `None` if it is made up.
    pub fn series(&self, column: usize) -> Option<&Series> {
        match &self.origin {
            Origin::Synthetic(_) => None,
            Origin::File { recording, chosen } => Some(&recording.series[chosen[column]]),
        }
    }

    /// The time that all its used columns cover, before `shift_days`; `None` if it covers any time.
    pub fn span(&self) -> Option<Span> {
        self.own_span().filter(|_| self.typical().is_none())
    }

    /// When each of its used columns ends, before `shift_days`, and the column's name.
    pub fn column_ends(&self) -> impl Iterator<Item = (i64, &str)> {
        self.used().into_iter().filter_map(|column| {
            let series = self.series(column)?;
            Some((series.span()?.end, series.name.as_str()))
        })
    }

    /// Refuses a `typical` file that is not one year long, and a shift of one that has no year.
    pub fn check_dates(&self, study: &Study) -> Result<(), Error> {
        let key = &self.dotted;
        let days = self
            .own_span()
            .map_or(0.0, |span| (span.end - span.start) as f64 / 86_400.0);
        match self.typical() {
            Some(_) if self.source.shift_days != 0 => Err(study.refuse(
                &format!("{key}.shift_days"),
                format!("cannot move {}, which has no year", self.label()),
                "remove it; such a file is repeated by date",
            )),
            Some(TypicalStamps::Dated) if !(364.9..=367.0).contains(&days) => Err(study.refuse(
                &format!("{key}.typical"),
                format!("needs one year, but {} has {days:.0} days", self.label()),
                "give a file of just one year, or move it with `shift_days`",
            )),
            Some(_) | None => Ok(()),
        }
    }

    /// What its times are, if it is one year that stands for all.
    fn typical(&self) -> Option<TypicalStamps> {
        match &self.origin {
            Origin::File { recording, .. } if recording.typical.is_some() => recording.typical,
            Origin::File { .. } | Origin::Synthetic(_) => {
                self.source.typical.then_some(TypicalStamps::Dated)
            }
        }
    }

    fn own_span(&self) -> Option<Span> {
        let spans = self
            .used()
            .into_iter()
            .filter_map(|column| self.series(column)?.span());
        spans.reduce(|a, b| Span {
            start: a.start.max(b.start),
            end: a.end.min(b.end),
        })
    }

    /// Of its first used column.
    pub fn step_seconds(&self) -> i64 {
        match &self.origin {
            Origin::Synthetic(kind) => i64::from(kind.default_step_minutes()) * 60,
            Origin::File { recording, chosen } => {
                let first = self
                    .used()
                    .first()
                    .map(|&column| &recording.series[chosen[column]]);
                first.map_or(3600, Series::step_seconds)
            }
        }
    }

    /// Its key and its file, for messages.
    pub fn label(&self) -> String {
        match &self.source.file {
            Some(file) => format!("`{}` ({file})", self.dotted),
            None => format!("`{}`", self.dotted),
        }
    }

    /// Each used column on the calendar, scaled.
    pub fn columns(&self, calendar: &Calendar) -> Vec<Column> {
        match &self.origin {
            Origin::Synthetic(kind) => {
                let generator = Generator::new(*kind, self.source.seed.value, calendar);
                self.scaled(|column| generator.site(column))
            }
            Origin::File { recording, chosen } => {
                let days = self.source.shift_days;
                let starts = (days != 0).then(|| calendar.starts_days_before(days));
                self.scaled(|column| {
                    let series = &recording.series[chosen[column]];
                    match (self.typical(), &starts) {
                        (Some(stamps), _) => series.repeated(calendar, stamps).onto(calendar),
                        (None, Some(starts)) => {
                            series.onto_slots_from(starts, calendar.step_seconds)
                        }
                        (None, None) => series.onto(calendar),
                    }
                })
            }
        }
    }

    fn scaled(&self, values_of: impl Fn(usize) -> Vec<f64> + Sync) -> Vec<Column> {
        let column = |index: usize| {
            let mut values = values_of(index);
            for value in &mut values {
                // Adding zero turns −0 into 0.
                *value = *value * self.source.scale + 0.0;
            }
            Column { index, values }
        };
        self.used().into_par_iter().map(column).collect()
    }

    /// Gives each site its column. Sites that share a column share its values.
    pub fn by_site(&self, columns: Vec<Column>) -> BySite {
        let shared: HashMap<usize, Arc<[f64]>> = columns
            .into_iter()
            .map(|column| (column.index, column.values.into()))
            .collect();
        let values = |column: &Option<usize>| column.map(|column| shared[&column].clone());
        self.column_of_site.iter().map(values).collect()
    }
}

/// A made-up series is for the load's sites, unless it names its own.
fn synthetic_names(kind: Kind, source: &Source, load_sites: Option<&[String]>) -> Vec<String> {
    if kind == Kind::Price {
        return vec!["price".into()];
    }
    match (&source.sites, load_sites) {
        (Some(SyntheticSites::Names(names)), _) => names.clone(),
        (Some(SyntheticSites::Count(count)), None) => {
            (0..*count).map(|site| kind.site_name(site)).collect()
        }
        (Some(SyntheticSites::Count(count)), Some(sites)) => {
            sites.iter().take(*count).cloned().collect()
        }
        (None, None) => vec![kind.site_name(0)],
        (None, Some(sites)) => sites.to_vec(),
    }
}

/// The positions of the series whose unit fits `key`. A price or a meter's register must be alone.
fn choose_series(
    study: &Study,
    key: SourceKey,
    dotted: &str,
    file: &str,
    recording: &Recording,
) -> Result<Vec<usize>, Error> {
    let all = &recording.series;
    let fits = |series: &Series| {
        let has_unit = series
            .unit
            .is_some_and(|unit| (unit.quantity == Quantity::Price) == key.is_price());
        has_unit || key == SourceKey::Temperature
    };
    let chosen: Vec<usize> = (0..all.len()).filter(|&index| fits(&all[index])).collect();
    let Some(first) = chosen.first().map(|&index| &all[index]) else {
        let units = if key.is_price() {
            "\"per MWh\" or \"per kWh\""
        } else {
            "\"kW\" for power or \"kWh\" for each slot's energy (or W, Wh, MW, MWh)"
        };
        let column = if all.len() > 1 {
            ", and `column` if only one is meant"
        } else {
            ""
        };
        let names = listed(all.iter().map(|series| &series.name));
        return Err(study.refuse(
            dotted,
            format!("needs a unit: {file} states none that fits for {names}"),
            format!("set `unit` to {units}{column}"),
        ));
    };
    if chosen.len() > 1 && (recording.registers || key.is_price()) {
        let share_a_column = chosen
            .iter()
            .all(|&index| all[index].column == first.column);
        let example = match first
            .keys
            .iter()
            .rfind(|key| chosen.iter().any(|&index| !all[index].keys.contains(key)))
        {
            Some(RowKey { column, value }) if share_a_column => {
                format!("where = {{ {column:?} = {value:?} }}")
            }
            Some(_) | None => format!("column = {:?}", first.name),
        };
        let names = listed(chosen.iter().map(|&index| &all[index].name));
        return Err(study.refuse(
            dotted,
            format!("has several series in {file}: {names}"),
            format!("choose one, as in {example}; `wattfront inspect` suggests which"),
        ));
    }
    Ok(chosen)
}

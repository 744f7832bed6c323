//! One source of a study: which column serves which site, and its values on the calendar.

use std::collections::HashMap;
use std::sync::Arc;

use rayon::prelude::*;
use wattfront_data::synthetic::{Generator, Kind};
use wattfront_data::{Calendar, DataError, Quantity, Recording, RowKey, Series, listed};

use super::files::Files;
use crate::study::spec::{Either, Gaps};
use crate::{Error, Source};

/// Values for each site that has any. Sites that share a column share its values.
pub(crate) type BySite = Vec<Option<Arc<[f64]>>>;

pub(super) struct Feed<'a> {
    pub key: &'static str,
    source: &'a Source,
    recording: Option<Arc<Recording>>,
    /// The series of the recording that are used.
    chosen: Vec<usize>,
    pub names: Vec<String>,
    /// For each site, its position in `names`.
    pub of_site: Vec<Option<usize>>,
}

impl<'a> Feed<'a> {
    /// `sites` are the load's, once they are known.
    pub fn open(
        files: &mut Files,
        key: &'static str,
        source: &'a Source,
        zone: &str,
        sites: &[String],
    ) -> Result<Self, Error> {
        let mut feed = Self {
            key,
            source,
            recording: None,
            chosen: Vec::new(),
            names: Vec::new(),
            of_site: Vec::new(),
        };
        if let Some(kind) = source.synthetic {
            feed.names = match &source.sites {
                _ if kind == Kind::Price => vec!["price".into()],
                Some(Either::Second(names)) => names.clone(),
                Some(Either::First(count)) if sites.is_empty() => {
                    (0..*count).map(|site| kind.site_name(site)).collect()
                }
                Some(Either::First(count)) => sites.iter().take(*count).cloned().collect(),
                None if sites.is_empty() => vec![kind.site_name(0)],
                None => sites.to_vec(),
            };
            return Ok(feed);
        }
        let file = source.file.as_deref().unwrap_or_default();
        let recording = files.recording(
            &format!("{key}.file"),
            file,
            &source.read_options(Some(zone))?,
        )?;
        let (study, all) = (files.study, &recording.series);
        let names = |indices: &[usize]| listed(indices.iter().map(|&i| &all[i].name));
        let every: Vec<usize> = (0..all.len()).collect();
        let fits = |series: &Series| {
            series
                .unit
                .is_some_and(|unit| (unit.quantity == Quantity::Price) == feed.is_price())
        };
        let chosen: Vec<usize> = every
            .iter()
            .copied()
            .filter(|&i| key == "data.temperature" || fits(&all[i]))
            .collect();
        if chosen.is_empty() {
            let units = if feed.is_price() {
                "\"per MWh\" or \"per kWh\""
            } else {
                "\"kW\" for power or \"kWh\" for each slot's energy (or W, Wh, MW, MWh)"
            };
            let problem = format!(
                "needs a unit: {file} states none that fits for {}",
                names(&every)
            );
            return Err(study.refuse(
                key,
                problem,
                format!(
                    "set `unit` to {units}{}",
                    if all.len() > 1 {
                        ", and `column` if only one is meant"
                    } else {
                        ""
                    }
                ),
            ));
        }
        if chosen.len() > 1 && (recording.registers || feed.is_price()) {
            let first = &all[chosen[0]];
            let example = match first
                .keys
                .last()
                .filter(|_| chosen.iter().all(|&i| all[i].column == first.column))
            {
                Some(RowKey { column, value }) => format!("where = {{ {column:?} = {value:?} }}"),
                None => format!("column = {:?}", first.name),
            };
            return Err(study.refuse(
                key,
                format!("has several series in {file}: {}", names(&chosen)),
                format!("choose one, as in {example}"),
            ));
        }
        if chosen.len() < all.len() && !feed.is_price() {
            files.warn(format!(
                "{file}: `{key}` reads {}; the other columns state no unit of power or energy",
                names(&chosen)
            ));
        }
        if recording.typical_year {
            files.warn(format!("{file} has no year: it is repeated each year in standard time, and a missing 29 February repeats the 28th"));
        }
        feed.names = chosen
            .iter()
            .map(|&i| all[i].bare_name().to_owned())
            .collect();
        (feed.chosen, feed.recording) = (chosen, Some(recording));
        Ok(feed)
    }

    pub fn is_price(&self) -> bool {
        !self.key.starts_with("data.")
    }

    /// Whether forecasts learn from its past.
    pub fn has_history(&self) -> bool {
        !self.is_price() && self.key != "data.peak_signal"
    }

    /// Matches columns to `sites` by name. `all_sites` are those of the load, studied or not.
    pub fn assign(
        &mut self,
        files: &mut Files,
        sites: &[String],
        all_sites: &[String],
    ) -> Result<(), Error> {
        let exact: HashMap<&str, usize> = self
            .names
            .iter()
            .enumerate()
            .map(|(i, name)| (&name[..], i))
            .collect();
        let loose: HashMap<String, usize> = self
            .names
            .iter()
            .enumerate()
            .map(|(i, name)| (name.to_lowercase(), i))
            .collect();
        let find = |site: &String| {
            exact
                .get(&site[..])
                .or_else(|| loose.get(&site.to_lowercase()))
                .copied()
        };
        let matched: std::collections::HashSet<usize> = all_sites.iter().filter_map(find).collect();
        self.of_site = sites.iter().map(find).collect();
        let per_site = matches!(self.key, "data.pv" | "data.hot_water");
        if self.is_price() {
            self.of_site = vec![Some(0)];
        } else if matched.is_empty()
            && self.names.len() == 1
            && (!per_site || sites.len() == 1 || self.source.column.is_some())
        {
            self.of_site.fill(Some(0));
            if per_site && sites.len() > 1 {
                files.warn(format!(
                    "`{}`: column {:?} is no site's name, so every site gets it",
                    self.key, self.names[0]
                ));
            }
        } else if matched.is_empty() {
            let problem = format!(
                "has the columns {}, and none is a site of the load ({})",
                listed(&self.names),
                listed(all_sites)
            );
            return Err(files.study.refuse(
                self.key,
                problem,
                "name the columns after the sites, or set `column` to give one to every site",
            ));
        } else if matched.len() < self.names.len() {
            let strays = (0..self.names.len())
                .filter(|i| !matched.contains(i))
                .map(|i| &self.names[i]);
            files.warn(format!(
                "`{}`: {} are not sites of the load, and are not used",
                self.key,
                listed(strays)
            ));
        }
        Ok(())
    }

    fn used(&self) -> Vec<usize> {
        self.of_site
            .iter()
            .flatten()
            .copied()
            .collect::<std::collections::BTreeSet<_>>()
            .into_iter()
            .collect()
    }

    pub fn width(&self) -> usize {
        self.used().len()
    }

    fn series(&self, column: usize) -> Option<&Series> {
        self.recording
            .as_ref()
            .map(|recording| &recording.series[self.chosen[column]])
    }

    /// The time that all its used columns cover; `None` if it covers any time.
    pub fn span(&self) -> Option<(i64, i64)> {
        self.recording
            .as_ref()
            .filter(|recording| !recording.typical_year)?;
        self.used()
            .into_iter()
            .filter_map(|column| self.series(column)?.span())
            .map(|span| (span.start, span.end))
            .reduce(|a, b| (a.0.max(b.0), a.1.min(b.1)))
    }

    pub fn step_seconds(&self) -> i64 {
        let synthetic = self
            .source
            .synthetic
            .map(|kind| i64::from(kind.default_step_minutes()) * 60);
        synthetic
            .or_else(|| Some(self.series(*self.used().first()?)?.step_seconds()))
            .unwrap_or(3600)
    }

    pub fn label(&self) -> String {
        self.source
            .file
            .as_ref()
            .map_or(format!("`{}`", self.key), |file| {
                format!("`{}` ({file})", self.key)
            })
    }

    /// Each used column on the calendar. Gaps on `needed` days are refused, filled, or marked in `skipped`.
    pub fn values(
        &self,
        files: &mut Files,
        calendar: &Calendar,
        needed: &[bool],
        skipped: &mut [bool],
    ) -> Result<Vec<(usize, Vec<f64>)>, Error> {
        let generator = self
            .source
            .synthetic
            .map(|kind| Generator::new(kind, self.source.seed.unwrap_or(1), calendar));
        let scale = self.source.scale.unwrap_or(1.0);
        let column = |&index: &usize| {
            let typical = self
                .recording
                .as_ref()
                .is_some_and(|recording| recording.typical_year);
            let mut values = match (self.series(index), &generator) {
                (Some(series), _) if typical => series.repeated(calendar).onto(calendar),
                (Some(series), _) => series.onto(calendar),
                (None, generator) => generator
                    .iter()
                    .flat_map(|generator| generator.site(index))
                    .collect(),
            };
            values
                .iter_mut()
                .for_each(|value| *value = *value * scale + 0.0);
            (index, values)
        };
        let mut columns: Vec<(usize, Vec<f64>)> = self.used().par_iter().map(column).collect();
        for (index, values) in &mut columns {
            self.mend_gaps(files, calendar, *index, values, needed, skipped)?;
        }
        self.check_plausible(files, calendar, &columns)?;
        Ok(columns)
    }

    fn mend_gaps(
        &self,
        files: &mut Files,
        calendar: &Calendar,
        index: usize,
        values: &mut [f64],
        needed: &[bool],
        skipped: &mut [bool],
    ) -> Result<(), Error> {
        let (Some(series), Some(file)) = (self.series(index), &self.source.file) else {
            return Ok(());
        };
        let (mut reported, mut slots) = (Vec::new(), 0);
        for (d, day) in calendar.days.iter().enumerate().filter(|(d, _)| needed[*d]) {
            while let Some(first) = day.slots.clone().find(|&slot| values[slot].is_nan()) {
                let from = (0..first)
                    .rfind(|&slot| !values[slot].is_nan())
                    .map_or(0, |slot| slot + 1);
                let to = (first..values.len())
                    .find(|&slot| !values[slot].is_nan())
                    .unwrap_or(values.len());
                match self.source.gaps {
                    Gaps::Refuse => {
                        let problem = format!(
                            "{:?} has a gap of {} slots, from {} to {}",
                            series.name,
                            to - from,
                            calendar.iso(from),
                            calendar.iso(to)
                        );
                        let fix = format!(
                            "fill it, or set gaps = \"interpolate\" or gaps = \"skip-days\" on `{}`",
                            self.key
                        );
                        return Err(DataError::new(problem, fix)
                            .in_file(files.path(file))
                            .on_line(series.line_near(calendar.time(from)))
                            .into());
                    }
                    Gaps::SkipDays => {
                        skipped[d] = true;
                        reported.push(day.date.to_string());
                        break;
                    }
                    Gaps::Interpolate => {
                        let (before, after) = (
                            from.checked_sub(1).map(|slot| values[slot]),
                            values.get(to).copied(),
                        );
                        let Some((before, after)) = before.or(after).zip(after.or(before)) else {
                            return Err(files.study.refuse(
                                self.key,
                                format!("has no values for {:?} in the period", series.name),
                                "choose other days",
                            ));
                        };
                        (from..to).for_each(|slot| {
                            values[slot] = before
                                + (after - before) * (slot + 1 - from) as f64
                                    / (to + 1 - from) as f64
                        });
                        reported.push(format!("{} to {}", calendar.iso(from), calendar.iso(to)));
                        slots += to - from;
                    }
                }
            }
        }
        if !reported.is_empty() {
            let done = if slots > 0 {
                format!("{slots} slots are interpolated")
            } else {
                format!("{} days with gaps are skipped", reported.len())
            };
            files.warn(format!(
                "{file}: in {:?}, {done}: {}",
                series.name,
                reported.join(", ")
            ));
        }
        Ok(())
    }

    /// Warns of what is legal but unlikely.
    fn check_plausible(
        &self,
        files: &mut Files,
        calendar: &Calendar,
        columns: &[(usize, Vec<f64>)],
    ) -> Result<(), Error> {
        let label = self.label();
        let (mut negative, mut nocturnal) = (Vec::new(), Vec::new());
        for (index, values) in columns.iter().filter(|_| {
            self.recording.is_some() || self.source.scale.is_some_and(|scale| scale < 0.0)
        }) {
            let name = &self.names[*index];
            let present = || {
                values
                    .iter()
                    .zip(&calendar.clock)
                    .filter(|(value, _)| !value.is_nan())
            };
            if let Some(slot) = values.iter().position(|value| {
                value.abs() > wattfront_data::limits::MAGNITUDE
                    || *value < 0.0 && self.key == "data.hot_water"
            }) {
                return Err(files.study.refuse(
                    self.key,
                    format!(
                        "is {} for {name:?} at {}, which is out of range",
                        values[slot],
                        calendar.iso(slot)
                    ),
                    "check the file, its `unit` and `scale`",
                ));
            }
            let total: f64 = present().map(|(value, _)| value.abs()).sum();
            if self.is_price() {
                let mean = total / present().count().max(1) as f64;
                // In won, yen or forint a kWh can cost hundreds.
                let currency = files.study.resolved["currency"]
                    .as_str()
                    .unwrap_or("")
                    .to_uppercase();
                let high = if [
                    "KRW", "JPY", "HUF", "CLP", "IDR", "VND", "COP", "ISK", "INR",
                ]
                .contains(&&currency[..])
                {
                    1e4
                } else {
                    8.0
                };
                if mean > high || mean > 0.0 && mean < 1e-3 {
                    files.warn(format!("{label}: prices average {mean:.3e} per kWh, which may be a thousand times off; check `unit` (per kWh or per MWh)"));
                }
            } else if self.key != "data.temperature"
                && present().map(|(value, _)| value.min(0.0)).sum::<f64>() < -1e-3 * total
            {
                negative.push(name);
            }
            let at_night: f64 = present()
                .filter(|(_, minute)| !(90..1380).contains(*minute))
                .map(|(value, _)| value.abs())
                .sum();
            if self.key == "data.pv" && at_night > 0.005 * total {
                nocturnal.push(name);
            }
        }
        if !negative.is_empty() {
            files.warn(format!(
                "{label} has negative values, in {}; they are used as they are, so check the sign",
                listed(negative)
            ));
        }
        if !nocturnal.is_empty() {
            files.warn(format!(
                "{label} has PV output around midnight, in {}; check `timezone` and `column`",
                listed(nocturnal)
            ));
        }
        Ok(())
    }

    pub fn by_site(&self, columns: Vec<(usize, Vec<f64>)>) -> BySite {
        let shared: HashMap<usize, Arc<[f64]>> = columns
            .into_iter()
            .map(|(index, values)| (index, values.into()))
            .collect();
        self.of_site
            .iter()
            .map(|column| column.map(|column| shared[&column].clone()))
            .collect()
    }
}

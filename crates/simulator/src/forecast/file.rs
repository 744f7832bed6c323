//! Quantile forecasts that the user made elsewhere.

use std::collections::HashMap;
use std::sync::Arc;

use wattfront_data::{Calendar, DataError, ReadOptions, Recording, Unit, listed};

use super::curves::{Curves, with_ends};
use crate::Error;
use crate::inputs::{Files, Flow, World};

pub(super) struct QuantileFile {
    /// By flow, site and day.
    curves: HashMap<(usize, usize, usize), Curves>,
    /// The days with a whole forecast for every series.
    pub complete: Vec<bool>,
}

/// The level in a header such as `q10`, `q2.5` or `q0.1`.
fn level_of(header: &str) -> Option<f64> {
    let digits = header
        .split([' ', '('])
        .next()?
        .strip_prefix(['q', 'Q', 'p', 'P'])?;
    let number: f64 = digits.parse().ok()?;
    Some(if digits.starts_with("0.") {
        number
    } else {
        number / 100.0
    })
    .filter(|level| *level > 0.0 && *level < 1.0)
}

impl QuantileFile {
    pub fn curves(&self, flow: Flow, site: usize, day: usize) -> Option<&Curves> {
        self.curves.get(&(flow as usize, site, day))
    }

    pub fn read(files: &mut Files, file: &str, world: &World) -> Result<Self, Error> {
        let options = ReadOptions {
            zone: Some(world.calendar.zone.clone()),
            stamps: Some(wattfront_data::Stamps::Start),
            cumulative: Some(false),
            key_columns: vec!["site".into(), "series".into()],
            ..ReadOptions::default()
        };
        let recording = files.recording("forecast.file", file, &options)?;
        let mut columns: HashMap<(String, &str), Vec<(f64, usize)>> = HashMap::new();
        for (index, series) in recording.series.iter().enumerate() {
            let unknown = || {
                DataError::new(
                    format!("column {:?} is no quantile", series.column),
                    "name the columns time, site, series, q10, …, q90",
                )
                .in_file(files.path(file))
            };
            let key = (
                series.keys[1].value.to_lowercase().replace(['-', ' '], "_"),
                &series.keys[0].value[..],
            );
            columns
                .entry(key)
                .or_default()
                .push((level_of(&series.column).ok_or_else(unknown)?, index));
        }
        let mut forecasts = Self {
            curves: HashMap::new(),
            complete: vec![true; world.calendar.days.len()],
        };
        for (flow, site) in Flow::ALL
            .into_iter()
            .flat_map(|flow| (0..world.sites.len()).map(move |site| (flow, site)))
        {
            if world.flow(flow, site).is_none() {
                continue;
            }
            let Some(levels) = columns.get_mut(&(flow.name().to_owned(), &world.sites[site][..]))
            else {
                let mut known: Vec<String> = columns
                    .keys()
                    .map(|(flow, site)| format!("{flow} of {site}"))
                    .collect();
                known.sort();
                let problem = format!(
                    "there is no forecast of {} for site {:?}",
                    flow.name(),
                    world.sites[site]
                );
                return Err(DataError::new(
                    problem,
                    format!("add its rows; the file has {}", listed(known)),
                )
                .in_file(files.path(file))
                .into());
            };
            levels.sort_by(|a, b| a.0.total_cmp(&b.0));
            levels.dedup_by_key(|level| level.0);
            forecasts
                .add(&recording, levels, &world.calendar, (flow as usize, site))
                .map_err(|error| error.in_file(files.path(file)))?;
        }
        Ok(forecasts)
    }

    fn add(
        &mut self,
        recording: &Recording,
        levels: &[(f64, usize)],
        calendar: &Calendar,
        (flow, site): (usize, usize),
    ) -> Result<(), DataError> {
        for pair in levels.windows(2) {
            let (lower, upper) = (&recording.series[pair[0].1], &recording.series[pair[1].1]);
            if let Some(i) = (0..lower.values.len()).find(|&i| lower.values[i] > upper.values[i]) {
                let problem = format!(
                    "the quantiles cross: {} is {}, above {}, {}",
                    lower.column, lower.values[i], upper.column, upper.values[i]
                );
                return Err(DataError::new(
                    problem,
                    "sort each row's quantiles so that they never fall",
                )
                .on_line(lower.intervals[i].line as usize));
            }
        }
        let on_calendar = |&(_, index): &(f64, usize)| {
            let series = &recording.series[index];
            wattfront_data::Series {
                unit: series.unit.or(Unit::named("kW")),
                ..series.clone()
            }
            .onto(calendar)
        };
        let values: Vec<Vec<f64>> = levels.iter().map(on_calendar).collect();
        let all_levels: Arc<[f64]> =
            with_ends(&levels.iter().map(|level| level.0).collect::<Vec<_>>());
        for (index, day) in calendar.days.iter().enumerate() {
            if values
                .iter()
                .any(|column| column[day.slots.clone()].iter().any(|value| value.is_nan()))
            {
                self.complete[index] = false;
                continue;
            }
            let mut curves = Curves::new(all_levels.clone(), day.slots.len());
            day.slots.clone().for_each(|slot| {
                curves.push(&values.iter().map(|column| column[slot]).collect::<Vec<_>>())
            });
            self.curves.insert((flow, site, index), curves);
        }
        Ok(())
    }
}

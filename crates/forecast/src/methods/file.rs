//! Quantile forecasts that the user made elsewhere.

use std::collections::HashMap;

use wattfront_data::{Calendar, DataError, ReadOptions, Recording, Series, Stamps, Unit, listed};

use crate::curves::{Curves, with_ends};
use crate::flow::{Flow, PerFlow};
use crate::history::History;

/// The curves of a file with the columns time, site, series, q10, …, q90.
pub struct QuantileFile {
    /// By site and day. A site without the flow has no days.
    curves: PerFlow<Vec<Vec<Option<Curves>>>>,
    /// For each day, whether every series has a whole forecast.
    is_complete: Vec<bool>,
}

/// Whose forecast some rows are, as the file names it.
#[derive(PartialEq, Eq, Hash)]
struct Owner<'a> {
    flow: String,
    site: &'a str,
}

/// One quantile of one owner.
struct Quantile<'a> {
    level: f64,
    series: &'a Series,
}

impl QuantileFile {
    /// How to read the file, for a study on this calendar.
    pub fn read_options(calendar: &Calendar) -> ReadOptions {
        ReadOptions {
            zone: Some(calendar.zone.clone()),
            stamps: Some(Stamps::Start),
            cumulative: Some(false),
            key_columns: vec!["site".into(), "series".into()],
            ..ReadOptions::default()
        }
    }

    /// Finds a forecast for every series of `history`, in a file read with [`Self::read_options`].
    ///
    /// Those of PV are multiplied by `pv_scale`. An error does not name the file: add that with [`DataError::in_file`].
    pub fn new(recording: &Recording, history: &History, pv_scale: f64) -> Result<Self, DataError> {
        let by_owner = quantiles_by_owner(recording)?;
        let mut file = Self {
            curves: PerFlow::from_fn(|_| vec![Vec::new(); history.sites.len()]),
            is_complete: vec![true; history.calendar.days.len()],
        };
        for flow in Flow::ALL {
            for (site, name) in history.sites.iter().enumerate() {
                if history.series(flow, site).is_none() {
                    continue;
                }
                let owner = Owner {
                    flow: flow.name().to_owned(),
                    site: name,
                };
                let Some(quantiles) = by_owner.get(&owner) else {
                    return Err(no_forecast_of(&owner, by_owner.keys()));
                };
                refuse_crossing(quantiles)?;
                let by_day = curves_by_day(
                    quantiles,
                    &history.calendar,
                    if flow == Flow::Pv { pv_scale } else { 1.0 },
                );
                for (is_complete, curves) in file.is_complete.iter_mut().zip(&by_day) {
                    *is_complete &= curves.is_some();
                }
                file.curves[flow][site] = by_day;
            }
        }
        Ok(file)
    }

    /// Whether every series has a forecast in every slot of the day.
    pub(crate) fn covers(&self, day: usize) -> bool {
        self.is_complete[day]
    }

    /// `None` unless the series has a forecast in every slot of the day.
    pub(crate) fn curves(&self, flow: Flow, site: usize, day: usize) -> Option<&Curves> {
        self.curves[flow][site].get(day)?.as_ref()
    }
}

/// Each owner's quantiles, by rising level. Of two columns with one level, the first counts.
fn quantiles_by_owner(
    recording: &Recording,
) -> Result<HashMap<Owner<'_>, Vec<Quantile<'_>>>, DataError> {
    let mut by_owner: HashMap<Owner, Vec<Quantile>> = HashMap::new();
    for series in &recording.series {
        let (Some(level), [site, flow, ..]) = (level_of(&series.column), &series.keys[..]) else {
            return Err(DataError::new(
                format!("column {:?} is no quantile", series.column),
                "name the columns time, site, series, q10, …, q90",
            ));
        };
        let owner = Owner {
            flow: flow.value.to_lowercase().replace(['-', ' '], "_"),
            site: &site.value,
        };
        by_owner
            .entry(owner)
            .or_default()
            .push(Quantile { level, series });
    }
    for quantiles in by_owner.values_mut() {
        quantiles.sort_by(|a, b| a.level.total_cmp(&b.level));
        quantiles.dedup_by_key(|quantile| quantile.level);
    }
    Ok(by_owner)
}

/// The level in a header such as `q10`, `q2.5` or `q0.1`.
fn level_of(header: &str) -> Option<f64> {
    let first_word = header.split([' ', '(']).next()?;
    let digits = first_word.strip_prefix(['q', 'Q', 'p', 'P'])?;
    let number: f64 = digits.parse().ok()?;
    let level = if digits.starts_with("0.") {
        number
    } else {
        number / 100.0
    };
    (level > 0.0 && level < 1.0).then_some(level)
}

fn no_forecast_of<'a>(missing: &Owner, known: impl Iterator<Item = &'a Owner<'a>>) -> DataError {
    let mut known: Vec<String> = known
        .map(|owner| format!("{} of {}", owner.flow, owner.site))
        .collect();
    known.sort();
    DataError::new(
        format!(
            "there is no forecast of {} for site {:?}",
            missing.flow, missing.site
        ),
        format!("add its rows; the file has {}", listed(known)),
    )
}

fn refuse_crossing(quantiles: &[Quantile]) -> Result<(), DataError> {
    for [lower, upper] in quantiles.array_windows() {
        let (lower, upper) = (lower.series, upper.series);
        for (row, (low, high)) in lower.values.iter().zip(&upper.values).enumerate() {
            if low > high {
                let problem = format!(
                    "the quantiles cross: {} is {low}, above {}, {high}",
                    lower.column, upper.column
                );
                let fix = "sort each row's quantiles so that they never fall";
                return Err(
                    DataError::new(problem, fix).on_line(lower.intervals[row].line as usize)
                );
            }
        }
    }
    Ok(())
}

/// `None` for a day that lacks any quantile in any slot.
fn curves_by_day(quantiles: &[Quantile], calendar: &Calendar, scale: f64) -> Vec<Option<Curves>> {
    let levels: Vec<f64> = quantiles.iter().map(|quantile| quantile.level).collect();
    let levels = with_ends(&levels);
    let columns: Vec<Vec<f64>> = quantiles
        .iter()
        .map(|quantile| kw_by_slot(quantile.series, calendar))
        .collect();
    let mut by_day = Vec::with_capacity(calendar.days.len());
    for day in &calendar.days {
        let has_gap = |column: &Vec<f64>| column[day.slots.clone()].iter().any(|kw| kw.is_nan());
        if columns.iter().any(has_gap) {
            by_day.push(None);
            continue;
        }
        let mut curves = Curves::new(levels.clone(), day.slots.len());
        for slot in day.slots.clone() {
            let row: Vec<f64> = columns.iter().map(|column| scale * column[slot]).collect();
            curves.push(&row);
        }
        by_day.push(Some(curves));
    }
    by_day
}

/// A column that names no unit is in kW.
fn kw_by_slot(series: &Series, calendar: &Calendar) -> Vec<f64> {
    let with_unit = Series {
        unit: series.unit.or(Unit::named("kW")),
        ..series.clone()
    };
    with_unit.onto(calendar)
}

#[cfg(test)]
mod tests {
    use wattfront_data::read_recording;

    use super::*;
    use crate::testing::{empty_history, fill};

    /// Reads a file that has `cells` after the time in each of the first 36 hours of two days.
    fn read(quantile_headers: &str, cells: &str) -> Result<QuantileFile, DataError> {
        let mut history = empty_history("UTC", "2023-01-01", "2023-01-02", 1);
        fill(&mut history, Flow::HotWater, 0, |_, _| 1.0);
        let mut text = format!("time,site,series,{quantile_headers}\n");
        for slot in 0..36 {
            text += &format!("{},{cells}\n", history.calendar.iso(slot));
        }
        let options = QuantileFile::read_options(&history.calendar);
        QuantileFile::new(
            &read_recording(text.into_bytes(), &options).unwrap(),
            &history,
            1.0,
        )
    }

    #[test]
    fn a_header_gives_its_level() {
        for (header, level) in [
            ("q10", Some(0.1)),
            ("P90 (kW)", Some(0.9)),
            ("q2.5", Some(0.025)),
            ("q0.1", Some(0.1)),
            ("q0", None),
            ("q100", None),
            ("median", None),
        ] {
            assert_eq!(level_of(header), level, "{header}");
        }
    }

    #[test]
    fn only_whole_days_have_curves() {
        let file = read("q75,q25,q50", "a,Hot water,8,3,4").unwrap();
        let curves = file.curves(Flow::HotWater, 0, 0).unwrap();
        assert_eq!(curves.slots(), 24);
        assert_eq!(curves.knots(23), [2.0, 3.0, 4.0, 8.0, 12.0]);
        assert!(file.covers(0) && !file.covers(1));
        assert_eq!(file.curves(Flow::HotWater, 0, 1), None);
        assert_eq!(file.curves(Flow::Pv, 0, 0), None);
    }

    #[test]
    fn faults_name_their_fix() {
        for (headers, cells, message) in [
            (
                "q10,best",
                "a,hot_water,1,2",
                "column \"best\" is no quantile\n  \
                 fix: name the columns time, site, series, q10, …, q90",
            ),
            (
                "q10,q90",
                "b,load,1,2",
                "there is no forecast of hot_water for site \"a\"\n  \
                 fix: add its rows; the file has \"load of b\"",
            ),
            (
                "q10,q90",
                "a,hot_water,2.5,2",
                "line 2: the quantiles cross: q10 is 2.5, above q90, 2\n  \
                 fix: sort each row's quantiles so that they never fall",
            ),
        ] {
            assert_eq!(read(headers, cells).err().unwrap().to_string(), message);
        }
    }
}

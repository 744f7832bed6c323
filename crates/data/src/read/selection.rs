//! Applies `where`, `column` and `unit` to series that have been read.

use std::collections::HashSet;

use super::names::find_name;
use super::summing::sum_by_site;
use crate::text::listed;
use crate::{DataError, ReadOptions, Recording, RowFilter, RowKey, Series, Unit};

/// Applies `where` to the keys of series. A table's reader applies it to rows instead.
pub(crate) fn keep_matching(all: &mut Vec<Series>, filters: &[RowFilter]) -> Result<(), DataError> {
    for filter in filters {
        let known: Vec<String> = all
            .iter()
            .flat_map(|series| &series.keys)
            .map(|key| format!("{} = {}", key.column, key.value))
            .collect();
        all.retain(|series| series.keys.iter().any(|key| passes(key, filter)));
        if all.is_empty() {
            return Err(DataError::new(
                format!("`where` on {:?} keeps nothing", filter.column),
                format!("use one of {}", listed(known)),
            ));
        }
    }
    Ok(())
}

fn passes(key: &RowKey, filter: &RowFilter) -> bool {
    let is_its_value = |value: &String| value.eq_ignore_ascii_case(&key.value);
    key.column.eq_ignore_ascii_case(&filter.column) && filter.values.iter().any(is_its_value)
}

/// Applies `column` and `unit`. At least one series is left.
pub(crate) fn apply(recording: &mut Recording, options: &ReadOptions) -> Result<(), DataError> {
    if recording.series.is_empty() {
        return Err(DataError::new(
            "the file has no values",
            "check that the download covers the period",
        ));
    }
    if !options.columns.is_empty() {
        let mut picked = Vec::new();
        for wanted in &options.columns {
            picked.extend(picked_by(&recording.series, wanted)?);
        }
        if picked.iter().collect::<HashSet<_>>().len() < picked.len() {
            return Err(DataError::new(
                "`column` names the same series twice",
                "name each once",
            ));
        }
        recording.series = picked
            .iter()
            .map(|&index| recording.series[index].clone())
            .collect();
    }
    if let Some(unit) = options.unit {
        apply_unit(recording, unit);
    }
    if options.columns.len() > 1 {
        for series in &mut recording.series {
            series.unit = series.unit.or(options.unit);
        }
        recording.series = sum_by_site(&recording.series, &mut recording.notes)?;
    }
    name_by_site(recording);
    Ok(())
}

/// The positions of the series named `wanted`; or else of all that share a register or a column of
/// that name.
fn picked_by(all: &[Series], wanted: &str) -> Result<Vec<usize>, DataError> {
    let those = |test: &dyn Fn(&Series) -> bool| -> Vec<usize> {
        (0..all.len()).filter(|&index| test(&all[index])).collect()
    };
    let of_register = those(&|series| series.origin.register == wanted);
    if !of_register.is_empty() {
        return Ok(of_register);
    }
    let names: Vec<&str> = all.iter().map(|series| series.name.as_str()).collect();
    find_name(wanted, &names)
        .map(|index| vec![index])
        .or_else(|error| {
            let in_column = those(&|series| {
                !series.keys.is_empty() && find_name(wanted, &[&series.column]).is_ok()
            });
            if in_column.is_empty() {
                Err(error)
            } else {
                Ok(in_column)
            }
        })
}

/// Where one register of several sites is left, its series are those sites.
fn name_by_site(recording: &mut Recording) {
    let all = &mut recording.series;
    let sites: HashSet<&str> = all
        .iter()
        .map(|series| series.origin.site.as_str())
        .collect();
    let is_one_register = all
        .iter()
        .all(|series| series.origin.register == all[0].origin.register);
    if recording.registers && is_one_register && all.len() > 1 && sites.len() == all.len() {
        recording.registers = false;
        for series in all {
            series.name = series.origin.site.clone();
        }
    }
}

/// A unit that was given fills in where the file states none, and overrules it. It makes a price
/// of power or energy, or the reverse, only if it fits no series. If the file states it for some
/// series, the rest are left alone.
fn apply_unit(recording: &mut Recording, given: Unit) {
    let has_it = |series: &Series| series.unit == Some(given);
    if recording.series.iter().any(has_it) {
        return;
    }
    let fits = |unit: Unit| unit.is_price() == given.is_price();
    let fits_any = recording
        .series
        .iter()
        .any(|series| series.unit.is_none_or(fits));
    for series in &mut recording.series {
        if let Some(stated) = series.unit {
            if fits_any && !fits(stated) {
                continue;
            }
            recording.notes.push(format!(
                "{:?} is read as {}, as given, though the file says {}",
                series.name, given.name, stated.name
            ));
        }
        series.unit = Some(given);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_given_unit_goes_where_it_can_be_meant() {
        for (stated, expected, notes) in [
            (["", ""], ["kW", "kW"], 0),
            (["kWh", "per kWh"], ["kW", "per kWh"], 1),
            (["kW", ""], ["kW", ""], 0),
        ] {
            let mut recording = Recording {
                series: stated.map(|unit| Series::regular(unit, 60, &[1.0])).into(),
                ..Recording::default()
            };
            apply_unit(&mut recording, Unit::named("kW").unwrap());
            let units: Vec<_> = recording.series.iter().map(|series| series.unit).collect();
            assert_eq!(units, expected.map(Unit::named), "{stated:?}");
            assert_eq!(recording.notes.len(), notes, "{stated:?}");
        }
    }
}

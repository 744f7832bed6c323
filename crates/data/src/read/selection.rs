//! Applies `where`, `column` and `unit` to series that have been read.

use super::names::find_name;
use crate::text::listed;
use crate::{DataError, Recording, RowFilter, RowKey, Series, Unit};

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

/// Keeps the series named `wanted`, or else all that share a column of that name.
pub(crate) fn keep_column(all: &mut Vec<Series>, wanted: &str) -> Result<(), DataError> {
    let names: Vec<&str> = all.iter().map(|series| series.name.as_str()).collect();
    match find_name(wanted, &names) {
        Ok(index) => *all = vec![all.swap_remove(index)],
        Err(error) => {
            let is_in_column = |series: &Series| find_name(wanted, &[&series.column]).is_ok();
            let mut keyed = all.iter().filter(|series| !series.keys.is_empty());
            if !keyed.any(is_in_column) {
                return Err(error);
            }
            all.retain(is_in_column);
        }
    }
    Ok(())
}

/// A unit that was given fills in where the file states none, and overrules it, unless one is a
/// price and the other not. If the file states it for some series, the rest are left alone.
pub(crate) fn apply_unit(recording: &mut Recording, given: Unit) {
    let has_it = |series: &Series| series.unit == Some(given);
    if recording.series.iter().any(has_it) {
        return;
    }
    for series in &mut recording.series {
        if let Some(stated) = series.unit {
            if stated.is_price() != given.is_price() {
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

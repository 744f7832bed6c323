//! Tables with a row per site or register: which rows belong to which series.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::clock::Reading;
use super::grid::Grid;
use super::layout::{Layout, mentions};
use crate::read::names::find_name;
use crate::text::listed;
use crate::{DataError, RowFilter, RowKey, Series};

const SITE_WORDS: [&str; 17] = [
    "site",
    "customer",
    "home",
    "house",
    "household",
    "building",
    "id",
    "meter",
    "nmi",
    "mpan",
    "ean",
    "prm",
    "cups",
    "lclid",
    "dataid",
    "kunde",
    "client",
];

pub(super) fn names_a_site(header: &str) -> bool {
    mentions(header, &SITE_WORDS)
        && !mentions(header, &["entity", "reading", "type", "register"])
        && crate::Unit::in_header(header).is_none()
}

pub(super) fn column_named(layout: &Layout, name: &str) -> Result<usize, DataError> {
    find_name(
        name,
        &layout.names.iter().map(String::as_str).collect::<Vec<_>>(),
    )
}

/// Keeps the rows that `where` asks for. A value also picks the cells that begin with it as a word.
pub(super) fn filter(
    grid: &Grid,
    layout: &mut Layout,
    filters: &[RowFilter],
) -> Result<(), DataError> {
    for RowFilter {
        column: name,
        values: wanted,
    } in filters
    {
        let column = column_named(layout, name)?;
        let mut cells: Vec<&str> = layout
            .rows
            .iter()
            .map(|&row| grid.cell(row, column))
            .collect::<HashSet<_>>()
            .into_iter()
            .collect();
        cells.sort_unstable();
        let mut kept = HashSet::new();
        for value in wanted.iter().map(|value| value.to_lowercase()) {
            let equal = |cell: &&str| {
                cell.to_lowercase() == value
                    || cell
                        .parse::<f64>()
                        .is_ok_and(|number| value.parse() == Ok(number) && cell.len() < 15)
            };
            let begins = |cell: &&str| {
                cell.to_lowercase()
                    .strip_prefix(&value)
                    .is_some_and(|rest| rest.starts_with(' '))
            };
            let test: &dyn Fn(&&str) -> bool = if cells.iter().any(equal) {
                &equal
            } else {
                &begins
            };
            if !cells.iter().any(test) {
                return Err(DataError::new(
                    format!("no row has {name} = {value:?}"),
                    format!("in `where`, use one of {}", listed(&cells)),
                ));
            }
            kept.extend(cells.iter().copied().filter(test));
        }
        layout
            .rows
            .retain(|&row| kept.contains(grid.cell(row, column)));
    }
    Ok(())
}

/// The fewest of `labels` that tell apart the rows with the same time.
pub(super) fn key_columns(grid: &Grid, readings: &[Reading], labels: &[usize]) -> Vec<usize> {
    // A clock change repeats times in the small hours, and a status that differs there makes no series.
    let by_day =
        |reading: &&Reading| (4 * 3600 + 1..23 * 3600).contains(&reading.wall.rem_euclid(86_400));
    let all_at_night = !readings.iter().any(|reading| by_day(&reading));
    let repeats = |keys: &[usize]| {
        let mut seen = HashSet::new();
        let key = |reading: &Reading| {
            (
                reading.wall,
                reading.offset,
                keys.iter()
                    .map(|&column| grid.cell(reading.row, column))
                    .collect::<Vec<_>>(),
            )
        };
        readings
            .iter()
            .filter(|reading| all_at_night || by_day(reading))
            .filter(|reading| !seen.insert(key(reading)))
            .count()
    };
    let mut keys = Vec::new();
    let mut left = if labels.is_empty() { 0 } else { repeats(&keys) };
    while left > 0 && keys.len() < 4 {
        let trials = labels
            .iter()
            .take(32)
            .filter(|label| !keys.contains(*label))
            .map(|&label| (repeats(&[&keys[..], &[label]].concat()), label));
        let Some((fewer, label)) = trials.min().filter(|trial| trial.0 < left) else {
            break;
        };
        keys.push(label);
        left = fewer;
    }
    keys.sort_unstable();
    keys
}

/// The readings of each combination of keys, in order of first appearance.
pub(super) fn split<'a>(
    grid: &'a Grid,
    readings: Vec<Reading>,
    keys: &[usize],
) -> Vec<(Vec<&'a str>, Vec<Reading>)> {
    if keys.is_empty() {
        return vec![(Vec::new(), readings)];
    }
    let mut groups: Vec<(Vec<&str>, Vec<Reading>)> = Vec::new();
    let (mut index, mut spellings, mut key) = (HashMap::new(), HashMap::new(), Vec::<&str>::new());
    for reading in readings {
        key.clear();
        key.extend(keys.iter().map(|&column| grid.cell(reading.row, column)));
        let group = index.get(&key).copied().unwrap_or_else(|| {
            // Labels that differ only in letter case or spacing are one.
            let plain: Vec<String> = key
                .iter()
                .map(|cell| cell.to_lowercase().split_whitespace().collect())
                .collect();
            let group = *spellings.entry(plain).or_insert(groups.len());
            groups.extend((group == groups.len()).then(|| (key.clone(), Vec::new())));
            index.insert(key.clone(), group);
            group
        });
        groups[group].1.push(reading);
    }
    groups
}

/// Joins registers that share their first word and take turns, such as a meter's day and night rates.
pub(super) fn join_registers(series: Vec<Series>, notes: &mut Vec<String>) -> Vec<Series> {
    let mut families: BTreeMap<(String, String), Vec<usize>> = BTreeMap::new();
    for (i, one) in series.iter().enumerate() {
        if let [RowKey { value, .. }] = &one.keys[..]
            && let Some((word, _)) = value.split_once(' ')
        {
            families
                .entry((word.to_owned(), one.column.clone()))
                .or_default()
                .push(i);
        }
    }
    let mut series: Vec<Option<Series>> = series.into_iter().map(Some).collect();
    for ((word, _), members) in families.into_iter().filter(|family| family.1.len() > 1) {
        let parts: Vec<&Series> = members.iter().filter_map(|&i| series[i].as_ref()).collect();
        let mut merged: Vec<_> = parts
            .iter()
            .flat_map(|part| {
                part.intervals
                    .iter()
                    .copied()
                    .zip(part.values.iter().copied())
            })
            .collect();
        merged.sort_by_key(|entry| entry.0.start);
        if merged
            .windows(2)
            .any(|pair| pair[1].0.start < pair[0].0.end)
            || parts.iter().any(|part| part.unit != parts[0].unit)
        {
            continue;
        }
        notes.push(format!(
            "{} take turns, and are joined as {word:?}",
            listed(parts.iter().map(|part| &part.keys[0].value))
        ));
        let (intervals, values): (Vec<_>, Vec<_>) = merged.into_iter().unzip();
        let RowKey { column, value } = &parts[0].keys[0];
        let joined = Series {
            name: parts[0].name.replacen(value, &word, 1),
            keys: vec![RowKey {
                column: column.clone(),
                value: word,
            }],
            intervals: intervals.into(),
            values,
            ..parts[0].clone()
        };
        members.iter().for_each(|&i| series[i] = None);
        series[members[0]] = Some(joined);
    }
    series.into_iter().flatten().collect()
}

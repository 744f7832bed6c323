//! Tables with a row per site or register: which rows belong together.

use std::collections::{HashMap, HashSet};

use crate::read::grid::Grid;
use crate::read::layout::Layout;
use crate::read::times::RowTime;
use crate::time::{DAY, HOUR};
use crate::{RowKey, unguard_cell};

const MOST_KEYS: usize = 4;
const TRIED_LABELS: usize = 32;

/// The rows that share their keys. Each column of values makes one series of them.
pub(super) struct Group {
    pub keys: Vec<RowKey>,
    pub rows: Vec<RowTime>,
}

/// The fewest of `labels` that tell apart the rows with the same time.
pub(super) fn key_columns(grid: &Grid, rows: &[RowTime], labels: &[usize]) -> Vec<usize> {
    let mut keys = Vec::new();
    if labels.is_empty() {
        return keys;
    }
    let rows = outside_the_night(rows);
    let mut repeats = count_repeats(grid, &rows, &keys);
    while repeats > 0 && keys.len() < MOST_KEYS {
        let mut best = None;
        for &label in labels.iter().take(TRIED_LABELS) {
            if keys.contains(&label) {
                continue;
            }
            let left = count_repeats(grid, &rows, &[&keys[..], &[label]].concat());
            if left < repeats {
                repeats = left;
                best = Some(label);
            }
        }
        let Some(label) = best else { break };
        keys.push(label);
    }
    keys.sort_unstable();
    keys
}

/// The rows by day, or all if there are none. A clock change repeats times in the small hours, and
/// a status that differs there makes no series.
fn outside_the_night(rows: &[RowTime]) -> Vec<&RowTime> {
    let is_by_day =
        |time: &&RowTime| (4 * HOUR + 1..23 * HOUR).contains(&time.wall.rem_euclid(DAY));
    let by_day: Vec<&RowTime> = rows.iter().filter(is_by_day).collect();
    if by_day.is_empty() {
        rows.iter().collect()
    } else {
        by_day
    }
}

/// The number of rows whose time and keys are those of an earlier one.
fn count_repeats(grid: &Grid, rows: &[&RowTime], keys: &[usize]) -> usize {
    let mut distinct = HashSet::new();
    for time in rows {
        let cells: Vec<&str> = keys.iter().map(|&key| grid.cell(time.row, key)).collect();
        distinct.insert((time.wall, time.offset, cells));
    }
    rows.len() - distinct.len()
}

/// A group for each combination of cells in the columns `keys`, in order of first appearance.
/// Cells that differ only in letter case or spacing are the same.
pub(super) fn split(
    grid: &Grid,
    layout: &Layout,
    rows: Vec<RowTime>,
    keys: &[usize],
) -> Vec<Group> {
    if keys.is_empty() {
        let keys = Vec::new();
        return vec![Group { keys, rows }];
    }
    let mut groups = Vec::new();
    let mut by_plain_cells: HashMap<Vec<String>, usize> = HashMap::new();
    // Spares most rows the cost of making their cells plain.
    let mut by_cells: HashMap<Vec<&str>, usize> = HashMap::new();
    let mut cells = Vec::new();
    for time in rows {
        cells.clear();
        cells.extend(keys.iter().map(|&key| grid.cell(time.row, key)));
        let index = match by_cells.get(&cells) {
            Some(&index) => index,
            None => {
                let plain_cells = cells.iter().map(|cell| plain(cell)).collect();
                let index = *by_plain_cells.entry(plain_cells).or_insert(groups.len());
                by_cells.insert(cells.clone(), index);
                index
            }
        };
        if index == groups.len() {
            let row_key = |&key: &usize| {
                RowKey::new(&layout.names[key], unguard_cell(grid.cell(time.row, key)))
            };
            groups.push(Group {
                keys: keys.iter().map(row_key).collect(),
                rows: Vec::new(),
            });
        }
        groups[index].rows.push(time);
    }
    groups
}

fn plain(cell: &str) -> String {
    cell.to_lowercase().split_whitespace().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_labels_that_tell_rows_apart_by_day_are_keys() {
        let grid = Grid::of_lines("status,site\nok,a\nlate,a\nok,a\nok,b");
        for (minutes, expected) in [
            ([120, 120, 600, 600], vec![1]),
            ([120, 120, 600, 660], vec![]),
            ([600, 600, 660, 660], vec![0, 1]),
        ] {
            let rows = RowTime::at_minutes(&minutes);
            assert_eq!(key_columns(&grid, &rows, &[0, 1]), expected, "{minutes:?}");
        }
    }
}

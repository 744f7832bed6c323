//! The series as a plain CSV file, which reads back without any key.

use std::collections::BTreeMap;

use wattfront_data::{Series, guard_cell};

use super::clock::Clock;

/// A value in its row.
struct Cell {
    series: usize,
    value: f64,
}

/// Slots' starts, and a column per series with its unit in the header.
pub fn text(all: &[Series], clock: &Clock) -> String {
    let rows = rows_by_start(all);
    // A file that begins one slot after midnight would otherwise look stamped at its slots' ends.
    let mut csv = match rows.keys().next() {
        Some(&first) if !clock.time(first).contains("T00:00") => String::from("start"),
        _ => String::from("time"),
    };
    for series in all {
        csv.push(',');
        csv += &header_cell(&series.header());
    }
    csv.push('\n');
    for (start, cells) in rows {
        csv += &clock.time(start);
        let mut cells = cells.into_iter().peekable();
        for series in 0..all.len() {
            csv.push(',');
            if let Some(cell) = cells.next_if(|cell| cell.series == series) {
                csv += &cell.value.to_string();
            }
        }
        csv.push('\n');
    }
    csv
}

/// The values that start at each instant, in the order of their series.
fn rows_by_start(all: &[Series]) -> BTreeMap<i64, Vec<Cell>> {
    let mut rows: BTreeMap<i64, Vec<Cell>> = BTreeMap::new();
    for (index, series) in all.iter().enumerate() {
        let step = series.step_seconds();
        for (position, (interval, value)) in series.present().enumerate() {
            // A meter's first reading may fall inside a slot.
            let is_short = interval.end - interval.start < step;
            let is_part = position == 0 && is_short && interval.end % step == 0;
            let start = if is_part {
                interval.end - step
            } else {
                interval.start
            };
            let cell = Cell {
                series: index,
                value,
            };
            rows.entry(start).or_default().push(cell);
        }
    }
    rows
}

fn header_cell(header: &str) -> String {
    let header = guard_cell(header);
    if header.contains([',', '"', '\n', ';']) {
        format!("\"{}\"", header.replace('"', "\"\""))
    } else {
        header.into_owned()
    }
}

//! The columns that say which point or setting a row is about.

use serde_json::Value;
use wattfront_study::Study;

use crate::results::scoring::Point;
use crate::tables::{AxisColumn, Column, Key, Rows};

/// Starts a table with `point`, `case`, `policy` and a column for each axis.
pub(super) fn with_point<'a, R>(
    rows: &'a [R],
    study: &'a Study,
    case: &str,
    point: impl Fn(&R) -> &Point,
) -> Rows<'a, R> {
    let rows = Rows::new(rows)
        .int(Key::Point, |row| point(row).id)
        .text(Key::Case, |_| case);
    with_setting(rows, study, |row| point(row).setting)
}

/// Adds `policy` and a column for each axis.
pub(super) fn with_setting<'a, R>(
    rows: Rows<'a, R>,
    study: &'a Study,
    setting: impl Fn(&R) -> usize,
) -> Rows<'a, R> {
    let mut rows = rows.text(Key::Policy, |row| &study.settings[setting(row)].name);
    for (index, axis) in study.axes.iter().enumerate() {
        let chosen = |row: &R| Some(&axis.values[study.settings[setting(row)].choices[index]?]);
        let column = AxisColumn { key: &axis.key };
        rows = rows.with(column, |rows| {
            axis_cells(&axis.values, rows.iter().map(chosen))
        });
    }
    rows
}

/// The `chosen` values, in the narrowest type that holds `all` of an axis's.
fn axis_cells<'a>(all: &[Value], chosen: impl Iterator<Item = Option<&'a Value>>) -> Column {
    if all.iter().all(Value::is_i64) {
        Column::Int(chosen.map(|value| value?.as_i64()).collect())
    } else if all.iter().all(Value::is_number) {
        Column::Float(
            chosen
                .map(|value| value.and_then(Value::as_f64).unwrap_or(f64::NAN))
                .collect(),
        )
    } else if all.iter().all(Value::is_boolean) {
        Column::Bool(chosen.map(|value| value?.as_bool()).collect())
    } else {
        Column::text(chosen.map(|value| match value {
            Some(Value::String(text)) => text.clone(),
            Some(other) => other.to_string(),
            None => String::new(),
        }))
    }
}

//! JSON and JSON Lines. The table is the largest of a kind that the document holds anywhere.
//!
//! A table is a list of records, a list of rows, lists of one length side by side, or an object
//! whose keys are times. Tables with the same columns are stacked, with what their parents say of them.

use std::collections::BTreeMap;

use serde_json::{Map, Value};

use crate::read::cells::{header, stamp};
use crate::read::grid::{Grid, Point};
use crate::read::guards::{check_cells, check_columns};
use crate::{DataError, limits};

/// A column's name, and one of its values.
type Cell<'a> = (String, &'a Value);

/// One row, with the time that was its key, if it had one.
struct Row<'a> {
    key: Option<&'a str>,
    cells: Vec<Cell<'a>>,
}

/// The tables found so far.
#[derive(Default)]
struct Tables<'a> {
    /// By their keys from the top, without the positions in lists.
    by_path: BTreeMap<Vec<&'a str>, Vec<Row<'a>>>,
    cells: usize,
}

/// Whether the text begins as a JSON object or list does. A header may begin with a bracket too.
pub(super) fn recognises(text: &str) -> bool {
    let mut marks = text.chars().filter(|mark| !mark.is_whitespace());
    matches!(
        (marks.next(), marks.next()),
        (Some('{'), Some('"')) | (Some('['), Some('{' | '['))
    )
}

/// The table, with its names as the first row. A row's line is its number in that table.
pub(super) fn grid(text: &str) -> Result<Grid, DataError> {
    if text.len() > limits::JSON_BYTES {
        let problem = format!(
            "the JSON is larger than the limit of {} MB",
            limits::JSON_BYTES >> 20
        );
        return Err(DataError::new(problem, "split it, or save it as CSV"));
    }
    let documents: Result<Vec<Value>, _> = serde_json::Deserializer::from_str(text)
        .into_iter()
        .collect();
    let mut documents = documents.map_err(|error| {
        DataError::new(
            format!("the JSON is broken: {error}"),
            "download the file again",
        )
        .on_line(error.line())
    })?;
    let document = if documents.len() == 1 {
        documents.remove(0)
    } else {
        documents.into()
    };
    let mut tables = Tables::default();
    tables.search(&document, &mut Vec::new(), &[])?;
    let Some(longest) = tables.by_path.values().rev().max_by_key(|rows| rows.len()) else {
        return Err(DataError::new(
            "the JSON has no list of records or values",
            "download interval data, or use CSV",
        ));
    };
    let names = |rows: &[Row]| -> Vec<String> {
        rows[0].cells.iter().map(|(name, _)| name.clone()).collect()
    };
    let alike = tables
        .by_path
        .iter()
        .filter(|(_, rows)| names(rows) == names(longest));
    let rows: Vec<(String, &Row)> = alike
        .flat_map(|(path, rows)| rows.iter().map(|row| (path.join(" "), row)))
        .collect();
    grid_of(&rows)
}

impl<'a> Tables<'a> {
    /// `inherited` is what the objects around `value` say of all within them.
    fn search(
        &mut self,
        value: &'a Value,
        path: &mut Vec<&'a str>,
        inherited: &[Cell<'a>],
    ) -> Result<(), DataError> {
        for mut row in rows_of(value) {
            row.cells.extend(inherited.iter().cloned());
            self.cells += row.cells.len();
            check_cells(self.cells.saturating_mul(8))?;
            self.by_path.entry(path.clone()).or_default().push(row);
        }
        match value {
            Value::Array(items) => items.iter().try_for_each(|item| match item {
                Value::Object(_) => self.search(item, path, inherited),
                // Home Assistant has a list of records for each entity.
                Value::Array(inner) if inner.first().is_some_and(Value::is_object) => {
                    self.search(item, path, inherited)
                }
                _ => Ok(()),
            }),
            Value::Object(object) if !is_by_time(object) => {
                let mut inner = object
                    .iter()
                    .filter(|(_, value)| value.is_array() || value.is_object())
                    .peekable();
                if inner.peek().is_none() {
                    return Ok(());
                }
                let mut inherited = inherited.to_vec();
                inherited.extend(labels_of(object));
                for (key, value) in inner {
                    path.push(key);
                    self.search(value, path, &inherited)?;
                    path.pop();
                }
                Ok(())
            }
            _ => Ok(()),
        }
    }
}

/// Its texts that are no times, such as a name or a unit.
fn labels_of(object: &Map<String, Value>) -> impl Iterator<Item = Cell<'_>> {
    let is_label = |value: &Value| {
        value
            .as_str()
            .is_some_and(|text| text.len() < 60 && !stamp::has_date(text))
    };
    object
        .iter()
        .filter(move |(_, value)| is_label(value))
        .map(|(key, value)| (key.clone(), value))
}

fn is_time(text: &str) -> bool {
    stamp::has_date(text) || matches!(stamp::parse_serial(text), Some(stamp::Serial::Instant(_)))
}

fn is_by_time(object: &Map<String, Value>) -> bool {
    object.len() > 1 && object.keys().all(|key| is_time(key))
}

/// The rows of `value`, if it is a table itself.
fn rows_of(value: &Value) -> Vec<Row<'_>> {
    let row = |key, name: &str, value| {
        let mut cells = Vec::new();
        flatten(name, value, &mut cells);
        Row { key, cells }
    };
    match value {
        Value::Array(items) => {
            let records = items
                .iter()
                .filter(|item| item.is_object() || item.is_array());
            records
                .map(|item| row(None, "", item))
                .filter(|row| !row.cells.is_empty())
                .collect()
        }
        Value::Object(object) if is_by_time(object) => {
            let name = |value: &Value| if value.is_object() { "" } else { "value" };
            object
                .iter()
                .map(|(time, value)| row(Some(time.as_str()), name(value), value))
                .collect()
        }
        Value::Object(object) => side_by_side(object),
        _ => Vec::new(),
    }
}

/// The rows of an object's longest lists of plain values, if it has several.
fn side_by_side(object: &Map<String, Value>) -> Vec<Row<'_>> {
    let is_plain = |items: &&Vec<Value>| {
        items
            .iter()
            .all(|item| !item.is_object() && !item.is_array())
    };
    let mut lists: Vec<(&String, &Vec<Value>)> = object
        .iter()
        .filter_map(|(key, value)| Some((key, value.as_array().filter(is_plain)?)))
        .collect();
    let length = lists
        .iter()
        .map(|(_, items)| items.len())
        .max()
        .unwrap_or(0);
    lists.retain(|(_, items)| items.len() == length);
    if lists.len() < 2 {
        return Vec::new();
    }
    let labels: Vec<Cell> = labels_of(object)
        .filter(|(key, _)| header::mentions(key, header::UNIT))
        .collect();
    let row = |index: usize| {
        let cells = lists
            .iter()
            .map(|&(key, items)| (key.clone(), &items[index]));
        Row {
            key: None,
            cells: cells.chain(labels.iter().cloned()).collect(),
        }
    };
    (0..length).map(row).collect()
}

/// Adds the plain values in `value`, named by their keys. Lists within a record are left out.
fn flatten<'a>(name: &str, value: &'a Value, cells: &mut Vec<Cell<'a>>) {
    match value {
        Value::Object(object) => {
            for (key, value) in object {
                flatten(format!("{name} {key}").trim_start(), value, cells);
            }
        }
        Value::Array(items) if name.is_empty() => {
            for (index, item) in items
                .iter()
                .enumerate()
                .filter(|(_, item)| !item.is_object())
            {
                let name = if index == 0 {
                    "time".into()
                } else {
                    format!("column {}", index + 1)
                };
                flatten(&name, item, cells);
            }
        }
        Value::Array(_) => {}
        _ => cells.push((name.to_owned(), value)),
    }
}

/// Each of the `rows` comes with the keys of its list, which get a column if they differ.
fn grid_of(rows: &[(String, &Row)]) -> Result<Grid, DataError> {
    let mut names: Vec<&str> = Vec::from_iter(rows[0].1.key.map(|_| "time"));
    let mut positions = BTreeMap::new();
    for (name, _) in rows.iter().flat_map(|(_, row)| &row.cells) {
        positions.entry(name).or_insert_with(|| {
            names.push(name);
            names.len() - 1
        });
    }
    let has_lists = rows[0].0 != rows[rows.len() - 1].0;
    names.extend(has_lists.then_some("list"));
    check_columns(names.len())?;
    check_cells(names.len().saturating_mul(rows.len()))?;
    let mut grid = Grid::new("JSON".into(), Point::IsDecimal);
    grid.push_row(&names, 0)?;
    for (index, (list, row)) in rows.iter().enumerate() {
        let mut texts = vec![String::new(); names.len()];
        // A record's own value goes before one that it inherits.
        for (name, value) in row.cells.iter().rev() {
            texts[positions[name]] = match value {
                Value::Null => String::new(),
                Value::String(text) => text.clone(),
                other => other.to_string(),
            };
        }
        if let (Some(time), Some(first)) = (row.key, texts.first_mut()) {
            *first = time.to_owned();
        }
        if has_lists {
            texts[names.len() - 1].clone_from(list);
        }
        grid.push_row(texts, index + 1)?;
    }
    Ok(grid)
}

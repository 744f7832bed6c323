//! TOML text as a tree of values, with the line of each key.

use std::collections::HashMap;

use serde_json::{Map, Value};
use toml::de::{DeTable, DeValue};
use wattfront_data::DataError;

use crate::path::below;

/// A study file that is valid TOML.
pub(crate) struct Document {
    pub tree: Value,
    /// By dotted key.
    pub lines: HashMap<String, usize>,
}

/// Reports each line that is not valid TOML.
pub(crate) fn parse(text: &str) -> Result<Document, Vec<DataError>> {
    let breaks: Vec<usize> = text.match_indices('\n').map(|(offset, _)| offset).collect();
    let line_at = |offset: usize| breaks.partition_point(|&at| at < offset) + 1;
    let (table, errors) = DeTable::parse_recoverable(text);
    if !errors.is_empty() {
        let mut faults = Vec::new();
        for error in &errors {
            let line = error.span().map_or(0, |span| line_at(span.start));
            faults.push(syntax_error(error, text, line));
        }
        faults.sort_by_key(|fault| fault.line);
        faults.dedup_by_key(|fault| fault.line);
        return Err(faults);
    }
    let mut offsets = HashMap::new();
    let tree = convert(&DeValue::Table(table.into_inner()), "", &mut offsets);
    let lines = offsets
        .into_iter()
        .map(|(key, offset)| (key, line_at(offset)))
        .collect();
    Ok(Document { tree, lines })
}

/// The value of `--set`. What is not TOML is taken as text, since shells strip quotes.
pub(crate) fn parse_value(text: &str) -> Value {
    match DeValue::parse(text.trim()) {
        Ok(value) => convert(value.get_ref(), "", &mut HashMap::new()),
        Err(_) => text.trim().into(),
    }
}

/// Notes where each key begins in `offsets`. TOML's NaN and infinity, which JSON lacks, become
/// null; validation refuses that by key.
fn convert(value: &DeValue, path: &str, offsets: &mut HashMap<String, usize>) -> Value {
    let float = |text: &str| text.parse::<f64>().map_or(Value::Null, Value::from);
    match value {
        DeValue::String(text) => text.as_ref().into(),
        DeValue::Integer(number) => match i64::from_str_radix(number.as_str(), number.radix()) {
            Ok(number) => number.into(),
            Err(_) => float(number.as_str()),
        },
        DeValue::Float(number) => float(number.as_str()),
        DeValue::Boolean(flag) => (*flag).into(),
        DeValue::Datetime(time) => time.to_string().into(),
        DeValue::Array(items) => {
            let mut list = Vec::new();
            for (index, item) in items.iter().enumerate() {
                let path = below(path, index);
                offsets.insert(path.clone(), item.span().start);
                list.push(convert(item.get_ref(), &path, offsets));
            }
            Value::Array(list)
        }
        DeValue::Table(table) => {
            let mut map = Map::new();
            for (key, value) in table {
                let path = below(path, key.get_ref());
                offsets.insert(path.clone(), key.span().start);
                map.insert(
                    key.get_ref().to_string(),
                    convert(value.get_ref(), &path, offsets),
                );
            }
            Value::Object(map)
        }
    }
}

fn syntax_error(error: &toml::de::Error, text: &str, line: usize) -> DataError {
    let source = text.lines().nth(line.saturating_sub(1)).unwrap_or("");
    let fix = if source.contains('\\') {
        "write paths with / or in single quotes"
    } else if source.contains(['“', '”', '‘', '’']) {
        "use straight quotes"
    } else {
        "write key = value, with text in quotes, a decimal point in numbers, and each key once"
    };
    let problem = format!("this is not valid TOML: {}", error.message().trim());
    DataError::new(problem, fix).on_line(line)
}

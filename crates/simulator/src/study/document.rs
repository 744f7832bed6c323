//! TOML text as a tree of values, with the line of each key.

use std::collections::HashMap;

use serde_json::{Map, Value};
use toml::de::{DeTable, DeValue};
use wattfront_data::DataError;

/// TOML's NaN and infinity, which JSON lacks, become null; validation refuses that by key.
fn convert(value: &DeValue, path: &str, note: &mut dyn FnMut(String, usize)) -> Value {
    let below = |name: &str| {
        if path.is_empty() {
            name.to_owned()
        } else {
            format!("{path}.{name}")
        }
    };
    match value {
        DeValue::String(text) => Value::from(text.as_ref()),
        DeValue::Integer(number) => match i64::from_str_radix(number.as_str(), number.radix()) {
            Ok(number) => number.into(),
            Err(_) => number
                .as_str()
                .parse::<f64>()
                .map_or(Value::Null, Value::from),
        },
        DeValue::Float(number) => number
            .as_str()
            .parse::<f64>()
            .map_or(Value::Null, Value::from),
        DeValue::Boolean(flag) => Value::from(*flag),
        DeValue::Datetime(time) => Value::from(time.to_string()),
        DeValue::Array(items) => {
            let item = |(i, item): (usize, &toml::Spanned<DeValue>)| {
                let path = below(&i.to_string());
                note(path.clone(), item.span().start);
                convert(item.get_ref(), &path, note)
            };
            Value::Array(items.iter().enumerate().map(item).collect())
        }
        DeValue::Table(table) => {
            let mut map = Map::new();
            for (key, value) in table {
                let path = below(key.get_ref());
                note(path.clone(), key.span().start);
                map.insert(
                    key.get_ref().to_string(),
                    convert(value.get_ref(), &path, note),
                );
            }
            Value::Object(map)
        }
    }
}

/// The tree, and the line of each dotted key.
pub(super) fn parse(text: &str) -> Result<(Value, HashMap<String, usize>), Vec<DataError>> {
    let breaks: Vec<usize> = text.match_indices('\n').map(|found| found.0).collect();
    let line = |offset: usize| breaks.partition_point(|&at| at < offset) + 1;
    let (table, errors) = DeTable::parse_recoverable(text);
    if !errors.is_empty() {
        let mut errors: Vec<DataError> = errors
            .iter()
            .map(|error| syntax_error(error, text, error.span().map_or(0, |span| line(span.start))))
            .collect();
        errors.sort_by_key(|error| error.line);
        errors.dedup_by_key(|error| error.line);
        return Err(errors);
    }
    let mut lines = HashMap::new();
    let tree = convert(
        &DeValue::Table(table.into_inner()),
        "",
        &mut |path, offset| {
            lines.insert(path, line(offset));
        },
    );
    Ok((tree, lines))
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
    DataError::new(
        format!("this is not valid TOML: {}", error.message().trim()),
        fix,
    )
    .on_line(line)
}

/// The value of `--set`. What is not TOML is taken as text, since shells strip quotes.
pub(super) fn parse_value(text: &str) -> Value {
    DeValue::parse(text.trim()).map_or_else(
        |_| Value::from(text.trim()),
        |value| convert(value.get_ref(), "", &mut |_, _| {}),
    )
}

//! The study as a list of dotted keys and their values.

use serde::Serialize;
use serde_json::{Value, json};

/// A list with more values than this is cut short.
const LONGEST_LIST: usize = 30;
/// How many values are left of it then.
const VALUES_SHOWN: usize = 12;

/// A key that holds no further keys.
#[derive(Serialize)]
pub struct Entry {
    key: String,
    value: String,
}

/// In the order of the file.
pub fn entries(study: &Value) -> Vec<Entry> {
    let mut entries = Vec::new();
    collect("", study, &mut entries);
    entries
}

fn collect(key: &str, value: &Value, entries: &mut Vec<Entry>) {
    match value {
        Value::Object(table) => {
            for (name, value) in table {
                collect(&below(key, name), value, entries);
            }
        }
        Value::Array(items) if items.iter().any(Value::is_object) => {
            for (position, item) in items.iter().enumerate() {
                collect(&below(key, &position.to_string()), item, entries);
            }
        }
        _ => entries.push(Entry {
            key: key.to_owned(),
            value: shown(value),
        }),
    }
}

fn below(key: &str, name: &str) -> String {
    if key.is_empty() {
        name.to_owned()
    } else {
        format!("{key}.{name}")
    }
}

fn shown(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) if items.len() > LONGEST_LIST => {
            format!(
                "{} … ({} in all)",
                json!(items[..VALUES_SHOWN]),
                items.len()
            )
        }
        _ => value.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tables_are_opened_and_long_lists_cut() {
        let study = json!({
            "title": "Home",
            "tariff": { "demand": [{ "price": 9 }], "months": [1, 2] },
            "values": (1..=31).collect::<Vec<_>>(),
        });
        let lines: Vec<String> = entries(&study)
            .iter()
            .map(|entry| format!("{} = {}", entry.key, entry.value))
            .collect();
        let expected = [
            "title = Home",
            "tariff.demand.0.price = 9",
            "tariff.months = [1,2]",
            "values = [1,2,3,4,5,6,7,8,9,10,11,12] … (31 in all)",
        ];
        assert_eq!(lines, expected);
    }
}

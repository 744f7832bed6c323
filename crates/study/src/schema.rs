//! The study file's keys as a JSON Schema, for editors.

use serde_json::{Map, Value, json};

use crate::kind::{Key, Kind};
use crate::range::Range;
use crate::spec::STUDY;

/// The study file's JSON Schema.
pub fn json_schema() -> Value {
    let mut root = Map::new();
    root.insert(
        "$schema".into(),
        "http://json-schema.org/draft-07/schema#".into(),
    );
    root.insert("title".into(), "wattfront study".into());
    if let Value::Object(table) = schema(&STUDY) {
        root.extend(table);
    }
    root.into()
}

fn schema(kind: &Kind) -> Value {
    match kind {
        Kind::Number(Range::Between { low, high }) => {
            json!({ "type": "number", "minimum": low, "maximum": high })
        }
        Kind::Number(Range::Positive { high }) => {
            json!({ "type": "number", "exclusiveMinimum": 0, "maximum": high })
        }
        Kind::Number(Range::Whole { low, high }) => {
            json!({ "type": "integer", "minimum": low, "maximum": high })
        }
        Kind::Bool => json!({ "type": "boolean" }),
        Kind::Text => json!({ "type": ["string", "number"] }),
        Kind::Date => json!({ "type": "string", "format": "date" }),
        Kind::Choice(words) => json!({ "enum": words }),
        Kind::List(item) => json!({ "type": "array", "items": schema(item) }),
        Kind::Named(entry) => json!({ "type": "object", "additionalProperties": schema(entry) }),
        Kind::Either(kinds) => json!({ "anyOf": kinds.iter().map(schema).collect::<Vec<_>>() }),
        Kind::Any => json!({}),
        Kind::Table(keys) => table_schema(keys),
    }
}

fn table_schema(keys: &[Key]) -> Value {
    let properties: Map<String, Value> = keys
        .iter()
        .map(|key| (key.name.into(), key_schema(key)))
        .collect();
    let required: Vec<&str> = keys
        .iter()
        .filter(|key| key.is_required)
        .map(|key| key.name)
        .collect();
    json!({
        "type": "object",
        "properties": properties,
        "required": required,
        "additionalProperties": false,
    })
}

fn key_schema(key: &Key) -> Value {
    let mut property = schema(&key.kind);
    match &key.default {
        None | Some(Value::Array(_) | Value::Object(_)) => {
            property["description"] = key.about.into();
        }
        // Editors show the description, and few of them the default.
        Some(default) => {
            let shown = default.as_str().map_or(default.to_string(), str::to_owned);
            property["description"] = format!("{} ({shown})", key.about).into();
            property["default"] = default.clone();
        }
    }
    property
}

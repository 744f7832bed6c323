//! Holds a tree of values to the table of keys, and describes that table as a JSON Schema.

use jiff::civil::Date;
use serde_json::{Map, Value, json};
use wattfront_data::nearest;

use super::Problem;
use super::keys::{Kind, STUDY};
use super::path::unknown_key;

impl Kind {
    fn describe(&self) -> String {
        let plain = |limit: f64| {
            if limit.abs() >= 1e7 {
                format!("{limit:e}")
            } else {
                limit.to_string()
            }
        };
        match self {
            Kind::Number(low, high) => format!("a number from {} to {}", plain(*low), plain(*high)),
            Kind::Positive(high) => format!("a number above 0, up to {}", plain(*high)),
            Kind::Int(low, high) if low == high => low.to_string(),
            Kind::Int(low, high) => format!("a whole number from {low} up to the limit of {high}"),
            Kind::Bool => "true or false".into(),
            Kind::Text | Kind::Any => "text in quotes".into(),
            Kind::Date => "a date such as 2024-03-31".into(),
            Kind::Choice(words) => words
                .iter()
                .map(|word| format!("{word:?}"))
                .collect::<Vec<_>>()
                .join(" or "),
            Kind::List(item) => format!("a list, each item {}", item.describe()),
            Kind::Table(keys) => format!("a table such as {{ {} = … }}", keys[0].name),
            Kind::Named(_) => "a table with a name for each entry".into(),
            Kind::Either(kinds) => kinds
                .iter()
                .map(Kind::describe)
                .collect::<Vec<_>>()
                .join(", or "),
        }
    }

    /// How well a value's shape fits, to choose among alternatives.
    fn fit(&self, value: &Value) -> usize {
        match (self, value) {
            (Kind::Table(keys), Value::Object(table)) => {
                1 + table
                    .keys()
                    .filter(|name| keys.iter().any(|key| key.name == *name))
                    .count()
            }
            (Kind::List(item), Value::Array(items)) => {
                1 + items.first().map_or(0, |first| item.fit(first))
            }
            (Kind::Number(..) | Kind::Int(..), Value::Number(_)) => 2,
            (Kind::Choice(_) | Kind::Text, Value::String(_)) | (Kind::Text, Value::Number(_)) => 1,
            _ => 0,
        }
    }
}

/// Reports every fault below `path`, and puts what is written loosely but clearly into its one form.
pub(super) fn check(kind: &Kind, value: &mut Value, path: &str, problems: &mut Vec<Problem>) {
    let below = |name: &str| {
        if path.is_empty() {
            name.to_owned()
        } else {
            format!("{path}.{name}")
        }
    };
    let number = value.as_f64().unwrap_or(f64::NAN);
    let fitting = kind
        .alternatives()
        .iter()
        .rev()
        .filter(|kind| kind.fit(value) > 0)
        .max_by_key(|kind| kind.fit(value));
    match (kind, &mut *value) {
        (Kind::Any, _) | (Kind::Bool, Value::Bool(_)) | (Kind::Text, Value::String(_)) => {}
        (Kind::Number(low, high), Value::Number(_)) if (*low..=*high).contains(&number) => {}
        (Kind::Positive(high), Value::Number(_)) if number > 0.0 && number <= *high => {}
        (Kind::Int(low, high), Value::Number(whole))
            if number.fract() == 0.0 && (*low as f64..=*high as f64).contains(&number) =>
        {
            *value = whole.as_i64().unwrap_or(number as i64).into();
        }
        (Kind::Text, Value::Number(written)) => *value = written.to_string().into(),
        (Kind::Date, Value::String(text))
            if text
                .parse::<Date>()
                .is_ok_and(|date| (1900..=2200).contains(&date.year())) =>
        {
            *value = text
                .parse::<Date>()
                .map_or(Value::Null, |date| date.to_string().into());
        }
        (Kind::Choice(words), Value::String(text))
            if words.iter().any(|word| word.eq_ignore_ascii_case(text)) =>
        {
            *value = words
                .iter()
                .copied()
                .find(|word| word.eq_ignore_ascii_case(text))
                .into();
        }
        (Kind::List(item), Value::Array(items)) => {
            items
                .iter_mut()
                .enumerate()
                .for_each(|(i, value)| check(item, value, &below(&i.to_string()), problems));
        }
        (Kind::Named(entry), Value::Object(table)) => table
            .iter_mut()
            .for_each(|(name, value)| check(entry, value, &below(name), problems)),
        (Kind::Table(keys), Value::Object(table)) => {
            let mut misspelt = Vec::new();
            for (name, value) in table.iter_mut() {
                let known = keys.iter().map(|key| key.name);
                match keys.iter().find(|key| key.name == name) {
                    Some(key) => check(&key.kind, value, &below(name), problems),
                    None => {
                        misspelt.extend(nearest(name, known.clone()));
                        problems.push(unknown_key(&below(name), name, known));
                    }
                }
            }
            for key in keys.iter().filter(|key| {
                key.required && !table.contains_key(key.name) && !misspelt.contains(&key.name)
            }) {
                problems.push(Problem::new(
                    &below(key.name),
                    "is missing",
                    format!("add it: {}. {}", key.kind.describe(), key.about),
                ));
            }
        }
        (Kind::Either(_), _) if let Some(best) = fitting => {
            let before = problems.len();
            check(best, value, path, problems);
            if let (Kind::Choice(_), Some(problem)) = (best, problems.get_mut(before)) {
                problem.fix = format!("write {}", kind.describe());
            }
        }
        _ => problems.push(mismatch(kind, value, path)),
    }
}

fn mismatch(kind: &Kind, value: &Value, path: &str) -> Problem {
    let shown: String = match value {
        Value::Null => "NaN or infinite".into(),
        Value::Array(_) => "a list".into(),
        Value::Object(_) => "a table".into(),
        other => other.to_string().chars().take(80).collect(),
    };
    let hint: String = match (kind, value) {
        (Kind::Int(1, 1), Value::Number(_)) => {
            "a newer format needs a newer wattfront; here ".into()
        }
        (Kind::Number(_, high), Value::Number(n))
            if *high == 1.0 && n.as_f64().is_some_and(|n| n > 1.0 && n <= 100.0) =>
        {
            format!(
                "if that is a percentage, did you mean {}? ",
                (n.as_f64().unwrap_or(0.0) * 1e7).round() / 1e9
            )
        }
        (Kind::Choice(words), Value::String(text)) => nearest(text, words.iter().copied())
            .map_or(String::new(), |word| format!("did you mean {word:?}? ")),
        (Kind::Number(..) | Kind::Positive(_) | Kind::Int(..), Value::String(_)) => {
            "without quotes or a unit, ".into()
        }
        _ => String::new(),
    };
    Problem::new(
        path,
        format!("is {shown}"),
        format!("{hint}write {}", kind.describe()),
    )
}

fn schema(kind: &Kind) -> Value {
    match kind {
        Kind::Number(low, high) => json!({ "type": "number", "minimum": low, "maximum": high }),
        Kind::Positive(high) => json!({ "type": "number", "exclusiveMinimum": 0, "maximum": high }),
        Kind::Int(low, high) => json!({ "type": "integer", "minimum": low, "maximum": high }),
        Kind::Bool => json!({ "type": "boolean" }),
        Kind::Text => json!({ "type": ["string", "number"] }),
        Kind::Date => json!({ "type": "string", "format": "date" }),
        Kind::Choice(words) => json!({ "enum": words }),
        Kind::List(item) => json!({ "type": "array", "items": schema(item) }),
        Kind::Named(entry) => json!({ "type": "object", "additionalProperties": schema(entry) }),
        Kind::Either(kinds) => json!({ "anyOf": kinds.iter().map(schema).collect::<Vec<_>>() }),
        Kind::Any => json!({}),
        Kind::Table(keys) => {
            let mut properties = Map::new();
            for key in *keys {
                let mut property = schema(&key.kind);
                property["description"] = key.about.into();
                properties.insert(key.name.into(), property);
            }
            let required: Vec<&str> = keys
                .iter()
                .filter(|key| key.required)
                .map(|key| key.name)
                .collect();
            json!({ "type": "object", "properties": properties, "required": required, "additionalProperties": false })
        }
    }
}

/// The study file's JSON Schema.
pub fn json_schema() -> Value {
    let mut root =
        json!({ "$schema": "http://json-schema.org/draft-07/schema#", "title": "wattfront study" });
    if let (Some(root), Value::Object(rest)) = (root.as_object_mut(), schema(&STUDY)) {
        root.extend(rest);
    }
    root
}

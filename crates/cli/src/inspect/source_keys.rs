//! The flags of `inspect` as the keys of a source in a study.

use serde_json::{Map, Value, json};
use wattfront_data::Error;

use crate::args::SourceFlags;

/// A source's keys and their values, in the order in which they are shown.
pub type SourceKeys = Map<String, Value>;

/// A key for each flag that was given.
pub fn keys_of(arguments: &SourceFlags) -> Result<SourceKeys, Error> {
    let filters = where_table(&arguments.filters)?;
    // JSON has no such numbers, so the key would be lost in silence.
    if arguments.scale.is_some_and(|scale| !scale.is_finite()) {
        return Err(Error::input("`scale` is NaN or infinite", "write a number"));
    }
    let mut keys = SourceKeys::new();
    for (key, value) in [
        ("unit", json!(arguments.unit)),
        ("column", one_or_more(&arguments.column)),
        ("scale", json!(arguments.scale)),
        ("timezone", json!(arguments.timezone)),
        ("stamps", json!(arguments.stamps)),
        ("date_format", json!(arguments.date_format)),
        ("where", json!(filters)),
        ("cumulative", json!(arguments.cumulative)),
        ("sheet", json!(arguments.sheet)),
        ("start", json!(arguments.start)),
        ("step_minutes", json!(arguments.step_minutes)),
        ("gaps", json!(arguments.gaps)),
        ("decimal", json!(arguments.decimal)),
        ("encoding", json!(arguments.encoding)),
        ("blank", json!(arguments.blank)),
        ("shift_days", json!(arguments.shift_days)),
        ("typical", json!(arguments.typical.then_some(true))),
    ] {
        if !value.is_null() {
            keys.insert(key.into(), value);
        }
    }
    Ok(keys)
}

/// Nothing, a text, or a list of several.
pub fn one_or_more(texts: &[impl AsRef<str>]) -> Value {
    match texts {
        [] => Value::Null,
        [only] => only.as_ref().into(),
        several => several.iter().map(AsRef::as_ref).collect(),
    }
}

/// The `--where` flags, if any: each column with its value, or with a list of several.
fn where_table(flags: &[String]) -> Result<Option<Map<String, Value>>, Error> {
    // The braces and quotes of a study's own spelling are allowed.
    let bare = |text: &str| text.trim().trim_matches(['"', '\'']).to_owned();
    let mut table = Map::new();
    for flag in flags {
        let Some((column, value)) = flag.trim_matches(['{', '}']).split_once('=') else {
            return Err(Error::input(
                format!("--where {flag:?} has no ="),
                "write --where COLUMN=VALUE",
            ));
        };
        let value = Value::from(bare(value));
        match table.entry(bare(column)).or_insert(Value::Null) {
            unset @ Value::Null => *unset = value,
            Value::Array(several) => several.push(value),
            single => *single = Value::Array(vec![single.take(), value]),
        }
    }
    Ok((!table.is_empty()).then_some(table))
}

/// The keys as a TOML inline table. JSON's strings, numbers and lists are TOML's too.
pub fn inline_table(keys: &SourceKeys) -> String {
    let mut entries = Vec::new();
    for (key, value) in keys {
        let value = match value {
            Value::Object(table) => inline_table(table),
            Value::Array(items) => format!(
                "[{}]",
                items
                    .iter()
                    .map(Value::to_string)
                    .collect::<Vec<_>>()
                    .join(", ")
            ),
            other => other.to_string(),
        };
        entries.push(format!("{} = {value}", toml_key(key)));
    }
    format!("{{ {} }}", entries.join(", "))
}

fn toml_key(key: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || c == '_';
    if !key.is_empty() && key.chars().all(is_plain) {
        key.to_owned()
    } else {
        json!(key).to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn where_flags_become_a_table_that_a_study_can_hold() {
        let cases: [(&[&str], _); 3] = [
            (&["site=a"], r#"{ site = "a" }"#),
            (&[r#"{ "Meter ID" = '7' }"#], r#"{ "Meter ID" = "7" }"#),
            (
                &["site=a", "flow=in", "site=b", "site=c"],
                r#"{ site = ["a", "b", "c"], flow = "in" }"#,
            ),
        ];
        for (flags, expected) in cases {
            let flags: Vec<String> = flags.iter().map(ToString::to_string).collect();
            let table = where_table(&flags).unwrap().unwrap();
            assert_eq!(inline_table(&table), expected);
        }
    }
}

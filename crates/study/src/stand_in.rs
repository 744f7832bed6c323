//! A clean file that stands in for one of a study's sources.

use serde_json::Value;

use crate::{document, path};

/// The keys of a source that say what its values mean. The others say how its own file is laid out.
const MEANING_KEYS: [&str; 8] = [
    "unit",
    "column",
    "scale",
    "stamps",
    "cumulative",
    "gaps",
    "shift_days",
    "typical",
];

/// The override that has the source at `key` read from `file`, and keeps what the study's `text`
/// says of its values. Without a unit there, they are in kW or per kWh.
pub fn source_from_clean_file(text: &str, key: &str, file: &str) -> String {
    let source = replaced_source(text, key);
    let mut keys = vec![format!("file = {}", Value::from(file))];
    for name in MEANING_KEYS {
        keys.extend(source.get(name).map(|value| format!("{name} = {value}")));
    }
    if source.get("unit").is_none() && key != "data.temperature" {
        let is_price = matches!(path::split(key)[0].as_str(), "market" | "tariff");
        keys.push(format!(
            "unit = {:?}",
            if is_price { "per kWh" } else { "kW" }
        ));
    }
    format!("{key}={{ {} }}", keys.join(", "))
}

/// A warning, if the source that is replaced has a zone of its own. That was its own file's.
pub fn zone_left_behind(text: &str, key: &str) -> Option<String> {
    let zone = replaced_source(text, key).get("timezone")?.clone();
    Some(format!(
        "the data that replace `{key}` do not take its timezone = {zone}: times without an offset \
         are in the study's zone, unless you set `{key}.timezone` again"
    ))
}

fn replaced_source(text: &str, key: &str) -> Value {
    // Text that is not TOML is refused once the study is read.
    let tree = document::parse(text).map_or(Value::Null, |document| document.tree);
    let parts = path::split(key);
    parts.iter().fold(&tree, |table, part| &table[part]).clone()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_the_values_mean_stays_and_the_old_layout_goes() {
        let text = "data.load = { file = 'a.xlsx', sheet = 'x', unit = 'W', scale = 2 }\n\
                    tariff.energy = [{ price = 0.1 }]";
        for (key, keys) in [
            ("data.load", r#", unit = "W", scale = 2"#),
            ("data.pv", r#", unit = "kW""#),
            ("data.temperature", ""),
            ("tariff.energy", r#", unit = "per kWh""#),
        ] {
            let expected = format!(r#"{key}={{ file = "clean.csv"{keys} }}"#);
            assert_eq!(source_from_clean_file(text, key, "clean.csv"), expected);
        }
    }
}

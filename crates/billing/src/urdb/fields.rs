//! The JSON of a URDB record, whichever way it was saved.

use std::fmt::Display;

use serde_json::{Map, Value};
use wattfront_data::{DataError, limits};

use crate::month::ByMonth;

/// The fields of one record. Their names are in lower case, as the database's API spells them,
/// and those that are null are left out.
pub(super) struct Fields {
    by_name: Map<String, Value>,
}

impl Fields {
    /// Finds the one record in a JSON text: by itself, in a list, or under `items`.
    pub fn parse(text: &str) -> Result<Self, DataError> {
        let mut value = parse_json(text)?;
        // Some tools save the JSON as one quoted string.
        while let Value::String(inner) = &value {
            value = parse_json(inner)?;
        }
        value = tidied(value);
        if let Some(items) = value.get_mut("items") {
            value = items.take();
        }
        if let Value::Array(items) = &mut value {
            if items.len() != 1 {
                let problem = format!("holds {} records, not one", items.len());
                return Err(broken("items", problem));
            }
            value = items.remove(0);
        }
        let Value::Object(by_name) = value else {
            return Err(broken("items", "holds no record"));
        };
        Ok(Self { by_name })
    }

    /// A field as it was written.
    pub fn get(&self, key: &str) -> Option<&Value> {
        self.by_name.get(key)
    }

    /// Whether a field is there, and is neither zero nor an empty list.
    pub fn is_set(&self, key: &str) -> bool {
        self.get(key)
            .is_some_and(|value| value.as_f64() != Some(0.0) && !is_empty_list(value))
    }

    /// A field that is a number, if it is there.
    pub fn number(&self, key: &str) -> Result<Option<f64>, DataError> {
        self.get(key).map(|value| number(key, value)).transpose()
    }

    /// A field's text in lower case. It is empty if the field is not there, or is not text.
    pub fn text(&self, key: &str) -> String {
        let text = self.get(key).and_then(Value::as_str);
        text.unwrap_or_default().to_lowercase()
    }

    /// A field that lists a number for each month, if it is there and lists any.
    pub fn by_month(&self, key: &str) -> Result<Option<ByMonth<f64>>, DataError> {
        let Some(value) = self.get(key).filter(|value| !is_empty_list(value)) else {
            return Ok(None);
        };
        let mut numbers = Vec::new();
        for item in value.as_array().into_iter().flatten() {
            numbers.push(number(key, item)?);
        }
        match <[f64; 12]>::try_from(numbers) {
            Ok(months) => Ok(Some(months.into())),
            Err(_) => Err(broken(key, "does not have twelve months")),
        }
    }
}

/// The error for a field that cannot be used. `problem` goes on from its name: "is missing".
pub(super) fn broken(key: &str, problem: impl Display) -> DataError {
    DataError::new(
        format!("the URDB field `{key}` {problem}"),
        "correct it, or download the record again as JSON",
    )
}

/// The value of the field `key` as a number. Records also write numbers as text, and as booleans.
pub(super) fn number(key: &str, value: &Value) -> Result<f64, DataError> {
    let parsed = match value {
        Value::Number(number) => number.as_f64(),
        Value::String(text) => text.trim().parse().ok(),
        Value::Bool(flag) => Some(f64::from(*flag)),
        Value::Null | Value::Array(_) | Value::Object(_) => None,
    };
    // Some records write 1e38 for a tier with no end.
    let is_tier_limit = key.ends_with(".max");
    parsed
        .filter(|&number| number.abs() <= limits::MAGNITUDE || (is_tier_limit && number > 0.0))
        .ok_or_else(|| broken(key, "is not a number in range"))
}

fn is_empty_list(value: &Value) -> bool {
    value.as_array().is_some_and(Vec::is_empty)
}

fn parse_json(text: &str) -> Result<Value, DataError> {
    serde_json::from_str(text).map_err(|error| {
        let problem = format!("this is not valid JSON: {error}");
        DataError::new(problem, "download the record again as JSON").on_line(error.line())
    })
}

/// The value with every field under its usual name, and without the fields that are null.
fn tidied(value: Value) -> Value {
    match value {
        Value::Object(fields) => fields
            .into_iter()
            .filter(|(_, value)| !value.is_null())
            .map(|(name, value)| (usual_name(&name), tidied(value)))
            .collect(),
        Value::Array(items) => items.into_iter().map(tidied).collect(),
        other => other,
    }
}

/// The database's bulk download uses capitals, and spells some fields its own way.
fn usual_name(written: &str) -> String {
    let lower_case = written.to_lowercase();
    let usual = match lower_case.as_str() {
        "energyratestrux" => "energyratestructure",
        "demandratestrux" => "demandratestructure",
        "flatdemandstrux" => "flatdemandstructure",
        "coincidentratestrux" => "coincidentratestructure",
        "energyweekdaysched" => "energyweekdayschedule",
        "energyweekendsched" => "energyweekendschedule",
        "demandweekdaysched" => "demandweekdayschedule",
        "demandweekendsched" => "demandweekendschedule",
        other => other,
    };
    usual.to_owned()
}

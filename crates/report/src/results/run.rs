//! What the report reads of `run.json`.

use std::collections::HashMap;

use serde::de::{Error as _, IgnoredAny};
use serde::{Deserialize, Deserializer};
use serde_json::{Map, Value};
use wattfront_simulator::tables::Outline;
use wattfront_study::Word;
use wattfront_study::spec::{Centre, Goal, Horizon, PeakRule, Plan};

/// The record of a run.
#[derive(Deserialize)]
pub struct Run {
    /// That of the study's file.
    pub name: Option<String>,
    pub fingerprint: Option<String>,
    pub study: Study,
    pub outline: Outline,
    /// The results, by their paths in the folder.
    pub files: Vec<String>,
}

/// The study as it was written. A key that only `[sweep]` sets is missing here.
#[derive(Deserialize)]
pub struct Study {
    pub title: Option<String>,
    currency: Option<String>,
    /// In the order of the file.
    #[serde(rename = "policy", deserialize_with = "policies_in_order")]
    pub policies: Vec<Policy>,
    #[serde(rename = "battery")]
    batteries: Option<HashMap<String, Battery>>,
    pub economics: Option<Economics>,
}

/// `[policy.NAME]`
#[derive(Deserialize)]
pub struct Policy {
    #[serde(skip)]
    pub name: String,
    #[serde(default, deserialize_with = "from_word")]
    pub plan: Option<Plan>,
    #[serde(default, deserialize_with = "from_word")]
    pub horizon: Option<Horizon>,
    /// Whether it plans as if wear were free.
    #[serde(default)]
    pub ignore_wear: bool,
    /// Its own size of PV.
    pub pv_kwp: Option<f64>,
    /// The user's own sentence on it.
    pub about: Option<String>,
    #[serde(default, deserialize_with = "from_word")]
    pub centre: Option<Centre>,
    #[serde(default, deserialize_with = "from_word")]
    pub peak: Option<PeakRule>,
    #[serde(default, deserialize_with = "from_word")]
    pub goal: Option<Goal>,
    #[serde(default)]
    pub recourse: bool,
    /// Those that it has, unless that is all.
    pub batteries: Option<Vec<String>>,
}

/// `[battery.NAME]`
#[derive(Deserialize)]
struct Battery {
    wear: Option<IgnoredAny>,
}

/// `[economics]`
#[derive(Deserialize)]
pub struct Economics {
    /// The policy that savings are measured against.
    pub baseline: Option<String>,
}

impl Study {
    /// The unit of money.
    pub fn currency(&self) -> &str {
        self.currency.as_deref().unwrap_or("money")
    }

    /// The policy of this name.
    pub fn policy(&self, name: &str) -> Option<&Policy> {
        self.policies.iter().find(|policy| policy.name == name)
    }

    /// Where the policy of this name stands in the file, counted from 0.
    pub fn position_of(&self, name: &str) -> Option<usize> {
        self.policies.iter().position(|policy| policy.name == name)
    }

    /// Whether any battery has a model of its wear.
    pub fn has_wear(&self) -> bool {
        let mut batteries = self.batteries.iter().flat_map(HashMap::values);
        batteries.any(|battery| battery.wear.is_some())
    }
}

fn policies_in_order<'de, D: Deserializer<'de>>(json: D) -> Result<Vec<Policy>, D::Error> {
    let mut policies = Vec::new();
    for (name, keys) in Map::<String, Value>::deserialize(json)? {
        let policy = Policy::deserialize(keys).map_err(D::Error::custom)?;
        policies.push(Policy { name, ..policy });
    }
    Ok(policies)
}

fn from_word<'de, D: Deserializer<'de>, W: Word>(json: D) -> Result<Option<W>, D::Error> {
    Ok(W::from_word(&String::deserialize(json)?))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn policies_keep_the_order_of_the_file_and_may_lack_a_swept_plan() {
        let policies = json!({ "z": { "plan": "robust" }, "a": {}, "m": { "plan": "none" } });
        let study = Study::deserialize(json!({ "policy": policies })).unwrap();
        let found: Vec<_> = study
            .policies
            .iter()
            .map(|policy| (policy.name.as_str(), policy.plan))
            .collect();
        let expected = [
            ("z", Some(Plan::Robust)),
            ("a", None),
            ("m", Some(Plan::None)),
        ];
        assert_eq!(found, expected);
    }
}

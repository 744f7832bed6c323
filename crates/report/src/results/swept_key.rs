//! A key of `[sweep]`, and what its name says about it.

use std::borrow::Cow;

use wattfront_simulator::tables::ColumnName;
use wattfront_study::{Role, RoleSetting};

use super::key_words::KeyWords;

/// The choices that go up to 1.
const SHARES: [&str; 8] = [
    "load_budget",
    "heat_budget",
    "proportion",
    "risk_weight",
    "gap",
    "soc_min",
    "soc_max",
    "soc_start",
];

/// Last parts that say too little without the rest of their key.
const VAGUE_LEAVES: [&str; 7] = [
    "scale", "price", "energy", "file", "column", "model", "method",
];

/// A swept key. It names the column that holds its values.
#[derive(Debug, PartialEq)]
pub struct SweptKey {
    /// Dotted, as in `[sweep]`.
    pub key: String,
    /// For as much of the key as tells it from the study's others.
    pub words: KeyWords,
    pub role: Role,
}

impl ColumnName for SweptKey {
    fn header(&self) -> Cow<'_, str> {
        self.key.as_str().into()
    }
}

impl SweptKey {
    /// All the swept keys of a study.
    pub fn all(keys: &[String], setting: &RoleSetting, currency: &str) -> Vec<Self> {
        let swept = |key: &String| Self {
            key: key.clone(),
            words: KeyWords::of(short_name(key, keys), currency),
            role: Role::of(key, setting),
        };
        keys.iter().map(swept).collect()
    }

    /// Whether it is a key of one policy, or of every policy.
    pub fn is_in_a_policy(&self) -> bool {
        is_in_a_policy(&self.key)
    }

    /// Whether it is a key of this policy alone.
    pub fn is_in_policy(&self, name: &str) -> bool {
        self.key.starts_with(&format!("policy.{name}."))
    }

    /// Whether it is the key `name` of this policy, or of every policy.
    pub fn sets(&self, policy: &str, name: &str) -> bool {
        leaf(&self.key) == name && (self.is_in_policy(policy) || self.is_in_policy("*"))
    }

    /// Whether the rows of every policy have a value of it.
    pub fn applies_to_every_policy(&self) -> bool {
        !self.is_in_a_policy() || self.is_in_policy("*")
    }

    /// Whether it is a key of `[economics]`.
    pub fn is_in_economics(&self) -> bool {
        self.key.starts_with("economics.")
    }

    /// Whether it is a share, and `value` is all of it.
    pub fn is_at_its_most(&self, value: f64) -> bool {
        SHARES.contains(&leaf(&self.key)) && value >= 1.0
    }

    /// Whether it is a battery's capacity.
    pub fn is_capacity(&self) -> bool {
        self.key.ends_with("capacity_kwh")
    }

    /// Whether it is a battery's price per kWh.
    pub fn is_battery_price(&self) -> bool {
        self.key.ends_with("cost_per_kwh")
    }

    /// Whether it is a size of PV.
    pub fn is_pv_size(&self) -> bool {
        self.key == "pv.kwp" || leaf(&self.key) == "pv_kwp"
    }

    /// Whether it is the factor on every site's PV.
    pub fn is_pv_scale(&self) -> bool {
        self.key == "data.pv.scale"
    }
}

/// The last part of a dotted key.
fn leaf(key: &str) -> &str {
    key.rsplit('.').next().unwrap_or(key)
}

fn is_in_a_policy(key: &str) -> bool {
    key.starts_with("policy.")
}

fn short_name<'a>(key: &'a str, keys: &[String]) -> &'a str {
    // Two policies' keys may share a name, since the policy is named beside it.
    let is_rival = |other: &String| {
        other != key && leaf(other) == leaf(key) && !(is_in_a_policy(other) && is_in_a_policy(key))
    };
    if VAGUE_LEAVES.contains(&leaf(key)) || keys.iter().any(is_rival) {
        key.strip_prefix("data.").unwrap_or(key)
    } else {
        leaf(key)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_name_tells_a_key_from_the_others() {
        let cases = [
            ("battery.a.power_kw", "seed", "power_kw"),
            (
                "battery.a.power_kw",
                "battery.b.power_kw",
                "battery.a.power_kw",
            ),
            ("policy.a.gap", "policy.b.gap", "gap"),
            (
                "policy.a.capacity_kwh",
                "battery.b.capacity_kwh",
                "policy.a.capacity_kwh",
            ),
            ("data.pv.scale", "seed", "pv.scale"),
            ("forecast.method", "seed", "forecast.method"),
        ];
        for (key, other, expected) in cases {
            let keys = [key.to_owned(), other.to_owned()];
            assert_eq!(short_name(key, &keys), expected, "{key} beside {other}");
        }
    }
}

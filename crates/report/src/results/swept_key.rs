//! A key of `[sweep]`, and what its name says about it.

use std::borrow::Cow;

use wattfront_simulator::tables::ColumnName;

/// The keys of a battery that its buyer chooses.
const BATTERY_SIZES: [&str; 6] = [
    "capacity_kwh",
    "power_kw",
    "c_rate",
    "soc_min",
    "soc_max",
    "soc_start",
];

/// Last parts that say too little without the rest of their key.
const VAGUE_LEAVES: [&str; 6] = ["scale", "price", "file", "column", "model", "method"];

/// Whether a key's value can be chosen. Policies are compared at their best choices under the
/// same conditions, since nobody can choose a smaller forecast error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Such as a budget or a size.
    Choice,
    /// Such as a price, an error or a tariff.
    Condition,
}

/// A swept key. It names the column that holds its values.
#[derive(Debug, PartialEq)]
pub struct SweptKey {
    /// Dotted, as in `[sweep]`.
    pub key: String,
    /// As much of the key as tells it from the study's others.
    pub short_name: String,
    pub role: Role,
}

impl ColumnName for SweptKey {
    fn header(&self) -> Cow<'_, str> {
        self.key.as_str().into()
    }
}

impl SweptKey {
    /// All the swept keys of a study.
    pub fn all(keys: &[String]) -> Vec<Self> {
        let swept = |key: &String| Self {
            key: key.clone(),
            short_name: short_name(key, keys).to_owned(),
            role: role(key),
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

    /// Whether it is a battery's capacity.
    pub fn is_capacity(&self) -> bool {
        self.key.ends_with("capacity_kwh")
    }

    /// Whether it is a battery's price per kWh.
    pub fn is_battery_price(&self) -> bool {
        self.key.ends_with("cost_per_kwh")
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

fn role(key: &str) -> Role {
    let is_size = key.starts_with("battery.") && BATTERY_SIZES.contains(&leaf(key));
    let is_tuning = is_in_a_policy(key) && leaf(key) != "cost_per_kwh";
    if is_size || is_tuning || key.starts_with("forecast.") {
        Role::Choice
    } else {
        Role::Condition
    }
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
    fn sizes_and_tunings_are_choices_and_the_rest_conditions() {
        let cases = [
            ("battery.home.capacity_kwh", Role::Choice),
            ("battery.*.power_kw", Role::Choice),
            ("policy.careful.load_budget", Role::Choice),
            ("forecast.method", Role::Choice),
            ("battery.home.cost_per_kwh", Role::Condition),
            ("policy.careful.cost_per_kwh", Role::Condition),
            ("water_heater.tank.power_kw", Role::Condition),
            ("data.pv.scale", Role::Condition),
            ("seed", Role::Condition),
        ];
        for (key, expected) in cases {
            assert_eq!(role(key), expected, "{key}");
        }
    }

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

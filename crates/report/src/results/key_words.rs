//! A key of the study, as words and a unit.

/// Stands for the currency in a unit.
const MONEY: &str = "¤";

/// How a key ends, the words for that ending, and its unit. The first that fits counts.
const ENDINGS: [(&str, &str, &str); 22] = [
    ("cost_per_kwh", "battery price", "¤/kWh"),
    ("cost_per_kwp", "PV price", "¤/kWp"),
    ("cost_per_kw", "price of power", "¤/kW"),
    ("cost_fixed", "fixed price", MONEY),
    ("data_kwp", "measured PV", "kWp"),
    ("pv_kwp", "own PV", "kWp"),
    ("pv.kwp", "PV", "kWp"),
    ("kwp", "PV", "kWp"),
    ("_kwh", "", "kWh"),
    ("_kw", "", "kW"),
    ("_minutes", "", "min"),
    ("_days", "", "days"),
    ("_years", "", "years"),
    ("error_sd", "forecast error", ""),
    ("c_rate", "C-rate", ""),
    ("soc_min", "lowest charge", ""),
    ("soc_max", "highest charge", ""),
    ("soc_start", "starting charge", ""),
    ("tariff.energy", "energy price", "¤/kWh"),
    ("proportion", "margin", ""),
    ("flexible", "flexible heating", ""),
    ("measures", "charged peak", ""),
];

/// The units that only an axis needs, since a value is clear without them.
const AXIS_UNITS: [(&str, &str); 14] = [
    ("price_budget", "slots"),
    ("_budget", "share"),
    ("proportion", "share"),
    ("efficiency", "share"),
    ("error_sd", "SD, as a share"),
    ("_weight", "share"),
    ("c_rate", "1/h"),
    ("_rate", "share"),
    ("markup", "share"),
    ("markdown", "share"),
    ("scale", "×"),
    ("hours", "h"),
    ("price", MONEY),
    ("years", "years"),
];

/// What people call a key.
#[derive(Debug, PartialEq)]
pub struct KeyWords {
    /// Such as `battery price`.
    pub name: String,
    /// What follows a value; it may be empty.
    pub unit: String,
    /// What follows the name on an axis; it may be empty.
    pub axis_unit: String,
}

impl KeyWords {
    /// Of as much of a dotted key as tells it from the others.
    pub fn of(key: &str, currency: &str) -> Self {
        let ending = ENDINGS.iter().find(|(ending, ..)| key.ends_with(ending));
        let (ending, words, unit) = ending.copied().unwrap_or_default();
        let parts = key[..key.len() - ending.len()].split(['.', '_']);
        let parts = parts.filter(|part| !matches!(*part, "" | "*"));
        let mut name: Vec<&str> = parts
            .map(|part| if part == "pv" { "PV" } else { part })
            .collect();
        name.extend(Some(words).filter(|words| !words.is_empty()));
        let axis_unit = AXIS_UNITS.iter().find(|(ending, _)| key.ends_with(ending));
        let axis_unit = axis_unit
            .filter(|_| unit.is_empty())
            .map_or(unit, |&(_, unit)| unit);
        Self {
            name: name.join(" "),
            unit: unit.replace(MONEY, currency),
            axis_unit: axis_unit.replace(MONEY, currency),
        }
    }

    /// Such as `400 EUR/kWh`, or `on`.
    pub fn value(&self, value: &str) -> String {
        format!("{} {}", spoken(value), self.unit)
            .trim_end()
            .to_owned()
    }

    /// Such as `battery price 400 EUR/kWh`.
    pub fn setting(&self, value: &str) -> String {
        format!("{} {}", self.name, self.value(value))
    }
}

/// A key's value as it is said, without its unit.
pub fn spoken(value: &str) -> &str {
    match value {
        "true" => "on",
        "false" => "off",
        other => other,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_becomes_words_and_a_unit() {
        for (key, setting, axis_unit) in [
            ("capacity_kwh", "capacity 2 kWh", "kWh"),
            ("cost_per_kwh", "battery price 2 EUR/kWh", "EUR/kWh"),
            ("battery.a.power_kw", "battery a power 2 kW", "kW"),
            ("kwp", "PV 2 kWp", "kWp"),
            ("pv.scale", "PV scale 2", "×"),
            ("load_budget", "load budget 2", "share"),
            ("seed", "seed 2", ""),
        ] {
            let words = KeyWords::of(key, "EUR");
            assert_eq!(
                (words.setting("2").as_str(), words.axis_unit.as_str()),
                (setting, axis_unit)
            );
        }
        assert_eq!(
            KeyWords::of("flexible", "EUR").setting("false"),
            "flexible heating off"
        );
    }
}

//! Which swept keys are chosen, and which are given.

use serde_json::Value;

/// The keys of a battery that its buyer chooses.
const BATTERY_SIZES: [&str; 6] = [
    "capacity_kwh",
    "power_kw",
    "c_rate",
    "soc_min",
    "soc_max",
    "soc_start",
];

/// Whether a key's value can be chosen. Policies are compared at their best choices under the
/// same conditions, since nobody can choose a smaller forecast error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Such as a budget or a size.
    Choice,
    /// Such as a price, an error or a tariff.
    Condition,
}

/// What decides a key's role, beside its name.
#[derive(Default)]
pub struct RoleSetting {
    /// Each forecast then has futures of its own, on which no other can be held against it.
    pub is_replayed: bool,
    /// Those that the economics' baseline has. Their size moves what every NPV is measured from.
    pub baseline_batteries: Vec<String>,
    /// Whether PV has a price. Without one, more of it is always better.
    pub prices_pv: bool,
    /// Whether the economics' baseline has `pv.kwp`, and no size of its own.
    pub baseline_shares_pv: bool,
    /// The name of that baseline.
    pub baseline: Option<String>,
}

impl RoleSetting {
    /// From a study's tree of keys as it was written, which its results keep too.
    pub fn of(study: &Value) -> Self {
        let baseline = study["economics"]["baseline"].as_str();
        let policy = baseline.map(|name| &study["policy"][name]);
        let prices_pv = ["cost_per_kwp", "cost_fixed"].iter().any(|key| {
            let is_swept = !study["sweep"][format!("pv.{key}")].is_null()
                || !study["sweep"]["pv"][key].is_null();
            is_swept || study["pv"][key].as_f64().is_some_and(|price| price != 0.0)
        });
        let has = |battery: &&String| {
            policy.is_some_and(|policy| {
                let listed = policy["batteries"].as_array();
                policy["plan"] != "none"
                    && listed.is_none_or(|names| names.iter().any(|name| name == *battery))
            })
        };
        let batteries = study["battery"]
            .as_object()
            .into_iter()
            .flat_map(|tables| tables.keys());
        Self {
            is_replayed: study["market"].is_object() || study["replay"].is_object(),
            baseline_batteries: batteries.filter(has).cloned().collect(),
            prices_pv,
            baseline_shares_pv: policy.is_some_and(|policy| policy["pv_kwp"].is_null()),
            baseline: baseline.map(String::from),
        }
    }
}

impl Role {
    /// Of a dotted key.
    pub fn of(key: &str, setting: &RoleSetting) -> Self {
        let mut parts = key.split('.');
        let (table, name) = (parts.next().unwrap_or(key), parts.next().unwrap_or(key));
        let is_owned = |battery: &String| name == "*" || name == battery;
        let moves_baseline = setting.baseline_batteries.iter().any(is_owned);
        let leaf = key.rsplit('.').next().unwrap_or(key);
        let is_chosen = match table {
            "battery" => BATTERY_SIZES.contains(&leaf) && !moves_baseline,
            "policy" if leaf == "capacity_kwh" => !(name == "*" && moves_baseline),
            "pv" => leaf == "kwp" && setting.prices_pv && !setting.baseline_shares_pv,
            "policy" if leaf == "pv_kwp" => {
                let is_baselines = |baseline: &String| name == "*" || name == baseline;
                setting.prices_pv && !setting.baseline.iter().any(is_baselines)
            }
            "policy" => leaf != "cost_per_kwh",
            "forecast" => !setting.is_replayed,
            _ => false,
        };
        if is_chosen {
            Self::Choice
        } else {
            Self::Condition
        }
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
            assert_eq!(Role::of(key, &RoleSetting::default()), expected, "{key}");
        }
        let setting = RoleSetting {
            is_replayed: true,
            baseline_batteries: vec!["old".into()],
            ..RoleSetting::default()
        };
        for key in [
            "forecast.method",
            "battery.old.capacity_kwh",
            "battery.*.power_kw",
        ] {
            assert_eq!(Role::of(key, &setting), Role::Condition, "{key}");
        }
        assert_eq!(Role::of("battery.new.capacity_kwh", &setting), Role::Choice);
    }

    #[test]
    fn a_size_of_pv_is_chosen_only_if_it_has_a_price_and_the_baseline_has_its_own() {
        for (price, own_kwp, expected) in [
            (900, Some(0), Role::Choice),
            (0, Some(0), Role::Condition),
            (900, None, Role::Condition),
        ] {
            let study = serde_json::json!({
                "pv": { "cost_per_kwp": price },
                "policy": { "today": { "pv_kwp": own_kwp } },
                "economics": { "baseline": "today" },
            });
            assert_eq!(
                Role::of("pv.kwp", &RoleSetting::of(&study)),
                expected,
                "{study}"
            );
        }
    }
}

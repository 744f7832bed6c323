//! A row's policy and swept values, in words.

use crate::results::{Results, Row, SweptKey};

/// A row's values of `keys`, such as `load budget 0.2, capacity 5 kWh`. `None` if it has none.
pub fn settings_on<'k>(row: Row, keys: impl IntoIterator<Item = &'k SweptKey>) -> Option<String> {
    let mut settings = Vec::new();
    for key in keys {
        let value = row.text(key);
        if !value.is_empty() {
            settings.push(key.words.setting(&value));
        }
    }
    (!settings.is_empty()).then(|| settings.join(", "))
}

/// The policy, with the values that were chosen for it. Doing nothing has none, but for a size of PV.
pub fn policy_with_choices(results: &Results, row: Row) -> String {
    policy_with(row, settings_on(row, results.choices_of(row)))
}

/// The policy, with all its swept values: conditions too.
pub fn policy_with_settings(results: &Results, row: Row) -> String {
    policy_with(row, settings_on(row, &results.swept_keys))
}

fn policy_with(row: Row, settings: Option<String>) -> String {
    match settings {
        Some(settings) => format!("{} ({settings})", row.policy()),
        None => row.policy().into_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::results;

    #[test]
    fn a_policy_is_named_with_the_values_that_apply_to_it() {
        let results = results(
            "policy,data.pv.scale,battery.home.power_kw,policy.careful.proportion;
             idle,2,5,; plain,2,5,; careful,2,5,0.1",
        );
        let expected = [
            ("idle", "idle (PV scale 2, power 5 kW)"),
            ("plain (power 5 kW)", "plain (PV scale 2, power 5 kW)"),
            (
                "careful (power 5 kW, margin 0.1)",
                "careful (PV scale 2, power 5 kW, margin 0.1)",
            ),
        ];
        assert_eq!(results.summary.rows().count(), expected.len());
        for (row, (choices, settings)) in results.summary.rows().zip(expected) {
            assert_eq!(policy_with_choices(&results, row), choices);
            assert_eq!(policy_with_settings(&results, row), settings);
        }
    }
}

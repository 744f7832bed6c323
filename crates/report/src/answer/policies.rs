//! What each policy is, in a sentence.

use serde::Serialize;
use wattfront_data::listed_plainly;
use wattfront_simulator::tables::StudyKind;
use wattfront_study::spec::{Centre, Goal, Horizon, PeakRule, Plan};

use crate::results::{Policy, Results};
use crate::wording::size;

/// A policy's name, and what it does.
#[derive(Serialize)]
pub struct ExplainedPolicy {
    name: String,
    sentence: String,
}

/// In the order of the study.
pub fn explained_policies(results: &Results) -> Vec<ExplainedPolicy> {
    let explain = |policy: &Policy| ExplainedPolicy {
        name: policy.name.clone(),
        sentence: sentence(policy, results.outline.kind),
    };
    results.study.policies.iter().map(explain).collect()
}

/// Its `about`, or else what its keys say.
pub fn sentence(policy: &Policy, kind: StudyKind) -> String {
    if let Some(about) = &policy.about {
        return about.clone();
    }
    let mut parts = vec![way_of_planning(policy, kind).to_owned()];
    parts.extend(aim(policy).map(String::from));
    if policy.recourse {
        parts.push("the batteries may leave the plan when the meter does".into());
    }
    if policy.ignore_wear {
        parts.push("it takes wear to be free".into());
    }
    match policy.batteries.as_deref() {
        Some([]) => parts.push("it has no battery".into()),
        Some(names) => parts.push(format!(
            "it has only the battery {}",
            listed_plainly(names.iter().cloned())
        )),
        None => {}
    }
    parts.extend(policy.pv_kwp.map(|kwp| {
        if kwp > 0.0 {
            format!("it has {} kWp of PV", size(kwp))
        } else {
            "it has no PV".into()
        }
    }));
    parts.join("; ") + "."
}

fn way_of_planning(policy: &Policy, kind: StudyKind) -> &'static str {
    let Some(plan) = policy.plan else {
        return "Its way of planning is swept";
    };
    match (plan, kind) {
        (Plan::None, _) => "Uses no storage",
        (Plan::Forecast, _) if policy.centre == Some(Centre::Mean) => {
            "Plans each day on the mean forecast, as if that were certain"
        }
        (Plan::Forecast, _) => "Plans each day on the median forecast, as if that were certain",
        (Plan::Robust, StudyKind::Market) => {
            "Bids for the middle of the forecast's range, and for higher load and worse prices as far as its budgets say"
        }
        (Plan::Robust, StudyKind::Tariff) => {
            "Plans each day on the forecast, with a margin against higher peaks"
        }
        (Plan::Stochastic, _) => "Plans each day to do well over many sampled futures at once",
        (Plan::SelfConsumption, _) => {
            "Stores surplus PV and serves the load from it, as a home inverter does"
        }
        (Plan::Adaptive, _) => {
            "Decides in each slot from the meter, weighing prices, peaks and wear against what may come"
        }
        (Plan::Schedule, _) => {
            "Follows your own schedule as far as the battery allows, whatever that schedule knew of the future"
        }
        (Plan::Perfect, _) => match policy.horizon {
            Some(Horizon::Period) => {
                "Knows the whole period in advance, and so shows the most that can be saved"
            }
            Some(Horizon::Month) => "Knows each month in advance, which no real battery does",
            Some(Horizon::Day) | None => "Knows each day in advance, which no real battery does",
        },
    }
}

/// Where that is not the least bill.
fn aim(policy: &Policy) -> Option<&'static str> {
    if policy.goal == Some(Goal::Flatten) {
        return Some("it flattens the meter, whatever the prices");
    }
    match policy.peak? {
        PeakRule::Billed => None,
        PeakRule::LastMonth => Some("it shaves peaks down to what was best last month"),
        PeakRule::Daily => Some("it shaves each day's peak afresh"),
        PeakRule::Ignore => Some("it ignores the demand charge"),
        PeakRule::Switch => Some("it shaves a day's peak only if that nears the billed one"),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::testing::results_with;

    #[test]
    fn a_policy_is_explained_by_its_keys_unless_it_has_its_own_words() {
        let results = results_with("policy", |run| {
            run["study"]["policy"] = json!({
                "own": { "plan": "none", "about": "The house as it is." },
                "keys": { "plan": "forecast", "peak": "daily", "pv_kwp": 2.5 },
            });
        });
        let sentences: Vec<String> = explained_policies(&results)
            .into_iter()
            .map(|policy| policy.sentence)
            .collect();
        assert_eq!(
            sentences,
            [
                "The house as it is.",
                "Plans each day on the median forecast, as if that were certain; it shaves each day's \
                 peak afresh; it has 2.5 kWp of PV.",
            ]
        );
    }
}

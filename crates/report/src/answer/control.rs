//! How well the batteries of a tariff study are run: the share of the possible saving, what each
//! kind of foresight proves, and which controller the study has left untried.

use wattfront_simulator::tables::{Metric, StudyKind};
use wattfront_study::spec::{Horizon, Plan};

use super::phrases::per_site;
use crate::results::{Results, Row, Stance};
use crate::selection::{Group, winner};
use crate::wording::{percent, policy_with_choices, rounded};

/// An optimum with a gap up to this is exact but for a solver's rounding.
const EXACT_GAP: f64 = 1e-6;

/// A rule that gets this share of the possible leaves little for a better controller.
const NEARLY_ALL: f64 = 0.95;

/// A line for each of those that applies to the group. A market has none, and nor have days without measurements.
pub fn sentences(results: &Results, group: &Group) -> Vec<String> {
    if results.outline.kind == StudyKind::Market || !results.is_measured() {
        return Vec::new();
    }
    let mut sentences = Vec::new();
    sentences.extend(share(results, group));
    for &row in &group.best {
        if results.foresight(row) == Some(Horizon::Period) {
            sentences.push(optimum(results, row));
        }
    }
    sentences.extend(short_foresight(results, group));
    sentences.extend(untried(results, group));
    sentences
}

fn has_optimum(results: &Results) -> bool {
    let mut rows = results.summary.rows();
    rows.any(|row| results.foresight(row) == Some(Horizon::Period))
}

/// As `share_of_possible`, but without the saving of PV that the baseline lacks.
fn share_of_batteries(results: &Results, group: &Group, row: Row) -> f64 {
    if !results.adds_pv(row) {
        return row.number(Metric::ShareOfPossible);
    }
    let is_alike = |other: &&Row| {
        [Metric::PvSize, Metric::Storage]
            .iter()
            .all(|&metric| other.number(metric) == row.number(metric))
    };
    let mut optima = group.rows.iter().filter(is_alike);
    let optimum = optima.find(|&&other| results.foresight(other) == Some(Horizon::Period));
    let wear_a_year = |row: Row| row.number(Metric::WearCost) * 365.0 / results.outline.days as f64;
    let saving = |row: Row| row.number(Metric::BatterySaving) - wear_a_year(row);
    optimum
        .map(|&optimum| saving(optimum))
        .filter(|&possible| possible > 1e-6)
        .map_or(f64::NAN, |possible| saving(row) / possible)
}

/// What the best policy that can be followed gets of the possible saving.
fn share(results: &Results, group: &Group) -> Option<String> {
    let best = winner::contender(results, &group.best)?;
    if !has_optimum(results) || results.stance(best) != Stance::Attainable {
        return None;
    }
    let Some(baseline) = results
        .economic_baseline()
        .or(results.outline.baseline.as_deref())
    else {
        return Some(
            "Name a `baseline` in [front] to see each policy's share of the possible saving."
                .into(),
        );
    };
    let policy = policy_with_choices(results, best);
    if results.adds_pv(best) && results.has_economics() {
        let share = share_of_batteries(results, group, best);
        return share.is_finite().then(|| format!("On the measured data, the batteries of {policy} get {} of what they could save beside its PV.", percent(share.max(0.0))));
    }
    let share = best.number(Metric::ShareOfPossible);
    Some(if !group.best.iter().any(|row| row.policy() == baseline) {
        format!("The share of the possible saving is not known, since {baseline} has no result.")
    } else if share.is_nan() {
        format!(
            "The share of the possible saving is not known for {policy}: no optimum with the same \
             batteries has been found to save anything on {baseline}."
        )
    } else if share < 0.0 {
        format!(
            "On the measured data, {policy} gets none of the possible saving: it costs more than {baseline}."
        )
    } else {
        format!(
            "On the measured data, {policy} gets {} of the possible saving against {baseline}.",
            percent(share)
        )
    })
}

/// What a plan of the whole period proves.
fn optimum(results: &Results, row: Row) -> String {
    let policy = row.policy();
    let opening = format!("The yardstick is {policy}, which knows the whole period in advance");
    if results.ignores_wear(row) && row.number(Metric::WearCost) > 0.0 {
        return format!("{opening}. It plans as if wear were free, so it is no bound.");
    }
    // The shares in the tables rest on all of its rows, not only on this one.
    let is_inexact = |other: &Row| {
        other.policy() == policy
            && results.foresight(*other) == Some(Horizon::Period)
            && other.number(Metric::CostActual).is_finite()
            && !(..=EXACT_GAP).contains(&other.number(Metric::Gap))
    };
    let slack = |other: Row| other.number(Metric::CostActual) - other.number(Metric::Bound);
    match results
        .summary
        .rows()
        .filter(is_inexact)
        .map(slack)
        .reduce(f64::max)
    {
        None => format!("{opening}: no policy with the same batteries can beat it."),
        Some(slack) => format!(
            "{opening}. It is not exact here: the true optimum may be up to {} {}{} cheaper, and \
             each share of it smaller.",
            rounded(slack),
            results.currency(),
            per_site(results)
        ),
    }
}

/// Plans that foresee only a day or a month are easily taken for the optimum.
fn short_foresight(results: &Results, group: &Group) -> Option<String> {
    let mut kinds = Vec::new();
    for (horizon, pace) in [
        (Horizon::Day, "day by day"),
        (Horizon::Month, "month by month"),
    ] {
        let rows = group.best.iter().filter(|row| row.has_storage());
        let rows = rows.filter(|&&row| results.foresight(row) == Some(horizon));
        let names: Vec<_> = rows.map(|row| row.policy()).collect();
        if !names.is_empty() {
            kinds.push(format!("{pace} ({})", names.join(", ")));
        }
    }
    if kinds.is_empty() {
        return None;
    }
    let remedy = if has_optimum(results) {
        ""
    } else {
        "; horizon = \"period\" gives one"
    };
    Some(format!(
        "Perfect foresight that plans {} must be back at `soc_start` each midnight, so it is no \
         bound{remedy}.",
        kinds.join(" or ")
    ))
}

/// A battery should not be judged by a poor way to run it.
fn untried(results: &Results, group: &Group) -> Option<String> {
    let with_storage = results.summary.rows().filter(|row| row.has_storage());
    let has = |plan: Plan| {
        let mut rows = results.summary.rows();
        rows.any(|row| results.plan(row) == Some(plan))
    };
    let best = winner::contender(results, &group.best)?;
    let sentence = if with_storage.count() == 0 {
        return None;
    } else if results.stance(best) == Stance::Yardstick {
        if has(Plan::Adaptive) {
            "No real battery has foresight, so this is a yardstick and not advice."
        } else {
            "No real battery has foresight, so this is a yardstick and not advice. To see what one \
             would save, add a policy with plan = \"self-consumption\" or \"adaptive\"."
        }
    } else if has(Plan::Adaptive) || share_of_batteries(results, group, best) >= NEARLY_ALL {
        return None;
    } else if results.plan(best) == Some(Plan::Schedule) {
        "To see how your own schedule stands, add a policy with plan = \"adaptive\"."
    } else if has(Plan::SelfConsumption) {
        "Self-consumption heeds no price and no peak. Where those matter, plan = \"adaptive\" may \
         save much more."
    } else {
        "The batteries here run on schedules made a day ahead. With plan = \"self-consumption\" or \
         \"adaptive\" they decide slot by slot, and may save much more."
    };
    Some(sentence.into())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::selection::main_group;
    use crate::testing::results_with;

    /// Each row of `table` has a policy, its storage and cost, and then the `further` columns.
    fn said(further: &str, table: &str) -> String {
        let table = format!("policy,storage_kwh,cost_actual{further}; {table}");
        let results = results_with(&table, |run| {
            let policies = &mut run["study"]["policy"];
            policies["rule"] = json!({ "plan": "self-consumption" });
            policies["smart"] = json!({ "plan": "adaptive" });
            policies["monthly"] = json!({ "plan": "perfect", "horizon": "month" });
            policies["best"] = json!({ "plan": "perfect", "horizon": "period" });
            policies["rash"] =
                json!({ "plan": "perfect", "horizon": "period", "ignore_wear": true });
        });
        let group = main_group(&results, results.summary.rows()).unwrap();
        sentences(&results, &group).join("\n")
    }

    #[test]
    fn the_optimum_is_a_bound_only_where_that_is_proven() {
        let columns = ",share_of_possible,gap,bound,wear_cost";
        let with = |last: &str| {
            said(
                columns,
                &format!("idle,0,100,0,,,0; smart,5,60,0.8,,,0; {last}"),
            )
        };
        assert_eq!(
            with("best,5,50,1,0,50,3"),
            "On the measured data, smart gets 80% of the possible saving against idle.\n\
             The yardstick is best, which knows the whole period in advance: \
             no policy with the same batteries can beat it."
        );
        for (last, phrase) in [
            (
                "best,5,50,1,0.04,48,3",
                "not exact here: the true optimum may be up to 2.00 EUR",
            ),
            (
                "rash,5,50,,0,47,3",
                "as if wear were free, so it is no bound",
            ),
        ] {
            let text = with(last);
            assert!(
                text.contains(phrase) && !text.contains("can beat"),
                "{text}"
            );
        }
    }

    #[test]
    fn short_foresight_is_called_what_it_is() {
        assert_eq!(
            said("", "smart,5,60; oracle,5,70; monthly,5,65"),
            "Perfect foresight that plans day by day (oracle) or month by month (monthly) must be \
             back at `soc_start` each midnight, so it is no bound; horizon = \"period\" gives one."
        );
    }

    #[test]
    fn a_better_controller_is_named_only_where_it_was_not_tried() {
        for (table, phrase) in [
            (
                "idle,0,100,; plain,5,110,",
                Some("schedules made a day ahead"),
            ),
            (
                "idle,0,100,; oracle,5,50,",
                Some("a yardstick and not advice"),
            ),
            ("plain,5,90,; rule,5,70,0.6", Some("heeds no price")),
            ("plain,5,90,; rule,5,70,0.99", None),
            ("plain,5,90,; smart,5,95,", None),
            ("idle,0,100,; plain,0,100,", None),
        ] {
            let text = said(",share_of_possible", table);
            match phrase {
                Some(phrase) => assert!(
                    text.contains(phrase) && text.contains("\"adaptive\""),
                    "{text}"
                ),
                None => assert_eq!(text, "", "{table}"),
            }
        }
    }
}

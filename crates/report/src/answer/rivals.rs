//! How the advice stands to the other things that could be done.

use wattfront_simulator::tables::Metric;
use wattfront_study::spec::Plan;

use super::phrases::{of_one_case, rough_money};
use super::running::difference;
use crate::results::{Results, Role, Row, Stance};
use crate::selection::Advice;
use crate::selection::winner::{self, Ranking};
use crate::wording::policy_with_choices;

/// At most this many cautious policies are set against the best deterministic one.
const CAUTIOUS_SHOWN: usize = 3;

/// A safer choice is named if it lowers the worst futures' cost by this share.
const WORTH_NAMING: f64 = 0.01;

/// A line for each that applies.
pub fn sentences(results: &Results, advice: &Advice) -> Vec<String> {
    let mut sentences = Vec::new();
    if advice.ranking == Ranking::LowestCost {
        sentences.extend(against_the_best_deterministic(results, advice));
        sentences.extend(safest(results, advice));
        sentences.extend(unpriced_sizes(results));
    }
    sentences.extend(foresight_aside(results, advice));
    sentences
}

/// A poor deterministic baseline would flatter every cautious plan.
fn against_the_best_deterministic(results: &Results, advice: &Advice) -> Vec<String> {
    let rows = || advice.group.best.iter().copied();
    let deterministic = rows().filter(|&row| results.plan(row) == Some(Plan::Forecast));
    let Some(plain) = winner::best(results, deterministic) else {
        return Vec::new();
    };
    let is_cautious =
        |row: &Row| matches!(results.plan(*row), Some(Plan::Robust | Plan::Stochastic));
    let mut cautious: Vec<Row> = rows().filter(is_cautious).collect();
    let cost = |row: &Row| row.number(results.cost_metric());
    cautious.sort_by(|a, b| {
        cost(a)
            .total_cmp(&cost(b))
            .then_with(|| a.policy().cmp(&b.policy()))
    });
    let sentence = |row: Row| {
        let gap = |metric: Metric| difference(results, row.number(metric), plain.number(metric));
        let in_the_worst = if results.outline.replayed {
            format!(
                " on average, and {} in the worst 5% of futures{}",
                gap(Metric::CostCvar95),
                of_one_case(results)
            )
        } else {
            String::new()
        };
        format!(
            "Against the best deterministic plan ({}), {} costs {}{in_the_worst}.",
            policy_with_choices(results, plain),
            policy_with_choices(results, row),
            gap(results.cost_metric())
        )
    };
    cautious
        .into_iter()
        .take(CAUTIOUS_SHOWN)
        .map(sentence)
        .collect()
}

/// For whoever fears the bad days more than the mean.
fn safest(results: &Results, advice: &Advice) -> Option<String> {
    let worst = |row: Row| row.number(Metric::CostCvar95);
    let rows = advice.group.rows.iter().copied();
    let rows: Vec<Row> = rows
        .filter(|&row| results.stance(row) != Stance::Yardstick)
        .collect();
    let least = rows.iter().map(|&row| worst(row)).fold(f64::NAN, f64::min);
    let safest = winner::best(results, rows.into_iter().filter(|&row| worst(row) == least))?;
    let gain = worst(advice.winner) - least;
    (gain > WORTH_NAMING * worst(advice.winner).abs()).then(|| {
        format!(
            "The safest is {}: its worst 5% of futures cost {} less than the advised plan's, for {} more on average.",
            policy_with_choices(results, safest),
            rough_money(results, gain),
            rough_money(results, safest.number(Metric::CostMean) - advice.winner.number(Metric::CostMean))
        )
    })
}

fn unpriced_sizes(results: &Results) -> Option<String> {
    let mut keys = results.swept_keys.iter();
    let sweeps_sizes = keys.any(|key| key.role == Role::Choice && key.is_capacity());
    (sweeps_sizes && !results.has_economics() && results.is_measured())
        .then(|| "This is the cost of running, without the batteries' price; add [economics] to see which size pays.".into())
}

fn foresight_aside(results: &Results, advice: &Advice) -> Option<String> {
    let has = |stance: Stance| {
        advice
            .group
            .rows
            .iter()
            .any(|&row| results.stance(row) == stance)
    };
    (has(Stance::Yardstick) && has(Stance::Attainable)).then(|| {
        "Policies with perfect foresight cannot be followed, so they are set aside.".into()
    })
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::testing::{replayed, results_with};

    #[test]
    fn a_cautious_plan_is_held_to_the_best_deterministic_one_and_the_safest_is_named() {
        let table = "policy,policy.careful.load_budget,cost_mean,cost_cvar95;
                     plain,,120,200; mean,,100,150; careful,0,99,140; careful,1,110,125";
        let results = results_with(table, |run| {
            replayed(run);
            run["study"]["policy"]["mean"] = json!({ "plan": "forecast", "centre": "mean" });
        });
        assert_eq!(
            sentences(&results, &Advice::all(&results).unwrap()[0]),
            [
                "Against the best deterministic plan (mean), careful (load budget 0) costs 1.0 EUR (1.0%) \
                 less on average, and 10 EUR (6.7%) less in the worst 5% of futures.",
                "The safest is careful (load budget 1): its worst 5% of futures cost 15 EUR less than \
                 the advised plan's, for 11 EUR more on average.",
            ]
        );
    }
}

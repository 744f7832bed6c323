//! What speaks against taking the winner at its word.

use wattfront_simulator::tables::{Metric, StudyKind};

use super::phrases::rough_money;
use crate::results::{Results, Row};
use crate::selection::winner::Ranking;
use crate::selection::{Advice, Doubt, Edge};
use crate::wording::{policy_with_choices, rounded, rounded_within};

/// Less unmet heat than this, in kWh, is a solver's rounding.
const UNMET_KWH: f64 = 1e-3;

/// On fewer days than this, a measured loss is mere chance.
const TELLING_DAYS: usize = 28;

/// A line for each that applies.
pub fn sentences(results: &Results, advice: &Advice) -> Vec<String> {
    let mut sentences = Vec::new();
    if results.has_economics() && !results.is_measured() {
        sentences.push("There is no NPV without measured days, so this ranking leaves the batteries' price out.".into());
    } else if is_ranked_without_prices(results, advice) {
        sentences.push(format!(
            "There is no NPV, since {} has no feasible plan to save on. So this ranking leaves the batteries' price out.",
            results.economic_baseline().unwrap_or("the baseline")
        ));
    }
    sentences.extend(
        advice
            .doubt
            .as_ref()
            .map(|doubt| close_call(results, advice.winner, doubt)),
    );
    if is_bought_for_nothing(results, advice) {
        sentences.push("The study gives this battery no price; set its `cost_per_kwh`.".into());
    }
    sentences.extend(advice.edges.iter().map(at_the_edge));
    if loses_when_measured(results, advice) {
        sentences.push(format!(
            "It wins on the sampled futures only: on the measured data, {} costs more than the baseline.",
            policy_with_choices(results, advice.winner)
        ));
    }
    if leaves_heat_unmet(results, advice.winner) {
        sentences.push(format!(
            "Under {}, {} kWh of hot water were not delivered. That is priced only as energy.",
            advice.winner.policy(),
            rounded(advice.winner.number(Metric::UnmetHeat))
        ));
    }
    sentences
}

fn is_bought_for_nothing(results: &Results, advice: &Advice) -> bool {
    let winner = advice.winner;
    advice.ranking == Ranking::HighestNpv
        && winner.has_storage()
        && !results.baseline_has_storage()
        && winner.number(Metric::Investment) == 0.0
}

/// Whether the study has economics, and yet none under these conditions.
pub fn is_ranked_without_prices(results: &Results, advice: &Advice) -> bool {
    results.has_economics() && results.is_measured() && advice.ranking == Ranking::LowestCost
}

/// Whether a winner by mean cost was dearer than the baseline over a long measured period.
pub fn loses_when_measured(results: &Results, advice: &Advice) -> bool {
    let measured = |row: Row| row.number(Metric::CostActual);
    let rows = advice.group.best.iter().copied();
    results.outline.replayed
        && results.outline.days >= TELLING_DAYS
        && advice.ranking == Ranking::LowestCost
        && rows
            .filter(|&row| results.is_baseline(row))
            .any(|baseline| measured(advice.winner) > measured(baseline))
}

/// Whether a site went without hot water on the measured data.
pub fn leaves_heat_unmet(results: &Results, row: Row) -> bool {
    results.outline.kind == StudyKind::Tariff && row.number(Metric::UnmetHeat) > UNMET_KWH
}

fn close_call(results: &Results, winner: Row, doubt: &Doubt) -> String {
    let [winner, runner_up] =
        [winner, doubt.runner_up].map(|row| policy_with_choices(results, row));
    let lead = rough_money(results, doubt.lead);
    match doubt.sampling_error {
        _ if doubt.lead == 0.0 => format!("It is a tie: {winner} cannot be told from {runner_up}."),
        Some(error) => format!(
            "On these samples, {winner} cannot be told from {runner_up}: it leads by {lead} ± {}.",
            rounded_within(error, error)
        ),
        None => format!(
            "On one measured period, {winner} cannot be told from {runner_up}: it leads by only {lead}."
        ),
    }
}

fn at_the_edge(edge: &Edge) -> String {
    let (end, beyond) = if edge.is_largest {
        ("largest", "larger")
    } else {
        ("smallest", "smaller")
    };
    format!(
        "The best {}, {}, is at the edge of the sweep: it is the {end} that was tried, and a {beyond} one may be better.",
        edge.key.words.name,
        edge.key.words.value(&edge.row.text(edge.key))
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{replayed, results_with};

    #[test]
    fn a_runner_up_is_named_only_where_it_is_as_good() {
        let cases = [
            (false, "cost_actual; idle,200; plain,100; careful,103", None),
            (
                false,
                "cost_actual; idle,200; plain,100; careful,101; oracle,100",
                Some("plain cannot be told from careful: it leads by only 1.0 EUR"),
            ),
            (
                false,
                "cost_actual; idle,200; plain,100; careful,100",
                Some("a tie: careful cannot be told from plain"),
            ),
            (
                false,
                "npv,extra_investment; idle,0,0; plain,10,1000",
                Some("plain cannot be told from idle"),
            ),
            (
                true,
                "cost_mean,cost_mean_se; plain,100,3; careful,109,4",
                Some("it leads by 9.0 EUR ± 9.8"),
            ),
            (
                true,
                "cost_mean,cost_mean_se; plain,100,3; careful,110,4",
                None,
            ),
        ];
        for (is_replayed, table, phrase) in cases {
            let results = results_with(&format!("policy,{table}"), |run| {
                if is_replayed {
                    replayed(run)
                }
            });
            let text = sentences(&results, &Advice::all(&results).unwrap()[0]).join("\n");
            match phrase {
                Some(phrase) => assert!(text.contains(phrase), "{text}"),
                None => assert_eq!(text, "", "{table}"),
            }
        }
    }

    #[test]
    fn a_winner_that_lost_on_the_measured_data_says_so() {
        for (measured, is_said) in [(210, true), (190, false)] {
            let table = format!(
                "policy,cost_mean,cost_mean_se,cost_actual; idle,200,1,200; plain,100,1,{measured}"
            );
            let results = results_with(&table, replayed);
            let lines = sentences(&results, &Advice::all(&results).unwrap()[0]);
            assert_eq!(lines.concat().contains("sampled futures only"), is_said);
        }
    }
}

//! The answer's first sentences: what is best, by how much, and how sure.

use wattfront_simulator::tables::Metric;

use super::phrases::{of_one_case, per_site, scope};
use crate::results::{Results, Row, Stance};
use crate::selection::Group;
use crate::selection::winner::{self, Ranking};
use crate::wording::{amount, percent, policy_with_choices};

/// A line that names the winner of the group, and one on how sure that is, if anything is known.
pub fn sentences(results: &Results, group: &Group) -> Vec<String> {
    let Some(best) = winner::advised(results, &group.rows) else {
        return Vec::new();
    };
    let opening = opening(results, group, best);
    match Ranking::among(group.rows.iter().copied()) {
        Ranking::HighestNpv => vec![format!("{opening} {}.", highest_npv(results, best))],
        Ranking::LowestCost => {
            let mut rows = group.best.iter().copied();
            let baseline = rows.find(|&row| results.is_baseline(row) && !results.is_baseline(best));
            let mut lines = vec![format!("{opening} {}.", cheapest(results, best, baseline))];
            let certainty = certainty(results, best, baseline);
            if !certainty.is_empty() {
                lines.push(certainty.join(" "));
            }
            lines
        }
    }
}

/// The first words, up to "the".
fn opening(results: &Results, group: &Group, best: Row) -> String {
    if results.stance(best) == Stance::Yardstick {
        return match &group.conditions {
            None => "With perfect foresight, the".into(),
            Some(conditions) => format!("With {conditions}, and perfect foresight, the"),
        };
    }
    let is = |stance: Stance, row: Row| results.stance(row) == stance;
    let sets_foresight_aside = results.summary.rows().any(|row| is(Stance::Yardstick, row))
        && group.best.iter().any(|&row| is(Stance::Attainable, row));
    match (&group.conditions, sets_foresight_aside) {
        (None, false) => "The".into(),
        (None, true) => "Perfect foresight aside, the".into(),
        (Some(conditions), false) => format!("With {conditions}, the"),
        (Some(conditions), true) => format!("With {conditions}, and perfect foresight aside, the"),
    }
}

fn highest_npv(results: &Results, best: Row) -> String {
    format!(
        "highest NPV is that of {}: {} {}{}",
        policy_with_choices(results, best),
        amount(best.number(Metric::Npv)),
        results.currency(),
        per_site(results)
    )
}

fn cheapest(results: &Results, best: Row, baseline: Option<Row>) -> String {
    let on_average = if results.outline.replayed {
        "on average "
    } else {
        ""
    };
    let cost = format!(
        "cheapest is {}: {} {} {on_average}{}",
        policy_with_choices(results, best),
        amount(best.number(results.cost_metric())),
        results.currency(),
        scope(results)
    );
    match baseline {
        Some(baseline) => format!("{cost}, {}", saving(results, best, baseline)),
        None => cost,
    }
}

/// Such as `20 EUR (5.0%) less than idle`.
fn saving(results: &Results, best: Row, baseline: Row) -> String {
    let baseline_cost = baseline.number(results.cost_metric());
    let saving = baseline_cost - best.number(results.cost_metric());
    let share = saving / baseline_cost;
    // Where a cost is a profit, the share would mislead.
    let share = if (0.0..=1.0).contains(&share) {
        format!(" ({})", percent(share))
    } else {
        String::new()
    };
    format!(
        "{} {}{share} {} than {}",
        amount(saving.abs()),
        results.currency(),
        if saving < 0.0 { "more" } else { "less" },
        results.baseline()
    )
}

fn certainty(results: &Results, best: Row, baseline: Option<Row>) -> Vec<String> {
    let mut sentences = Vec::new();
    let beats_baseline = best.number(Metric::BeatsBaseline);
    if baseline.is_some() && beats_baseline.is_finite() {
        sentences.push(format!(
            "It is cheaper than {} in {} of the sampled futures{}.",
            results.baseline(),
            percent(beats_baseline),
            of_one_case(results)
        ));
    }
    let holdout_cost = best.number(Metric::HoldoutMean);
    if holdout_cost.is_finite() {
        // 95% of a normal distribution lies within 1.96 standard errors.
        sentences.push(format!(
            "On fresh scenarios it costs {} ± {}.",
            amount(holdout_cost),
            amount(1.96 * best.number(Metric::CostMeanSe))
        ));
    }
    if !results.outline.replayed {
        sentences.push(
            "This is one measured period; add [replay] to see how much other futures would differ."
                .into(),
        );
    }
    sentences
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::selection::main_group;
    use crate::testing::{replayed, results, results_with};

    fn verdict(results: &Results) -> Vec<String> {
        let group = main_group(results, results.summary.rows()).unwrap();
        sentences(results, &group)
    }

    #[test]
    fn the_first_sentence_sets_the_winner_against_the_baseline() {
        let cases = [
            (
                "policy,cost_actual; idle,2000; plain,1500",
                "The cheapest is plain: 1,500 EUR over 365 days, 500.0 EUR (25%) less than idle.",
            ),
            (
                "policy,cost_actual; idle,100; plain,-50",
                "The cheapest is plain: -50.00 EUR over 365 days, 150.0 EUR less than idle.",
            ),
            (
                "policy,cost_actual; idle,2000; oracle,1000; plain,2500",
                "Perfect foresight aside, the cheapest is idle: 2,000 EUR over 365 days.",
            ),
            (
                "policy,cost_actual,policy.plain.plan; plain,1500,forecast; plain,1000,perfect",
                "Perfect foresight aside, the cheapest is plain (plan forecast): 1,500 EUR over 365 days.",
            ),
            (
                "policy,npv; idle,0; oracle,1200",
                "With perfect foresight, the highest NPV is that of oracle: 1,200 EUR a site.",
            ),
            (
                "policy,npv,data.pv.scale; idle,0,2; plain,1200,2",
                "With pv.scale 2, the highest NPV is that of plain: 1,200 EUR a site.",
            ),
        ];
        for (table, expected) in cases {
            assert_eq!(verdict(&results(table))[0], expected);
        }
    }

    #[test]
    fn a_replay_says_how_sure_the_winner_is() {
        let table = "policy,cost_mean,cost_mean_se,holdout_cost_mean,p_beats_baseline;
                     idle,200,,,; plain,150,10,155,0.8";
        assert_eq!(
            verdict(&results_with(table, replayed))[1],
            "It is cheaper than idle in 80% of the sampled futures. \
             On fresh scenarios it costs 155.0 ± 19.60."
        );
    }
}

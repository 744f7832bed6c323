//! The decision where nothing is bought: how to bid, or how to run what is there.

use wattfront_simulator::tables::{Metric, StudyKind};

use super::decision::{Decision, KeyFigure};
use super::phrases::{ONE_PERIOD, instruction, of_one_case, rough_money, scope};
use crate::results::{Results, Stance};
use crate::selection::Advice;
use crate::wording::{from_to, money, percent, policy_with_choices, rounded, rounded_within};

/// 95% of a normal distribution lies within this many standard errors.
const STANDARD_ERRORS: f64 = 1.96;

/// For advice that ranks by cost.
pub fn decision(results: &Results, advice: &Advice) -> Decision {
    let (group, best) = (&advice.group, advice.winner);
    let name = policy_with_choices(results, best);
    let has_devices_elsewhere = group
        .rows
        .iter()
        .any(|&row| results.stance(row) != Stance::Idle);
    let what_to_do = match (results.outline.kind, results.stance(best)) {
        (_, Stance::Idle) if has_devices_elsewhere => {
            format!("leave the storage unused, as under {name}")
        }
        (StudyKind::Market, _) => format!("bid with {name}"),
        (StudyKind::Tariff, _) if results.outline.cases > 1 => format!("run the sites with {name}"),
        (StudyKind::Tariff, _) => format!("run the site with {name}"),
    };
    let cost = best.number(results.cost_metric());
    let shown_cost = format!(
        "{} {}",
        rounded_within(cost, STANDARD_ERRORS * best.number(Metric::CostMeanSe)),
        results.currency()
    );
    let expected = if results.outline.replayed {
        "is expected to cost"
    } else {
        "costs"
    };
    let mut effect = format!("It {expected} {shown_cost} {}", scope(results));
    let mut key_figures = vec![KeyFigure::new(
        shown_cost,
        format!(
            "{} {}",
            if results.outline.replayed {
                "expected cost"
            } else {
                "cost"
            },
            scope(results)
        ),
    )];
    if let Some(baseline) = group.baseline_beside(results, best) {
        let theirs = baseline.number(results.cost_metric());
        effect += &format!(
            ", {} than {}",
            difference(results, cost, theirs),
            results.baseline()
        );
        key_figures.push(KeyFigure::new(
            rough_money(results, theirs - cost),
            format!("saved against {}", results.baseline()),
        ));
        let beats = best.number(Metric::BeatsBaseline);
        if beats.is_finite() {
            key_figures.push(KeyFigure::new(
                percent(beats),
                format!("of futures are cheaper than under {}", results.baseline()),
            ));
        }
    }
    if results.outline.replayed {
        key_figures.push(KeyFigure::new(
            money(results, best.number(Metric::CostCvar95)),
            format!("in the worst 5% of futures{}", of_one_case(results)),
        ));
    } else {
        key_figures.push(KeyFigure::new(
            format!("{} kW", rounded(best.number(Metric::Peak))),
            "highest import",
        ));
    }
    Decision {
        action: instruction(results, group, best, &what_to_do),
        effects: vec![effect + "."],
        key_figures,
    }
}

/// Such as `20 EUR (5.0%) less`, to be followed by "than".
pub fn difference(results: &Results, ours: f64, theirs: f64) -> String {
    let saving = theirs - ours;
    if rounded(saving) == "0" {
        return "no more".into();
    }
    let share = saving.abs() / theirs;
    // Where a cost is a profit, the share would mislead.
    let share = if (0.0..=1.0).contains(&share) {
        format!(" ({})", percent(share))
    } else {
        String::new()
    };
    format!(
        "{}{share} {}",
        rough_money(results, saving.abs()),
        if saving < 0.0 { "more" } else { "less" }
    )
}

/// How sure the winner's cost and lead are.
pub fn certainty(results: &Results, advice: &Advice) -> Vec<String> {
    if !results.outline.replayed {
        return vec![ONE_PERIOD.into()];
    }
    let (best, mut sentences) = (advice.winner, Vec::new());
    sentences.push(format!(
        "In 90% of the sampled futures{} it costs {} {}.",
        of_one_case(results),
        from_to(best.number(Metric::CostP05), best.number(Metric::CostP95)),
        results.currency()
    ));
    let beats = best.number(Metric::BeatsBaseline);
    if advice.group.baseline_beside(results, best).is_some() && beats.is_finite() {
        sentences.push(format!(
            "It is cheaper than {} in {} of them.",
            results.baseline(),
            percent(beats)
        ));
    }
    let holdout = best.number(Metric::HoldoutMean);
    if holdout.is_finite() {
        let error = STANDARD_ERRORS * best.number(Metric::CostMeanSe);
        sentences.push(format!(
            "On fresh futures, which had no part in choosing it, its mean cost is {} ± {} {}.",
            rounded_within(holdout, error),
            rounded_within(error, error),
            results.currency()
        ));
    }
    vec![sentences.join(" ")]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{replayed, results, results_with};

    #[test]
    fn the_decision_sets_the_winner_against_the_baseline() {
        let cases = [
            (
                "policy,cost_actual; idle,2000; plain,1500",
                "Run the site with plain. It costs 1,500 EUR over 365 days, 500 EUR (25%) less than idle.",
            ),
            (
                "policy,cost_actual; idle,100; plain,-50",
                "Run the site with plain. It costs -50.0 EUR over 365 days, 150 EUR less than idle.",
            ),
            (
                "policy,cost_actual; idle,2000; oracle,1000; plain,2500",
                "Leave the storage unused, as under idle. It costs 2,000 EUR over 365 days.",
            ),
            (
                "policy,cost_actual,policy.plain.plan; plain,1500,forecast; plain,1000,perfect",
                "Run the site with plain (plan forecast). It costs 1,500 EUR over 365 days.",
            ),
            (
                "policy,cost_actual,data.pv.scale; oracle,1000,2",
                "With PV scale 2, and perfect foresight, the best would be to run the site with oracle. \
                 It costs 1,000 EUR over 365 days.",
            ),
        ];
        for (table, expected) in cases {
            let results = results(table);
            assert_eq!(
                decision(&results, &Advice::all(&results).unwrap()[0]).text(),
                expected
            );
        }
    }

    #[test]
    fn a_replay_says_how_sure_the_winner_is() {
        let table =
            "policy,cost_mean,cost_mean_se,cost_p05,cost_p95,holdout_cost_mean,p_beats_baseline;
                     idle,200,,,,,; plain,150,10,91.2,233.3,157,0.8";
        let results = results_with(table, replayed);
        assert_eq!(
            certainty(&results, &Advice::all(&results).unwrap()[0]),
            [
                "In 90% of the sampled futures it costs 91 to 233 EUR. It is cheaper than idle in 80% of \
              them. On fresh futures, which had no part in choosing it, its mean cost is 160 ± 20 EUR."
            ]
        );
    }
}

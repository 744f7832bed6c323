//! The advice where conditions are swept: what holds under all of them, and a table of each.

use std::cmp::Reverse;

use wattfront_simulator::tables::Metric;

use super::caveats::{is_ranked_without_prices, leaves_heat_unmet, loses_when_measured};
use super::economics::storage_pays;
use super::listing::Listing;
use super::phrases::{per_site, scope};
use crate::lists::{distinct, grouped, spread};
use crate::results::{Results, Stance};
use crate::selection::Advice;
use crate::selection::winner::Ranking;
use crate::wording::{amount, policy_with_choices};

/// At most this many winners are named in the first sentence.
const WINNERS_NAMED: usize = 4;

/// At most this many sets of conditions are listed.
const ROWS_SHOWN: usize = 30;

/// Of two or more sets of conditions.
pub fn sentences(results: &Results, all: &[Advice]) -> Vec<String> {
    let mut sentences = vec![winners(results, all)];
    let count = |holds: &dyn Fn(&Advice) -> bool| all.iter().filter(|advice| holds(advice)).count();
    let share = |count: usize| match count {
        _ if count == all.len() => "all of them".to_owned(),
        _ => format!("{count} of them"),
    };
    if count(&|advice| advice.investment.is_some()) > 0 {
        let pays = |advice: &Advice| {
            advice
                .investment
                .is_some_and(|row| storage_pays(results, row))
        };
        let has_pv = count(&|advice| advice.investment.is_some_and(|row| results.adds_pv(row))) > 0;
        sentences.push(match count(&pays) {
            0 if has_pv => "PV and storage together earn their price under none of them.".into(),
            0 => "No storage here earns its price under any of them.".into(),
            paying if has_pv => format!(
                "PV and storage together earn their price under {}.",
                share(paying)
            ),
            paying => format!("Storage earns its price under {}.", share(paying)),
        });
    }
    let caveats = [
        (
            count(&|advice| results.stance(advice.winner) == Stance::Yardstick),
            "needs perfect foresight",
        ),
        (
            count(&|advice| advice.doubt.is_some()),
            "cannot be told from the runner-up",
        ),
        (
            count(&|advice| {
                !advice.edges.is_empty()
                    && (results.stance(advice.winner) != Stance::Idle
                        || results.adds_pv(advice.winner))
            }),
            "lies at the edge of the sweep",
        ),
        (
            count(&|advice| loses_when_measured(results, advice)),
            "cost more than the baseline on the measured data",
        ),
        (
            count(&|advice| leaves_heat_unmet(results, advice.winner)),
            "leaves hot water undelivered",
        ),
        (
            count(&|advice| is_ranked_without_prices(results, advice)),
            "is the cheapest to run, since the baseline has no feasible plan",
        ),
    ];
    for (count, caveat) in caveats.into_iter().filter(|&(count, _)| count > 0) {
        sentences.push(format!("Under {} the best choice {caveat}.", share(count)));
    }
    sentences
}

fn winners(results: &Results, all: &[Advice]) -> String {
    let is_yardstick = |row| results.stance(row) == Stance::Yardstick;
    let sets_foresight_aside = results.summary.rows().any(is_yardstick)
        && results
            .summary
            .rows()
            .any(|row| results.stance(row) == Stance::Attainable)
        && !all.iter().any(|advice| is_yardstick(advice.winner));
    let opening = if sets_foresight_aside {
        "Perfect foresight aside, the"
    } else {
        "The"
    };
    let mut winners = grouped(all, |advice| policy_with_choices(results, advice.winner));
    if let [only] = &winners[..] {
        return format!(
            "{opening} best under all {} sets of conditions is {}.",
            all.len(),
            only.key
        );
    }
    winners.sort_by_key(|winner| (Reverse(winner.items.len()), winner.key.clone()));
    let named = winners.iter().take(WINNERS_NAMED);
    let mut parts: Vec<String> = named
        .map(|winner| format!("{} under {}", winner.key, winner.items.len()))
        .collect();
    if winners.len() > WINNERS_NAMED {
        parts.push("and others".into());
    }
    format!(
        "{opening} best depends on the conditions. Of {} sets, it is {}.",
        all.len(),
        parts.join(", ")
    )
}

/// A row for each set of conditions.
pub fn listing(results: &Results, all: &[Advice]) -> Listing {
    let rankings = distinct(all.iter().map(|advice| advice.ranking));
    let mut metrics: Vec<Metric> = rankings
        .iter()
        .map(|ranking| ranking.metric(results))
        .collect();
    let covers = if rankings.contains(&Ranking::HighestNpv) {
        metrics.push(Metric::Payback);
        per_site(results).to_owned()
    } else {
        format!(" {}", scope(results))
    };
    let line = |advice: &Advice| {
        let mut cells = vec![
            advice.group.conditions.clone().unwrap_or_default(),
            policy_with_choices(results, advice.winner),
            notes(results, advice).join("; "),
        ];
        cells.extend(
            metrics
                .iter()
                .map(|&metric| amount(advice.winner.number(metric))),
        );
        cells
    };
    let part = if all.len() > ROWS_SHOWN {
        format!(" ({ROWS_SHOWN} of {} shown)", all.len())
    } else {
        String::new()
    };
    let labels = metrics.iter().map(|metric| metric.label());
    Listing {
        title: format!(
            "The best under each set of conditions{part}, in {}{covers}",
            results.currency()
        ),
        text_columns: 3,
        header: ["Conditions", "Policy", "Note"]
            .into_iter()
            .chain(labels)
            .map(String::from)
            .collect(),
        rows: spread(all.iter().collect(), ROWS_SHOWN)
            .into_iter()
            .map(line)
            .collect(),
    }
}

fn notes(results: &Results, advice: &Advice) -> Vec<String> {
    let mut notes = Vec::new();
    if let Some(doubt) = &advice.doubt {
        notes.push(format!(
            "or {}",
            policy_with_choices(results, doubt.runner_up)
        ));
    }
    for edge in &advice.edges {
        let way = if edge.is_largest { "larger" } else { "smaller" };
        notes.push(format!("try a {way} {}", edge.key.short_name));
    }
    let winner = advice.winner;
    if winner.has_storage() && winner.number(Metric::Npv) > 0.0 && !storage_pays(results, winner) {
        notes.push("better still without its batteries".into());
    }
    notes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::results;

    #[test]
    fn every_condition_is_spoken_of_in_any_order() {
        let rows = [
            "idle,400,0,0,",
            "plain,400,4,1900,3",
            "idle,1500,0,0,",
            "plain,1500,4,-2400,14",
        ];
        for order in [[0, 1, 2, 3], [3, 2, 1, 0]] {
            let table = order.map(|row| rows[row]).join(";");
            let results = results(&format!(
                "policy,battery.home.cost_per_kwh,storage_kwh,npv,payback_years; {table}"
            ));
            let all = Advice::all(&results).unwrap();
            assert_eq!(
                sentences(&results, &all),
                [
                    "The best depends on the conditions. Of 2 sets, it is idle under 1, plain under 1.",
                    "Storage earns its price under 1 of them.",
                ]
            );
            assert_eq!(
                listing(&results, &all).rows[0][..2],
                ["cost_per_kwh 400", "plain"]
            );
        }
    }
}

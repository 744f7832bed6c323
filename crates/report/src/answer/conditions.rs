//! The advice where conditions are swept: what holds under all of them, and a table of each.

use std::cmp::Reverse;

use wattfront_simulator::tables::Metric;

use super::caveats::{is_ranked_without_prices, leaves_heat_unmet, loses_when_measured};
use super::decision::{Decision, KeyFigure};
use super::economics::storage_pays;
use super::listing::{Listing, cell};
use super::phrases::{per_site, scope};
use crate::lists::{distinct, grouped, spread};
use crate::results::{Results, Role, Row, Stance};
use crate::selection::Advice;
use crate::selection::winner::Ranking;
use crate::wording::{in_a_sentence, money, policy_with_choices};

/// At most this many winners are named in the first sentence.
const WINNERS_NAMED: usize = 3;

/// At most this many sets of conditions are listed.
const ROWS_SHOWN: usize = 30;

/// Of two or more sets of conditions.
pub fn decision(results: &Results, all: &[Advice]) -> Decision {
    let mut decision = Decision {
        action: winners(results, all),
        key_figures: vec![KeyFigure::new(
            all.len().to_string(),
            format!("sets of conditions: {}", swept_names(results)),
        )],
        ..Decision::default()
    };
    let investments: Vec<Row> = all.iter().filter_map(|advice| advice.investment).collect();
    if !investments.is_empty() {
        let paying = investments
            .iter()
            .filter(|&&row| storage_pays(results, row))
            .count();
        let has_pv = investments.iter().any(|&row| results.adds_pv(row));
        decision.effects.push(match paying {
            0 if has_pv => "PV and storage together earn their price under none of them.".into(),
            0 => "No storage here earns its price under any of them.".into(),
            _ if has_pv => format!(
                "PV and storage together earn their price under {}.",
                share(paying, all)
            ),
            _ => format!("Storage earns its price under {}.", share(paying, all)),
        });
        decision.key_figures.push(KeyFigure::new(
            paying.to_string(),
            "of them in which storage pays",
        ));
    }
    if let [ranking] = distinct(all.iter().map(|advice| advice.ranking))[..] {
        add_the_range(results, all, ranking, &mut decision);
    }
    decision
}

/// What the best choice comes to under the kindest conditions, and under the hardest.
fn add_the_range(results: &Results, all: &[Advice], ranking: Ranking, decision: &mut Decision) {
    let by_loss = |a: &&Advice, b: &&Advice| {
        ranking
            .loss(results, a.winner)
            .total_cmp(&ranking.loss(results, b.winner))
    };
    let ends = [all.iter().min_by(by_loss), all.iter().max_by(by_loss)];
    let metric = ranking.metric(results);
    let name = in_a_sentence(metric.label());
    let mut phrases = Vec::new();
    for advice in ends.into_iter().flatten() {
        let value = money(results, advice.winner.number(metric));
        let conditions = advice.group.conditions.as_deref().unwrap_or_default();
        phrases.push(format!("{value} with {conditions}"));
        decision
            .key_figures
            .push(KeyFigure::new(value, format!("{name} with {conditions}")));
    }
    let phrases = phrases.join(", and ");
    decision.effects.push(match ranking {
        Ranking::HighestNpv => format!("The best NPV{} is {phrases}.", per_site(results)),
        Ranking::LowestCost => format!("The best choice costs {phrases} ({}).", scope(results)),
    });
}

fn swept_names(results: &Results) -> String {
    let keys = results.swept_keys_where(|key| key.role == Role::Condition);
    let mut names = distinct(keys.iter().map(|key| key.words.name.as_str()));
    names.sort_unstable();
    names.join(", ")
}

fn share(count: usize, all: &[Advice]) -> String {
    if count == all.len() {
        "all of them".to_owned()
    } else {
        format!("{count} of them")
    }
}

/// What speaks against the winners, and under how many of the sets.
pub fn caveats(results: &Results, all: &[Advice]) -> Vec<String> {
    let count = |holds: &dyn Fn(&Advice) -> bool| all.iter().filter(|advice| holds(advice)).count();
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
    let found = caveats.into_iter().filter(|&(count, _)| count > 0);
    let sentence = |(count, caveat): (usize, &str)| {
        let some = if count == all.len() {
            "all".to_owned()
        } else {
            format!("{count} of the")
        };
        format!(
            "Under {some} {} sets of conditions, the best choice {caveat}.",
            all.len()
        )
    };
    found.map(sentence).collect()
}

fn winners(results: &Results, all: &[Advice]) -> String {
    let mut winners = grouped(all, |advice| policy_with_choices(results, advice.winner));
    if let [only] = &winners[..] {
        let needs_foresight = all
            .iter()
            .any(|advice| results.stance(advice.winner) == Stance::Yardstick);
        let opening = if needs_foresight {
            "With perfect foresight, the best would be"
        } else {
            "Choose"
        };
        return format!(
            "{opening} {}, under all {} sets of conditions.",
            only.key,
            all.len()
        );
    }
    let names = swept_names(results);
    if let Some(stretches) = stretches(results, all) {
        return format!("What to do depends on the {names}. The best is {stretches}.");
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
        "What to do depends on the {names}. Of {} sets of conditions, the best is {}.",
        all.len(),
        parts.join(", ")
    )
}

/// Such as `home from 100 EUR/kWh to 200 EUR/kWh, and idle at 300 EUR/kWh`. `None` unless one
/// condition is swept, and the winners along it can be told in a few words.
fn stretches(results: &Results, all: &[Advice]) -> Option<String> {
    let name = swept_names(results);
    let value = |advice: &Advice| {
        let value = advice.group.conditions.as_deref()?.strip_prefix(&name)?;
        let is_a_number = value.split_whitespace().next()?.parse::<f64>().is_ok();
        (is_a_number && !value.contains(',')).then(|| value.trim().to_owned())
    };
    let in_full = |advice: &Advice| policy_with_choices(results, advice.winner);
    let by_policy = |advice: &Advice| advice.winner.policy().into_owned();
    let namings: [&dyn Fn(&Advice) -> String; 2] = [&in_full, &by_policy];
    for winner in namings {
        let stretches: Vec<&[Advice]> = all.chunk_by(|a, b| winner(a) == winner(b)).collect();
        if !(2..=WINNERS_NAMED).contains(&stretches.len()) {
            continue;
        }
        let mut phrases = Vec::new();
        for stretch in stretches {
            let (first, last) = (stretch.first()?, stretch.last()?);
            phrases.push(if stretch.len() == 1 {
                format!("{} at {}", winner(first), value(first)?)
            } else {
                format!(
                    "{} from {} to {}",
                    winner(first),
                    value(first)?,
                    value(last)?
                )
            });
        }
        let last = phrases.pop()?;
        return Some(format!("{}, and {last}", phrases.join(", ")));
    }
    None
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
        cells.extend(metrics.iter().map(|&metric| cell(advice.winner, metric)));
        cells
    };
    let part = if all.len() > ROWS_SHOWN {
        format!(" ({ROWS_SHOWN} of {} shown)", all.len())
    } else {
        String::new()
    };
    let labels = metrics.iter().map(|&metric| {
        if metric == Metric::Payback {
            "Payback (years)"
        } else {
            metric.label()
        }
    });
    Listing {
        title: format!(
            "The best under each set of conditions{part}, in {}{covers}",
            results.currency()
        ),
        text_columns: 3,
        note: String::new(),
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
        notes.push(format!("try a {way} {}", edge.key.words.name));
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
    fn winners_are_told_along_one_condition_and_counted_over_two() {
        let table = "policy,battery.home.cost_per_kwh,economics.years,storage_kwh,npv;
                     idle,100,10,0,0; idle,200,10,0,0; idle,300,YEARS,0,0;
                     plain,100,10,4,50; plain,200,10,4,20; plain,300,YEARS,4,-10";
        let told = |table: String| {
            let results = results(&table);
            winners(&results, &Advice::all(&results).unwrap())
        };
        let one = table
            .replace(",economics.years", "")
            .replace(",10,", ",")
            .replace(",YEARS", "");
        assert!(
            told(one)
                .ends_with("is plain from 100 EUR/kWh to 200 EUR/kWh, and idle at 300 EUR/kWh.")
        );
        assert!(told(table.replace("YEARS", "12")).ends_with("is plain under 2, idle under 1."));
    }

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
                decision(&results, &all).text(),
                "What to do depends on the battery price. The best is plain at 400 EUR/kWh, and idle \
                 at 1500 EUR/kWh. Storage earns its price under 1 of them. The best NPV is \
                 1,900 EUR with battery price 400 EUR/kWh, and 0 EUR with battery price 1500 EUR/kWh."
            );
            assert_eq!(
                listing(&results, &all).rows[0][..2],
                ["battery price 400 EUR/kWh", "plain"]
            );
        }
    }
}

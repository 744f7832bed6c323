//! What to do under each set of conditions, and what speaks against being sure of it.

use wattfront_data::Error;

use super::groups::{Group, groups};
use super::margin::{Contest, Doubt, doubts};
use super::winner::{self, Ranking};
use crate::results::{Results, Row, Stance, SweptKey};
use crate::wording::policy_with_choices;

/// The advice under one set of conditions.
pub struct Advice<'a> {
    pub group: Group<'a>,
    pub ranking: Ranking,
    pub winner: Row<'a>,
    /// Where the runner-up is too near to be told from it.
    pub doubt: Option<Doubt<'a>>,
    /// The best that buys storage, whether or not it pays.
    pub investment: Option<Row<'a>>,
    /// Of the winner or, if that does nothing, of that investment.
    pub edges: Vec<Edge<'a>>,
}

/// A choice whose value is the last that was tried, so that a better one may lie beyond.
pub struct Edge<'a> {
    pub key: &'a SweptKey,
    pub row: Row<'a>,
    pub is_largest: bool,
}

impl<'a> Advice<'a> {
    /// For each set of conditions under which anything is feasible, in rising order.
    pub fn all(results: &'a Results) -> Result<Vec<Self>, Error> {
        let groups = groups(results, results.summary.rows()).into_iter();
        let mut all: Vec<Self> = groups
            .filter_map(|group| Self::of(results, group))
            .collect();
        let contests: Vec<Option<Contest>> =
            all.iter().map(|advice| advice.contest(results)).collect();
        for (advice, doubt) in all.iter_mut().zip(doubts(results, &contests)?) {
            advice.doubt = doubt;
        }
        Ok(all)
    }

    fn of(results: &'a Results, group: Group<'a>) -> Option<Self> {
        let winner = winner::advised(results, &group.rows)?;
        let investment = winner::best_investment(results, &group.rows);
        let chosen = if results.stance(winner) == Stance::Idle && !results.adds_pv(winner) {
            investment
        } else {
            Some(winner)
        };
        Some(Self {
            ranking: Ranking::among(group.rows.iter().copied()),
            edges: chosen.map_or(Vec::new(), |row| edges(results, &group, row)),
            doubt: None,
            group,
            winner,
            investment,
        })
    }

    /// The winner against the best other thing to do. Foresight is no rival to what can be followed.
    fn contest(&self, results: &Results) -> Option<Contest<'a>> {
        let rows = &self.group.rows;
        let stance = results.stance(winner::contender(results, rows)?);
        let name = policy_with_choices(results, self.winner);
        // A battery of no size is just another way to do nothing.
        let is_the_same = |row: Row| {
            !row.has_storage()
                && results.stance(self.winner) == Stance::Idle
                && self.ranking.is_tie(results, self.winner, row)
        };
        let is_rival = |row: &Row| {
            !is_the_same(*row)
                && [stance, Stance::Idle].contains(&results.stance(*row))
                && policy_with_choices(results, *row) != name
        };
        let baseline = rows.iter().copied().filter(|&row| results.is_baseline(row));
        Some(Contest {
            ranking: self.ranking,
            winner: self.winner,
            runner_up: winner::best(results, rows.iter().copied().filter(is_rival))?,
            baseline: winner::best(results, baseline),
        })
    }
}

fn edges<'a>(results: &'a Results, group: &Group, row: Row<'a>) -> Vec<Edge<'a>> {
    let mut edges = Vec::new();
    for key in results.choices_of(row) {
        let own = row.number(key);
        let tried = || group.rows.iter().map(|other| other.number(key));
        let has_larger = tried().any(|value| value > own);
        let has_smaller = tried().any(|value| value < own);
        let can_go_on = if has_smaller {
            !key.is_at_its_most(own)
        } else {
            own > 0.0
        };
        if has_larger != has_smaller && can_go_on {
            edges.push(Edge {
                key,
                row,
                is_largest: has_smaller,
            });
        }
    }
    edges.sort_by_key(|edge| &edge.key.key);
    edges
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::results;

    #[test]
    fn a_winner_is_at_an_edge_only_where_the_key_could_go_further() {
        let cases = [
            (
                "battery.home.capacity_kwh",
                [2.0, 5.0, 10.0],
                [3, 2, 1],
                Some(true),
            ),
            (
                "battery.home.capacity_kwh",
                [2.0, 5.0, 10.0],
                [1, 2, 3],
                Some(false),
            ),
            (
                "battery.home.capacity_kwh",
                [2.0, 5.0, 10.0],
                [2, 1, 3],
                None,
            ),
            ("policy.plain.load_budget", [0.0, 0.5, 1.0], [3, 2, 1], None),
            ("policy.plain.load_budget", [0.0, 0.5, 1.0], [1, 2, 3], None),
        ];
        for (key, values, costs, expected) in cases {
            let rows = values
                .iter()
                .zip(costs)
                .map(|(value, cost)| format!("; plain,{value},{cost}"));
            let results = results(&format!(
                "policy,{key},cost_actual{}",
                String::from_iter(rows)
            ));
            let edges = &Advice::all(&results).unwrap()[0].edges;
            assert_eq!(
                edges.first().map(|edge| edge.is_largest),
                expected,
                "{key} {costs:?}"
            );
        }
    }
}

//! Sets rows side by side: each policy at its best choices, under the same conditions.

use std::collections::BTreeMap;

use super::setting::by_values;
use super::winner;
use crate::lists::{Bucket, distinct, grouped, spread};
use crate::results::{Results, Role, Row, SweptKey};
use crate::wording::settings_on;

/// At most this many combinations of conditions get a panel each.
const PANELS: usize = 4;

/// One combination of conditions, and each policy's best row under it.
pub struct Group<'a> {
    /// In words, such as `PV scale 2`. `None` if no condition is swept.
    pub conditions: Option<String>,
    /// In the order of the study's policies. There is at least one.
    pub best: Vec<Row<'a>>,
    /// All that have these conditions.
    pub rows: Vec<Row<'a>>,
}

impl<'a> Group<'a> {
    /// The baseline's best row; `None` if `row` is the baseline's itself, or that has no plan.
    pub fn baseline_beside(&self, results: &Results, row: Row) -> Option<Row<'a>> {
        let mut best = self.best.iter().copied();
        best.find(|&other| results.is_baseline(other) && !results.is_baseline(row))
    }
}

/// The groups of `rows`, which are the summary's or one case's, in rising order of their conditions.
/// Conditions under which nothing is feasible have none.
pub fn groups<'a>(results: &Results, rows: impl IntoIterator<Item = Row<'a>>) -> Vec<Group<'a>> {
    let sets = sets_of_conditions(results, rows).into_iter();
    sets.filter_map(|set| group(results, set.key, &set.items))
        .collect()
}

/// The rows under each set of conditions, feasible or not, with those conditions in words.
pub fn sets_of_conditions<'a>(
    results: &Results,
    rows: impl IntoIterator<Item = Row<'a>>,
) -> Vec<Bucket<Option<String>, Row<'a>>> {
    let shared_keys =
        results.swept_keys_where(|key| key.role == Role::Condition && !key.is_in_a_policy());
    let own_keys =
        results.swept_keys_where(|key| key.role == Role::Condition && key.is_in_a_policy());
    let mut groups = Vec::new();
    let mut by_shared = grouped(rows, |&row| settings_on(row, shared_keys.iter().copied()));
    by_shared.sort_by(|a, b| by_values(a.items[0], b.items[0], shared_keys.iter().copied()));
    for shared in by_shared {
        let by_own = grouped(shared.items, |&row| {
            settings_on(row, own_keys.iter().copied())
        });
        let (mut with_own, without): (Vec<_>, Vec<_>) =
            by_own.into_iter().partition(|own| own.key.is_some());
        let own_value = |row: Row| {
            let values = own_keys.iter().map(|&key| row.number(key));
            values.fold(f64::NEG_INFINITY, f64::max)
        };
        with_own.sort_by(|a, b| own_value(a.items[0]).total_cmp(&own_value(b.items[0])));
        // A policy without a condition of its own stands beside every value of the others'.
        let always: Vec<Row> = without.into_iter().flat_map(|own| own.items).collect();
        if with_own.is_empty() {
            groups.push(Bucket {
                key: shared.key.clone(),
                items: always.clone(),
            });
        }
        for own in with_own {
            let conditions: Vec<String> = shared.key.iter().cloned().chain(own.key).collect();
            let rows = [always.as_slice(), &own.items].concat();
            groups.push(Bucket {
                key: Some(conditions.join(", ")),
                items: rows,
            });
        }
    }
    groups
}

/// Each policy's best among rows that have the same conditions.
fn group<'a>(results: &Results, conditions: Option<String>, rows: &[Row<'a>]) -> Option<Group<'a>> {
    // What all policies share, such as a size, is chosen once, so that they meet like for like.
    let shared_keys =
        results.swept_keys_where(|key| key.role == Role::Choice && !key.is_in_a_policy());
    let shared_choices = |row: Row| settings_on(row, shared_keys.iter().copied());
    let chosen = shared_choices(winner::contender(results, rows)?);

    let mut by_policy: BTreeMap<Option<usize>, Vec<Row>> = BTreeMap::new();
    for &row in rows {
        if shared_choices(row) == chosen {
            let position = results.study.position_of(&row.policy());
            by_policy.entry(position).or_default().push(row);
        }
    }
    let best = by_policy
        .into_values()
        // Where a plan is swept, its foresight must not stand for the policy.
        .filter_map(|rows| winner::advised(results, &rows))
        .collect();
    Some(Group {
        conditions,
        best,
        rows: rows.to_vec(),
    })
}

/// The group that is shown where there is room for only one: the last.
pub fn main_group<'a>(
    results: &Results,
    rows: impl IntoIterator<Item = Row<'a>>,
) -> Option<Group<'a>> {
    groups(results, rows).pop()
}

/// Rows of the summary that can be drawn together.
pub struct Held<'a> {
    pub rows: Vec<Row<'a>>,
    /// Those that they share, in words.
    pub conditions: Option<String>,
}

/// The summary's rows at the main group's conditions, but for those keys that `may_vary`. A policy's
/// own condition that the group lacks is held at its last value.
pub fn held<'a>(results: &'a Results, may_vary: impl Fn(&SweptKey) -> bool) -> Held<'a> {
    let mut rows: Vec<Row> = results.summary.rows().collect();
    let main = main_group(results, rows.iter().copied()).map_or(Vec::new(), |group| group.rows);
    let mut conditions = Vec::new();
    for key in results.swept_keys_where(|key| key.role == Role::Condition && !may_vary(key)) {
        let last = || rows.iter().copied().max_by(|&a, &b| by_values(a, b, [key]));
        let Some(example) = main.iter().copied().find(|row| row.has(key)).or_else(last) else {
            continue;
        };
        conditions.extend(settings_on(example, [key]));
        rows.retain(|row| !row.has(key) || row.text(key) == example.text(key));
    }
    let conditions = distinct(conditions);
    Held {
        rows,
        conditions: (!conditions.is_empty()).then(|| conditions.join(", ")),
    }
}

/// The summary's groups that get a panel each.
pub fn shown_groups(results: &Results) -> Vec<Group<'_>> {
    let only_prices_differ = results
        .swept_keys_where(|key| key.role == Role::Condition)
        .iter()
        .all(|key| key.is_battery_price() || key.is_in_economics());
    // Without wear, a battery runs the same at any price, so one group is enough.
    if only_prices_differ && !results.study.has_wear() {
        Vec::from_iter(main_group(results, results.summary.rows()))
    } else {
        spread(groups(results, results.summary.rows()), PANELS)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{results, results_with, with_wear};

    /// Each group's conditions, and the numbers of its points.
    fn described(groups: Vec<Group>) -> Vec<String> {
        let describe = |group: Group| {
            let points: Vec<usize> = group.best.into_iter().map(Row::point).collect();
            format!("{}{points:?}", group.conditions.unwrap_or_default())
        };
        groups.into_iter().map(describe).collect()
    }

    #[test]
    fn policies_meet_at_their_best_under_the_same_conditions() {
        let cases: [(&str, &str, &[&str]); 6] = [
            (
                "a policy's own choice is at its best, and policies are in the study's order",
                "policy.careful.proportion; 1,careful,8,0; 2,careful,6,0.1; 3,idle,9,",
                &["[3, 2]"],
            ),
            (
                "each value of a condition has its group",
                "data.pv.scale; 1,idle,9,1; 2,idle,5,2; 3,plain,8,1; 4,plain,3,2",
                &["PV scale 1[1, 3]", "PV scale 2[2, 4]"],
            ),
            (
                "a shared size is the contender's, though foresight likes another",
                "battery.home.power_kw; 1,oracle,4,5; 2,oracle,1,9; 3,plain,6,5; 4,plain,7,9",
                &["[1, 3]"],
            ),
            (
                "the baseline stands beside each of a policy's own conditions",
                "data.pv.scale,policy.plain.cost_per_kwh;
                 1,idle,9,2,; 2,plain,7,2,100; 3,plain,8,2,200",
                &[
                    "PV scale 2, battery price 100 EUR/kWh[1, 2]",
                    "PV scale 2, battery price 200 EUR/kWh[1, 3]",
                ],
            ),
            (
                "a policy without a plan is left out",
                "infeasible; 1,idle,9,0; 2,plain,7,1",
                &["[1]"],
            ),
            (
                "conditions without a plan are left out",
                "data.pv.scale; 1,plain,9,1; 2,plain,,2",
                &["PV scale 1[1]"],
            ),
        ];
        for (case, table, expected) in cases {
            let results = results(&format!("point,policy,cost_actual,{table}"));
            let found = groups(&results, results.summary.rows());
            assert_eq!(described(found), expected, "{case}");
        }
    }

    #[test]
    fn prices_get_a_panel_each_only_where_they_change_how_a_battery_runs() {
        let table = "point,policy,cost_actual,npv,battery.home.cost_per_kwh;
                     1,plain,7,50,100; 2,plain,7,-50,200";
        assert_eq!(
            described(shown_groups(&results(table))),
            ["battery price 200 EUR/kWh[2]"]
        );
        assert_eq!(
            described(shown_groups(&results_with(table, with_wear))),
            [
                "battery price 100 EUR/kWh[1]",
                "battery price 200 EUR/kWh[2]"
            ]
        );
    }

    #[test]
    fn groups_rise_with_their_conditions_and_the_last_is_held() {
        let results = results(
            "point,policy,cost_actual,data.pv.scale; 1,plain,7,10; 2,plain,8,2; 3,idle,9,10",
        );
        assert_eq!(
            described(groups(&results, results.summary.rows())),
            ["PV scale 2[2]", "PV scale 10[3, 1]"]
        );
        let Held { rows, conditions } = held(&results, |_| false);
        assert_eq!(Vec::from_iter(rows.into_iter().map(Row::point)), [1, 3]);
        assert_eq!(conditions.unwrap(), "PV scale 10");
    }
}

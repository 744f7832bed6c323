//! Which rows the answer and the figures are about.
//!
//! An axis is a choice (a budget, a size) or a condition (a price, an error, a tariff). Policies are compared at their
//! best choices under the same conditions, since nobody can choose a smaller forecast error.

use crate::results::{Results, Row};

pub(crate) fn is_condition(axis: &str) -> bool {
    let leaf = axis.rsplit('.').next().unwrap_or(axis);
    let sizes = [
        "capacity_kwh",
        "power_kw",
        "c_rate",
        "soc_min",
        "soc_max",
        "soc_start",
    ]
    .contains(&leaf)
        && axis.starts_with("battery.");
    !(sizes
        || axis.starts_with("policy.") && leaf != "cost_per_kwh"
        || axis.starts_with("forecast."))
}

/// One combination of conditions, and each policy's best row under it.
pub(crate) struct Group<'a> {
    pub label: String,
    pub best: Vec<Row<'a>>,
}

/// Each distinct key, in order of first appearance, with its items.
pub(crate) fn grouped<T, K: std::hash::Hash + Eq + Clone>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<(K, Vec<T>)> {
    let (mut groups, mut index) = (Vec::<(K, Vec<T>)>::new(), std::collections::HashMap::new());
    for item in items {
        let position = *index.entry(key(&item)).or_insert_with_key(|key| {
            groups.push((key.clone(), Vec::new()));
            groups.len() - 1
        });
        groups[position].1.push(item);
    }
    groups
}

/// At most `count` items, evenly spread, with the first and the last.
pub(crate) fn spread<T>(items: Vec<T>, count: usize) -> Vec<T> {
    let last = items.len().saturating_sub(1);
    let kept: std::collections::HashSet<usize> = (0..count)
        .map(|i| (i * last + (count - 1) / 2) / (count - 1).max(1))
        .collect();
    items
        .into_iter()
        .enumerate()
        .filter(|(i, _)| last < count || kept.contains(i))
        .map(|(_, item)| item)
        .collect()
}

impl Results {
    pub(crate) fn plan_of(&self, policy: &str) -> &str {
        self.study()["policy"][policy]["plan"]
            .as_str()
            .unwrap_or("")
    }

    pub(crate) fn has_economics(&self) -> bool {
        self.summary.has("npv")
    }

    /// Whether choices are ranked by NPV: without wear, a cost leaves the battery's price out.
    pub(crate) fn ranks_by_npv(&self) -> bool {
        self.has_economics()
            && self.study()["battery"]
                .as_object()
                .is_some_and(|batteries| {
                    batteries.values().all(|battery| battery["wear"].is_null())
                })
    }

    /// The best of some rows. One with an infeasible case is none.
    pub(crate) fn best<'a>(&self, rows: impl IntoIterator<Item = Row<'a>>) -> Option<Row<'a>> {
        let (column, sign) = if self.ranks_by_npv() {
            ("npv", -1.0)
        } else {
            (self.cost(), 1.0)
        };
        let ranked = rows
            .into_iter()
            .map(|row| (sign * row.number(column), row))
            .filter(|(rank, row)| !rank.is_nan() && row.number("infeasible").max(0.0) == 0.0);
        ranked.min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
    }

    /// Whether a row's policy runs devices on what can be known beforehand.
    pub(crate) fn is_attainable(&self, row: Row) -> bool {
        !["none", "perfect"].contains(&self.plan_of(&row.text("policy")))
    }

    /// The best row that runs devices. Perfect foresight is a yardstick, unless the study has nothing else.
    pub(crate) fn winner<'a>(
        &self,
        rows: impl Iterator<Item = Row<'a>> + Clone,
    ) -> Option<Row<'a>> {
        let active = rows
            .clone()
            .filter(|row| self.plan_of(&row.text("policy")) != "none");
        self.best(rows.clone().filter(|row| self.is_attainable(*row)))
            .or_else(|| self.best(active))
            .or_else(|| self.best(rows))
    }

    /// The groups of `rows`, which are the summary's or one case's.
    pub(crate) fn groups<'a>(&self, rows: impl Iterator<Item = Row<'a>>) -> Vec<Group<'a>> {
        let (own, shared): (Vec<&str>, Vec<&str>) = self
            .axes()
            .into_iter()
            .filter(|axis| is_condition(axis))
            .partition(|axis| axis.starts_with("policy."));
        let shared_choices: Vec<&str> = self
            .axes()
            .into_iter()
            .filter(|axis| !is_condition(axis) && !axis.starts_with("policy."))
            .collect();
        let mut groups = Vec::new();
        for (label, rows) in grouped(rows, |row| self.settings_on(*row, &shared)) {
            // A policy without a condition of its own stands beside every value of the others'.
            let by_own = grouped(rows, |row| self.settings_on(*row, &own));
            let always: Vec<Row> = by_own
                .iter()
                .filter(|group| group.0.is_empty())
                .flat_map(|group| group.1.clone())
                .collect();
            for (own_label, rows) in by_own
                .iter()
                .filter(|group| !group.0.is_empty() || by_own.len() == 1)
            {
                let all = always.iter().chain(rows).copied();
                // Sizes that all policies share are set once, for the winner, so that policies meet like for like.
                let sizes = self
                    .winner(all.clone())
                    .map(|row| self.settings_on(row, &shared_choices));
                let alike: Vec<Row> = all
                    .filter(|row| Some(self.settings_on(*row, &shared_choices)) == sizes)
                    .collect();
                let best = grouped(alike, |row| {
                    self.policies()
                        .iter()
                        .position(|policy| *policy == row.text("policy"))
                });
                let best = best
                    .into_iter()
                    .collect::<std::collections::BTreeMap<_, _>>()
                    .into_values()
                    .filter_map(|rows| self.best(rows))
                    .collect();
                groups.push(Group {
                    label: [&label[..], own_label]
                        .iter()
                        .filter(|part| !part.is_empty())
                        .copied()
                        .collect::<Vec<_>>()
                        .join(", "),
                    best,
                });
            }
        }
        groups.retain(|group| !group.best.is_empty());
        groups
    }

    /// The conditions that get a panel each. Where only a price differs, operation does not, and one is enough.
    pub(crate) fn shown_groups(&self) -> Vec<Group<'_>> {
        let mut groups = self.groups(self.summary.rows());
        let only_prices = self
            .axes()
            .into_iter()
            .filter(|axis| is_condition(axis))
            .all(|axis| axis.ends_with("cost_per_kwh") || axis.starts_with("economics."));
        if only_prices && self.ranks_by_npv() {
            groups.pop().into_iter().collect()
        } else {
            spread(groups, 4)
        }
    }

    /// The conditions that figures of one day or one site show.
    pub(crate) fn main_group<'a>(&self, rows: impl Iterator<Item = Row<'a>>) -> Option<Group<'a>> {
        self.groups(rows).pop()
    }

    /// Each case's points.
    pub(crate) fn cases(&self) -> Vec<(String, Vec<Row<'_>>)> {
        grouped(self.points.rows(), |row| row.text("case").into_owned())
    }

    /// What identifies a row's policy and axis values in any table.
    pub(crate) fn setting_key(&self, row: Row) -> Vec<String> {
        let axes = self
            .outline("axes")
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(|axis| axis.as_str());
        ["policy"]
            .into_iter()
            .chain(axes)
            .map(|column| row.text(column).into_owned())
            .collect()
    }

    /// For each of `chosen`, those of `rows` that have its setting.
    pub(crate) fn matching<'a>(
        &self,
        chosen: &[Row],
        rows: impl Iterator<Item = Row<'a>>,
    ) -> Vec<Vec<Row<'a>>> {
        let keys: Vec<Vec<String>> = chosen.iter().map(|&row| self.setting_key(row)).collect();
        let mut matches = vec![Vec::new(); keys.len()];
        for (row, key) in rows.map(|row| (row, self.setting_key(row))) {
            keys.iter()
                .zip(&mut matches)
                .filter(|(wanted, _)| **wanted == key)
                .for_each(|(_, found)| found.push(row));
        }
        matches
    }
}

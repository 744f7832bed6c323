//! Which settings compete for a front: those under the same conditions.

use std::collections::BTreeMap;

use wattfront_study::{Role, RoleSetting, Setting, Study};

use super::objectives::{Objective, Quantity};

/// The settings under each set of conditions, in order. A policy that has no condition of its own,
/// such as a price, stands beside every value of the others'. A key that is an objective is traded
/// off like a choice.
pub(crate) fn rivals(study: &Study, objectives: &[Objective]) -> Vec<Vec<usize>> {
    let setting = RoleSetting::of(&study.resolved);
    let is_condition = |&axis: &usize| {
        Role::of(&study.axes[axis].key, &setting) == Role::Condition
            && objectives
                .iter()
                .all(|objective| objective.quantity != Quantity::Axis(axis))
    };
    let (own_axes, shared_axes): (Vec<usize>, Vec<usize>) = (0..study.axes.len())
        .filter(is_condition)
        .partition(|&axis| study.axes[axis].policy().is_some());
    let values = |setting: &Setting, axes: &[usize]| -> Vec<String> {
        let value = |&axis: &usize| {
            let value = &study.axes[axis].values[setting.choices[axis]?];
            // 1 and 1.0 are the same value.
            Some(
                value
                    .as_f64()
                    .map_or_else(|| value.to_string(), |number| number.to_string()),
            )
        };
        axes.iter().filter_map(value).collect()
    };

    let mut by_shared: BTreeMap<Vec<String>, BTreeMap<Vec<String>, Vec<usize>>> = BTreeMap::new();
    for (index, setting) in study.settings.iter().enumerate() {
        let by_own = by_shared.entry(values(setting, &shared_axes)).or_default();
        by_own
            .entry(values(setting, &own_axes))
            .or_default()
            .push(index);
    }
    let mut groups = Vec::new();
    for mut by_own in by_shared.into_values() {
        let always = by_own.remove(&Vec::new()).unwrap_or_default();
        if by_own.is_empty() {
            groups.push(always);
            continue;
        }
        for mut group in by_own.into_values() {
            group.extend(&always);
            group.sort_unstable();
            groups.push(group);
        }
    }
    groups
}

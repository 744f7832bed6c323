//! How each policy fares under each set of conditions.

use super::common::{averaged, change, policy_style, varies};
use crate::chart::{Axis, Figure, Panel, Point, Shape};
use crate::lists::{distinct, grouped, spread};
use crate::results::{Results, Role, Row, SweptKey, spoken};
use crate::selection::winner::{self, Ranking};
use crate::selection::{Group, groups};
use crate::wording::{capitalised, from_to, in_a_sentence, key_label, metric_label};

/// Where several keys make the conditions, at most this many sets are shown.
const SETS_SHOWN: usize = 12;

/// Each policy at its best choices. `None` unless there are two or more sets.
pub fn figure(results: &Results) -> Option<Figure> {
    let mut all = groups(results, results.summary.rows());
    let ranking = Ranking::of(results);
    let metric = ranking.metric(results);
    let keys = results.swept_keys_where(|key| key.role == Role::Condition);
    // Two policies may each have their own key of the same name.
    let names = distinct(keys.iter().map(|key| key.words.name.as_str()));
    let is_along_numbers =
        names.len() == 1 && all.iter().all(|group| value_of(group, &keys).is_finite());
    if !is_along_numbers {
        all = spread(all, SETS_SHOWN);
    }
    let [first, .., last] = &all[..] else {
        return None;
    };
    let mut placed: Vec<(f64, Row)> = Vec::new();
    for (position, group) in all.iter().enumerate() {
        let x = if is_along_numbers {
            value_of(group, &keys)
        } else {
            position as f64
        };
        for policy in grouped(group.rows.iter().copied(), |row| row.policy()) {
            // A policy that no condition touches says nothing here, unless it is the baseline.
            let is_touched = results.is_baseline(policy.items[0])
                || keys.iter().any(|key| policy.items[0].has(key));
            placed.extend(
                winner::advised(results, &policy.items)
                    .filter(|_| is_touched)
                    .map(|row| (x, row)),
            );
        }
    }
    let lines = grouped(placed, |(_, row)| row.policy())
        .into_iter()
        .map(|policy| {
            let points = policy
                .items
                .iter()
                .map(|&(x, row)| Point::new(x, row.number(metric)))
                .collect();
            let shape = if is_along_numbers {
                Shape::Joined(points)
            } else {
                Shape::Dots(points)
            };
            shape.styled(policy_style(results, &policy.key))
        });

    let best = |group: &Group| {
        winner::advised(results, &group.rows).map_or(f64::NAN, |row| row.number(metric))
    };
    let (name, currency) = (in_a_sentence(metric.label()), results.currency());
    let mut caption = format!("Each policy at its best choices.{}", averaged(results));
    let (x, title) = if is_along_numbers {
        let way = change(best(first), best(last));
        (
            Axis::from(key_label(keys[0])),
            format!(
                "As the {} grows, the best choice's {name} {way} {currency}",
                names[0]
            ),
        )
    } else {
        let values = || all.iter().map(best);
        let [low, high] = [f64::min, f64::max].map(|pick| values().fold(f64::NAN, pick));
        let way = if varies(values()) {
            format!("runs from {} {currency}", from_to(low, high))
        } else {
            "is the same".into()
        };
        let labels = all.iter().map(|group| short_label(group, &keys));
        caption += " Each label gives the values of the keys that the axis names.";
        (
            Axis::categories(capitalised(&names.join(", ")), labels),
            format!("Over these conditions, the best choice's {name} {way}"),
        )
    };
    Figure::new(
        "conditions",
        title,
        caption,
        [Panel::new(x, metric_label(results, metric), lines)],
    )
}

/// A group's value of the one condition; NaN if that is no number.
fn value_of(group: &Group, keys: &[&SweptKey]) -> f64 {
    let values = group
        .rows
        .iter()
        .flat_map(|row| keys.iter().map(|key| row.number(key)));
    values.fold(f64::NAN, f64::max)
}

fn short_label(group: &Group, keys: &[&SweptKey]) -> String {
    let by_name = grouped(keys.iter().copied(), |key| key.words.name.clone());
    let value = |keys: &[&SweptKey]| {
        let mut cells = group
            .rows
            .iter()
            .flat_map(|row| keys.iter().map(|key| row.text(key)));
        spoken(&cells.find(|cell| !cell.is_empty()).unwrap_or_default()).to_owned()
    };
    by_name
        .iter()
        .map(|name| value(&name.items))
        .collect::<Vec<_>>()
        .join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::results;

    #[test]
    fn the_title_follows_the_winner_from_the_first_condition_to_the_last() {
        let results = results(
            "policy,battery.home.cost_per_kwh,npv; idle,900,0; plain,900,-40; idle,100,0; plain,100,700",
        );
        assert_eq!(
            figure(&results).unwrap().title,
            "As the battery price grows, the best choice's NPV falls from 700 to 0 EUR"
        );
    }
}

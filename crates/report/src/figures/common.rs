//! What several figures share: styles, axes, captions, and points from rows.

use wattfront_simulator::tables::{ColumnName, Percentile};

use crate::chart::{Axis, Dash, GREY, PALETTE, Panel, Point, Quantiles, Style, shade};
use crate::results::{Results, Row, Stance};
use crate::selection::Group;
use crate::wording::policy_with_choices;

/// Up to this many cases get a panel each.
pub const CASE_PANELS: usize = 4;

/// From this many days on, figures show the days as a series.
pub const MANY_DAYS: usize = 10;

/// How to read a box plot, for a caption.
pub const BOXES: &str = "Boxes span the quartiles, and whiskers the 5th to the 95th percentile.";

/// A policy has one colour in every figure. The first that does nothing is grey.
pub fn policy_style(results: &Results, name: &str) -> Style {
    let policies = &results.study.policies;
    let idle = policies
        .iter()
        .find(|policy| Stance::of(policy.plan) == Stance::Idle);
    let mut coloured = policies
        .iter()
        .filter(|policy| idle.is_none_or(|idle| idle.name != policy.name));
    match coloured.position(|policy| policy.name == name) {
        Some(position) => Style::new(name, PALETTE[position % PALETTE.len()])
            .dashed(Dash::nth(position / PALETTE.len())),
        None => Style::new(name, GREY),
    }
}

/// The style of a row's policy, labelled with the row's choices.
pub fn choice_style(results: &Results, row: Row) -> Style {
    policy_style(results, &row.policy()).labelled(policy_with_choices(results, row))
}

/// Forecasts have one colour, which is no policy's.
pub fn forecast_style() -> Style {
    Style::plain(shade(0.45))
}

/// The group's policies, side by side.
pub fn policy_axis(group: &Group) -> Axis {
    Axis::categories("Policy", group.best.iter().map(|row| row.policy()))
}

/// The panel, with the group's conditions for a title.
pub fn titled_by(group: &Group, panel: Panel) -> Panel {
    Panel {
        title: group.conditions.clone(),
        ..panel
    }
}

/// A caption that ends with the `conditions`, if there are any.
pub fn caption_under(conditions: &Option<String>, caption: &str) -> String {
    match conditions {
        Some(conditions) => format!("{caption} With {conditions}."),
        None => caption.to_owned(),
    }
}

/// Values at 0, 1, 2, …, as on an axis of categories.
pub fn in_order(values: impl IntoIterator<Item = f64>) -> Vec<Point> {
    let values = values.into_iter().enumerate();
    values.map(|(x, y)| Point::new(x as f64, y)).collect()
}

/// A column of consecutive slots against the time from the first, in the unit of `slot_length`.
pub fn over_time(slots: &[Row], column: impl ColumnName, slot_length: f64) -> Vec<Point> {
    let slots = slots.iter().enumerate();
    slots
        .map(|(slot, row)| Point::new(slot as f64 * slot_length, row.number(&column)))
        .collect()
}

/// A column's values in some rows.
pub fn numbers(rows: &[Row], column: impl ColumnName) -> Vec<f64> {
    rows.iter().map(|row| row.number(&column)).collect()
}

/// The numbers of a box plot, from the value at each percentile.
pub fn quantiles(value_at: impl Fn(Percentile) -> f64) -> Quantiles {
    Quantiles {
        p05: value_at(Percentile::P05),
        p25: value_at(Percentile::P25),
        p50: value_at(Percentile::P50),
        p75: value_at(Percentile::P75),
        p95: value_at(Percentile::P95),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::testing::results_with;

    #[test]
    fn policies_take_the_colours_in_turn_and_then_the_dashes() {
        let results = results_with("policy", |run| {
            for name in ["d", "e", "f", "g", "h"] {
                run["study"]["policy"][name] = json!({ "plan": "none" });
            }
        });
        let cases = [
            ("idle", GREY, Dash::Solid),
            ("oracle", PALETTE[0], Dash::Solid),
            ("d", PALETTE[3], Dash::Solid),
            ("h", PALETTE[0], Dash::Dashed),
        ];
        for (name, colour, dash) in cases {
            let style = policy_style(&results, name);
            assert_eq!((style.colour, style.dash), (colour, dash), "{name}");
        }
    }
}

//! What several figures share: styles, axes, captions, and points from rows.

use wattfront_simulator::tables::{ColumnName, Key, Percentile, StudyKind, TraceColumn};

use crate::chart::{
    Axis, Dash, GREY, PALETTE, PURPLE, Panel, Point, Quantiles, Shape, Style, shade,
};
use crate::results::{Results, Row, Stance};
use crate::selection::{Group, winner};
use crate::wording::{from_to, policy_with_choices, rounded};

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

/// The row of a group that the answer advises, and the baseline's if that is another.
pub fn advised_and_baseline<'a>(
    results: &Results,
    group: &Group<'a>,
) -> (Row<'a>, Option<Row<'a>>) {
    let advised = winner::advised(results, &group.best).unwrap_or(group.best[0]);
    (advised, group.baseline_beside(results, advised))
}

/// The same, where a figure is about what storage does: it passes over a policy that does nothing.
pub fn contender_and_baseline<'a>(
    results: &Results,
    group: &Group<'a>,
) -> (Row<'a>, Option<Row<'a>>) {
    let contender = winner::contender(results, &group.best).unwrap_or(group.best[0]);
    (contender, group.baseline_beside(results, contender))
}

/// Whether some values differ by more than rounding. NaN is passed over.
pub fn varies(values: impl Iterator<Item = f64> + Clone) -> bool {
    let [low, high] = [f64::min, f64::max].map(|pick| values.clone().fold(f64::NAN, pick));
    high - low > 1e-6 * high.abs().max(low.abs()).max(1e-3)
}

/// Such as `rises from 3 to 5`.
pub fn change(from: f64, to: f64) -> String {
    match from_to(from, to) {
        _ if !varies([from, to].into_iter()) => format!("stays at {}", rounded(from)),
        both if to > from => format!("rises from {both}"),
        both => format!("falls from {both}"),
    }
}

/// The first of the points that are highest.
pub fn highest(points: &[Point]) -> Option<Point> {
    let finite = points.iter().rev().filter(|point| point.y.is_finite());
    finite.max_by(|a, b| a.y.total_cmp(&b.y)).copied()
}

/// The time of day of a slot, such as `17:30`.
pub fn clock_time(slot: Row) -> String {
    slot.text(Key::Time)
        .chars()
        .skip("YYYY-MM-DDT".len())
        .take("hh:mm".len())
        .collect()
}

/// The price in each of a day's traced `slots`. It is empty for results that have none.
pub fn price_panel(results: &Results, slots: &[Row]) -> Panel {
    let hours = results.slot_hours();
    let line = Shape::steps(over_time(slots, TraceColumn::Price, hours), hours);
    let label = format!("Price ({}/kWh)", results.currency());
    Panel::new(
        Axis::hours(),
        label,
        [line.styled(Style::new("price", PURPLE))],
    )
}

/// What a case is, in the plural.
pub fn kind_of_cases(results: &Results) -> &'static str {
    match results.outline.kind {
        StudyKind::Market => "days",
        StudyKind::Tariff => "sites",
    }
}

/// For a caption, with a space before it; empty where there is one case.
pub fn averaged(results: &Results) -> String {
    match results.outline.cases {
        1 => String::new(),
        cases => format!(" Averaged over {cases} {}.", kind_of_cases(results)),
    }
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

//! What each policy's cost is made of.

use plotters::style::RGBColor;
use wattfront_simulator::tables::{Metric, StudyKind};

use super::common::{in_order, numbers, policy_axis, titled_by};
use crate::chart::{Figure, GREY, INK, Mark, Panel, Shape, Span, Style};
use crate::results::{Results, Row};
use crate::selection::{Group, shown_groups};
use crate::wording::money_label;

/// For the parts in turn. They are not the policies' colours.
const PART_COLOURS: [RGBColor; 7] = [
    RGBColor(141, 160, 203),
    RGBColor(68, 119, 102),
    GREY,
    RGBColor(136, 34, 85),
    RGBColor(221, 204, 119),
    RGBColor(204, 102, 119),
    RGBColor(51, 34, 136),
];

/// A part of the cost.
struct Part {
    name: &'static str,
    /// One for each policy.
    amounts: Vec<f64>,
}

/// A panel for each combination of conditions, with a stacked bar for each policy.
pub fn figure(results: &Results) -> Option<Figure> {
    let groups = shown_groups(results);
    Figure::new(
        "costs",
        "What each policy costs",
        "Each policy at its best settings, averaged over the cases.",
        groups.iter().map(|group| panel(results, group)),
    )
}

fn panel(results: &Results, group: &Group) -> Panel {
    let rows = &group.best;
    let (label, total, parts) = match results.outline.kind {
        StudyKind::Market => ("Mean cost a day", Metric::CostMean, market_parts(rows)),
        StudyKind::Tariff => ("Cost per site", Metric::CostActual, tariff_parts(rows)),
    };
    let mut marks = stacked(parts, rows.len());
    marks.push(Shape::Rings(in_order(numbers(rows, total))).styled(Style::new("total", INK)));
    let panel = Panel::new(policy_axis(group), money_label(results, label), marks);
    titled_by(group, panel)
}

fn market_parts(rows: &[Row]) -> Vec<Part> {
    let without_wear = |row: &Row| row.number(Metric::CostMean) - row.number(Metric::WearCost);
    vec![
        Part {
            name: "energy and imbalance",
            amounts: rows.iter().map(without_wear).collect(),
        },
        Part {
            name: "wear",
            amounts: numbers(rows, Metric::WearCost),
        },
    ]
}

fn tariff_parts(rows: &[Row]) -> Vec<Part> {
    let part = |name, metric: Metric| Part {
        name,
        amounts: numbers(rows, metric),
    };
    vec![
        part("energy", Metric::EnergyCharge),
        part("demand", Metric::DemandCharge),
        part("fixed", Metric::FixedCharge),
        part("minimum", Metric::MinimumCharge),
        part("wear", Metric::WearCost),
        part("heat", Metric::HeatCost),
        part("stored energy owed", Metric::StoredValue),
    ]
}

/// How far one policy's bar reaches so far.
#[derive(Clone, Copy, Default)]
struct Stack {
    top: f64,
    bottom: f64,
}

/// Bars of parts on top of each other; credits go down from zero. A part that no policy has is
/// left out.
fn stacked(parts: Vec<Part>, policies: usize) -> Vec<Mark> {
    let mut stacks = vec![Stack::default(); policies];
    let mut marks = Vec::new();
    for (part, colour) in parts.into_iter().zip(PART_COLOURS) {
        if !part.amounts.iter().any(|amount| amount.abs() > 1e-9) {
            continue;
        }
        let mut bars = Vec::new();
        for (position, (amount, stack)) in part.amounts.into_iter().zip(&mut stacks).enumerate() {
            let end = if amount >= 0.0 {
                &mut stack.top
            } else {
                &mut stack.bottom
            };
            let from = *end;
            *end += amount;
            bars.push(Span {
                x: position as f64,
                from,
                to: *end,
            });
        }
        marks.push(Shape::Bars { bars, width: 0.62 }.styled(Style::new(part.name, colour)));
    }
    marks
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::sheet;

    #[test]
    fn charges_stack_upwards_and_credits_downwards() {
        let costs = sheet("energy_charge,demand_charge,fixed_charge; 5,0,2; -3,0,2");
        let rows: Vec<Row> = costs.rows().collect();
        let mut found = Vec::new();
        for mark in stacked(tariff_parts(&rows), rows.len()) {
            let Shape::Bars { bars, .. } = mark.shape else {
                panic!("a part is drawn as bars");
            };
            let ends: Vec<_> = bars.iter().map(|bar| bar.from..bar.to).collect();
            found.push(format!("{} {ends:?}", mark.style.label.unwrap()));
        }
        assert_eq!(
            found,
            ["energy [0.0..5.0, 0.0..-3.0]", "fixed [5.0..7.0, 0.0..2.0]"]
        );
    }
}

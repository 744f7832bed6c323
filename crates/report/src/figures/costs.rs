//! What each policy's cost is made of.

use plotters::style::RGBColor;
use wattfront_simulator::tables::{Metric, StudyKind};

use super::common::{advised_and_baseline, averaged, in_order, numbers, policy_axis, titled_by};
use crate::chart::{Figure, INK, Mark, Panel, Shape, Span, Style};
use crate::results::{Results, Row};
use crate::selection::winner::Ranking;
use crate::selection::{Group, shown_groups};
use crate::wording::{money, money_label, percent};

/// For the parts in turn. They are not the policies' colours.
const PART_COLOURS: [RGBColor; 8] = [
    RGBColor(141, 160, 203),
    RGBColor(68, 119, 102),
    RGBColor(190, 205, 170),
    RGBColor(110, 110, 40),
    RGBColor(235, 190, 190),
    RGBColor(170, 68, 153),
    RGBColor(51, 34, 136),
    RGBColor(60, 70, 90),
];

const WEAR: &str = "wear";

/// A part of the cost.
struct Part {
    name: &'static str,
    /// One for each policy.
    amounts: Vec<f64>,
}

/// A panel for each combination of conditions, with a stacked bar for each policy.
pub fn figure(results: &Results) -> Option<Figure> {
    let groups = shown_groups(results);
    let mut caption = format!("Each policy at its best settings.{}", averaged(results));
    if is_appraised(results) {
        caption += " The investment is paid off in equal yearly sums over its life, at the discount rate, in place of wear.";
    }
    Figure::new(
        "costs",
        finding(results, groups.last()?),
        caption,
        groups.iter().map(|group| panel(results, group)),
    )
}

fn is_appraised(results: &Results) -> bool {
    Ranking::of(results) == Ranking::HighestNpv
}

/// Only a measured bill has parts.
fn has_bills(results: &Results) -> bool {
    results.outline.kind == StudyKind::Tariff && results.is_measured()
}

fn finding(results: &Results, group: &Group) -> String {
    let (best, baseline) = advised_and_baseline(results, group);
    let total = |row: Row| totals(&parts(results, &[row]), 1)[0];
    let mut given = Vec::from_iter(group.conditions.clone());
    let is_bought = is_appraised(results) && best.number(Metric::Investment) > 0.0;
    given.extend(is_bought.then(|| "its investment".to_owned()));
    let opening = match (given.is_empty(), has_bills(results)) {
        (false, _) => format!("With {},", given.join(", and ")),
        (true, true) => "On the measured data,".into(),
        (true, false) => "On average,".into(),
    };
    let outcome = match baseline {
        Some(baseline) => {
            let saving = total(baseline) - total(best);
            let share = saving.abs() / total(baseline);
            let gap = if (0.0..=1.0).contains(&share) {
                percent(share)
            } else {
                money(results, saving.abs())
            };
            format!(
                "{gap} {} than {}",
                if saving < 0.0 { "more" } else { "less" },
                baseline.policy()
            )
        }
        None => money(results, total(best)),
    };
    let is_beside_samples = !given.is_empty() && has_bills(results) && results.outline.replayed;
    let source = if is_beside_samples {
        " on the measured data"
    } else {
        ""
    };
    format!("{opening} {} costs {outcome}{source}", best.policy())
}

fn panel(results: &Results, group: &Group) -> Panel {
    let rows = &group.best;
    let label = match (results.outline.kind, results.outline.days) {
        (StudyKind::Market, _) | (StudyKind::Tariff, 1) => "Cost a day".to_owned(),
        (StudyKind::Tariff, days) => format!("Cost over {days} days"),
    };
    let parts = parts(results, rows);
    let totals = totals(&parts, rows.len());
    // Only where some parts are credits is the total not the top of its bar.
    let has_credits = parts
        .iter()
        .flat_map(|part| &part.amounts)
        .any(|&amount| amount < -1e-9);
    let mut marks = stacked(parts, rows.len());
    if has_credits {
        marks.push(Shape::Dots(in_order(totals)).styled(Style::new("total", INK)));
    }
    let panel = Panel::new(policy_axis(group), money_label(results, &label), marks);
    titled_by(group, panel)
}

fn totals(parts: &[Part], policies: usize) -> Vec<f64> {
    (0..policies)
        .map(|policy| parts.iter().map(|part| part.amounts[policy]).sum())
        .collect()
}

fn parts(results: &Results, rows: &[Row]) -> Vec<Part> {
    let mut parts = if has_bills(results) {
        tariff_parts(rows)
    } else {
        sampled_parts(results, rows)
    };
    if is_appraised(results) {
        // To pay for the battery and for its wear would count it twice.
        for part in parts.iter_mut().filter(|part| part.name == WEAR) {
            part.amounts.fill(0.0);
        }
        let amounts = rows
            .iter()
            .map(|&row| investment_of_a_case(results, row))
            .collect();
        parts.push(Part {
            name: "investment",
            amounts,
        });
    }
    // What is not known, such as the wear of a day without measurements, is in another part.
    for amount in parts
        .iter_mut()
        .flat_map(|part| &mut part.amounts)
        .filter(|amount| amount.is_nan())
    {
        *amount = 0.0;
    }
    parts
}

/// The part of the annuity that falls on a market's day, or on a tariff's period.
fn investment_of_a_case(results: &Results, row: Row) -> f64 {
    let years = results.lifetime_years(row);
    let rate = results.of_economics(row, "discount_rate");
    let annuity_factor = |years: f64| {
        if rate == 0.0 {
            years
        } else {
            (1.0 - (1.0 + rate).powf(-years)) / rate
        }
    };
    // PV lasts all the years, and its price is not told from the battery's.
    let life = if results.adds_pv(row) {
        years
    } else {
        years.min(row.number(Metric::Life))
    };
    let days = match results.outline.kind {
        StudyKind::Market => 1,
        StudyKind::Tariff => results.outline.days,
    };
    row.number(Metric::Investment) / annuity_factor(life) * days as f64 / 365.0
}

fn sampled_parts(results: &Results, rows: &[Row]) -> Vec<Part> {
    let without_wear =
        |row: &Row| row.number(Metric::CostMean) - row.number(Metric::WearCost).max(0.0);
    let name = match results.outline.kind {
        StudyKind::Market => "energy and imbalance",
        StudyKind::Tariff => "expected cost",
    };
    vec![
        Part {
            name,
            amounts: rows.iter().map(without_wear).collect(),
        },
        Part {
            name: WEAR,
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
        part(WEAR, Metric::WearCost),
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

    #[test]
    fn the_investment_takes_the_place_of_wear() {
        let table = "policy,energy_charge,wear_cost,investment,life_years,npv; idle,1000,0,0,,0; plain,600,70,1000,5,900";
        let results = crate::testing::results_with(table, |run| {
            run["study"]["economics"]["discount_rate"] = 0.into()
        });
        // 600, and a fifth of 1,000.
        assert_eq!(
            figure(&results).unwrap().title,
            "With its investment, plain costs 20% less than idle"
        );
    }
}

//! The front, the distributions behind it, and each policy's cost.

use plotters::style::RGBColor;
use wattfront_simulator::Error;

use super::{of_point, under};
use crate::chart::{Axis, Figure, INK, Panel, Shape, Style, Xy};
use crate::results::{Results, Row};
use crate::selection::{grouped, spread};

/// Up to this many cases get a panel each.
const CASE_PANELS: usize = 4;
const FURTHER_CURVES: usize = 5;

/// The half-width of a 95% interval for a sampled column; zero for any other.
fn sampling_error(results: &Results, row: Row, column: &str) -> f64 {
    let samples = results.outline("samples").as_f64().unwrap_or(f64::INFINITY);
    1.96 * match column {
        "cost_mean" => row.number("cost_mean_se"),
        "cost_sd" => row.number("cost_sd") / (2.0 * samples).sqrt(),
        _ => 0.0,
    }
}

pub(super) fn pareto(results: &Results) -> Option<Figure> {
    let objectives = results.objectives();
    let (x, y) = (objectives[0].0, objectives[1].0);
    let at = |row: &Row| (row.number(x), row.number(y));
    let panel = |title: String, rows: &[Row], bars: bool| {
        let mut front: Vec<Row> = rows
            .iter()
            .copied()
            .filter(|row| row.is("on_front"))
            .collect();
        front.sort_by(|a, b| a.number(x).total_cmp(&b.number(x)));
        let mut marks = vec![(
            Shape::Line(
                front
                    .iter()
                    .filter(|_| objectives.len() == 2)
                    .map(at)
                    .collect(),
            ),
            Style::new("", INK),
        )];
        let mut policies = grouped(rows.iter().copied(), |row| row.text("policy").into_owned());
        // The largest cloud goes underneath.
        policies.sort_by_key(|policy| std::cmp::Reverse(policy.1.len().max(20)));
        for (policy, rows) in &policies {
            let shown = rows
                .iter()
                .filter(|row| bars && (row.is("on_front") || rows.len() == 1));
            let errors: Vec<(Xy, Xy)> = shown
                .take(200)
                .map(|row| {
                    (
                        at(row),
                        (
                            sampling_error(results, *row, x),
                            sampling_error(results, *row, y),
                        ),
                    )
                })
                .collect();
            marks.push((Shape::Errors(errors), results.style(policy).labelled("")));
            marks.push((
                Shape::Dots(rows.iter().map(at).collect()),
                results.style(policy),
            ));
        }
        marks.push((
            Shape::Rings(front.iter().map(at).collect()),
            Style::new("on the front", INK),
        ));
        Panel::new(title, results.label(x), results.label(y), marks)
    };
    let cases = results.cases();
    let by_case = cases.len() <= CASE_PANELS;
    let bars = by_case && results.is_replayed();
    let panels: Vec<Panel> = match by_case {
        true => cases
            .iter()
            .map(|(name, rows)| panel(name.clone(), rows, bars))
            .collect(),
        false => vec![panel(
            format!(
                "Mean over {} {}",
                cases.len(),
                if results.is_market() { "days" } else { "sites" }
            ),
            &results.summary.rows().collect::<Vec<_>>(),
            false,
        )],
    };
    let further = if objectives.len() > 2 {
        format!(
            " The front is over {} objectives, of which two are shown.",
            objectives.len()
        )
    } else {
        String::new()
    };
    let errors = if bars {
        " Bars are 95% intervals from sampling; that of the SD takes costs as normal."
    } else {
        ""
    };
    Figure::new(
        "pareto",
        "The non-dominated front",
        format!("No other point is better than a ringed one in every objective.{further}{errors}"),
        panels,
    )
}

pub(super) fn cdf(results: &Results) -> Result<Option<Figure>, Error> {
    let cases = results.cases();
    let shown = if cases.len() <= CASE_PANELS {
        cases
    } else {
        spread(cases, 2)
    };
    let mut ids: Vec<f64> = shown
        .iter()
        .flat_map(|case| &case.1)
        .map(|row| row.number("point"))
        .collect();
    ids.sort_by(f64::total_cmp);
    let cdfs = results.sheet_of("cdfs", Some(&ids))?;
    let curve = |point: Row, less: f64| {
        Shape::Line(
            of_point(&cdfs, point)
                .iter()
                .map(|row| (row.number("cost") - less, row.number("probability")))
                .collect(),
        )
    };
    let (mut panels, mut conditions) = (Vec::new(), String::new());
    for (name, rows) in &shown {
        let Some(group) = results.main_group(rows.iter().copied()) else {
            continue;
        };
        let others = rows.iter().copied().filter(|row| {
            group.label.is_empty()
                && row.is("on_front")
                && group.best.iter().all(|best| best.id() != row.id())
        });
        let faint = |row: Row| {
            results
                .style(&row.text("policy"))
                .dashed(2)
                .labelled(format!("{}, others on the front", row.text("policy")))
        };
        let mut marks: Vec<_> = spread(others.collect(), FURTHER_CURVES)
            .into_iter()
            .map(|row| (curve(row, 0.0), faint(row)))
            .collect();
        for &row in &group.best {
            let style = if shown.len() == 1 {
                results.style_of(row)
            } else {
                results.style(&row.text("policy"))
            };
            if results.study()["policy"][&*row.text("policy")]["ignore_wear"] == true {
                marks.push((
                    curve(row, row.number("wear_cost")),
                    style
                        .clone()
                        .dashed(1)
                        .labelled(format!("{}, before its wear", row.text("policy"))),
                ));
            }
            marks.push((curve(row, 0.0), style));
        }
        panels.push(Panel::new(
            name,
            results.money("Cost"),
            "Probability of a lower cost",
            marks,
        ));
        conditions = group.label;
    }
    Ok(Figure::new(
        "cdf",
        "How the cost is distributed",
        under(
            "Each policy at its cheapest settings. Further left is cheaper; steeper is surer.",
            &conditions,
        ),
        panels,
    ))
}

/// Bars of parts on top of each other; credits go down from zero.
pub(super) fn stacked(parts: Vec<(&str, Vec<f64>)>) -> Vec<(Shape, Style)> {
    let mut reached = vec![(0.0, 0.0); parts.first().map_or(0, |part| part.1.len())];
    // Not the policies' colours: these name parts.
    let colours = [
        RGBColor(141, 160, 203),
        RGBColor(68, 119, 102),
        crate::chart::GREY,
        RGBColor(136, 34, 85),
        RGBColor(221, 204, 119),
    ];
    let shown = parts
        .into_iter()
        .zip(colours)
        .filter(|((_, values), _)| values.iter().any(|value| value.abs() > 1e-9));
    let bars = |((name, values), colour): ((&str, Vec<f64>), _)| {
        let bar = |(x, (value, (up, down))): (usize, (f64, &mut (f64, f64)))| {
            let end = if value >= 0.0 { up } else { down };
            (x as f64, std::mem::replace(end, *end + value), *end)
        };
        (
            Shape::Bars(
                values
                    .into_iter()
                    .zip(&mut reached)
                    .enumerate()
                    .map(bar)
                    .collect(),
                0.62,
            ),
            Style::new(name, colour),
        )
    };
    shown.map(bars).collect()
}

pub(super) fn costs(results: &Results) -> Option<Figure> {
    let groups = results.shown_groups();
    let panels = groups.into_iter().map(|group| {
        let column = |name: &str| {
            group
                .best
                .iter()
                .map(|row| row.number(name))
                .collect::<Vec<f64>>()
        };
        let total = column(if results.is_market() {
            "cost_mean"
        } else {
            "cost_actual"
        });
        let mut marks = stacked(match results.is_market() {
            true => vec![
                (
                    "energy and imbalance",
                    total
                        .iter()
                        .zip(column("wear_cost"))
                        .map(|(total, wear)| total - wear)
                        .collect(),
                ),
                ("wear", column("wear_cost")),
            ],
            false => [
                ("energy", "energy_charge"),
                ("demand", "demand_charge"),
                ("fixed", "fixed_charge"),
                ("minimum", "minimum_charge"),
                ("wear", "wear_cost"),
            ]
            .map(|(name, key)| (name, column(key)))
            .into(),
        });
        marks.push((
            Shape::Rings(
                total
                    .into_iter()
                    .enumerate()
                    .map(|(x, total)| (x as f64, total))
                    .collect(),
            ),
            Style::new("total", INK),
        ));
        let policies = Axis::categories(
            "Policy",
            group
                .best
                .iter()
                .map(|row| row.text("policy").into_owned())
                .collect(),
        );
        Panel::new(
            group.label,
            policies,
            results.money(if results.is_market() {
                "Mean cost a day"
            } else {
                "Cost per site"
            }),
            marks,
        )
    });
    Figure::new(
        "costs",
        "What each policy costs",
        "Each policy at its best settings, averaged over the cases.",
        panels,
    )
}

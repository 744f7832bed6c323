//! Metrics against the swept keys: lines along each axis, and heat maps over two.

use crate::chart::{Axis, Figure, INK, Panel, Shape, Style};
use crate::results::{Results, Row};
use crate::selection::{grouped, spread};

const AXES_SHOWN: usize = 6;
const HEAT_MAPS: usize = 3;

/// An axis's distinct values as written, in order of first appearance; numbers are sorted.
fn values(results: &Results, axis: &str) -> Vec<String> {
    let mut values: Vec<String> =
        grouped(results.summary.rows(), |row| row.text(axis).into_owned())
            .into_iter()
            .map(|group| group.0)
            .filter(|value| !value.is_empty())
            .collect();
    if values.iter().all(|value| value.parse::<f64>().is_ok()) {
        values.sort_by(|a, b| {
            a.parse::<f64>()
                .unwrap_or(0.0)
                .total_cmp(&b.parse().unwrap_or(0.0))
        });
    }
    values
}

fn metrics(results: &Results) -> Vec<&'static str> {
    let some = |column: &str| {
        results
            .summary
            .rows()
            .any(|row| row.number(column).abs() > 1e-9)
    };
    let mut metrics = match (results.is_market(), results.is_replayed()) {
        (true, _) => vec!["cost_mean", "cost_sd", "objective", "cost_actual"],
        (false, true) => vec!["bill_mean", "peak_mean_kw", "cost_mean", "cost_sd"],
        (false, false) if some("wear_cost") => vec!["bill", "cost_actual", "peak_kw", "cycles"],
        (false, false) => vec![
            "bill",
            "peak_kw",
            "cycles",
            "peak_export_kw",
            "self_consumption",
            "fluctuation",
        ],
    };
    metrics.retain(|metric| some(metric));
    metrics
}

pub(super) fn all(results: &Results) -> Vec<Option<Figure>> {
    let axes: Vec<(&str, Vec<String>)> = results
        .axes()
        .into_iter()
        .map(|axis| (axis, values(results, axis)))
        .filter(|axis| axis.1.len() > 1)
        .collect();
    // A policy's own size and price have the figures on economics.
    let is_economic = |axis: &str| {
        results.ranks_by_npv()
            && ["capacity_kwh", "cost_per_kwh"]
                .iter()
                .any(|leaf| axis.ends_with(leaf))
            && axis.starts_with("policy.")
    };
    let along = axes
        .iter()
        .enumerate()
        .filter(|(_, axis)| !is_economic(axis.0))
        .take(AXES_SHOWN);
    let mut figures: Vec<Option<Figure>> = along
        .map(|(index, _)| lines(results, &axes, index))
        .collect();
    let policies = grouped(results.summary.rows(), |row| {
        row.text("policy").into_owned()
    });
    let own = |policy: &str| {
        axes.iter()
            .any(|axis| axis.0.starts_with(&format!("policy.{policy}.")))
    };
    let best = results
        .best(
            results
                .summary
                .rows()
                .filter(|row| results.plan_of(&row.text("policy")) != "none"),
        )
        .map(|row| row.text("policy"));
    let any_own = policies.iter().any(|policy| own(&policy.0));
    let mapped = policies.iter().filter(|(policy, _)| {
        if any_own {
            own(policy)
        } else {
            Some(&policy[..]) == best.as_deref()
        }
    });
    figures.extend(
        mapped
            .filter_map(|(policy, rows)| heat_map(results, &axes, policy, rows))
            .take(HEAT_MAPS)
            .zip(1..)
            .map(|(figure, n)| {
                Some(Figure {
                    name: format!("heat-map-{n}"),
                    ..figure
                })
            }),
    );
    figures
}

fn lines(results: &Results, axes: &[(&str, Vec<String>)], index: usize) -> Option<Figure> {
    let (axis, values) = (axes[index].0, &axes[index].1);
    let numeric = values.iter().all(|value| value.parse::<f64>().is_ok());
    let (swept, fixed): (Vec<Row>, Vec<Row>) = results
        .summary
        .rows()
        .partition(|row| !row.text(axis).is_empty());
    let policies = grouped(swept.iter().copied(), |row| row.text("policy").into_owned());
    let others: Vec<&(&str, Vec<String>)> = axes
        .iter()
        .filter(|other| other.0 != axis && swept.iter().any(|row| !row.text(other.0).is_empty()))
        .collect();
    // A second axis gets a line per value, in shades for one policy or in dashes for a few. Any other is set at its best.
    let split = match others[..] {
        [other]
            if policies.len() == 1
                || other.1.len() <= 3 && policies.len() * other.1.len() <= 14 =>
        {
            Some((other.0, spread(other.1.clone(), 8)))
        }
        _ => None,
    };
    let mut series: Vec<(Style, Vec<Row>)> = Vec::new();
    for (policy, rows) in policies {
        let Some((other, kept)) = split
            .as_ref()
            .filter(|split| !rows[0].text(split.0).is_empty())
        else {
            series.push((results.style(&policy), rows));
            continue;
        };
        for (i, value) in kept.iter().enumerate() {
            let label = format!("{policy}, {} {value}", results.short_key(other));
            let style = if rows.len() == swept.len() {
                Style::ordered(label, i, kept.len())
            } else {
                results.style(&policy).labelled(label).dashed(i)
            };
            series.push((
                style,
                rows.iter()
                    .copied()
                    .filter(|row| row.text(other) == *value)
                    .collect(),
            ));
        }
    }
    let mut curves: Vec<(Style, Vec<(f64, Option<Row>)>)> = Vec::new();
    for (style, rows) in series {
        let by_value: std::collections::HashMap<String, Vec<Row>> =
            grouped(rows, |row| row.text(axis).into_owned())
                .into_iter()
                .collect();
        let place = |(i, value): (usize, &String)| {
            (
                if numeric {
                    value.parse().unwrap_or(0.0)
                } else {
                    i as f64
                },
                by_value
                    .get(value)
                    .and_then(|rows| results.best(rows.iter().copied())),
            )
        };
        curves.push((style, values.iter().enumerate().map(place).collect()));
    }
    let levels: Vec<Row> = grouped(fixed, |row| row.text("policy").into_owned())
        .into_iter()
        .filter(|policy| policy.1.len() == 1)
        .map(|policy| policy.1[0])
        .collect();
    let x = if numeric {
        results.label(axis).into()
    } else {
        Axis::categories(results.label(axis), values.clone())
    };
    let has_a_line = |metric: &&str| {
        curves.iter().any(|curve| {
            curve
                .1
                .iter()
                .filter(|point| point.1.is_some_and(|row| row.number(metric).is_finite()))
                .count()
                > 1
        })
    };
    let panels = metrics(results)
        .into_iter()
        .filter(has_a_line)
        .map(|metric| {
            let drawn = curves.iter().map(|(style, points)| {
                (
                    Shape::Joined(
                        points
                            .iter()
                            .map(|(x, row)| (*x, row.map_or(f64::NAN, |row| row.number(metric))))
                            .collect(),
                    ),
                    style.clone(),
                )
            });
            let flat = levels.iter().map(|row| {
                (
                    Shape::Level(row.number(metric)),
                    results.style(&row.text("policy")).dashed(1),
                )
            });
            Panel::new("", x.clone(), results.label(metric), flat.chain(drawn))
        });
    let rest = if others.len() > usize::from(split.is_some()) {
        " Other swept keys are at their cheapest values."
    } else {
        ""
    };
    Figure::new(
        format!("sweep-{}", index + 1),
        format!("Along {axis}"),
        format!("Averaged over the cases.{rest}"),
        panels,
    )
}

fn heat_map(
    results: &Results,
    axes: &[(&str, Vec<String>)],
    policy: &str,
    rows: &[Row],
) -> Option<Figure> {
    let mut own: Vec<&(&str, Vec<String>)> = axes
        .iter()
        .filter(|axis| !rows[0].text(axis.0).is_empty())
        .collect();
    own.sort_by_key(|axis| std::cmp::Reverse(axis.1.len()));
    let [x, y, ..] = own[..] else { return None };
    let place = |row: &Row, axis: &(&str, Vec<String>)| {
        axis.1
            .iter()
            .position(|value| *value == row.text(axis.0))
            .unwrap_or(0)
    };
    let cells: Vec<((usize, usize), Row)> =
        grouped(rows.iter().copied(), |row| (place(row, x), place(row, y)))
            .into_iter()
            .filter_map(|(cell, rows)| Some((cell, results.best(rows)?)))
            .collect();
    let shown = if results.ranks_by_npv() {
        vec!["npv", "lcoe"]
    } else {
        metrics(results).into_iter().take(2).collect()
    };
    let panels = shown.into_iter().map(|metric| {
        let rank = |row: &Row| {
            if metric == "npv" {
                -row.number(metric)
            } else {
                row.number(metric)
            }
        };
        let best = cells
            .iter()
            .min_by(|a, b| rank(&a.1).total_cmp(&rank(&b.1)))
            .map(|cell| cell.0);
        let shape = Shape::Cells(
            cells
                .iter()
                .map(|((column, row), best)| (*column, *row, best.number(metric)))
                .collect(),
            best,
        );
        Panel::new(
            results.label(metric),
            Axis::categories(results.label(x.0), x.1.clone()),
            Axis::categories(results.label(y.0), y.1.clone()),
            [(shape, Style::new("", INK))],
        )
    });
    let rest = if own.len() > 2 {
        " Other swept keys are at their cheapest values."
    } else {
        ""
    };
    Figure::new(
        "",
        format!("Policy {policy}, over two keys"),
        format!("The dot marks the best cell. Averaged over the cases.{rest}"),
        panels,
    )
}

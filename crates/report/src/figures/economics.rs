//! What storage brings and whether it pays, against its size. Every policy stands on capacity per site.

use crate::chart::{Axis, Figure, GREY, INK, Panel, Shape, Style, Xy};
use crate::results::{Results, Row};
use crate::selection::{grouped, spread};

const PRICES_SHOWN: usize = 4;

/// The best row at each size, by size.
pub(crate) fn by_size<'a>(results: &Results, rows: &[Row<'a>]) -> Vec<Row<'a>> {
    let mut best: Vec<Row> = grouped(rows.iter().copied(), |row| {
        row.number("storage_kwh").to_bits()
    })
    .into_iter()
    .filter_map(|size| results.best(size.1))
    .collect();
    best.sort_by(|a, b| a.number("storage_kwh").total_cmp(&b.number("storage_kwh")));
    best
}

fn value(row: &Row, metric: &str) -> f64 {
    if metric == "bill_per_kwh" {
        row.number("annual_bill") / row.number("annual_load_kwh")
    } else {
        row.number(metric)
    }
}

fn curve(rows: &[Row], metric: &str) -> Shape {
    let points: Vec<Xy> = rows
        .iter()
        .map(|row| (row.number("storage_kwh"), value(row, metric)))
        .collect();
    if points.len() > 1 {
        Shape::Joined(points)
    } else {
        Shape::Dots(points)
    }
}

pub(super) fn all(results: &Results) -> Vec<Option<Figure>> {
    if !results.has_economics() {
        return Vec::new();
    }
    let size = if results.is_market() {
        "Storage (kWh)"
    } else {
        "Storage per site (kWh)"
    };
    let policies = grouped(
        results
            .summary
            .rows()
            .filter(|row| row.number("storage_kwh") > 0.0),
        |row| row.text("policy").into_owned(),
    );
    let baseline_name = results.study()["economics"]["baseline"]
        .as_str()
        .unwrap_or("");
    let baseline = results
        .summary
        .rows()
        .find(|row| row.text("policy") == baseline_name);
    let baseline_level = |metric: &str| {
        baseline.map(|row| {
            (
                Shape::Level(value(&row, metric)),
                Style::new(baseline_name, GREY).dashed(1),
            )
        })
    };
    let panels = [
        "self_consumption",
        "bill_per_kwh",
        "annual_saving",
        "break_even_per_kwh",
    ]
    .map(|metric| {
        let lines = policies.iter().map(|(policy, rows)| {
            (
                curve(&by_size(results, rows), metric),
                results.style(policy),
            )
        });
        let label = if metric == "bill_per_kwh" {
            format!("Bill per kWh used ({}/kWh)", results.currency())
        } else {
            results.label(metric)
        };
        Panel::new(
            "",
            size,
            label,
            baseline_level(metric).into_iter().chain(lines),
        )
    });
    let benefits = Figure::new(
        "size",
        "What storage brings, by its size",
        "At the break-even price per kWh, all costs included, the NPV is zero.",
        panels,
    );

    let price_axis = |row: &Row| {
        results
            .axes()
            .into_iter()
            .find(|axis| axis.ends_with("cost_per_kwh") && !row.text(axis).is_empty())
    };
    let years = results.study()["economics"]["years"]
        .as_f64()
        .unwrap_or(f64::NAN);
    let panels = ["payback_years", "lcoe"].map(|metric| {
        let mut marks: Vec<_> = if metric == "lcoe" {
            baseline_level(metric)
        } else {
            Some((Shape::Level(years), Style::new("lifetime", INK).dashed(2)))
        }
        .into_iter()
        .collect();
        let mut priced = 0;
        for (policy, rows) in &policies {
            let Some(axis) = price_axis(&rows[0]) else {
                marks.push((
                    curve(&by_size(results, rows), metric),
                    results.style(policy),
                ));
                continue;
            };
            let prices = spread(
                grouped(rows.iter().copied(), |row| row.text(axis).into_owned()),
                PRICES_SHOWN,
            );
            for (i, (price, rows)) in prices.iter().enumerate() {
                let style = Style::ordered(
                    format!("{policy} at {price} {}/kWh", results.currency()),
                    i,
                    prices.len(),
                )
                .dashed(priced);
                marks.push((curve(&by_size(results, rows), metric), style));
            }
            priced += 1;
        }
        let shortest = results
            .summary
            .rows()
            .map(|row| row.number("payback_years"))
            .fold(f64::INFINITY, f64::min);
        Panel::new(
            "",
            size,
            Axis {
                ceiling: (metric != "lcoe").then(|| (10.0 * years).max(4.0 * shortest)),
                ..results.label(metric).into()
            },
            marks,
        )
    });
    vec![
        benefits,
        Figure::new(
            "payback",
            "Payback and levelised cost, by size and price",
            "Total investment over total saving. Paybacks far beyond the lifetime are left out.",
            panels,
        ),
    ]
}

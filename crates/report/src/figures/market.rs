//! A market day's bids, stored energy and imbalance; and many days' solve times.

use wattfront_simulator::Error;
use wattfront_simulator::statistics::mean;

use super::{BOXES, box_in, of_point, over_time, under};
use crate::chart::{Axis, Figure, Panel, Shape, steps};
use crate::results::{Results, Row, Sheet};
use crate::selection::grouped;

/// From this many days on, figures show the days as a series.
pub(super) const MANY_DAYS: usize = 10;

pub(super) fn all(results: &Results) -> Result<Vec<Option<Figure>>, Error> {
    let cases = results.cases();
    let Some((day, points)) = cases.get(cases.len() / 2) else {
        return Ok(Vec::new());
    };
    let ids: Vec<f64> = points.iter().map(|row| row.number("point")).collect();
    let (traces, imbalance) = (
        results.sheet_of("traces", Some(&ids))?,
        results.sheet_of("imbalance", Some(&ids))?,
    );
    let hours = results.slot_hours();
    // Not every point is traced, so each figure takes the best of those that are.
    let chosen = |sheet: &Sheet| {
        let traced: std::collections::HashSet<usize> = sheet.rows().map(|row| row.id()).collect();
        results
            .main_group(
                points
                    .iter()
                    .copied()
                    .filter(|row| traced.contains(&row.id())),
            )
            .map_or((String::new(), Vec::new()), |group| {
                (group.label, group.best)
            })
    };
    let (conditions, best) = chosen(&traces);
    let caption = under(
        "Each policy at its cheapest settings; where plans agree, their lines coincide.",
        &conditions,
    );
    let bids = best.iter().map(|&row| {
        (
            steps(over_time(&of_point(&traces, row), "grid_kw", hours), hours),
            results.style_of(row),
        )
    });
    let bids = Figure::new(
        "bids",
        format!("The bid for {day}"),
        &caption,
        [Panel::new("", Axis::hours(), "Bid (kW)", bids)],
    );

    let stores = [("battery_kwh", "Batteries"), ("tank_kwh", "Water heaters")];
    let mut panels: Vec<Panel> = Vec::from(stores.map(|(column, name)| {
        let lines = best.iter().map(|&row| {
            (
                Shape::Line(over_time(&of_point(&traces, row), column, hours)),
                results.style_of(row),
            )
        });
        Panel::new(
            format!("{name}, {day}"),
            Axis::hours(),
            "Stored energy (kWh)",
            lines,
        )
    }));
    if cases.len() >= MANY_DAYS {
        let every_day = results.sheet("traces")?;
        let by_point: std::collections::HashMap<usize, Vec<Row>> =
            grouped(every_day.rows(), Row::id).into_iter().collect();
        let days = results.matching(&best, results.points.rows());
        panels.extend(stores.map(|(column, name)| {
            let lines = best.iter().zip(&days).map(|(&row, days)| {
                let at = |slot: usize| {
                    mean(
                        &days
                            .iter()
                            .filter_map(|day| by_point.get(&day.id())?.get(slot))
                            .map(|row| row.number(column))
                            .collect::<Vec<_>>(),
                    )
                };
                (
                    Shape::Line(
                        (0..(24.0 / hours).round() as usize)
                            .map(|slot| (slot as f64 * hours, at(slot)))
                            .collect(),
                    ),
                    results.style_of(row),
                )
            });
            Panel::new(
                format!("{name}, mean over the days"),
                Axis::hours(),
                "Stored energy (kWh)",
                lines,
            )
        }));
    }
    let stored = Figure::new("stored", "Planned stored energy", caption, panels);

    let (conditions, best) = chosen(&imbalance);
    let panels = best.iter().take(6).map(|&row| {
        let boxes = of_point(&imbalance, row)
            .into_iter()
            .enumerate()
            .map(|(slot, row)| ((slot as f64 + 0.5) * hours, box_in(row, "_kw")))
            .collect();
        Panel::new(
            row.text("policy"),
            Axis::hours(),
            "Imbalance (kW)",
            [(Shape::Boxes(boxes, 0.7 * hours), results.style_of(row))],
        )
    });
    let imbalance = Figure::new(
        "imbalance",
        format!("Imbalance by slot on {day}"),
        under(format!("Above zero is a shortage. {BOXES}"), &conditions),
        panels,
    );
    Ok(vec![
        bids,
        stored,
        imbalance,
        if cases.len() >= MANY_DAYS {
            solve_times(results, &cases)?
        } else {
            None
        },
    ])
}

fn solve_times(results: &Results, cases: &[(String, Vec<Row>)]) -> Result<Option<Figure>, Error> {
    let timings = results.sheet("timings")?;
    let lines = grouped(timings.rows(), |row| row.text("policy").into_owned())
        .into_iter()
        .map(|(policy, rows)| {
            let days = grouped(rows, |row| row.text("case").into_owned());
            let milliseconds = days.iter().enumerate().map(|(x, (_, rows))| {
                (
                    x as f64,
                    1e3 * mean(
                        &rows
                            .iter()
                            .map(|row| row.number("plan_seconds"))
                            .collect::<Vec<_>>(),
                    ),
                )
            });
            (
                Shape::Joined(milliseconds.collect()),
                results.style(&policy),
            )
        });
    let panel = Panel::new(
        "",
        Axis::categories("Day", cases.iter().map(|case| case.0.clone()).collect()),
        "Time for one plan (ms)",
        lines,
    );
    Ok(Figure::new(
        "solve-times",
        "Solve times",
        "As measured in this run; unlike the other figures, this one depends on the machine.",
        [panel],
    ))
}

//! A site's days and weeks, its months, and how sites differ.

use wattfront_simulator::Error;
use wattfront_simulator::statistics::{mean, quantile, sorted};

use super::{BOXES, date_of, of_point, over_time, under};
use crate::chart::{Axis, Figure, GREY, INK, PALETTE, Panel, Shape, Style, steps};
use crate::results::{Results, Row, Sheet};
use crate::selection::{Group, grouped, spread};

const PV_AXIS: &str = "data.pv.scale";

pub(super) fn all(results: &Results) -> Result<Vec<Option<Figure>>, Error> {
    let traces = results.sheet("traces")?;
    let traced: std::collections::HashSet<usize> = traces.rows().map(|row| row.id()).collect();
    let points: Vec<Row> = results
        .points
        .rows()
        .filter(|row| traced.contains(&row.id()))
        .collect();
    let mut figures = vec![months(results)?];
    if let Some(group) = results.main_group(points.iter().copied()) {
        figures.extend([
            day(results, &traces, &group),
            growing_pv(results, &traces, &points),
            weeks(results, &traces, &group),
        ]);
    }
    if results.outline("cases").as_u64() >= Some(3) {
        let groups = results.shown_groups();
        let sites: Vec<_> = groups
            .iter()
            .map(|group| results.matching(&group.best, results.points.rows()))
            .collect();
        figures.extend(
            [
                "bill",
                "peak_reduction",
                "cycles",
                "fluctuation",
                "self_consumption",
            ]
            .map(|metric| across_sites(results, &groups, &sites, metric)),
        );
    }
    Ok(figures)
}

fn window<'a>(traces: &'a Sheet, point: Row, name: &str) -> Vec<Row<'a>> {
    of_point(traces, point)
        .into_iter()
        .filter(|row| row.text("window") == name)
        .collect()
}

fn day(results: &Results, traces: &Sheet, group: &Group) -> Option<Figure> {
    let hours = results.slot_hours();
    let panels = [
        ("meter_kw", "Meter (kW)"),
        ("battery_kw", "Battery draw (kW)"),
        ("stored_kwh", "Stored energy (kWh)"),
    ]
    .map(|(column, label)| {
        let lines = group
            .best
            .iter()
            .filter(|row| column == "meter_kw" || row.number("storage_kwh") > 0.0)
            .map(|&row| {
                let points = over_time(&window(traces, row, "peak day"), column, hours);
                (
                    if column == "stored_kwh" {
                        Shape::Line(points)
                    } else {
                        steps(points, hours)
                    },
                    results.style_of(row),
                )
            });
        Panel::new("", Axis::hours(), label, lines)
    });
    let title = format!(
        "Site {} on {}, the day of its highest load",
        group.best[0].text("case"),
        date_of(*window(traces, group.best[0], "peak day").first()?)
    );
    Figure::new(
        "day",
        title,
        under("What the meter and the battery really did.", &group.label),
        panels,
    )
    .map(Figure::stacked)
}

/// The sunniest traced day, under each size of PV.
fn growing_pv(results: &Results, traces: &Sheet, points: &[Row]) -> Option<Figure> {
    let hours = results.slot_hours();
    let others: Vec<&str> = results
        .axes()
        .into_iter()
        .filter(|axis| *axis != PV_AXIS)
        .collect();
    let with_battery = points
        .iter()
        .copied()
        .filter(|row| row.number("storage_kwh") > 0.0 && !row.text(PV_AXIS).is_empty());
    let policy = with_battery.clone().next()?.text("policy");
    let settings = grouped(
        with_battery.filter(|row| row.text("policy") == policy),
        |row| results.settings_on(*row, &others),
    );
    let days = grouped(
        traces.rows().filter(|row| row.text("window") != "peak day"),
        |row| date_of(*row),
    );
    let sunshine = |rows: &[Row]| rows.iter().map(|row| row.number("pv_kw")).sum::<f64>();
    let date = &days
        .iter()
        .max_by(|a, b| sunshine(&a.1).total_cmp(&sunshine(&b.1)))?
        .0;
    let slots = |point: Row| {
        let rows: Vec<Row> = of_point(traces, point)
            .into_iter()
            .filter(|row| date_of(*row) == *date)
            .collect();
        grouped(rows, |row| row.text("window").into_owned())
            .into_iter()
            .next()
            .map_or(Vec::new(), |window| window.1)
    };
    let settings = spread(settings, 2);
    let panels = [
        ("meter_kw", "Meter (kW)"),
        ("stored_kwh", "Stored energy (kWh)"),
    ]
    .into_iter()
    .flat_map(|(column, label)| {
        settings.iter().map(move |(title, rows)| {
            let sizes = spread(rows.clone(), 5);
            let lines = sizes.iter().enumerate().map(|(i, &row)| {
                (
                    Shape::Line(over_time(&slots(row), column, hours)),
                    Style::ordered(format!("PV × {}", row.text(PV_AXIS)), i, sizes.len()),
                )
            });
            Panel::new(title, Axis::hours(), label, lines)
        })
    });
    Figure::new(
        "day-pv",
        format!(
            "Site {} on {date}, under growing PV",
            points[0].text("case")
        ),
        format!("Policy {policy}, on a sunny day."),
        panels,
    )
}

fn weeks(results: &Results, traces: &Sheet, group: &Group) -> Option<Figure> {
    let days = results.slot_hours() / 24.0;
    let mut panels = Vec::new();
    for row in spread(group.best.clone(), 3) {
        for slots in ["first week", "second week"]
            .map(|name| window(traces, row, name))
            .into_iter()
            .filter(|slots| !slots.is_empty())
        {
            let lines = [
                ("pv_kw", "PV", PALETTE[4]),
                ("battery_kw", "battery draw", crate::chart::shade(0.5)),
                ("meter_kw", "meter", INK),
            ];
            let used = lines
                .into_iter()
                .filter(|line| slots.iter().any(|slot| slot.number(line.0) != 0.0));
            let load = (
                Shape::Band(
                    over_time(&slots, "load_kw", days)
                        .into_iter()
                        .map(|(x, kw)| (x, 0.0, kw))
                        .collect(),
                ),
                Style::new("load", GREY),
            );
            let marks = [load].into_iter().chain(used.map(|(column, name, colour)| {
                (
                    Shape::Line(over_time(&slots, column, days)),
                    Style::new(name, colour),
                )
            }));
            panels.push(Panel::new(
                results.choice(row),
                Axis {
                    every: Some(1.0),
                    ..format!("Days from {}", date_of(slots[0])).into()
                },
                "Power (kW)",
                marks,
            ));
        }
    }
    Figure::new(
        "weeks",
        format!("Site {}, a week at a time", group.best[0].text("case")),
        under(
            "A battery's draw is negative when it delivers.",
            &group.label,
        ),
        panels,
    )
}

fn months(results: &Results) -> Result<Option<Figure>, Error> {
    let (bills, Some(group)) = (
        results.sheet("bills")?,
        results.main_group(results.summary.rows()),
    ) else {
        return Ok(None);
    };
    let mut months: Vec<String> = grouped(bills.rows(), |row| row.text("month").into_owned())
        .into_iter()
        .map(|month| month.0)
        .collect();
    months.sort();
    let by_policy = results.matching(&group.best, bills.rows());
    let has_demand = bills.rows().any(|row| row.number("demand_charge") != 0.0);
    let columns: &[&str] = if has_demand {
        &[
            "peak_kw",
            "billing_demand_kw",
            "energy_charge",
            "demand_charge",
            "bill",
        ]
    } else {
        &["bill", "peak_kw"]
    };
    let panels = columns.iter().map(|column| {
        let lines = group.best.iter().zip(&by_policy).map(|(&row, bills)| {
            let in_month = |month: &String| {
                mean(
                    &bills
                        .iter()
                        .filter(|bill| bill.text("month") == *month)
                        .map(|bill| bill.number(column))
                        .collect::<Vec<_>>(),
                )
            };
            (
                Shape::Joined(
                    months
                        .iter()
                        .enumerate()
                        .map(|(x, month)| (x as f64, in_month(month)))
                        .collect(),
                ),
                results.style_of(row),
            )
        });
        Panel::new(
            "",
            Axis::categories("Month", months.clone()),
            results.label(column),
            lines,
        )
    });
    Ok(Figure::new(
        "months",
        "Month by month",
        under(
            "On the measured data, averaged over the sites.",
            &group.label,
        ),
        panels,
    ))
}

fn across_sites(
    results: &Results,
    groups: &[Group],
    sites: &[Vec<Vec<Row>>],
    metric: &str,
) -> Option<Figure> {
    let panels = groups.iter().zip(sites).map(|(group, sites)| {
        let boxes = group
            .best
            .iter()
            .zip(sites)
            .enumerate()
            .map(|(x, (row, sites))| {
                let values = sorted(
                    sites
                        .iter()
                        .map(|site| site.number(metric))
                        .filter(|value| !value.is_nan())
                        .collect(),
                );
                (
                    Shape::Boxes(
                        vec![(
                            x as f64,
                            [0.05, 0.25, 0.5, 0.75, 0.95].map(|level| quantile(&values, level)),
                        )],
                        0.55,
                    ),
                    results.style(&row.text("policy")).labelled(""),
                )
            });
        Panel::new(
            &group.label,
            Axis::categories(
                "Policy",
                group
                    .best
                    .iter()
                    .map(|row| row.text("policy").into_owned())
                    .collect(),
            ),
            results.label(metric),
            boxes,
        )
    });
    let title = format!(
        "{} across {} sites",
        results.name(metric),
        results.outline("cases")
    );
    Figure::new(
        format!("sites-{}", metric.replace('_', "-")),
        title,
        format!("Each policy at its best settings, on the measured data. {BOXES}"),
        panels,
    )
}

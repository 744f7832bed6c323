//! Forecasts against what happened, their errors, and the backtest of the scenarios.

use statrs::distribution::{Continuous, Normal};
use wattfront_simulator::Error;

use super::market::MANY_DAYS;
use super::{BOXES, box_in, date_of, over_time, under};
use crate::chart::{Axis, Figure, GREY, INK, Panel, Shape, Style, shade};
use crate::results::{Results, Row, Sheet};
use crate::selection::{grouped, spread};

fn forecast_style(label: &str) -> Style {
    Style::new(label, shade(0.45))
}

pub(super) fn all(results: &Results) -> Result<Vec<Option<Figure>>, Error> {
    let forecasts = results.sheet("forecasts")?;
    let own = if results.is_market() {
        [bands(results, &forecasts), interval_index(results)?]
    } else {
        [weeks(results, &forecasts), errors(results)?]
    };
    Ok(own.into_iter().chain([backtest(results)?]).collect())
}

fn bands(results: &Results, forecasts: &Sheet) -> Option<Figure> {
    let (hours, days) = (
        results.slot_hours(),
        spread(
            grouped(forecasts.rows(), |row| row.text("case").into_owned()),
            3,
        ),
    );
    let has_pv = forecasts
        .rows()
        .any(|row| row.text("series") == "pv" && row.number("high_kw") > 0.0);
    let middle = days.get(days.len() / 2)?;
    let parts = [("load", "Load"), ("pv", "PV")]
        .into_iter()
        .filter(|_| has_pv)
        .map(|series| (middle, series));
    let panels = parts
        .chain(days.iter().map(|day| (day, ("net", "Net load"))))
        .map(|((day, rows), (series, name))| {
            let rows: Vec<Row> = rows
                .iter()
                .copied()
                .filter(|row| row.text("series") == series)
                .collect();
            let band = over_time(&rows, "low_kw", hours)
                .into_iter()
                .zip(&rows)
                .map(|((x, low), row)| (x, low, row.number("high_kw")))
                .collect();
            let lines = [
                ("median_kw", forecast_style("median")),
                ("measured_kw", Style::new("measured", INK)),
            ]
            .map(|(column, style)| (Shape::Line(over_time(&rows, column, hours)), style));
            Panel::new(
                format!("{name}, {day}"),
                Axis::hours(),
                "Power (kW)",
                [(Shape::Band(band), forecast_style("10% to 90%"))]
                    .into_iter()
                    .chain(lines),
            )
        });
    Figure::new(
        "forecast",
        "The fleet's forecast",
        "Each site's quantiles, summed: the interval that a robust bid guards against.",
        panels,
    )
}

fn interval_index(results: &Results) -> Result<Option<Figure>, Error> {
    let candidates = results.sheet("interval_index")?;
    let mut days: Vec<(String, f64, bool)> = candidates
        .rows()
        .map(|row| {
            (
                row.text("day").into_owned(),
                row.number("interval_index"),
                row.is("picked"),
            )
        })
        .collect();
    if days.is_empty() {
        days = results
            .cases()
            .into_iter()
            .map(|(day, rows)| {
                (
                    day,
                    rows.iter()
                        .map(|row| row.number("interval_index"))
                        .fold(f64::NAN, f64::max),
                    false,
                )
            })
            .collect();
    }
    let bars = |picked: bool| {
        Shape::Bars(
            days.iter()
                .enumerate()
                .filter(|(_, day)| day.2 == picked)
                .map(|(x, day)| (x as f64, 0.0, day.1))
                .collect(),
            0.7,
        )
    };
    let marks = [
        (bars(false), Style::new("", GREY)),
        (
            bars(true),
            forecast_style(if days.iter().any(|day| day.2) {
                "picked"
            } else {
                ""
            }),
        ),
    ];
    let panel = Panel::new(
        "",
        Axis::categories("Day", days.iter().map(|day| day.0.clone()).collect()),
        results.label("interval_index"),
        marks,
    );
    Ok(Figure::new(
        "interval-index",
        "How uncertain each day is",
        "The net load's interval as a share of its high end, averaged over the day.",
        [panel],
    )
    .filter(|_| days.len() > 3))
}

fn weeks(results: &Results, forecasts: &Sheet) -> Option<Figure> {
    let site = forecasts.rows().next()?.text("case");
    let windows = grouped(
        forecasts
            .rows()
            .filter(|row| row.text("case") == site && row.text("window") != "peak day"),
        |row| row.text("window").into_owned(),
    );
    let panels = windows.into_iter().map(|(_, rows)| {
        let lines = [
            ("measured_kw", Style::new("measured", INK)),
            ("median_kw", forecast_style("forecast")),
        ];
        let days = Axis {
            every: Some(1.0),
            ..format!("Days from {}", date_of(rows[0])).into()
        };
        Panel::new(
            "",
            days,
            "Load (kW)",
            lines.map(|(column, style)| {
                (
                    Shape::Line(over_time(&rows, column, results.slot_hours() / 24.0)),
                    style,
                )
            }),
        )
    });
    Figure::new(
        "forecast",
        format!("Site {site}: forecast against load"),
        "Each day is forecast at the midnight before it.",
        panels,
    )
    .map(Figure::stacked)
}

fn errors(results: &Results) -> Result<Option<Figure>, Error> {
    let (errors, histogram) = (
        results.sheet("forecast_errors")?,
        results.sheet("error_histogram")?,
    );
    let Some(site) = errors.rows().next().map(|row| row.text("case")) else {
        return Ok(None);
    };
    let of_group = |group: &'static str| {
        errors
            .rows()
            .filter(|row| row.text("case") == site && row.text("group") == group)
            .collect::<Vec<Row>>()
    };
    let label = "(forecast − real)/real (share)";
    let boxes = |rows: &[Row], place: &dyn Fn(usize, Row) -> f64| {
        [(
            Shape::Boxes(
                rows.iter()
                    .enumerate()
                    .map(|(i, &row)| (place(i, row), box_in(row, "")))
                    .collect(),
                0.6,
            ),
            forecast_style(""),
        )]
    };
    let seasons = of_group("season");
    let mut panels = vec![
        Panel::new(
            "By hour",
            Axis::hours(),
            label,
            boxes(&of_group("hour"), &|_, row| row.number("label") + 0.5),
        ),
        Panel::new(
            "By season",
            Axis::categories(
                "Months",
                seasons
                    .iter()
                    .map(|row| row.text("label").into_owned())
                    .collect(),
            ),
            label,
            boxes(&seasons, &|i, _| i as f64),
        ),
    ];
    let bins: Vec<(f64, f64, f64)> = histogram
        .rows()
        .filter(|row| row.text("case") == site)
        .map(|row| (row.number("error"), 0.0, row.number("density")))
        .collect();
    if let (Some(all), [first, second, ..]) = (of_group("all").first(), &bins[..])
        && let Ok(normal) = Normal::new(all.number("mean"), all.number("sd"))
    {
        let fitted = (
            Shape::Line(bins.iter().map(|bin| (bin.0, normal.pdf(bin.0))).collect()),
            Style::new(
                format!(
                    "normal, mean {:.3} and SD {:.3}",
                    all.number("mean"),
                    all.number("sd")
                ),
                INK,
            ),
        );
        panels.push(Panel::new(
            "All slots",
            label,
            "Density",
            [
                (
                    Shape::Bars(bins.clone(), 0.9 * (second.0 - first.0)),
                    forecast_style(""),
                ),
                fitted,
            ],
        ));
    }
    Ok(Figure::new(
        "forecast-errors",
        format!("Site {site}: errors of the load forecast"),
        format!("{BOXES} Slots under 2% of the mean load are left out."),
        panels,
    ))
}

fn backtest(results: &Results) -> Result<Option<Figure>, Error> {
    let (sheet, Some(group)) = (
        results.sheet("backtest")?,
        results.main_group(results.summary.rows()),
    ) else {
        return Ok(None);
    };
    let tested: Vec<Row> = results
        .matching(&group.best, sheet.rows())
        .into_iter()
        .flatten()
        .filter(|row| row.number("days") >= MANY_DAYS as f64)
        .take(7)
        .collect();
    let width = 0.08 / tested.len() as f64;
    let bars = tested.iter().enumerate().map(|(i, &row)| {
        let bar = |bin: usize| {
            (
                0.1 * bin as f64 + 0.01 + (i as f64 + 0.5) * width,
                0.0,
                row.number(&format!("rank_{}_{}", 10 * bin, 10 * bin + 10)) / row.number("days"),
            )
        };
        (
            Shape::Bars((0..10).map(bar).collect(), width),
            results.style(&row.text("policy")),
        )
    });
    let even = (Shape::Level(0.1), Style::new("calibrated", INK).dashed(1));
    let mut panels = vec![Panel::new(
        "Rank of what was measured",
        "Share of samples below it",
        "Share of days",
        bars.chain([even]),
    )];
    if let Some(row) = group.best.iter().find(|row| {
        results.is_market() && !tested.is_empty() && row.text("policy") == results.baseline()
    }) {
        let days = results.matching(&[*row], results.points.rows()).concat();
        let band = Shape::Band(
            days.iter()
                .enumerate()
                .map(|(x, day)| (x as f64, day.number("cost_p05"), day.number("cost_p95")))
                .collect(),
        );
        let marks = [
            (
                band,
                results.style(results.baseline()).labelled("90% interval"),
            ),
            (
                Shape::Dots(over_time(&days, "cost_actual", 1.0)),
                Style::new("measured", INK),
            ),
        ];
        panels.push(Panel::new(
            results.baseline(),
            Axis::categories(
                "Day",
                days.iter()
                    .map(|day| day.text("case").into_owned())
                    .collect(),
            ),
            results.money("Cost"),
            marks,
        ));
    }
    let what = if results.is_market() {
        "cost"
    } else {
        "energy charge"
    };
    let caption = format!(
        "Where each day's measured {what} fell among its samples. A U means that the scenarios are too narrow, and a slope that they are biased."
    );
    Ok(Figure::new(
        "backtest",
        "Backtest of the scenarios",
        under(caption, &group.label),
        panels,
    ))
}

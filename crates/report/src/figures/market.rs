//! A market day's bids, stored energy and imbalance; and many days' solve times.

use wattfront_data::Error;
use wattfront_data::statistics::mean;
use wattfront_simulator::tables::{Metric, TableName, TimingColumn, TraceColumn};

use super::common::{
    BOXES, MANY_DAYS, advised_and_baseline, caption_under, choice_style, clock_time,
    contender_and_baseline, highest, in_order, numbers, over_time, policy_style, price_panel,
    quantiles, varies,
};
use crate::chart::{Axis, BoxPlot, Figure, Mark, Panel, Point, Shape};
use crate::lists::{grouped, indexed};
use crate::results::{Case, Results, Row, Sheet};
use crate::selection::{Group, main_group, matching_each};
use crate::wording::{in_a_sentence, rounded};

/// At most this many policies get a panel of their imbalance.
const IMBALANCE_PANELS: usize = 6;

const PLANS: &str =
    "Each policy at its cheapest settings; where plans agree, their lines coincide.";

/// A kind of device that stores energy.
struct Store {
    name: &'static str,
    level: TraceColumn,
}

const STORES: [Store; 2] = [
    Store {
        name: "Batteries",
        level: TraceColumn::BatteryLevel,
    },
    Store {
        name: "Water heaters",
        level: TraceColumn::TankLevel,
    },
];

/// The figures of one day are about the middle one.
pub fn figures(results: &Results) -> Result<Vec<Figure>, Error> {
    let days = results.cases();
    let Some(day) = days.get(days.len() / 2) else {
        return Ok(Vec::new());
    };
    let has_many_days = days.len() >= MANY_DAYS;
    let traces = results.sheet_about(TableName::Traces, &day.points)?;
    let imbalances = results.sheet_about(TableName::Imbalance, &day.points)?;
    // Not every point is traced, so each figure takes the best of those that are.
    let best_in = |sheet: &Sheet| main_group(results, sheet.covered(day.points.iter().copied()));

    let mut figures = Vec::new();
    if let Some(group) = best_in(&traces) {
        figures.extend(bids(results, &traces, day, &group));
        let mut panels = Vec::from(stored_on_day(results, &traces, day, &group));
        if has_many_days {
            panels.extend(stored_on_average(results, &group)?);
        }
        let caption = caption_under(&group.conditions, PLANS);
        if let Some(title) = fullest(results, &traces, day, &group) {
            figures.extend(Figure::new("stored", title, caption, panels));
        }
    }
    if let Some(group) = best_in(&imbalances) {
        figures.extend(imbalance(results, &imbalances, day, &group));
    }
    if has_many_days {
        figures.extend(solve_times(results, &days)?);
    }
    Ok(figures)
}

fn bids(results: &Results, traces: &Sheet, day: &Case, group: &Group) -> Option<Figure> {
    let hours = results.slot_hours();
    let lines = group.best.iter().map(|&row| {
        let bid = over_time(&traces.rows_of(row), TraceColumn::Grid, hours);
        Shape::steps(bid, hours).styled(choice_style(results, row))
    });
    let (best, _) = advised_and_baseline(results, group);
    let slots = traces.rows_of(best);
    let bid = over_time(&slots, TraceColumn::Grid, 1.0);
    let net_kwh = hours * bid.iter().map(|slot| slot.y).sum::<f64>();
    let title = format!(
        "For {}, {} {} a net {} kWh, and its bid is highest at {}",
        day.name,
        best.policy(),
        if net_kwh < 0.0 { "sells" } else { "buys" },
        rounded(net_kwh.abs()),
        clock_time(slots[highest(&bid)?.x as usize])
    );
    let panels = [
        Panel::new(Axis::hours(), "Bid (kW)", lines),
        price_panel(results, &slots),
    ];
    Figure::new(
        "bids",
        title,
        caption_under(&group.conditions, PLANS),
        panels,
    )
    .map(Figure::stacked)
}

/// When the best policy's first kind of store is fullest. `None` if no level ever moves.
fn fullest(results: &Results, traces: &Sheet, day: &Case, group: &Group) -> Option<String> {
    let (best, _) = contender_and_baseline(results, group);
    let slots = traces.rows_of(best);
    let store = STORES
        .iter()
        .find(|store| varies(slots.iter().map(|slot| slot.number(store.level))))?;
    let top = highest(&over_time(&slots, store.level, 1.0))?;
    Some(format!(
        "On {}, {} has the {} fullest at {}, with {} kWh",
        day.name,
        best.policy(),
        in_a_sentence(store.name),
        clock_time(slots[top.x as usize]),
        rounded(top.y)
    ))
}

fn stored_on_day(results: &Results, traces: &Sheet, day: &Case, group: &Group) -> [Panel; 2] {
    STORES.map(|store| {
        let lines = group.best.iter().map(|&row| {
            let levels = over_time(&traces.rows_of(row), store.level, results.slot_hours());
            Shape::Line(levels).styled(choice_style(results, row))
        });
        stored_panel(lines).titled(format!("{}, {}", store.name, day.name))
    })
}

/// The group's settings on every day that is traced.
fn stored_on_average(results: &Results, group: &Group) -> Result<[Panel; 2], Error> {
    let traces = results.sheet(TableName::Traces)?;
    let slots_by_point = indexed(traces.rows(), |row| row.point());
    let days_by_policy = matching_each(results, &group.best, results.points.rows());
    let hours = results.slot_hours();
    let mean_level = |days: &[Row], slot: usize, store: &Store| {
        let in_slot = |day: &Row| slots_by_point.get(&day.point())?.get(slot).copied();
        let rows: Vec<Row> = days.iter().filter_map(in_slot).collect();
        Point::new(slot as f64 * hours, mean(&numbers(&rows, store.level)))
    };
    let slots = (24.0 / hours).round() as usize;
    Ok(STORES.map(|store| {
        let lines = group.best.iter().zip(&days_by_policy).map(|(&row, days)| {
            let levels = (0..slots).map(|slot| mean_level(days, slot, &store));
            Shape::Line(levels.collect()).styled(choice_style(results, row))
        });
        stored_panel(lines).titled(format!("{}, mean over the days", store.name))
    }))
}

fn stored_panel(lines: impl Iterator<Item = Mark>) -> Panel {
    Panel::new(Axis::hours(), "Stored energy (kWh)", lines)
}

fn imbalance(results: &Results, imbalances: &Sheet, day: &Case, group: &Group) -> Option<Figure> {
    let hours = results.slot_hours();
    let panels = group.best.iter().take(IMBALANCE_PANELS).map(|&point| {
        let slots = imbalances.rows_of(point).into_iter().enumerate();
        let boxes = slots.map(|(slot, row)| BoxPlot {
            x: (slot as f64 + 0.5) * hours,
            quantiles: quantiles(|percentile| row.number(percentile.in_kw())),
        });
        let shape = Shape::Boxes {
            boxes: boxes.collect(),
            width: 0.7 * hours,
        };
        let mark = shape.styled(choice_style(results, point));
        Panel::new(Axis::hours(), "Imbalance (kW)", [mark]).titled(point.policy())
    });
    let (best, baseline) = advised_and_baseline(results, group);
    let size_kwh = |row: &Row| row.number(Metric::Shortage) + row.number(Metric::Surplus);
    if group.best.iter().all(|row| size_kwh(row) < 1e-6) {
        return None;
    }
    let short = |row: Row| format!("{} kWh", rounded(row.number(Metric::Shortage)));
    let beside = baseline.map_or(String::new(), |row| {
        format!(", and {} {}", row.policy(), short(row))
    });
    Figure::new(
        "imbalance",
        format!(
            "On {}, {} is {} short on average{beside}",
            day.name,
            best.policy(),
            short(best)
        ),
        caption_under(
            &group.conditions,
            &format!("Above zero is a shortage. {BOXES}"),
        ),
        panels,
    )
}

fn solve_times(results: &Results, days: &[Case]) -> Result<Option<Figure>, Error> {
    let timings = results.sheet(TableName::Timings)?;
    let mut lines = Vec::new();
    for policy in grouped(timings.rows(), |row| row.policy()) {
        let milliseconds = grouped(policy.items, |row| row.case())
            .into_iter()
            .map(|day| 1e3 * mean(&numbers(&day.items, TimingColumn::PlanSeconds)));
        let style = policy_style(results, &policy.key);
        lines.push(Shape::Joined(in_order(milliseconds)).styled(style));
    }
    let days = Axis::categories("Day", days.iter().map(|day| &*day.name));
    Ok(Figure::new(
        "solve-times",
        format!(
            "A plan takes {} ms on average",
            rounded(
                1e3 * mean(&numbers(
                    &Vec::from_iter(timings.rows()),
                    TimingColumn::PlanSeconds
                ))
            )
        ),
        "As measured in this run; unlike the other figures, this one depends on the machine.",
        [Panel::new(days, "Time for one plan (ms)", lines)],
    ))
}

//! One site under a tariff, slot by slot: its peak day, a sunny day, and two weeks.

use wattfront_data::Error;
use wattfront_simulator::tables::{Key, TableName, TraceColumn, Window};

use super::common::{
    caption_under, change, choice_style, contender_and_baseline, numbers, over_time, price_panel,
};
use crate::chart::{Axis, Figure, INK, Panel, SAND, Shape, Span, Style, WINE, YELLOW};
use crate::lists::{grouped, spread};
use crate::results::{Results, Row, Sheet};
use crate::selection::{Group, main_group, winner};
use crate::wording::{policy_with_choices, rounded, settings_on};

/// At most this many policies get their weeks shown.
const POLICIES_SHOWN: usize = 3;
/// At most this many sizes of PV get a line.
const PV_SIZES_SHOWN: usize = 5;

const METER: &str = "Meter (kW)";
const STORED: &str = "Stored energy (kWh)";

/// Of the best among the points that are traced.
pub fn figures(results: &Results) -> Result<Vec<Figure>, Error> {
    let traces = results.sheet(TableName::Traces)?;
    let traced = traces.covered(results.points.rows());
    let mut figures = Vec::new();
    if let Some(group) = main_group(results, traced.iter().copied()) {
        figures.extend(peak_day(results, &traces, &group));
        figures.extend(growing_pv(results, &traces, &traced));
        figures.extend(weeks(results, &traces, &group));
    }
    Ok(figures)
}

fn slots_in<'a>(traces: &'a Sheet, point: Row, window: Window) -> Vec<Row<'a>> {
    let mut slots = traces.rows_of(point);
    slots.retain(|slot| slot.holds(Key::Window, window));
    slots
}

/// What is said `of` the best policy, and then of the baseline if there is one.
fn beside_the_baseline(results: &Results, group: &Group, of: impl Fn(Row) -> String) -> String {
    let (best, baseline) = contender_and_baseline(results, group);
    let both: Vec<String> = [Some(best), baseline]
        .into_iter()
        .flatten()
        .map(of)
        .collect();
    both.join(", and ")
}

fn peak_day(results: &Results, traces: &Sheet, group: &Group) -> Option<Figure> {
    let hours = results.slot_hours();
    let (mut meters, mut draws, mut levels) = (Vec::new(), Vec::new(), Vec::new());
    for &row in &group.best {
        let slots = slots_in(traces, row, Window::PeakDay);
        let trace = |column: TraceColumn| over_time(&slots, column, hours);
        let style = choice_style(results, row);
        meters.push(Shape::steps(trace(TraceColumn::Meter), hours).styled(style.clone()));
        if row.has_storage() {
            draws.push(Shape::steps(trace(TraceColumn::BatteryDraw), hours).styled(style.clone()));
            levels.push(Shape::Line(trace(TraceColumn::Stored)).styled(style));
        }
    }
    let first = group.best[0];
    let slots = slots_in(traces, first, Window::PeakDay);
    let date = slots.first()?.date();
    let peak_of = |row: Row| {
        let meter_kw = numbers(&slots_in(traces, row, Window::PeakDay), TraceColumn::Meter);
        format!(
            "{} kW under {}",
            rounded(meter_kw.into_iter().fold(f64::NAN, f64::max)),
            policy_with_choices(results, row)
        )
    };
    let figure = Figure::new(
        "day",
        format!(
            "On the day of highest load, the meter peaks at {}",
            beside_the_baseline(results, group, peak_of)
        ),
        caption_under(
            &group.conditions,
            &format!(
                "What the meter and the battery of {} did on {date}.",
                first.case()
            ),
        ),
        [
            Panel::new(Axis::hours(), METER, meters),
            Panel::new(Axis::hours(), "Battery draw (kW)", draws),
            Panel::new(Axis::hours(), STORED, levels),
            price_panel(results, &slots),
        ],
    );
    figure.map(Figure::stacked)
}

/// The sunniest traced day under each size of PV, for the first policy with storage. `None`
/// unless that size is swept.
fn growing_pv(results: &Results, traces: &Sheet, traced: &[Row]) -> Option<Figure> {
    let pv_scale = results.swept_keys.iter().find(|key| key.is_pv_scale())?;
    let other_keys = results.swept_keys_where(|key| !key.is_pv_scale());
    let mut points: Vec<Row> = traced.to_vec();
    points.retain(|row| row.has_storage() && row.has(pv_scale));
    let policy = points.first()?.policy();
    points.retain(|row| row.policy() == policy);
    let settings = grouped(points, |&row| settings_on(row, other_keys.iter().copied()));
    let first_and_last = spread(settings, 2);
    let date = sunniest_date(traces)?;
    let by_scale = |a: &&Row, b: &&Row| a.number(pv_scale).total_cmp(&b.number(pv_scale));

    let mut panels = Vec::new();
    for (column, label) in [(TraceColumn::Meter, METER), (TraceColumn::Stored, STORED)] {
        for setting in &first_and_last {
            let sizes = spread(setting.items.clone(), PV_SIZES_SHOWN);
            let lines = sizes.iter().enumerate().map(|(position, &row)| {
                let trace = over_time(&slots_on(traces, row, &date), column, results.slot_hours());
                let size = format!("PV × {}", row.text(pv_scale));
                Shape::Line(trace).styled(Style::ordered(size, position, sizes.len()))
            });
            panels.push(Panel {
                title: setting.key.clone(),
                ..Panel::new(Axis::hours(), label, lines)
            });
        }
    }
    let sizes = &first_and_last.last()?.items;
    let [least, most] = [
        sizes.iter().min_by(by_scale)?,
        sizes.iter().max_by(by_scale)?,
    ]
    .map(|&row| {
        let meter_kw = numbers(&slots_on(traces, row, &date), TraceColumn::Meter);
        -meter_kw.into_iter().fold(0.0, f64::min)
    });
    let setting = first_and_last
        .last()?
        .key
        .as_ref()
        .map_or(String::new(), |setting| format!(" with {setting}"));
    Figure::new(
        "day-pv",
        format!(
            "As PV grows, a sunny day's highest export{setting} {} kW",
            change(least, most)
        ),
        format!("Site {} on {date}, under {policy}.", traced[0].case()),
        panels,
    )
}

/// Among the days of the traced weeks.
fn sunniest_date(traces: &Sheet) -> Option<String> {
    let in_weeks = traces
        .rows()
        .filter(|slot| !slot.holds(Key::Window, Window::PeakDay));
    let sunshine =
        |slots: &[Row]| -> f64 { slots.iter().map(|slot| slot.number(TraceColumn::Pv)).sum() };
    let days = grouped(in_weeks, |slot| slot.date()).into_iter();
    let sunniest = days.max_by(|a, b| sunshine(&a.items).total_cmp(&sunshine(&b.items)))?;
    Some(sunniest.key)
}

/// A point's slots on a date, from the first window that has it: windows may overlap.
fn slots_on<'a>(traces: &'a Sheet, point: Row, date: &str) -> Vec<Row<'a>> {
    let mut slots = traces.rows_of(point);
    slots.retain(|slot| slot.date() == date);
    if let Some(&first) = slots.first() {
        slots.retain(|slot| slot.text(Key::Window) == first.text(Key::Window));
    }
    slots
}

fn weeks(results: &Results, traces: &Sheet, group: &Group) -> Option<Figure> {
    let mut panels = Vec::new();
    let mut shown = spread(group.best.clone(), POLICIES_SHOWN);
    if let Some(best) = winner::contender(results, &group.best)
        && !shown.iter().any(|row| row.point() == best.point())
    {
        shown[POLICIES_SHOWN / 2] = best;
    }
    for row in shown {
        for window in [Window::FirstWeek, Window::SecondWeek] {
            if let Some(panel) = week(results, &slots_in(traces, row, window)) {
                panels.push(panel.titled(policy_with_choices(results, row)));
            }
        }
    }
    let imports_of = |row: Row| {
        let slots = [Window::FirstWeek, Window::SecondWeek]
            .map(|window| slots_in(traces, row, window))
            .concat();
        let imports_kw = slots
            .iter()
            .map(|slot| slot.number(TraceColumn::Meter).max(0.0));
        format!(
            "{} kWh under {}",
            rounded(results.slot_hours() * imports_kw.sum::<f64>()),
            policy_with_choices(results, row)
        )
    };
    Figure::new(
        "weeks",
        format!(
            "In these weeks {} imports {}",
            group.best[0].case(),
            beside_the_baseline(results, group, imports_of)
        ),
        caption_under(
            &group.conditions,
            "A battery's draw is negative when it delivers.",
        ),
        panels,
    )
}

/// The load as an area, under a line for each flow that is not zero throughout.
fn week(results: &Results, slots: &[Row]) -> Option<Panel> {
    let days = Axis::days_from(&slots.first()?.date());
    let trace = |column: TraceColumn| over_time(slots, column, results.slot_hours() / 24.0);
    let load = trace(TraceColumn::Load).into_iter().map(Span::up_to);
    let mut marks = vec![Shape::Band(load.collect()).styled(Style::new("load", SAND))];
    let flows = [
        (TraceColumn::Pv, Style::new("PV", YELLOW)),
        (TraceColumn::BatteryDraw, Style::new("battery draw", WINE)),
        (TraceColumn::Meter, Style::new("meter", INK)),
    ];
    for (column, style) in flows {
        let points = trace(column);
        if points.iter().any(|point| point.y != 0.0) {
            marks.push(Shape::Line(points).styled(style));
        }
    }
    Some(Panel::new(days, "Power (kW)", marks))
}

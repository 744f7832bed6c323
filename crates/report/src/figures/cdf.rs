//! How each policy's cost is distributed over the sampled futures.

use wattfront_data::Error;
use wattfront_simulator::tables::{CdfColumn, Metric, TableName};

use super::common::{CASE_PANELS, caption_under, choice_style, policy_style};
use crate::chart::{Dash, Figure, Mark, Panel, Point, Shape, Style};
use crate::lists::spread;
use crate::results::{Results, Row, Sheet};
use crate::selection::{Group, main_group};
use crate::wording::money_label;

/// At most this many further points of the front get a curve.
const FURTHER_CURVES: usize = 5;

/// A panel for each of a few cases, or for the first and the last of many.
pub fn figure(results: &Results) -> Result<Option<Figure>, Error> {
    let mut cases = results.cases();
    if cases.len() > CASE_PANELS {
        cases = spread(cases, 2);
    }
    let points = cases.iter().flat_map(|case| &case.points);
    let cdfs = results.sheet_about(TableName::Cdfs, points)?;
    let mut panels = Vec::new();
    let mut caption = String::new();
    for case in &cases {
        let Some(group) = main_group(results, case.points.iter().copied()) else {
            continue;
        };
        let mut marks = rest_of_front(results, &cdfs, &group);
        for &row in &group.best {
            // Each case has its own best choices, so only a lone one can name them in the legend.
            let style = match cases.len() {
                1 => choice_style(results, row),
                _ => policy_style(results, &row.policy()),
            };
            marks.extend(before_wear(results, &cdfs, row, &style));
            marks.push(Shape::Line(curve(&cdfs, row)).styled(style));
        }
        let cost = money_label(results, "Cost");
        panels.push(Panel::new(cost, "Probability of a lower cost", marks).titled(&*case.name));
        caption = caption_under(
            &group.conditions,
            "Each policy at its best settings. Further left is cheaper; steeper is surer.",
        );
    }
    Ok(Figure::new(
        "cdf",
        "How the cost is distributed",
        caption,
        panels,
    ))
}

fn curve(cdfs: &Sheet, point: Row) -> Vec<Point> {
    let place = |step: Row| {
        Point::new(
            step.number(CdfColumn::Cost),
            step.number(CdfColumn::Probability),
        )
    };
    cdfs.rows_of(point).into_iter().map(place).collect()
}

/// Dotted curves for the front's other points.
fn rest_of_front(results: &Results, cdfs: &Sheet, group: &Group) -> Vec<Mark> {
    let is_best = |row: &Row| group.best.iter().any(|best| best.point() == row.point());
    let others = group
        .rows
        .iter()
        .filter(|row| row.is_on_front() && !is_best(row));
    let mark = |&row: &Row| {
        let style = policy_style(results, &row.policy())
            .dashed(Dash::Dotted)
            .labelled(format!("{}, others on the front", row.policy()));
        Shape::Line(curve(cdfs, row)).styled(style)
    };
    spread(others.collect(), FURTHER_CURVES)
        .into_iter()
        .map(mark)
        .collect()
}

/// The cost as a policy that ignores its wear sees it. `None` for any other policy.
fn before_wear(results: &Results, cdfs: &Sheet, row: Row, style: &Style) -> Option<Mark> {
    if !results.ignores_wear(row) {
        return None;
    }
    let mut points = curve(cdfs, row);
    let wear_cost = row.number(Metric::WearCost);
    for point in &mut points {
        point.x -= wear_cost;
    }
    let label = format!("{}, before its wear", row.policy());
    Some(Shape::Line(points).styled(style.clone().dashed(Dash::Dashed).labelled(label)))
}

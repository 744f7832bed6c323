//! How each policy's cost is distributed over the sampled futures.

use std::collections::HashMap;

use wattfront_data::Error;
use wattfront_data::statistics::{quantile, sorted};
use wattfront_simulator::tables::{CdfColumn, Metric, SampleColumn, TableName};

use super::common::{
    CASE_PANELS, advised_and_baseline, caption_under, choice_style, numbers, policy_style, varies,
};
use crate::chart::{Dash, Figure, Mark, Panel, Point, Shape, Style};
use crate::lists::{indexed, spread};
use crate::results::{Results, Row};
use crate::selection::{Group, main_group};
use crate::wording::{from_to, money_label, percent};

/// At most this many further points of the front get a curve.
const FURTHER_CURVES: usize = 3;

/// A curve that is drawn from the samples has so many steps.
const STEPS: usize = 160;

/// A panel for each of a few cases, or for the first and the last of many. `None` if nothing is uncertain.
pub fn figure(results: &Results) -> Result<Option<Figure>, Error> {
    let mut cases = results.cases();
    if cases.len() > CASE_PANELS {
        cases = spread(cases, 2);
    }
    let groups: Vec<Group> = cases
        .iter()
        .filter_map(|case| main_group(results, case.points.iter().copied()))
        .collect();
    let is_uncertain = |row: &Row| {
        varies(
            [Metric::CostP05, Metric::CostP95]
                .map(|end| row.number(end))
                .into_iter(),
        )
    };
    if !groups
        .iter()
        .any(|group| group.best.iter().any(is_uncertain))
    {
        return Ok(None);
    }
    let shown: Vec<Row> = groups
        .iter()
        .flat_map(|group| [group.best.clone(), rest_of_front(results, group)].concat())
        .collect();
    let curves = Curves::read(results, &shown)?;
    let mut panels = Vec::new();
    for group in &groups {
        let mut marks = Vec::new();
        for row in rest_of_front(results, group) {
            let label = format!("{}, others on the front", row.policy());
            let style = policy_style(results, &row.policy())
                .dashed(Dash::Dotted)
                .labelled(label);
            marks.push(Shape::Line(curves.of(row)).styled(style));
        }
        for &row in &group.best {
            // Each case has its own best choices, so only a lone one can name them in the legend.
            let style = match groups.len() {
                1 => choice_style(results, row),
                _ => policy_style(results, &row.policy()),
            };
            marks.extend(before_wear(results, &curves, row, &style));
            marks.push(Shape::Line(curves.of(row)).styled(style));
        }
        panels.push(
            Panel::new(
                money_label(results, "Cost"),
                "Share of futures that cost less",
                marks,
            )
            .titled(group.best[0].case()),
        );
    }
    let caption = "Each policy at its best settings. Further left is cheaper; steeper is surer.";
    Ok(Figure::new(
        "cdf",
        finding(results, &groups),
        caption_under(&groups[0].conditions, caption),
        panels,
    ))
}

/// Of the first case.
fn finding(results: &Results, groups: &[Group]) -> String {
    let (best, baseline) = advised_and_baseline(results, &groups[0]);
    let case = if groups.len() > 1 {
        format!(" of {}", best.case())
    } else {
        String::new()
    };
    let beats = best.number(Metric::BeatsBaseline);
    match baseline {
        Some(baseline) if beats.is_finite() => format!(
            "In {} of the futures{case}, {} costs less than {}",
            percent(beats),
            best.policy(),
            baseline.policy()
        ),
        Some(_) | None => format!(
            "In 90% of the futures{case}, {} costs {} {}",
            best.policy(),
            from_to(best.number(Metric::CostP05), best.number(Metric::CostP95)),
            results.currency()
        ),
    }
}

/// A few of the front's points that are no policy's best. Those of other sizes would only crowd it.
fn rest_of_front<'a>(results: &Results, group: &Group<'a>) -> Vec<Row<'a>> {
    let is_best = |row: &Row| group.best.iter().any(|best| best.point() == row.point());
    let others = group
        .rows
        .iter()
        .filter(|row| row.is_on_front() && !is_best(row) && !results.has_economics());
    spread(others.copied().collect(), FURTHER_CURVES)
}

/// By the number of their points.
struct Curves(HashMap<usize, Vec<Point>>);

impl Curves {
    /// From the samples, if they are kept. The stored quantiles are too coarse for the tails.
    fn read(results: &Results, points: &[Row]) -> Result<Self, Error> {
        let mut curves = HashMap::new();
        let samples = results.sheet_about(TableName::Samples, points)?;
        for (point, rows) in indexed(samples.rows(), |row| row.point()) {
            curves.insert(point, from_samples(numbers(&rows, SampleColumn::Cost)));
        }
        if curves.is_empty() {
            let stored = results.sheet_about(TableName::Cdfs, points)?;
            let place = |step: &Row| {
                Point::new(
                    step.number(CdfColumn::Cost),
                    step.number(CdfColumn::Probability),
                )
            };
            for (point, steps) in indexed(stored.rows(), |row| row.point()) {
                curves.insert(point, steps.iter().map(place).collect());
            }
        }
        Ok(Self(curves))
    }

    fn of(&self, row: Row) -> Vec<Point> {
        self.0.get(&row.point()).cloned().unwrap_or_default()
    }
}

/// The steps are finest in the tails, where the curve bends most.
fn from_samples(costs: Vec<f64>) -> Vec<Point> {
    let ranked = sorted(costs);
    let level = |step: usize| 0.5 - 0.5 * (std::f64::consts::PI * step as f64 / STEPS as f64).cos();
    (0..=STEPS)
        .map(level)
        .map(|level| Point::new(quantile(&ranked, level), level))
        .collect()
}

/// The cost as a policy that ignores its wear sees it. `None` for any other policy.
fn before_wear(results: &Results, curves: &Curves, row: Row, style: &Style) -> Option<Mark> {
    if !results.ignores_wear(row) {
        return None;
    }
    let mut points = curves.of(row);
    let wear_cost = row.number(Metric::WearCost);
    for point in &mut points {
        point.x -= wear_cost;
    }
    let label = format!("{}, before its wear", row.policy());
    Some(Shape::Line(points).styled(style.clone().dashed(Dash::Dashed).labelled(label)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_curve_passes_through_each_of_the_outermost_samples() {
        let curve = from_samples((0..1000).map(|rank| f64::from(rank).powi(3)).collect());
        assert_eq!(
            [curve[0], curve[STEPS]],
            [Point::new(0.0, 0.0), Point::new(999f64.powi(3), 1.0)]
        );
        assert!(curve.iter().filter(|point| point.y > 0.99).count() >= 10);
    }
}

//! How the sites of a tariff study differ.

use wattfront_data::statistics::{quantile, sorted};
use wattfront_simulator::tables::Metric;

use super::common::{
    BOXES, contender_and_baseline, numbers, policy_axis, policy_style, quantiles, titled_by, varies,
};
use crate::chart::{BoxPlot, Figure, Panel, Shape};
use crate::results::{Results, Row};
use crate::selection::{Group, matching_each, shown_groups};
use crate::wording::{metric_label, metric_value};

/// Fewer sites than this make no box plot.
const FEWEST_SITES: usize = 3;

/// Each gets a figure.
const METRICS: [Metric; 5] = [
    Metric::Bill,
    Metric::PeakReduction,
    Metric::Cycles,
    Metric::Fluctuation,
    Metric::SelfConsumption,
];

/// A group, with the points behind its means.
struct Sites<'a> {
    group: Group<'a>,
    /// For each of the group's best rows, its point at each site.
    points_by_policy: Vec<Vec<Row<'a>>>,
}

/// Box plots over the sites, with a panel for each combination of conditions.
pub fn figures(results: &Results) -> Vec<Figure> {
    if results.outline.cases < FEWEST_SITES {
        return Vec::new();
    }
    let all: Vec<Sites> = shown_groups(results)
        .into_iter()
        .map(|group| Sites {
            points_by_policy: matching_each(results, &group.best, results.points.rows()),
            group,
        })
        .collect();
    let figure = |metric: Metric| {
        let points = all
            .iter()
            .flat_map(|sites| sites.points_by_policy.iter().flatten());
        if !varies(points.map(|row| row.number(metric))) {
            return None;
        }
        Figure::new(
            format!("sites-{}", metric.name().replace('_', "-")),
            finding(results, all.last()?, metric),
            format!("Each policy at its best settings, on the measured data. {BOXES}"),
            all.iter().map(|sites| panel(results, sites, metric)),
        )
    };
    METRICS.into_iter().filter_map(figure).collect()
}

fn finding(results: &Results, sites: &Sites, metric: Metric) -> String {
    let group = &sites.group;
    let median_of = |row: Row| {
        let mut policies = group.best.iter().zip(&sites.points_by_policy);
        let own = policies.find(|(other, _)| other.policy() == row.policy());
        let median = own.map_or(f64::NAN, |(_, points)| {
            quantile(&ranked(points, metric), 0.5)
        });
        (!median.is_nan()).then(|| {
            format!(
                "{} under {}",
                metric_value(results, metric, median),
                row.policy()
            )
        })
    };
    let (best, baseline) = contender_and_baseline(results, group);
    let medians: Vec<String> = [Some(best), baseline]
        .into_iter()
        .flatten()
        .filter_map(median_of)
        .collect();
    let conditions = group
        .conditions
        .as_ref()
        .map_or(String::new(), |conditions| format!(", with {conditions}"));
    format!(
        "{} at the median of {} sites{conditions}: {}",
        metric.label(),
        results.outline.cases,
        medians.join(", and ")
    )
}

/// The values that `points` have, in rising order.
fn ranked(points: &[Row], metric: Metric) -> Vec<f64> {
    let mut values = numbers(points, metric);
    values.retain(|value| !value.is_nan());
    sorted(values)
}

fn panel(results: &Results, sites: &Sites, metric: Metric) -> Panel {
    let group = &sites.group;
    let mut marks = Vec::new();
    for (position, (row, points)) in group.best.iter().zip(&sites.points_by_policy).enumerate() {
        let values = ranked(points, metric);
        let boxes = vec![BoxPlot {
            x: position as f64,
            quantiles: quantiles(|percentile| quantile(&values, percentile.level())),
        }];
        let style = policy_style(results, &row.policy()).unlabelled();
        marks.push(Shape::Boxes { boxes, width: 0.55 }.styled(style));
    }
    let panel = Panel::new(policy_axis(group), metric_label(results, metric), marks);
    titled_by(group, panel)
}

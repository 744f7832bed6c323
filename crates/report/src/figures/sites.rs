//! How the sites of a tariff study differ.

use wattfront_data::statistics::{quantile, sorted};
use wattfront_simulator::tables::Metric;

use super::common::{BOXES, numbers, policy_axis, policy_style, quantiles, titled_by};
use crate::chart::{BoxPlot, Figure, Panel, Shape};
use crate::results::{Results, Row};
use crate::selection::{Group, matching_each, shown_groups};
use crate::wording::metric_label;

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
        Figure::new(
            format!("sites-{}", metric.name().replace('_', "-")),
            format!("{} across {} sites", metric.label(), results.outline.cases),
            format!("Each policy at its best settings, on the measured data. {BOXES}"),
            all.iter().map(|sites| panel(results, sites, metric)),
        )
    };
    METRICS.into_iter().filter_map(figure).collect()
}

fn panel(results: &Results, sites: &Sites, metric: Metric) -> Panel {
    let group = &sites.group;
    let mut marks = Vec::new();
    for (position, (row, points)) in group.best.iter().zip(&sites.points_by_policy).enumerate() {
        let mut values = numbers(points, metric);
        values.retain(|value| !value.is_nan());
        let values = sorted(values);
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

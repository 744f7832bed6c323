//! The non-dominated front, among all the points.

use std::cmp::Reverse;

use wattfront_simulator::tables::{Metric, Objective};
use wattfront_study::spec::{Horizon, Plan};

use super::common::{CASE_PANELS, caption_under, change, kind_of_cases, policy_style, varies};
use crate::chart::{ErrorBars, Figure, INK, Label, Mark, Panel, Point, Shape, Style};
use crate::lists::grouped;
use crate::results::{Results, Row, Stance};
use crate::selection::{Group, main_group, winner};
use crate::wording::{objective_label, objective_name, policy_with_choices};

/// Policies with no more points than this hide nothing, and keep their order.
const SMALL_CLOUD: usize = 20;
/// At most this many plain policies are labelled, beside the baseline.
const PLAIN_LABELS: usize = 2;

/// The first two objectives against each other: for each of a few cases, or for the mean of many.
pub fn figure(results: &Results) -> Option<Figure> {
    let [x, y, ..] = &results.outline.objectives[..] else {
        return None;
    };
    let cases = results.cases();
    let is_by_case = cases.len() <= CASE_PANELS;
    let plane = Plane {
        results,
        x,
        y,
        has_error_bars: is_by_case && results.outline.replayed,
        names_choices: !is_by_case || cases.len() == 1,
    };
    // Each set of conditions has a front of its own, and several would only tangle.
    let means = main_group(results, results.summary.rows())?;
    let places = || means.rows.iter().map(|&row| plane.place(row));
    if !varies(places().map(|point| point.x)) && !varies(places().map(|point| point.y)) {
        return None;
    }
    let mut panels = Vec::new();
    if is_by_case {
        for case in cases {
            let group = main_group(results, case.points);
            panels.extend(group.map(|group| plane.panel(&group).titled(case.name)));
        }
    } else {
        let title = format!("Mean over {} {}", cases.len(), kind_of_cases(results));
        panels.push(plane.panel(&means).titled(title));
    }
    let mut title = plane.finding(&means)?;
    // The front of any one case may differ.
    if results.outline.cases > 1 {
        title += &format!(
            " (mean of {} {})",
            results.outline.cases,
            kind_of_cases(results)
        );
    }
    Figure::new(
        "pareto",
        title,
        caption_under(&means.conditions, &plane.caption()),
        panels,
    )
}

/// The two objectives that are shown.
struct Plane<'a> {
    results: &'a Results,
    x: &'a Objective,
    y: &'a Objective,
    has_error_bars: bool,
    /// Whether a label has room for a point's choices.
    names_choices: bool,
}

impl Plane<'_> {
    fn place(&self, row: Row) -> Point {
        Point::new(row.number(self.x), row.number(self.y))
    }

    /// The group's points on the front, from the best in the first objective.
    fn front<'a>(&self, group: &Group<'a>) -> Vec<Row<'a>> {
        let mut front: Vec<Row> = group
            .rows
            .iter()
            .copied()
            .filter(|row| row.is_on_front())
            .collect();
        front.sort_by(|a, b| a.number(self.x).total_cmp(&b.number(self.x)));
        if self.x.maximise {
            front.reverse();
        }
        front
    }

    fn finding(&self, group: &Group) -> Option<String> {
        let [x, y] = [self.x, self.y].map(|objective| objective_name(self.results, objective));
        let front = self.front(group);
        let [first, last] = [*front.first()?, *front.last()?];
        let [from, to] = [first, last].map(|row| self.place(row));
        Some(if from == to {
            format!(
                "{} is best in both {x} and {y}",
                policy_with_choices(self.results, first)
            )
        } else {
            let unit = |objective: &Objective| match objective.metric() {
                Some(metric) => format!(" {}", metric.unit().symbol(self.results.currency())),
                None => String::new(),
            };
            format!(
                "Along the front, the {y} {}{} as the {x} {}{}",
                change(from.y, to.y),
                unit(self.y),
                change(from.x, to.x),
                unit(self.x)
            )
        })
    }

    fn panel(&self, group: &Group) -> Panel {
        let results = self.results;
        let mut marks = Vec::new();
        let front: Vec<Point> = self
            .front(group)
            .into_iter()
            .map(|row| self.place(row))
            .collect();
        // With further objectives, the front is no line in this plane.
        if results.outline.objectives.len() > 2 {
            marks.push(Shape::Rings(front).styled(Style::new("on the front", INK)));
        } else if front.len() > 1 {
            marks.push(Shape::Line(front).styled(Style::new("the front", INK)));
        }
        let mut policies = grouped(group.rows.iter().copied(), |row| row.policy());
        // The largest cloud goes underneath.
        policies.sort_by_key(|policy| Reverse(policy.items.len().max(SMALL_CLOUD)));
        for policy in &policies {
            let points = policy.items.iter().map(|&row| self.place(row));
            marks.push(Shape::Dots(points.collect()).styled(policy_style(results, &policy.key)));
        }
        marks.extend(self.named_points(group));
        let [x, y] = [self.x, self.y].map(|objective| objective_label(results, objective));
        Panel::new(x, y, marks)
    }

    /// The advised point, the baselines and the ends of the front, each named once.
    fn named_points(&self, group: &Group) -> Vec<Mark> {
        let results = self.results;
        let name = |row: Row| {
            if self.names_choices {
                policy_with_choices(results, row)
            } else {
                row.policy().into_owned()
            }
        };
        let best_in = |objective: &Objective| {
            format!(
                "{} {}",
                if objective.maximise {
                    "highest"
                } else {
                    "lowest"
                },
                objective_name(results, objective)
            )
        };
        let advised = winner::advised(results, &group.rows);
        let verdict = if self.names_choices {
            "advised"
        } else {
            "best here"
        };
        let mut named: Vec<(Row, String)> =
            Vec::from_iter(advised.map(|row| (row, format!("{verdict}: {}", name(row)))));
        let best = || group.best.iter().copied();
        named.extend(
            best()
                .filter(|&row| results.is_baseline(row))
                .map(|row| (row, format!("baseline: {}", row.policy()))),
        );
        let front = self.front(group);
        named.extend(
            front
                .last()
                .map(|&row| (row, format!("{}: {}", best_in(self.y), name(row)))),
        );
        named.extend(
            front
                .first()
                .map(|&row| (row, format!("{}: {}", best_in(self.x), name(row)))),
        );
        let is_plain = |row: &Row| {
            matches!(results.plan(*row), Some(Plan::None | Plan::Forecast))
                && !results.is_baseline(*row)
        };
        named.extend(
            best()
                .filter(is_plain)
                .take(PLAIN_LABELS)
                .map(|row| (row, row.policy().into_owned())),
        );

        let (mut labels, mut crosses): (Vec<Label>, Vec<ErrorBars>) = Default::default();
        for (row, text) in named {
            let at = self.place(row);
            if labels.iter().all(|label| label.at != at) {
                labels.push(Label { at, text });
                crosses.extend(self.has_error_bars.then(|| ErrorBars {
                    centre: at,
                    x_reach: self.sampling_error(row, self.x),
                    y_reach: self.sampling_error(row, self.y),
                }));
            }
        }
        let ring = Shape::Rings(Vec::from_iter(advised.map(|row| self.place(row))));
        [Shape::Errors(crosses), ring, Shape::Labels(labels)]
            .map(|shape| shape.styled(Style::plain(INK)))
            .into()
    }

    /// Half the width of a 95% interval for the mean or the SD of cost, which takes costs as normal; zero for
    /// anything else.
    fn sampling_error(&self, row: Row, objective: &Objective) -> f64 {
        let samples = self.results.outline.samples as f64;
        let standard_error = match objective.metric() {
            Some(Metric::CostMean) => row.number(Metric::CostMeanSe),
            Some(Metric::CostSd) => row.number(Metric::CostSd) / (2.0 * samples).sqrt(),
            _ => 0.0,
        };
        1.96 * standard_error
    }

    fn caption(&self) -> String {
        let mut caption = String::from(
            "Each dot is one policy at one setting. Nothing beats a point on the front in every objective.",
        );
        let results = self.results;
        let rows = || results.summary.rows();
        if rows().any(|row| results.foresight(row) == Some(Horizon::Period))
            && rows().any(|row| results.stance(row) == Stance::Attainable)
        {
            caption += " Policies with foresight are yardsticks, and take no part in that.";
        }
        if [self.x, self.y]
            .iter()
            .any(|objective| objective.metric() == Some(Metric::CostSd))
        {
            caption += " The spread is the standard deviation over the sampled futures.";
        }
        let count = results.outline.objectives.len();
        if count > 2 {
            caption += &format!(" The front is over {count} objectives, of which two are shown.");
        }
        if self.has_error_bars {
            caption += " Bars are 95% intervals from sampling.";
        }
        caption
    }
}

//! The non-dominated front, among all the points.

use std::cmp::Reverse;

use wattfront_simulator::tables::{Metric, Objective, StudyKind};
use wattfront_study::spec::Horizon;

use super::common::{CASE_PANELS, policy_style};
use crate::chart::{ErrorBars, Figure, INK, Mark, Panel, Point, Shape, Style};
use crate::lists::grouped;
use crate::results::{Results, Role, Row, Stance};
use crate::selection::groups;
use crate::wording::objective_label;

/// At most this many points of a policy get error bars.
const MOST_ERROR_BARS: usize = 200;
/// Policies with no more points than this hide nothing, and keep their order.
const SMALL_CLOUD: usize = 20;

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
    };
    let mut panels = Vec::new();
    if is_by_case {
        for case in cases {
            panels.push(plane.panel(&case.points).titled(case.name));
        }
    } else {
        let kind_of_case = match results.outline.kind {
            StudyKind::Market => "days",
            StudyKind::Tariff => "sites",
        };
        let means: Vec<Row> = results.summary.rows().collect();
        let title = format!("Mean over {} {kind_of_case}", cases.len());
        panels.push(plane.panel(&means).titled(title));
    }
    Figure::new("pareto", "The non-dominated front", plane.caption(), panels)
}

/// The two objectives that are shown.
struct Plane<'a> {
    results: &'a Results,
    x: &'a Objective,
    y: &'a Objective,
    has_error_bars: bool,
}

impl Plane<'_> {
    fn place(&self, row: Row) -> Point {
        Point::new(row.number(self.x), row.number(self.y))
    }

    fn panel(&self, rows: &[Row]) -> Panel {
        let results = self.results;
        let front_of = |rows: &[Row]| {
            let on_front = rows.iter().filter(|row| row.is_on_front());
            let mut front: Vec<Point> = on_front.map(|&row| self.place(row)).collect();
            front.sort_by(|a, b| a.x.total_cmp(&b.x));
            front
        };
        let front = front_of(rows);

        let mut marks = Vec::new();
        // With further objectives, the front is no line in this plane.
        if results.outline.objectives.len() == 2 {
            for group in groups(results, rows.iter().copied()) {
                marks.push(Shape::Line(front_of(&group.rows)).styled(Style::plain(INK)));
            }
        }
        let mut policies = grouped(rows.iter().copied(), |row| row.policy());
        // The largest cloud goes underneath.
        policies.sort_by_key(|policy| Reverse(policy.items.len().max(SMALL_CLOUD)));
        for policy in &policies {
            let style = policy_style(results, &policy.key);
            if self.has_error_bars {
                marks.push(self.error_bars(&policy.items, &style));
            }
            let points = policy.items.iter().map(|&row| self.place(row));
            marks.push(Shape::Dots(points.collect()).styled(style));
        }
        marks.push(Shape::Rings(front).styled(Style::new("on the front", INK)));
        let [x, y] = [self.x, self.y].map(|objective| objective_label(results, objective));
        Panel::new(x, y, marks)
    }

    /// For a policy's points on the front, or for its only point.
    fn error_bars(&self, rows: &[Row], style: &Style) -> Mark {
        let crosses = rows
            .iter()
            .filter(|row| row.is_on_front() || rows.len() == 1)
            .take(MOST_ERROR_BARS)
            .map(|&row| ErrorBars {
                centre: self.place(row),
                x_reach: self.sampling_error(row, self.x),
                y_reach: self.sampling_error(row, self.y),
            });
        Shape::Errors(crosses.collect()).styled(style.clone().unlabelled())
    }

    /// Half the width of a 95% interval for the mean or the SD of cost; zero for anything else.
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
        let mut caption =
            String::from("No other point is better than a ringed one in every objective.");
        let results = self.results;
        if results
            .swept_keys
            .iter()
            .any(|key| key.role == Role::Condition)
        {
            caption += " Each set of conditions has a front of its own.";
        }
        let rows = || results.summary.rows();
        if rows().any(|row| results.foresight(row) == Some(Horizon::Period))
            && rows().any(|row| results.stance(row) == Stance::Attainable)
        {
            caption += " Policies with foresight are yardsticks, and take no part in that.";
        }
        let count = results.outline.objectives.len();
        if count > 2 {
            caption += &format!(" The front is over {count} objectives, of which two are shown.");
        }
        if self.has_error_bars {
            caption +=
                " Bars are 95% intervals from sampling; that of the SD takes costs as normal.";
        }
        caption
    }
}

//! The tables with a row for each point.

use super::labels::with_point;
use crate::front;
use crate::results::scoring::{Point, ScoredCase, objective_value};
use crate::tables::{Metric, Objective, PointColumn, Status, StudyShape, Table, TimingColumn};
use crate::work::Work;

/// What `front` adds to its objectives, to say how sure they are.
const SURENESS: [Metric; 6] = [
    Metric::CostMeanSe,
    Metric::HoldoutMean,
    Metric::HoldoutSd,
    Metric::FrontProbability,
    Metric::BelowBaselineMean,
    Metric::BeatsBaseline,
];

/// The case's rows of `points`.
pub(super) fn points(work: &Work, case: &ScoredCase) -> Table {
    let metrics = Metric::of(StudyShape::from(&work.study));
    let status = |point: &Point| {
        if point.run().is_some() {
            Status::Ok
        } else {
            Status::Infeasible
        }
    };
    with_point(&case.points, &work.study, case.name, |point| point)
        .word(PointColumn::Status, status)
        .floats(metrics, |point, metric| point.scores[metric])
        .flag(PointColumn::OnFront, |point| point.on_front)
        .text(PointColumn::Message, |point| {
            point.outcome.run.as_ref().err().map_or("", String::as_str)
        })
        .table
}

/// The case's rows of `timings`.
pub(super) fn timings(work: &Work, case: &ScoredCase) -> Table {
    with_point(&case.points, &work.study, case.name, |point| point)
        .float(TimingColumn::PlanSeconds, |point| {
            point.outcome.plan_seconds
        })
        .table
}

/// The case's rows of `front`, from the best to the worst on the first objective.
pub(super) fn front(work: &Work, case: &ScoredCase) -> Table {
    let value = |point: &Point, objective: &front::Objective| {
        objective_value(work, objective, point.setting, &point.scores)
    };
    let first = &work.objectives[0];
    let mut points: Vec<&Point> = case.points.iter().filter(|point| point.on_front).collect();
    points
        .sort_by(|a, b| (first.sign * value(a, first)).total_cmp(&(first.sign * value(b, first))));

    let mut rows = with_point(&points, &work.study, case.name, |point| point);
    for objective in &work.objectives {
        let column = Objective::from(objective);
        // A swept key has its column already.
        if rows.table.column(&column).is_none() {
            rows = rows.float(&column, |point| value(point, objective));
        }
        rows = rows.float(column.ratio(), |point| {
            let baseline = point.baseline.map(|position| &case.points[position]);
            let ratio =
                baseline.map(|baseline| value(point, objective) / value(baseline, objective));
            ratio.filter(|ratio| ratio.is_finite()).unwrap_or(f64::NAN)
        });
    }
    for metric in SURENESS {
        if work.study.common().replays() && rows.table.column(metric).is_none() {
            rows = rows.float(metric, |point| point.scores[metric]);
        }
    }
    rows.table
}

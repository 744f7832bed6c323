//! Where the measured days fell among their sampled futures.

use wattfront_data::Error;
use wattfront_simulator::tables::{BacktestColumn, Metric, RankBin, StudyKind, TableName};

use super::common::{MANY_DAYS, caption_under, in_order, numbers, policy_style};
use crate::answer::backtested_quantity;
use crate::chart::{Axis, Dash, Figure, INK, Panel, Point, Shape, Span, Style};
use crate::results::{Results, Row};
use crate::selection::{main_group, matching, matching_each};
use crate::wording::{money_label, percent};

/// At most this many policies get bars.
const POLICIES_SHOWN: usize = 7;
/// The share of the ranks that one bin covers.
const BIN_WIDTH: f64 = 1.0 / RankBin::COUNT as f64;
/// The policies' bars take this much of a bin's width together.
const BARS_WIDTH: f64 = 0.08;
/// And leave this much free at each side.
const BIN_MARGIN: f64 = 0.01;

/// The histogram of ranks and, in a market, the baseline's days. `None` if the days are few.
pub fn figure(results: &Results) -> Result<Option<Figure>, Error> {
    let backtests = results.sheet(TableName::Backtest)?;
    let Some(group) = main_group(results, results.summary.rows()) else {
        return Ok(None);
    };
    let tested: Vec<Row> = matching_each(results, &group.best, backtests.rows())
        .into_iter()
        .flatten()
        .filter(|row| row.number(BacktestColumn::Days) >= MANY_DAYS as f64)
        .take(POLICIES_SHOWN)
        .collect();
    if tested.is_empty() {
        return Ok(None);
    }
    let mut panels = vec![ranks(results, &tested)];
    if results.outline.kind == StudyKind::Market
        && let Some(&baseline) = group.best.iter().find(|&&row| results.is_baseline(row))
    {
        panels.push(day_by_day(results, baseline));
    }
    let caption = format!(
        "Where each day's measured {} fell among its samples. \
         A U means that the scenarios are too narrow, and a slope that they are biased.",
        backtested_quantity(results)
    );
    Ok(Figure::new(
        "backtest",
        finding(results, &tested),
        caption_under(&group.conditions, &caption),
        panels,
    ))
}

/// Of the baseline, as in the answer.
fn finding(results: &Results, tested: &[Row]) -> String {
    let row = *tested
        .iter()
        .find(|&&row| results.is_baseline(row))
        .unwrap_or(&tested[0]);
    format!(
        "The measured {} of {} fell inside its 90% interval on {} of the days",
        backtested_quantity(results),
        row.policy(),
        percent(row.number(BacktestColumn::DaysInside90) / row.number(BacktestColumn::Days))
    )
}

/// In each bin, a bar for each policy.
fn ranks(results: &Results, tested: &[Row]) -> Panel {
    let width = BARS_WIDTH / tested.len() as f64;
    let mut marks = Vec::new();
    for (position, row) in tested.iter().enumerate() {
        let bar = |bin: RankBin| {
            let x = BIN_WIDTH * bin.index() as f64 + BIN_MARGIN + (position as f64 + 0.5) * width;
            let share_of_days = row.number(bin) / row.number(BacktestColumn::Days);
            Span::up_to(Point::new(x, share_of_days))
        };
        let bars = RankBin::all().map(bar).collect();
        marks.push(Shape::Bars { bars, width }.styled(policy_style(results, &row.policy())));
    }
    let calibrated = Style::new("calibrated", INK).dashed(Dash::Dashed);
    marks.push(Shape::Level(BIN_WIDTH).styled(calibrated));
    Panel::new("Share of futures that were cheaper", "Share of days", marks)
        .titled("Rank of what was measured")
}

/// Each day's measured cost against its 90% interval.
fn day_by_day(results: &Results, baseline: Row) -> Panel {
    let days = matching(results, baseline, results.points.rows());
    let intervals = days.iter().enumerate().map(|(position, day)| Span {
        x: position as f64,
        from: day.number(Metric::CostP05),
        to: day.number(Metric::CostP95),
    });
    let interval_style = policy_style(results, results.baseline()).labelled("90% interval");
    let measured = in_order(numbers(&days, Metric::CostActual));
    let marks = [
        Shape::Band(intervals.collect()).styled(interval_style),
        Shape::Dots(measured).styled(Style::new("measured", INK)),
    ];
    let dates = Axis::categories("Day", days.iter().map(|day| day.case()));
    Panel::new(dates, money_label(results, "Cost"), marks).titled(results.baseline())
}

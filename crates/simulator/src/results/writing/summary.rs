//! The tables with a row for each setting.

use wattfront_data::Error;

use super::cash_flows;
use super::labels::with_setting;
use crate::results::scoring::SummaryRow;
use crate::results::sink::Sink;
use crate::tables::{
    BacktestColumn, Metric, PointColumn, RankBin, Rows, StudyShape, SummaryColumn, TableName,
};
use crate::work::Work;

/// Writes `summary`, and `backtest` and `district_cashflows` where the study has them.
pub(crate) fn write_summary(
    work: &Work,
    rows: &[SummaryRow],
    sink: &mut dyn Sink,
) -> Result<(), Error> {
    let (study, spec) = (&work.study, work.study.common());
    let labelled = || with_setting(Rows::new(rows), study, |row| row.setting);
    let mut summary = labelled()
        .int(SummaryColumn::Cases, |row| row.cases)
        .int(SummaryColumn::Infeasible, |row| row.infeasible)
        .floats(Metric::of(StudyShape::from(study)), |row, metric| {
            row.means[metric]
        })
        .flag(PointColumn::OnFront, |row| row.on_front);
    if spec.replays() {
        summary = summary.float(SummaryColumn::Inside90, |row| {
            row.backtest.days.inside as f64 / row.backtest.days.count as f64
        });
        let mut backtest = labelled()
            .int(BacktestColumn::Days, |row| row.backtest.days.count)
            .int(BacktestColumn::DaysInside90, |row| row.backtest.days.inside);
        for bin in RankBin::all() {
            backtest = backtest.int(bin, |row| row.backtest.days_in(bin));
        }
        backtest = backtest
            .int(BacktestColumn::DaysLow, |row| row.backtest.days.low)
            .int(BacktestColumn::DaysHigh, |row| row.backtest.days.high);
        if spec.tariff.is_some() {
            backtest = backtest
                .int(BacktestColumn::Peaks, |row| row.backtest.months.count)
                .int(BacktestColumn::PeaksInside90, |row| {
                    row.backtest.months.inside
                })
                .int(BacktestColumn::PeaksLow, |row| row.backtest.months.low)
                .int(BacktestColumn::PeaksHigh, |row| row.backtest.months.high);
        }
        sink.append(TableName::Backtest, backtest.table)?;
    }
    sink.append(TableName::Summary, summary.table)?;
    if spec.economics.is_some() {
        sink.append(
            TableName::DistrictCashFlows,
            cash_flows::of_districts(study, rows),
        )?;
    }
    Ok(())
}

//! The vocabulary of the results: what the simulator writes tables with, and the report reads
//! them with. Each table, column and fixed word is spelt in one place, so a typo does not compile.

mod columns;
mod metric;
mod name;
mod outline;
mod rows;
mod scores;
mod table;
mod words;

pub use columns::{
    AxisColumn, BacktestColumn, BillColumn, CashFlowColumn, CdfColumn, ChargeColumn, ChargePart,
    ColumnName, DayPlanColumn, DeviceColumn, ForecastColumn, ForecastErrorColumn,
    ForecastScoreColumn, HistogramColumn, IntervalIndexColumn, Key, Percentile, PercentileKw,
    PlanColumn, PointColumn, RankBin, SampleColumn, SummaryColumn, TimingColumn, TraceColumn,
};
pub use metric::{Metric, MetricUnit, StudyShape};
pub use name::TableName;
pub use outline::{Objective, ObjectiveRatio, Outline, StudyKind};
pub use rows::Rows;
pub(crate) use scores::Scores;
pub use table::{Column, NamedColumn, Table};
pub use words::{CellWord, ErrorGroup, GRID_ITEM, Season, SeriesName, SetBy, Status, Window};

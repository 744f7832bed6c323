//! The tables that a run can write.

use serde::{Deserialize, Serialize};

/// A table of results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum TableName {
    /// A row for each point.
    Points,
    /// A row for each policy and axis values, averaged over the cases.
    Summary,
    /// The points of each case that no other beats.
    Front,
    /// How long each point took to plan.
    Timings,
    /// A row for each point and month.
    Bills,
    /// A row for each point and year.
    CashFlows,
    /// A row for each row of the summary and year.
    DistrictCashFlows,
    /// Where the measured days fell among their samples.
    Backtest,
    /// Quantiles of each point's cost.
    Cdfs,
    /// A row for each point and sampled future.
    Samples,
    /// A row for each point, device and slot.
    Plans,
    /// A row for each point and day of a tariff study.
    Days,
    /// The slots that figures show.
    Traces,
    /// Percentiles of a market point's imbalance, slot by slot.
    Imbalance,
    /// Forecasts beside what was measured.
    Forecasts,
    /// The losses of each forecast method.
    ForecastScores,
    /// The load forecast's errors by hour and season.
    ForecastErrors,
    /// The distribution of those errors.
    ErrorHistogram,
    /// The days among which a market study picked.
    IntervalIndex,
}

impl TableName {
    /// The name of its file, without the extension.
    pub fn stem(self) -> &'static str {
        match self {
            Self::Points => "points",
            Self::Summary => "summary",
            Self::Front => "front",
            Self::Timings => "timings",
            Self::Bills => "bills",
            Self::CashFlows => "cashflows",
            Self::DistrictCashFlows => "district_cashflows",
            Self::Backtest => "backtest",
            Self::Cdfs => "cdfs",
            Self::Samples => "samples",
            Self::Plans => "plans",
            Self::Days => "days",
            Self::Traces => "traces",
            Self::Imbalance => "imbalance",
            Self::Forecasts => "forecasts",
            Self::ForecastScores => "forecast_scores",
            Self::ForecastErrors => "forecast_errors",
            Self::ErrorHistogram => "error_histogram",
            Self::IntervalIndex => "interval_index",
        }
    }

    /// Large tables follow `--tables`; the others are always CSV.
    pub fn is_large(self) -> bool {
        matches!(
            self,
            Self::Plans
                | Self::Samples
                | Self::Days
                | Self::Traces
                | Self::Imbalance
                | Self::Cdfs
                | Self::Forecasts
        )
    }
}

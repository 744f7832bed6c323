//! The columns that are no metrics, table by table.
//!
//! Where a table holds a metric for part of a point, such as a month's `peak_kw`, the
//! [`Metric`](super::Metric) names that column too.

use std::borrow::Cow;

/// Names a column of a table.
pub trait ColumnName {
    /// The column's name in the file.
    fn header(&self) -> Cow<'_, str>;
}

impl<C: ColumnName + ?Sized> ColumnName for &C {
    fn header(&self) -> Cow<'_, str> {
        (**self).header()
    }
}

/// Declares enums of columns, each variant with its name in the file.
macro_rules! columns {
    ($(
        $(#[$about:meta])*
        $name:ident { $($(#[$doc:meta])* $variant:ident = $header:literal,)+ }
    )+) => {$(
        $(#[$about])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name {
            $($(#[$doc])* $variant,)+
        }

        impl ColumnName for $name {
            fn header(&self) -> Cow<'_, str> {
                Cow::Borrowed(match self {
                    $(Self::$variant => $header,)+
                })
            }
        }
    )+};
}

columns! {
    /// The columns that say what a row is about, in any table.
    Key {
        /// A point's number, counted from 1.
        Point = "point",
        /// A market's day, or a tariff's site.
        Case = "case",
        Policy = "policy",
        /// A slot's start.
        Time = "time",
        Day = "day",
        /// Holds a [`Window`](super::Window).
        Window = "window",
        /// Holds a [`SeriesName`](super::SeriesName).
        Series = "series",
    }

    /// Of `points`.
    PointColumn {
        /// Holds a [`Status`](super::Status).
        Status = "status",
        /// Also in `summary`.
        OnFront = "on_front",
        /// Why the point has no plan.
        Message = "message",
    }

    /// Of `summary`.
    SummaryColumn {
        /// How many cases have a plan.
        Cases = "cases",
        /// How many have none.
        Infeasible = "infeasible",
        /// The share of measured days inside their 90% interval.
        Inside90 = "inside_90",
    }

    /// Of `timings`.
    TimingColumn {
        PlanSeconds = "plan_seconds",
    }

    /// Of `backtest`, beside its [`RankBin`]s.
    BacktestColumn {
        Days = "days",
        DaysInside90 = "days_inside_90",
        DaysLow = "days_below_median",
        DaysHigh = "days_above_median",
        /// Under a tariff: one for each site and billed month.
        Peaks = "peaks",
        PeaksInside90 = "peaks_inside_90",
        PeaksLow = "peaks_below_median",
        PeaksHigh = "peaks_above_median",
    }

    /// Of `bills`, before any [`ChargeColumn`]s.
    BillColumn {
        Month = "month",
        Days = "days",
        /// Of the month's first demand charge.
        BillingDemand = "billing_demand_kw",
        /// Holds a [`SetBy`](super::SetBy).
        SetBy = "set_by",
        /// Under net metering, as the month ends and before any true-up.
        Banked = "banked_kwh",
    }

    /// What `bills` says of each demand charge: see [`ChargePart::of`].
    ChargePart {
        Charge = "charge",
        Peak = "peak_kw",
        BillingDemand = "billing_demand_kw",
        SetBy = "set_by",
    }

    /// Of `cashflows` and `district_cashflows`.
    CashFlowColumn {
        /// The investment is made in year 0.
        Year = "year",
        Investment = "investment",
        Saving = "saving",
        CashFlow = "cash_flow",
        DiscountFactor = "discount_factor",
        PresentValue = "present_value",
        Bill = "bill",
        Load = "load_kwh",
        Subsidy = "subsidy",
        Upkeep = "upkeep",
        /// Less the baseline's, and less the last year's credit.
        Replacement = "replacement",
        /// What the baseline pays for its own, which counts in the LCOE.
        BaselineEquipment = "baseline_equipment",
    }

    /// Of one day's plan, before its [`DeviceColumn`]s.
    DayPlanColumn {
        /// Per kWh.
        Price = "price",
        /// The bid, or the meter that the plan expects.
        Grid = "grid_kw",
    }

    /// Of `cdfs`.
    CdfColumn {
        Probability = "probability",
        Cost = "cost",
    }

    /// Of `samples`. Metrics name the other parts of the cost.
    SampleColumn {
        /// Counted from 1.
        Sample = "sample",
        Cost = "cost",
        /// What a market's bid costs.
        EnergyCost = "energy_cost",
        /// What it costs in a market to put the stores back to their planned levels.
        StorageCost = "storage_cost",
    }

    /// Of `plans`.
    PlanColumn {
        /// [`GRID_ITEM`](super::GRID_ITEM), or a device at a site.
        Item = "item",
        /// The planned draw, or the real one where nothing is planned. Negative when delivering.
        Draw = "kw",
        /// At the slot's start.
        Stored = "stored_kwh",
    }

    /// Of `traces`.
    TraceColumn {
        /// In a market: the bid.
        Grid = "grid_kw",
        /// In a market: the planned level of all batteries.
        BatteryLevel = "battery_kwh",
        /// In a market: the planned level of all water heaters.
        TankLevel = "tank_kwh",
        /// This and the following are a site's under a tariff, on the measured data.
        Load = "load_kw",
        Pv = "pv_kw",
        BatteryDraw = "battery_kw",
        Meter = "meter_kw",
        Stored = "stored_kwh",
        /// In both: per kWh, the one that a bid was planned on, or that of a site's imports.
        Price = "price",
    }

    /// Of `forecasts`.
    ForecastColumn {
        /// The 10% quantile; in a market only.
        Low = "low_kw",
        Median = "median_kw",
        /// The 90% quantile; in a market only.
        High = "high_kw",
        Measured = "measured_kw",
    }

    /// Of `forecast_scores`: each loss beside that of last week's values.
    ForecastScoreColumn {
        Method = "method",
        /// Of what was measured.
        Mean = "mean_kw",
        Mae = "mae_kw",
        MaeLastWeek = "mae_last_week_kw",
        Rmse = "rmse_kw",
        RmseLastWeek = "rmse_last_week_kw",
        Pinball = "pinball_kw",
        PinballLastWeek = "pinball_last_week_kw",
    }

    /// Of `forecast_errors`, before its [`Percentile`]s.
    ForecastErrorColumn {
        /// Holds an [`ErrorGroup`](super::ErrorGroup).
        Group = "group",
        /// The hour, the [`Season`](super::Season), or the word for all slots.
        Label = "label",
        Count = "count",
        Mean = "mean",
        Sd = "sd",
    }

    /// Of `error_histogram`.
    HistogramColumn {
        /// The middle of a bin.
        Error = "error",
        Density = "density",
    }

    /// Of `interval_index`.
    IntervalIndexColumn {
        Picked = "picked",
    }

    /// The five numbers of a box plot.
    Percentile {
        P05 = "p05",
        P25 = "p25",
        P50 = "p50",
        P75 = "p75",
        P95 = "p95",
    }
}

impl Percentile {
    /// From the lowest to the highest.
    pub const ALL: [Self; 5] = [Self::P05, Self::P25, Self::P50, Self::P75, Self::P95];

    /// The share of the values that lie below it.
    pub fn level(self) -> f64 {
        match self {
            Self::P05 => 0.05,
            Self::P25 => 0.25,
            Self::P50 => 0.5,
            Self::P75 => 0.75,
            Self::P95 => 0.95,
        }
    }

    /// Its column in `imbalance`.
    pub fn in_kw(self) -> PercentileKw {
        PercentileKw { percentile: self }
    }
}

/// A percentile of a power, such as `p05_kw`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PercentileKw {
    percentile: Percentile,
}

impl ColumnName for PercentileKw {
    fn header(&self) -> Cow<'_, str> {
        format!("{}_kw", self.percentile.header()).into()
    }
}

/// The column that holds a swept key's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AxisColumn<'a> {
    /// Dotted, as in `[sweep]`.
    pub key: &'a str,
}

impl ColumnName for AxisColumn<'_> {
    fn header(&self) -> Cow<'_, str> {
        self.key.into()
    }
}

impl ChargePart {
    /// Its column for the demand charge of this name.
    pub fn of(self, charge: &str) -> ChargeColumn<'_> {
        ChargeColumn { charge, part: self }
    }
}

/// One demand charge's own column in `bills`, where a tariff has several.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ChargeColumn<'a> {
    charge: &'a str,
    part: ChargePart,
}

impl ColumnName for ChargeColumn<'_> {
    fn header(&self) -> Cow<'_, str> {
        format!("{}.{}", self.charge, self.part.header()).into()
    }
}

/// The column of `backtest` that counts the days whose rank fell in one tenth of the samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RankBin {
    index: usize,
}

impl RankBin {
    /// How many bins there are.
    pub const COUNT: usize = 10;

    /// From the lowest ranks to the highest.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..Self::COUNT).map(|index| Self { index })
    }

    /// The bin of a rank between 0 and 1.
    pub fn of(rank: f64) -> Self {
        let index = ((rank * Self::COUNT as f64) as usize).min(Self::COUNT - 1);
        Self { index }
    }

    /// Counted from 0.
    pub fn index(self) -> usize {
        self.index
    }
}

impl ColumnName for RankBin {
    fn header(&self) -> Cow<'_, str> {
        let percent = 100 / Self::COUNT;
        let from = self.index * percent;
        format!("rank_{from}_{}", from + percent).into()
    }
}

/// What one day's plan says of a device.
pub struct DeviceColumn<'a> {
    /// As `plans` names the device.
    pub item: &'a str,
    pub column: PlanColumn,
}

impl ColumnName for DeviceColumn<'_> {
    fn header(&self) -> Cow<'_, str> {
        format!("{} {}", self.item, self.column.header()).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_made_at_run_time_have_their_published_names() {
        let cases: [(&dyn ColumnName, &str); 6] = [
            (&Percentile::P05.in_kw(), "p05_kw"),
            (&ChargePart::Peak.of("demand.1"), "demand.1.peak_kw"),
            (&RankBin::of(0.0), "rank_0_10"),
            (&RankBin::of(0.19), "rank_10_20"),
            (&RankBin::of(0.2), "rank_20_30"),
            (&RankBin::of(1.0), "rank_90_100"),
        ];
        for (column, header) in cases {
            assert_eq!(column.header(), header);
        }
    }
}

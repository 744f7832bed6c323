//! The numeric columns of `points.csv`. A new metric is a line in the list below, and the line
//! that computes it.

use std::borrow::Cow;

use wattfront_study::Study;

use super::columns::ColumnName;

/// Makes [`Metric`] and its declarations from one list.
macro_rules! metrics {
    ($($metric:ident: $name:literal, $scope:ident, $label:literal, $unit:ident;)+) => {
        /// A number by which a point is scored.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Metric {
            $(#[doc = $label] $metric,)+
        }

        impl Metric {
            /// In the order of their columns.
            pub const ALL: &[Self] = &[$(Self::$metric),+];

            fn declaration(self) -> Declaration {
                match self {
                    $(Self::$metric => Declaration {
                        name: $name,
                        scope: Scope::$scope,
                        label: $label,
                        unit: MetricUnit::$unit,
                    },)+
                }
            }
        }
    };
}

// Each line has the column's name, the studies that have it, its label for people and its unit.
metrics! {
    CostActual: "cost_actual", All, "Measured cost", Money;
    WearCost: "wear_cost", All, "Wear", Money;

    CostMean: "cost_mean", Replayed, "Mean cost", Money;
    CostMeanSe: "cost_mean_se", Replayed, "Standard error of mean cost", Money;
    CostSd: "cost_sd", Replayed, "Spread of cost", Money;
    CostP05: "cost_p05", Replayed, "5th percentile of cost", Money;
    CostP50: "cost_p50", Replayed, "Median cost", Money;
    CostP95: "cost_p95", Replayed, "95th percentile of cost", Money;
    CostCvar95: "cost_cvar95", Replayed, "Cost in the worst 5%", Money;
    BelowBaselineMean: "p_below_baseline_mean", Replayed, "Below baseline's mean", Share;
    BeatsBaseline: "p_beats_baseline", Replayed, "Beats baseline", Share;
    HoldoutMean: "holdout_cost_mean", Replayed, "Mean on fresh futures", Money;
    HoldoutSd: "holdout_cost_sd", Replayed, "Spread on fresh futures", Money;
    FrontProbability: "front_probability", Replayed, "Chance of being on the front", Share;
    ActualRank: "actual_rank", Replayed, "Rank of measured cost", Share;

    Objective: "objective", Market, "Planned cost", Money;
    Bound: "bound", MarketOrOptimum, "Bound on planned cost", Money;
    Gap: "gap", MarketOrOptimum, "Optimality gap", Share;
    Shortage: "shortage_kwh", Market, "Mean shortage", Kwh;
    Surplus: "surplus_kwh", Market, "Mean surplus", Kwh;
    ImbalanceCost: "imbalance_cost", Market, "Mean imbalance cost", Money;
    UnmetHeat: "unmet_heat_kwh", All, "Unmet heat", Kwh;
    IntervalIndex: "interval_index", Market, "Width of the forecast's band", Percent;
    ShortageActual: "shortage_actual_kwh", Market, "Measured shortage", Kwh;
    SurplusActual: "surplus_actual_kwh", Market, "Measured surplus", Kwh;

    EnergyCharge: "energy_charge", Tariff, "Energy charge", Money;
    DemandCharge: "demand_charge", Tariff, "Demand charge", Money;
    FixedCharge: "fixed_charge", Tariff, "Fixed charge", Money;
    MinimumCharge: "minimum_charge", Tariff, "Minimum charge", Money;
    Bill: "bill", Tariff, "Bill", Money;
    HeatCost: "heat_cost", Tariff, "Heat cost", Money;
    StoredValue: "stored_value", Tariff, "Stored energy owed", Money;
    Peak: "peak_kw", Tariff, "Peak import", Kw;
    PeakExport: "peak_export_kw", Tariff, "Peak export", Kw;
    PeakReduction: "peak_reduction", Tariff, "Peak reduction", Share;
    Import: "import_kwh", Tariff, "Import", Kwh;
    Export: "export_kwh", Tariff, "Export", Kwh;
    Curtailed: "curtailed_kwh", Tariff, "Curtailed PV", Kwh;
    Charge: "charge_kwh", Tariff, "Battery charge", Kwh;
    Discharge: "discharge_kwh", Tariff, "Battery discharge", Kwh;
    SelfConsumption: "self_consumption", Tariff, "PV self-consumption", Share;
    Fluctuation: "fluctuation", Tariff, "Fluctuation", TimesMeanPower;
    Cycles: "cycles", Tariff, "Battery cycles", FullCycles;

    ShareOfPossible: "share_of_possible", OptimumAndBaseline, "Share of possible", Share;

    PeakMean: "peak_mean_kw", ReplayedTariff, "Mean peak import", Kw;
    BillMean: "bill_mean", ReplayedTariff, "Mean bill", Money;

    Load: "load_kwh", All, "Load", Kwh;
    Storage: "storage_kwh", All, "Storage", Kwh;

    PvSize: "pv_kwp", SizedPv, "PV", Kwp;
    Investment: "investment", Economics, "Investment", Money;
    AnnualBill: "annual_bill", Economics, "Yearly bill", MoneyPerYear;
    AnnualLoad: "annual_load_kwh", Economics, "Yearly load", KwhPerYear;
    AnnualSaving: "annual_saving", Economics, "Saving", MoneyPerYear;
    Lcoe: "lcoe", Economics, "Levelised cost", MoneyPerKwh;
    Payback: "payback_years", Economics, "Payback", Years;
    Npv: "npv", Economics, "NPV", Money;
    Irr: "irr", Economics, "IRR", Share;
    BreakEven: "break_even_per_kwh", Economics, "Break-even price", MoneyPerKwh;
    ExtraInvestment: "extra_investment", Economics, "Extra investment", Money;
    Life: "life_years", Economics, "Life", Years;
    Replacements: "replacements", Economics, "Replacements", Count;
    BatterySaving: "battery_saving", Economics, "Batteries' own saving", MoneyPerYear;
    BatteryNpv: "battery_npv", Economics, "Batteries' own NPV", Money;

    PaybackP05: "payback_years_p05", ReplayedEconomics, "5th percentile of payback", Years;
    PaybackP95: "payback_years_p95", ReplayedEconomics, "95th percentile of payback", Years;
    NpvP05: "npv_p05", ReplayedEconomics, "5th percentile of NPV", Money;
    NpvP95: "npv_p95", ReplayedEconomics, "95th percentile of NPV", Money;
}

struct Declaration {
    name: &'static str,
    scope: Scope,
    label: &'static str,
    unit: MetricUnit,
}

/// The studies in which a metric appears.
#[derive(Clone, Copy)]
enum Scope {
    All,
    Replayed,
    Market,
    MarketOrOptimum,
    Tariff,
    ReplayedTariff,
    Economics,
    ReplayedEconomics,
    OptimumAndBaseline,
    SizedPv,
}

/// What decides which metrics a study has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StudyShape {
    /// It has `[tariff]`, and so no `[market]`.
    pub tariff: bool,
    /// Its plans are replayed on sampled futures.
    pub replayed: bool,
    /// It has `[economics]`.
    pub economics: bool,
    /// Some policy plans the whole period with foresight.
    pub optimum: bool,
    /// It names a baseline, in `[economics]` or in `[front]`.
    pub baseline: bool,
    /// It gives its PV a size or a price.
    pub sized_pv: bool,
}

impl From<&Study> for StudyShape {
    fn from(study: &Study) -> Self {
        let spec = study.common();
        Self {
            tariff: spec.tariff.is_some(),
            replayed: spec.replays(),
            economics: spec.economics.is_some(),
            optimum: study
                .settings
                .iter()
                .any(|setting| setting.policy.is_optimum()),
            baseline: spec.front_baseline().is_some(),
            sized_pv: study.variants.iter().any(|spec| {
                spec.pv.kwp.is_some() || spec.pv.data_kwp.is_written || spec.pv.is_priced()
            }) || study
                .settings
                .iter()
                .any(|setting| setting.policy.pv_kwp.is_some()),
        }
    }
}

impl StudyShape {
    fn is_in(self, scope: Scope) -> bool {
        match scope {
            Scope::All => true,
            Scope::Replayed => self.replayed,
            Scope::Market => !self.tariff,
            Scope::MarketOrOptimum => !self.tariff || self.optimum,
            Scope::Tariff => self.tariff,
            Scope::ReplayedTariff => self.replayed && self.tariff,
            Scope::Economics => self.economics,
            Scope::ReplayedEconomics => self.replayed && self.economics,
            Scope::OptimumAndBaseline => self.optimum && self.baseline,
            Scope::SizedPv => self.sized_pv,
        }
    }
}

/// What a metric is measured in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MetricUnit {
    Money,
    MoneyPerYear,
    MoneyPerKwh,
    Kw,
    Kwp,
    Kwh,
    KwhPerYear,
    /// From 0 to 1.
    Share,
    /// From 0 to 100.
    Percent,
    Years,
    Count,
    FullCycles,
    TimesMeanPower,
}

impl MetricUnit {
    /// As it is written for people.
    pub fn symbol(self, currency: &str) -> String {
        match self {
            Self::Money => currency.to_owned(),
            Self::MoneyPerYear => format!("{currency}/year"),
            Self::MoneyPerKwh => format!("{currency}/kWh"),
            Self::Kw => "kW".into(),
            Self::Kwp => "kWp".into(),
            Self::Kwh => "kWh".into(),
            Self::KwhPerYear => "kWh/year".into(),
            Self::Share => "share".into(),
            Self::Percent => "%".into(),
            Self::Years => "years".into(),
            Self::Count => "count".into(),
            Self::FullCycles => "full cycles".into(),
            Self::TimesMeanPower => "× mean power".into(),
        }
    }
}

impl Metric {
    /// The metrics of a study, in the order of their columns.
    pub fn of(shape: StudyShape) -> Vec<Self> {
        let all = Self::ALL.iter().copied();
        all.filter(|metric| shape.is_in(metric.declaration().scope))
            .collect()
    }

    /// The metric whose column has this name.
    pub fn from_name(name: &str) -> Option<Self> {
        let mut all = Self::ALL.iter().copied();
        all.find(|metric| metric.name() == name)
    }

    /// The name of its column.
    pub fn name(self) -> &'static str {
        self.declaration().name
    }

    /// What figures and answers call it.
    pub fn label(self) -> &'static str {
        self.declaration().label
    }

    /// What it is measured in.
    pub fn unit(self) -> MetricUnit {
        self.declaration().unit
    }
}

impl ColumnName for Metric {
    fn header(&self) -> Cow<'_, str> {
        self.name().into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_metrics_share_a_name_or_a_label() {
        for &metric in Metric::ALL {
            assert_eq!(Metric::from_name(metric.name()), Some(metric));
            let namesakes = Metric::ALL
                .iter()
                .filter(|other| other.label() == metric.label());
            assert_eq!(namesakes.count(), 1, "{metric:?}");
        }
    }

    #[test]
    fn a_study_has_the_metrics_of_its_shape() {
        let tariff = StudyShape {
            tariff: true,
            replayed: false,
            economics: false,
            optimum: false,
            baseline: false,
            sized_pv: false,
        };
        let replayed = StudyShape {
            replayed: true,
            ..tariff
        };
        let market = StudyShape {
            tariff: false,
            ..replayed
        };
        let appraised = |shape| StudyShape {
            economics: true,
            ..shape
        };
        let cases = [
            (tariff, Metric::Bill, Metric::CostMean),
            (replayed, Metric::BillMean, Metric::Bound),
            (market, Metric::Bound, Metric::BillMean),
            (appraised(tariff), Metric::Npv, Metric::NpvP05),
            (appraised(market), Metric::NpvP05, Metric::Bill),
        ];
        for (shape, present, absent) in cases {
            let metrics = Metric::of(shape);
            assert!(metrics.contains(&present), "{shape:?} lacks {present:?}");
            assert!(!metrics.contains(&absent), "{shape:?} has {absent:?}");
        }
    }
}

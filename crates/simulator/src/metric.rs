//! The numeric columns of `points.csv`.

use serde::{Deserialize, Serialize};

use crate::study::spec::Spec;

/// The studies in which a column appears.
#[derive(Clone, Copy)]
enum Scope {
    All,
    Replayed,
    Market,
    Tariff,
    ReplayedTariff,
    Economics,
    ReplayedEconomics,
}

macro_rules! metrics {
    ($($scope:ident: $($metric:ident $name:literal),+;)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Metric { $($($metric),+),+ }
        const ALL: &[(Metric, &str, Scope)] = &[$($((Metric::$metric, $name, Scope::$scope)),+),+];
    };
}

metrics! {
    All: CostActual "cost_actual", WearCost "wear_cost";
    Replayed: CostMean "cost_mean", CostMeanSe "cost_mean_se", CostSd "cost_sd", CostP05 "cost_p05", CostP50 "cost_p50", CostP95 "cost_p95",
        CostCvar95 "cost_cvar95", BelowBaselineMean "p_below_baseline_mean", BeatsBaseline "p_beats_baseline",
        HoldoutMean "holdout_cost_mean", HoldoutSd "holdout_cost_sd", FrontProbability "front_probability", ActualRank "actual_rank";
    Market: Objective "objective", Bound "bound", Gap "gap", Shortage "shortage_kwh", Surplus "surplus_kwh",
        ImbalanceCost "imbalance_cost", UnmetHeat "unmet_heat_kwh", IntervalIndex "interval_index",
        ShortageActual "shortage_actual_kwh", SurplusActual "surplus_actual_kwh";
    Tariff: EnergyCharge "energy_charge", DemandCharge "demand_charge", FixedCharge "fixed_charge", MinimumCharge "minimum_charge",
        Bill "bill", HeatCost "heat_cost", Peak "peak_kw", PeakExport "peak_export_kw", PeakReduction "peak_reduction", Import "import_kwh", Export "export_kwh",
        Curtailed "curtailed_kwh", Charge "charge_kwh", Discharge "discharge_kwh", SelfConsumption "self_consumption",
        Fluctuation "fluctuation", Cycles "cycles";
    ReplayedTariff: PeakMean "peak_mean_kw", BillMean "bill_mean";
    All: Load "load_kwh", Storage "storage_kwh";
    Economics: Investment "investment", AnnualBill "annual_bill", AnnualLoad "annual_load_kwh", AnnualSaving "annual_saving", Lcoe "lcoe",
        Payback "payback_years", Npv "npv", Irr "irr", BreakEven "break_even_per_kwh";
    ReplayedEconomics: PaybackP05 "payback_years_p05", PaybackP95 "payback_years_p95", NpvP05 "npv_p05", NpvP95 "npv_p95";
}

impl Metric {
    pub fn name(self) -> &'static str {
        ALL[self as usize].1
    }

    /// The columns of a study, in order.
    pub fn of(spec: &Spec) -> Vec<Self> {
        let (replays, tariff, economics) = (
            spec.replays(),
            spec.tariff.is_some(),
            spec.economics.is_some(),
        );
        let applies = |scope: Scope| match scope {
            Scope::All => true,
            Scope::Replayed => replays,
            Scope::Market => !tariff,
            Scope::Tariff => tariff,
            Scope::ReplayedTariff => replays && tariff,
            Scope::Economics => economics,
            Scope::ReplayedEconomics => replays && economics,
        };
        ALL.iter()
            .filter(|entry| applies(entry.2))
            .map(|entry| entry.0)
            .collect()
    }
}

/// A value for each metric; NaN where it does not apply.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Scores(Vec<f64>);

impl Default for Scores {
    fn default() -> Self {
        Self(vec![f64::NAN; ALL.len()])
    }
}

impl Scores {
    pub fn set(&mut self, values: impl IntoIterator<Item = (Metric, f64)>) {
        values
            .into_iter()
            .for_each(|(metric, value)| self[metric] = value);
    }
}

impl std::ops::Index<Metric> for Scores {
    type Output = f64;

    fn index(&self, metric: Metric) -> &f64 {
        &self.0[metric as usize]
    }
}

impl std::ops::IndexMut<Metric> for Scores {
    fn index_mut(&mut self, metric: Metric) -> &mut f64 {
        &mut self.0[metric as usize]
    }
}

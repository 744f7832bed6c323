//! `[policy.NAME]`: one way to run the devices.

use serde::Serialize;
use wattfront_data::listed;
use wattfront_study_derive::KeyType;

use super::battery::{Battery, Capacity};
use super::tariff::Measures;
use super::values::{Defaulted, Named};
use crate::limits;
use crate::problem::Problem;
use crate::range::{AMOUNT, SHARE, between, whole};

/// `[policy.NAME]`
#[derive(Clone, Debug, Serialize, KeyType)]
pub struct Policy {
    /// What the plan knows
    pub plan: Plan,
    /// The central forecast
    #[key(default = "median")]
    pub centre: Centre,
    /// The batteries that this policy has (all)
    pub batteries: Option<Vec<String>>,
    /// Replaces its batteries' capacity, for this policy alone
    #[key(range = AMOUNT)]
    pub capacity_kwh: Option<Capacity>,
    /// Replaces its batteries' price per kWh, for this policy alone
    #[key(range = AMOUNT)]
    pub cost_per_kwh: Option<f64>,
    /// Plans as if wear were free
    #[key(default = false)]
    pub ignore_wear: bool,
    /// Batteries react to the meter
    #[key(default = false)]
    pub recourse: bool,
    /// The gap at which a market plan stops
    #[key(range = SHARE, default = 0.0001)]
    pub gap: f64,
    /// Market, robust: in how many slots the price may move
    #[key(range = AMOUNT, default = 0)]
    pub price_budget: f64,
    /// Market, robust: the share of the net load's interval
    #[key(range = SHARE, default = 0)]
    pub load_budget: f64,
    /// Market, robust: the share of hot water's interval
    #[key(range = SHARE, default = 0)]
    pub heat_budget: f64,
    /// Tariff, robust: the margin on load and PV
    #[key(range = SHARE, default = 0)]
    pub proportion: f64,
    /// Tariff: the threshold above which a peak costs
    #[key(default = "billed")]
    pub peak: PeakRule,
    /// Tariff: peak = "switch" acts from this share of the locked demand
    #[key(range = between(0.0, 10.0), default = 1)]
    pub guard: Defaulted<f64>,
    /// Tariff: plans as if the demand charges measured this; the bill is unchanged
    pub measures: Option<Measures>,
    /// Tariff: what is planned at once
    #[key(default = "day")]
    pub horizon: Horizon,
    /// Tariff: what is minimised
    #[key(default = "bill")]
    pub goal: Goal,
    /// Stochastic: the weight of CVaR against the mean
    #[key(range = SHARE, default = 0)]
    pub risk_weight: f64,
    /// Stochastic: planning scenarios (market: 1000; tariff: 20)
    #[key(range = whole(2, limits::SCENARIOS as i64))]
    scenarios: Option<usize>,
}

/// What a policy plans on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, KeyType)]
pub enum Plan {
    /// No battery and no flexible heater: the baseline.
    None,
    /// What will happen.
    Perfect,
    /// The central forecast.
    Forecast,
    /// The forecast with a margin.
    Robust,
    /// Many scenarios at once.
    Stochastic,
}

/// The middle of a forecast.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, KeyType)]
pub enum Centre {
    Median,
    Mean,
}

/// The threshold above which a plan takes a peak to cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, KeyType)]
pub enum PeakRule {
    /// The billing demand as it stands.
    Billed,
    /// That, or the peak of the best plan for last month if it is higher.
    LastMonth,
    /// Zero: each day's whole peak costs.
    Daily,
    /// None: peaks cost nothing.
    Ignore,
    /// Zero on a day whose peak comes near the billing demand, and that demand on other days.
    Switch,
}

/// What is planned at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, KeyType)]
pub enum Horizon {
    Day,
    Month,
}

/// What a plan minimises.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, KeyType)]
pub enum Goal {
    Bill,
    /// Σ meter².
    Flatten,
}

impl Plan {
    /// Whether it has batteries and flexible heaters to run.
    pub fn uses_storage(self) -> bool {
        match self {
            Self::None => false,
            Self::Perfect | Self::Forecast | Self::Robust | Self::Stochastic => true,
        }
    }

    /// Whether it plans on a forecast under a tariff. In a market every study needs forecasts.
    pub fn uses_forecast(self) -> bool {
        match self {
            Self::None | Self::Perfect => false,
            Self::Forecast | Self::Robust | Self::Stochastic => true,
        }
    }

    /// Whether it plans on what really happens, and so must plan again in each sampled future.
    pub fn uses_foresight(self) -> bool {
        match self {
            Self::Perfect => true,
            Self::None | Self::Forecast | Self::Robust | Self::Stochastic => false,
        }
    }

    /// Whether it adds a margin to its forecast.
    pub fn uses_margin(self) -> bool {
        match self {
            Self::Robust => true,
            Self::None | Self::Perfect | Self::Forecast | Self::Stochastic => false,
        }
    }

    /// Whether it draws scenarios of its own.
    pub fn uses_scenarios(self) -> bool {
        match self {
            Self::Stochastic => true,
            Self::None | Self::Perfect | Self::Forecast | Self::Robust => false,
        }
    }
}

/// Which of the two kinds of study a policy stands in.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Under {
    Market,
    Tariff,
}

/// The policies for which a key has a meaning.
#[derive(Clone, Copy)]
enum Scope {
    RobustBid,
    RobustUnderTariff,
    Tariff,
    OneFutureUnderTariff,
    StochasticBill,
    Stochastic,
    CentralForecast,
}

impl Scope {
    fn includes(self, policy: &Policy, under: Under) -> bool {
        let plan = policy.plan;
        let is_robust_bid = under == Under::Market && plan.uses_margin();
        match self {
            Self::RobustBid => is_robust_bid,
            Self::RobustUnderTariff => under == Under::Tariff && plan.uses_margin(),
            Self::Tariff => under == Under::Tariff,
            Self::OneFutureUnderTariff => under == Under::Tariff && !plan.uses_scenarios(),
            Self::StochasticBill => plan.uses_scenarios() && policy.goal == Goal::Bill,
            Self::Stochastic => plan.uses_scenarios(),
            Self::CentralForecast => !is_robust_bid,
        }
    }

    /// To follow "it belongs to".
    fn describe(self) -> &'static str {
        match self {
            Self::RobustBid => "plan = \"robust\" in a market study",
            Self::RobustUnderTariff => "plan = \"robust\" in a tariff study",
            Self::Tariff => "a tariff study",
            Self::OneFutureUnderTariff => "a tariff study whose plan is not stochastic",
            Self::StochasticBill => "plan = \"stochastic\" with goal = \"bill\"",
            Self::Stochastic => "plan = \"stochastic\"",
            Self::CentralForecast => {
                "a plan on the central forecast; a robust bid centres on the interval"
            }
        }
    }
}

impl Policy {
    /// Whether it has the battery of this name.
    pub fn has_battery(&self, name: &str) -> bool {
        let is_listed = |names: &Vec<String>| names.iter().any(|own| own == name);
        self.plan.uses_storage() && self.batteries.as_ref().is_none_or(is_listed)
    }

    /// The planning scenarios of a stochastic bid.
    pub fn market_scenarios(&self) -> usize {
        self.scenarios.unwrap_or(1000)
    }

    /// The planning scenarios of a stochastic plan under a tariff.
    pub fn tariff_scenarios(&self) -> usize {
        self.scenarios.unwrap_or(20)
    }

    /// Refuses each key that is set where it has no meaning.
    pub(super) fn check_scopes(&self, key: &str, under: Under, problems: &mut Vec<Problem>) {
        // Every key is named, so that a new one does not compile until it is given a scope.
        let Self {
            price_budget,
            load_budget,
            heat_budget,
            proportion,
            peak,
            guard,
            measures,
            goal,
            horizon,
            risk_weight,
            scenarios,
            centre,
            // These have a meaning in every policy.
            plan: _,
            batteries: _,
            capacity_kwh: _,
            cost_per_kwh: _,
            ignore_wear: _,
            recourse: _,
            gap: _,
        } = *self;
        let scoped_keys = [
            ("price_budget", price_budget != 0.0, Scope::RobustBid),
            ("load_budget", load_budget != 0.0, Scope::RobustBid),
            ("heat_budget", heat_budget != 0.0, Scope::RobustBid),
            ("proportion", proportion != 0.0, Scope::RobustUnderTariff),
            ("peak", peak != PeakRule::Billed, Scope::Tariff),
            ("guard", guard.is_written, Scope::Tariff),
            ("measures", measures.is_some(), Scope::Tariff),
            ("goal", goal != Goal::Bill, Scope::Tariff),
            (
                "horizon",
                horizon != Horizon::Day,
                Scope::OneFutureUnderTariff,
            ),
            ("risk_weight", risk_weight != 0.0, Scope::StochasticBill),
            ("scenarios", scenarios.is_some(), Scope::Stochastic),
            ("centre", centre != Centre::Median, Scope::CentralForecast),
        ];
        for (name, is_set, scope) in scoped_keys {
            if is_set && !scope.includes(self, under) {
                let fix = format!("remove it; it belongs to {}", scope.describe());
                problems.push(Problem::new(
                    format!("{key}.{name}"),
                    "has no meaning here",
                    fix,
                ));
            }
        }
    }

    /// The rules between its keys and the study's `batteries`.
    pub(super) fn check_batteries(
        &self,
        key: &str,
        batteries: &Named<Battery>,
        problems: &mut Vec<Problem>,
    ) {
        for wanted in self.batteries.iter().flatten() {
            if !batteries.names().any(|name| name == wanted) {
                let known = listed(batteries.names());
                problems.push(Problem::new(
                    format!("{key}.batteries"),
                    format!("names {wanted:?}, which is no battery"),
                    format!("use the name of a [battery.NAME] table: {known}"),
                ));
            }
        }
        let has_unshared = batteries
            .iter()
            .any(|battery| self.has_battery(&battery.name) && battery.table.shared.is_none());
        if self.capacity_kwh == Some(Capacity::Optimal) && has_unshared {
            problems.push(Problem::new(
                format!("{key}.capacity_kwh"),
                "is \"optimal\", which needs `shared`",
                "give this policy shared batteries only, or a number",
            ));
        }
    }
}

//! `[policy.NAME]`: one way to run the devices.

use serde::Serialize;
use wattfront_data::listed;
use wattfront_study_derive::KeyType;

use super::battery::{Battery, Capacity};
use super::demand::Measures;
use super::plan::Plan;
use super::source::{Source, SourceKey};
use super::values::{Defaulted, Named};
use crate::kind::Word;
use crate::limits;
use crate::problem::Problem;
use crate::range::{AMOUNT, SHARE, between, whole};

/// The default of `gap`.
const USUAL_GAP: f64 = 0.0001;

/// `[policy.NAME]`
#[derive(Clone, Debug, Serialize, KeyType)]
pub struct Policy {
    /// What the plan knows, or the controller that needs no plan
    pub plan: Plan,
    /// A sentence for the report, in place of the one that is made from its keys
    pub about: Option<String>,
    /// With plan = "schedule": the battery's kW, positive when charging, with a column for each site
    pub schedule: Option<Source>,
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
    /// Replaces `pv.kwp`, for this policy alone
    #[key(range = AMOUNT)]
    pub pv_kwp: Option<f64>,
    /// Plans as if wear were free
    #[key(default = false)]
    pub ignore_wear: bool,
    /// Batteries react to the meter
    #[key(default = false)]
    pub recourse: bool,
    /// The gap at which a market plan, or a plan of the whole period, stops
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
    /// All days, with foresight: the least cost that any policy can have.
    Period,
}

/// What a plan minimises.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, KeyType)]
pub enum Goal {
    Bill,
    /// Σ meter².
    Flatten,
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
    DayPlanUnderTariff,
    OneFutureUnderTariff,
    StochasticBill,
    Stochastic,
    CentralForecast,
    DayPlan,
    Planned,
    OwnSchedule,
    WeighsCosts,
}

impl Scope {
    fn includes(self, policy: &Policy, under: Under) -> bool {
        let plan = policy.plan;
        let is_robust_bid = under == Under::Market && plan.uses_margin();
        let is_rule = plan.is_a_rule();
        let plans_days = !policy.carries_level_over();
        match self {
            Self::RobustBid => is_robust_bid,
            Self::RobustUnderTariff => under == Under::Tariff && plan.uses_margin(),
            Self::DayPlanUnderTariff => under == Under::Tariff && plans_days,
            Self::OneFutureUnderTariff => {
                under == Under::Tariff && plans_days && !plan.uses_scenarios()
            }
            Self::StochasticBill => plan.uses_scenarios() && policy.goal == Goal::Bill,
            Self::Stochastic => plan.uses_scenarios(),
            Self::CentralForecast => !is_robust_bid && !is_rule && !policy.is_optimum(),
            Self::DayPlan => plans_days,
            Self::Planned => !plan.is_closed_loop(),
            Self::OwnSchedule => plan == Plan::Schedule,
            Self::WeighsCosts => !is_rule,
        }
    }

    /// To follow "it belongs to".
    fn describe(self) -> &'static str {
        match self {
            Self::RobustBid => "plan = \"robust\" in a market study",
            Self::RobustUnderTariff => "plan = \"robust\" in a tariff study",
            Self::DayPlanUnderTariff => {
                "a tariff study, in a policy that plans each day's schedule"
            }
            Self::OneFutureUnderTariff => {
                "a tariff study, in a policy that plans each day's schedule and is not stochastic"
            }
            Self::StochasticBill => "plan = \"stochastic\" with goal = \"bill\"",
            Self::Stochastic => "plan = \"stochastic\"",
            Self::CentralForecast => {
                "a plan on the central forecast; a robust bid centres on the interval"
            }
            Self::DayPlan => "a policy that plans each day's schedule",
            Self::Planned => "a policy that plans a schedule",
            Self::OwnSchedule => "plan = \"schedule\"",
            Self::WeighsCosts => {
                "a policy that weighs costs, which self-consumption and schedule do not"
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

    /// Whether it plans the whole period with foresight, so that no policy can beat it.
    pub fn is_optimum(&self) -> bool {
        self.plan == Plan::Perfect && self.horizon == Horizon::Period
    }

    /// Whether its batteries need not be back at `soc_start` each midnight. Their days are then no
    /// loops, and their wear is counted over the whole period.
    pub fn carries_level_over(&self) -> bool {
        self.plan.is_closed_loop() || self.is_optimum()
    }

    /// The planning scenarios of a stochastic bid.
    pub fn market_scenarios(&self) -> usize {
        self.scenarios.unwrap_or(1000)
    }

    /// The planning scenarios of a stochastic plan under a tariff.
    pub fn tariff_scenarios(&self) -> usize {
        self.scenarios.unwrap_or(20)
    }

    /// Refuses a plan or a horizon that the study or the policy cannot have.
    pub(super) fn check_plan(&self, key: &str, under: Under, problems: &mut Vec<Problem>) {
        if under == Under::Market && self.plan.is_closed_loop() {
            problems.push(Problem::new(
                format!("{key}.plan"),
                format!("is {:?}, which makes no bid and so cannot run in a market", self.plan.word()),
                "use it in a tariff study; here, `recourse = true` lets batteries react to the meter",
            ));
        }
        let schedule_key = format!("{key}.schedule");
        match &self.schedule {
            Some(source) => source.check(&schedule_key, SourceKey::Schedule, problems),
            None if self.plan == Plan::Schedule => problems.push(Problem::new(
                schedule_key,
                "is needed by plan = \"schedule\"",
                "give the battery's power, as in schedule = { file = \"battery.csv\", unit = \"kW\" }",
            )),
            None => {}
        }
        if self.horizon != Horizon::Period {
            return;
        }
        let key = format!("{key}.horizon");
        if under == Under::Market {
            problems.push(Problem::new(
                key,
                "is \"period\", but a market is bid for one day at a time",
                "remove it; it belongs to a tariff study",
            ));
        } else if self.plan != Plan::Perfect {
            problems.push(Problem::new(
                key,
                format!(
                    "is \"period\", which plan = {:?} cannot foresee",
                    self.plan.word()
                ),
                "remove it, or use plan = \"perfect\"",
            ));
        }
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
            ignore_wear,
            recourse,
            gap,
            ref schedule,
            // These have a meaning in every policy.
            plan: _,
            about: _,
            batteries: _,
            capacity_kwh: _,
            cost_per_kwh: _,
            pv_kwp: _,
        } = *self;
        let scoped_keys = [
            ("price_budget", price_budget != 0.0, Scope::RobustBid),
            ("load_budget", load_budget != 0.0, Scope::RobustBid),
            ("heat_budget", heat_budget != 0.0, Scope::RobustBid),
            ("proportion", proportion != 0.0, Scope::RobustUnderTariff),
            ("peak", peak != PeakRule::Billed, Scope::DayPlanUnderTariff),
            ("guard", guard.is_written, Scope::DayPlanUnderTariff),
            ("measures", measures.is_some(), Scope::DayPlanUnderTariff),
            ("goal", goal != Goal::Bill, Scope::DayPlanUnderTariff),
            (
                "horizon",
                horizon == Horizon::Month,
                Scope::OneFutureUnderTariff,
            ),
            ("risk_weight", risk_weight != 0.0, Scope::StochasticBill),
            ("scenarios", scenarios.is_some(), Scope::Stochastic),
            ("centre", centre != Centre::Median, Scope::CentralForecast),
            ("recourse", recourse, Scope::DayPlan),
            ("gap", gap != USUAL_GAP, Scope::Planned),
            ("schedule", schedule.is_some(), Scope::OwnSchedule),
            ("ignore_wear", ignore_wear, Scope::WeighsCosts),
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

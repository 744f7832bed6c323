//! `[battery.NAME]`

use serde::Serialize;
use wattfront_study_derive::KeyType;

use super::values::Defaulted;
use crate::problem::Problem;
use crate::range::{AMOUNT, LARGE, MONEY, Range, SHARE, between, positive, whole};

const EFFICIENCY: Range = between(0.01, 1.0);

/// `[battery.NAME]`
#[derive(Clone, Debug, Serialize, KeyType)]
pub struct Battery {
    /// One unit at each (all)
    pub sites: Option<Vec<String>>,
    /// Of one unit, or of the whole shared battery
    #[key(range = AMOUNT)]
    pub capacity_kwh: Capacity,
    /// Charging and discharging power
    #[key(range = AMOUNT)]
    pub power_kw: Option<f64>,
    /// Power per kWh of capacity
    #[key(range = between(0.0, 100.0))]
    pub c_rate: Option<f64>,
    /// One way
    #[key(range = EFFICIENCY, default = 1)]
    pub efficiency: Defaulted<f64>,
    /// In place of efficiency
    #[key(range = EFFICIENCY)]
    pub charge_efficiency: Option<f64>,
    /// In place of efficiency
    #[key(range = EFFICIENCY)]
    pub discharge_efficiency: Option<f64>,
    /// Both ways together, in place of the other efficiencies
    #[key(range = EFFICIENCY)]
    pub round_trip_efficiency: Option<f64>,
    /// The lowest state of charge
    #[key(range = SHARE, default = 0)]
    pub soc_min: f64,
    /// The highest state of charge
    #[key(range = SHARE, default = 1)]
    pub soc_max: f64,
    /// At midnight. Left out, it is free in a market; under a tariff it has its default, within the limits
    #[key(range = SHARE, default = 0.5)]
    pub soc_start: Defaulted<f64>,
    /// Tariff: if false, it charges only from surplus
    #[key(default = true)]
    pub charge_from_grid: bool,
    /// Tariff: if false, it serves no more than the load that PV leaves
    #[key(default = true)]
    pub discharge_to_grid: bool,
    /// Tariff: what it uses itself, at all times
    #[key(range = AMOUNT, default = 0)]
    pub standby_kw: f64,
    /// Price per kWh of capacity
    #[key(range = AMOUNT, default = 0)]
    pub cost_per_kwh: f64,
    /// Price per unit
    #[key(range = MONEY, default = 0)]
    pub cost_fixed: f64,
    /// Price per kW of power
    #[key(range = AMOUNT, default = 0)]
    pub cost_per_kw: f64,
    /// The years that it lasts, unless wear ends it sooner (for ever)
    #[key(range = between(0.01, 1000.0))]
    pub life_years: Option<f64>,
    /// The share of its saving that each year of age takes away
    #[key(range = SHARE, default = 0)]
    pub fade_per_year: f64,
    /// One battery, split among its sites by need
    pub shared: Option<Shared>,
    /// What cycling costs
    pub wear: Option<Wear>,
}

/// A battery's size.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, KeyType)]
pub enum Capacity {
    Kwh(f64),
    /// What the sites of a shared battery need together.
    Optimal,
}

/// A battery's `shared`.
#[derive(Clone, Debug, Serialize, KeyType)]
pub struct Shared {
    /// Of each site's daily surplus
    #[key(range = SHARE)]
    pub quantile: f64,
}

/// A battery's `wear`.
#[derive(Clone, Debug, Serialize, KeyType)]
pub struct Wear {
    /// How cycles are counted
    pub model: WearModel,
    /// The life in cycles
    #[key(range = between(1.0, LARGE))]
    pub cycles: f64,
    /// The depth of those cycles
    #[key(range = between(0.01, 1.0), default = 1)]
    pub at_depth: f64,
    /// A cycle's cost grows with its depth to this power
    #[key(range = positive(10.0))]
    pub exponent: f64,
    /// Pieces of the cost curve
    #[key(range = whole(1, 100), default = 5)]
    pub segments: usize,
}

/// How cycles are counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, KeyType)]
pub enum WearModel {
    CycleStart,
    Rainflow,
    Density,
}

impl WearModel {
    /// Whether plans weigh it, or it is only counted afterwards.
    pub fn is_planned(self) -> bool {
        match self {
            Self::CycleStart | Self::Rainflow => true,
            Self::Density => false,
        }
    }
}

impl Battery {
    /// The share of what it draws that is stored.
    pub fn charge_efficiency(&self) -> f64 {
        self.charge_efficiency.unwrap_or(self.efficiency_each_way())
    }

    /// The share of what leaves the store that is delivered.
    pub fn discharge_efficiency(&self) -> f64 {
        self.discharge_efficiency
            .unwrap_or(self.efficiency_each_way())
    }

    fn efficiency_each_way(&self) -> f64 {
        self.round_trip_efficiency
            .map_or(self.efficiency.value, f64::sqrt)
    }

    /// The rules between its keys. `soc_start` is the one that applies in this study, if any.
    pub(super) fn check(&self, key: &str, soc_start: Option<f64>, problems: &mut Vec<Problem>) {
        if self.power_kw.is_some() == self.c_rate.is_some() {
            let problem = "needs either `power_kw` or `c_rate`";
            problems.push(Problem::new(key, problem, "give one of the two"));
        }
        let has_one_way = self.charge_efficiency.is_some() || self.discharge_efficiency.is_some();
        if self.efficiency.is_written && has_one_way {
            problems.push(Problem::new(
                format!("{key}.efficiency"),
                "cannot go with `charge_efficiency` or `discharge_efficiency`",
                "give one for both ways, or one for each",
            ));
        }
        if self.round_trip_efficiency.is_some() && (self.efficiency.is_written || has_one_way) {
            problems.push(Problem::new(
                format!("{key}.round_trip_efficiency"),
                "cannot go with `efficiency`, `charge_efficiency` or `discharge_efficiency`",
                "give the round trip, or each way",
            ));
        }
        problems.extend(self.check_levels(key, soc_start).err());
        if self.capacity_kwh == Capacity::Optimal && self.shared.is_none() {
            problems.push(Problem::new(
                format!("{key}.capacity_kwh"),
                "is \"optimal\", which needs `shared`",
                "add shared = { quantile = 0.9 }, or give a number",
            ));
        }
        if let Some(wear) = &self.wear
            && wear.model.is_planned()
            && wear.exponent < 1.0
        {
            problems.push(Problem::new(
                format!("{key}.wear.exponent"),
                "is below 1, which planned wear cannot use",
                "use 1 or more, or model = \"density\"",
            ));
        }
    }

    fn check_levels(&self, key: &str, soc_start: Option<f64>) -> Result<(), Problem> {
        let Self {
            soc_min, soc_max, ..
        } = *self;
        if soc_min >= soc_max {
            let problem = format!("is {soc_min}, not below `soc_max`, {soc_max}");
            return Err(Problem::new(format!("{key}.soc_min"), problem, "lower it"));
        }
        let problem = match soc_start {
            Some(start) if start < soc_min => {
                format!("is {start} at midnight, below `soc_min`, {soc_min}")
            }
            Some(start) if start > soc_max => {
                format!("is {start} at midnight, above `soc_max`, {soc_max}")
            }
            _ => return Ok(()),
        };
        let fix = format!("set it between {soc_min} and {soc_max}");
        Err(Problem::new(format!("{key}.soc_start"), problem, fix))
    }
}

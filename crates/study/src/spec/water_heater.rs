//! `[water_heater.NAME]`

use serde::Serialize;
use wattfront_study_derive::KeyType;

use crate::problem::Problem;
use crate::range::{AMOUNT, LARGE, positive};

/// `[water_heater.NAME]`
#[derive(Clone, Debug, Serialize, KeyType)]
pub struct WaterHeater {
    /// One tank at each (all)
    pub sites: Option<Vec<String>>,
    /// The heat that it can hold
    #[key(range = AMOUNT)]
    pub capacity_kwh: f64,
    /// The heater's rating
    #[key(range = AMOUNT)]
    pub power_kw: f64,
    /// Thermal resistance; without it nothing is lost
    #[key(range = positive(LARGE))]
    pub resistance_c_per_kw: Option<f64>,
    /// Thermal capacitance
    #[key(range = positive(LARGE))]
    pub capacitance_kwh_per_c: Option<f64>,
    /// Whether it may heat ahead
    #[key(default = true)]
    pub flexible: bool,
}

impl WaterHeater {
    /// The time constant R·C of its heat loss, if it loses any.
    pub fn cooling_hours(&self) -> Option<f64> {
        Some(self.resistance_c_per_kw? * self.capacitance_kwh_per_c?)
    }

    /// The rules between its keys.
    pub(super) fn check(&self, key: &str, problems: &mut Vec<Problem>) {
        if self.resistance_c_per_kw.is_some() != self.capacitance_kwh_per_c.is_some() {
            problems.push(Problem::new(
                key,
                "needs both `resistance_c_per_kw` and `capacitance_kwh_per_c`",
                "give both, or neither for no loss",
            ));
        }
        if self.cooling_hours().is_some_and(|hours| hours < 2.0) {
            problems.push(Problem::new(
                format!("{key}.resistance_c_per_kw"),
                "times the capacitance is under 2 hours, so the tank holds no heat",
                "check the units, or set flexible = false",
            ));
        }
    }
}

//! `[appliance.NAME]`

use serde::Serialize;
use wattfront_study_derive::KeyType;

use super::values::{Defaulted, Hours};
use crate::problem::Problem;
use crate::range::{AMOUNT, HOUR, LARGE, between, positive};

/// `[appliance.NAME]`
#[derive(Clone, Debug, Serialize, KeyType)]
pub struct Appliance {
    /// One at each (all)
    pub sites: Option<Vec<String>>,
    /// A fixed block's power
    #[key(range = positive(LARGE))]
    power_kw: Option<f64>,
    /// A fixed block's length
    #[key(range = positive(48.0))]
    hours: Option<f64>,
    /// Variable power: the energy each day
    #[key(range = positive(LARGE))]
    energy_kwh: Option<f64>,
    /// Variable power: the least while on
    #[key(range = AMOUNT, default = 0)]
    min_kw: Defaulted<f64>,
    /// Variable power: the most
    #[key(range = positive(LARGE))]
    max_kw: Option<f64>,
    /// Variable power: the shortest run, which is never under one slot
    #[key(range = between(0.0, 48.0), default = 0)]
    min_run_hours: Defaulted<f64>,
    /// When it may run, such as [8, 20] (all day)
    #[key(range = HOUR)]
    pub window: Option<Hours>,
}

/// What an appliance must do each day.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Duty {
    Block {
        power_kw: f64,
        hours: f64,
    },
    Variable {
        energy_kwh: f64,
        min_kw: f64,
        max_kw: f64,
        min_run_hours: f64,
    },
}

impl Appliance {
    /// What it must do each day.
    pub fn duty(&self) -> Duty {
        self.written_duty()
            .expect("`check` refuses an appliance without a duty")
    }

    /// `None` unless it has the keys of just one kind of duty.
    fn written_duty(&self) -> Option<Duty> {
        let has_run_limits = self.min_kw.is_written || self.min_run_hours.is_written;
        match (self.power_kw, self.hours, self.energy_kwh, self.max_kw) {
            (Some(power_kw), Some(hours), None, None) if !has_run_limits => {
                Some(Duty::Block { power_kw, hours })
            }
            (None, None, Some(energy_kwh), Some(max_kw)) => Some(Duty::Variable {
                energy_kwh,
                min_kw: self.min_kw.value,
                max_kw,
                min_run_hours: self.min_run_hours.value,
            }),
            _ => None,
        }
    }

    /// The rules between its keys.
    pub(super) fn check(&self, key: &str, problems: &mut Vec<Problem>) {
        if self.written_duty().is_none() {
            problems.push(Problem::new(
                key,
                "is neither a fixed block nor of variable power",
                "give `power_kw` and `hours`; or `energy_kwh` and `max_kw`, with `min_kw` and \
                 `min_run_hours` if they apply",
            ));
        }
        if self.max_kw.is_some_and(|max_kw| self.min_kw.value > max_kw) {
            problems.push(Problem::new(
                format!("{key}.min_kw"),
                "is above `max_kw`",
                "lower it",
            ));
        }
        if let Some(window) = &self.window {
            window.check(&format!("{key}.window"), problems);
        }
    }
}

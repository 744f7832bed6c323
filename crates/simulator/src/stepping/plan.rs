//! What is decided before a day begins.

use serde::{Deserialize, Serialize};
use wattfront_data::statistics::add_scaled;
use wattfront_solver::Schedule;

use super::log::DayLog;
use crate::devices::{Bank, DeviceId, Devices};

/// A schedule for each device behind one meter.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct DayPlan {
    /// The meter that the plan expects. In a market this is the bid.
    pub grid_kw: Vec<f64>,
    pub banks: Vec<BankPlan>,
    /// In the order of the devices, as are the appliances.
    pub heaters: Vec<Schedule>,
    pub appliances: Vec<Schedule>,
    /// The peaks for a controller to hold the meter at.
    pub peaks: Vec<PlannedPeak>,
}

/// A schedule that one or more batteries follow.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct BankPlan {
    /// Of each of them.
    pub schedule: Schedule,
    /// Their positions among the meter's batteries.
    pub units: Vec<usize>,
}

/// The peak that a plan expects under one demand charge.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct PlannedPeak {
    /// A position among the tariff's demand charges.
    pub charge: usize,
    pub kw: f64,
}

impl BankPlan {
    /// How many batteries follow it.
    pub fn count(&self) -> f64 {
        self.units.len() as f64
    }
}

impl DayPlan {
    /// The batteries that follow each of its schedules.
    pub fn banks_of<'a>(&self, devices: Devices<'a>, hours: f64) -> Vec<Bank<'a>> {
        let bank = |plan: &BankPlan| Bank::new(devices.batteries, &plan.units, hours);
        self.banks.iter().map(bank).collect()
    }

    /// The same plan, with the meter and the batteries as they went in `log`. Each of `banks` is one
    /// battery, as at a site.
    pub fn as_run(&self, log: &DayLog<1>, banks: &[Bank], hours: f64) -> Self {
        let mut bank_plans = Vec::new();
        for (unit, (bank, levels_kwh)) in banks.iter().zip(&log.levels_kwh).enumerate() {
            let stored = levels_kwh.as_flattened().to_vec();
            let draw = |[before, after]: &[f64; 2]| bank.battery.draw(after - before, hours);
            let kw = stored.array_windows().map(draw).collect();
            bank_plans.push(BankPlan {
                schedule: Schedule { kw, stored },
                units: vec![unit],
            });
        }
        Self {
            grid_kw: log.meter_kw.as_flattened().to_vec(),
            banks: bank_plans,
            ..self.clone()
        }
    }

    /// The schedules of the loads that keep to the plan whatever the day brings.
    pub fn shifted_loads(&self) -> impl Iterator<Item = &Schedule> {
        let Self {
            appliances,
            grid_kw: _,
            banks: _,
            heaters: _,
            peaks: _,
        } = self;
        appliances.iter()
    }

    /// What those loads draw together, if it has any.
    pub fn appliance_kw(&self) -> Option<Vec<f64>> {
        let mut schedules = self.shifted_loads();
        let mut total_kw = schedules.next()?.kw.clone();
        for schedule in schedules {
            add_scaled(&mut total_kw, 1.0, &schedule.kw);
        }
        Some(total_kw)
    }

    /// What its batteries draw together.
    pub fn battery_kw(&self) -> Vec<f64> {
        let mut total_kw = vec![0.0; self.grid_kw.len()];
        for bank in &self.banks {
            add_scaled(&mut total_kw, bank.count(), &bank.schedule.kw);
        }
        total_kw
    }

    /// What its batteries and appliances draw together. Unlike heaters, they can keep to the plan
    /// whatever the day brings.
    pub fn fixed_kw(&self) -> Vec<f64> {
        let mut total_kw = self.battery_kw();
        for schedule in self.shifted_loads() {
            add_scaled(&mut total_kw, 1.0, &schedule.kw);
        }
        total_kw
    }

    /// Each device with its schedule: the batteries, then the heaters, then the appliances.
    pub fn schedules<'a>(&'a self, devices: Devices<'a>) -> Vec<(&'a DeviceId, &'a Schedule)> {
        let Devices {
            batteries,
            heaters,
            appliances,
        } = devices;
        let mut followed = vec![None; batteries.len()];
        for bank in &self.banks {
            for &unit in &bank.units {
                followed[unit] = Some(&bank.schedule);
            }
        }
        let batteries = batteries
            .iter()
            .map(|unit| &unit.id)
            .zip(followed.into_iter().flatten());
        let heaters = heaters.iter().map(|heater| &heater.id).zip(&self.heaters);
        let appliances = appliances.iter().map(|unit| &unit.id).zip(&self.appliances);
        batteries.chain(heaters).chain(appliances).collect()
    }
}

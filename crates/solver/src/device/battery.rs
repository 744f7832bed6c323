//! A battery: its limits, its losses and what a day of use costs it.

use super::schedule::Schedule;
use super::wear::{Wear, WearCurve, WearModel};
use crate::interval::Interval;
use crate::tolerance::IDLE_KW;

/// One battery.
#[derive(Clone, Debug, PartialEq)]
pub struct Battery {
    /// Its full size, against which a cycle's depth is measured.
    pub capacity_kwh: f64,
    /// The most that it draws or delivers, at its terminals.
    pub power_kw: f64,
    /// The share of a drawn kWh that is stored.
    pub charge_efficiency: f64,
    /// The share of a kWh taken from store that is delivered.
    pub discharge_efficiency: f64,
    /// The lowest level allowed.
    pub min_kwh: f64,
    /// The highest level allowed.
    pub max_kwh: f64,
    /// The level at midnight. A fleet plan chooses it when there is none.
    pub start_kwh: Option<f64>,
    /// What a whole life of wear costs. Zero plans as if wear were free.
    pub price: f64,
    /// How cycling uses up its life, if it does.
    pub wear: Option<Wear>,
    /// If not, it charges only from a site's surplus. A fleet's batteries all may.
    pub charges_from_grid: bool,
    /// If not, it serves no more than the load that PV leaves.
    pub discharges_to_grid: bool,
}

impl Battery {
    /// The change in stored energy from drawing `kw` for `hours`.
    #[inline]
    pub fn gain(&self, kw: f64, hours: f64) -> f64 {
        let stored_kw = if kw > 0.0 {
            kw * self.charge_efficiency
        } else {
            kw / self.discharge_efficiency
        };
        hours * stored_kw
    }

    /// The draw that changes the stored energy by `gain`.
    #[inline]
    pub fn draw(&self, gain: f64, hours: f64) -> f64 {
        let drawn_kwh = if gain > 0.0 {
            gain / self.charge_efficiency
        } else {
            gain * self.discharge_efficiency
        };
        drawn_kwh / hours
    }

    /// The wear model that a plan must optimise, if any. Density wear is only ever measured.
    pub fn planned_wear(&self) -> Option<WearModel> {
        let model = self.wear.as_ref()?.model();
        let is_planned = match model {
            WearModel::CycleStart | WearModel::Rainflow => self.price > 0.0,
            WearModel::Density => false,
        };
        is_planned.then_some(model)
    }

    /// The share of the battery's life that a day through the levels `stored` uses.
    pub fn life_used(&self, stored: &[f64]) -> f64 {
        match &self.wear {
            Some(wear) if self.capacity_kwh > 0.0 => {
                let round_trip = self.charge_efficiency * self.discharge_efficiency;
                wear.life_used(stored, self.capacity_kwh, round_trip)
            }
            Some(_) | None => 0.0,
        }
    }

    /// The part of a day's wear cost that the plan optimises.
    pub fn planned_wear_cost(&self, stored: &[f64]) -> f64 {
        match self.planned_wear() {
            Some(_) => self.price * self.life_used(stored),
            None => 0.0,
        }
    }

    /// Whether its planned wear is the cycle-start model, which is not convex.
    pub(crate) fn plans_cycle_starts(&self) -> bool {
        self.planned_wear() == Some(WearModel::CycleStart)
    }

    /// The planned cost of one cycle, over the depths that the battery can reach.
    pub(crate) fn wear_curve(&self) -> WearCurve {
        let Some(wear) = &self.wear else {
            return WearCurve::default();
        };
        let shallowest = match self.planned_wear() {
            // Cycle-start wear measures depth from full, even where the battery may not get there.
            Some(WearModel::CycleStart) => self.capacity_kwh - self.max_kwh,
            Some(WearModel::Rainflow) => 0.0,
            Some(WearModel::Density) | None => return WearCurve::default(),
        };
        let depths_kwh = Interval::new(shallowest, shallowest + self.max_kwh - self.min_kwh);
        wear.curve(depths_kwh, self.capacity_kwh, self.price)
    }

    /// Whether it gives back all that it takes.
    pub(crate) fn is_lossless(&self) -> bool {
        self.charge_efficiency == 1.0 && self.discharge_efficiency == 1.0
    }

    /// Whether it may not charge from the grid, or may not discharge to it.
    pub fn is_barred(&self) -> bool {
        !self.charges_from_grid || !self.discharges_to_grid
    }

    /// How draws and gains convert, in slots of `hours`.
    pub(crate) fn gain_rate(&self, hours: f64) -> GainRate {
        GainRate {
            charging: self.gain(1.0, hours),
            discharging: -self.gain(-1.0, hours),
        }
    }

    /// The schedule that passes through `stored`, with solver noise cleared.
    pub(crate) fn schedule(&self, mut stored: Vec<f64>, hours: f64) -> Schedule {
        let mut kw = Vec::with_capacity(stored.len() - 1);
        stored[0] = stored[0].clamp(self.min_kwh, self.max_kwh);
        for t in 1..stored.len() {
            stored[t] = stored[t].clamp(self.min_kwh, self.max_kwh);
            let draw = self.draw(stored[t] - stored[t - 1], hours);
            if draw.abs() < IDLE_KW {
                stored[t] = stored[t - 1];
                kw.push(0.0);
            } else {
                kw.push(draw.clamp(-self.power_kw, self.power_kw));
            }
        }
        Schedule { kw, stored }
    }
}

/// The kWh by which a kW moves a battery's level in one slot, in each direction.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct GainRate {
    /// The rise for each kW drawn.
    pub charging: f64,
    /// The fall for each kW delivered.
    pub discharging: f64,
}

impl GainRate {
    /// The rate in the direction of `flow`, which is a draw or a gain.
    #[inline]
    pub fn towards(self, flow: f64) -> f64 {
        if flow > 0.0 {
            self.charging
        } else {
            self.discharging
        }
    }

    /// The gain from drawing `kw`.
    #[inline]
    pub fn gain(self, kw: f64) -> f64 {
        kw * self.towards(kw)
    }

    /// The draw that gives `gain`.
    #[inline]
    pub fn draw(self, gain: f64) -> f64 {
        gain / self.towards(gain)
    }
}

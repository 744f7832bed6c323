//! Batteries, tanks and their schedules.

use serde::{Deserialize, Serialize};

use crate::failure::{Failure, Limit};
use crate::tolerance::{FEASIBLE, IDLE_KW};
use crate::wear::Wear;

#[derive(Clone, Debug, PartialEq)]
pub struct Battery {
    pub capacity_kwh: f64,
    pub power_kw: f64,
    pub charge_efficiency: f64,
    pub discharge_efficiency: f64,
    pub min_kwh: f64,
    pub max_kwh: f64,
    /// The level at midnight. A fleet plan chooses it when there is none.
    pub start_kwh: Option<f64>,
    /// What a whole life of wear costs. Zero plans as if wear were free.
    pub price: f64,
    pub wear: Option<Wear>,
}

impl Battery {
    /// The change in stored energy from drawing `kw` for `hours`.
    #[inline]
    pub fn gain(&self, kw: f64, hours: f64) -> f64 {
        hours
            * if kw > 0.0 {
                kw * self.charge_efficiency
            } else {
                kw / self.discharge_efficiency
            }
    }

    /// The draw that changes the stored energy by `gain`.
    #[inline]
    pub fn draw(&self, gain: f64, hours: f64) -> f64 {
        (if gain > 0.0 {
            gain / self.charge_efficiency
        } else {
            gain * self.discharge_efficiency
        }) / hours
    }

    pub(crate) fn is_lossless(&self) -> bool {
        self.charge_efficiency == 1.0 && self.discharge_efficiency == 1.0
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

/// A water heater and the heat drawn from it over one cyclic day.
#[derive(Clone, Debug, PartialEq)]
pub struct Tank {
    pub capacity_kwh: f64,
    pub power_kw: f64,
    /// The share of its heat that the tank keeps through one slot, above zero.
    pub keep: f64,
    pub draw_kw: Vec<f64>,
}

impl Tank {
    /// Finds the first draw that the tank cannot meet even with its heater always on.
    pub(crate) fn check(&self, index: usize, hours: f64) -> Result<(), Failure> {
        let step = |level: f64, draw: f64| self.keep * level + hours * (self.power_kw - draw);
        // The day maps its starting level s to min(ceiling, keepᵀ·s + offset); the fullest cyclic day is the fixed point.
        let ceiling = self
            .draw_kw
            .iter()
            .fold(self.capacity_kwh, |s, &d| step(s, d).min(self.capacity_kwh));
        let offset = self.draw_kw.iter().fold(0.0, |s, &d| step(s, d));
        let lost = 1.0 - self.keep.powi(self.draw_kw.len() as i32);
        let steady = if lost > 0.0 {
            offset / lost
        } else {
            f64::INFINITY.copysign(offset + FEASIBLE)
        };
        let fullest = ceiling.min(steady);
        let mut level = fullest.max(0.0);
        let mut tightest = (f64::INFINITY, 0);
        for (slot, &draw) in self.draw_kw.iter().enumerate() {
            let next = step(level, draw);
            if next < -FEASIBLE {
                return Err(Failure::short(
                    Limit::Tank(index),
                    slot,
                    draw * hours,
                    next + draw * hours,
                ));
            }
            if next < tightest.0 {
                tightest = (next, slot);
            }
            level = next.min(self.capacity_kwh);
        }
        if fullest < -FEASIBLE {
            let needed = self.draw_kw[tightest.1] * hours;
            return Err(Failure::short(
                Limit::Tank(index),
                tightest.1,
                needed,
                (needed + offset.min(ceiling)).max(0.0),
            ));
        }
        Ok(())
    }

    pub(crate) fn schedule(&self, mut kw: Vec<f64>, mut stored: Vec<f64>) -> Schedule {
        for value in &mut kw {
            *value = if *value < IDLE_KW {
                0.0
            } else {
                value.min(self.power_kw)
            };
        }
        for value in &mut stored {
            *value = value.clamp(0.0, self.capacity_kwh) + 0.0;
        }
        Schedule { kw, stored }
    }
}

/// A device's day: T draws (negative when delivering) and, for a store, T + 1 levels.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Schedule {
    pub kw: Vec<f64>,
    pub stored: Vec<f64>,
}

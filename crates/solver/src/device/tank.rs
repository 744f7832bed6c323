//! A hot water tank.

use super::schedule::Schedule;
use crate::tolerance::IDLE_KW;

/// A water heater and the heat drawn from it over one cyclic day.
#[derive(Clone, Debug, PartialEq)]
pub struct Tank {
    /// The most heat that it holds.
    pub capacity_kwh: f64,
    /// The heater's power.
    pub power_kw: f64,
    /// The share of its heat that the tank keeps through one slot, above zero.
    pub keep: f64,
    /// The heat taken from the tank in each slot.
    pub draw_kw: Vec<f64>,
}

impl Tank {
    /// The schedule of the heater's draws `kw` and the levels `stored`, with solver noise cleared.
    pub(crate) fn schedule(&self, mut kw: Vec<f64>, mut stored: Vec<f64>) -> Schedule {
        for draw in &mut kw {
            *draw = if *draw < IDLE_KW {
                0.0
            } else {
                draw.min(self.power_kw)
            };
        }
        for level in &mut stored {
            // Adding zero turns −0 into 0, which would otherwise be printed with its sign.
            *level = level.clamp(0.0, self.capacity_kwh) + 0.0;
        }
        Schedule { kw, stored }
    }
}

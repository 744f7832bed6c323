//! What a device does through a day.

use serde::{Deserialize, Serialize};

/// A device's day.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Schedule {
    /// The T draws, negative when delivering.
    pub kw: Vec<f64>,
    /// The T + 1 levels of a battery or a tank, in kWh. An appliance has no levels.
    pub stored: Vec<f64>,
}

impl Schedule {
    /// The day of an appliance that draws `kw`.
    pub(crate) fn of_appliance(kw: Vec<f64>) -> Self {
        Self {
            kw,
            stored: Vec::new(),
        }
    }
}

/// Which way energy flows through a battery.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Direction {
    #[default]
    Discharging,
    Charging,
}

impl Direction {
    /// The direction of a draw or a gain that is not zero.
    #[inline]
    pub fn of(flow: f64) -> Self {
        if flow > 0.0 {
            Self::Charging
        } else {
            Self::Discharging
        }
    }

    /// The direction after a turn.
    #[inline]
    pub fn opposite(self) -> Self {
        match self {
            Self::Charging => Self::Discharging,
            Self::Discharging => Self::Charging,
        }
    }
}

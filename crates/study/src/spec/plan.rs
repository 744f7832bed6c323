//! A policy's `plan`, and what each kind uses.

use serde::Serialize;
use wattfront_study_derive::KeyType;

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
    /// No plan: batteries charge from surplus and discharge to the load.
    SelfConsumption,
    /// No plan: batteries decide each slot from the meter and a value function.
    Adaptive,
    /// No plan: the battery follows the user's own `schedule`.
    Schedule,
}

impl Plan {
    /// Whether it has batteries to run.
    pub fn uses_storage(self) -> bool {
        match self {
            Self::None => false,
            Self::Perfect
            | Self::Forecast
            | Self::Robust
            | Self::Stochastic
            | Self::SelfConsumption
            | Self::Adaptive
            | Self::Schedule => true,
        }
    }

    /// Whether its flexible heaters heat ahead of the draw.
    pub fn heats_ahead(self) -> bool {
        match self {
            Self::None | Self::SelfConsumption | Self::Schedule => false,
            Self::Perfect | Self::Forecast | Self::Robust | Self::Stochastic | Self::Adaptive => {
                true
            }
        }
    }

    /// Whether its batteries get no schedule from a planner, and are told slot by slot.
    pub fn is_closed_loop(self) -> bool {
        match self {
            Self::SelfConsumption | Self::Adaptive | Self::Schedule => true,
            Self::None | Self::Perfect | Self::Forecast | Self::Robust | Self::Stochastic => false,
        }
    }

    /// Whether it plans on a forecast under a tariff. In a market every study needs forecasts.
    pub fn uses_forecast(self) -> bool {
        match self {
            Self::None | Self::Perfect | Self::SelfConsumption | Self::Schedule => false,
            Self::Forecast | Self::Robust | Self::Stochastic | Self::Adaptive => true,
        }
    }

    /// Whether it plans on what really happens, and so must plan again in each sampled future.
    pub fn uses_foresight(self) -> bool {
        match self {
            Self::Perfect => true,
            Self::None
            | Self::Forecast
            | Self::Robust
            | Self::Stochastic
            | Self::SelfConsumption
            | Self::Adaptive
            | Self::Schedule => false,
        }
    }

    /// Whether a day's schedule can be had the day before.
    pub fn is_made_ahead(self) -> bool {
        !self.is_closed_loop() && !self.uses_foresight()
    }

    /// Whether it runs its batteries without weighing any cost.
    pub fn is_a_rule(self) -> bool {
        matches!(self, Self::SelfConsumption | Self::Schedule)
    }

    /// Whether it adds a margin to its forecast.
    pub fn uses_margin(self) -> bool {
        match self {
            Self::Robust => true,
            Self::None
            | Self::Perfect
            | Self::Forecast
            | Self::Stochastic
            | Self::SelfConsumption
            | Self::Adaptive
            | Self::Schedule => false,
        }
    }

    /// Whether it draws scenarios of its own.
    pub fn uses_scenarios(self) -> bool {
        match self {
            Self::Stochastic => true,
            Self::None
            | Self::Perfect
            | Self::Forecast
            | Self::Robust
            | Self::SelfConsumption
            | Self::Adaptive
            | Self::Schedule => false,
        }
    }
}

//! What a policy's kind of plan means for the advice.

use wattfront_study::spec::Plan;

/// How a policy stands in a comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stance {
    /// It runs no devices.
    Idle,
    /// It knows the future, so it can be measured against but not followed.
    Yardstick,
    /// It runs devices on what can be known beforehand.
    Attainable,
}

impl Stance {
    /// `plan` is `None` where only `[sweep]` sets it.
    pub fn of(plan: Option<Plan>) -> Self {
        match plan {
            Some(Plan::None) => Self::Idle,
            Some(Plan::Perfect) => Self::Yardstick,
            Some(
                Plan::Forecast
                | Plan::Robust
                | Plan::Stochastic
                | Plan::SelfConsumption
                | Plan::Adaptive
                | Plan::Schedule,
            )
            | None => Self::Attainable,
        }
    }
}

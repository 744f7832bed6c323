//! Which controller a policy has.

use wattfront_study::spec::{Plan, Policy};

use super::adaptive::{Adaptive, Idle};
use super::day_values::DayValues;
use super::follow_plan::FollowPlan;
use super::hold_peak::HoldPeak;
use super::offset_imbalance::OffsetImbalance;
use super::self_consumption::SelfConsumption;
use crate::devices::StorePrices;
use crate::known::{KnownFleet, KnownSite};
use crate::settlements::BillSettlement;
use crate::stepping::{DayPlan, Loads, Meter, Settlement};

/// The controllers of a site under a tariff.
#[derive(Clone, Copy)]
pub(crate) enum SiteControl {
    FollowPlan,
    HoldPeak,
    SelfConsumption,
    Adaptive,
}

impl SiteControl {
    /// The one that `policy` asks for.
    pub fn of(policy: &Policy) -> Self {
        match policy.plan {
            Plan::SelfConsumption => Self::SelfConsumption,
            Plan::Adaptive => Self::Adaptive,
            Plan::None | Plan::Perfect | Plan::Forecast | Plan::Robust | Plan::Stochastic => {
                if policy.recourse {
                    Self::HoldPeak
                } else {
                    Self::FollowPlan
                }
            }
        }
    }

    /// Whether it needs the plan to say which peaks it expects.
    pub fn holds_peaks(self) -> bool {
        match self {
            Self::FollowPlan | Self::SelfConsumption | Self::Adaptive => false,
            Self::HoldPeak => true,
        }
    }

    /// Makes the controller from what is known at midnight, and steps the day with it. Only an
    /// adaptive one has `values`, and only if its batteries can do anything.
    pub fn run_day<const N: usize>(
        self,
        known: &KnownSite,
        plan: &DayPlan,
        values: Option<&DayValues>,
        loads: &Loads<N>,
        meter: &mut Meter<BillSettlement<N>, N>,
    ) {
        match self {
            Self::FollowPlan => meter.step_day(loads, &mut FollowPlan { plan }),
            Self::HoldPeak => {
                let mut controller = HoldPeak::new(known, plan, meter.banks, &meter.state);
                meter.step_day(loads, &mut controller);
            }
            Self::SelfConsumption => {
                let banks = meter.banks;
                meter.step_day(loads, &mut SelfConsumption { banks });
            }
            Self::Adaptive => match values {
                Some(values) => {
                    let mut controller = Adaptive::new(known, values, meter);
                    meter.step_day(loads, &mut controller);
                    meter.state.memory = Some(controller.memory);
                }
                None => meter.step_day(loads, &mut Idle),
            },
        }
    }
}

/// The controllers of a fleet in a market.
#[derive(Clone, Copy)]
pub(crate) enum FleetControl {
    FollowPlan,
    OffsetImbalance,
}

impl FleetControl {
    /// The one that `policy` asks for.
    pub fn of(policy: &Policy) -> Self {
        if policy.recourse {
            Self::OffsetImbalance
        } else {
            Self::FollowPlan
        }
    }

    /// Whether the batteries draw what was planned, in every future.
    pub fn keeps_to_the_plan(self) -> bool {
        match self {
            Self::FollowPlan => true,
            Self::OffsetImbalance => false,
        }
    }

    /// Makes the controller from what is known at midnight, and steps the day with it.
    pub fn run_day<const N: usize>(
        self,
        known: &KnownFleet,
        store_prices: StorePrices,
        plan: &DayPlan,
        loads: &Loads<N>,
        meter: &mut Meter<impl Settlement<N>, N>,
    ) {
        match self {
            Self::FollowPlan => meter.step_day(loads, &mut FollowPlan { plan }),
            Self::OffsetImbalance => {
                let mut controller =
                    OffsetImbalance::new(plan, meter.banks, known.hours(), store_prices);
                meter.step_day(loads, &mut controller);
            }
        }
    }
}

//! Which controller a policy has.

use wattfront_study::spec::{Goal, PeakRule, Plan, Policy};

use super::adaptive::{Adaptive, Idle};
use super::day_values::DayValues;
use super::follow_plan::FollowPlan;
use super::hold_peak::HoldPeak;
use super::offset_imbalance::OffsetImbalance;
use super::own_schedule::OwnSchedule;
use super::self_consumption::SelfConsumption;
use crate::devices::StorePrices;
use crate::known::{KnownFleet, KnownSite};
use crate::settlements::BillSettlement;
use crate::stepping::{DayPlan, Loads, Meter, Settlement};

/// Which costs of a peak a day plan sees.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum PeakSight {
    /// Every month that it carries into, and the tiers of energy that grow with it.
    WholeBill,
    /// This month's demand charge alone, as the published policies have it.
    OwnMonth,
}

impl PeakSight {
    /// That of `policy`.
    pub fn of(policy: &Policy) -> Self {
        match (policy.peak, policy.goal) {
            (PeakRule::Billed, Goal::Bill) => Self::WholeBill,
            (PeakRule::Billed, Goal::Flatten)
            | (PeakRule::LastMonth | PeakRule::Daily | PeakRule::Ignore | PeakRule::Switch, _) => {
                Self::OwnMonth
            }
        }
    }
}

/// The controllers of a site under a tariff.
#[derive(Clone, Copy)]
pub(crate) enum SiteControl {
    FollowPlan,
    HoldPeak(PeakSight),
    SelfConsumption,
    Adaptive,
    OwnSchedule,
}

impl SiteControl {
    /// The one that `policy` asks for.
    pub fn of(policy: &Policy) -> Self {
        match policy.plan {
            Plan::SelfConsumption => Self::SelfConsumption,
            Plan::Adaptive => Self::Adaptive,
            Plan::Schedule => Self::OwnSchedule,
            Plan::None | Plan::Perfect | Plan::Forecast | Plan::Robust | Plan::Stochastic => {
                if policy.recourse {
                    Self::HoldPeak(PeakSight::of(policy))
                } else {
                    Self::FollowPlan
                }
            }
        }
    }

    /// Whether it needs the plan to say which peaks it expects.
    pub fn holds_peaks(self) -> bool {
        match self {
            Self::FollowPlan | Self::SelfConsumption | Self::Adaptive | Self::OwnSchedule => false,
            Self::HoldPeak(_) => true,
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
            Self::HoldPeak(sight) => {
                let free_kw = |charge: usize| match sight {
                    PeakSight::WholeBill => meter.settlement.ledger().costless_kw(charge),
                    PeakSight::OwnMonth => meter.state.locked_kw[charge],
                };
                let mut controller = HoldPeak::new(known, plan, meter.banks, free_kw);
                meter.step_day(loads, &mut controller);
            }
            Self::SelfConsumption => {
                let banks = meter.banks;
                meter.step_day(loads, &mut SelfConsumption { banks });
            }
            Self::OwnSchedule => match known.own_schedule_kw() {
                Some(draws_kw) => meter.step_day(loads, &mut OwnSchedule { draws_kw }),
                None => meter.step_day(loads, &mut Idle),
            },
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

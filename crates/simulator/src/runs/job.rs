//! One policy on one case, with all that its run depends on.

use wattfront_billing::Rates;
use wattfront_data::Error;
use wattfront_solver::{Failure, Method};
use wattfront_study::spec::{Market, Plan, Policy, Replay, SourceKey};

use crate::devices::{Devices, Equipment, Gear, Wording};
use crate::inputs::World;
use crate::known::lag_days;
use crate::planners::Brief;

/// It has no access to the study, so only what is here can change its outcome. Two settings share
/// an outcome when all of this is the same.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a, C = Case<'a>> {
    pub case: C,
    pub world: &'a World,
    pub equipment: &'a Equipment,
    pub policy: &'a Policy,
    /// How futures are drawn, for the replay and for stochastic plans.
    pub futures: &'a Replay,
    pub method: Method,
}

/// A job that bids for one day.
pub(crate) type MarketJob<'a> = Job<'a, MarketCase<'a>>;

/// A job that runs one site through the period.
pub(crate) type TariffJob<'a> = Job<'a, TariffCase<'a>>;

/// What a job is run on.
#[derive(Clone, Copy)]
pub(crate) enum Case<'a> {
    Market(MarketCase<'a>),
    Tariff(TariffCase<'a>),
}

/// One day of all sites.
#[derive(Clone, Copy)]
pub(crate) struct MarketCase<'a> {
    /// A position in the calendar.
    pub day: usize,
    pub market: &'a Market,
}

/// One site over all days.
#[derive(Clone, Copy)]
pub(crate) struct TariffCase<'a> {
    pub site: usize,
    pub rates: &'a Rates,
    /// Whether it is run in sampled futures too.
    pub is_replayed: bool,
    /// Whether every day's plan and totals are kept.
    pub keeps_days: bool,
}

impl<'a, C: Into<Case<'a>> + Copy> Job<'a, C> {
    /// The devices behind its meter.
    pub fn devices(&self) -> Devices<'a> {
        match self.case.into() {
            Case::Market(_) => self.equipment.all(),
            Case::Tariff(case) => self.equipment.all().at(case.site),
        }
    }

    /// The fixed parts of its meter.
    pub fn gear(&self) -> Gear {
        Gear {
            standby_kw: self
                .devices()
                .batteries
                .iter()
                .fold(0.0, |sum, unit| sum + unit.standby_kw),
            inverter_kw: self.equipment.inverter_kw.unwrap_or(f64::INFINITY),
            curtails: self.equipment.curtails,
            has_registers: self.world.has_registers,
        }
    }

    /// Per kWh in a slot of `day`: the day-ahead price that a bid is planned on, or that of a site's imports.
    pub fn price(&self, day: usize, slot: usize) -> f64 {
        let calendar = self.world.calendar();
        match self.case.into() {
            Case::Tariff(case) => case.rates.prices.buy[slot],
            Case::Market(case) => {
                let planned_on = match lag_days(case.market) {
                    0 => slot,
                    lag => calendar.slot_at(day - lag, calendar.clock_index(slot)),
                };
                self.world.prices[&SourceKey::MarketPrice][planned_on]
            }
        }
    }

    /// What its planner is told.
    pub fn brief(&self) -> Brief<'a> {
        Brief {
            policy: self.policy,
            devices: self.devices(),
            gear: self.gear(),
            futures: self.futures,
            method: self.method,
        }
    }

    /// Why `day` has no plan, if it cannot have one. A solver that fails is an error.
    pub fn explain(&self, day: usize, failure: Failure) -> Result<String, Error> {
        let wording = Wording {
            devices: self.devices(),
            calendar: self.world.calendar(),
            sites: self.world.sites(),
            connection_key: match self.case.into() {
                Case::Market(_) => "market.connection_kw",
                Case::Tariff(_) => "tariff.connection_kw",
            },
        };
        match failure {
            Failure::Infeasible(shortfall) => Ok(wording.explain(day, shortfall)),
            Failure::Solver(_) => Err(match wording.out_of_scale() {
                Some(size) => Error::input(
                    format!(
                        "{size}, and beside so large a number the solver finds no plan for {}",
                        self.world.date(day)
                    ),
                    "check its unit, or scale every size and series down alike",
                ),
                None => Error::Failed(format!("on {}, {failure}", self.world.date(day))),
            }),
        }
    }
}

impl<'a> Job<'a> {
    /// The same job, if it is in a market.
    pub fn in_market(self) -> Option<MarketJob<'a>> {
        match self.case {
            Case::Market(case) => Some(self.on(case)),
            Case::Tariff(_) => None,
        }
    }

    /// The same job, if it is under a tariff.
    pub fn under_tariff(self) -> Option<TariffJob<'a>> {
        match self.case {
            Case::Market(_) => None,
            Case::Tariff(case) => Some(self.on(case)),
        }
    }

    fn on<C>(self, case: C) -> Job<'a, C> {
        let Self {
            case: _,
            world,
            equipment,
            policy,
            futures,
            method,
        } = self;
        Job {
            case,
            world,
            equipment,
            policy,
            futures,
            method,
        }
    }
}

impl TariffJob<'_> {
    /// How many futures it is replayed in.
    pub fn samples(&self) -> usize {
        if self.case.is_replayed {
            self.futures.samples
        } else {
            0
        }
    }

    /// Whether its futures are each planned anew, or keep what was decided for the measured run.
    pub fn plans_again(&self) -> bool {
        let devices = self.devices();
        match self.policy.plan {
            Plan::Perfect => true,
            Plan::None | Plan::Forecast | Plan::Robust | Plan::Stochastic => {
                self.futures.replan && !devices.is_empty()
            }
            // Its appliances must run as the baseline's do, or their gain would be the battery's.
            Plan::SelfConsumption | Plan::Schedule => {
                self.futures.replan && !devices.appliances.is_empty()
            }
            Plan::Adaptive => false,
        }
    }
}

impl<'a> From<MarketCase<'a>> for Case<'a> {
    fn from(case: MarketCase<'a>) -> Self {
        Self::Market(case)
    }
}

impl<'a> From<TariffCase<'a>> for Case<'a> {
    fn from(case: TariffCase<'a>) -> Self {
        Self::Tariff(case)
    }
}

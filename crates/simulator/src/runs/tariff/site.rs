//! One policy at one site: its devices, its controller, and a day of its meter.

use wattfront_forecast::PerFlow;
use wattfront_solver::value::Pool;

use super::tracker::Tracker;
use crate::controllers::{DayValues, SiteControl};
use crate::devices::{Bank, Devices, Gear, Heating, soc_start_kwh};
use crate::known::{KnownSite, SiteKnowledge, measured_flows};
use crate::planners::{ValuePlanner, pool_of};
use crate::runs::job::TariffJob;
use crate::settlements::{BatteryAccount, BillSettlement, WearSpan};
use crate::stepping::{DayPlan, Loads, Meter, State};

/// A site's meter in N futures.
pub(super) type SiteMeter<'a, const N: usize> = Meter<'a, BillSettlement<'a, N>, N>;

/// One day of a site's flows in N futures; `None` for a flow that it does not have.
pub(super) type DayFlows<'a, const N: usize> = PerFlow<Option<&'a [[f64; N]]>>;

/// What stepping a job needs, worked out once for all its futures.
pub(super) struct Site<'a> {
    pub job: TariffJob<'a>,
    pub tracker: &'a Tracker<'a>,
    pub devices: Devices<'a>,
    pub knowledge: SiteKnowledge<'a>,
    gear: Gear,
    control: SiteControl,
    /// One for each battery.
    banks: Vec<Bank<'a>>,
    /// Under an adaptive controller, if the batteries can do anything.
    pool: Option<Pool>,
}

/// What is decided at midnight, for every future alike.
#[derive(Clone, Copy)]
pub(super) struct Decided<'a> {
    pub plan: &'a DayPlan,
    pub values: Option<&'a DayValues<'a>>,
}

impl<'a> Site<'a> {
    /// Plans nothing yet.
    pub fn new(tracker: &'a Tracker<'a>) -> Self {
        let job = tracker.job;
        let devices = job.devices();
        let hours = job.world.calendar().hours();
        let bank = |unit| Bank::new(devices.batteries, &[unit], hours);
        let control = SiteControl::of(job.policy);
        let (world, case) = (job.world, job.case);
        let knowledge = SiteKnowledge::new(world, case.site, case.rates, job.policy);
        let pool = match control {
            SiteControl::Adaptive => {
                let flows = measured_flows(world, case.site);
                pool_of(devices, &knowledge.on(world.days[0], &flows))
            }
            SiteControl::FollowPlan
            | SiteControl::HoldPeak(_)
            | SiteControl::SelfConsumption
            | SiteControl::OwnSchedule => None,
        };
        Self {
            job,
            tracker,
            devices,
            knowledge,
            gear: job.gear(),
            control,
            pool,
            banks: (0..devices.batteries.len()).map(bank).collect(),
        }
    }

    /// What solves its controller's value function, if it has one.
    pub fn value_planner(&self) -> Option<ValuePlanner<'_>> {
        let pool = self.pool.as_ref()?;
        Some(ValuePlanner::new(&self.knowledge, self.job.brief(), pool))
    }

    /// Whether its controller has one.
    pub fn has_values(&self) -> bool {
        self.pool.is_some()
    }

    /// Its meter as the period begins.
    pub fn meter<const N: usize>(&self) -> SiteMeter<'_, N> {
        let TariffJob {
            world,
            case,
            equipment,
            policy,
            ..
        } = self.job;
        let batteries = BatteryAccount::new(
            &self.banks,
            equipment.battery_tables(),
            WearSpan::of(policy),
        );
        let mut settlement =
            BillSettlement::new(case.rates, world.calendar(), world.days[0], batteries);
        for day in world.month_so_far() {
            for register_kw in world.metered_kw(case.site, day) {
                settlement.carry_in(day, &register_kw);
            }
        }
        let levels_kwh = self.banks.iter().map(|bank| soc_start_kwh(bank.battery));
        Meter::new(&self.banks, settlement, State::at_levels(levels_kwh))
    }

    /// Runs one day in N futures, under what was `decided` at its midnight. The `meter` must have
    /// been turned to it.
    pub fn run_day<const N: usize>(
        &self,
        known: &KnownSite,
        decided: Decided,
        flows: DayFlows<N>,
        meter: &mut SiteMeter<N>,
    ) {
        let Decided { plan, values } = decided;
        let mut heating = None;
        for (heater, schedule) in self.devices.heaters.iter().zip(&plan.heaters) {
            let heating = heating.get_or_insert_with(|| Heating::new(known.slots()));
            match flows.hot_water {
                Some(draw_kw) => heating.follow(heater, schedule, known.hours(), draw_kw),
                None => heating.follow(
                    heater,
                    schedule,
                    known.hours(),
                    &vec![[0.0; N]; known.slots()],
                ),
            }
        }
        let appliance_kw = plan.appliance_kw();
        let loads = Loads {
            load_kw: flows.load.expect("a site is a column of the load"),
            pv_kw: flows.pv,
            hot_water_kw: flows.hot_water,
            heating: heating.as_ref(),
            appliance_kw: appliance_kw.as_deref(),
            gear: self.gear,
        };
        self.control.run_day(known, plan, values, &loads, meter);
    }
}

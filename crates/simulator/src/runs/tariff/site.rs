//! Takes one policy at one site through the period, day after day.

use wattfront_data::lanes::LANES;
use wattfront_forecast::{Flow, PerFlow};
use wattfront_solver::value::Pool;

use crate::controllers::{DayValues, SiteControl};
use crate::devices::{Bank, Devices, Heating, soc_start_kwh};
use crate::known::{KnownSite, SiteFlows, SiteKnowledge};
use crate::planners::{DayPlanner, NoPlan, ValuePlanner, pool_of};
use crate::runs::job::TariffJob;
use crate::settlements::{BatteryAccount, BillSettlement, Billed, WearSpan};
use crate::stepping::{DayPlan, Loads, Meter, State};

/// A site's meter in N futures.
pub(super) type SiteMeter<'a, const N: usize> = Meter<'a, BillSettlement<'a, N>, N>;

/// One day of a site's flows in N futures; `None` for a flow that it does not have.
pub(super) type DayFlows<'a, const N: usize> = PerFlow<Option<&'a [[f64; N]]>>;

/// What stepping a job needs, worked out once for all its futures.
pub(super) struct Site<'a> {
    pub job: TariffJob<'a>,
    pub devices: Devices<'a>,
    pub knowledge: SiteKnowledge<'a>,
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

/// A day that has just been planned and run, in one future.
pub(super) struct RunDay<'a> {
    pub day: usize,
    pub plan: DayPlan,
    pub pv_kw: Option<&'a [f64]>,
    pub meter: &'a SiteMeter<'a, 1>,
}

impl<'a> Site<'a> {
    /// Plans nothing yet.
    pub fn new(job: TariffJob<'a>) -> Self {
        let devices = job.devices();
        let hours = job.world.calendar().hours();
        let bank = |unit| Bank::new(devices.batteries, &[unit], hours);
        let control = SiteControl::of(job.policy);
        let pool = match control {
            SiteControl::Adaptive => pool_of(devices, &job.case.rates.terms, hours),
            SiteControl::FollowPlan | SiteControl::HoldPeak | SiteControl::SelfConsumption => None,
        };
        Self {
            job,
            devices,
            knowledge: SiteKnowledge::new(
                job.world,
                job.case.site,
                job.case.rates,
                job.policy.centre,
            ),
            control,
            pool,
            banks: (0..devices.batteries.len()).map(bank).collect(),
        }
    }

    /// What solves its controller's value function, if it has one.
    pub fn value_planner(&self) -> Option<ValuePlanner<'_>> {
        let pool = self.pool.as_ref()?;
        Some(ValuePlanner::new(&self.knowledge, self.devices, pool))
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
        let settlement =
            BillSettlement::new(case.rates, world.calendar(), world.days[0], batteries);
        let levels_kwh = self.banks.iter().map(|bank| soc_start_kwh(bank.battery));
        Meter::new(&self.banks, settlement, State::at_levels(levels_kwh))
    }

    /// Runs the period in one future. Each day is planned, run on what is `actual`, and shown to
    /// `observe`; the level and the peaks that it leaves shape the next.
    pub fn plan_and_run(
        &self,
        planner: &mut DayPlanner,
        actual: &SiteFlows,
        mut observe: impl FnMut(RunDay) -> Result<(), NoPlan>,
    ) -> Result<Billed, NoPlan> {
        let world = self.job.world;
        let mut meter = self.meter::<1>();
        let mut value_planner = self.value_planner();
        for &day in &world.days {
            let known = self.knowledge.on(day, actual);
            meter
                .settlement
                .turn_to(day, world.status(day), &mut meter.state);
            let plan = planner.plan(&known, &meter.state)?;
            let levels_kwh = meter.state.levels_kwh.as_flattened();
            let values = value_planner
                .as_mut()
                .map(|planner| planner.plan(&known, &plan, levels_kwh));
            let decided = Decided {
                plan: &plan,
                values: values.as_ref(),
            };
            let of_day = |flow: Flow| Some(&actual[flow].as_deref()?[world.calendar().slots(day)]);
            let flows = PerFlow::from_fn(|flow| of_day(flow).map(as_one_lane));
            self.run_day(&known, decided, flows, &mut meter);
            observe(RunDay {
                day,
                plan,
                pv_kw: of_day(Flow::Pv),
                meter: &meter,
            })?;
        }
        Ok(meter.settlement.close(1))
    }

    /// Runs one day of a block of futures under what was decided for the measured run.
    pub fn run_planned(
        &self,
        known: &KnownSite,
        decided: Decided,
        flows: DayFlows<LANES>,
        meter: &mut SiteMeter<LANES>,
    ) {
        let day = known.day();
        meter
            .settlement
            .turn_to(day, self.job.world.status(day), &mut meter.state);
        self.run_day(known, decided, flows, meter);
    }

    fn run_day<const N: usize>(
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
        };
        self.control.run_day(known, plan, values, &loads, meter);
    }
}

fn as_one_lane(kw: &[f64]) -> &[[f64; 1]] {
    let (lanes, _) = kw.as_chunks();
    lanes
}

//! Takes one policy through the period in one future, planning each day as it begins.

use wattfront_forecast::{Flow, PerFlow};

use super::site::{Decided, Site, SiteMeter};
use crate::controllers::DayValues;
use crate::known::SiteFlows;
use crate::planners::{DayPlanner, NoPlan, Overload, ValuePlanner};
use crate::stepping::DayPlan;

/// The level and the peaks that each day leaves shape the plan of the next.
pub(super) struct PlanningRun<'a> {
    site: &'a Site<'a>,
    actual: &'a SiteFlows<'a>,
    pub planner: DayPlanner<'a>,
    value_planner: Option<ValuePlanner<'a>>,
    pub meter: SiteMeter<'a, 1>,
}

/// A day that has just been planned and run.
pub(super) struct RunDay<'a> {
    pub plan: DayPlan,
    pub values: Option<DayValues<'a>>,
    pub pv_kw: Option<&'a [f64]>,
}

impl<'a> PlanningRun<'a> {
    /// Before the first day of the future in which `actual` happens.
    pub fn new(site: &'a Site<'a>, actual: &'a SiteFlows<'a>, overload: Overload) -> Self {
        Self {
            site,
            actual,
            planner: DayPlanner::new(site.job.brief(), overload),
            value_planner: site.value_planner(),
            meter: site.meter(),
        }
    }

    /// Runs the period's next `day`, and plans it unless the plan was `made_before`.
    pub fn step(&mut self, day: usize, made_before: Option<DayPlan>) -> Result<RunDay<'a>, NoPlan> {
        let Self { site, actual, .. } = *self;
        let (world, meter) = (site.job.world, &mut self.meter);
        let known = site.knowledge.on(day, actual);
        meter
            .settlement
            .turn_to(day, world.status(day), &mut meter.state);
        let plan = match made_before {
            Some(plan) => plan,
            None => self
                .planner
                .plan(&known, &meter.state, meter.settlement.ledger())?,
        };
        let levels_kwh = meter.state.levels_kwh.as_flattened();
        let values = self
            .value_planner
            .as_mut()
            .map(|planner| planner.plan(&known, &plan, levels_kwh, meter.settlement.ledger()));
        let decided = Decided {
            plan: &plan,
            values: values.as_ref(),
        };
        let of_day = |flow: Flow| Some(&actual[flow].as_deref()?[world.calendar().slots(day)]);
        let flows = PerFlow::from_fn(|flow| of_day(flow).map(as_one_lane));
        site.run_day(&known, decided, flows, meter);
        Ok(RunDay {
            plan,
            values,
            pv_kw: of_day(Flow::Pv),
        })
    }
}

fn as_one_lane(kw: &[f64]) -> &[[f64; 1]] {
    let (lanes, _) = kw.as_chunks();
    lanes
}

//! A site's run on the measured data, and its scores.

use std::time::Instant;

use wattfront_billing::{Connection, DayStatus, Month};
use wattfront_data::Calendar;
use wattfront_data::statistics::{count_below, mean};
use wattfront_solver::{Failure, Limit, Shortfall};

use super::planning::{PlanningRun, RunDay};
use super::record::{DayRecord, SiteRecord};
use super::site::Site;
use super::tally::{DaySetting, Tally};
use super::trace::{DayTrace, TracedDay, traced_days};
use super::tracker::PlannedDay;
use crate::controllers::DayValues;
use crate::known::SiteFlows;
use crate::planners::{NoPlan, Overload};
use crate::runs::job::TariffJob;
use crate::settlements::{CostPart, Costs};
use crate::stepping::DayPlan;
use crate::tables::{Metric, Scores};

/// What happened under one policy.
pub(super) struct Measured {
    /// Of its one future.
    pub costs: Costs,
    pub record: SiteRecord,
    unmet_heat_kwh: f64,
    /// What `plans` shows of each day, where the batteries had no schedule.
    pub as_run: Option<Vec<DayPlan>>,
}

/// That run, part of the way through the period.
pub(super) struct MeasuredRun<'a> {
    pub site: &'a Site<'a>,
    flows: &'a SiteFlows<'a>,
    run: PlanningRun<'a>,
    traced: Vec<TracedDay>,
    days_run: usize,
    pub record: SiteRecord,
    as_run: Option<Vec<DayPlan>>,
    /// It ends the run.
    no_plan: Option<NoPlan>,
    /// Spent on it so far.
    pub seconds: f64,
}

impl<'a> MeasuredRun<'a> {
    /// Before the first day. `flows` are those measured at the site.
    pub fn new(site: &'a Site<'a>, flows: &'a SiteFlows<'a>) -> Self {
        let TariffJob { world, case, .. } = site.job;
        Self {
            site,
            flows,
            run: PlanningRun::new(site, flows, Overload::Refuse),
            traced: if case.site == 0 {
                traced_days(world, case.site)
            } else {
                Vec::new()
            },
            days_run: 0,
            record: SiteRecord::default(),
            as_run: (case.keeps_days && site.job.policy.plan.is_closed_loop()).then(Vec::new),
            no_plan: None,
            seconds: 0.0,
        }
    }

    /// Whether every day so far has had a plan.
    pub fn has_plan(&self) -> bool {
        self.no_plan.is_none()
    }

    /// Goes back to before the first day.
    pub fn restart(&mut self) {
        *self = Self::new(self.site, self.flows);
    }

    /// Plans and runs the next day, if there is one, and gives the values that it was run by.
    pub fn step(&mut self) -> Option<DayValues<'a>> {
        let days = &self.site.job.world.days;
        let &day = days.get(self.days_run).filter(|_| self.has_plan())?;
        let clock = Instant::now();
        let ran = self.run_day(day);
        self.seconds += clock.elapsed().as_secs_f64();
        self.days_run += 1;
        self.site.tracker.count_measured_day();
        ran.unwrap_or_else(|no_plan| {
            self.no_plan = Some(no_plan);
            None
        })
    }

    /// Plans and runs the days that are left.
    pub fn run_to_the_end(&mut self) {
        for _ in self.days_run..self.site.job.world.days.len() {
            self.step();
        }
    }

    /// Adds the next scored day to `cheaper`: how many of its `charges` are below the measured
    /// one. A tie counts half.
    pub fn rank_day(&self, day: usize, charges: &[f64], cheaper: &mut Vec<f64>) {
        if self.site.job.world.status(day) == DayStatus::WarmUp {
            return;
        }
        let measured = self.record.days[cheaper.len()].energy_charge;
        cheaper.push(count_below(charges, measured));
    }

    /// What came of it.
    pub fn finish(mut self) -> Result<Measured, NoPlan> {
        self.run_to_the_end();
        if let Some(no_plan) = self.no_plan {
            return Err(no_plan);
        }
        let billed = self.run.meter.settlement.close(1);
        let paid: f64 = billed.costs.billed_parts().map(|part| part[0]).sum();
        let unworn_cost = paid + billed.costs.part(CostPart::StoredValue)[0];
        Ok(Measured {
            costs: billed.costs,
            unmet_heat_kwh: billed.unmet_heat_kwh,
            record: SiteRecord {
                bills: billed.bills,
                is_proven: self.run.planner.is_proven(),
                day_gap: self.run.planner.gap(),
                proof: self
                    .run
                    .planner
                    .period_proof()
                    .map(|proof| proof.as_run(unworn_cost)),
                ..self.record
            },
            as_run: self.as_run,
        })
    }

    /// Runs `day` under the plan that the tracker has for it, or else under a new one, which it is given.
    fn plan_or_recall(&mut self, day: usize) -> Result<RunDay<'a>, NoPlan> {
        let Site { job, tracker, .. } = self.site;
        if job.policy.is_optimum() || self.site.devices.is_empty() {
            return self.run.step(day, None);
        }
        if let Some(planned) = tracker.plans.read(|days| days.get(self.days_run).cloned()) {
            self.run.planner.restore(planned.memory);
            self.seconds += planned.seconds;
            return self.run.step(day, Some(planned.plan));
        }
        let clock = Instant::now();
        let ran = self.run.step(day, None)?;
        // Values are not kept, so their time is spent again.
        let seconds = if ran.values.is_some() {
            0.0
        } else {
            clock.elapsed().as_secs_f64()
        };
        let planned = PlannedDay {
            plan: ran.plan.clone(),
            memory: self.run.planner.memory(),
            seconds,
        };
        tracker.plans.update(|days| days.push(planned));
        Ok(ran)
    }

    /// A day that overloads the connection has no plan.
    fn run_day(&mut self, day: usize) -> Result<Option<DayValues<'a>>, NoPlan> {
        let TariffJob { world, case, .. } = self.site.job;
        let hours = world.calendar().hours();
        let RunDay {
            plan,
            values,
            pv_kw,
        } = self.plan_or_recall(day)?;
        let (meter, record) = (&self.run.meter, &mut self.record);
        let meter_kw = meter.log.meter_kw.as_flattened();
        check_connection(case.rates.terms.connection, day, meter_kw)?;
        if world.status(day) == DayStatus::Billed {
            let [energy_charge] = meter.settlement.energy_charge;
            let (prices, slots) = (&case.rates.prices, world.calendar().slots(day));
            let setting = DaySetting {
                wiring: self.site.job.gear().wiring(case.rates.terms.connection),
                buy: &prices.buy[slots.clone()],
                sell: &prices.sell[slots],
            };
            record.days.push(DayRecord {
                day,
                energy_charge,
                tally: Tally::of_day(&meter.log, pv_kw, &setting, meter.banks, hours),
            });
        }
        if self.traced.iter().any(|traced| traced.day == day) {
            record.traces.push(DayTrace::new(day, &meter.log, pv_kw));
        }
        if let Some(days) = &mut self.as_run {
            days.push(plan.as_run(&meter.log, meter.banks, hours));
        }
        if case.is_replayed || case.keeps_days {
            record.plans.push(plan);
        }
        Ok(values)
    }
}

impl Measured {
    /// The metrics of the measured run.
    pub fn scores(&self, calendar: &Calendar) -> Scores {
        let month_of = |record: &DayRecord| Month::of_day(calendar, record.day);
        let by_month = self.record.days.chunk_by(|a, b| month_of(a) == month_of(b));
        let months: Vec<Tally> = by_month
            .map(|days| Tally::sum(days.iter().map(|day| day.tally)))
            .collect();
        let monthly_mean = |metric: fn(&Tally) -> f64| {
            let values: Vec<f64> = months
                .iter()
                .map(metric)
                .filter(|value| !value.is_nan())
                .collect();
            mean(&values)
        };
        let total = Tally::sum(months.iter().copied());
        let cost = |part: CostPart| self.costs.part(part)[0];

        let mut scores = Scores::default();
        scores.set([
            (Metric::EnergyCharge, cost(CostPart::EnergyCharge)),
            (Metric::DemandCharge, cost(CostPart::DemandCharge)),
            (Metric::FixedCharge, cost(CostPart::FixedCharge)),
            (Metric::MinimumCharge, cost(CostPart::MinimumCharge)),
            (Metric::HeatCost, cost(CostPart::Heat)),
            (Metric::UnmetHeat, self.unmet_heat_kwh),
            (Metric::StoredValue, cost(CostPart::StoredValue)),
            (
                Metric::Bill,
                self.costs.billed_parts().map(|part| part[0]).sum(),
            ),
            (Metric::Peak, total.peak_kw),
            (Metric::PeakExport, total.export_peak_kw),
            (Metric::PeakReduction, monthly_mean(Tally::peak_reduction)),
            (Metric::Import, total.import_kwh),
            (Metric::Export, total.export_kwh),
            (Metric::Curtailed, total.curtailed_kwh),
            (Metric::Charge, total.charge_kwh),
            (Metric::Discharge, total.discharge_kwh),
            (Metric::SelfConsumption, total.self_consumption()),
            (Metric::Fluctuation, monthly_mean(Tally::fluctuation)),
            (Metric::Cycles, total.cycles),
            (Metric::Load, total.load_kwh),
        ]);
        if let Some(proof) = self.record.proof {
            scores.set([(Metric::Bound, proof.bound), (Metric::Gap, proof.gap)]);
        }
        scores
    }
}

/// Fails where the meter passes the connection's limit by more than the solver's rounding.
fn check_connection(connection: Connection, day: usize, meter_kw: &[f64]) -> Result<(), NoPlan> {
    let most_kw = connection.import_kw * (1.0 + 1e-9) + 1e-5;
    let Some(slot) = meter_kw.iter().position(|&kw| kw > most_kw) else {
        return Ok(());
    };
    let shortfall = Shortfall {
        limit: Limit::Connection,
        slot,
        needed: meter_kw[slot],
        available: connection.import_kw,
    };
    Err(NoPlan {
        day,
        failure: Failure::Infeasible(shortfall),
    })
}

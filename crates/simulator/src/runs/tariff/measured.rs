//! A site's run on the measured data, and its scores.

use wattfront_billing::{Connection, DayStatus, Month};
use wattfront_data::Calendar;
use wattfront_data::statistics::mean;
use wattfront_solver::{Failure, Limit, Shortfall};

use super::record::{DayRecord, SiteRecord};
use super::site::{RunDay, Site};
use super::tally::Tally;
use super::trace::{DayTrace, traced_days};
use crate::known::measured_flows;
use crate::planners::{DayPlanner, NoPlan, Overload};
use crate::runs::job::TariffJob;
use crate::settlements::{CostPart, Costs};
use crate::stepping::DayPlan;
use crate::tables::{Metric, Scores};

/// What happened under one policy.
pub(super) struct Measured {
    /// Of its one future.
    pub costs: Costs,
    pub record: SiteRecord,
    /// What `plans` shows of each day, where the batteries had no schedule.
    pub as_run: Option<Vec<DayPlan>>,
}

impl Measured {
    /// Plans and runs the period. A day that overloads the connection leaves it without a plan.
    pub fn run(site: &Site) -> Result<Self, NoPlan> {
        let TariffJob { world, case, .. } = site.job;
        let hours = world.calendar().hours();
        let traced = if case.site == 0 {
            traced_days(world, case.site)
        } else {
            Vec::new()
        };
        let mut record = SiteRecord::default();
        let mut as_run = (case.keeps_days && site.job.policy.plan.is_closed_loop()).then(Vec::new);
        let observe = |RunDay {
                           day,
                           plan,
                           pv_kw,
                           meter,
                       }: RunDay| {
            check_connection(
                case.rates.terms.connection,
                day,
                meter.log.meter_kw.as_flattened(),
            )?;
            if world.status(day) == DayStatus::Billed {
                if record.days.is_empty() {
                    let banks = meter.log.levels_kwh.iter();
                    record.opening_kwh = banks.map(|levels_kwh| levels_kwh[0][0]).collect();
                }
                let [energy_charge] = meter.settlement.energy_charge;
                let tally = Tally::of_day(&meter.log, pv_kw, meter.banks, hours);
                record.days.push(DayRecord {
                    day,
                    energy_charge,
                    tally,
                });
            }
            if traced.iter().any(|traced| traced.day == day) {
                record.traces.push(DayTrace::new(day, &meter.log, pv_kw));
            }
            if let Some(days) = &mut as_run {
                days.push(plan.as_run(&meter.log, meter.banks, hours));
            }
            if case.is_replayed || case.keeps_days {
                record.plans.push(plan);
            }
            Ok(())
        };
        let mut planner = DayPlanner::new(site.job.brief(), Overload::Refuse);
        let billed = site.plan_and_run(&mut planner, &measured_flows(world, case.site), observe)?;
        record.bills = billed.bills;
        record.is_proven = planner.is_proven();
        record.proof = planner.period_proof();
        Ok(Self {
            costs: billed.costs,
            record,
            as_run,
        })
    }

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
    let most_kw = connection.limit_kw * (1.0 + 1e-9) + 1e-5;
    let Some(slot) = meter_kw.iter().position(|&kw| kw > most_kw) else {
        return Ok(());
    };
    let shortfall = Shortfall {
        limit: Limit::Connection,
        slot,
        needed: meter_kw[slot],
        available: connection.limit_kw,
    };
    Err(NoPlan {
        day,
        failure: Failure::Infeasible(shortfall),
    })
}

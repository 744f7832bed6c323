//! Plans a site's days in order, each from the state that the one before left.

use serde::{Deserialize, Serialize};
use wattfront_billing::{Ledger, Month};
use wattfront_solver::site::{DayFailure, PeakCharge, SiteDay, SitePlan, SitePlanner};
use wattfront_solver::{Failure, Limit, Schedule, SlotLimits};
use wattfront_study::spec::{Horizon, PeakRule};

use super::peaks::PeakView;
use super::period::{PeriodPlans, PeriodProof};
use super::{expectation, problem};
use crate::controllers::SiteControl;
use crate::known::{Conditions, KnownSite};
use crate::planners::Brief;
use crate::planners::banking::BankView;
use crate::stepping::{BankPlan, DayPlan, PlannedPeak, State};

/// Why a site has no plan, and on which day.
pub(crate) struct NoPlan {
    /// A position in the calendar.
    pub day: usize,
    pub failure: Failure,
}

/// What becomes of a day that no plan can keep within the connection's limit.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Overload {
    /// There is no plan. That is so on the measured data.
    Refuse,
    /// It is planned without the limit, since one sampled future should not end a replay.
    Allow,
}

/// All that a planner of single days carries from one to the next.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct PlannerMemory {
    /// The month of the latest plan.
    month: Option<Month>,
    /// For each demand charge, a threshold that was set as that month began.
    month_peaks_kw: Vec<f64>,
    is_proven: bool,
    /// The most by which the plans so far can cost more than the best ones.
    excess: f64,
    /// Their energy charges, slot by slot and without signs.
    turnover: f64,
}

/// One policy at one site, in one future.
pub(crate) struct DayPlanner<'a> {
    brief: Brief<'a>,
    overload: Overload,
    solver: SitePlanner,
    memory: PlannerMemory,
    /// Under `horizon = "period"`, once the first day has been asked for.
    period: Option<PeriodPlans>,
}

impl<'a> DayPlanner<'a> {
    /// Before the period's first day.
    pub fn new(mut brief: Brief<'a>, mut overload: Overload) -> Self {
        if brief.policy.plan.is_closed_loop() {
            // Heaters and appliances are placed as if there were no battery. It may still cover an
            // overload, so only the run can tell whether the connection holds.
            brief.devices.batteries = &[];
            overload = Overload::Allow;
        }
        Self {
            brief,
            overload,
            solver: SitePlanner::new(brief.method),
            memory: PlannerMemory {
                month: None,
                month_peaks_kw: Vec::new(),
                is_proven: true,
                excess: 0.0,
                turnover: 0.0,
            },
            period: None,
        }
    }

    /// Whether every plan so far is proven the best.
    pub fn is_proven(&self) -> bool {
        self.memory.is_proven && self.solver.is_proven()
    }

    /// The most by which the plans so far can miss the best, as a share of the money that they move.
    pub fn gap(&self) -> f64 {
        self.memory.excess / self.memory.turnover.max(1e-9)
    }

    /// As it is after the latest plan.
    pub fn memory(&self) -> PlannerMemory {
        PlannerMemory {
            is_proven: self.is_proven(),
            ..self.memory.clone()
        }
    }

    /// Goes on as the planner with this `memory` would.
    pub fn restore(&mut self, memory: PlannerMemory) {
        self.memory = memory;
    }

    /// How near to the optimum its plan of the whole period is, if it has made one.
    pub fn period_proof(&self) -> Option<PeriodProof> {
        self.period.as_ref().map(|period| period.proof)
    }

    /// The plan for the day that begins in `state`, with the bills so far in `ledger`.
    pub fn plan(
        &mut self,
        known: &KnownSite,
        state: &State<1>,
        ledger: &Ledger<1>,
    ) -> Result<DayPlan, NoPlan> {
        let policy = self.brief.policy;
        let peaks = PeakView {
            known,
            ledger,
            policy,
        };
        let expected = expectation::today(known, self.brief);
        let bank = (!policy.is_optimum())
            .then(|| BankView::new(known, self.brief, ledger, &expected))
            .flatten();
        let today = problem::today(
            known,
            self.brief,
            &expected,
            bank.as_ref(),
            &state.levels_kwh,
        );
        if policy.is_optimum() {
            let plan = self.next_of_period(known)?;
            return Ok(self.day_plan(peaks, &today, plan, &[]));
        }
        if self.brief.devices.is_empty() {
            return Ok(self.day_plan(peaks, &today, SitePlan::default(), &[]));
        }
        if self.memory.month != Some(known.month()) {
            self.begin_month(peaks, bank.as_ref(), &today, state)?;
        }
        let thresholds_kw = match policy.horizon {
            Horizon::Day | Horizon::Period => self.thresholds_kw(peaks, &today, state),
            Horizon::Month => self.memory.month_peaks_kw.clone(),
        };
        let mut terms = peaks.site_terms(known.month(), &thresholds_kw, &today);
        let mut planned = self.solver.plan(&terms, &today);
        let is_overloaded =
            matches!(planned, Err(Failure::Infeasible(short)) if short.limit == Limit::Connection);
        if is_overloaded && self.overload == Overload::Allow {
            terms.import_kw = f64::INFINITY;
            planned = self.solver.plan(&terms, &today);
        }
        let plan = planned.map_err(|failure| NoPlan {
            day: known.day(),
            failure,
        })?;
        let plan = self.day_plan(peaks, &today, plan, &terms.charges);
        let mut turnover = 0.0;
        for (slot, &kw) in plan.grid_kw.iter().enumerate() {
            let prices = if kw > 0.0 { &today.buy } else { &today.sell };
            turnover += (kw * prices[slot]).abs();
        }
        self.memory.turnover += terms.hours * turnover;
        self.memory.excess += self.solver.excess();
        Ok(plan)
    }

    /// Today's part of the plan for the whole period, which is made on its first day.
    fn next_of_period(&mut self, known: &KnownSite) -> Result<SitePlan, NoPlan> {
        let period = match &mut self.period {
            Some(period) => period,
            None => {
                let is_sample = self.overload == Overload::Allow;
                let planned = PeriodPlans::new(known, self.brief, is_sample);
                let no_plan = |DayFailure { day, failure }| NoPlan { day, failure };
                self.period.insert(planned.map_err(no_plan)?)
            }
        };
        Ok(period.next_day())
    }

    /// Sets the thresholds that last the month.
    fn begin_month(
        &mut self,
        peaks: PeakView,
        bank: Option<&BankView>,
        today: &SiteDay,
        state: &State<1>,
    ) -> Result<(), NoPlan> {
        let PeakView { known, policy, .. } = peaks;
        self.memory.month = Some(known.month());
        self.memory.month_peaks_kw = vec![0.0; state.locked_kw.len()];
        if policy.peak == PeakRule::LastMonth {
            self.learn_from_last_month(peaks)?;
        }
        if policy.horizon == Horizon::Month {
            let thresholds_kw = self.thresholds_kw(peaks, today, state);
            let days = expectation::this_month(known, self.brief);
            self.memory.month_peaks_kw = self.best_peaks(
                peaks,
                bank,
                known.month(),
                &days,
                &thresholds_kw,
                self.overload,
            )?;
        }
        Ok(())
    }

    /// Takes the peaks of the best plan for last month's measured days, if there is such a plan.
    fn learn_from_last_month(&mut self, peaks: PeakView) -> Result<(), NoPlan> {
        let known = peaks.known;
        let month = known.month().earlier_by(1);
        let days = known.past_days(month);
        if days.is_empty() {
            return Ok(());
        }
        let zeros = vec![0.0; self.memory.month_peaks_kw.len()];
        match self.best_peaks(peaks, None, month, &days, &zeros, Overload::Allow) {
            Ok(peaks_kw) => self.memory.month_peaks_kw = peaks_kw,
            Err(NoPlan {
                failure: Failure::Infeasible(_),
                ..
            }) => {}
            Err(failed) => return Err(failed),
        }
        Ok(())
    }

    fn thresholds_kw(&self, peaks: PeakView, today: &SiteDay, state: &State<1>) -> Vec<f64> {
        let threshold = |(charge, &[locked_kw]): (usize, &[f64; 1])| {
            peaks.threshold_kw(today, charge, locked_kw, self.memory.month_peaks_kw[charge])
        };
        state.locked_kw.iter().enumerate().map(threshold).collect()
    }

    /// Each charge's peak, at least its threshold, in the best plan for `days` together.
    fn best_peaks(
        &mut self,
        peaks: PeakView,
        bank: Option<&BankView>,
        month: Month,
        days: &[Conditions],
        thresholds_kw: &[f64],
        overload: Overload,
    ) -> Result<Vec<f64>, NoPlan> {
        let problems: Vec<SiteDay> = days
            .iter()
            .map(|day| problem::any_day(peaks.known, self.brief, day, bank))
            .collect();
        let mut terms = peaks.site_terms(month, thresholds_kw, &problems[0]);
        let mut peaks_kw = self.solver.best_peaks(&terms, &problems);
        if peaks_kw.is_err() && overload == Overload::Allow {
            terms.import_kw = f64::INFINITY;
            peaks_kw = self.solver.best_peaks(&terms, &problems);
        }
        peaks_kw.map_err(|DayFailure { day, failure }| NoPlan {
            day: days[day].day,
            failure,
        })
    }

    /// The solver's `plan`, with the meter and the peaks that it expects under `charges`.
    fn day_plan(
        &self,
        view: PeakView,
        today: &SiteDay,
        plan: SitePlan,
        charges: &[PeakCharge],
    ) -> DayPlan {
        let devices_kw = plan.draw_kw(view.known.slots());
        let grid_kw = expected_meter_kw(
            today,
            &plan,
            &devices_kw,
            view.known.terms().connection.export_kw,
        );
        let SitePlan {
            batteries,
            tanks,
            appliances,
        } = plan;
        let mut peaks = Vec::new();
        if SiteControl::of(self.brief.policy).holds_peaks() {
            // A peak without a price is not worth holding.
            for charge in (0..charges.len()).filter(|&charge| charges[charge].price > 0.0) {
                let kw = view.expected_peak_kw(today, charge, Some(&devices_kw));
                peaks.push(PlannedPeak {
                    charge,
                    kw: kw.max(self.memory.month_peaks_kw[charge]),
                });
            }
        }
        let own_bank = |(unit, schedule): (usize, Schedule)| BankPlan {
            schedule,
            units: vec![unit],
        };
        DayPlan {
            grid_kw,
            banks: batteries.into_iter().enumerate().map(own_bank).collect(),
            heaters: tanks,
            appliances,
            peaks,
        }
    }
}

/// The mean net load and what the devices of `plan` draw, less what is curtailed.
fn expected_meter_kw(
    today: &SiteDay,
    plan: &SitePlan,
    devices_kw: &[f64],
    export_kw: f64,
) -> Vec<f64> {
    let meter_kw = |(slot, devices_kw): (usize, &f64)| {
        let net_kw = today.mean_net_kw(slot) + devices_kw;
        let batteries_kw: f64 = plan
            .batteries
            .iter()
            .map(|schedule| schedule.kw[slot])
            .sum();
        let limits = today
            .limits
            .get(slot)
            .copied()
            .unwrap_or(SlotLimits::plain(export_kw));
        net_kw.max(limits.floor_kw(net_kw - batteries_kw))
    };
    devices_kw.iter().enumerate().map(meter_kw).collect()
}

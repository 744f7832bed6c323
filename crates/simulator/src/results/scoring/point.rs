//! One setting on one case, and the scores that follow from its own run.

use std::sync::Arc;

use wattfront_data::statistics::{cvar95, deviation, mean, quantile, rank_among, sorted};
use wattfront_forecast::Flow;
use wattfront_study::spec::{Battery, Spec};

use crate::devices::BatteryPrice;
use crate::front::{Objective, Quantity};
use crate::runs::{Case, Job, Outcome, Run};
use crate::tables::{Metric, Scores};
use crate::work::Work;

/// A stored CDF has a quantile at every 2.5%.
pub(crate) const CDF_STEPS: usize = 40;

/// A row of `points`, with what the other tables need of it.
pub(crate) struct Point<'a> {
    /// Counted from 1 over all cases.
    pub id: usize,
    pub setting: usize,
    pub spec: &'a Spec,
    pub job: Job<'a>,
    pub outcome: Arc<Outcome>,
    /// Of the same setting, where the economics needs it.
    pub without_batteries: Option<Arc<Outcome>>,
    pub scores: Scores,
    /// For each battery table, what its units cost together.
    pub investments: Vec<f64>,
    /// What the PV behind its meter costs.
    pub pv_price: f64,
    /// Of each sample, with wear. A point that was not replayed has no samples.
    pub costs: Vec<f64>,
    /// Of those costs, from the lowest to the highest.
    pub cdf: Vec<f64>,
    /// `None` without a baseline, or without an optimum that has the same batteries.
    pub measured_saving: Option<Saving>,
    /// The position of the front's baseline among the case's points, if that has a plan.
    pub baseline: Option<usize>,
    pub on_front: bool,
    /// On the front, the cheapest of its policy, or the baseline of such a point.
    pub is_featured: bool,
}

/// What one point or several save on the baseline, in `cost_actual`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Saving {
    pub made: f64,
    /// What the optimum saves.
    pub possible: f64,
    /// The size of the baseline's cost, by which a saving is told from a rounding error.
    pub turnover: f64,
}

impl Saving {
    /// NaN where there is nothing to save.
    pub(super) fn share(self) -> f64 {
        if self.possible > 1e-7 * self.turnover.max(1.0) {
            self.made / self.possible
        } else {
            f64::NAN
        }
    }

    /// Of two cases together.
    pub(super) fn and(self, other: Self) -> Self {
        Self {
            made: self.made + other.made,
            possible: self.possible + other.possible,
            turnover: self.turnover + other.turnover,
        }
    }
}

impl<'a> Point<'a> {
    /// Puts the setting's own prices on an `outcome` that others may share.
    pub(super) fn new(
        id: usize,
        setting: usize,
        spec: &'a Spec,
        job: Job<'a>,
        outcome: &Arc<Outcome>,
    ) -> Self {
        let investment = |(table, battery): (usize, &Battery)| {
            job.equipment
                .investment(table, BatteryPrice::of(battery, job.policy))
        };
        let has_pv = |site: &usize| job.world.series(Flow::Pv, *site).is_some();
        let sites_with_pv = match job.case {
            Case::Market(_) => (0..job.world.sites().len()).filter(has_pv).count() as f64,
            Case::Tariff(case) => f64::from(has_pv(&case.site)),
        };
        let mut point = Self {
            pv_price: sites_with_pv * spec.pv.price(job.policy.pv_kwp),
            id,
            setting,
            spec,
            job,
            outcome: outcome.clone(),
            scores: Scores::default(),
            investments: spec.battery.tables().enumerate().map(investment).collect(),
            costs: Vec::new(),
            cdf: Vec::new(),
            without_batteries: None,
            measured_saving: None,
            baseline: None,
            on_front: false,
            is_featured: false,
        };
        if let Ok(run) = &outcome.run {
            point.score_measured(run);
            point.scores[Metric::PvSize] = sites_with_pv * spec.pv.size_kwp(job.policy.pv_kwp);
            if let Some(samples) = &run.samples {
                point.score_samples(samples.with_wear(&run.life, &point.investments));
            }
        }
        point
    }

    /// `None` if it has no plan.
    pub fn run(&self) -> Option<&Run> {
        self.outcome.run.as_ref().ok()
    }

    /// Of the kWh that the policy's own schedule asks for on the scored days; NaN if there are none.
    pub(super) fn share_of_schedule_missed(&self) -> f64 {
        let Job {
            world,
            policy,
            case,
            ..
        } = self.job;
        let schedule_kw = match case {
            Case::Tariff(case) if self.scores[Metric::Storage] > 0.0 => {
                world.schedule_kw(policy, case.site)
            }
            Case::Tariff(_) | Case::Market(_) => None,
        };
        let Some(schedule_kw) = schedule_kw else {
            return f64::NAN;
        };
        let calendar = world.calendar();
        let slots = world
            .scored_days()
            .iter()
            .flat_map(|&day| calendar.slots(day));
        let asked_kwh: f64 = slots
            .map(|slot| schedule_kw[slot].abs() * calendar.hours())
            .sum();
        1.0 - (self.scores[Metric::Charge] + self.scores[Metric::Discharge]) / asked_kwh
    }

    fn score_measured(&mut self, run: &Run) {
        // Batteries that keep to a bid wear the same whatever the day brings.
        let is_planned = run.bid().is_some() && !self.job.policy.recourse;
        let wear_cost = if run.is_measured() || is_planned {
            run.life.cost(0, &self.investments)
        } else {
            f64::NAN
        };
        let mut storage_kwh = 0.0;
        let mut investment = self.pv_price;
        for unit in self.job.devices().batteries {
            storage_kwh += unit.battery.capacity_kwh;
            investment += unit.share * self.investments[unit.table];
        }
        self.scores = run.scores.clone();
        self.scores.set([
            (Metric::WearCost, wear_cost),
            (Metric::CostActual, run.cost + wear_cost),
            (Metric::Storage, storage_kwh),
            (Metric::Investment, investment),
        ]);
    }

    fn score_samples(&mut self, costs: Vec<f64>) {
        let ranked = sorted(costs.clone());
        let spread = deviation(&costs);
        let measured = self.scores[Metric::CostActual];
        self.scores.set([
            (Metric::CostMean, mean(&costs)),
            (Metric::CostMeanSe, spread / (costs.len() as f64).sqrt()),
            (Metric::CostSd, spread),
            (Metric::CostP05, quantile(&ranked, 0.05)),
            (Metric::CostP50, quantile(&ranked, 0.5)),
            (Metric::CostP95, quantile(&ranked, 0.95)),
            (Metric::CostCvar95, cvar95(&ranked)),
        ]);
        if !measured.is_nan() {
            self.scores[Metric::ActualRank] = rank_among(&costs, measured);
        }
        let at_step = |step: usize| quantile(&ranked, step as f64 / CDF_STEPS as f64);
        self.cdf = (0..=CDF_STEPS).map(at_step).collect();
        self.costs = costs;
    }
}

/// What a `setting` with these `scores` has in the column of an objective.
pub(crate) fn objective_value(
    work: &Work,
    objective: &Objective,
    setting: usize,
    scores: &Scores,
) -> f64 {
    match objective.quantity {
        Quantity::Metric(metric) => scores[metric],
        Quantity::Axis(axis) => {
            let choice = work.study.settings[setting].choices[axis];
            choice
                .and_then(|choice| work.study.axes[axis].values[choice].as_f64())
                .unwrap_or(f64::NAN)
        }
    }
}

/// A row for the front: each objective signed so that less is better. It is NaN without `scores`,
/// and for a yardstick.
pub(super) fn front_row(
    work: &Work,
    setting: usize,
    scores: Option<&Scores>,
) -> impl Iterator<Item = f64> {
    let scores = scores.filter(|_| !work.is_yardstick(setting));
    work.objectives.iter().map(move |objective| match scores {
        Some(scores) => objective.sign * objective_value(work, objective, setting, scores),
        None => f64::NAN,
    })
}

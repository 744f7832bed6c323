//! Each setting over all cases: its mean scores, and where its measured days fell.

use wattfront_billing::CashFlows;
use wattfront_data::listed_plainly;
use wattfront_data::statistics::{add_scaled, deviation};

use super::backtest::Backtest;
use super::case::ScoredCase;
use super::economics::{Investment, Pooled};
use super::point::{Point, Saving, front_row};
use crate::front::non_dominated;
use crate::results::sink::Findings;
use crate::runs::Detail;
use crate::tables::{Metric, Scores, StudyShape};
use crate::work::Work;

/// A schedule that loses less than this share of its kWh has only been rounded.
const SLIGHT_CUT: f64 = 0.001;

/// Adds up the cases as they stream through.
pub(crate) struct Summary<'a> {
    work: &'a Work,
    /// For each setting.
    totals: Vec<Totals>,
    /// Why each point without a plan has none.
    infeasible: Vec<String>,
    /// The gap of each bid or whole period that is not proven to within its policy's.
    loose_gaps: Vec<f64>,
    /// The tariff points with a day whose plan is not proven the best.
    unproven: Vec<usize>,
    /// Each point whose day plans have a wider gap than its policy asks for, with that gap.
    day_gaps: Vec<(usize, f64)>,
    /// Each point whose battery fell short of its own schedule, with the share of the kWh that it missed.
    cut_schedules: Vec<(usize, f64)>,
}

/// One setting over all cases.
pub(crate) struct SummaryRow {
    pub setting: usize,
    /// How many cases have a plan.
    pub cases: usize,
    /// How many have none.
    pub infeasible: usize,
    pub means: Scores,
    pub on_front: bool,
    pub backtest: Backtest,
    /// Of all its sites together, or of the fleet.
    pub cash_flows: Option<CashFlows>,
}

#[derive(Clone)]
struct Totals {
    /// For each of the study's metrics.
    sums: Vec<MetricSum>,
    cases: usize,
    infeasible: usize,
    /// Of each sample.
    costs: Vec<f64>,
    investments: Option<Pooled>,
    /// `None` once a case lacks it, since a share of only some cases would not compare with others.
    measured_saving: Option<Saving>,
    backtest: Backtest,
}

#[derive(Clone, Copy)]
struct MetricSum {
    metric: Metric,
    sum: f64,
    /// How many cases have a value.
    cases: usize,
}

impl Totals {
    fn add(&mut self, point: &Point, investment: Option<&Investment>) {
        self.cases += 1;
        for sum in &mut self.sums {
            let value = point.scores[sum.metric];
            if !value.is_nan() {
                sum.sum += value;
                sum.cases += 1;
            }
        }
        self.costs.resize(point.costs.len(), 0.0);
        add_scaled(&mut self.costs, 1.0, &point.costs);
        if let (Some(investment), Some(economics)) = (investment, &point.spec.economics) {
            match &mut self.investments {
                Some(pooled) => pooled.add(investment, economics),
                None => {
                    self.investments =
                        Some(Pooled::new(investment, economics, point.spec.pricing()))
                }
            }
        }
        let both = self.measured_saving.zip(point.measured_saving);
        self.measured_saving = both.map(|(sum, more)| sum.and(more));
    }

    fn means(&self) -> Scores {
        let mut means = Scores::default();
        for &MetricSum { metric, sum, cases } in &self.sums {
            // A mean over only some of the cases would not compare with others.
            let needs_all = matches!(
                metric,
                Metric::HoldoutMean
                    | Metric::HoldoutSd
                    | Metric::AnnualSaving
                    | Metric::ExtraInvestment
                    | Metric::BatterySaving
                    | Metric::BatteryNpv
            );
            if !needs_all || cases == self.cases {
                means[metric] = sum / cases as f64;
            }
        }
        if !self.costs.is_empty() {
            let samples = self.costs.len() as f64;
            means[Metric::CostMeanSe] = deviation(&self.costs) / self.cases as f64 / samples.sqrt();
        }
        means
    }
}

impl<'a> Summary<'a> {
    /// Of no case yet.
    pub fn new(work: &'a Work) -> Self {
        let metrics = Metric::of(StudyShape::from(&work.study));
        let totals = Totals {
            sums: metrics
                .into_iter()
                .map(|metric| MetricSum {
                    metric,
                    sum: 0.0,
                    cases: 0,
                })
                .collect(),
            cases: 0,
            infeasible: 0,
            costs: Vec::new(),
            investments: None,
            measured_saving: Some(Saving::default()),
            backtest: Backtest::default(),
        };
        Self {
            work,
            totals: vec![totals; work.study.settings.len()],
            infeasible: Vec::new(),
            loose_gaps: Vec::new(),
            unproven: Vec::new(),
            day_gaps: Vec::new(),
            cut_schedules: Vec::new(),
        }
    }

    /// Adds the next case.
    pub fn add(&mut self, case: &ScoredCase) {
        for (point, investment) in case.points.iter().zip(&case.investments) {
            let totals = &mut self.totals[point.setting];
            let run = match &point.outcome.run {
                Ok(run) => run,
                Err(reason) => {
                    let policy = &self.work.study.settings[point.setting].name;
                    self.infeasible.push(format!(
                        "point {} ({}, {policy}): {reason}",
                        point.id, case.name
                    ));
                    totals.infeasible += 1;
                    continue;
                }
            };
            totals.add(point, investment.as_ref());
            match &run.detail {
                Detail::Market(bid) => {
                    if run.is_measured() {
                        totals.backtest.add_bid(&point.scores);
                    }
                    let gap = bid.proof.gap();
                    if gap > point.job.policy.gap.max(1e-8) * 1.001 {
                        self.loose_gaps.push(gap);
                    }
                }
                Detail::Tariff(record) => {
                    totals
                        .backtest
                        .add_site(&record.day_ranks, &record.month_ranks);
                    if let Some(proof) = record.proof
                        && proof.gap > point.job.policy.gap
                    {
                        self.loose_gaps.push(proof.gap);
                    }
                    if record.day_gap > point.job.policy.gap {
                        self.day_gaps.push((point.id, record.day_gap));
                    }
                    let missed = point.share_of_schedule_missed();
                    if missed > SLIGHT_CUT {
                        self.cut_schedules.push((point.id, missed));
                    }
                    if !record.is_proven {
                        self.unproven.push(point.id);
                    }
                }
            }
        }
    }

    /// A row for each setting. One with a case that has no plan is on no front.
    pub fn rows(&self) -> Vec<SummaryRow> {
        let mut rows: Vec<SummaryRow> = (0..self.totals.len())
            .map(|setting| self.row(setting))
            .collect();
        for rivals in &self.work.rivals {
            let mut values = Vec::new();
            for row in rivals.iter().map(|&setting| &rows[setting]) {
                let means = (row.infeasible == 0).then_some(&row.means);
                values.extend(front_row(self.work, row.setting, means));
            }
            let on_front = non_dominated(&values, self.work.objectives.len());
            for (&setting, on_front) in rivals.iter().zip(on_front) {
                rows[setting].on_front |= on_front;
            }
        }
        rows
    }

    fn row(&self, setting: usize) -> SummaryRow {
        let totals = &self.totals[setting];
        let mut means = totals.means();
        // Ratios come from the totals, not from the mean of each case's ratio.
        means[Metric::ShareOfPossible] = totals.measured_saving.map_or(f64::NAN, Saving::share);
        let economics = self.work.study.spec(setting).economics.as_ref();
        let pooled = totals.investments.as_ref().zip(economics);
        let cash_flows = pooled.map(|(pooled, economics)| pooled.score(economics, &mut means));
        SummaryRow {
            setting,
            cases: totals.cases,
            infeasible: totals.infeasible,
            means,
            on_front: false,
            backtest: totals.backtest,
            cash_flows,
        }
    }

    /// What the user should be told.
    pub fn findings(self) -> Findings {
        let mut warnings = Vec::new();
        if let Some(widest) = self.loose_gaps.iter().copied().reduce(f64::max) {
            warnings.push(format!(
                "{} of the plans could not be proven to within the policy's `gap`; the widest gap is \
                 {widest:.1e}",
                self.loose_gaps.len()
            ));
        }
        if let Some(widest) = self.day_gaps.iter().map(|&(_, gap)| gap).reduce(f64::max) {
            let points = self.day_gaps.iter().map(|(point, _)| point.to_string());
            warnings.push(format!(
                "the day plans of point {} are not proven the best: their bills are exact, and \
                 their gap is at most {:.2}% of their energy charges; `--solver highs` searches \
                 further, and far more slowly",
                listed_plainly(points),
                100.0 * widest
            ));
        }
        if let Some(most) = self
            .cut_schedules
            .iter()
            .map(|&(_, share)| share)
            .reduce(f64::max)
        {
            let points = self
                .cut_schedules
                .iter()
                .map(|(point, _)| point.to_string());
            warnings.push(format!(
                "the schedule of point {} asks for more than the battery's and the site's limits \
                 allow, so up to {:.1}% of its kWh are not moved; check its unit, and that charging \
                 is positive",
                listed_plainly(points),
                100.0 * most
            ));
        }
        if !self.unproven.is_empty() {
            warnings.push(format!(
                "the search for some plans of point {} stopped at its limit: their bills are exact, \
                 but a better plan may exist",
                listed_plainly(self.unproven.iter().map(usize::to_string))
            ));
        }
        Findings {
            warnings,
            infeasible: self.infeasible,
        }
    }
}

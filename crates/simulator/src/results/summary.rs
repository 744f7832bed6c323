//! Each setting over all cases: mean metrics, the district's economics, and the backtest.

use super::case::{CaseResult, objective_values};
use super::points::{cash_flows, with_metrics, with_setting};
use super::{Context, Findings, Sink};
use crate::Error;
use crate::front::non_dominated;
use crate::metric::{Metric, Scores};
use crate::outcome::Detail;
use crate::table::{Rows, TableName};

const RANK_BINS: usize = 10;

#[derive(Clone, Default)]
struct Totals {
    /// By metric: the sum, and the cases that have a value.
    sums: Vec<(f64, usize)>,
    cases: usize,
    infeasible: usize,
    savings: Vec<f64>,
    /// Days by the rank of what was measured, and those inside the 90% interval.
    ranks: [usize; RANK_BINS],
    inside: usize,
}

impl Totals {
    fn rank(&mut self, rank: f64, inside: bool) {
        self.ranks[((rank * RANK_BINS as f64) as usize).min(RANK_BINS - 1)] += 1;
        self.inside += usize::from(inside);
    }

    fn days(&self) -> usize {
        self.ranks.iter().sum()
    }
}

pub(super) struct Summary<'a> {
    context: &'a Context<'a>,
    metrics: Vec<Metric>,
    totals: Vec<Totals>,
    findings: Findings,
    /// Plans whose gap is above their policy's target, and the worst such gap.
    loose: (usize, f64),
    /// Tariff points with a day whose plan is not proven the best.
    unproven: Vec<String>,
}

impl<'a> Summary<'a> {
    pub fn new(context: &'a Context<'a>) -> Self {
        let metrics = Metric::of(context.work.study.common().into());
        let totals = vec![
            Totals {
                sums: vec![(0.0, 0); metrics.len()],
                ..Totals::default()
            };
            context.work.study.settings.len()
        ];
        Self {
            context,
            metrics,
            totals,
            findings: Findings::default(),
            loose: (0, 0.0),
            unproven: Vec::new(),
        }
    }

    pub fn add(&mut self, result: &CaseResult) {
        let work = self.context.work;
        for point in &result.points {
            let (totals, scores) = (&mut self.totals[point.setting], &point.scores);
            match &result.outcome(point).detail {
                Detail::Infeasible(reason) => {
                    let (case, policy) = (
                        &work.cases[result.case].name,
                        &work.study.settings[point.setting].name,
                    );
                    self.findings
                        .infeasible
                        .push(format!("point {} ({case}, {policy}): {reason}", point.id));
                    totals.infeasible += 1;
                    continue;
                }
                Detail::Market(plan) => {
                    let slack = 1e-9 * scores[Metric::CostActual].abs();
                    totals.rank(
                        scores[Metric::ActualRank],
                        (scores[Metric::CostP05] - slack..=scores[Metric::CostP95] + slack)
                            .contains(&scores[Metric::CostActual]),
                    );
                    if plan.gap > point.job.policy.gap().max(1e-8) * 1.001 {
                        self.loose = (self.loose.0 + 1, self.loose.1.max(plan.gap));
                    }
                }
                Detail::Tariff(record) => {
                    self.unproven
                        .extend((!record.proven).then(|| point.id.to_string()));
                    record
                        .day_ranks
                        .iter()
                        .for_each(|&rank| totals.rank(rank, (0.05..=0.95).contains(&rank)))
                }
            }
            totals.cases += 1;
            for (sum, value) in totals
                .sums
                .iter_mut()
                .zip(self.metrics.iter().map(|&metric| scores[metric]))
                .filter(|(_, value)| !value.is_nan())
            {
                *sum = (sum.0 + value, sum.1 + 1);
            }
            totals
                .savings
                .resize(totals.savings.len().max(point.savings.len()), 0.0);
            totals
                .savings
                .iter_mut()
                .zip(&point.savings)
                .for_each(|(sum, saving)| *sum += saving);
        }
    }

    fn means(&self, setting: usize) -> Scores {
        let (totals, mut scores) = (&self.totals[setting], Scores::default());
        scores.set(
            self.metrics
                .iter()
                .zip(&totals.sums)
                .map(|(&metric, &(sum, count))| (metric, sum / count as f64)),
        );
        // A mean over only the cases where a point was held out would not compare with the others.
        for (metric, _) in self
            .metrics
            .iter()
            .zip(&totals.sums)
            .filter(|(metric, sum)| {
                [Metric::HoldoutMean, Metric::HoldoutSd].contains(metric) && sum.1 < totals.cases
            })
        {
            scores[*metric] = f64::NAN;
        }
        // Ratios come from the totals, not from the mean of each case's ratio.
        if let Some(economics) = &self.context.work.study.spec(setting).economics {
            economics.appraise(
                &mut scores,
                &totals
                    .savings
                    .iter()
                    .map(|sum| sum / totals.cases as f64)
                    .collect::<Vec<_>>(),
            );
        }
        scores
    }

    pub fn write(mut self, sink: &mut dyn Sink) -> Result<Findings, Error> {
        let (work, spec) = (self.context.work, self.context.work.study.common());
        let rows: Vec<(usize, Scores)> = (0..self.totals.len())
            .map(|setting| (setting, self.means(setting)))
            .collect();
        let complete = |(setting, scores): &'_ (usize, Scores)| {
            objective_values(work, *setting, scores)
                .map(|value| {
                    if self.totals[*setting].infeasible == 0 {
                        value
                    } else {
                        f64::NAN
                    }
                })
                .collect::<Vec<_>>()
        };
        let on_front = non_dominated(
            &rows.iter().flat_map(complete).collect::<Vec<_>>(),
            work.objectives.len(),
        );
        let table = with_setting(Rows::new(&rows), work, |row| row.0)
            .int("cases", |row| self.totals[row.0].cases)
            .int("infeasible", |row| self.totals[row.0].infeasible);
        let mut table = with_metrics(table, &self.metrics, |row| &row.1)
            .flag("on_front", |row| on_front[row.0]);
        if spec.replays() {
            table = table.float("inside_90", |row| {
                self.totals[row.0].inside as f64 / self.totals[row.0].days() as f64
            });
            let bins = with_setting(Rows::new(&rows), work, |row| row.0)
                .int("days", |row| self.totals[row.0].days())
                .int("days_inside_90", |row| self.totals[row.0].inside);
            let bins = (0..RANK_BINS).fold(bins, |bins, bin| {
                bins.int(format!("rank_{}_{}", bin * 10, bin * 10 + 10), |row| {
                    self.totals[row.0].ranks[bin]
                })
            });
            sink.append(TableName::Backtest, bins.table)?;
        }
        sink.append(TableName::Summary, table.table)?;
        if spec.economics.is_some() {
            // Sites add up to a district; a market's days are each the whole fleet already.
            let whole = |(setting, means): &(usize, Scores)| {
                let (mut scores, count) = (
                    means.clone(),
                    if spec.tariff.is_some() {
                        self.totals[*setting].cases as f64
                    } else {
                        1.0
                    },
                );
                scores.set(
                    [
                        Metric::Investment,
                        Metric::AnnualSaving,
                        Metric::AnnualBill,
                        Metric::AnnualLoad,
                    ]
                    .map(|metric| (metric, count * means[metric])),
                );
                (work.study.spec(*setting), scores)
            };
            let districts: Vec<_> = rows.iter().map(whole).collect();
            sink.append(
                TableName::DistrictCashFlows,
                cash_flows(
                    &districts,
                    |row| Some((row.0.economics.as_ref()?, &row.1)),
                    |flows| with_setting(flows, work, |flow| flow.0).table,
                ),
            )?;
        }
        if let (count @ 1.., worst) = self.loose {
            self.findings.warnings.push(format!(
                "{count} of the plans could not be proven to within the policy's `gap`; the widest gap is {worst:.1e}"
            ));
        }
        if !self.unproven.is_empty() {
            let points = crate::listed(&self.unproven).replace('"', "");
            self.findings.warnings.push(format!("the search for some plans of point {points} stopped at its limit: their bills are exact, but a cheaper plan may exist"));
        }
        Ok(self.findings)
    }
}

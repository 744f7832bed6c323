//! Scores one case's points: statistics, economics, the front, and the holdout.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use rayon::prelude::*;

use super::{Context, forecasts};
use crate::front::{self, Quantity};
use crate::market::{self, MarketDay};
use crate::metric::{Metric, Scores};
use crate::outcome::{Outcome, Samples, wear_cost};
use crate::scenario::Purpose;
use crate::statistics::{cvar95, deviation, mean, quantile, share, sorted};
use crate::table::{Rows, TableName};
use crate::work::Job;
use crate::{Error, Store, Table, Work, tariff};

/// A stored CDF has a quantile at every 2.5%.
pub(super) const CDF_STEPS: usize = 40;

pub(super) struct Point<'a> {
    pub id: usize,
    pub setting: usize,
    pub job: Job<'a>,
    /// Its position in the case's outcomes.
    outcome: usize,
    pub scores: Scores,
    /// Of each battery table.
    pub prices: Vec<f64>,
    pub costs: Vec<f64>,
    pub cdf: Vec<f64>,
    /// Each sample's yearly saving against the economic baseline.
    pub savings: Vec<f64>,
    pub baseline: Option<usize>,
    pub on_front: bool,
    /// On the front, the cheapest of its policy, or the baseline of such a point.
    pub featured: bool,
}

pub(super) struct CaseResult<'a> {
    pub case: usize,
    outcomes: Vec<Outcome>,
    pub points: Vec<Point<'a>>,
    /// What only figures need.
    pub tables: Vec<(TableName, Table)>,
}

/// Each objective's value, signed so that less is better.
pub(super) fn objective_values<'a>(
    work: &'a Work,
    setting: usize,
    scores: &'a Scores,
) -> impl Iterator<Item = f64> + 'a {
    work.objectives.iter().map(move |objective| {
        let axis = |axis: usize| {
            work.study.settings[setting].choices[axis]
                .and_then(|choice| work.study.axes[axis].values[choice].as_f64())
        };
        objective.sign
            * match objective.quantity {
                Quantity::Metric(metric) => scores[metric],
                Quantity::Axis(index) => axis(index).unwrap_or(f64::NAN),
            }
    })
}

impl<'a> CaseResult<'a> {
    pub fn outcome(&self, point: &Point) -> &Outcome {
        &self.outcomes[point.outcome]
    }

    /// Each point of a tariff study with each item, such as a bill, of its record.
    pub fn recorded<T>(&self, items: fn(&tariff::TariffRecord) -> &[T]) -> Vec<(&Point<'a>, &T)> {
        let of = |point| {
            self.outcome(point)
                .tariff_record()
                .into_iter()
                .flat_map(items)
                .map(move |item| (point, item))
        };
        self.points.iter().flat_map(of).collect()
    }

    pub fn new(context: &Context<'a>, store: &Store, case: usize) -> Result<Self, Error> {
        let work = context.work;
        let tasks = work.cases[case].tasks.clone();
        let outcomes: Vec<Outcome> = tasks
            .clone()
            .into_par_iter()
            .map(|task| store.get(task))
            .collect::<Result<Vec<_>, _>>()?
            .into_iter()
            .flatten()
            .collect();
        let stored: HashMap<usize, usize> = tasks
            .flat_map(|task| work.chain(task).settings.iter().copied())
            .zip(0..)
            .collect();
        let jobs: Vec<(usize, Job)> = (0..work.study.settings.len())
            .filter_map(|setting| Some((setting, work.job(case, setting)?)))
            .collect();
        let score = |(index, &(setting, job)): (usize, &(usize, Job<'a>))| {
            let outcome = stored[&work.representative(setting)];
            Point::new(
                work.cases[case].first_point + index,
                setting,
                job,
                outcome,
                &outcomes[outcome],
            )
        };
        let points = jobs.par_iter().enumerate().map(score).collect();
        let mut result = Self {
            case,
            outcomes,
            points,
            tables: Vec::new(),
        };
        result.compare(context);
        result.find_front(work);
        result.hold_out(work)?;
        Ok(result)
    }

    fn compare(&mut self, context: &Context) {
        let settings: Vec<usize> = self.points.iter().map(|point| point.setting).collect();
        let find = |setting: Option<usize>| settings.binary_search(&setting?).ok();
        for index in 0..self.points.len() {
            let baseline = find(context.front_baselines[settings[index]])
                .filter(|&baseline| self.outcome(&self.points[baseline]).is_feasible());
            let point = &self.points[index];
            let (mut scores, mut savings) = (point.scores.clone(), Vec::new());
            if let Some(baseline) = baseline
                .map(|baseline| &self.points[baseline])
                .filter(|_| !point.costs.is_empty())
            {
                scores[Metric::BelowBaselineMean] = share(&point.costs, |&cost| {
                    cost < baseline.scores[Metric::CostMean]
                });
                scores[Metric::BeatsBaseline] =
                    share(point.costs.iter().zip(&baseline.costs), |(ours, theirs)| {
                        ours < theirs
                    });
            }
            if let Some(economics) = point
                .job
                .spec
                .economics
                .as_ref()
                .filter(|_| self.outcome(point).is_feasible())
            {
                let per_year = 365.0
                    / if point.job.rates.is_some() {
                        point.job.world.scored_days().len() as f64
                    } else {
                        1.0
                    };
                let (ours, theirs) = (
                    self.outcome(point),
                    find(context.economic_baselines[settings[index]])
                        .map(|baseline| self.outcome(&self.points[baseline])),
                );
                savings = theirs
                    .iter()
                    .flat_map(|theirs| theirs.samples.without_wear())
                    .zip(ours.samples.without_wear())
                    .map(|(theirs, ours)| per_year * (theirs - ours))
                    .collect();
                let saving = theirs.map_or(f64::NAN, |theirs| theirs.cost - ours.cost);
                scores.set([
                    (Metric::AnnualBill, per_year * ours.cost),
                    (Metric::AnnualLoad, per_year * scores[Metric::Load]),
                    (Metric::AnnualSaving, per_year * saving),
                ]);
                economics.appraise(&mut scores, &savings);
            }
            let point = &mut self.points[index];
            (point.scores, point.savings, point.baseline) = (scores, savings, baseline);
        }
    }

    fn find_front(&mut self, work: &Work) {
        let spec = work.study.common();
        let mut values: Vec<f64> = self
            .points
            .iter()
            .flat_map(|point| objective_values(work, point.setting, &point.scores))
            .collect();
        let feasible: Vec<bool> = self
            .points
            .iter()
            .map(|point| self.outcome(point).is_feasible())
            .collect();
        values
            .chunks_mut(work.objectives.len())
            .zip(&feasible)
            .filter(|(_, feasible)| !**feasible)
            .for_each(|(row, _)| row.fill(f64::NAN));
        if spec.replays() {
            let costs: Vec<&[f64]> = self.points.iter().map(|point| &point.costs[..]).collect();
            let probabilities =
                front::probabilities(&work.objectives, &values, &costs, spec.futures().seed);
            for ((point, probability), _) in self
                .points
                .iter_mut()
                .zip(probabilities)
                .zip(&feasible)
                .filter(|(_, feasible)| **feasible)
            {
                point.scores[Metric::FrontProbability] = probability;
            }
        }
        let cost = |index: &usize| {
            self.points[*index].scores[if spec.replays() {
                Metric::CostMean
            } else {
                Metric::CostActual
            }]
        };
        let policy = |index: &usize| &work.study.settings[self.points[*index].setting].name;
        let candidates: Vec<usize> = (0..feasible.len())
            .filter(|&index| feasible[index])
            .collect();
        let cheapest = candidates
            .chunk_by(|a, b| policy(a) == policy(b))
            .filter_map(|same| {
                same.iter()
                    .copied()
                    .min_by(|a, b| cost(a).total_cmp(&cost(b)))
            });
        let on_front = front::non_dominated(&values, work.objectives.len());
        let chosen: Vec<usize> = cheapest
            .chain((0..on_front.len()).filter(|&index| on_front[index]))
            .collect();
        let featured: BTreeSet<usize> = chosen
            .iter()
            .filter_map(|&index| self.points[index].baseline)
            .chain(chosen.iter().copied())
            .collect();
        for (index, point) in self.points.iter_mut().enumerate() {
            (point.on_front, point.featured) = (on_front[index], featured.contains(&index));
        }
    }

    /// Replays the featured points on fresh scenarios.
    fn hold_out(&mut self, work: &'a Work) -> Result<(), Error> {
        let mut groups: BTreeMap<usize, BTreeMap<usize, Job>> = BTreeMap::new();
        for point in self
            .points
            .iter()
            .filter(|point| point.featured && point.job.spec.replays())
        {
            groups
                .entry(work.scenario_group(point.setting))
                .or_default()
                .entry(point.outcome)
                .or_insert(point.job);
        }
        let mut fresh: HashMap<usize, (Samples, Vec<Vec<f64>>)> = HashMap::new();
        let mut known_day = None;
        for jobs in groups.values() {
            let job = jobs
                .values()
                .next()
                .copied()
                .filter(|job| job.rates.is_none());
            let Some(job) = job else {
                for batch in jobs.iter().collect::<Vec<_>>().chunks(16) {
                    let outcomes = tariff::run(
                        &batch.iter().map(|entry| *entry.1).collect::<Vec<_>>(),
                        Purpose::Holdout,
                    )?;
                    fresh.extend(
                        batch.iter().map(|entry| *entry.0).zip(
                            outcomes
                                .into_iter()
                                .map(|outcome| (outcome.samples, Vec::new())),
                        ),
                    );
                }
                continue;
            };
            let day = known_day
                .take()
                .filter(|day: &MarketDay| std::ptr::eq(day.world, job.world))
                .unwrap_or_else(|| MarketDay::new(job.world, job.case));
            let plans: Vec<_> = jobs
                .iter()
                .filter_map(|(&outcome, job)| Some((job, self.outcomes[outcome].market_plan()?)))
                .collect();
            let keep_slots = plans.len() * job.spec.futures().samples * day.slots() <= 50_000_000;
            let replayed = market::replay(&day, &plans, Purpose::Holdout, keep_slots);
            fresh.extend(jobs.keys().copied().zip(replayed.into_iter().map(
                |market::Replayed {
                     samples,
                     imbalance_kw,
                     ..
                 }| (samples, imbalance_kw),
            )));
            known_day = Some(day);
        }
        let mut boxes = Vec::new();
        for point in self.points.iter_mut().filter(|point| point.featured) {
            let Some((samples, imbalance_kw)) = fresh
                .get(&point.outcome)
                .filter(|fresh| fresh.0.count() > 0)
            else {
                continue;
            };
            let costs = samples.costs(&self.outcomes[point.outcome].life, &point.prices);
            point.scores.set([
                (Metric::HoldoutMean, mean(&costs)),
                (Metric::HoldoutSd, deviation(&costs)),
            ]);
            let (world, day) = (point.job.world, point.job.case);
            boxes.extend(imbalance_kw.iter().enumerate().map(|(t, kw)| {
                (
                    point.id,
                    world.calendar.iso(world.slots(day).start + t),
                    forecasts::box_of(kw.clone()),
                )
            }));
        }
        if work.study.common().market.is_some() {
            let names = forecasts::BOX_COLUMNS.map(|name| format!("{name}_kw"));
            self.tables.push((
                TableName::Imbalance,
                Rows::new(&boxes)
                    .int("point", |row| row.0)
                    .text("time", |row| &row.1)
                    .floats_by_position(names, |row, i| row.2[i])
                    .table,
            ));
        }
        let tables = forecasts::tables(&work.cases[self.case].name, &self.points, known_day);
        self.tables.extend(tables);
        Ok(())
    }
}

impl<'a> Point<'a> {
    fn new(id: usize, setting: usize, job: Job<'a>, position: usize, outcome: &Outcome) -> Self {
        let prices = job.equipment.prices(job.spec, job.policy);
        let (mut scores, mut costs, mut cdf) = (outcome.scores.clone(), Vec::new(), Vec::new());
        if outcome.is_feasible() {
            let wear = wear_cost(&outcome.life, &prices);
            let units = if job.rates.is_some() {
                job.equipment.batteries_at(job.case)
            } else {
                &job.equipment.batteries
            };
            let (storage, investment) = units.iter().fold((0.0, 0.0), |sum, unit| {
                (
                    sum.0 + unit.battery.capacity_kwh,
                    sum.1 + unit.share * prices[unit.table],
                )
            });
            scores.set([
                (Metric::WearCost, wear),
                (Metric::CostActual, outcome.cost + wear),
                (Metric::Storage, storage),
                (Metric::Investment, investment),
            ]);
            costs = outcome.samples.costs(&outcome.life, &prices);
        }
        if !costs.is_empty() {
            let (ranked, spread) = (sorted(costs.clone()), deviation(&costs));
            scores.set(
                [
                    (Metric::CostP05, 0.05),
                    (Metric::CostP50, 0.5),
                    (Metric::CostP95, 0.95),
                ]
                .map(|(metric, level)| (metric, quantile(&ranked, level))),
            );
            scores.set([
                (Metric::CostMean, mean(&costs)),
                (Metric::CostSd, spread),
                (Metric::CostMeanSe, spread / (costs.len() as f64).sqrt()),
                (Metric::CostCvar95, cvar95(&ranked)),
                (
                    Metric::ActualRank,
                    share(&costs, |&cost| cost < scores[Metric::CostActual]),
                ),
            ]);
            cdf = (0..=CDF_STEPS)
                .map(|step| quantile(&ranked, step as f64 / CDF_STEPS as f64))
                .collect();
        }
        Self {
            id,
            setting,
            job,
            outcome: position,
            scores,
            prices,
            costs,
            cdf,
            savings: Vec::new(),
            baseline: None,
            on_front: false,
            featured: false,
        }
    }
}

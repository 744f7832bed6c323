//! Scores one case's points against each other.

use std::collections::HashMap;
use std::sync::Arc;

use rayon::prelude::*;
use wattfront_data::Error;
use wattfront_data::statistics::{is_clearly_below, share};

use super::baselines::Baselines;
use super::economics::Investment;
use super::point::{Point, front_row};
use super::possible::Optima;
use crate::front;
use crate::runs::{Job, Outcome, Run};
use crate::store::{Piece, Store};
use crate::tables::Metric;
use crate::work::Work;

/// One case, with a point for each setting whose data have it.
pub(crate) struct ScoredCase<'a> {
    /// Its position among the study's cases.
    pub index: usize,
    pub name: &'a str,
    /// In the order of their settings.
    pub points: Vec<Point<'a>>,
    /// For each of them; `None` without economics, or without a plan.
    pub investments: Vec<Option<Investment>>,
}

impl<'a> ScoredCase<'a> {
    /// Reads the case's outcomes, and gives its points all their scores but the holdout's.
    pub fn new(
        work: &'a Work,
        store: &Store,
        baselines: &Baselines,
        index: usize,
    ) -> Result<Self, Error> {
        let tasks = work.cases[index].tasks.clone().into_par_iter();
        let pieces = tasks.map(|task| Ok((task, store.get(Piece::Task(task))?)));
        Ok(Self::of_pieces(
            work,
            baselines,
            index,
            pieces.collect::<Result<_, Error>>()?,
        ))
    }

    /// The same of those points that are finished so far, as if there were no others.
    pub fn so_far(work: &'a Work, store: &Store, baselines: &Baselines, index: usize) -> Self {
        let tasks = work.cases[index].tasks.clone().into_par_iter();
        let pieces = tasks.filter_map(|task| Some((task, store.find(Piece::Task(task))?)));
        Self::of_pieces(work, baselines, index, pieces.collect())
    }

    /// From some tasks, each with its outcomes.
    fn of_pieces(
        work: &'a Work,
        baselines: &Baselines,
        index: usize,
        pieces: Vec<(usize, Vec<Outcome>)>,
    ) -> Self {
        let mut outcomes: HashMap<usize, Arc<Outcome>> = HashMap::new();
        for (task, piece) in pieces {
            outcomes.extend(
                work.chain(task)
                    .settings
                    .iter()
                    .copied()
                    .zip(piece.into_iter().map(Arc::new)),
            );
        }
        let is_finished = |&setting: &usize| outcomes.contains_key(&work.representative(setting));
        let with_job = |setting: usize| Some((setting, work.job(index, setting)?));
        let jobs: Vec<(usize, Job)> = (0..work.study.settings.len())
            .filter(is_finished)
            .filter_map(with_job)
            .collect();
        let points = jobs
            .into_par_iter()
            .enumerate()
            .map(|(position, (setting, job))| {
                let id = work.cases[index].first_point + position;
                let outcome = &outcomes[&work.representative(setting)];
                let bare = work.without_batteries(setting);
                Point {
                    without_batteries: bare.and_then(|bare| outcomes.get(&bare).cloned()),
                    ..Point::new(id, setting, work.study.spec(setting), job, outcome)
                }
            });
        let mut case = Self {
            index,
            name: &work.cases[index].name,
            points: points.collect(),
            investments: Vec::new(),
        };
        let optima = Optima::of(&work.study, &case.points);
        for position in 0..case.points.len() {
            let variant = work.study.settings[case.points[position].setting].variant;
            case.compare(position, case.with_plan(baselines.front[variant]));
            case.appraise(position, case.with_plan(baselines.economics[variant]));
            if let Some(baseline) = case.with_plan(baselines.of_savings(variant)) {
                case.hold_against(work, &optima, position, baseline);
            }
        }
        for settings in &work.rivals {
            let planned = settings
                .iter()
                .filter_map(|&setting| case.with_plan(Some(setting)));
            let rivals: Vec<usize> = planned.collect();
            case.find_front(work, &rivals);
            case.feature(work, &rivals);
        }
        case
    }

    /// The position of a setting's point, if the case has it and it has a plan.
    fn with_plan(&self, setting: Option<usize>) -> Option<usize> {
        let position = self
            .points
            .binary_search_by_key(&setting?, |point| point.setting)
            .ok()?;
        self.points[position].run().is_some().then_some(position)
    }

    /// Compares a point's samples with those of the front's `baseline`.
    fn compare(&mut self, position: usize, baseline: Option<usize>) {
        self.points[position].baseline = baseline;
        let (point, Some(baseline)) = (&self.points[position], baseline) else {
            return;
        };
        if point.costs.is_empty() {
            return;
        }
        let baseline = &self.points[baseline];
        let below_mean = share(&point.costs, |&cost| {
            is_clearly_below(cost, baseline.scores[Metric::CostMean])
        });
        let beats = share(
            point.costs.iter().zip(&baseline.costs),
            |(&ours, &theirs)| is_clearly_below(ours, theirs),
        );
        self.points[position].scores.set([
            (Metric::BelowBaselineMean, below_mean),
            (Metric::BeatsBaseline, beats),
        ]);
    }

    /// Call it for each point in order.
    fn appraise(&mut self, position: usize, baseline: Option<usize>) {
        let mut investment = None;
        if let Some(economics) = &self.points[position].spec.economics {
            let baseline = baseline.map(|baseline| &self.points[baseline]);
            investment = Investment::of(&self.points[position], baseline);
            if let Some(investment) = &investment {
                investment.score(economics, &mut self.points[position].scores);
            }
        }
        self.investments.push(investment);
    }

    /// Sets a point's saving on `baseline` against the optimum's.
    fn hold_against(&mut self, work: &Work, optima: &Optima, position: usize, baseline: usize) {
        let point = &self.points[position];
        if !point.run().is_some_and(Run::is_measured) {
            return;
        }
        if let Some(saving) = optima.saving(&work.study, point, &self.points[baseline]) {
            let point = &mut self.points[position];
            point.scores[Metric::ShareOfPossible] = saving.share();
            point.measured_saving = Some(saving);
        }
    }

    /// Among the points at the positions `rivals`. One that has rivals under several conditions is
    /// on the front if it is under any.
    fn find_front(&mut self, work: &Work, rivals: &[usize]) {
        let mut rows = Vec::new();
        for point in rivals.iter().map(|&position| &self.points[position]) {
            rows.extend(front_row(work, point.setting, Some(&point.scores)));
        }
        let on_front = front::non_dominated(&rows, work.objectives.len());
        for (&position, on_front) in rivals.iter().zip(on_front) {
            self.points[position].on_front |= on_front;
        }

        let spec = work.study.common();
        if !spec.replays() {
            return;
        }
        let costs_of = |&position: &usize| {
            let point = &self.points[position];
            if work.is_yardstick(point.setting) {
                &[]
            } else {
                point.costs.as_slice()
            }
        };
        let costs: Vec<&[f64]> = rivals.iter().map(costs_of).collect();
        let probabilities =
            front::probabilities(&work.objectives, &rows, &costs, spec.futures().seed);
        for (&position, probability) in rivals.iter().zip(probabilities) {
            let point = &mut self.points[position];
            if !work.is_yardstick(point.setting) {
                let highest = &mut point.scores[Metric::FrontProbability];
                *highest = highest.max(probability);
            }
        }
    }

    /// Among those `rivals`, marks the front, the cheapest point of each policy, and their baselines.
    fn feature(&mut self, work: &Work, rivals: &[usize]) {
        let points = &self.points;
        let metric = if work.study.common().replays() {
            Metric::CostMean
        } else {
            Metric::CostActual
        };
        let cost = |position: &usize| points[*position].scores[metric];
        let policy = |position: &usize| &work.study.settings[points[*position].setting].name;

        let mut chosen: Vec<usize> = rivals
            .iter()
            .copied()
            .filter(|&position| points[position].on_front)
            .collect();
        for of_policy in rivals.chunk_by(|a, b| policy(a) == policy(b)) {
            chosen.extend(of_policy.iter().min_by(|a, b| cost(a).total_cmp(&cost(b))));
        }
        for position in chosen {
            self.points[position].is_featured = true;
            if let Some(baseline) = self.points[position].baseline {
                self.points[baseline].is_featured = true;
            }
        }
    }
}

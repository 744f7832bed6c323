//! Replays the featured points on fresh futures.
//!
//! A point that was chosen for its sampled cost looks better on those samples than it is. Futures
//! that had no part in the choice do not flatter it.

use std::collections::{BTreeMap, HashMap};

use serde::{Deserialize, Serialize};
use wattfront_data::Error;
use wattfront_data::statistics::{deviation, mean};
use wattfront_forecast::Purpose;

use super::box_plot::BoxPlot;
use super::case::ScoredCase;
use super::point::Point;
use crate::known::KnownFleet;
use crate::progress::Progress;
use crate::runs::market::{self, Imbalances, PlannedJob};
use crate::runs::tariff::{self, Tracker};
use crate::runs::{Case, MarketJob, Run};
use crate::settlements::Costs;
use crate::store::{JobId, Piece, Store};
use crate::tables::Metric;
use crate::work::Work;

/// The most values of a market's imbalance, slot by slot, that are held at once. A bid that alone
/// has more is replayed without them.
const MOST_IMBALANCES: usize = 50_000_000;

/// The holdout of one case. Each job's is stored as soon as it is done.
pub(crate) struct Holdout<'a> {
    work: &'a Work,
    store: &'a Store,
    case: usize,
    /// By the setting that stands for the job. `None` where some fresh future has no plan.
    fresh: HashMap<usize, Option<Fresh>>,
    /// A market day's forecasts, so that they need not be made again.
    pub known: Option<KnownFleet<'a>>,
}

/// A market point's imbalance in one slot, over the fresh futures.
pub(crate) struct ImbalanceRow {
    pub point: usize,
    pub time: String,
    pub kw: BoxPlot,
}

/// One job on the fresh futures.
#[derive(Serialize, Deserialize)]
struct Fresh {
    costs: Costs,
    /// For each slot, if it was kept.
    imbalance_kw: Option<Vec<BoxPlot>>,
}

impl<'a> Holdout<'a> {
    /// Finds or replays the jobs of the featured points, where their setting `is_wanted`.
    pub fn of(
        work: &'a Work,
        store: &'a Store,
        case: &ScoredCase<'a>,
        is_wanted: impl Fn(usize) -> bool,
        progress: &Progress,
    ) -> Result<Self, Error> {
        let mut holdout = Self {
            work,
            store,
            case: case.index,
            fresh: HashMap::new(),
            known: None,
        };
        // One point for each job, among those that see the same futures.
        let mut groups: BTreeMap<usize, BTreeMap<usize, &Point>> = BTreeMap::new();
        for point in case
            .points
            .iter()
            .filter(|point| point.is_featured && point.spec.replays())
        {
            let id = holdout.id(point);
            if !is_wanted(id.setting) || holdout.fresh.contains_key(&id.setting) {
                continue;
            }
            if let Some(fresh) = store.find(Piece::Holdout(id)) {
                holdout.fresh.insert(id.setting, fresh);
            } else {
                let group = groups.entry(work.futures_group(point.setting)).or_default();
                group.entry(id.setting).or_insert(point);
            }
        }
        let each_job = 1.0 / groups.values().map(BTreeMap::len).sum::<usize>() as f64;
        for group in groups.into_values() {
            let points: Vec<&Point> = group.into_values().collect();
            let progress = progress.part(each_job * points.len() as f64);
            match points[0].job.case {
                Case::Market(_) => holdout.replay_bids(&points)?,
                Case::Tariff(_) => holdout.replay_sites(&points, &progress)?,
            }
        }
        Ok(holdout)
    }

    /// Gives the featured `points` their holdout scores, and returns their imbalances.
    pub fn score(&self, points: &mut [Point]) -> Vec<ImbalanceRow> {
        let mut imbalances = Vec::new();
        for point in points.iter_mut().filter(|point| point.is_featured) {
            let (Some(Some(fresh)), Ok(run)) =
                (self.fresh.get(&self.id(point).setting), &point.outcome.run)
            else {
                continue;
            };
            let costs = fresh.costs.with_wear(&run.life, &point.investments);
            point.scores.set([
                (Metric::HoldoutMean, mean(&costs)),
                (Metric::HoldoutSd, deviation(&costs)),
            ]);
            if let (Some(imbalance_kw), Case::Market(case)) = (&fresh.imbalance_kw, point.job.case)
            {
                let calendar = point.job.world.calendar();
                for (slot, &kw) in calendar.slots(case.day).zip(imbalance_kw) {
                    imbalances.push(ImbalanceRow {
                        point: point.id,
                        time: calendar.iso(slot),
                        kw,
                    });
                }
            }
        }
        imbalances
    }

    fn id(&self, point: &Point) -> JobId {
        JobId {
            case: self.case,
            setting: self.work.representative(point.setting),
        }
    }

    fn keep(&mut self, point: &Point, fresh: Option<Fresh>) -> Result<(), Error> {
        let id = self.id(point);
        self.store.put(Piece::Holdout(id), &fresh)?;
        self.fresh.insert(id.setting, fresh);
        Ok(())
    }

    /// Replays each point's stored bid. The forecasts are made anew only if they are of other data.
    fn replay_bids(&mut self, points: &[&Point<'a>]) -> Result<(), Error> {
        let job_of = |point: &Point<'a>| -> MarketJob<'a> {
            point.job.in_market().expect("a study has one kind of case")
        };
        let first = job_of(points[0]);
        let known = self.known.take().filter(|known| known.is_of(first.world));
        let known = known.unwrap_or_else(|| KnownFleet::new(first.world, first.case.day));
        let (batch_jobs, imbalances) =
            match MOST_IMBALANCES / (first.futures.samples * known.slots()) {
                0 => (market::BATCH_JOBS, Imbalances::Discard),
                fitting => (fitting, Imbalances::Keep),
            };
        for batch in points.chunks(batch_jobs) {
            let mut planned = Vec::new();
            for point in batch {
                let bid = point
                    .run()
                    .and_then(Run::bid)
                    .expect("a featured point has a plan");
                planned.push(PlannedJob {
                    job: job_of(point),
                    plan: &bid.plan,
                });
            }
            for (point, replayed) in batch.iter().zip(market::replay(
                &known,
                &planned,
                Purpose::Holdout,
                imbalances,
            )) {
                let imbalance_kw = replayed
                    .imbalance_kw
                    .map(|slots| slots.into_iter().map(BoxPlot::of).collect());
                self.keep(
                    point,
                    Some(Fresh {
                        costs: replayed.costs,
                        imbalance_kw,
                    }),
                )?;
            }
        }
        self.known = Some(known);
        Ok(())
    }

    /// Runs each point again, since a site's outcome does not hold its plans, unless its fresh
    /// futures were stepped in its first run.
    fn replay_sites(&mut self, points: &[&Point<'a>], progress: &Progress) -> Result<(), Error> {
        let of_site = |costs| Fresh {
            costs,
            imbalance_kw: None,
        };
        for batch in points.chunks(tariff::BATCH_JOBS) {
            let (mut open, mut trackers) = (Vec::new(), Vec::new());
            for point in batch {
                let job = point
                    .job
                    .under_tariff()
                    .expect("a study has one kind of case");
                let part = progress.part(1.0 / points.len() as f64);
                let tracker =
                    Tracker::resume(job, self.id(point), Purpose::Holdout, self.store, part);
                if let Some(costs) = tracker.finished_costs() {
                    self.keep(point, Some(of_site(costs)))?;
                } else {
                    open.push(point);
                    trackers.push(tracker);
                }
            }
            for (point, outcome) in open.iter().zip(tariff::run(&trackers, Purpose::Holdout)?) {
                let costs = outcome.run.ok().and_then(|run| run.samples);
                self.keep(point, costs.map(of_site))?;
            }
        }
        Ok(())
    }
}

//! Replays the featured points on fresh futures.
//!
//! A point that was chosen for its sampled cost looks better on those samples than it is. Futures
//! that had no part in the choice do not flatter it.

use std::collections::{BTreeMap, HashMap};

use wattfront_data::Error;
use wattfront_data::statistics::{deviation, mean};
use wattfront_forecast::Purpose;

use super::box_plot::BoxPlot;
use super::point::Point;
use crate::known::KnownFleet;
use crate::runs::market::{self, Imbalances, PlannedJob};
use crate::runs::{Case, MarketJob, Run, TariffJob, tariff};
use crate::settlements::Costs;
use crate::tables::Metric;
use crate::work::Work;

/// With more values than this, a market's imbalance is not kept slot by slot.
const MOST_IMBALANCES: usize = 50_000_000;

/// What the holdout leaves for the tables, beside the points' scores.
#[derive(Default)]
pub(crate) struct Holdout<'a> {
    pub imbalances: Vec<ImbalanceRow>,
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
struct Fresh {
    costs: Costs,
    /// For each slot, if it was kept.
    imbalance_kw: Option<Vec<BoxPlot>>,
}

/// Gives the featured `points` their holdout scores.
pub(crate) fn hold_out<'a>(work: &'a Work, points: &mut [Point<'a>]) -> Result<Holdout<'a>, Error> {
    // One point for each job, among those that see the same futures.
    let mut groups: BTreeMap<usize, BTreeMap<usize, &Point>> = BTreeMap::new();
    for point in points
        .iter()
        .filter(|point| point.is_featured && point.spec.replays())
    {
        let group = groups.entry(work.futures_group(point.setting)).or_default();
        group
            .entry(work.representative(point.setting))
            .or_insert(point);
    }

    let mut holdout = Holdout::default();
    let mut fresh = HashMap::new();
    for group in groups.values() {
        let points: Vec<&Point> = group.values().copied().collect();
        let replayed = match points[0].job.case {
            Case::Market(_) => replay_bids(&points, &mut holdout.known),
            Case::Tariff(_) => replay_sites(&points)?,
        };
        fresh.extend(group.keys().copied().zip(replayed));
    }

    for point in points.iter_mut().filter(|point| point.is_featured) {
        let (Some(Some(fresh)), Ok(run)) = (
            fresh.get(&work.representative(point.setting)),
            &point.outcome.run,
        ) else {
            continue;
        };
        let costs = fresh.costs.with_wear(&run.life, &point.investments);
        point.scores.set([
            (Metric::HoldoutMean, mean(&costs)),
            (Metric::HoldoutSd, deviation(&costs)),
        ]);
        if let (Some(imbalance_kw), Case::Market(case)) = (&fresh.imbalance_kw, point.job.case) {
            let calendar = point.job.world.calendar();
            for (slot, &kw) in calendar.slots(case.day).zip(imbalance_kw) {
                holdout.imbalances.push(ImbalanceRow {
                    point: point.id,
                    time: calendar.iso(slot),
                    kw,
                });
            }
        }
    }
    Ok(holdout)
}

/// Replays each point's stored bid. `known` is made anew only if it is of other data.
fn replay_bids<'a>(
    points: &[&Point<'a>],
    known: &mut Option<KnownFleet<'a>>,
) -> Vec<Option<Fresh>> {
    let job_of = |point: &Point<'a>| -> MarketJob<'a> {
        point.job.in_market().expect("a study has one kind of case")
    };
    let mut planned = Vec::new();
    for point in points {
        let bid = point
            .run()
            .and_then(Run::bid)
            .expect("a featured point has a plan");
        planned.push(PlannedJob {
            job: job_of(point),
            plan: &bid.plan,
        });
    }
    let first = job_of(points[0]);
    known.take_if(|known| !known.is_of(first.world));
    let known = known.get_or_insert_with(|| KnownFleet::new(first.world, first.case.day));

    let values = planned.len() * first.futures.samples * known.slots();
    let imbalances = if values <= MOST_IMBALANCES {
        Imbalances::Keep
    } else {
        Imbalances::Discard
    };
    let mut fresh = Vec::new();
    for replayed in market::replay(known, &planned, Purpose::Holdout, imbalances) {
        let imbalance_kw = replayed
            .imbalance_kw
            .map(|slots| slots.into_iter().map(BoxPlot::of).collect());
        fresh.push(Some(Fresh {
            costs: replayed.costs,
            imbalance_kw,
        }));
    }
    fresh
}

/// Runs each point again, since a site's plans are not stored. One that has no plan in some fresh
/// future gets `None`.
fn replay_sites(points: &[&Point]) -> Result<Vec<Option<Fresh>>, Error> {
    let jobs: Vec<TariffJob> = points
        .iter()
        .filter_map(|point| point.job.under_tariff())
        .collect();
    let mut fresh = Vec::new();
    for batch in jobs.chunks(tariff::BATCH_JOBS) {
        for outcome in tariff::run(batch, Purpose::Holdout)? {
            let costs = outcome.run.ok().and_then(|run| run.samples);
            fresh.push(costs.map(|costs| Fresh {
                costs,
                imbalance_kw: None,
            }));
        }
    }
    Ok(fresh)
}

//! How far a site's job has come: for the progress bar, and for going on after a kill.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use wattfront_forecast::Purpose;

use super::replayed::Replayed;
use crate::checkpoint::Checkpoint;
use crate::planners::PlannerMemory;
use crate::progress::Progress;
use crate::runs::job::TariffJob;
use crate::settlements::Costs;
use crate::stepping::DayPlan;
use crate::store::{JobId, Piece, Store};

/// Stepping a day in the lanes takes about this share of the time of planning it.
const STEPPED_DAY: f64 = 0.01;

/// Of one job.
pub(crate) struct Tracker<'a> {
    pub(super) job: TariffJob<'a>,
    /// The holdout follows these too, and so need not plan the measured days again.
    pub(super) plans: Checkpoint<'a, Vec<PlannedDay>>,
    pub(super) samples: Checkpoint<'a, Samples>,
    /// The holdout's futures, if they are stepped beside `samples`.
    early_holdout: Option<Checkpoint<'a, Samples>>,
    progress: Progress<'a>,
}

/// The futures that a run steps.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stream {
    /// Those that it was started for.
    Own,
    EarlyHoldout,
}

/// A measured day's plan, and what its planner knew afterwards.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct PlannedDay {
    pub plan: DayPlan,
    pub memory: PlannerMemory,
    pub seconds: f64,
}

/// The futures that have been run.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Samples {
    /// The first so many, in order.
    pub gathered: Replayed,
    /// The first few of each later block, by its index.
    pub in_work: BTreeMap<usize, Replayed>,
}

impl Samples {
    /// How many of the first futures are done.
    pub fn gathered_count(&self) -> usize {
        self.gathered.costs.futures()
    }
}

impl<'a> Tracker<'a> {
    /// Goes on from what `store` has of the job.
    pub fn resume(
        job: TariffJob<'a>,
        id: JobId,
        purpose: Purpose,
        store: &'a Store,
        progress: Progress<'a>,
    ) -> Self {
        let tracker = Self {
            job,
            plans: Checkpoint::resume(Some((store, Piece::Plans(id)))),
            samples: Checkpoint::resume(Some((store, Piece::Samples(id, purpose)))),
            early_holdout: None,
            progress,
        };
        let futures = tracker.samples.read(|samples| {
            let all = samples.in_work.values().chain([&samples.gathered]);
            all.map(|replayed| replayed.costs.futures()).sum::<usize>()
        });
        tracker.count_sampled_days(futures * job.world.days.len());
        tracker
    }

    /// Has the holdout's futures stepped in this run too, so that values are solved only once.
    pub fn with_early_holdout(self, id: JobId, store: &'a Store) -> Self {
        let piece = Piece::Samples(id, Purpose::Holdout);
        Self {
            early_holdout: Some(Checkpoint::resume(Some((store, piece)))),
            ..self
        }
    }

    /// The costs of its futures, if an earlier run has stepped them all.
    pub fn finished_costs(&self) -> Option<Costs> {
        self.samples.read(|samples| {
            let costs = &samples.gathered.costs;
            (costs.futures() == self.job.samples()).then(|| costs.clone())
        })
    }

    /// Where the futures of a `stream` are gathered, if the job has them.
    pub(super) fn samples_of(&self, stream: Stream) -> Option<&Checkpoint<'a, Samples>> {
        match stream {
            Stream::Own => Some(&self.samples),
            Stream::EarlyHoldout => self.early_holdout.as_ref(),
        }
    }

    /// For a run of which nothing is kept.
    pub(super) fn unwatched(job: TariffJob<'a>) -> Self {
        Self {
            job,
            plans: Checkpoint::resume(None),
            samples: Checkpoint::resume(None),
            early_holdout: None,
            progress: Progress::unwatched(),
        }
    }

    /// One more day of the measured run is done.
    pub(super) fn count_measured_day(&self) {
        self.progress.advance(1.0 / self.effort());
    }

    /// So many more days are done, over all futures.
    pub(super) fn count_sampled_days(&self, days: usize) {
        self.progress
            .advance(days as f64 * self.sampled_day() / self.effort());
    }

    /// Of the whole job, in measured days.
    fn effort(&self) -> f64 {
        let each_day = 1.0 + self.job.samples() as f64 * self.sampled_day();
        each_day * self.job.world.days.len() as f64
    }

    fn sampled_day(&self) -> f64 {
        if self.job.plans_again() {
            1.0
        } else {
            STEPPED_DAY
        }
    }
}

//! A shard's share of the slow work behind the tables, so that little is left for the merge.

use std::collections::HashSet;

use rayon::prelude::*;
use wattfront_data::Error;

use super::scoring::{Baselines, Holdout, ScoredCase};
use super::writing;
use crate::progress::{Progress, Report};
use crate::store::{Piece, Store};
use crate::work::{Shard, Work};

/// Stores the holdout of the shard's own jobs, and the forecasts' tables of the cases that begin in
/// it. Its tasks must be in the store.
///
/// Other shards of a case may not be done. But a point that is on the front or the cheapest among
/// all is so among any few, so this misses hardly any that the merge will feature.
pub fn work_ahead(work: &Work, store: &Store, shard: Shard, report: Report) -> Result<(), Error> {
    let own_tasks = work.tasks_of(shard);
    let own_in = |case: usize| {
        let tasks = &work.cases[case].tasks;
        tasks.start.max(own_tasks.start)..tasks.end.min(own_tasks.end)
    };
    let cases: Vec<usize> = (0..work.cases.len())
        .filter(|&case| !own_in(case).is_empty())
        .collect();
    let (baselines, progress) = (Baselines::of(&work.study), Progress::new(report));
    for some in cases.chunks(rayon::current_num_threads()) {
        some.par_iter().try_for_each(|&index| {
            let progress = progress.part(1.0 / cases.len() as f64);
            let mut known = None;
            if work.study.common().replays() {
                let own_jobs: HashSet<usize> = own_in(index)
                    .flat_map(|task| work.chain(task).settings.iter().copied())
                    .collect();
                let case = ScoredCase::so_far(work, store, &baselines, index);
                known = Holdout::of(work, store, &case, |job| own_jobs.contains(&job), &progress)?
                    .known;
            }
            let piece = Piece::Forecasts(index);
            if own_tasks.contains(&work.cases[index].tasks.start) && !store.has(piece) {
                store.put(piece, &writing::forecast_parts(work, index, known))?;
            }
            Ok::<(), Error>(())
        })?;
    }
    Ok(())
}

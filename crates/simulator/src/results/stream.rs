//! Scores some cases while the ones before them are written.

use rayon::prelude::*;
use wattfront_data::Error;

use super::scoring::{Baselines, ScoredCase, Summary, hold_out};
use super::sink::{Findings, Part, Sink};
use super::writing;
use crate::store::Store;
use crate::work::Work;

/// A case that is ready to be written.
struct Ready<'a> {
    case: ScoredCase<'a>,
    /// The tables that are slow to make.
    parts: Vec<Part>,
}

/// Writes every table. Every task must be in the store. `progress` is given the cases done and
/// their number.
pub fn write_results(
    work: &Work,
    store: &Store,
    sink: &mut dyn Sink,
    progress: &(dyn Fn(usize, usize) + Sync),
) -> Result<Findings, Error> {
    let baselines = Baselines::of(&work.study);
    let mut summary = Summary::new(work);
    let mut write = |cases: Vec<Ready>| {
        for Ready { case, parts } in cases {
            writing::write_case(work, &case, sink)?;
            summary.add(&case);
            for Part { name, rows } in parts {
                sink.append(name, rows)?;
            }
            progress(case.index + 1, work.cases.len());
        }
        Ok::<(), Error>(())
    };
    let all: Vec<usize> = (0..work.cases.len()).collect();
    let mut ready = Vec::new();
    for cases in all.chunks(rayon::current_num_threads()) {
        let score = || {
            cases
                .par_iter()
                .map(|&case| make_ready(work, store, &baselines, case))
                .collect()
        };
        let (written, scored): (_, Result<Vec<Ready>, Error>) = rayon::join(|| write(ready), score);
        written?;
        ready = scored?;
    }
    write(ready)?;
    writing::write_summary(work, &summary.rows(), sink)?;
    Ok(summary.findings())
}

fn make_ready<'a>(
    work: &'a Work,
    store: &Store,
    baselines: &Baselines,
    index: usize,
) -> Result<Ready<'a>, Error> {
    let mut case = ScoredCase::new(work, store, baselines, index)?;
    let holdout = hold_out(work, &mut case.points)?;
    let parts = writing::slow_parts(&case, holdout);
    Ok(Ready { case, parts })
}

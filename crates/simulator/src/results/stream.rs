//! Scores some cases while the ones before them are written.

use rayon::prelude::*;
use wattfront_data::Error;

use super::scoring::{Baselines, Holdout, ScoredCase, Summary};
use super::sink::{Findings, Part, Sink};
use super::writing;
use crate::progress::{Progress, Report};
use crate::store::{Piece, Store};
use crate::work::Work;

/// A case that is ready to be written.
struct Ready<'a> {
    case: ScoredCase<'a>,
    /// The tables that are slow to make.
    parts: Vec<Part>,
}

/// Writes every table. Every task must be in the store.
pub fn write_results(
    work: &Work,
    store: &Store,
    sink: &mut dyn Sink,
    report: Report,
) -> Result<Findings, Error> {
    let baselines = Baselines::of(&work.study);
    let progress = Progress::new(report);
    let mut summary = Summary::new(work);
    let mut write = |cases: Vec<Ready>| {
        for Ready { case, parts } in cases {
            writing::write_case(work, &case, sink)?;
            summary.add(&case);
            for Part { name, rows } in parts {
                sink.append(name, rows)?;
            }
        }
        Ok::<(), Error>(())
    };
    let all: Vec<usize> = (0..work.cases.len()).collect();
    let mut ready = Vec::new();
    for cases in all.chunks(rayon::current_num_threads()) {
        let score = || {
            cases
                .par_iter()
                .map(|&case| {
                    make_ready(
                        work,
                        store,
                        &baselines,
                        case,
                        &progress.part(1.0 / all.len() as f64),
                    )
                })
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
    store: &'a Store,
    baselines: &Baselines,
    index: usize,
    progress: &Progress,
) -> Result<Ready<'a>, Error> {
    let mut case = ScoredCase::new(work, store, baselines, index)?;
    let holdout = Holdout::of(work, store, &case, |_| true, progress)?;
    let imbalances = holdout.score(&mut case.points);
    let mut parts = store
        .find(Piece::Forecasts(index))
        .unwrap_or_else(|| writing::forecast_parts(work, index, holdout.known));
    if work.study.common().market.is_some() {
        parts.push(writing::imbalance_part(&imbalances));
    }
    Ok(Ready { case, parts })
}

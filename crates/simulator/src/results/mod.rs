//! From stored outcomes to tables: scores, fronts, holdout and summaries. Cases stream through, a few at a time.

mod case;
mod forecasts;
mod points;
mod schedules;
mod summary;

use std::collections::HashMap;

use rayon::prelude::*;

use crate::tables::TableName;
use crate::{Error, Store, Table, Work};
use case::CaseResult;
use summary::Summary;

/// Takes each table in parts, in order. All parts of a table have the same columns.
pub trait Sink: Send {
    fn append(&mut self, name: TableName, part: Table) -> Result<(), Error>;
}

/// What a user should be told of the results.
#[derive(Debug, Default)]
pub struct Findings {
    pub warnings: Vec<String>,
    /// Why each point without a plan has none.
    pub infeasible: Vec<String>,
}

/// For each setting, the setting of `policy` with the same values on the axes that they share.
/// A baseline with axes of its own is taken at their first values.
fn baselines(work: &Work, policy: Option<&String>) -> Vec<Option<usize>> {
    let mut by_variant = HashMap::new();
    for (index, setting) in work
        .study
        .settings
        .iter()
        .enumerate()
        .filter(|(_, setting)| Some(&setting.name) == policy)
    {
        by_variant.entry(setting.variant).or_insert(index);
    }
    work.study
        .settings
        .iter()
        .map(|setting| by_variant.get(&setting.variant).copied())
        .collect()
}

/// What every case is scored with.
struct Context<'a> {
    work: &'a Work,
    front_baselines: Vec<Option<usize>>,
    economic_baselines: Vec<Option<usize>>,
}

/// Every task must be in the store. `progress` gets the cases done and their number.
pub fn write_results(
    work: &Work,
    store: &Store,
    sink: &mut dyn Sink,
    progress: &(dyn Fn(usize, usize) + Sync),
) -> Result<Findings, Error> {
    let spec = work.study.common();
    let economic = spec.economics.as_ref().map(|economics| &economics.baseline);
    let context = Context {
        work,
        front_baselines: baselines(work, spec.front.baseline.as_ref().or(economic)),
        economic_baselines: baselines(work, economic),
    };
    let mut summary = Summary::new(&context);
    let mut write = |results: Vec<CaseResult>| {
        for result in results {
            points::write(&context, &result, sink)?;
            schedules::write(&context, &result, sink)?;
            summary.add(&result);
            result
                .tables
                .into_iter()
                .try_for_each(|(name, table)| sink.append(name, table))?;
            progress(result.case + 1, work.cases.len());
        }
        Ok::<(), Error>(())
    };
    let mut scored = Vec::new();
    for cases in (0..work.cases.len())
        .collect::<Vec<_>>()
        .chunks(rayon::current_num_threads())
    {
        let score = || {
            cases
                .par_iter()
                .map(|&case| CaseResult::new(&context, store, case))
                .collect::<Result<Vec<_>, _>>()
        };
        let (written, next) = rayon::join(|| write(scored), score);
        scored = written.and(next)?;
    }
    write(scored)?;
    summary.write(sink)
}

//! `plan`: sweeps and replays one day that has no measurements, and writes the plan to follow.

use std::path::{Path, PathBuf};
use std::time::Instant;

use wattfront_data::{Error, find_files, listed};
use wattfront_report::{Chosen, PlanFile, Results, TableFormat, TableWriter};
use wattfront_simulator::tables::Table;
use wattfront_simulator::{Findings, Method, Shard, Store, Work, day_tables, write_results};
use wattfront_study::{PlannedDay, Study};

use crate::args::Plan;
use crate::console::{Verbosity, say, tell, warn, with_progress};
use crate::ending::Ending;
use crate::publish::ending_with;
use crate::run_record::{Computed, RunRecord, Timings};

/// Leaves nothing behind but the plan's file.
pub fn plan(arguments: &Plan) -> Result<Ending, Error> {
    let (policy, verbosity) = (arguments.policy.as_deref(), arguments.machine.verbosity());
    let study = arguments.choice.read()?;
    let day = arguments
        .day
        .map_or(PlannedDay::AfterTheLastMeasurement, PlannedDay::On);
    let work = Work::prepare(study.for_one_day(day, policy)?, Method::Auto)?;
    warn(&work.warnings);
    let inputs = work.input_paths().chain(skipped_inputs(&study));
    let file = PlanFile::at(
        &arguments.to,
        inputs.chain([arguments.choice.study.clone()]),
    )?;

    let scratch = tempfile::tempdir()
        .map_err(|error| Error::io("create a folder in", &std::env::temp_dir(), error))?;
    let store = Store::new(vec![scratch.path().join("work")], &work.fingerprint);
    let (results, findings) = run_in(scratch.path(), &work, &store, verbosity)?;
    warn(&findings.warnings);
    let chosen = results.chosen(policy);
    let Some(first) = chosen.first() else {
        ending_with(&findings.infeasible);
        tell(format_args!(
            "error: nothing is written to {}",
            arguments.to.display()
        ));
        return Ok(Ending::SomeInfeasible);
    };
    file.write(&only_plan(&work, &store, &results, &chosen)?)?;
    if verbosity == Verbosity::Normal {
        let (answer, to) = (results.answer()?, arguments.to.display());
        say(format_args!(
            "{answer}\nPlan: {to} has that of {}",
            first.name
        ));
    }
    Ok(ending_with(&findings.infeasible))
}

/// The schedules of the policies that are skipped. They are not read, but are the user's inputs.
fn skipped_inputs(study: &Study) -> Vec<PathBuf> {
    let sources = study
        .settings
        .iter()
        .filter_map(|setting| setting.policy.schedule.as_ref());
    let patterns = sources.filter_map(|source| source.file.as_ref());
    let files =
        patterns.flat_map(|patterns| find_files(&study.folder, patterns.all()).unwrap_or_default());
    files.map(|file| study.folder.join(file)).collect()
}

/// Does all the work, and writes its tables into `folder`.
fn run_in(
    folder: &Path,
    work: &Work,
    store: &Store,
    verbosity: Verbosity,
) -> Result<(Results, Findings), Error> {
    let clock = Instant::now();
    with_progress("Planning", verbosity, |report| {
        work.execute(store, Shard::ALL, report)
    })?;
    let compute_seconds = clock.elapsed().as_secs_f64();
    let mut writer = TableWriter::new(folder, TableFormat::Parquet);
    let findings = with_progress("Scoring", verbosity, |report| {
        write_results(work, store, &mut writer, report)
    })?;
    let timings = Timings {
        computed: Computed::InOneRun {
            read_seconds: 0.0,
            compute_seconds,
            reused_jobs: 0,
        },
        results_seconds: clock.elapsed().as_secs_f64() - compute_seconds,
        threads: rayon::current_num_threads(),
    };
    let record = RunRecord::new(work, &findings.warnings, timings, writer.finish()?);
    Ok((Results::new(folder, record.to_json())?, findings))
}

/// Nobody chooses the conditions, so there is a plan to follow only if they all give the same.
fn only_plan(
    work: &Work,
    store: &Store,
    results: &Results,
    chosen: &[Chosen],
) -> Result<Table, Error> {
    let points: Vec<usize> = chosen.iter().map(|chosen| chosen.point).collect();
    let mut plans = day_tables(work, store, &points)?;
    if plans.iter().any(|plan| !plan.has_the_cells_of(&plans[0])) {
        let keys = results.swept_conditions();
        return Err(Error::input(
            format!(
                "the best plan depends on conditions that are swept: {}",
                listed(&keys)
            ),
            format!(
                "give each the value that holds, as in --set {}=VALUE",
                keys[0]
            ),
        ));
    }
    Ok(plans.swap_remove(0))
}

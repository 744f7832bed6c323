//! Turns finished work into a folder's results, and prints the answer.

use std::time::Instant;

use wattfront_data::Error;
use wattfront_report::{Folder, Results, TableFormat, TableWriter};
use wattfront_simulator::{Store, Work, write_results};

use crate::args::Tables;
use crate::console::{Verbosity, say, tell, warn, with_progress};
use crate::ending::Ending;
use crate::run_record::{Computed, RunRecord, Timings};

const INFEASIBLE_POINTS_SHOWN: usize = 10;

/// How the results are written.
#[derive(Clone, Copy)]
pub struct Output {
    /// The format of the large tables.
    pub tables: Tables,
    /// Whether the figures and the report are drawn.
    pub figures: bool,
    /// Whether progress and the answer are printed.
    pub verbosity: Verbosity,
}

/// Replaces the folder's results by those of `work`, all of whose tasks must be in `store`.
pub fn publish(
    folder: &Folder,
    work: &Work,
    store: &Store,
    output: Output,
    computed: Computed,
) -> Result<Ending, Error> {
    let clock = Instant::now();
    let staging = folder.stage()?;
    let format = match output.tables {
        Tables::Parquet => TableFormat::Parquet,
        Tables::Csv => TableFormat::Csv,
    };
    let mut writer = TableWriter::new(&staging.path, format);
    let findings = with_progress("Scoring", output.verbosity, |progress| {
        write_results(work, store, &mut writer, progress)
    })?;
    let files = writer.finish()?;

    let timings = Timings {
        computed,
        results_seconds: clock.elapsed().as_secs_f64(),
        threads: rayon::current_num_threads(),
    };
    let record = RunRecord::new(work, &findings.warnings, timings, files);
    let mut results = Results::new(&staging.path, record.to_json())?;
    warn(&findings.warnings);
    if output.figures {
        let drawing_warnings = results.draw(&staging.path)?;
        warn(&drawing_warnings);
    }
    let answer = results.answer()?;
    staging.publish(&results.run)?;
    folder.clear_work();

    if output.verbosity == Verbosity::Normal {
        let place = if output.figures {
            folder.path.join("report.html")
        } else {
            folder.path.clone()
        };
        say(format_args!("{answer}\nResults: {}", place.display()));
    }
    if findings.infeasible.is_empty() {
        Ok(Ending::Done)
    } else {
        tell_infeasible(&findings.infeasible);
        Ok(Ending::SomeInfeasible)
    }
}

fn tell_infeasible(reasons: &[String]) {
    for reason in reasons.iter().take(INFEASIBLE_POINTS_SHOWN) {
        tell(format_args!("error: no feasible plan for {reason}"));
    }
    if reasons.len() > INFEASIBLE_POINTS_SHOWN {
        tell(format_args!(
            "and {} more; each is in the `message` column of points.csv",
            reasons.len() - INFEASIBLE_POINTS_SHOWN
        ));
    }
}

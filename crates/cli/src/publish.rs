//! Turns finished work into a folder's results, and prints the answer.

use std::path::Path;
use std::time::Instant;

use wattfront_data::{Error, listed_plainly};
use wattfront_report::{Folder, Results, TableFormat, TableWriter, WorkArea};
use wattfront_simulator::{Store, Work, write_results};

use crate::args::{Output, Tables};
use crate::console::{Verbosity, say, tell, warn, with_progress};
use crate::ending::Ending;
use crate::job::check_results_may_go;
use crate::receipt::clear_work;
use crate::run_record::{Computed, RunRecord, Timings};

const INFEASIBLE_POINTS_SHOWN: usize = 10;

/// Replaces the folder's results by those of `work`, all of whose tasks must be in `store`.
pub fn publish(
    folder: &Folder,
    work: &Work,
    store: &Store,
    output: Output,
    computed: Computed,
) -> Result<Ending, Error> {
    let clock = Instant::now();
    check_results_may_go(&folder.path, work, output.figures)?;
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
    warn(&staging.publish(&results.run)?);
    clear_work(&folder.path, &work.fingerprint);

    if output.verbosity == Verbosity::Normal {
        let place = if output.figures {
            folder.path.join("report.html")
        } else {
            folder.path.clone()
        };
        say(format_args!("{answer}\nResults: {}", place.display()));
        tell_other_work(&folder.path);
    }
    Ok(ending_with(&findings.infeasible))
}

/// It is kept, since its job may still be running. So the user must hear that it takes room.
fn tell_other_work(out: &Path) {
    let area = WorkArea::of(out);
    let folders: Vec<String> = area
        .job_ids()
        .iter()
        .map(|id| area.job(id).display().to_string())
        .collect();
    if !folders.is_empty() {
        tell(format_args!(
            "The unfinished work of other studies or settings is kept in {}. Delete it once it is not needed.",
            listed_plainly(folders)
        ));
    }
}

/// Says why each point that has no plan has none.
pub fn ending_with(reasons: &[String]) -> Ending {
    if reasons.is_empty() {
        return Ending::Done;
    }
    for reason in reasons.iter().take(INFEASIBLE_POINTS_SHOWN) {
        tell(format_args!("error: no feasible plan for {reason}"));
    }
    if reasons.len() > INFEASIBLE_POINTS_SHOWN {
        tell(format_args!(
            "and {} more; `run` gives each in the `message` column of points.csv",
            reasons.len() - INFEASIBLE_POINTS_SHOWN
        ));
    }
    Ending::SomeInfeasible
}

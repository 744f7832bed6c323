//! `run`: does a study's work, or one shard of it.

use std::sync::Arc;
use std::time::Instant;

use wattfront_data::Error;
use wattfront_report::{Access, WorkArea};
use wattfront_simulator::{Shard, Store, work_ahead};

use crate::args::{Output, Run};
use crate::console::{Verbosity, say, tell, warn, with_progress};
use crate::ending::Ending;
use crate::estimate::warn_if_long;
use crate::job::check_results_may_go;
use crate::lock::lock_folder;
use crate::publish::publish;
use crate::receipt::Receipt;
use crate::run_record::{Computed, fingerprint_of_results};
use crate::shell::quote_path;
use crate::submission;

/// Does the work that is not yet stored. A whole run then writes the results; a shard leaves a
/// receipt for `merge`.
pub fn run(arguments: &Run) -> Result<Ending, Error> {
    let job = &arguments.job;
    let verbosity = arguments.machine.verbosity();
    let clock = Instant::now();
    let work = Arc::new(match &arguments.submitted {
        Some(id) => match submission::prepare(job, id) {
            Ok(work) => work,
            // A run of the same study has finished the job meanwhile, and cleared its saved study away.
            Err(_)
                if fingerprint_of_results(&job.out())
                    .as_deref()
                    .map(WorkArea::job_id)
                    == Some(id) =>
            {
                say(format_args!(
                    "Nothing to do: {} has the results of job {id}.",
                    job.out().display()
                ));
                return Ok(Ending::Done);
            }
            Err(error) => return Err(error),
        },
        None => job.prepare()?,
    });
    warn(&work.warnings);
    let read_seconds = clock.elapsed().as_secs_f64();

    let access = match arguments.shard {
        Some(_) => Access::WithOtherShards,
        None => Access::Alone,
    };
    let folder = lock_folder(&job.out(), access)?;
    check_results_may_go(&folder.path, &work, !job.no_figures)?;
    let own_folder = WorkArea::of(&folder.path).job(&work.fingerprint);
    let store = Store::new(vec![own_folder], &work.fingerprint);
    let share = arguments.shard.unwrap_or(Shard::ALL);
    let reused_jobs = warn_if_long(&work, share.count, || {
        with_progress("Planning", verbosity, |report| {
            work.execute(&store, share, report)
        })
    })?;
    if reused_jobs > 0 && verbosity == Verbosity::Normal {
        tell(format_args!(
            "Resumed: {reused_jobs} jobs were already finished."
        ));
    }

    let output = Output {
        tables: job.tables,
        figures: !job.no_figures,
        verbosity,
    };
    match arguments.shard {
        Some(shard) => {
            with_progress("Holdout", verbosity, |report| {
                work_ahead(&work, &store, shard, report)
            })?;
            Receipt::new(&work, shard, output)?.write(&folder.path)?;
            if verbosity == Verbosity::Normal {
                say(format_args!(
                    "Shard {}/{} is finished. When all are: wattfront merge {}",
                    shard.index,
                    shard.count,
                    quote_path(&folder.path)
                ));
            }
            Ok(Ending::Done)
        }
        None => {
            let computed = Computed::InOneRun {
                read_seconds,
                compute_seconds: clock.elapsed().as_secs_f64() - read_seconds,
                reused_jobs,
            };
            publish(&folder, &work, &store, output, computed)
        }
    }
}

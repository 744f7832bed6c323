//! `run`: does a study's work, or one shard of it.

use std::time::Instant;

use wattfront_data::Error;
use wattfront_report::{Access, Folder};
use wattfront_simulator::{Shard, Store};

use crate::args::Run;
use crate::console::{Verbosity, say, tell, with_progress};
use crate::ending::Ending;
use crate::lock::lock_folder;
use crate::publish::{Output, publish};
use crate::receipt::Receipt;
use crate::run_record::Computed;
use crate::shell::quote_path;

/// Does the work that is not yet stored. A whole run then writes the results; a shard leaves a
/// receipt for `merge`.
pub fn run(arguments: &Run) -> Result<Ending, Error> {
    let job = &arguments.job;
    let verbosity = arguments.machine.verbosity();
    let clock = Instant::now();
    let work = job.prepare()?;
    let read_seconds = clock.elapsed().as_secs_f64();

    let access = match arguments.shard {
        Some(_) => Access::WithOtherShards,
        None => Access::Alone,
    };
    let folder = lock_folder(&job.out(), access)?;
    let store = Store::new(&[Folder::work_in(&folder.path)], &work);
    let reused_jobs = with_progress("Planning", verbosity, |progress| {
        work.execute(&store, arguments.shard.unwrap_or(Shard::ALL), progress)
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

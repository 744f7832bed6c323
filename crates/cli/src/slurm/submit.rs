//! `submit`: the missing shards as job arrays, and a merge job that waits for them.

use std::path::{Path, PathBuf};

use wattfront_data::Error;
use wattfront_report::{Access, WorkArea};
use wattfront_simulator::Store;

use super::arrays::{cluster_size_limit, into_arrays};
use super::jobs::{Jobs, absolute};
use super::options::UserOptions;
use super::sbatch::{Mode, Sbatch};
use crate::args::Submit;
use crate::console::{say, warn};
use crate::job::check_results_may_go;
use crate::lock::lock_folder;
use crate::receipt::{missing_shards, read_receipts};
use crate::run_record::fingerprint_of_results;
use crate::submission;

/// Queues whatever is still to be done for the study's results.
pub fn submit(arguments: &Submit) -> Result<(), Error> {
    let user_options = UserOptions::parse(&arguments.sbatch, arguments.shards)?;
    let work = arguments.job.prepare()?;
    warn(&work.warnings);
    let out = PathBuf::from(absolute(&arguments.job.out())?);
    if fingerprint_of_results(&out).as_ref() == Some(&work.fingerprint) {
        say(format_args!(
            "Nothing to submit: {} has this study's results. To have them written again, as with other tables or figures, delete its run.json first.",
            out.display()
        ));
        return Ok(());
    }
    check_results_may_go(&out, &work, !arguments.job.no_figures)?;
    let count = arguments.shards as usize;
    let receipts = read_receipts(&out);
    let own_folder = WorkArea::of(&out).job(&work.fingerprint);
    let store = Store::new(vec![own_folder.clone()], &work.fingerprint);
    let missing = missing_shards(&work, &store, &receipts, count);

    let mode = if arguments.dry_run {
        Mode::DryRun
    } else {
        Mode::Submit
    };
    if mode == Mode::Submit {
        make_folders(&out, &own_folder)?;
        submission::save(&out, &work)?;
    }
    let jobs = Jobs::new(arguments, user_options, &work, &out)?;
    let mut sbatch = Sbatch::new(mode, own_folder);
    let mut array_ids = Vec::new();
    for array in into_arrays(&missing, cluster_size_limit()) {
        array_ids.push(sbatch.submit(&jobs.shards(&array))?);
    }
    let merge_id = sbatch.submit(&jobs.merge(&array_ids))?;

    if mode == Mode::Submit {
        let shards = if array_ids.is_empty() {
            "All shards are finished".into()
        } else {
            let ids = array_ids.join(", ");
            format!("Submitted {} of {count} shards as job {ids}", missing.len())
        };
        say(format_args!(
            "{shards}; job {merge_id} merges them. Logs: {}",
            logs_dir(&out).display()
        ));
    }
    Ok(())
}

fn logs_dir(out: &Path) -> PathBuf {
    out.join("logs")
}

fn make_folders(out: &Path, own_folder: &Path) -> Result<(), Error> {
    // Taking the folder marks it as wattfront's. Unmarked, the jobs would refuse it as not empty.
    drop(lock_folder(out, Access::WithOtherShards)?);
    for dir in [own_folder.to_owned(), logs_dir(out)] {
        std::fs::create_dir_all(&dir).map_err(|error| Error::io("create", &dir, error))?;
    }
    Ok(())
}

//! `submit`: the missing shards as job arrays, and a merge job that waits for them.

use std::path::{Path, PathBuf};

use wattfront_data::Error;
use wattfront_report::{Access, Folder};
use wattfront_simulator::Store;

use super::arrays::{cluster_size_limit, into_arrays};
use super::jobs::{Jobs, absolute};
use super::sbatch::{Mode, Sbatch};
use crate::args::Submit;
use crate::console::say;
use crate::lock::lock_folder;
use crate::receipt::{ReceiptFile, missing_shards, read_receipts};
use crate::run_record::has_results_of;

/// Queues whatever is still to be done for the study's results.
pub fn submit(arguments: &Submit) -> Result<(), Error> {
    let work = arguments.job.prepare()?;
    let out = PathBuf::from(absolute(&arguments.job.out())?);
    if has_results_of(&out, &work) {
        say(format_args!(
            "Nothing to submit: {} has this study's results.",
            out.display()
        ));
        return Ok(());
    }
    let count = arguments.shards as usize;
    let receipts = read_receipts(&out);
    let store = Store::new(&[Folder::work_in(&out)], &work);
    let missing = missing_shards(&work, &store, &receipts, count);

    let mode = if arguments.dry_run {
        Mode::DryRun
    } else {
        Mode::Submit
    };
    if mode == Mode::Submit {
        make_folders(&out)?;
        remove_other_receipts(&receipts, &work.fingerprint);
    }
    let jobs = Jobs::new(arguments, &out)?;
    let mut sbatch = Sbatch::new(mode, scripts_dir(&out));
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

fn scripts_dir(out: &Path) -> PathBuf {
    Folder::work_in(out).join("slurm")
}

fn logs_dir(out: &Path) -> PathBuf {
    out.join("logs")
}

fn make_folders(out: &Path) -> Result<(), Error> {
    // Taking the folder marks it as wattfront's. Unmarked, the jobs would refuse it as not empty.
    drop(lock_folder(out, Access::WithOtherShards)?);
    for dir in [scripts_dir(out), logs_dir(out)] {
        std::fs::create_dir_all(&dir).map_err(|error| Error::io("create", &dir, error))?;
    }
    Ok(())
}

/// The receipts of other work would stop the merge.
fn remove_other_receipts(files: &[ReceiptFile], fingerprint: &str) {
    for file in files {
        if file.receipt.fingerprint() != fingerprint {
            let _ = std::fs::remove_file(&file.path);
        }
    }
}

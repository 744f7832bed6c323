//! `merge`: joins finished shards into the results that one run gives.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use wattfront_data::{Error, listed_plainly};
use wattfront_report::{Access, Folder, Results, WorkArea};
use wattfront_simulator::{Store, Work};

use crate::args::{Merge, Output};
use crate::console::{say, warn};
use crate::ending::Ending;
use crate::lock::lock_folder;
use crate::publish::publish;
use crate::receipt::{Receipt, ReceiptFile, clear_work, missing_shards, read_receipts};
use crate::run_record::{Computed, fingerprint_of_results};
use crate::shard_sets;

/// Writes the results, if every shard has finished the same work and its inputs are unchanged.
pub fn merge(arguments: &Merge) -> Result<Ending, Error> {
    let (out, job) = (&arguments.dir, arguments.job.as_deref());
    let mut dirs = vec![out];
    dirs.extend(&arguments.others);

    // Taking a folder writes in it, so one that has nothing to merge is not taken.
    if receipts_in(&dirs).is_empty() && !Folder::is_interrupted(out) {
        return nothing_to_merge(out, job);
    }
    let folder = lock_folder(out, Access::Alone)?;
    // Another process may have added receipts, or merged them, while this one waited.
    let files = receipts_in(&dirs);
    let Some(reference) = shard_sets::choose(&files, job)? else {
        return nothing_to_merge(out, job);
    };
    let is_overtaken = is_older_than_results(out, &files, reference);
    let results_are_its_own =
        fingerprint_of_results(out).as_deref() == Some(reference.fingerprint());
    let (work, store) = match gather(&dirs, &files, reference) {
        Ok(gathered) => gathered,
        // An earlier merge was stopped while it cleared its work away.
        Err(_) if is_overtaken && results_are_its_own => {
            clear_work(out, reference.fingerprint());
            return nothing_to_merge(out, job);
        }
        Err(error) => return Err(error),
    };

    warn(&work.warnings);
    if job.is_none() {
        warn(shard_sets::warning(&files, reference).as_slice());
        if is_overtaken && !results_are_its_own {
            warn(&[format!(
                "the results in {} were written after these shards had finished, and are replaced by those of {}",
                out.display(),
                reference.command()
            )]);
        }
    }
    let output = Output {
        tables: arguments.tables.unwrap_or(reference.tables()),
        figures: reference.figures && !arguments.no_figures,
        verbosity: arguments.machine.verbosity(),
    };
    let computed = Computed::InShards {
        shards: reference.count,
    };
    publish(&folder, &work, &store, output, computed)
}

fn receipts_in(dirs: &[&PathBuf]) -> Vec<ReceiptFile> {
    dirs.iter().flat_map(|dir| read_receipts(dir)).collect()
}

fn last_change(path: &Path) -> Option<SystemTime> {
    path.metadata().and_then(|found| found.modified()).ok()
}

/// Whether no shard of the job of `reference` has finished since `out` got its results.
fn is_older_than_results(out: &Path, files: &[ReceiptFile], reference: &Receipt) -> bool {
    let published = last_change(&out.join("run.json"));
    files
        .iter()
        .filter(|file| file.receipt.job_id() == reference.job_id())
        .all(|file| last_change(&file.path) < published)
}

/// The work that `reference` is a shard of, and a store that has all its tasks.
fn gather(
    dirs: &[&PathBuf],
    files: &[ReceiptFile],
    reference: &Receipt,
) -> Result<(Work, Store), Error> {
    let work = reference.study.prepare_again(&reference.identity)?;
    if let Some(change) = reference.identity.change_to(&work) {
        let own = files
            .iter()
            .filter(|file| file.is_latest && file.receipt.job_id() == reference.job_id());
        return Err(Error::input(
            format!(
                "shard {} does not match what is here now: it ran with {change}",
                listed_plainly(own.map(|file| file.receipt.name()))
            ),
            "restore what has changed, or run the shards again",
        ));
    }
    let folders = dirs
        .iter()
        .map(|dir| WorkArea::of(dir).job(&work.fingerprint));
    let store = Store::new(folders.collect(), &work.fingerprint);
    check_none_missing(
        &missing_shards(&work, &store, files, reference.count),
        reference,
    )?;
    Ok((work, store))
}

/// Merging twice is no error, unless other work has begun since.
fn nothing_to_merge(out: &Path, job: Option<&str>) -> Result<Ending, Error> {
    let area = WorkArea::of(out);
    let is_newer = |id: &String| last_change(&area.job(id)) > last_change(&out.join("run.json"));
    let is_merged = Results::open(out).is_ok_and(|results| {
        let merged = results.fingerprint.as_deref().map(WorkArea::job_id);
        match job {
            Some(job) => merged == Some(job),
            None => !area
                .job_ids()
                .iter()
                .any(|id| Some(id.as_str()) != merged && is_newer(id)),
        }
    });
    if is_merged {
        return merged_already(out);
    }
    let of_job = job.map_or(String::new(), |job| format!(" of job {job}"));
    Err(Error::input(
        format!("{} has no finished shard{of_job}", out.display()),
        "run each with `wattfront run STUDY --shard I/N --out` this folder",
    ))
}

fn merged_already(out: &Path) -> Result<Ending, Error> {
    say(format_args!("{} is merged already.", out.display()));
    Ok(Ending::Done)
}

fn check_none_missing(missing: &[usize], reference: &Receipt) -> Result<(), Error> {
    let count = reference.count;
    let Some(first) = missing.first() else {
        return Ok(());
    };
    let names = listed_plainly(missing.iter().map(|index| format!("{index}/{count}")));
    Err(Error::input(
        format!("shard {names} is missing, unfinished or damaged"),
        format!(
            "run {} with --shard {first}/{count} and so on, or `wattfront submit` it again",
            reference.command()
        ),
    ))
}

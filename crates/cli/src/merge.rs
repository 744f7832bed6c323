//! `merge`: joins finished shards into the results that one run gives.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use wattfront_data::{Error, listed_plainly};
use wattfront_report::{Access, Folder, Results};
use wattfront_simulator::{Store, Work};

use crate::args::Merge;
use crate::console::{say, warn};
use crate::ending::Ending;
use crate::lock::lock_folder;
use crate::publish::{Output, publish};
use crate::receipt::{Identity, Receipt, ReceiptFile, missing_shards, read_receipts};
use crate::run_record::Computed;

/// Writes the results, if every shard has finished the same work and its inputs are unchanged.
pub fn merge(arguments: &Merge) -> Result<Ending, Error> {
    let out = &arguments.dir;
    let mut dirs = vec![out];
    dirs.extend(&arguments.others);

    // Taking a folder writes in it, so one that has nothing to merge is not taken.
    if receipts_in(&dirs).is_empty() && !Folder::is_interrupted(out) {
        return nothing_to_merge(out);
    }
    let folder = lock_folder(out, Access::Alone)?;
    // Another process may have added receipts, or merged them, while this one waited.
    let files = receipts_in(&dirs);
    let Some(reference) = reference_receipt(&files) else {
        return nothing_to_merge(out);
    };
    check_shards_match(&files, reference)?;
    let work = reference.prepare_again()?;
    check_work_is_unchanged(&work, &files, reference)?;

    let work_dirs: Vec<PathBuf> = dirs.iter().map(|dir| Folder::work_in(dir)).collect();
    let store = Store::new(&work_dirs, &work);
    let shards = reference.count;
    check_none_missing(&missing_shards(&work, &store, &files, shards), shards)?;

    warn(&work.warnings);
    let output = Output {
        tables: arguments.tables.unwrap_or(reference.tables()),
        figures: reference.figures && !arguments.no_figures,
        verbosity: arguments.machine.verbosity(),
    };
    publish(
        &folder,
        &work,
        &store,
        output,
        Computed::InShards { shards },
    )
}

fn receipts_in(dirs: &[&PathBuf]) -> Vec<ReceiptFile> {
    dirs.iter().flat_map(|dir| read_receipts(dir)).collect()
}

/// Merging twice is no error.
fn nothing_to_merge(out: &Path) -> Result<Ending, Error> {
    if Results::open(out).is_ok() && !Folder::work_in(out).exists() {
        say(format_args!("{} is merged already.", out.display()));
        return Ok(Ending::Done);
    }
    Err(Error::input(
        format!("{} has no finished shard", out.display()),
        "run each with `wattfront run STUDY --shard I/N --out` this folder",
    ))
}

/// The shards of one work, split one way.
#[derive(PartialEq, Eq, Hash)]
struct ShardSet<'a> {
    fingerprint: &'a str,
    count: usize,
}

impl<'a> ShardSet<'a> {
    fn of(receipt: &'a Receipt) -> Self {
        Self {
            fingerprint: receipt.fingerprint(),
            count: receipt.count,
        }
    }
}

/// The receipt that the others are held to: the first of the set that is nearest to complete.
fn reference_receipt(files: &[ReceiptFile]) -> Option<&Receipt> {
    let mut finished: HashMap<ShardSet, u32> = HashMap::new();
    for file in files {
        *finished.entry(ShardSet::of(&file.receipt)).or_default() += 1;
    }
    let mut reference = None;
    let mut largest_share = 0.0;
    for ReceiptFile { receipt, .. } in files {
        let share = f64::from(finished[&ShardSet::of(receipt)]) / receipt.count as f64;
        if share > largest_share {
            reference = Some(receipt);
            largest_share = share;
        }
    }
    reference
}

fn check_shards_match(files: &[ReceiptFile], reference: &Receipt) -> Result<(), Error> {
    let strays: Vec<&ReceiptFile> = files
        .iter()
        .filter(|file| file.receipt.fingerprint() != reference.fingerprint())
        .collect();
    let Some(first) = strays.first() else {
        return Ok(());
    };
    Err(Error::input(
        format!(
            "shard {} does not match shard {}: it ran with {}",
            listed_plainly(strays.iter().map(|file| file.receipt.name())),
            reference.name(),
            first.receipt.identity.difference(&reference.identity)
        ),
        format!(
            "run it again with the same study, inputs and version; \
             if it is left over from other work, delete {}",
            first.path.display()
        ),
    ))
}

fn check_work_is_unchanged(
    work: &Work,
    files: &[ReceiptFile],
    reference: &Receipt,
) -> Result<(), Error> {
    if work.fingerprint == reference.fingerprint() {
        return Ok(());
    }
    let now = Identity::of(work);
    let mut problem = format!(
        "shard {} does not match what is here now: it ran with {}",
        listed_plainly(files.iter().map(|file| file.receipt.name())),
        reference.identity.difference(&now)
    );
    for file in now.files_changed_since(&reference.identity) {
        problem += &format!(" ({file} has changed)");
    }
    Err(Error::input(
        problem,
        "restore what has changed, or run the shards again",
    ))
}

fn check_none_missing(missing: &[usize], count: usize) -> Result<(), Error> {
    let Some(first) = missing.first() else {
        return Ok(());
    };
    let names = listed_plainly(missing.iter().map(|index| format!("{index}/{count}")));
    Err(Error::input(
        format!("shard {names} is missing, unfinished or damaged"),
        format!(
            "run the study with --shard {first}/{count} and so on, or `wattfront submit` it again"
        ),
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From text such as `a 2/8`: a fingerprint and a shard.
    fn receipt_file(text: &str) -> ReceiptFile {
        let (fingerprint, shard) = text.split_once(' ').unwrap();
        let (index, count) = shard.split_once('/').unwrap();
        let json = format!(r#"{{"fingerprint":"{fingerprint}","shard":{index},"shards":{count}}}"#);
        ReceiptFile {
            path: PathBuf::new(),
            receipt: serde_json::from_str(&json).unwrap(),
        }
    }

    #[test]
    fn the_reference_is_the_first_of_the_set_that_is_nearest_to_complete() {
        for (receipts, wanted) in [
            (vec![], None),
            (vec!["a 1/3", "b 2/3", "b 3/3"], Some("b 2/3")),
            (vec!["a 1/2", "b 2/2"], Some("a 1/2")),
            // The share counts, not the number: 1 of 2 beats 2 of 8.
            (vec!["a 1/8", "a 2/8", "b 1/2"], Some("b 1/2")),
            // The same work, split in two ways, makes two sets.
            (vec!["a 1/2", "a 1/3", "a 2/3"], Some("a 1/3")),
        ] {
            let files: Vec<ReceiptFile> = receipts.into_iter().map(receipt_file).collect();
            let found = reference_receipt(&files)
                .map(|receipt| format!("{} {}", receipt.fingerprint(), receipt.name()));
            assert_eq!(found.as_deref(), wanted);
        }
    }
}

//! Which shards `merge` joins, where a folder has those of several jobs.

use std::collections::{BTreeMap, BTreeSet};

use wattfront_data::{Error, listed_plainly};
use wattfront_report::WorkArea;

use crate::receipt::{Receipt, ReceiptFile};

/// The finished shards of one job, split one way.
struct ShardSet<'a> {
    first: &'a Receipt,
    finished: BTreeSet<usize>,
    /// Those that no other job's shard of the same name has followed.
    latest: BTreeSet<usize>,
}

impl ShardSet<'_> {
    fn share_finished(&self) -> f64 {
        self.finished.len() as f64 / self.first.count as f64
    }
}

/// A receipt of the job to merge: of `job`, or else of the one that is nearest to complete. A job
/// all of whose shards have been followed by another's is merged only by its id.
pub fn choose<'a>(
    files: &'a [ReceiptFile],
    job: Option<&str>,
) -> Result<Option<&'a Receipt>, Error> {
    let mut sets = sets_of(files);
    sets.retain(|set| match job {
        Some(job) => set.first.job_id() == job,
        None => !set.latest.is_empty(),
    });
    let complete: Vec<&ShardSet> = sets
        .iter()
        .filter(|set| set.finished.len() == set.first.count)
        .collect();
    let mut latest = complete.clone();
    latest.retain(|set| set.latest.len() == set.first.count);
    for candidates in [&complete, &latest] {
        if let [set, others @ ..] = &candidates[..]
            && others
                .iter()
                .all(|other| other.first.job_id() == set.first.job_id())
        {
            return Ok(Some(set.first));
        }
    }
    if !complete.is_empty() {
        let jobs = complete
            .iter()
            .map(|set| format!("{} ({})", set.first.job_id(), set.first.command()));
        return Err(Error::input(
            format!(
                "the shards of several jobs are finished: {}",
                listed_plainly(jobs)
            ),
            "choose one with --job ID",
        ));
    }
    let Some(nearest) = sets
        .iter()
        .rev()
        .max_by(|a, b| a.share_finished().total_cmp(&b.share_finished()))
    else {
        return Ok(None);
    };
    let mut strays = latest_of_other_jobs(files, nearest.first);
    strays.retain(|stray| {
        stray.count == nearest.first.count && !nearest.finished.contains(&stray.index)
    });
    let name = format!("shard {}", nearest.first.name());
    match mismatch(&strays, nearest.first, &name).filter(|_| job.is_none()) {
        Some(problem) => Err(Error::input(
            problem,
            "run it again with the same study, inputs and version",
        )),
        None => Ok(Some(nearest.first)),
    }
}

/// Says that some shards were last run for another job than the one that is merged.
pub fn warning(files: &[ReceiptFile], merged: &Receipt) -> Option<String> {
    let problem = mismatch(
        &latest_of_other_jobs(files, merged),
        merged,
        "those that are merged",
    )?;
    Some(format!(
        "the latest {problem}. It is left out, and these are the results of {}",
        merged.command()
    ))
}

fn sets_of(files: &[ReceiptFile]) -> Vec<ShardSet<'_>> {
    let mut sets = BTreeMap::new();
    for ReceiptFile {
        receipt, is_latest, ..
    } in files
    {
        let key = (receipt.count, WorkArea::job_id(receipt.fingerprint()));
        let set = sets.entry(key).or_insert_with(|| ShardSet {
            first: receipt,
            finished: BTreeSet::new(),
            latest: BTreeSet::new(),
        });
        set.finished.insert(receipt.index);
        if *is_latest {
            set.latest.insert(receipt.index);
        }
    }
    let mut sets: Vec<ShardSet> = sets.into_values().collect();
    sets.sort_by_key(|set| (set.first.count, set.first.index));
    sets
}

/// The latest receipts that are of another job than `reference`.
fn latest_of_other_jobs<'a>(files: &'a [ReceiptFile], reference: &Receipt) -> Vec<&'a Receipt> {
    let latest = files
        .iter()
        .filter(|file| file.is_latest)
        .map(|file| &file.receipt);
    latest
        .filter(|other| other.job_id() != reference.job_id())
        .collect()
}

fn mismatch(strays: &[&Receipt], reference: &Receipt, reference_name: &str) -> Option<String> {
    Some(format!(
        "shard {} does not match {reference_name}: it ran with {}",
        listed_plainly(strays.iter().map(|stray| stray.name())),
        strays.first()?.identity.difference(&reference.identity)
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From text such as `a 2/8`. A capital letter marks one that another has followed.
    fn receipt_file(text: &str) -> ReceiptFile {
        let (job, shard) = text.trim().split_once(' ').unwrap();
        let (index, count) = shard.split_once('/').unwrap();
        let fingerprint = job.to_lowercase();
        let json = format!(r#"{{"fingerprint":"{fingerprint}","shard":{index},"shards":{count}}}"#);
        ReceiptFile {
            path: Default::default(),
            is_latest: job == fingerprint,
            receipt: serde_json::from_str(&json).unwrap(),
        }
    }

    #[test]
    fn a_job_is_chosen_only_where_there_is_no_doubt() {
        for (receipts, job, wanted) in [
            (
                "a 1/3, b 2/3, b 3/3",
                None,
                "shard 1/3 does not match shard 2/3",
            ),
            ("a 1/2, b 2/2", None, "shard 2/2 does not match shard 1/2"),
            // The share counts, not the number: 1 of 2 beats 2 of 8.
            ("a 1/8, a 2/8, b 1/2", None, "job b"),
            ("A 1/2, b 1/2, a 2/2", None, "job a"),
            ("A 1/2, A 2/2, b 1/2, b 2/2", None, "job b"),
            ("A 1/2, A 2/2, b 1/2, b 2/2", Some("a"), "job a"),
            ("A 1/2, a 2/2, b 1/2, B 2/2", None, "--job ID"),
            ("a 1/1, b 1/2, b 2/2", None, "--job ID"),
            ("a 1/1, a 1/2, a 2/2", None, "job a"),
            ("A 1/1", None, "nothing"),
            ("a 1/1", Some("b"), "nothing"),
        ] {
            let files: Vec<ReceiptFile> = receipts.split(',').map(receipt_file).collect();
            let found = match choose(&files, job) {
                Ok(Some(receipt)) => format!("job {}", receipt.job_id()),
                Ok(None) => "nothing".into(),
                Err(error) => error.to_string(),
            };
            assert!(found.contains(wanted), "{receipts}: {found}");
        }
    }
}

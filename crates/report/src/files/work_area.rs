//! `work/` in a results folder: a folder for each job, named by its fingerprint, and the receipts
//! that workflow managers wait for. The user may keep files there too.

use std::fs;
use std::path::{Path, PathBuf};

use super::ownership::WORK_EXTENSIONS;

/// How much of a fingerprint names a job.
const ID_DIGITS: usize = 16;

/// The unfinished work in one results folder.
pub struct WorkArea {
    path: PathBuf,
}

impl WorkArea {
    /// That of the results folder `out`. It need not exist.
    pub fn of(out: &Path) -> Self {
        Self {
            path: out.join("work"),
        }
    }

    /// The start of a fingerprint, by which users and folders name its job.
    pub fn job_id(fingerprint: &str) -> &str {
        fingerprint.get(..ID_DIGITS).unwrap_or(fingerprint)
    }

    /// Whether `text` could name a job.
    pub fn is_job_id(text: &str) -> bool {
        text.len() == ID_DIGITS && text.bytes().all(|digit| digit.is_ascii_hexdigit())
    }

    /// The folder of one job.
    pub fn job(&self, fingerprint: &str) -> PathBuf {
        self.path.join(Self::job_id(fingerprint))
    }

    /// The folder with each shard's latest receipt.
    pub fn shards(&self) -> PathBuf {
        self.path.join("shards")
    }

    /// Where version 0.1.0 kept results while it moved them in.
    pub(super) fn ready(&self) -> PathBuf {
        self.path.join("ready")
    }

    /// The ids of the jobs that have work here, in order.
    pub fn job_ids(&self) -> Vec<String> {
        let mut ids = names_in(&self.path);
        ids.retain(|name| Self::is_job_id(name));
        ids.sort();
        ids
    }

    /// Whether it holds nothing but jobs' folders and receipts.
    pub(super) fn has_only_work(&self) -> bool {
        let is_receipt = |name: &String| name.contains("-of-") && name.ends_with(".json");
        self.path.is_dir()
            && names_in(&self.path)
                .iter()
                .all(|name| name == "shards" || Self::is_job_id(name))
            && names_in(&self.shards()).iter().all(is_receipt)
    }

    /// Removes one job's work, and the folders that this leaves empty.
    pub fn clear(&self, fingerprint: &str) {
        // The fingerprint may come from a file.
        if !Self::is_job_id(Self::job_id(fingerprint)) {
            return;
        }
        let job = self.job(fingerprint);
        // What cannot be removed only takes room.
        for path in names_in(&job).iter().map(|name| job.join(name)) {
            if WORK_EXTENSIONS
                .iter()
                .any(|&ours| path.extension() == Some(ours.as_ref()))
            {
                let _ = fs::remove_file(path);
            }
        }
        for folder in [&job, &self.shards(), &self.path] {
            let _ = fs::remove_dir(folder);
        }
    }
}

/// Of a folder's entries. One that cannot be read has none.
pub(super) fn names_in(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries
        .map(|entry| entry.file_name().to_string_lossy().into_owned())
        .collect()
}

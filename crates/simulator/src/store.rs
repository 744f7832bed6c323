//! Finished tasks on disk, so that a run can stop anywhere and go on.

use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};

use wattfront_data::Error;

use crate::runs::Outcome;
use crate::work::Work;

/// One file for each task, under the fingerprint of the work. Each ends in a checksum, so a torn
/// one is never trusted.
pub struct Store {
    folders: Vec<PathBuf>,
    fingerprint: String,
}

impl Store {
    /// Pieces are written under the first of `roots`, and read from any.
    pub fn new(roots: &[PathBuf], work: &Work) -> Self {
        Self {
            folders: roots
                .iter()
                .map(|root| root.join(&work.fingerprint[..16]))
                .collect(),
            fingerprint: work.fingerprint.clone(),
        }
    }

    /// Whether the task is stored whole.
    pub(crate) fn has(&self, task: usize) -> bool {
        self.read(task).is_some()
    }

    /// The outcome of each of the task's jobs.
    pub(crate) fn get(&self, task: usize) -> Result<Vec<Outcome>, Error> {
        let outcomes = self
            .read(task)
            .and_then(|bytes| postcard::from_bytes(&bytes).ok());
        outcomes.ok_or_else(|| {
            let fix = "it is missing or damaged; run the same command again";
            Error::io("read", &piece_path(&self.folders[0], task), fix)
        })
    }

    /// Stores a finished task.
    pub(crate) fn put(&self, task: usize, outcomes: &[Outcome]) -> Result<(), Error> {
        let folder = &self.folders[0];
        let path = piece_path(folder, task);
        let mut bytes =
            postcard::to_stdvec(outcomes).map_err(|error| Error::io("encode", &path, error))?;
        bytes.extend(self.checksum(task, &bytes));
        std::fs::create_dir_all(folder).map_err(|error| Error::io("create", folder, error))?;
        write_atomically(&path, &bytes)
    }

    /// The first whole copy of a piece, without its checksum.
    fn read(&self, task: usize) -> Option<Vec<u8>> {
        self.folders.iter().find_map(|folder| {
            let mut bytes = std::fs::read(piece_path(folder, task)).ok()?;
            let checksum = bytes.split_off(bytes.len().checked_sub(4)?);
            (checksum == self.checksum(task, &bytes)).then_some(bytes)
        })
    }

    /// It covers the work and the task too, so that a piece under the wrong name fails it.
    fn checksum(&self, task: usize, bytes: &[u8]) -> [u8; 4] {
        let mut hasher = crc32fast::Hasher::new();
        hasher.update(self.fingerprint.as_bytes());
        hasher.update(&(task as u64).to_le_bytes());
        hasher.update(bytes);
        hasher.finalize().to_le_bytes()
    }
}

fn piece_path(folder: &Path, task: usize) -> PathBuf {
    folder.join(format!("{task}.piece"))
}

/// Others see the old file or the whole new one. Safe when several machines write the same path.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    let random = RandomState::new().hash_one(std::process::id());
    let draft = path.with_extension(format!("{random:x}.draft"));
    let written = std::fs::write(&draft, bytes).and_then(|()| std::fs::rename(&draft, path));
    if let Err(error) = written {
        // The draft may never have been made, and it is the first error that says why.
        let _ = std::fs::remove_file(&draft);
        return Err(Error::io("write", path, error));
    }
    Ok(())
}

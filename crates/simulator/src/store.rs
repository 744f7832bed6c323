//! Finished tasks on disk, so that a run can stop anywhere and go on.

use std::path::{Path, PathBuf};

use crate::outcome::Outcome;
use crate::{Error, Work};

/// One file per task, under the fingerprint of the work. Each ends in a checksum, so a torn one is never trusted.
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

    fn checksum(&self, task: usize, bytes: &[u8]) -> [u8; 4] {
        let mut hasher = crc32fast::Hasher::new();
        [
            self.fingerprint.as_bytes(),
            &(task as u64).to_le_bytes(),
            bytes,
        ]
        .into_iter()
        .for_each(|part| hasher.update(part));
        hasher.finalize().to_le_bytes()
    }

    fn path(folder: &Path, task: usize) -> PathBuf {
        folder.join(format!("{task}.piece"))
    }

    fn read(&self, task: usize) -> Option<Vec<u8>> {
        self.folders.iter().find_map(|folder| {
            let mut bytes = std::fs::read(Self::path(folder, task)).ok()?;
            let checksum = bytes.split_off(bytes.len().checked_sub(4)?);
            (checksum == self.checksum(task, &bytes)).then_some(bytes)
        })
    }

    pub(crate) fn has(&self, task: usize) -> bool {
        self.read(task).is_some()
    }

    pub(crate) fn get(&self, task: usize) -> Result<Vec<Outcome>, Error> {
        let outcomes = self
            .read(task)
            .and_then(|bytes| postcard::from_bytes(&bytes).ok());
        outcomes.ok_or_else(|| {
            Error::io(
                "read",
                &Self::path(&self.folders[0], task),
                "it is missing or damaged; run the same command again",
            )
        })
    }

    pub(crate) fn put(&self, task: usize, outcomes: &[Outcome]) -> Result<(), Error> {
        let (folder, path) = (&self.folders[0], Self::path(&self.folders[0], task));
        let mut bytes =
            postcard::to_stdvec(outcomes).map_err(|error| Error::io("encode", &path, error))?;
        bytes.extend(self.checksum(task, &bytes));
        std::fs::create_dir_all(folder).map_err(|error| Error::io("create", folder, error))?;
        write_atomically(&path, &bytes)
    }
}

/// Others see the old file or the whole new one. Safe when several machines write the same path.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    use std::hash::BuildHasher;
    let draft = path.with_extension(format!(
        "{:x}.draft",
        std::hash::RandomState::new().hash_one(std::process::id())
    ));
    std::fs::write(&draft, bytes)
        .and_then(|()| std::fs::rename(&draft, path))
        .map_err(|error| {
            let _ = std::fs::remove_file(&draft);
            Error::io("write", path, error)
        })
}

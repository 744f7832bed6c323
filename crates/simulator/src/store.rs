//! Finished work on disk, so that a run can stop anywhere and go on.

use std::path::PathBuf;
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;
use wattfront_data::{Error, replace_whole};
use wattfront_forecast::Purpose;

/// One file for each piece of the work. Each ends in a checksum, so a torn one is never trusted.
pub struct Store {
    folders: Vec<PathBuf>,
    fingerprint: String,
    /// The least time between two checkpoints of a job.
    pub(crate) checkpoint_interval: Duration,
}

/// One setting's job on one case.
#[derive(Clone, Copy)]
pub(crate) struct JobId {
    pub case: usize,
    pub setting: usize,
}

/// What a file holds.
#[derive(Clone, Copy)]
pub(crate) enum Piece {
    /// The outcome of each job of a task. The other kinds can be made again from these.
    Task(usize),
    /// A site's plans for the measured days so far.
    Plans(JobId),
    /// A site's samples so far.
    Samples(JobId, Purpose),
    /// A job on the fresh futures.
    Holdout(JobId),
    /// A case's rows about its forecasts.
    Forecasts(usize),
}

impl Piece {
    fn file_name(self) -> String {
        let of_job = |kind: &str, JobId { case, setting }| format!("{kind}-{case}-{setting}");
        let stem = match self {
            Self::Task(task) => task.to_string(),
            Self::Plans(job) => of_job("plans", job),
            Self::Samples(job, purpose) => of_job(&format!("samples-{}", purpose as u8), job),
            Self::Holdout(job) => of_job("holdout", job),
            Self::Forecasts(case) => format!("forecasts-{case}"),
        };
        stem + ".piece"
    }
}

impl Store {
    /// Pieces are written in the first of `folders`, and read from any.
    pub fn new(folders: Vec<PathBuf>, fingerprint: &str) -> Self {
        Self {
            folders,
            fingerprint: fingerprint.to_owned(),
            checkpoint_interval: Duration::from_secs(2),
        }
    }

    /// Whether the piece is stored whole.
    pub(crate) fn has(&self, piece: Piece) -> bool {
        self.read(&piece.file_name()).is_some()
    }

    /// Its content, if it is stored whole.
    pub(crate) fn find<T: DeserializeOwned>(&self, piece: Piece) -> Option<T> {
        postcard::from_bytes(&self.read(&piece.file_name())?).ok()
    }

    /// Its content, which must be there.
    pub(crate) fn get<T: DeserializeOwned>(&self, piece: Piece) -> Result<T, Error> {
        self.find(piece).ok_or_else(|| {
            let fix = "it is missing or damaged; run the same command again";
            Error::io("read", &self.folders[0].join(piece.file_name()), fix)
        })
    }

    /// Stores a piece, in place of any earlier one.
    pub(crate) fn put(&self, piece: Piece, content: &impl Serialize) -> Result<(), Error> {
        let (folder, name) = (&self.folders[0], piece.file_name());
        let path = folder.join(&name);
        let mut bytes =
            postcard::to_stdvec(content).map_err(|error| Error::io("encode", &path, error))?;
        bytes.extend(self.checksum(&name, &bytes));
        std::fs::create_dir_all(folder).map_err(|error| Error::io("create", folder, error))?;
        replace_whole(&path, &bytes)
    }

    /// The first whole copy of a piece, without its checksum.
    fn read(&self, name: &str) -> Option<Vec<u8>> {
        self.folders.iter().find_map(|folder| {
            let mut bytes = std::fs::read(folder.join(name)).ok()?;
            let checksum = bytes.split_off(bytes.len().checked_sub(4)?);
            (checksum == self.checksum(name, &bytes)).then_some(bytes)
        })
    }

    /// It covers the work and the name too, so that a piece under the wrong name fails it.
    fn checksum(&self, name: &str, bytes: &[u8]) -> [u8; 4] {
        let mut hasher = crc32fast::Hasher::new();
        hasher.update(self.fingerprint.as_bytes());
        hasher.update(name.as_bytes());
        hasher.update(bytes);
        hasher.finalize().to_le_bytes()
    }
}

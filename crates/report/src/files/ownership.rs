//! The one rule for files: wattfront deletes or replaces only what it can show that it wrote, and
//! never an input.
//!
//! | what | the proof |
//! |---|---|
//! | a result | its checksum in the folder's manifest; or, where that has none, its name in `run.json` |
//! | unfinished work | one of [`WORK_EXTENSIONS`], in the folder named by the work's fingerprint |
//! | the lock, the manifest, staged files | a name that begins with `.wattfront.` |
//!
//! `init` and `inspect --to` only ever create files. The manifest is kept apart from `run.json`,
//! since a workflow manager deletes that before it has the results made again.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use wattfront_data::Error;

use super::disk::is_taken;
use super::run_file;

/// The name of the manifest.
pub(super) const MANIFEST: &str = ".wattfront.files";

/// Of the files that hold unfinished work.
pub(super) const WORK_EXTENSIONS: [&str; 5] = ["piece", "receipt", "submitted", "sbatch", "draft"];

/// The checksum of each result, by its path in the folder.
pub(super) type Manifest = BTreeMap<String, u32>;

/// Whose a path in a results folder is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Owner {
    /// Nothing is there.
    Nobody,
    Wattfront,
    /// It is among the results, but has been changed since. It may be moved aside, but not lost.
    Edited,
    User,
}

/// What a folder shows of its files.
pub(super) struct Ownership<'a> {
    folder: &'a Path,
    pub manifest: Manifest,
    /// In `run.json`.
    listed: Vec<String>,
}

impl<'a> Ownership<'a> {
    /// As the folder is now.
    pub fn of(folder: &'a Path) -> Self {
        let bytes = fs::read(folder.join(MANIFEST)).unwrap_or_default();
        let mut manifest: Manifest = serde_json::from_slice(&bytes).unwrap_or_default();
        manifest.retain(|name, _| run_file::stays_inside(Path::new(name)));
        Self {
            folder,
            manifest,
            listed: run_file::listed_files(folder),
        }
    }

    /// Every name that has been a result's, in order and without `run.json`.
    pub fn results(&self) -> Vec<&str> {
        let names = self.listed.iter().chain(self.manifest.keys());
        let mut names: Vec<&str> = names
            .map(String::as_str)
            .filter(|&name| name != run_file::NAME)
            .collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    /// Whether there are results, and every one is as it was written.
    pub fn is_whole(&self) -> bool {
        !self.listed.is_empty()
            && self
                .listed
                .iter()
                .all(|name| self.owner(name) == Owner::Wattfront)
    }

    /// Of the path `name` in the folder.
    pub fn owner(&self, name: &str) -> Owner {
        let path = self.folder.join(name);
        let Ok(found) = path.symlink_metadata() else {
            return Owner::Nobody;
        };
        let is_listed = self.listed.iter().any(|listed| listed == name)
            || (name == run_file::NAME && run_file::read(self.folder).is_ok());
        let is_as_written = || match self.manifest.get(name) {
            Some(&written) => checksum(&path).is_ok_and(|now| now == written),
            None => is_listed,
        };
        if found.is_file() && is_as_written() {
            Owner::Wattfront
        } else if is_listed && !found.is_dir() {
            Owner::Edited
        } else {
            Owner::User
        }
    }

    /// Refuses to write a result over a file of the user's, or below one.
    pub fn check_may_write(&self, name: &str) -> Result<(), Error> {
        let mut parents = Path::new(name)
            .ancestors()
            .skip(1)
            .map(|parent| self.folder.join(parent));
        let in_the_way = match parents.find(|parent| is_taken(parent) && !parent.is_dir()) {
            Some(parent) => parent,
            None if self.owner(name) == Owner::User => self.folder.join(name),
            None => return Ok(()),
        };
        let as_it_is = if self.manifest.contains_key(name) {
            " as it is now"
        } else {
            ""
        };
        Err(Error::input(
            format!(
                "{} is where a result would go, and wattfront did not write it{as_it_is}",
                in_the_way.display()
            ),
            "move or rename it, or choose another folder; finished work is kept",
        ))
    }

    /// Refuses to give up a result that is one of the `inputs`, by whatever path.
    pub fn check_no_input(&self, inputs: &[PathBuf]) -> Result<(), Error> {
        let inputs: Vec<PathBuf> = inputs
            .iter()
            .filter_map(|path| path.canonicalize().ok())
            .collect();
        for name in self.results() {
            let path = self.folder.join(name);
            let is_input = path.canonicalize().is_ok_and(|real| inputs.contains(&real));
            if is_input && self.owner(name) != Owner::User {
                return Err(Error::input(
                    format!(
                        "{} is an input of this study, and the new results would replace it",
                        path.display()
                    ),
                    "choose another folder with --out, or let the study read a copy",
                ));
            }
        }
        Ok(())
    }
}

/// Of a file's content.
pub(super) fn checksum(path: &Path) -> io::Result<u32> {
    let mut reader = BufReader::with_capacity(1 << 16, File::open(path)?);
    let mut hasher = crc32fast::Hasher::new();
    loop {
        let bytes = reader.fill_buf()?;
        if bytes.is_empty() {
            return Ok(hasher.finalize());
        }
        hasher.update(bytes);
        let count = bytes.len();
        reader.consume(count);
    }
}

/// The manifest as its file has it.
pub(super) fn encoded(manifest: &Manifest) -> Vec<u8> {
    serde_json::to_vec(manifest).expect("its keys are text")
}

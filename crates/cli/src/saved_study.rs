//! A study as one process read it, so that another can read just the same.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};
use wattfront_data::Error;
use wattfront_simulator::{Method, VERSION, Work};
use wattfront_study::Study;

use crate::shell::quote;

/// What shards must have in common to be merged.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Identity {
    /// Decides whether two shards match. The other fields only explain why they do not.
    pub fingerprint: String,
    version: String,
    /// Each input file's checksum.
    inputs: BTreeMap<String, String>,
    highs: bool,
}

/// All that it takes to read a study again.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct SavedStudy {
    /// The file or bundled study, for messages.
    origin: String,
    /// The absolute path that the study's files are relative to.
    folder: String,
    text: String,
    /// The `--set` values.
    set: Vec<String>,
}

impl Identity {
    /// That of work prepared by this program.
    pub fn of(work: &Work) -> Self {
        Self {
            fingerprint: work.fingerprint.clone(),
            version: VERSION.to_owned(),
            inputs: work.checksums.clone(),
            highs: work.method == Method::Highs,
        }
    }

    /// Why the fingerprints differ, in words that follow "it ran with".
    pub fn difference(&self, other: &Self) -> &'static str {
        if self.version != other.version {
            "another version of wattfront"
        } else if self.inputs != other.inputs {
            "other input files"
        } else if self.highs != other.highs {
            "another --solver"
        } else {
            "another study or other --set values"
        }
    }

    /// The input files that `earlier` did not read, or read with other content.
    pub fn files_changed_since(&self, earlier: &Self) -> Vec<&str> {
        self.inputs
            .iter()
            .filter(|&(file, checksum)| earlier.inputs.get(file) != Some(checksum))
            .map(|(file, _)| file.as_str())
            .collect()
    }

    /// In words that follow "it ran with", what makes `work` another job. `None` if it is the same.
    pub fn change_to(&self, work: &Work) -> Option<String> {
        let now = Self::of(work);
        let mut change = self.difference(&now).to_owned();
        for file in now.files_changed_since(self) {
            change += &format!(" ({file} has changed)");
        }
        (now.fingerprint != self.fingerprint).then_some(change)
    }
}

impl SavedStudy {
    /// That of `work`.
    pub fn of(work: &Work) -> Result<Self, Error> {
        let study = &work.study;
        // An empty folder stands for the current one, but cannot be made absolute without the dot.
        let folder = std::path::absolute(study.folder.join("."))
            .map_err(|error| Error::io("find", &study.folder, error))?;
        Ok(Self {
            origin: study.origin.clone(),
            folder: folder.to_string_lossy().into_owned(),
            text: study.text.clone(),
            set: study.overrides.clone(),
        })
    }

    /// Its name and its `--set` values.
    pub fn as_typed(&self) -> String {
        let changes = self
            .set
            .iter()
            .map(|change| format!(" --set {}", quote(change)));
        quote(&self.origin) + &String::from_iter(changes)
    }

    /// Prepares it for the solver of `identity`, from the input files as they are now.
    pub fn prepare_again(&self, identity: &Identity) -> Result<Work, Error> {
        let study = Study::parse(&self.text, &self.origin, Path::new(&self.folder), &self.set)?;
        let method = if identity.highs {
            Method::Highs
        } else {
            Method::Auto
        };
        Work::prepare(study, method)
    }
}

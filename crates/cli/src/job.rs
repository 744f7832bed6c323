//! From the command line's words to a study with its inputs read, and the folder for its results.

use std::path::{Path, PathBuf};

use wattfront_data::Error;
use wattfront_report::Folder;
use wattfront_simulator::{Method, Work};
use wattfront_study::Study;

use crate::args::{Job, Solver, StudyChoice};
use crate::bundled::{self, BundledStudy};

impl StudyChoice {
    /// The bundled study of this name, unless a file has the name.
    pub fn bundled(&self) -> Option<&'static BundledStudy> {
        if self.study.is_file() {
            return None;
        }
        bundled::find(self.study.to_str()?)
    }

    /// Reads and checks the study, with the `--set` values applied.
    pub fn read(&self) -> Result<Study, Error> {
        if let Some(bundled) = self.bundled() {
            return Study::parse(bundled.text, bundled.name, Path::new(""), &self.set);
        }
        if self.study.is_file() {
            return Study::read(&self.study, &self.set);
        }
        Err(Error::input(
            format!(
                "{} is neither a study file nor a bundled study",
                self.study.display()
            ),
            format!("name a .toml file, or one of {}", bundled::names()),
        ))
    }
}

impl Job {
    /// The folder for the results.
    pub fn out(&self) -> PathBuf {
        match &self.out {
            Some(out) => out.clone(),
            None => Path::new("results").join(study_name(&self.choice.study)),
        }
    }

    /// Reads everything, once it is sure that the folder is no stranger's. Writes nothing.
    pub fn prepare(&self) -> Result<Work, Error> {
        let study = self.choice.read()?;
        Folder::check(&self.out())?;
        let method = match self.solver {
            Solver::Auto => Method::Auto,
            Solver::Highs => Method::Highs,
        };
        Work::prepare(study, method)
    }
}

/// Refuses work whose results would replace one of its inputs, or are sure to meet a file of the
/// user's. The rest shows only once the results are made.
pub fn check_results_may_go(out: &Path, work: &Work, figures: bool) -> Result<(), Error> {
    let mut names = vec!["run.json", "points.csv", "summary.csv", "front.csv"];
    if figures {
        names.extend(["report.html", "figures/costs.svg"]);
    }
    let inputs = work
        .input_paths()
        .chain([PathBuf::from(&work.study.origin)]);
    Folder::check_results_may_go(out, &names, &Vec::from_iter(inputs))
}

/// A study's name: that of its file, without the folder and the extension.
pub fn study_name(file: &Path) -> String {
    match file.file_stem() {
        Some(stem) => stem.to_string_lossy().into_owned(),
        None => "study".into(),
    }
}

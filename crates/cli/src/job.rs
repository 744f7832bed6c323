//! From the command line's words to a study with its inputs read, and the folder for its results.

use std::path::{Path, PathBuf};

use wattfront_data::Error;
use wattfront_report::Folder;
use wattfront_simulator::{Method, Work};
use wattfront_study::{Study, source_from_clean_file, zone_left_behind};

use crate::args::{Job, Solver, StudyChoice};
use crate::bundled::{self, BundledStudy};

/// What a study from standard input is called.
const PIPED_NAME: &str = "study";

impl StudyChoice {
    /// The bundled study of this name, unless a file has the name.
    pub fn bundled(&self) -> Option<&'static BundledStudy> {
        if self.study.is_file() {
            return None;
        }
        bundled::find(self.study.to_str()?)
    }

    /// Reads and checks the study, with `--data` and then `--set` applied.
    pub fn read(&self) -> Result<Study, Error> {
        let text = self.text()?;
        let (mut overrides, mut warnings) = (Vec::new(), Vec::new());
        for assignment in &self.data {
            let Some((key, file)) = assignment.split_once('=') else {
                let fix = "write KEY=FILE, such as data.load=load.csv";
                return Err(Error::input(
                    format!("--data {assignment} names no file"),
                    fix,
                ));
            };
            // The study's own paths count from its folder, and this one from here.
            let file = std::path::absolute(file)
                .map_err(|error| Error::io("find", Path::new(file), error))?;
            overrides.push(source_from_clean_file(&text, key, &file.to_string_lossy()));
            let zone_key = format!("{key}.timezone");
            if !self.set.iter().any(|set| set.starts_with(&zone_key)) {
                warnings.extend(zone_left_behind(&text, key));
            }
        }
        overrides.extend(self.set.iter().cloned());
        let origin = match self.bundled() {
            Some(bundled) => bundled.name.to_owned(),
            None if self.is_piped() => PIPED_NAME.to_owned(),
            None => self.study.display().to_string(),
        };
        let folder = self.study.parent().unwrap_or(Path::new(""));
        Ok(Study::parse(&text, &origin, folder, &overrides)?.with_warnings(warnings))
    }

    fn is_piped(&self) -> bool {
        self.study == Path::new("-") && !self.study.is_file()
    }

    fn text(&self) -> Result<String, Error> {
        if let Some(bundled) = self.bundled() {
            return Ok(bundled.text.to_owned());
        }
        if self.is_piped() {
            return std::io::read_to_string(std::io::stdin()).map_err(|error| {
                Error::input(
                    format!("the study cannot be read from standard input: {error}"),
                    "send it as UTF-8 text",
                )
            });
        }
        if self.study.is_file() {
            return Study::read_text(&self.study);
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
            None if self.choice.is_piped() => Path::new("results").join(PIPED_NAME),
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

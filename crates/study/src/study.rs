//! A study file: parsed, overridden, validated and expanded into settings.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use jiff::civil::Date;
use serde_json::Value;
use wattfront_data::{DataError, Error, decode_text, read_bytes};

use crate::axis::{Axis, flatten_sweep, read_axes};
use crate::expand::{Setting, expand};
use crate::overrides::Override;
use crate::problem::Problem;
use crate::spec::{STUDY, Spec, remarks};
use crate::{document, limits, path, validate};

/// A study whose every key and combination has been checked. Its data files have not been read.
pub struct Study {
    /// The file or bundled study, for messages.
    pub origin: String,
    /// Paths are relative to this.
    pub folder: PathBuf,
    pub text: String,
    /// Each `dotted.key=value`.
    pub overrides: Vec<String>,
    /// The text as a tree, with the overrides applied.
    pub resolved: Value,
    /// Keys that are legal but do nothing, or defaults that are unlikely to be meant.
    pub warnings: Vec<String>,
    /// Those of `warnings` that its text and overrides would not give again.
    callers_warnings: Vec<String>,
    pub axes: Vec<Axis>,
    /// The study under each combination of the axes that belong to no single policy.
    pub variants: Vec<Spec>,
    /// Policy by policy, in the order of the file.
    pub settings: Vec<Setting>,
    /// Where it is made to plan one day, that day. It then takes the place of `[period]`.
    pub planned_day: Option<PlannedDay>,
    /// By dotted key.
    lines: HashMap<String, usize>,
}

/// The day that a plan is for.
#[derive(Clone, Copy, Debug)]
pub enum PlannedDay {
    AfterTheLastMeasurement,
    On(Date),
}

impl Study {
    /// Reads a study file. See [`Study::parse`].
    pub fn read(file: &Path, overrides: &[String]) -> Result<Self, Error> {
        let folder = file.parent().unwrap_or(Path::new(""));
        Self::parse(
            &Self::read_text(file)?,
            &file.display().to_string(),
            folder,
            overrides,
        )
    }

    /// The text of a study file.
    pub fn read_text(file: &Path) -> Result<String, Error> {
        let bytes = read_bytes(file, limits::STUDY_BYTES)?;
        decode_text(bytes, None, &mut Vec::new())
            .map_err(|error| error.in_file(file.display()).into())
    }

    /// Checks a study's text, with each `dotted.key=value` of `overrides` set in it. The error has
    /// every fault that was found, each with its line.
    pub fn parse(
        text: &str,
        origin: &str,
        folder: &Path,
        overrides: &[String],
    ) -> Result<Self, Error> {
        Self::parse_and_change(text, origin, folder, overrides, |_| {})
    }

    /// The same study with a `change` to its tree of keys, checked again.
    pub fn changed(&self, change: impl FnOnce(&mut Value)) -> Result<Self, Error> {
        let changed = Self::parse_and_change(
            &self.text,
            &self.origin,
            &self.folder,
            &self.overrides,
            change,
        )?;
        Ok(changed.with_warnings(self.callers_warnings.clone()))
    }

    /// With `warnings` of how it was put together. They outlast a change.
    pub fn with_warnings(mut self, warnings: Vec<String>) -> Self {
        self.warnings.extend(warnings.iter().cloned());
        self.callers_warnings.extend(warnings);
        self
    }

    fn parse_and_change(
        text: &str,
        origin: &str,
        folder: &Path,
        overrides: &[String],
        change: impl FnOnce(&mut Value),
    ) -> Result<Self, Error> {
        let document = document::parse(text).map_err(|errors| {
            Error::Input(
                errors
                    .into_iter()
                    .map(|error| error.in_file(origin))
                    .collect(),
            )
        })?;
        let mut study = Self {
            origin: origin.to_owned(),
            folder: folder.to_owned(),
            text: text.to_owned(),
            overrides: overrides.to_vec(),
            resolved: document.tree,
            warnings: Vec::new(),
            callers_warnings: Vec::new(),
            axes: Vec::new(),
            variants: Vec::new(),
            settings: Vec::new(),
            planned_day: None,
            lines: document.lines,
        };
        let mut problems = Vec::new();
        study.apply_overrides(&mut problems);
        change(&mut study.resolved);
        study.check_each_key(&mut problems);
        if problems.is_empty() {
            let expansion = expand(&study.resolved, &study.axes, &mut problems);
            study.variants = expansion.variants;
            study.settings = expansion.settings;
        } else {
            problems.extend(study.faults_between_sound_keys(&problems));
        }
        if !problems.is_empty() {
            return Err(study.refuse_all(problems));
        }
        for remark in study.variants.iter().flat_map(remarks) {
            if !study.warnings.iter().any(|known| known == remark) {
                study.warnings.push(remark.to_owned());
            }
        }
        Ok(study)
    }

    /// The first variant, for what no axis can change: the kind of study, its front and its output.
    pub fn common(&self) -> &Spec {
        &self.variants[0]
    }

    /// The variant of the setting at this position.
    pub fn spec(&self, setting: usize) -> &Spec {
        &self.variants[self.settings[setting].variant]
    }

    /// Places a fault on the line of its key, or of the nearest table around it.
    pub fn locate(&self, problem: Problem) -> DataError {
        let error = DataError::new(problem.sentence(), problem.fix);
        if self.is_overridden(&problem.key) {
            return error.in_file(format!("{} with --set", self.origin));
        }
        error
            .in_file(&self.origin)
            .on_line(self.line_of(&problem.key))
    }

    /// The error for a fault of `key` that shows only once the data are read.
    pub fn refuse(&self, key: &str, problem: impl Into<String>, fix: impl Into<String>) -> Error {
        self.locate(Problem::new(key, problem, fix)).into()
    }

    fn apply_overrides(&mut self, problems: &mut Vec<Problem>) {
        flatten_sweep(&mut self.resolved);
        for text in &self.overrides {
            let applied = Override::parse(text).apply(&mut self.resolved, &mut self.warnings);
            problems.extend(applied.err());
        }
        flatten_sweep(&mut self.resolved);
    }

    /// Reads the axes, and holds each key to its type and range.
    fn check_each_key(&mut self, problems: &mut Vec<Problem>) {
        let sweep = self.resolved["sweep"]
            .as_object()
            .cloned()
            .unwrap_or_default();
        self.axes = read_axes(&sweep, problems);
        let mut faults = Vec::new();
        validate::check(&STUDY, &mut self.resolved, "", &mut faults);
        for fault in faults {
            let is_swept = sweep
                .keys()
                .any(|axis| path::agrees(path::split(axis).iter().map(String::as_str), &fault.key));
            // A key that an axis supplies is not missing.
            let is_supplied = fault.is_missing() && is_swept && fault.key.contains('.');
            if !is_supplied {
                problems.push(fault);
            }
        }
    }

    /// The faults between keys in the tables that have no faulty key of their own, so that one run
    /// reports all.
    fn faults_between_sound_keys(&self, known: &[Problem]) -> Vec<Problem> {
        let table_of = |problem: &Problem| -> Vec<String> {
            problem.key.split('.').take(2).map(str::to_owned).collect()
        };
        let mut tree = self.resolved.clone();
        for problem in known {
            path::remove(&mut tree, &problem.key);
        }
        let faulty_tables: Vec<Vec<String>> = known.iter().map(table_of).collect();
        let mut further = Vec::new();
        expand(&tree, &[], &mut further);
        further.retain(|problem| {
            problem.key.contains('.')
                && !problem.is_missing()
                && !faulty_tables.contains(&table_of(problem))
        });
        further
    }

    fn refuse_all(&self, mut problems: Vec<Problem>) -> Error {
        let mut seen = HashSet::new();
        problems.retain(|problem| seen.insert(problem.clone()));
        let mut errors: Vec<DataError> = problems
            .into_iter()
            .map(|problem| self.locate(problem))
            .collect();
        errors.sort_by_key(|error| error.line);
        Error::Input(errors)
    }

    /// Whether `--set` gave this key, or a table around it.
    fn is_overridden(&self, key: &str) -> bool {
        self.overrides.iter().any(|text| {
            let set = Override::parse(text).key();
            set.split('.').count() <= key.split('.').count() && path::agrees(set.split('.'), key)
        })
    }

    fn line_of(&self, key: &str) -> usize {
        if let Some(&line) = self.lines.get(&path::below("sweep", key)) {
            return line;
        }
        let mut enclosing = key;
        loop {
            if let Some(&line) = self.lines.get(enclosing) {
                return line;
            }
            match enclosing.rsplit_once('.') {
                Some((table, _)) => enclosing = table,
                None => return 1,
            }
        }
    }
}

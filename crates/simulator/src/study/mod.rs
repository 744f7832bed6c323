//! The study file: parsed, overridden, validated and expanded into settings.

mod document;
mod keys;
mod path;
mod rules;
pub(crate) mod spec;
mod sweep;
mod validate;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::{Map, Value};
use wattfront_data::{DataError, decode_text, read_bytes};

pub use spec::Source;
pub(crate) use sweep::{Axis, Setting, Variant};
pub use validate::json_schema;

use crate::{Error, limits};
use spec::Spec;

/// A fault of one key.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Problem {
    key: String,
    problem: String,
    fix: String,
}

impl Problem {
    pub fn new(key: &str, problem: impl Into<String>, fix: impl Into<String>) -> Self {
        Self {
            key: key.to_owned(),
            problem: problem.into(),
            fix: fix.into(),
        }
    }
}

/// A study whose every key and combination has been checked. Its data files have not been read.
pub struct Study {
    /// The file or bundled study, for messages.
    pub origin: String,
    /// Paths are relative to this.
    pub folder: PathBuf,
    pub text: String,
    pub overrides: Vec<String>,
    /// With the overrides applied.
    pub resolved: Value,
    pub(crate) warnings: Vec<String>,
    pub(crate) axes: Vec<Axis>,
    pub(crate) variants: Vec<Variant>,
    pub(crate) settings: Vec<Setting>,
    lines: HashMap<String, usize>,
    /// The keys that `overrides` set.
    overridden: Vec<String>,
}

impl Study {
    pub fn read(file: &Path, overrides: &[String]) -> Result<Self, Error> {
        let origin = file.display().to_string();
        let text = decode_text(
            read_bytes(file, limits::STUDY_BYTES)?,
            None,
            &mut Vec::new(),
        )
        .map_err(|error| error.in_file(&origin))?;
        Self::parse(
            &text,
            &origin,
            file.parent().unwrap_or(Path::new("")),
            overrides,
        )
    }

    /// Each override is `dotted.key=value`.
    pub fn parse(
        text: &str,
        origin: &str,
        folder: &Path,
        overrides: &[String],
    ) -> Result<Self, Error> {
        let (resolved, lines) = document::parse(text).map_err(|errors| {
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
            resolved,
            warnings: Vec::new(),
            axes: Vec::new(),
            variants: Vec::new(),
            settings: Vec::new(),
            lines,
            overridden: Vec::new(),
        };
        let mut problems = Vec::new();
        study.flatten_sweep();
        problems.extend(
            overrides
                .iter()
                .filter_map(|assignment| study.assign(assignment).err()),
        );
        study.flatten_sweep();
        let sweep = study.resolved["sweep"]
            .as_object()
            .cloned()
            .unwrap_or_default();
        study.axes = sweep::axes(&sweep, &mut problems);
        let mut faults = Vec::new();
        validate::check(&keys::STUDY, &mut study.resolved, "", &mut faults);
        // A key that an axis supplies is not missing.
        let swept = |key: &str| {
            sweep.keys().any(|axis| {
                path::split(axis)
                    .iter()
                    .map(String::as_str)
                    .zip(key.split('.'))
                    .all(|(a, b)| a == b || a == "*")
            })
        };
        problems.extend(faults.into_iter().filter(|fault| {
            fault.problem != "is missing" || !swept(&fault.key) || !fault.key.contains('.')
        }));
        if problems.is_empty() {
            (study.variants, study.settings) =
                sweep::expand(&study.resolved, &study.axes, &mut problems);
        } else {
            study.check_the_rest(&mut problems);
        }
        if !problems.is_empty() {
            return Err(study.refuse_all(problems));
        }
        for remark in study
            .variants
            .iter()
            .flat_map(|variant| rules::remarks(&variant.spec))
        {
            if !study.warnings.iter().any(|known| known == remark) {
                study.warnings.push(remark.to_owned());
            }
        }
        Ok(study)
    }

    /// Looks for faults between keys in the tables that have no faulty key of their own, so that one run reports all.
    fn check_the_rest(&self, problems: &mut Vec<Problem>) {
        let mut tree = self.resolved.clone();
        let faulty: Vec<Vec<&str>> = problems
            .iter()
            .map(|problem| problem.key.split('.').collect())
            .collect();
        for parts in &faulty {
            let parent = parts[..parts.len() - 1]
                .iter()
                .try_fold(&mut tree, |node, part| {
                    if node.is_array() {
                        node.get_mut(part.parse::<usize>().ok()?)
                    } else {
                        node.get_mut(part)
                    }
                });
            parent
                .and_then(Value::as_object_mut)
                .map(|table| table.shift_remove(parts[parts.len() - 1]));
        }
        let mut further = Vec::new();
        sweep::expand(&tree, &[], &mut further);
        let table_of = |parts: &[&str]| parts[..parts.len().min(2)].join(".");
        let tainted: Vec<String> = faulty.iter().map(|parts| table_of(parts)).collect();
        let is_new = |problem: &Problem| {
            problem.key.contains('.')
                && problem.problem != "is missing"
                && !tainted.contains(&table_of(&problem.key.split('.').collect::<Vec<_>>()))
        };
        problems.extend(further.into_iter().filter(is_new));
    }

    fn flatten_sweep(&mut self) {
        if let Some(Value::Object(sweep)) = self.resolved.get_mut("sweep") {
            let mut flat = Map::new();
            sweep::flatten("", std::mem::take(sweep), &mut flat);
            *sweep = flat;
        }
    }

    fn assign(&mut self, assignment: &str) -> Result<(), Problem> {
        let (key, value) = assignment.split_once('=').unwrap_or((assignment, ""));
        let mut parts = path::split(key);
        self.overridden.push(parts.join("."));
        if value.trim().is_empty() {
            return Err(Problem::new(
                &parts.join("."),
                "has no value",
                "write KEY=VALUE, such as replay.samples=200",
            ));
        }
        if parts[0] == "sweep" && parts.len() > 2 {
            parts = vec!["sweep".into(), parts[1..].join(".")];
        }
        let key = parts.join(".");
        path::kind_of(&parts).map_err(|problem| Problem {
            key: key.clone(),
            ..problem
        })?;
        if self
            .resolved
            .get_mut("sweep")
            .and_then(Value::as_object_mut)
            .and_then(|sweep| sweep.shift_remove(&key))
            .is_some()
        {
            self.warnings.push(format!(
                "`{key}` is set on the command line, so it is not swept"
            ));
        }
        // One way of giving the period replaces the other.
        if let (["period", name], Some(Value::Object(period))) = (
            &key.split('.').collect::<Vec<_>>()[..],
            self.resolved.get_mut("period"),
        ) {
            period.retain(|other, _| {
                !matches!(
                    (*name, &other[..]),
                    ("days", "from" | "to") | ("from" | "to", "days")
                )
            });
        }
        let refused =
            |reason| Problem::new(&key, format!("cannot be set: {reason}"), "correct the key");
        path::set(
            &mut self.resolved,
            &parts,
            &document::parse_value(value),
            &[],
        )
        .map_err(refused)
    }

    /// Places a fault on the line of its key, or of the nearest table around it.
    pub(crate) fn locate(&self, problem: Problem) -> DataError {
        let error = DataError::new(
            format!("`{}` {}", problem.key, problem.problem),
            problem.fix,
        );
        let within = |set: &String| {
            set.split('.').count() <= problem.key.split('.').count()
                && set
                    .split('.')
                    .zip(problem.key.split('.'))
                    .all(|(a, b)| a == b || a == "*")
        };
        if self.overridden.iter().any(within) {
            return error.in_file(format!("{} with --set", self.origin));
        }
        let enclosing =
            std::iter::successors(Some(&problem.key[..]), |key| Some(key.rsplit_once('.')?.0));
        let line = self
            .lines
            .get(&format!("sweep.{}", problem.key))
            .or_else(|| enclosing.into_iter().find_map(|key| self.lines.get(key)));
        error
            .in_file(&self.origin)
            .on_line(line.copied().unwrap_or(1))
    }

    pub(crate) fn refuse(
        &self,
        key: &str,
        problem: impl Into<String>,
        fix: impl Into<String>,
    ) -> Error {
        self.locate(Problem::new(key, problem, fix)).into()
    }

    pub(crate) fn refuse_all(&self, mut problems: Vec<Problem>) -> Error {
        let mut seen = std::collections::HashSet::new();
        problems.retain(|problem| seen.insert(problem.clone()));
        let mut errors: Vec<DataError> = problems
            .into_iter()
            .map(|problem| self.locate(problem))
            .collect();
        errors.sort_by_key(|error| error.line);
        Error::Input(errors)
    }

    /// What all variants share: the kind of study, its front and its output.
    pub(crate) fn common(&self) -> &Spec {
        &self.variants[0].spec
    }

    pub(crate) fn spec(&self, setting: usize) -> &Spec {
        &self.variants[self.settings[setting].variant].spec
    }
}

impl Source {
    /// A source from its keys, checked as in a study.
    pub fn from_keys(mut keys: Value) -> Result<Self, Error> {
        let mut problems = Vec::new();
        let kind = path::kind_of(&["data".into(), "load".into()])
            .map_err(|problem| Error::Failed(problem.problem))?;
        validate::check(kind, &mut keys, "", &mut problems);
        if !problems.is_empty() {
            return Err(Error::Input(
                problems
                    .into_iter()
                    .map(|p| DataError::new(format!("`{}` {}", p.key, p.problem), p.fix))
                    .collect(),
            ));
        }
        Self::deserialize(keys).map_err(|error| Error::Failed(error.to_string()))
    }
}

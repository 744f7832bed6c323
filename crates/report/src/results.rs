//! A results folder, read back.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use serde_json::Value;
use wattfront_simulator::{DataError, Error, Table};

use crate::tables;

/// The version of the results folder's format.
pub const FORMAT: u64 = 1;

fn run_json(folder: &Path) -> Option<Value> {
    serde_json::from_slice(&std::fs::read(folder.join("run.json")).ok()?).ok()
}

pub(crate) fn is_newer(folder: &Path) -> bool {
    run_json(folder).is_some_and(|run| {
        run["program"] == "wattfront"
            && run["format"].as_u64().is_some_and(|format| format > FORMAT)
    })
}

pub(crate) fn read_run(folder: &Path) -> Result<Value, Error> {
    let refuse = |problem: String, fix: &str| {
        Err(DataError::new(problem, fix)
            .in_file(folder.display())
            .into())
    };
    match run_json(folder).filter(|run| run["program"] == "wattfront") {
        Some(run) if run["format"] == FORMAT => Ok(run),
        Some(run) => refuse(
            format!(
                "these results have format {}, written by wattfront {}; this version reads format {FORMAT}",
                run["format"],
                run["version"].as_str().unwrap_or("?")
            ),
            "install a newer wattfront",
        ),
        None => refuse(
            "this is not a folder of results: it has no readable run.json".into(),
            "name the folder that `wattfront run` wrote; shards need `wattfront merge` first",
        ),
    }
}

/// One row of a table. A column that is not there reads as empty.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    sheet: &'a Sheet,
    index: usize,
}

impl<'a> Row<'a> {
    pub fn number(&self, column: &str) -> f64 {
        self.sheet
            .positions
            .get(column)
            .map_or(f64::NAN, |&position| {
                self.sheet.table.columns[position].cells.number(self.index)
            })
    }

    pub fn text(&self, column: &str) -> std::borrow::Cow<'a, str> {
        self.sheet
            .positions
            .get(column)
            .map_or("".into(), |&position| {
                self.sheet.table.columns[position].cells.shown(self.index)
            })
    }

    pub fn is(&self, column: &str) -> bool {
        self.text(column) == "true"
    }

    pub fn id(&self) -> usize {
        self.number("point") as usize
    }
}

#[derive(Default)]
pub(crate) struct Sheet {
    table: Table,
    positions: HashMap<String, usize>,
}

impl Sheet {
    pub fn rows(&self) -> impl DoubleEndedIterator<Item = Row<'_>> + Clone {
        (0..self.table.height()).map(|index| Row { sheet: self, index })
    }

    pub fn has(&self, column: &str) -> bool {
        self.positions.contains_key(column)
    }
}

pub struct Results {
    folder: PathBuf,
    pub run: Value,
    pub(crate) points: Sheet,
    pub(crate) summary: Sheet,
}

impl Results {
    pub fn open(folder: &Path) -> Result<Self, Error> {
        Self::new(folder, read_run(folder)?)
    }

    /// For a folder whose `run.json` is not yet written.
    pub fn new(folder: &Path, run: Value) -> Result<Self, Error> {
        let mut results = Self {
            folder: folder.to_owned(),
            run,
            points: Sheet::default(),
            summary: Sheet::default(),
        };
        (results.points, results.summary) = (results.sheet("points")?, results.sheet("summary")?);
        if !results.points.has("point")
            || results.summary.rows().next().is_none()
            || results.objectives().len() < 2
        {
            return Err(DataError::new(
                "points.csv, summary.csv or run.json has lost its content",
                "run the study again",
            )
            .in_file(folder.display())
            .into());
        }
        Ok(results)
    }

    /// Empty if the run wrote no such table.
    pub(crate) fn sheet(&self, name: &str) -> Result<Sheet, Error> {
        self.sheet_of(name, None)
    }

    /// With `points`, which are in order, only their rows.
    pub(crate) fn sheet_of(&self, name: &str, points: Option<&[f64]>) -> Result<Sheet, Error> {
        let mut files = self.run["files"]
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(Value::as_str);
        let Some(file) = files.find(|file| {
            [".csv", ".parquet"]
                .iter()
                .any(|extension| file.strip_suffix(extension) == Some(name))
        }) else {
            return Ok(Sheet::default());
        };
        let path = self.folder.join(file);
        let table = tables::read(&path, points).map_err(|reason| {
            DataError::new(
                format!("cannot read the table: {reason}"),
                "restore it, or run the study again",
            )
            .in_file(path.display())
        })?;
        Ok(Sheet {
            positions: table
                .columns
                .iter()
                .map(|column| column.header.clone())
                .zip(0..)
                .collect(),
            table,
        })
    }

    pub(crate) fn outline(&self, key: &str) -> &Value {
        &self.run["outline"][key]
    }

    pub(crate) fn study(&self) -> &Value {
        &self.run["study"]
    }

    pub(crate) fn is_market(&self) -> bool {
        self.outline("kind") == "market"
    }

    pub(crate) fn is_replayed(&self) -> bool {
        self.outline("replayed") == true
    }

    /// The column by which points are ranked.
    pub(crate) fn cost(&self) -> &'static str {
        if self.is_replayed() {
            "cost_mean"
        } else {
            "cost_actual"
        }
    }

    pub(crate) fn axes(&self) -> Vec<&str> {
        self.outline("axes")
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(Value::as_str)
            .collect()
    }

    /// (column, whether it is maximised)
    pub(crate) fn objectives(&self) -> Vec<(&str, bool)> {
        self.outline("objectives")
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(|objective| {
                Some((objective["column"].as_str()?, objective["maximise"] == true))
            })
            .collect()
    }

    pub(crate) fn policies(&self) -> Vec<&str> {
        self.study()["policy"]
            .as_object()
            .into_iter()
            .flat_map(|policies| policies.keys().map(String::as_str))
            .collect()
    }

    /// The one that the study names, or else its first.
    pub(crate) fn baseline(&self) -> &str {
        self.outline("baseline")
            .as_str()
            .or(self.policies().first().copied())
            .unwrap_or("")
    }

    pub(crate) fn currency(&self) -> &str {
        self.study()["currency"].as_str().unwrap_or("money")
    }

    pub(crate) fn title(&self) -> &str {
        self.study()["title"]
            .as_str()
            .or(self.run["name"].as_str())
            .unwrap_or("Study")
    }
}

//! The results of one run, and the facts about its study.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use serde::Deserialize;
use serde_json::Value;
use wattfront_data::{DataError, Error};
use wattfront_simulator::tables::{Key, Metric, Outline, TableName};
use wattfront_study::spec::{Horizon, Plan};
use wattfront_study::{Role, RoleSetting, Word};

use super::run::{Run, Study};
use super::sheet::{Row, Sheet};
use super::stance::Stance;
use super::swept_key::SweptKey;
use crate::files::table_reader::{self, Wanted};
use crate::files::{TableFormat, run_file};
use crate::lists::grouped;

/// A results folder. Its two main tables are held; the others are read when they are asked for.
pub struct Results {
    /// All of `run.json`, to be written back with whatever was drawn.
    pub run: Value,
    /// Of the work that made them. Published results have none.
    pub fingerprint: Option<String>,
    pub(crate) title: String,
    pub(crate) study: Study,
    pub(crate) outline: Outline,
    pub(crate) swept_keys: Vec<SweptKey>,
    /// A row for each case, policy and combination of swept values.
    pub(crate) points: Sheet,
    /// The points, averaged over the cases.
    pub(crate) summary: Sheet,
    folder: PathBuf,
    files: Vec<String>,
    /// It is asked for once for each set of conditions, and takes a pass over the summary.
    baseline_has_storage: OnceLock<bool>,
    /// Likewise.
    baseline_pv_kwp: OnceLock<f64>,
}

/// A market's day or a tariff's site.
pub struct Case<'a> {
    pub name: Cow<'a, str>,
    pub points: Vec<Row<'a>>,
}

impl Results {
    /// Reads a finished folder.
    pub fn open(folder: &Path) -> Result<Self, Error> {
        Self::new(folder, run_file::read(folder)?)
    }

    /// For a folder whose `run.json` is not yet written.
    pub fn new(folder: &Path, run: Value) -> Result<Self, Error> {
        let mut results = Self::without_tables(folder, run)?;
        results.points = results.sheet(TableName::Points)?;
        results.summary = results.sheet(TableName::Summary)?;
        let is_whole = results.points.has(Key::Point)
            && results.summary.rows().next().is_some()
            && results.outline.objectives.len() >= 2;
        if is_whole {
            Ok(results)
        } else {
            Err(lost_content(folder))
        }
    }

    /// What `run` alone says. The points and the summary are empty.
    pub(crate) fn without_tables(folder: &Path, run: Value) -> Result<Self, Error> {
        let Run {
            name,
            fingerprint,
            study,
            outline,
            files,
        } = Run::deserialize(&run).map_err(|_| lost_content(folder))?;
        let swept_keys = SweptKey::all(
            &outline.axes,
            &RoleSetting::of(&run["study"]),
            study.currency(),
        );
        Ok(Self {
            run,
            fingerprint,
            title: study.title.clone().or(name).unwrap_or("Study".into()),
            study,
            swept_keys,
            outline,
            points: Sheet::default(),
            summary: Sheet::default(),
            folder: folder.to_owned(),
            files,
            baseline_has_storage: OnceLock::new(),
            baseline_pv_kwp: OnceLock::new(),
        })
    }

    /// A whole table. It has no rows if the run did not write it.
    pub(crate) fn sheet(&self, table: TableName) -> Result<Sheet, Error> {
        self.read(table, Wanted::All)
    }

    /// Only those rows of a table that are about these points.
    pub(crate) fn sheet_about<'a>(
        &self,
        table: TableName,
        points: impl IntoIterator<Item = &'a Row<'a>>,
    ) -> Result<Sheet, Error> {
        let mut numbers: Vec<usize> = points.into_iter().map(|row| row.point()).collect();
        numbers.sort_unstable();
        self.read(table, Wanted::Points(&numbers))
    }

    fn read(&self, table: TableName, wanted: Wanted) -> Result<Sheet, Error> {
        for format in [TableFormat::Csv, TableFormat::Parquet] {
            let file = format.file_of(table);
            if self.files.contains(&file) {
                return Ok(table_reader::read(&self.folder.join(file), format, wanted)?.into());
            }
        }
        Ok(Sheet::default())
    }

    /// Each case with its points, in the order of the table.
    pub(crate) fn cases(&self) -> Vec<Case<'_>> {
        let buckets = grouped(self.points.rows(), |row| row.case()).into_iter();
        buckets
            .map(|bucket| Case {
                name: bucket.key,
                points: bucket.items,
            })
            .collect()
    }

    /// The swept keys that pass `test`, in order.
    pub(crate) fn swept_keys_where(&self, test: impl Fn(&SweptKey) -> bool) -> Vec<&SweptKey> {
        self.swept_keys.iter().filter(|key| test(key)).collect()
    }

    /// The policy that the study names as its baseline, or else its plainest.
    pub(crate) fn baseline(&self) -> &str {
        let plainest = self.study.policies.iter().min_by_key(|policy| {
            let plainness = [Plan::None, Plan::Forecast].map(|plan| policy.plan != Some(plan));
            (plainness, policy.plan == Some(Plan::Perfect), &policy.name)
        });
        let named = self.outline.baseline.as_ref();
        named
            .or(plainest.map(|policy| &policy.name))
            .map_or("", String::as_str)
    }

    /// The policy that savings are measured against.
    pub(crate) fn economic_baseline(&self) -> Option<&str> {
        self.study.economics.as_ref()?.baseline.as_deref()
    }

    /// Whether that policy has any.
    pub(crate) fn baseline_has_storage(&self) -> bool {
        let is_baseline = |row: Row| self.economic_baseline() == Some(&row.policy());
        let has_storage = || {
            self.summary
                .rows()
                .any(|row| row.has_storage() && is_baseline(row))
        };
        *self.baseline_has_storage.get_or_init(has_storage)
    }

    /// Whether a row has more PV than that policy ever has, so that its saving is partly the PV's.
    pub(crate) fn adds_pv(&self, row: Row) -> bool {
        let most_kwp = || {
            let baseline = self.economic_baseline().unwrap_or(self.baseline());
            let own = self.summary.rows().filter(|row| row.policy() == baseline);
            own.map(|row| row.number(Metric::PvSize))
                .fold(f64::NAN, f64::max)
        };
        row.number(Metric::PvSize) > *self.baseline_pv_kwp.get_or_init(most_kwp)
    }

    /// The swept keys that are chosen, as far as they make a difference to a row.
    pub(crate) fn choices_of(&self, row: Row) -> Vec<&SweptKey> {
        let matters = |key: &SweptKey| match self.stance(row) {
            _ if key.key == "pv.kwp"
                && self
                    .study
                    .policy(&row.policy())
                    .is_some_and(|policy| policy.pv_kwp.is_some()) =>
            {
                false
            }
            Stance::Idle => key.is_pv_size() && self.adds_pv(row),
            Stance::Yardstick | Stance::Attainable => true,
        };
        self.swept_keys_where(|key| key.role == Role::Choice && matters(key))
    }

    /// The years over which a row is appraised; NaN without economics.
    pub(crate) fn lifetime_years(&self, row: Row) -> f64 {
        self.of_economics(row, "years")
    }

    /// A row's value of a key of `[economics]`, swept or not; NaN if it has none.
    pub(crate) fn of_economics(&self, row: Row, name: &str) -> f64 {
        let dotted = format!("economics.{name}");
        match self.swept_keys.iter().find(|key| key.key == dotted) {
            Some(key) => row.number(key),
            None => self.run["study"]["economics"][name]
                .as_f64()
                .unwrap_or(f64::NAN),
        }
    }

    /// Whether any day has measurements.
    pub(crate) fn is_measured(&self) -> bool {
        self.outline.unmeasured_days < self.outline.days
    }

    /// Whether a row is one of the baseline's.
    pub(crate) fn is_baseline(&self, row: Row) -> bool {
        row.policy() == self.baseline()
    }

    /// How the policy of a row stands in a comparison.
    pub(crate) fn stance(&self, row: Row) -> Stance {
        Stance::of(self.plan(row))
    }

    /// The `plan` of a row.
    pub(crate) fn plan(&self, row: Row) -> Option<Plan> {
        match self.swept_value(row, "plan") {
            Some(word) => Plan::from_word(&word),
            None => self.study.policy(&row.policy())?.plan,
        }
    }

    /// How far a row's policy sees. `None` if it has no foresight.
    pub(crate) fn foresight(&self, row: Row) -> Option<Horizon> {
        if self.stance(row) != Stance::Yardstick {
            return None;
        }
        let horizon = match self.swept_value(row, "horizon") {
            Some(word) => Horizon::from_word(&word),
            None => self.study.policy(&row.policy())?.horizon,
        };
        Some(horizon.unwrap_or(Horizon::Day))
    }

    /// Whether a row's policy plans as if wear were free.
    pub(crate) fn ignores_wear(&self, row: Row) -> bool {
        match self.swept_value(row, "ignore_wear") {
            Some(flag) => flag == "true",
            None => self
                .study
                .policy(&row.policy())
                .is_some_and(|policy| policy.ignore_wear),
        }
    }

    /// The value of one of its policy's keys in a row, if that key is swept.
    fn swept_value<'a>(&self, row: Row<'a>, name: &str) -> Option<Cow<'a, str>> {
        let policy = row.policy();
        let mut keys = self.swept_keys.iter().filter(|key| key.sets(&policy, name));
        keys.find(|key| row.has(key)).map(|key| row.text(key))
    }

    /// What a point costs: the mean over its futures, or else what was measured.
    pub(crate) fn cost_metric(&self) -> Metric {
        if self.outline.replayed {
            Metric::CostMean
        } else {
            Metric::CostActual
        }
    }

    /// Whether investments were appraised.
    pub(crate) fn has_economics(&self) -> bool {
        self.summary.has(Metric::Npv)
    }

    /// The unit of money.
    pub(crate) fn currency(&self) -> &str {
        self.study.currency()
    }

    /// The length of a slot.
    pub(crate) fn slot_hours(&self) -> f64 {
        self.outline.step_minutes as f64 / 60.0
    }
}

fn lost_content(folder: &Path) -> Error {
    let problem = "points.csv, summary.csv or run.json has lost its content";
    let fault = DataError::new(problem, "run the study again");
    fault.in_file(folder.display()).into()
}

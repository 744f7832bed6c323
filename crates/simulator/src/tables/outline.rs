//! The facts about a study that its tables are read with: `outline` in `run.json`.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::columns::ColumnName;
use super::metric::Metric;

/// How a study's energy is paid for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum StudyKind {
    /// A fleet bids, and each day is a case.
    Market,
    /// Each site gets a bill, and is a case.
    Tariff,
}

impl StudyKind {
    /// As `run.json` has it.
    pub fn word(self) -> &'static str {
        match self {
            Self::Market => "market",
            Self::Tariff => "tariff",
        }
    }
}

/// A column by which the front is found: a metric, or a swept key.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Objective {
    pub column: String,
    pub maximise: bool,
}

impl Objective {
    /// `None` for a swept key.
    pub fn metric(&self) -> Option<Metric> {
        Metric::from_name(&self.column)
    }

    /// The column of `front` that holds its ratio to the baseline's.
    pub fn ratio(&self) -> ObjectiveRatio<'_> {
        ObjectiveRatio { objective: self }
    }
}

impl ColumnName for Objective {
    fn header(&self) -> Cow<'_, str> {
        self.column.as_str().into()
    }
}

/// See [`Objective::ratio`].
#[derive(Clone, Copy, Debug)]
pub struct ObjectiveRatio<'a> {
    objective: &'a Objective,
}

impl ColumnName for ObjectiveRatio<'_> {
    fn header(&self) -> Cow<'_, str> {
        format!("{}_ratio", self.objective.column).into()
    }
}

/// The shape and size of a study.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Outline {
    pub kind: StudyKind,
    /// Whether plans are replayed on sampled futures.
    pub replayed: bool,
    /// How many futures each point meets, if it is replayed.
    pub samples: usize,
    pub sites: usize,
    /// The days that are scored: a warm-up is not counted.
    pub days: usize,
    /// The last so many of those have no measurements.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub unmeasured_days: usize,
    pub first_day: Option<String>,
    pub last_day: Option<String>,
    pub step_minutes: i64,
    pub cases: usize,
    pub points: usize,
    /// The swept keys.
    pub axes: Vec<String>,
    /// Two or more.
    pub objectives: Vec<Objective>,
    /// The policy that the front, or else the economics, names as its baseline.
    pub baseline: Option<String>,
    /// Whether any series is made up.
    pub synthetic: bool,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_outline_is_written_as_it_was_read() {
        let json = concat!(
            r#"{"kind":"tariff","replayed":false,"samples":1000,"sites":3,"days":61,"#,
            r#""first_day":"2025-03-01","last_day":"2025-04-30","step_minutes":60,"cases":3,"#,
            r#""points":6,"axes":["data.pv.scale"],"objectives":[{"column":"npv","#,
            r#""maximise":true},{"column":"data.pv.scale","maximise":false}],"baseline":null,"#,
            r#""synthetic":true}"#,
        );
        let outline: Outline = serde_json::from_str(json).unwrap();
        assert_eq!(serde_json::to_string(&outline).unwrap(), json);
        let metrics: Vec<_> = outline.objectives.iter().map(Objective::metric).collect();
        assert_eq!(metrics, [Some(Metric::Npv), None]);
        assert_eq!(outline.objectives[0].ratio().header(), "npv_ratio");
    }
}

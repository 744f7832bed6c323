//! The columns by which a study's points are compared.

use wattfront_data::Error;
use wattfront_study::Study;

use crate::tables::{self, Metric, StudyShape};

const KEY: &str = "front.objectives";

/// These are worked out from the front, so they cannot define it.
const FROM_THE_FRONT: [Metric; 3] = [
    Metric::HoldoutMean,
    Metric::HoldoutSd,
    Metric::FrontProbability,
];

/// Where an objective's values come from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Quantity {
    /// One of a point's scores.
    Metric(Metric),
    /// A swept number, by its position among the study's axes.
    Axis(usize),
}

/// A column by which points are compared.
#[derive(Debug, PartialEq)]
pub(crate) struct Objective {
    /// The column's name.
    pub name: String,
    /// Where its values come from.
    pub quantity: Quantity,
    /// 1 to minimise, −1 to maximise: times this, less is better.
    pub sign: f64,
}

impl From<&Objective> for tables::Objective {
    fn from(objective: &Objective) -> Self {
        Self {
            column: objective.name.clone(),
            maximise: objective.sign < 0.0,
        }
    }
}

/// The objectives that the study names, or else the usual two for its kind.
pub(crate) fn objectives(study: &Study) -> Result<Vec<Objective>, Error> {
    let written = written_objectives(study);
    if written.len() < 2 {
        let fix = "list two or more, such as [\"cost_mean\", \"cost_sd\"]";
        return Err(study.refuse(KEY, "has fewer than two columns", fix));
    }
    let candidates = candidates(study);
    let mut objectives = Vec::new();
    for entry in &written {
        let (name, sign) = match entry.strip_prefix('-') {
            Some(name) => (name, -1.0),
            None => (*entry, 1.0),
        };
        let Some(candidate) = candidates.iter().find(|candidate| candidate.name == name) else {
            return Err(unusable(study, name, &candidates));
        };
        let mentions = written
            .iter()
            .filter(|other| other.trim_start_matches('-') == name);
        if mentions.count() > 1 {
            return Err(study.refuse(
                KEY,
                format!("names {name:?} twice"),
                "list each column once",
            ));
        }
        objectives.push(Objective {
            name: name.to_owned(),
            quantity: candidate.quantity,
            sign,
        });
    }
    Ok(objectives)
}

/// As a study file has them: each a column's name, after a minus if it is to be maximised.
fn written_objectives(study: &Study) -> Vec<&str> {
    let spec = study.common();
    match &spec.front.objectives {
        Some(written) => written.iter().map(String::as_str).collect(),
        None if spec.replays() => vec![Metric::CostMean.name(), Metric::CostSd.name()],
        None => vec![Metric::CostActual.name(), Metric::Peak.name()],
    }
}

/// A column that could be an objective.
struct Candidate<'a> {
    name: &'a str,
    quantity: Quantity,
}

/// The study's metrics, and then its axes of numbers.
fn candidates(study: &Study) -> Vec<Candidate<'_>> {
    let mut candidates = Vec::new();
    for metric in Metric::of(StudyShape::from(study)) {
        if !FROM_THE_FRONT.contains(&metric) {
            candidates.push(Candidate {
                name: metric.name(),
                quantity: Quantity::Metric(metric),
            });
        }
    }
    for (position, axis) in study.axes.iter().enumerate() {
        if axis.values.iter().all(|value| value.is_number()) {
            candidates.push(Candidate {
                name: &axis.key,
                quantity: Quantity::Axis(position),
            });
        }
    }
    candidates
}

fn unusable(study: &Study, name: &str, candidates: &[Candidate]) -> Error {
    let names: Vec<&str> = candidates.iter().map(|candidate| candidate.name).collect();
    let hint = if study.common().replays() {
        ""
    } else {
        "sampled columns need a [replay] table; "
    };
    study.refuse(
        KEY,
        format!("names {name:?}, which no front of this study can use"),
        format!("{hint}use {}", names.join(", ")),
    )
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    const REPLAY: &str = "replay.samples = 10";

    /// The objectives of a study that sweeps a word and a number, with these further keys.
    fn objectives_with(keys: &str) -> Result<Vec<Objective>, Error> {
        let text = format!(
            "format = 1
             timezone = 'UTC'
             data.load = {{ file = 'load.csv', unit = 'kW' }}
             tariff.energy = 0.2
             policy.idle.plan = 'none'
             {keys}
             [sweep]
             'tariff.export' = ['retail', 'forbidden']
             'tariff.fixed_per_day' = [0, 1]"
        );
        objectives(&Study::parse(&text, "study.toml", Path::new(""), &[]).unwrap())
    }

    #[test]
    fn objectives_are_the_usual_two_or_those_written() {
        let objective = |name: &str, quantity, sign| Objective {
            name: name.to_owned(),
            quantity,
            sign,
        };
        let least = |name, metric| objective(name, Quantity::Metric(metric), 1.0);
        let cases = [
            (
                "",
                [
                    least("cost_actual", Metric::CostActual),
                    least("peak_kw", Metric::Peak),
                ],
            ),
            (
                REPLAY,
                [
                    least("cost_mean", Metric::CostMean),
                    least("cost_sd", Metric::CostSd),
                ],
            ),
            (
                "front.objectives = ['-tariff.fixed_per_day', 'bill']",
                [
                    objective("tariff.fixed_per_day", Quantity::Axis(1), -1.0),
                    least("bill", Metric::Bill),
                ],
            ),
        ];
        for (keys, expected) in cases {
            assert_eq!(objectives_with(keys).unwrap(), expected, "{keys}");
        }
    }

    #[test]
    fn a_column_that_cannot_define_a_front_is_refused() {
        let cases = [
            ("['bill']", "", "has fewer than two columns"),
            ("['bill', '-bill']", "", "names \"bill\" twice"),
            (
                "['bill', 'cost_sd']",
                "",
                "sampled columns need a [replay] table",
            ),
            (
                "['bill', 'tariff.export']",
                "",
                "names \"tariff.export\", which no front",
            ),
            (
                "['bill', 'front_probability']",
                REPLAY,
                "fix: use cost_actual, wear_cost, cost_mean",
            ),
        ];
        for (written, replay, words) in cases {
            let keys = format!("front.objectives = {written}\n{replay}");
            let message = objectives_with(&keys).unwrap_err().to_string();
            assert!(message.contains(words), "{written}: {message}");
        }
    }
}

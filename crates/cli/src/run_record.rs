//! `run.json`: what was run, on which inputs, and which files it gave.

use std::path::Path;

use serde::Serialize;
use serde_json::Value;
use wattfront_report::{FORMAT, Folder, Results};
use wattfront_simulator::tables::Outline;
use wattfront_simulator::{Method, VERSION, Work};

use crate::job::study_name;

/// The content of `run.json`. The fields' names and order are part of the results' format.
#[derive(Serialize)]
pub struct RunRecord<'a> {
    format: u64,
    program: &'static str,
    version: &'static str,
    name: String,
    fingerprint: &'a str,
    solver: &'static str,
    /// With the `--set` values applied.
    study: &'a Value,
    outline: Outline,
    inputs: Vec<InputFile<'a>>,
    warnings: Vec<&'a String>,
    timings: Timings,
    /// The tables. The figures and the report are added as they are drawn.
    files: Vec<String>,
}

#[derive(Serialize)]
struct InputFile<'a> {
    file: &'a str,
    sha256: &'a str,
}

/// How long a run took.
#[derive(Serialize)]
pub struct Timings {
    /// Planning and replaying.
    #[serde(flatten)]
    pub computed: Computed,
    /// Scoring, and writing the tables.
    pub results_seconds: f64,
    /// How many threads wrote the results.
    pub threads: usize,
}

/// How the plans and replays were computed.
#[derive(Serialize)]
#[serde(untagged)]
pub enum Computed {
    /// By the process that writes the results.
    InOneRun {
        /// Reading the study and its data.
        read_seconds: f64,
        /// Planning and replaying.
        compute_seconds: f64,
        /// How many jobs an earlier run had finished.
        reused_jobs: usize,
    },
    /// By other processes, whose times are not known here.
    InShards {
        /// How many there were.
        shards: usize,
    },
}

impl<'a> RunRecord<'a> {
    /// `scoring_warnings` follow those that reading the inputs gave.
    pub fn new(
        work: &'a Work,
        scoring_warnings: &'a [String],
        timings: Timings,
        files: Vec<String>,
    ) -> Self {
        let checksums = work.checksums.iter();
        let inputs = checksums.map(|(file, sha256)| InputFile { file, sha256 });
        Self {
            format: FORMAT,
            program: "wattfront",
            version: VERSION,
            name: study_name(Path::new(&work.study.origin)),
            fingerprint: &work.fingerprint,
            solver: match work.method {
                Method::Auto => "auto",
                Method::Highs => "highs",
            },
            study: &work.study.resolved,
            outline: work.outline(),
            inputs: inputs.collect(),
            warnings: work.warnings.iter().chain(scoring_warnings).collect(),
            timings,
            files,
        }
    }

    /// The form in which the report takes it.
    pub fn to_json(&self) -> Value {
        serde_json::to_value(self).expect("every key of a run's record is text")
    }
}

/// That of the work whose results `dir` holds, if they are whole.
pub fn fingerprint_of_results(dir: &Path) -> Option<String> {
    Results::open(dir)
        .ok()
        .filter(|_| Folder::is_whole(dir))?
        .fingerprint
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn timings_are_one_flat_object() {
        let in_one_run = Computed::InOneRun {
            read_seconds: 0.5,
            compute_seconds: 2.0,
            reused_jobs: 7,
        };
        for (computed, first_fields) in [
            (
                in_one_run,
                r#""read_seconds":0.5,"compute_seconds":2.0,"reused_jobs":7"#,
            ),
            (Computed::InShards { shards: 40 }, r#""shards":40"#),
        ] {
            let timings = Timings {
                computed,
                results_seconds: 0.25,
                threads: 2,
            };
            assert_eq!(
                serde_json::to_string(&timings).unwrap(),
                format!(r#"{{{first_fields},"results_seconds":0.25,"threads":2}}"#)
            );
        }
    }
}

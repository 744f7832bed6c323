//! The study as it was submitted, so that editing its file changes no queued job.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use wattfront_data::{Error, replace_whole};
use wattfront_report::WorkArea;
use wattfront_simulator::Work;

use crate::args::Job;
use crate::saved_study::{Identity, SavedStudy};

#[derive(Serialize, Deserialize)]
struct Submission {
    identity: Identity,
    study: SavedStudy,
}

/// Keeps the study in the job's folder under `out`, which must exist.
pub fn save(out: &Path, work: &Work) -> Result<(), Error> {
    let submission = Submission {
        identity: Identity::of(work),
        study: SavedStudy::of(work)?,
    };
    let path = path_in(out, &work.fingerprint);
    let bytes =
        serde_json::to_vec(&submission).map_err(|error| Error::io("encode", &path, error))?;
    replace_whole(&path, &bytes)
}

/// The work with this `id`, or a refusal. Without a saved study, `job` must still describe it.
pub fn prepare(job: &Job, id: &str) -> Result<Work, Error> {
    let bytes = std::fs::read(path_in(&job.out(), id)).unwrap_or_default();
    let saved: Option<Submission> = serde_json::from_slice(&bytes).ok();
    let work = match &saved {
        Some(saved) => saved.study.prepare_again(&saved.identity)?,
        None => job.prepare()?,
    };
    if WorkArea::job_id(&work.fingerprint) == id {
        return Ok(work);
    }
    let change = saved.and_then(|saved| saved.identity.change_to(&work));
    Err(Error::input(
        format!(
            "job {id} is not run: it was submitted with {}",
            change
                .as_deref()
                .unwrap_or("another study, other input files or another version")
        ),
        "restore what has changed, or submit the study again",
    ))
}

fn path_in(out: &Path, fingerprint: &str) -> PathBuf {
    WorkArea::of(out).job(fingerprint).join("study.submitted")
}

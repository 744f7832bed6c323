//! Hands jobs to `sbatch`, or prints them.

use std::path::{Path, PathBuf};
use std::process::Command;

use wattfront_data::{Error, replace_whole};

use super::jobs::SlurmJob;
use crate::console::{say, tell};
use crate::shell::quote;

/// What is done with a job.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// Its script is written, and it is queued.
    Submit,
    /// It is printed, and nothing is written.
    DryRun,
}

/// Submits one job after another.
pub struct Sbatch {
    mode: Mode,
    scripts_dir: PathBuf,
    /// If a later job is refused, the user must hear that these are still in the queue.
    queued_ids: Vec<String>,
    /// That of the first job, if sbatch named one. An id means nothing on another.
    cluster: Option<String>,
}

impl Sbatch {
    /// Unless this is a dry run, `scripts_dir` must exist.
    pub fn new(mode: Mode, scripts_dir: PathBuf) -> Self {
        Self {
            mode,
            scripts_dir,
            queued_ids: Vec::new(),
            cluster: None,
        }
    }

    /// Returns the job's id, or in a dry run a stand-in for it.
    pub fn submit(&mut self, job: &SlurmJob) -> Result<String, Error> {
        let script_path = self.scripts_dir.join(format!("{}.sbatch", job.name));
        match self.mode {
            Mode::Submit => self.queue(job, &script_path),
            Mode::DryRun => {
                print_job(job, &script_path);
                Ok(format!("<{}>", job.name))
            }
        }
    }

    fn queue(&mut self, job: &SlurmJob, script_path: &Path) -> Result<String, Error> {
        replace_whole(script_path, job.script.as_bytes())?;
        let output = Command::new("sbatch")
            .args(&job.options)
            .args(self.cluster.iter().map(|name| format!("--clusters={name}")))
            // It would make an array of the merge.
            .env_remove("SBATCH_ARRAY_INX")
            .arg(script_path)
            .output()
            .map_err(|error| {
                Error::Failed(format!(
                    "cannot run sbatch: {error}; submit from a Slurm login node, or try --dry-run"
                ))
            })?;
        let answer = String::from_utf8_lossy(&output.stdout);
        let complaint = String::from_utf8_lossy(&output.stderr);
        match job_id_in(&answer) {
            Some(id) if output.status.success() => {
                for line in complaint.lines() {
                    tell(line);
                }
                self.queued_ids.push(id.to_owned());
                self.cluster = self.cluster.take().or(cluster_in(&answer).map(String::from));
                Ok(id.to_owned())
            }
            // Only --wait gives an id with a failure. By then no job is left in the queue.
Some(id) => Err(Error::Failed(format!("job {id} was queued, but failed; see the results folder's logs/\n{}", complaint.trim()))),
            None if output.status.success() => Err(self.failure(
                "sbatch gave no job id, so no further job is submitted; look for this one with squeue",
                &format!("{complaint}{answer}"),
            )),
            None => Err(self.failure("sbatch refused the job", &format!("{complaint}{answer}"))),
        }
    }

    fn failure(&self, what: &str, printed: &str) -> Error {
        let mut message = format!("{what}:\n{}", printed.trim());
        if !self.queued_ids.is_empty() {
            message += &format!(
                "\nJobs {} are queued; submit again when they have finished.",
                self.queued_ids.join(", ")
            );
        }
        Error::Failed(message)
    }
}

/// Prints the sbatch command as a comment, and then the script.
fn print_job(job: &SlurmJob, script_path: &Path) {
    let mut words: Vec<String> = job.options.iter().map(|option| quote(option)).collect();
    words.push(quote(&script_path.to_string_lossy()));
    let comment = words.join(" ").replace('\n', "\n# ");
    say(format_args!("# sbatch {comment}\n{}", job.script));
}

/// sbatch answers `ID` or `ID;CLUSTER`. A site's wrapper may put lines or words before that.
fn job_id_in(answer: &str) -> Option<&str> {
    let last_line = answer.lines().last()?;
    let before_cluster = last_line.split(';').next()?;
    let id = before_cluster.split_whitespace().last()?;
    id.parse::<u64>().is_ok().then_some(id)
}

fn cluster_in(answer: &str) -> Option<&str> {
    let (_, cluster) = answer.lines().last()?.split_once(';')?;
    Some(cluster.trim()).filter(|name| !name.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_job_id_is_the_last_number_before_the_cluster() {
        for (answer, id) in [
            ("41\n", Some("41")),
            ("41;cluster2\n", Some("41")),
            ("7 hours are left\nSubmitted batch job 41\n", Some("41")),
            ("41\nover quota\n", None),
            ("", None),
        ] {
            assert_eq!(job_id_in(answer), id, "{answer:?}");
        }
    }

    #[test]
    fn a_refusal_names_the_jobs_that_are_queued_already() {
        let mut sbatch = Sbatch::new(Mode::Submit, PathBuf::new());
        let refused = "sbatch refused the job:\nno such partition";
        assert_eq!(
            sbatch
                .failure("sbatch refused the job", "no such partition\n")
                .to_string(),
            refused
        );
        sbatch.queued_ids = vec!["7".into(), "9".into()];
        assert_eq!(
            sbatch
                .failure("sbatch refused the job", "no such partition\n")
                .to_string(),
            format!("{refused}\nJobs 7, 9 are queued; submit again when they have finished.")
        );
    }
}

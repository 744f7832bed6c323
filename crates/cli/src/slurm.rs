//! `submit`: the missing shards as job arrays, and a merge job that waits for them.

use std::path::{Path, PathBuf};
use std::process::Command;

use wattfront_report::Folder;
use wattfront_simulator::{Error, Store, write_atomically};

use crate::args::{Solver, Submit, Tables};
use crate::console::{say, tell};
use crate::lock::{Access, lock_folder};
use crate::receipt::{missing_shards, read_receipts};
use crate::shell::quote;

/// Slurm's own default, for when the cluster cannot be asked.
const DEFAULT_ARRAY_SIZE: usize = 1001;

fn absolute(path: &Path) -> Result<String, Error> {
    let full = std::path::absolute(path).map_err(|error| Error::io("find", path, error))?;
    full.into_os_string().into_string().map_err(|_| {
        Error::input(
            format!("{} is not valid Unicode", path.display()),
            "rename it",
        )
    })
}

/// How many tasks one array may have.
fn array_limit() -> usize {
    let config = Command::new("scontrol")
        .args(["show", "config"])
        .output()
        .map(|output| String::from_utf8_lossy(&output.stdout).into_owned())
        .unwrap_or_default();
    let after = |key: &str| {
        config
            .split_once(key)?
            .1
            .trim_start_matches([' ', '='])
            .split(|c: char| !c.is_ascii_digit())
            .next()?
            .parse::<usize>()
            .ok()
    };
    after("MaxArraySize")
        .unwrap_or(DEFAULT_ARRAY_SIZE)
        .min(after("max_array_tasks").unwrap_or(usize::MAX))
        .max(1)
}

/// Such as `0-3,7`.
fn index_list(indices: &[usize]) -> String {
    let range = |run: &[usize]| {
        if run.len() > 1 {
            format!("{}-{}", run[0], run[run.len() - 1])
        } else {
            run[0].to_string()
        }
    };
    indices
        .chunk_by(|a, b| *b == a + 1)
        .map(range)
        .collect::<Vec<_>>()
        .join(",")
}

/// Slurm expands `%` anywhere in a log's path, unless a backslash there turns all expansion off.
fn log_option(out: &str, pattern: &str) -> String {
    let folder = if out.contains('\\') {
        out.replace('\\', "\\\\")
    } else {
        out.replace('%', "%%")
    };
    format!("--output={folder}/logs/{pattern}.out")
}

struct Submitter<'a> {
    arguments: &'a Submit,
    out: String,
    submitted: Vec<String>,
}

impl Submitter<'_> {
    /// Submits a script, or prints it. Returns the job's id.
    fn sbatch(&mut self, name: &str, command: &str, own: Vec<String>) -> Result<String, Error> {
        let arguments = self.arguments;
        let path = Folder::work_in(Path::new(&self.out))
            .join("slurm")
            .join(format!("{name}.sh"));
        let script = format!("#!/bin/sh\nexec {command}\n");
        let passed = [
            ("partition", &arguments.partition),
            ("time", &arguments.time),
            ("mem", &arguments.mem),
        ];
        let mut options = vec![
            "--parsable".to_owned(),
            format!("--job-name=wattfront-{name}"),
            format!("--cpus-per-task={}", arguments.threads),
            format!("--chdir={}", self.out),
        ];
        options.extend(
            own.into_iter().chain(
                passed
                    .iter()
                    .filter_map(|(option, value)| Some(format!("--{option}={}", value.as_ref()?))),
            ),
        );
        options.extend(
            arguments
                .sbatch
                .iter()
                .cloned()
                .chain([path.to_string_lossy().into_owned()]),
        );
        if arguments.dry_run {
            say(format_args!(
                "# sbatch {}\n{script}",
                options
                    .iter()
                    .map(|option| quote(option))
                    .collect::<Vec<_>>()
                    .join(" ")
                    .replace('\n', "\n# ")
            ));
            return Ok(format!("<{name}>"));
        }
        write_atomically(&path, script.as_bytes())?;
        let output = Command::new("sbatch")
            .args(&options)
            .output()
            .map_err(|error| {
                Error::Failed(format!(
                    "cannot run sbatch: {error}; submit from a Slurm login node, or try --dry-run"
                ))
            })?;
        let (answer, complaint) = (
            String::from_utf8_lossy(&output.stdout),
            String::from_utf8_lossy(&output.stderr),
        );
        let id = answer
            .lines()
            .last()
            .and_then(|line| line.split(';').next()?.split_whitespace().last())
            .filter(|id| output.status.success() && id.parse::<u64>().is_ok());
        let Some(id) = id else {
            let queued = if self.submitted.is_empty() {
                String::new()
            } else {
                format!(
                    "\nJobs {} are queued; submit again when they have finished.",
                    self.submitted.join(", ")
                )
            };
            return Err(Error::Failed(format!(
                "sbatch refused the job:\n{}{queued}",
                format!("{complaint}{answer}").trim()
            )));
        };
        complaint.lines().for_each(tell);
        self.submitted.push(id.to_owned());
        Ok(id.to_owned())
    }
}

pub fn submit(arguments: &Submit) -> Result<(), Error> {
    let (job, count) = (&arguments.job, arguments.shards as usize);
    let (work, out) = (job.prepare()?, PathBuf::from(absolute(&job.out())?));
    if crate::run_record::has_results_of(&out, &work) {
        say(format_args!(
            "Nothing to submit: {} has this study's results.",
            out.display()
        ));
        return Ok(());
    }
    let receipts = read_receipts(&out);
    let missing = missing_shards(
        &work,
        &Store::new(&[Folder::work_in(&out)], &work),
        &receipts,
        count,
    );
    if !arguments.dry_run {
        drop(lock_folder(&out, Access::WithOtherShards)?);
        for dir in [Folder::work_in(&out).join("slurm"), out.join("logs")] {
            std::fs::create_dir_all(&dir).map_err(|error| Error::io("create", &dir, error))?;
        }
        // Shards of other work would stop the merge.
        receipts
            .iter()
            .filter(|file| file.receipt.fingerprint() != work.fingerprint)
            .for_each(|receipt| drop(std::fs::remove_file(&receipt.path)));
    }
    let program = quote(&absolute(&std::env::current_exe().map_err(|error| {
        Error::Failed(format!("cannot find this program: {error}"))
    })?)?);
    let study = if job.choice.bundled().is_some() {
        job.choice.study.to_string_lossy().into_owned()
    } else {
        absolute(&job.choice.study)?
    };
    let mut submitter = Submitter {
        arguments,
        out: absolute(&out)?,
        submitted: Vec::new(),
    };
    let shared = format!(
        "--threads {} --tables {}{}",
        arguments.threads,
        if job.tables == Tables::Csv {
            "csv"
        } else {
            "parquet"
        },
        if job.no_figures { " --no-figures" } else { "" }
    );
    let overrides: String = job
        .choice
        .set
        .iter()
        .map(|assignment| format!(" --set {}", quote(assignment)))
        .collect();
    let solver = if job.solver == Solver::Highs {
        " --solver highs"
    } else {
        ""
    };
    let run = format!(
        "{program} run {} --out {} {shared}{solver}{overrides}",
        quote(&study),
        quote(&submitter.out)
    );

    // Array indices must stay below the limit, so each array counts from its own first shard.
    let (limit, mut arrays) = (array_limit(), Vec::new());
    for group in missing.chunk_by(|a, b| (a - 1) / limit == (b - 1) / limit) {
        let first = (group[0] - 1) / limit * limit + 1;
        let options = vec![
            format!(
                "--array={}",
                index_list(&group.iter().map(|shard| shard - first).collect::<Vec<_>>())
            ),
            log_option(&submitter.out, "shard-%A_%a"),
        ];
        arrays.push(submitter.sbatch(
            &format!("shards-{first}"),
            &format!("{run} --shard \"$((SLURM_ARRAY_TASK_ID + {first}))/{count}\""),
            options,
        )?);
    }
    let mut options = vec![log_option(&submitter.out, "merge-%j")];
    if !arrays.is_empty() {
        options.extend([
            format!("--dependency=afterok:{}", arrays.join(":")),
            "--kill-on-invalid-dep=yes".into(),
        ]);
    }
    let merge = submitter.sbatch(
        "merge",
        &format!("{program} merge {} {shared}", quote(&submitter.out)),
        options,
    )?;
    if !arguments.dry_run {
        let shards = if arrays.is_empty() {
            "All shards are finished".into()
        } else {
            format!(
                "Submitted {} of {count} shards as job {}",
                missing.len(),
                arrays.join(", ")
            )
        };
        say(format_args!(
            "{shards}; job {merge} merges them. Logs: {}",
            out.join("logs").display()
        ));
    }
    Ok(())
}

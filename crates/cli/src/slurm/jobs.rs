//! The two kinds of Slurm job, an array of shards and their merge: what each runs, and with which
//! options of sbatch.

use std::path::Path;

use wattfront_data::Error;
use wattfront_report::WorkArea;
use wattfront_simulator::Work;

use super::arrays::ShardArray;
use super::options::UserOptions;
use crate::args::{Solver, Submit, Tables};
use crate::shell::quote;

/// One job, ready for sbatch.
pub struct SlurmJob {
    /// Names the job and its script.
    pub name: String,
    /// The shell script that it runs.
    pub script: String,
    /// For sbatch. Those of the user's that are for every job come last, so that they win.
    pub options: Vec<String>,
}

/// Makes the jobs of one submission. Its paths are absolute, since the jobs start in another folder.
pub struct Jobs<'a> {
    arguments: &'a Submit,
    program: String,
    /// A file's path, or a bundled study's name.
    study: String,
    out: String,
    /// Where a bundled study's files are found, if it has any.
    start_in: Option<String>,
    job_id: String,
    user: UserOptions,
}

impl<'a> Jobs<'a> {
    /// For jobs that do `work` with this very program, and write to `out`.
    pub fn new(
        arguments: &'a Submit,
        user: UserOptions,
        work: &Work,
        out: &Path,
    ) -> Result<Self, Error> {
        let program = std::env::current_exe()
            .map_err(|error| Error::Failed(format!("cannot find this program: {error}")))?;
        let choice = &arguments.job.choice;
        Ok(Self {
            arguments,
            program: absolute(&program)?,
            study: match choice.bundled() {
                Some(bundled) => bundled.name.to_owned(),
                None => absolute(&choice.study)?,
            },
            out: absolute(out)?,
            start_in: match choice.bundled() {
                Some(_) if !work.checksums.is_empty() => Some(absolute(Path::new("."))?),
                Some(_) | None => None,
            },
            job_id: WorkArea::job_id(&work.fingerprint).to_owned(),
            user,
        })
    }

    /// A job array, each of whose tasks runs one shard.
    pub fn shards(&self, array: &ShardArray) -> SlurmJob {
        let mut command = format!(
            "{} run {} --out {} {}",
            quote(&self.program),
            quote(&self.study),
            quote(&self.out),
            self.flags_of_run_and_merge()
        );
        match self.arguments.job.solver {
            Solver::Auto => {}
            Solver::Highs => command += " --solver highs",
        }
        for assignment in &self.arguments.job.choice.set {
            command += &format!(" --set {}", quote(assignment));
        }
        command += &format!(
            " --shard \"$((SLURM_ARRAY_TASK_ID + {}))/{}\"",
            array.first_shard, self.arguments.shards
        );
        let throttle = self
            .user
            .throttle
            .map_or(String::new(), |limit| format!("%{limit}"));
        let mut options = vec![
            format!("--array={}{throttle}", array.index_list()),
            log_option(&self.out, "shard-%A_%a"),
        ];
        options.extend_from_slice(&self.user.first_jobs);
        self.job(format!("shards-{}", array.first_shard), &command, options)
    }

    /// The job that merges the shards, once the arrays with these ids have all succeeded.
    pub fn merge(&self, array_ids: &[String]) -> SlurmJob {
        let command = format!(
            "{} merge {} {}",
            quote(&self.program),
            quote(&self.out),
            self.flags_of_run_and_merge()
        );
        let mut options = vec![log_option(&self.out, "merge-%j")];
        options.extend_from_slice(&self.user.last_job);
        if array_ids.is_empty() {
            options.extend_from_slice(&self.user.first_jobs);
        } else {
            options.push(format!("--dependency=afterok:{}", array_ids.join(":")));
            // Otherwise it would wait in the queue for ever if a shard failed.
            options.push("--kill-on-invalid-dep=yes".into());
        }
        self.job("merge".into(), &command, options)
    }

    fn flags_of_run_and_merge(&self) -> String {
        let tables = match self.arguments.job.tables {
            Tables::Parquet => "parquet",
            Tables::Csv => "csv",
        };
        let mut flags = format!(
            "--job {} --threads {} --tables {tables}",
            self.job_id, self.arguments.threads
        );
        if self.arguments.job.no_figures {
            flags += " --no-figures";
        }
        flags
    }

    fn job(&self, name: String, command: &str, own_options: Vec<String>) -> SlurmJob {
        let arguments = self.arguments;
        let mut options = vec![
            "--parsable".to_owned(),
            format!("--job-name=wattfront-{name}"),
            format!("--cpus-per-task={}", arguments.threads),
            format!("--chdir={}", self.out),
        ];
        options.extend(own_options);
        if let Some(partition) = &arguments.partition {
            options.push(format!("--partition={partition}"));
        }
        if let Some(time) = &arguments.time {
            options.push(format!("--time={time}"));
        }
        if let Some(memory) = &arguments.mem {
            options.push(format!("--mem={memory}"));
        }
        options.extend_from_slice(&self.user.every_job);
        let change_folder = self.start_in.as_ref().map_or(String::new(), |folder| {
            format!("cd {} || exit\n", quote(folder))
        });
        SlurmJob {
            name,
            script: format!("#!/bin/sh\n{change_folder}exec {command}\n"),
            options,
        }
    }
}

/// The path from the root, as text that a script can hold.
pub fn absolute(path: &Path) -> Result<String, Error> {
    let full = std::path::absolute(path).map_err(|error| Error::io("find", path, error))?;
    full.into_os_string().into_string().map_err(|_| {
        Error::input(
            format!("{} is not valid Unicode", path.display()),
            "rename it",
        )
    })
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

#[cfg(test)]
mod tests {
    use clap::Parser;

    use super::*;
    use crate::args::{Cli, Command};
    use crate::slurm::arrays::into_arrays;

    fn arguments(line: &str) -> Submit {
        match Cli::parse_from(line.split(' ')).command {
            Command::Submit(arguments) => arguments,
            _ => panic!("{line:?} submits nothing"),
        }
    }

    fn jobs(arguments: &Submit) -> Jobs<'_> {
        Jobs {
            arguments,
            program: "/bin/wattfront".into(),
            study: "/my study.toml".into(),
            out: "/out".into(),
            start_in: None,
            job_id: "1f".into(),
            user: UserOptions::parse(&arguments.sbatch, arguments.shards).unwrap(),
        }
    }

    #[test]
    fn an_array_passes_on_every_flag() {
        let arguments = arguments(
            "wattfront submit s --shards 6 --threads 4 --tables csv --no-figures --solver highs \
             --set a=[1] --partition short --time 5 --mem 1G -- --qos=low",
        );
        let job = jobs(&arguments).shards(&into_arrays(&[5, 6], 3)[0]);
        assert_eq!(
            job.script,
            "#!/bin/sh\nexec /bin/wattfront run '/my study.toml' --out /out --job 1f --threads 4 \
             --tables csv --no-figures --solver highs --set 'a=[1]' \
             --shard \"$((SLURM_ARRAY_TASK_ID + 4))/6\"\n"
        );
        assert_eq!(
            job.options.join(" "),
            "--parsable --job-name=wattfront-shards-4 --cpus-per-task=4 --chdir=/out --array=1-2 \
             --output=/out/logs/shard-%A_%a.out --partition=short --time=5 --mem=1G --qos=low"
        );
    }

    #[test]
    fn the_merge_waits_for_the_arrays_if_there_are_any() {
        let arguments = arguments("wattfront submit s --shards 6");
        let always = "--parsable --job-name=wattfront-merge --cpus-per-task=1 --chdir=/out \
                      --output=/out/logs/merge-%j.out";
        for (array_ids, waiting) in [
            (vec![], ""),
            (
                vec!["7".to_owned(), "9".to_owned()],
                " --dependency=afterok:7:9 --kill-on-invalid-dep=yes",
            ),
        ] {
            let job = jobs(&arguments).merge(&array_ids);
            assert_eq!(job.options.join(" "), format!("{always}{waiting}"));
            assert_eq!(
                job.script,
                "#!/bin/sh\nexec /bin/wattfront merge /out --job 1f --threads 1 --tables parquet\n"
            );
        }
    }

    #[test]
    fn slurm_expands_nothing_in_the_logs_folder() {
        for (out, wanted) in [
            ("/100%a", "--output=/100%%a/logs/%j.out"),
            (r"/a\b%a", r"--output=/a\\b%a/logs/%j.out"),
        ] {
            assert_eq!(log_option(out, "%j"), wanted);
        }
    }

    #[test]
    fn the_users_dependency_goes_to_whichever_job_is_first() {
        let arguments =
            arguments("wattfront submit s --shards 2 -- -d afterok:7 --array=%1 --wait");
        let jobs = jobs(&arguments);
        let shards = jobs.shards(&into_arrays(&[1, 2], 3)[0]).options.join(" ");
        assert!(
            shards.contains("--array=0-1%1 ") && shards.ends_with(".out --dependency=afterok:7"),
            "{shards}"
        );
        let merge = jobs.merge(&["9".into()]).options.join(" ");
        assert!(
            merge.ends_with(".out --wait --dependency=afterok:9 --kill-on-invalid-dep=yes"),
            "{merge}"
        );
        assert!(
            jobs.merge(&[])
                .options
                .contains(&"--dependency=afterok:7".into())
        );
    }
}

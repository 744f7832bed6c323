//! The user's own options for sbatch: which jobs each goes to, or why it cannot be passed on.
//!
//! sbatch keeps the last of a repeated option, so one that wattfront relies on must not simply follow.

use wattfront_data::Error;

/// What becomes of an option.
#[derive(Clone, Copy)]
enum Treatment {
    EveryJob,
    /// It says when the work may start, so it goes to the jobs that wait for no other.
    FirstJobs,
    /// It is about the end of the work.
    LastJob,
    /// Only its limit on tasks at once is kept.
    Array,
    /// With what to do instead.
    Refused(&'static str),
}

/// An option that needs more care than being passed to every job, or that takes no value.
struct Known {
    long: &'static str,
    short: Option<char>,
    /// sbatch takes any start of the name that has at least this many letters.
    shortest: usize,
    takes_value: bool,
    treatment: Treatment,
}

const fn flag(
    long: &'static str,
    short: Option<char>,
    shortest: usize,
    treatment: Treatment,
) -> Known {
    Known {
        long,
        short,
        shortest,
        takes_value: false,
        treatment,
    }
}

const fn valued(
    long: &'static str,
    short: Option<char>,
    shortest: usize,
    treatment: Treatment,
) -> Known {
    Known {
        takes_value: true,
        ..flag(long, short, shortest, treatment)
    }
}

const NO_JOB: Treatment = Treatment::Refused("leave it out: with it, sbatch queues no job");

const KNOWN: [Known; 17] = [
    valued("array", Some('a'), 2, Treatment::Array),
    valued("dependency", Some('d'), 3, Treatment::FirstJobs),
    valued(
        "wrap",
        None,
        2,
        Treatment::Refused("leave it out: the jobs have their own scripts"),
    ),
    flag("hold", Some('H'), 2, Treatment::FirstJobs),
    flag("wait", Some('W'), 4, Treatment::LastJob),
    flag(
        "quiet",
        Some('Q'),
        2,
        Treatment::Refused("leave it out: the merge needs the ids that sbatch prints"),
    ),
    flag(
        "test-only",
        None,
        2,
        Treatment::Refused("use wattfront's own --dry-run, before the `--`"),
    ),
    flag("help", Some('h'), 3, NO_JOB),
    flag("usage", None, 3, NO_JOB),
    flag("version", Some('V'), 4, NO_JOB),
    flag("verbose", Some('v'), 4, Treatment::EveryJob),
    flag("overcommit", Some('O'), 5, Treatment::EveryJob),
    flag("oversubscribe", Some('s'), 5, Treatment::EveryJob),
    flag("exclusive", None, 6, Treatment::EveryJob),
    flag("contiguous", None, 5, Treatment::EveryJob),
    flag("requeue", None, 4, Treatment::EveryJob),
    flag("no-requeue", None, 4, Treatment::EveryJob),
];

/// The options after `--`, sorted by the jobs that get them.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct UserOptions {
    pub every_job: Vec<String>,
    pub first_jobs: Vec<String>,
    pub last_job: Vec<String>,
    /// The most tasks of an array that may run at once.
    pub throttle: Option<u32>,
}

impl UserOptions {
    /// Refuses the first that cannot be passed on.
    pub fn parse(words: &[String], shards: u32) -> Result<Self, Error> {
        let mut options = Self::default();
        let mut words: Vec<String> = words.iter().rev().cloned().collect();
        while let Some(word) = words.pop() {
            if !word.starts_with('-') || word == "-" || word == "--" {
                return Err(refusal(
                    &word,
                    "leave it out: sbatch would take it for the script",
                ));
            }
            let (known, mut value) = recognise(&word);
            let next_is_value = words.last().is_some_and(|next| !next.starts_with('-'));
            let Some(known) = known else {
                let takes_next = value.is_none() && next_is_value;
                options.every_job.push(word);
                options
                    .every_job
                    .extend(takes_next.then(|| words.pop()).flatten());
                continue;
            };
            if known.takes_value && value.is_none() && next_is_value {
                value = words.pop();
            } else if !known.takes_value && !word.starts_with("--") {
                // Short options may be written together.
                words.extend(value.take().map(|rest| format!("-{rest}")));
            }
            options.add(known, value, shards)?;
        }
        Ok(options)
    }

    fn add(&mut self, known: &Known, value: Option<String>, shards: u32) -> Result<(), Error> {
        let name = format!("--{}", known.long);
        if known.takes_value && value.is_none() {
            return Err(refusal(&name, "give it a value"));
        }
        let option = value
            .as_ref()
            .map_or(name.clone(), |value| format!("{name}={value}"));
        match known.treatment {
            Treatment::EveryJob => self.every_job.push(option),
            Treatment::FirstJobs => self.first_jobs.push(option),
            Treatment::LastJob => self.last_job.push(option),
            Treatment::Refused(fix) => return Err(refusal(&name, fix)),
            Treatment::Array => {
                let fix =
                    "wattfront numbers the tasks itself; to run at most N at once, give --array=%N";
                let limit = value
                    .as_deref()
                    .and_then(|value| throttle_in(value, shards));
                self.throttle = Some(limit.ok_or_else(|| refusal(&option, fix))?);
            }
        }
        Ok(())
    }
}

/// The option that a word begins with, if it is a known one, and the rest of the word.
fn recognise(word: &str) -> (Option<&'static Known>, Option<String>) {
    if let Some(long) = word.strip_prefix("--") {
        let (name, value) = long
            .split_once('=')
            .map_or((long, None), |(name, value)| (name, Some(value.to_owned())));
        let is_meant =
            |known: &&Known| name.len() >= known.shortest && known.long.starts_with(name);
        return (KNOWN.iter().find(is_meant), value);
    }
    let mut letters = word.chars().skip(1);
    let letter = letters.next();
    let rest: String = letters.collect();
    (
        KNOWN.iter().find(|known| known.short == letter),
        Some(rest).filter(|rest| !rest.is_empty()),
    )
}

/// The N of `%N`, where what precedes it leaves no shard out.
fn throttle_in(array: &str, shards: u32) -> Option<u32> {
    let (tasks, limit) = array.split_once('%')?;
    let is_all = [
        "".into(),
        format!("0-{}", shards - 1),
        format!("1-{shards}"),
    ]
    .contains(&tasks.to_owned());
    limit.parse().ok().filter(|&limit| is_all && limit > 0)
}

fn refusal(option: &str, fix: &str) -> Error {
    Error::input(
        format!("{option} cannot be passed on to sbatch, so nothing is submitted"),
        fix,
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Result<UserOptions, Error> {
        UserOptions::parse(&Vec::from_iter(line.split(' ').map(String::from)), 3)
    }

    #[test]
    fn every_spelling_of_an_option_is_known() {
        for line in [
            "--dependency=afterok:7",
            "--dep afterok:7",
            "-d afterok:7",
            "-vdafterok:7",
        ] {
            assert_eq!(
                parse(line).unwrap().first_jobs,
                ["--dependency=afterok:7"],
                "{line}"
            );
        }
        for line in ["--array=%2", "-a 0-2%2", "--arr=1-3%2"] {
            assert_eq!(parse(line).unwrap().throttle, Some(2), "{line}");
        }
        let options = parse("-A grid --wait-all-nodes=1 -W --exclusive --qos low").unwrap();
        assert_eq!(
            options.every_job.join(" "),
            "-A grid --wait-all-nodes=1 --exclusive --qos low"
        );
        assert_eq!(options.last_job, ["--wait"]);
    }

    #[test]
    fn what_would_lose_a_job_is_refused_by_name() {
        for (line, name) in [
            ("--array=0-1%2", "--array"),
            ("-a 5", "--array"),
            ("-HQ", "--quiet"),
            ("--test", "--test-only"),
            ("--wrap ls", "--wrap"),
            ("--qos=low job.sh", "job.sh"),
            ("--exclusive user", "user"),
            ("-d", "--dependency"),
        ] {
            assert!(
                parse(line).unwrap_err().to_string().starts_with(name),
                "{line}"
            );
        }
    }
}

//! The command line. The comments on commands and fields are the text of `--help`.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum, value_parser};
use jiff::civil::Date;
use wattfront_report::WorkArea;
use wattfront_simulator::Shard;

use crate::console::Verbosity;

/// More shards than this are refused.
pub const MAX_SHARDS: u32 = 100_000;

/// Monte Carlo evaluation and Pareto studies for energy storage.
#[derive(Parser)]
#[command(name = "wattfront", version)]
#[command(
    after_help = "Example:\n  wattfront run aggregator\n\nExit codes: 0 done, 2 bad input or usage, 3 some point had no feasible plan, 1 anything else."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

/// What wattfront is asked to do.
#[derive(Subcommand)]
pub enum Command {
    /// Plan, replay, write tables, figures and the report, and print the answer
    #[command(
        after_help = "Example:\n  wattfront run study.toml --out results/trial --set replay.samples=200"
    )]
    Run(Run),
    /// Plan one day that has prices, such as tomorrow, print the answer, and write the plan as CSV
    #[command(after_help = "Example:\n  wattfront plan study.toml --to bid.csv")]
    Plan(Plan),
    /// Read and validate a study and its data, and print the size of the job and its likely time
    #[command(after_help = "Example:\n  wattfront check study.toml")]
    Check(StudyChoice),
    /// Write a first study from your own files, or copy a bundled one; with neither, list those
    #[command(
        after_help = "Example:\n  wattfront init --from meter.csv prices.csv --timezone Europe/Paris\n  wattfront init factory my-factory"
    )]
    Init(Box<Init>),
    /// Draw every figure and the report again from the stored tables
    #[command(after_help = "Example:\n  wattfront report results/aggregator")]
    Report {
        /// A folder of results
        dir: PathBuf,
        /// Write nothing, and print the answer: as text, or as HTML with its main figure
        #[arg(long, value_enum, value_name = "FORM")]
        print: Option<Printed>,
    },
    /// Compare two points or policies on the same scenarios
    #[command(after_help = "Example:\n  wattfront compare results/aggregator robust deterministic")]
    Compare(Compare),
    /// Show how a data file is read, and the source line for it
    #[command(
        after_help = "Example:\n  wattfront inspect meter.csv --timezone Europe/Paris --to clean.csv"
    )]
    Inspect(Box<Inspect>),
    /// Join finished shards into the result that one run gives
    #[command(after_help = "Example:\n  wattfront merge results/big")]
    Merge(Merge),
    /// Run a study as a Slurm job array, followed by a merge job
    #[command(
        after_help = "Example:\n  wattfront submit study.toml --shards 40 --partition short --time 2:00:00 --mem 4G -- --account=grid"
    )]
    Submit(Submit),
    /// Print the study file's JSON Schema, for editors
    #[command(after_help = "Example:\n  wattfront schema > study.schema.json")]
    Schema,
    /// Print shell completions
    #[command(
        after_help = "Example:\n  wattfront completions bash > ~/.local/share/bash-completion/completions/wattfront"
    )]
    Completions { shell: clap_complete::Shell },
}

/// A study, and changes to it.
#[derive(Args)]
pub struct StudyChoice {
    /// A study file, a bundled study's name, or - to read one from standard input
    pub study: PathBuf,
    /// Set a key of the study: a dotted key and a TOML value (repeatable)
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
    /// Read a source, such as data.load, from this clean CSV in place of its own (repeatable)
    #[arg(long, value_name = "KEY=FILE")]
    pub data: Vec<String>,
}

/// The values of `--print`.
#[derive(Clone, Copy, ValueEnum)]
pub enum Printed {
    Text,
    Html,
}

/// The values of `--tables`.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Tables {
    Parquet,
    Csv,
}

/// The values of `--solver`.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Solver {
    /// The fast paths, wherever they are exact
    Auto,
    /// The general MILP or QP
    Highs,
}

/// What `run` and `submit` share: what is computed, and how it is written.
#[derive(Args)]
pub struct Job {
    #[command(flatten)]
    pub choice: StudyChoice,
    /// The folder for the results [default: results/NAME]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// The format of the large tables
    #[arg(long, value_enum, default_value = "parquet")]
    pub tables: Tables,
    /// Draw no figures and no report
    #[arg(long)]
    pub no_figures: bool,
    /// How plans are found
    #[arg(long, value_enum, default_value = "auto")]
    pub solver: Solver,
}

/// What `run`, `plan` and `merge` share: options that change no result.
#[derive(Args)]
pub struct Machine {
    /// How many threads to use; the results do not depend on it [default: all cores]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Print only warnings and errors
    #[arg(long, short)]
    pub quiet: bool,
}

/// The arguments of `run`.
#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub job: Job,
    #[command(flatten)]
    pub machine: Machine,
    /// Do share I of N, counted from 1; `merge` then writes the results
    #[arg(long, value_name = "I/N", value_parser = parse_shard)]
    pub shard: Option<Shard>,
    /// Run the study as it was submitted under this id, or refuse; `submit` sets it
    #[arg(long = "job", value_name = "ID", value_parser = parse_job_id)]
    pub submitted: Option<String>,
}

/// The arguments of `plan`.
#[derive(Args)]
pub struct Plan {
    #[command(flatten)]
    pub choice: StudyChoice,
    /// The day to plan, as YYYY-MM-DD [default: the day after the last measurement]
    #[arg(long, value_name = "DATE")]
    pub day: Option<Date>,
    /// Write this policy's best plan [default: the advised one]
    #[arg(long, value_name = "NAME")]
    pub policy: Option<String>,
    /// The CSV file for the plan; only an earlier plan is replaced
    #[arg(long, value_name = "FILE")]
    pub to: PathBuf,
    #[command(flatten)]
    pub machine: Machine,
}

/// The arguments of `compare`.
#[derive(Args)]
pub struct Compare {
    /// A folder of results
    pub dir: PathBuf,
    /// A point's number, or a policy, which stands for its cheapest settings
    pub a: String,
    /// The same, to compare it with
    pub b: String,
    /// Compare policies on this day or site alone [default: all]
    #[arg(long)]
    pub case: Option<String>,
}

/// The arguments of `merge`.
#[derive(Args)]
pub struct Merge {
    /// The folder that the shards wrote to, and that gets the results
    pub dir: PathBuf,
    /// Further folders, if shards wrote to several
    pub others: Vec<PathBuf>,
    /// Which job to merge, where the folder has the shards of several
    #[arg(long, value_name = "ID", value_parser = parse_job_id)]
    pub job: Option<String>,
    /// The format of the large tables [default: the shards']
    #[arg(long, value_enum)]
    pub tables: Option<Tables>,
    /// Draw no figures and no report
    #[arg(long)]
    pub no_figures: bool,
    #[command(flatten)]
    pub machine: Machine,
}

/// The arguments of `submit`.
#[derive(Args)]
pub struct Submit {
    #[command(flatten)]
    pub job: Job,
    /// How many array tasks share the work
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=i64::from(MAX_SHARDS)))]
    pub shards: u32,
    /// Threads, and so CPUs, for each job
    #[arg(long, value_name = "N", default_value = "1", value_parser = value_parser!(u16).range(1..=1024))]
    pub threads: u16,
    /// Slurm's partition
    #[arg(long)]
    pub partition: Option<String>,
    /// Slurm's time limit for each job
    #[arg(long)]
    pub time: Option<String>,
    /// Slurm's memory for each job
    #[arg(long, alias = "memory")]
    pub mem: Option<String>,
    /// Print the scripts and commands, and submit nothing
    #[arg(long)]
    pub dry_run: bool,
    /// Further options for sbatch
    #[arg(last = true, value_name = "SBATCH_OPTION")]
    pub sbatch: Vec<String>,
}

/// The arguments of `init`.
#[derive(Args)]
pub struct Init {
    /// A bundled study; with --from, the new study's name [default: study]
    pub name: Option<String>,
    /// Where to put it [default: NAME; with --from, here]
    pub dir: Option<PathBuf>,
    /// Your downloads of meter data, PV and prices
    #[arg(long, value_name = "FILE", num_args = 1..)]
    pub from: Vec<String>,
    #[command(flatten, next_help_heading = "For reading the files of --from")]
    pub keys: SourceFlags,
}

/// The arguments of `inspect`.
#[derive(Args)]
pub struct Inspect {
    /// Text, a workbook, JSON, Parquet, NEM12 or Green Button XML, or a zip or gzip of those; several are joined in time
    #[arg(value_name = "FILE", required = true)]
    pub files: Vec<String>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    /// Write the series to this new file, as clean CSV
    #[arg(long, value_name = "FILE")]
    pub to: Option<PathBuf>,
    #[command(flatten)]
    pub keys: SourceFlags,
}

/// Each is the source key of the same name.
#[derive(Args)]
pub struct SourceFlags {
    /// W, kW, MW, Wh, kWh, MWh, "per kWh", "per MWh" or "cents per kWh"
    #[arg(long)]
    pub unit: Option<String>,
    /// The column to read; repeat it to add several
    #[arg(long, allow_hyphen_values = true)]
    pub column: Vec<String>,
    /// Multiplies every value
    #[arg(long, allow_negative_numbers = true)]
    pub scale: Option<f64>,
    /// The zone of stamps that state none: an IANA name or an offset
    #[arg(long, allow_hyphen_values = true)]
    pub timezone: Option<String>,
    /// Whether a stamp marks its slot's start or end
    #[arg(long, value_name = "start|end")]
    pub stamps: Option<String>,
    /// Such as "%d/%m/%Y %H:%M"
    #[arg(long, alias = "date_format")]
    pub date_format: Option<String>,
    /// Keep the rows with this value in this column (repeatable)
    #[arg(long = "where", value_name = "COLUMN=VALUE")]
    pub filters: Vec<String>,
    /// The values are a meter's running total
    #[arg(long, num_args = 0..=1, default_missing_value = "true", value_name = "true|false")]
    pub cumulative: Option<bool>,
    /// The sheet of a workbook
    #[arg(long)]
    pub sheet: Option<String>,
    /// The first slot's start, for a file without times
    #[arg(long)]
    pub start: Option<String>,
    /// The step of a file without regular times
    #[arg(long, alias = "step_minutes")]
    pub step_minutes: Option<u32>,
    /// What to do where values are missing
    #[arg(long, value_name = "refuse|interpolate|skip-days")]
    pub gaps: Option<String>,
    /// The decimal mark, where the numbers do not show it
    #[arg(long, value_name = ".|,")]
    pub decimal: Option<String>,
    /// Such as windows-1250, for text that is not Unicode
    #[arg(long)]
    pub encoding: Option<String>,
    /// What an empty cell means
    #[arg(long, value_name = "missing|zero")]
    pub blank: Option<String>,
    /// Moves the series later by whole days
    #[arg(long, alias = "shift_days", allow_negative_numbers = true)]
    pub shift_days: Option<i32>,
    /// The file has one year, which stands for any
    #[arg(long)]
    pub typical: bool,
}

/// How the results are written.
#[derive(Clone, Copy)]
pub struct Output {
    /// The format of the large tables.
    pub tables: Tables,
    /// Whether the figures and the report are drawn.
    pub figures: bool,
    /// Whether progress and the answer are printed.
    pub verbosity: Verbosity,
}

impl Command {
    /// How many threads this process is asked to use.
    pub fn threads(&self) -> Option<u16> {
        match self {
            Self::Run(Run { machine, .. })
            | Self::Plan(Plan { machine, .. })
            | Self::Merge(Merge { machine, .. }) => machine.threads,
            // The `--threads` of `submit` are for its jobs.
            Self::Submit(_)
            | Self::Check(_)
            | Self::Init(_)
            | Self::Report { .. }
            | Self::Compare(_)
            | Self::Inspect(_)
            | Self::Schema
            | Self::Completions { .. } => None,
        }
    }
}

impl Machine {
    /// How much is to be printed.
    pub fn verbosity(&self) -> Verbosity {
        if self.quiet {
            Verbosity::Quiet
        } else {
            Verbosity::Normal
        }
    }
}

fn parse_job_id(text: &str) -> Result<String, String> {
    if WorkArea::is_job_id(text) {
        Ok(text.to_lowercase())
    } else {
        Err("give the 16 digits that name the job's folder in work/".into())
    }
}

fn parse_shard(text: &str) -> Result<Shard, String> {
    let advice = || format!("write I/N with 1 ≤ I ≤ N ≤ {MAX_SHARDS}, such as 2/8");
    let (index, count) = text.split_once('/').ok_or_else(advice)?;
    let index: usize = index.trim().parse().map_err(|_| advice())?;
    let count: usize = count.trim().parse().map_err(|_| advice())?;
    if (1..=count).contains(&index) && count <= MAX_SHARDS as usize {
        Ok(Shard { index, count })
    } else {
        Err(advice())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shard_is_counted_from_one_up_to_the_limit() {
        for (text, index, count) in [
            ("1/1", 1, 1),
            (" 2 / 8 ", 2, 8),
            ("100000/100000", 100_000, 100_000),
        ] {
            assert_eq!(parse_shard(text), Ok(Shard { index, count }));
        }
        for text in ["0/8", "9/8", "1/0", "1/100001", "-1/8", "2", "2/", "1/2/3"] {
            assert!(parse_shard(text).is_err(), "{text}");
        }
    }
}

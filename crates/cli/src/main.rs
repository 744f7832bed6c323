//! The `wattfront` command.

mod args;
mod bundled;
mod console;
mod init;
mod inspect;
mod run;
mod shards;
mod shell;
mod slurm;

use std::process::ExitCode;
use std::sync::Mutex;

use clap::{CommandFactory, Parser};
use wattfront_simulator::{Error, json_schema};

use args::{Cli, Command};
use console::{say, tell};

/// How a command that ran to its end went.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Ending {
    Done,
    SomeInfeasible,
}

/// Readers contain the panics of third-party parsers, so a panic is shown only if it gets this far.
static LAST_PANIC: Mutex<String> = Mutex::new(String::new());

fn main() -> ExitCode {
    let cli = Cli::parse();
    std::panic::set_hook(Box::new(|panic| {
        LAST_PANIC
            .lock()
            .into_iter()
            .for_each(|mut last| *last = panic.to_string())
    }));
    let bug = |_| {
        Err(Error::Failed(format!(
            "this is a bug in wattfront; please report it with your study: {}",
            LAST_PANIC.lock().map_or(String::new(), |last| last.clone())
        )))
    };
    match std::panic::catch_unwind(|| in_pool(cli.command)).unwrap_or_else(bug) {
        Ok(Ending::Done) => ExitCode::SUCCESS,
        Ok(Ending::SomeInfeasible) => ExitCode::from(3),
        Err(error) => {
            tell(format_args!("error: {error}"));
            ExitCode::from(if matches!(error, Error::Input(_)) {
                2
            } else {
                1
            })
        }
    }
}

fn in_pool(command: Command) -> Result<Ending, Error> {
    let threads = match &command {
        Command::Run(run) => run.machine.threads,
        Command::Merge(merge) => merge.machine.threads,
        _ => None,
    };
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.map_or(0, usize::from))
        .stack_size(16 << 20)
        .build();
    pool.map_err(|error| Error::Failed(format!("cannot start threads: {error}")))?
        .install(|| dispatch(command))
}

fn dispatch(command: Command) -> Result<Ending, Error> {
    match command {
        Command::Run(arguments) => return run::run(&arguments),
        Command::Merge(arguments) => return shards::merge(&arguments),
        Command::Check(arguments) => run::check(&arguments)?,
        Command::Init { name, dir } => match name {
            Some(name) => init::copy(&name, dir.as_deref())?,
            None => init::list(),
        },
        Command::Report { dir } => run::report(&dir)?,
        Command::Compare { dir, a, b, case } => run::compare(&dir, [&a, &b], case.as_deref())?,
        Command::Inspect(arguments) => inspect::inspect(&arguments)?,
        Command::Submit(arguments) => slurm::submit(&arguments)?,
        Command::Schema => say(format_args!("{:#}", json_schema())),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "wattfront", &mut script);
            say(String::from_utf8_lossy(&script).trim_end());
        }
    }
    Ok(Ending::Done)
}

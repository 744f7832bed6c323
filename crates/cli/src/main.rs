//! The `wattfront` command: reads the command line, and hands it to the command's own module.

mod args;
mod bundled;
mod check;
mod console;
mod ending;
mod estimate;
mod first_study;
mod init;
mod inspect;
mod job;
mod lock;
mod merge;
mod panics;
mod plan;
mod publish;
mod receipt;
mod redraw;
mod run;
mod run_record;
mod saved_study;
mod shard_sets;
mod shell;
mod slurm;
mod submission;

use clap::{CommandFactory, Parser};
use wattfront_data::Error;
use wattfront_study::json_schema;

use args::{Cli, Command};
use console::{say, tell};
use ending::{Ending, exit_code};

/// The system's allocator hands pages back and faults them in again, for a fifth of a market study.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const THREAD_STACK_BYTES: usize = 16 << 20;

fn main() {
    let cli = Cli::parse();
    let outcome = panics::caught(|| in_thread_pool(cli.command));
    if let Err(error) = &outcome {
        tell(format_args!("error: {error}"));
    }
    // A time estimate may have left a thread in HiGHS. The usual exit would free its globals under it.
    signal_hook::low_level::exit(exit_code(&outcome).into())
}

fn in_thread_pool(command: Command) -> Result<Ending, Error> {
    // Rayon takes zero to mean all cores.
    let threads = command.threads().map_or(0, usize::from);
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .stack_size(THREAD_STACK_BYTES)
        .build()
        .map_err(|error| Error::Failed(format!("cannot start threads: {error}")))?;
    pool.install(|| dispatch(command))
}

fn dispatch(command: Command) -> Result<Ending, Error> {
    match command {
        Command::Run(arguments) => return run::run(&arguments),
        Command::Plan(arguments) => return plan::plan(&arguments),
        Command::Merge(arguments) => return merge::merge(&arguments),
        Command::Check(arguments) => check::check(&arguments)?,
        Command::Init(arguments) => init::init(&arguments)?,
        Command::Report { dir, print: None } => redraw::report(&dir)?,
        Command::Report {
            dir,
            print: Some(form),
        } => redraw::print_answer(&dir, form)?,
        Command::Compare(arguments) => redraw::compare(&arguments)?,
        Command::Inspect(arguments) => inspect::inspect(&arguments)?,
        Command::Submit(arguments) => slurm::submit(&arguments)?,
        Command::Schema => say(format_args!("{:#}", json_schema())),
        Command::Completions { shell } => print_completions(shell),
    }
    Ok(Ending::Done)
}

fn print_completions(shell: clap_complete::Shell) {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "wattfront", &mut script);
    say(String::from_utf8_lossy(&script).trim_end());
}

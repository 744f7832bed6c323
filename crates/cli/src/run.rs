//! `run`, `check`, `report` and `compare`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use serde_json::{Value, json};
use wattfront_report::{FORMAT, Folder, Results, TableFormat, TableWriter};
use wattfront_simulator::{Error, Method, Shard, Store, Study, VERSION, Work, write_results};

use crate::args::{Job, Run, Solver, StudyChoice, Tables};
use crate::console::{say, tell, warn, with_progress};
use crate::{Ending, bundled, shards};

/// How the results are written.
#[derive(Clone, Copy)]
pub struct Output {
    pub tables: Tables,
    pub figures: bool,
    pub quiet: bool,
}

impl StudyChoice {
    /// The bundled study of this name, unless a file has it.
    pub fn bundled(&self) -> Option<&'static str> {
        self.study
            .to_str()
            .and_then(bundled::find)
            .map(|study| study.text)
            .filter(|_| !self.study.is_file())
    }

    fn read(&self) -> Result<Study, Error> {
        match self.bundled() {
            Some(text) => Study::parse(
                text,
                &self.study.to_string_lossy(),
                Path::new(""),
                &self.set,
            ),
            None if self.study.is_file() => Study::read(&self.study, &self.set),
            None => Err(Error::input(
                format!(
                    "{} is neither a study file nor a bundled study",
                    self.study.display()
                ),
                format!("name a .toml file, or one of {}", bundled::names()),
            )),
        }
    }
}

fn name_of(study: &Path) -> String {
    study
        .file_stem()
        .map_or("study".into(), |stem| stem.to_string_lossy().into_owned())
}

impl Job {
    pub fn out(&self) -> PathBuf {
        self.out
            .clone()
            .unwrap_or_else(|| Path::new("results").join(name_of(&self.choice.study)))
    }

    /// Reads everything, and makes sure that the results may go where they are meant to. Writes nothing.
    pub fn prepare(&self) -> Result<Work, Error> {
        let study = self.choice.read()?;
        Folder::check(&self.out())?;
        let work = Work::prepare(
            study,
            if self.solver == Solver::Highs {
                Method::Highs
            } else {
                Method::Auto
            },
        )?;
        warn(&work.warnings);
        Ok(work)
    }
}

pub fn open(path: &Path, shared: bool) -> Result<Folder, Error> {
    Folder::open(path, shared, || {
        tell(format_args!(
            "Waiting for another wattfront that is writing to {}",
            path.display()
        ))
    })
}

pub fn check(choice: &StudyChoice) -> Result<(), Error> {
    let work = Work::prepare(choice.read()?, Method::Auto)?;
    work.warnings
        .iter()
        .for_each(|warning| tell(format_args!("warning: {warning}")));
    work.describe()
        .into_iter()
        .for_each(|(label, text)| say(format_args!("{label:15} {text}")));
    Ok(())
}

pub fn run(arguments: &Run) -> Result<Ending, Error> {
    let (job, quiet, clock) = (&arguments.job, arguments.machine.quiet, Instant::now());
    let work = job.prepare()?;
    let read = clock.elapsed().as_secs_f64();
    let folder = open(&job.out(), arguments.shard.is_some())?;
    let store = Store::new(&[Folder::work_in(&folder.path)], &work);
    let reused = with_progress("Planning", quiet, |progress| {
        work.execute(&store, arguments.shard.unwrap_or(Shard::ALL), progress)
    })?;
    if reused > 0 && !quiet {
        tell(format_args!(
            "Resumed: {reused} jobs were already finished."
        ));
    }
    let output = Output {
        tables: job.tables,
        figures: !job.no_figures,
        quiet,
    };
    if let Some(shard) = arguments.shard {
        return shards::finish(&folder, &work, shard, output).map(|()| Ending::Done);
    }
    let timings = json!({ "read_seconds": read, "compute_seconds": clock.elapsed().as_secs_f64() - read, "reused_jobs": reused });
    publish(&folder, &work, &store, output, timings)
}

/// Turns the stored work into the folder's results, and prints the answer.
pub fn publish(
    folder: &Folder,
    work: &Work,
    store: &Store,
    output: Output,
    mut timings: Value,
) -> Result<Ending, Error> {
    let (clock, staging) = (Instant::now(), folder.stage()?);
    let mut writer = TableWriter::new(
        &staging.path,
        if output.tables == Tables::Csv {
            TableFormat::Csv
        } else {
            TableFormat::Parquet
        },
    );
    let findings = with_progress("Scoring", output.quiet, |progress| {
        write_results(work, store, &mut writer, progress)
    })?;
    let files = writer.finish()?;
    timings["results_seconds"] = clock.elapsed().as_secs_f64().into();
    timings["threads"] = rayon::current_num_threads().into();
    let run = json!({
        "format": FORMAT,
        "program": "wattfront",
        "version": VERSION,
        "name": name_of(Path::new(&work.study.origin)),
        "fingerprint": work.fingerprint,
        "solver": if work.method == Method::Highs { "highs" } else { "auto" },
        "study": work.study.resolved,
        "outline": work.outline(),
        "inputs": work.checksums.iter().map(|(file, sum)| json!({ "file": file, "sha256": sum })).collect::<Vec<_>>(),
        "warnings": work.warnings.iter().chain(&findings.warnings).collect::<Vec<_>>(),
        "timings": timings,
        "files": files,
    });
    let mut results = Results::new(&staging.path, run)?;
    warn(&findings.warnings);
    if output.figures {
        warn(&results.draw(&staging.path)?);
    }
    let answer = results.answer()?;
    staging.publish(&results.run)?;
    folder.clear_work();
    if !output.quiet {
        let place = if output.figures {
            folder.path.join("report.html")
        } else {
            folder.path.clone()
        };
        say(format_args!("{answer}\nResults: {}", place.display()));
    }
    const SHOWN: usize = 10;
    findings
        .infeasible
        .iter()
        .take(SHOWN)
        .for_each(|reason| tell(format_args!("error: no feasible plan for {reason}")));
    if findings.infeasible.len() > SHOWN {
        tell(format_args!(
            "and {} more; each is in the `message` column of points.csv",
            findings.infeasible.len() - SHOWN
        ));
    }
    Ok(if findings.infeasible.is_empty() {
        Ending::Done
    } else {
        Ending::SomeInfeasible
    })
}

/// The results in a folder, which is left untouched if it has none.
fn reopen(dir: &Path) -> Result<(Folder, Results), Error> {
    if !Folder::is_interrupted(dir) {
        Results::open(dir)?;
    }
    Ok((open(dir, false)?, Results::open(dir)?))
}

pub fn report(dir: &Path) -> Result<(), Error> {
    let (folder, mut results) = reopen(dir)?;
    let staging = folder.stage()?;
    warn(&results.draw(&staging.path)?);
    staging.publish(&results.run)?;
    say(format_args!(
        "Results: {}",
        dir.join("report.html").display()
    ));
    Ok(())
}

pub fn compare(dir: &Path, sides: [&str; 2], case: Option<&str>) -> Result<(), Error> {
    let (folder, mut results) = reopen(dir)?;
    let staging = folder.stage()?;
    let (verdict, figure) = results.compare(sides, case, &staging.path)?;
    staging.publish(&results.run)?;
    say(format_args!(
        "{verdict}\nFigure: {}",
        dir.join(figure).display()
    ));
    Ok(())
}

//! `check`: reads a study and its data, and describes the job without doing it.

use wattfront_data::Error;
use wattfront_simulator::{Fact, Method, Work};

use crate::args::StudyChoice;
use crate::console::{say, tell};

/// Prints the size of the job. Warnings are printed whole, since no `run.json` will have them.
pub fn check(choice: &StudyChoice) -> Result<(), Error> {
    let work = Work::prepare(choice.read()?, Method::Auto)?;
    for warning in &work.warnings {
        tell(format_args!("warning: {warning}"));
    }
    for Fact { label, text } in work.describe() {
        say(format_args!("{label:15} {text}"));
    }
    Ok(())
}

//! `check`: reads a study and its data, and describes the job without doing it.

use std::sync::Arc;

use wattfront_data::Error;
use wattfront_simulator::{Fact, Method, Work};

use crate::args::StudyChoice;
use crate::console::{say, tell};
use crate::estimate::in_words;

/// Prints the size of the job, and its likely time. Warnings are printed whole, since no `run.json` will have them.
pub fn check(choice: &StudyChoice) -> Result<(), Error> {
    let work = Arc::new(Work::prepare(choice.read()?, Method::Auto)?);
    for warning in &work.warnings {
        tell(format_args!("warning: {warning}"));
    }
    for Fact { label, text } in work.describe() {
        say(format_args!("{label:15} {text}"));
    }
    if let Some(estimate) = work.estimate() {
        let threads = rayon::current_num_threads();
        say(format_args!(
            "{:15} {}",
            "time",
            in_words(&estimate, estimate.seconds_on(threads), threads)
        ));
    }
    Ok(())
}

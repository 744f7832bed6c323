//! `report` and `compare`: new figures from the tables that a folder already has.

use std::path::Path;

use wattfront_data::Error;
use wattfront_report::{Access, Folder, Results};

use crate::args::{Compare, Printed};
use crate::console::{say, warn};
use crate::lock::lock_folder;

/// Draws every figure and the report again.
pub fn report(dir: &Path) -> Result<(), Error> {
    let folder = lock_results(dir)?;
    let staging = folder.stage()?;
    let mut results = Results::open(dir)?;
    warn(&results.draw(&staging.path)?);
    warn(&staging.publish(&results.run)?);
    let page = dir.join("report.html");
    say(format_args!("Results: {}", page.display()));
    Ok(())
}

/// Prints the answer, and leaves the folder as it is.
pub fn print_answer(dir: &Path, form: Printed) -> Result<(), Error> {
    let results = Results::open(dir)?;
    let answer = match form {
        Printed::Text => results.answer()?,
        Printed::Html => results.answer_with_figure()?,
    };
    say(answer.trim_end());
    Ok(())
}

/// Prints how two points or policies differ, and adds a figure of it to the folder.
pub fn compare(arguments: &Compare) -> Result<(), Error> {
    let Compare { dir, a, b, case } = arguments;
    // The text needs only the tables, so it is printed even where nothing can be written.
    let folder = lock_results(dir);
    let staging = folder.as_ref().map(Folder::stage);
    let mut results = Results::open(dir)?;
    let compared = results.comparison([a, b], case.as_deref())?;
    say(&compared.text);
    let figure = dir.join(&compared.picture);
    let no_figure = |error: &Error| Error::Failed(format!("the figure is not saved: {error}"));
    let staging = staging.map_err(no_figure)??;
    results.draw_comparison(compared, &staging.path)?;
    warn(&staging.publish(&results.run)?);
    say(format_args!("Figure: {}", figure.display()));
    Ok(())
}

/// Takes a folder of results. Taking a folder writes in it, so one without results is refused first.
fn lock_results(dir: &Path) -> Result<Folder, Error> {
    // Results that were being moved in can be read only once the lock's holder has finished the move.
    if !Folder::is_interrupted(dir) {
        Results::open(dir)?;
    }
    lock_folder(dir, Access::Alone)
}

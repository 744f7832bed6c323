//! `report` and `compare`: new figures from the tables that a folder already has.

use std::path::Path;

use wattfront_data::Error;
use wattfront_report::{Access, Compared, Folder, Results};

use crate::args::Compare;
use crate::console::{say, warn};
use crate::lock::lock_folder;

/// Draws every figure and the report again.
pub fn report(dir: &Path) -> Result<(), Error> {
    let folder = lock_results(dir)?;
    let mut results = Results::open(dir)?;
    let staging = folder.stage()?;
    let warnings = results.draw(&staging.path)?;
    warn(&warnings);
    staging.publish(&results.run)?;
    let page = dir.join("report.html");
    say(format_args!("Results: {}", page.display()));
    Ok(())
}

/// Prints how two points or policies differ, and adds a figure of it to the folder.
pub fn compare(arguments: &Compare) -> Result<(), Error> {
    let Compare { dir, a, b, case } = arguments;
    let folder = lock_results(dir)?;
    let mut results = Results::open(dir)?;
    let staging = folder.stage()?;
    let Compared { text, picture } = results.compare([a, b], case.as_deref(), &staging.path)?;
    staging.publish(&results.run)?;
    let figure = dir.join(picture);
    say(format_args!("{text}\nFigure: {}", figure.display()));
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

//! Exchanges old files for new by a list of renames, all of which happen or none.
//!
//! The list is on disk before the first. So if one fails, or the program is killed, those that were
//! made can be taken back, now or by the next process.

use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use wattfront_data::{Error, unique_digits};

use super::disk::{self, is_taken};
use super::run_file;

/// The folder of the swap that is under way. Only one can have this name, even without locks.
pub(super) const UNDER_WAY: &str = ".wattfront.swap";

/// Begins the name of a folder whose files are not results yet, or not any more.
pub(super) const SCRATCH: &str = ".wattfront.staging-";

const JOURNAL: &str = "journal";

/// Its paths are within the results folder.
#[derive(Serialize, Deserialize)]
pub(super) struct Rename {
    pub from: PathBuf,
    pub to: PathBuf,
}

/// A new name for scratch files in `folder`.
pub(super) fn scratch_in(folder: &Path) -> PathBuf {
    folder.join(format!("{SCRATCH}{}", unique_digits()))
}

/// Makes the `renames` in order. The last one decides: once it is made, none is taken back.
pub(super) fn exchange(folder: &Path, renames: &[Rename], flush: bool) -> Result<(), Error> {
    let journal = folder.join(UNDER_WAY).join(JOURNAL);
    disk::write(
        &journal,
        &serde_json::to_vec(renames).expect("the names are text"),
    )?;
    if flush {
        disk::flush(&journal)?;
    }
    for Rename { from, to } in renames {
        disk::rename(&folder.join(from), &folder.join(to))?;
    }
    Ok(())
}

/// Ends the swap that is under way, if any: takes it back unless it is complete, and clears it away.
/// It may be stopped and called again.
pub(super) fn settle(folder: &Path) -> Result<(), Error> {
    let under_way = folder.join(UNDER_WAY);
    if !is_taken(&under_way) {
        return Ok(());
    }
    let renames = read_journal(&under_way.join(JOURNAL))?;
    let is_complete = renames
        .last()
        .is_none_or(|last| !is_taken(&folder.join(&last.from)));
    if !is_complete {
        for Rename { from, to } in renames.iter().rev() {
            let (from, to) = (folder.join(from), folder.join(to));
            if !is_taken(&from) && is_taken(&to) {
                disk::rename(&to, &from)?;
            }
        }
    }
    for rename in &renames {
        for parent in [&rename.from, &rename.to]
            .into_iter()
            .filter_map(|path| path.parent())
        {
            if parent == Path::new("figures") {
                // This succeeds only if no figure is left.
                let _ = fs::remove_dir(folder.join(parent));
            }
        }
    }
    let scratch = scratch_in(folder);
    disk::rename(&under_way, &scratch)?;
    disk::remove_all(&scratch)
}

/// One that is missing or cut short was never acted on.
fn read_journal(path: &Path) -> Result<Vec<Rename>, Error> {
    if !is_taken(path) {
        return Ok(Vec::new());
    }
    let bytes = fs::read(path).map_err(|error| Error::io("read", path, error))?;
    let mut renames: Vec<Rename> = serde_json::from_slice(&bytes).unwrap_or_default();
    renames.retain(|rename| {
        run_file::stays_inside(&rename.from) && run_file::stays_inside(&rename.to)
    });
    Ok(renames)
}

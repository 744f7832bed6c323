//! The file operations by which results are put in place. A test can fail each in turn.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::Path;

use wattfront_data::Error;

/// Whether anything has this path, if only a link that leads nowhere.
pub(super) fn is_taken(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

/// Moves a file or a folder, and makes the folders on the way to `to`.
pub(super) fn rename(from: &Path, to: &Path) -> Result<(), Error> {
    if let Some(parent) = to.parent() {
        attempt("create", parent, || fs::create_dir_all(parent))?;
    }
    attempt("write", to, || fs::rename(from, to))
}

/// Moves a folder to a name that only one may have. `false` if another has it.
pub(super) fn claim(from: &Path, to: &Path) -> Result<bool, Error> {
    attempt("write", to, || match fs::rename(from, to) {
        Ok(()) => Ok(true),
        Err(error)
            if matches!(
                error.kind(),
                ErrorKind::DirectoryNotEmpty | ErrorKind::AlreadyExists
            ) =>
        {
            Ok(false)
        }
        Err(error) => Err(error),
    })
}

/// Writes a file where no reader looks yet.
pub(super) fn write(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    attempt("write", path, || fs::write(path, bytes))
}

/// Returns once the file would outlast a power cut.
pub(super) fn flush(path: &Path) -> Result<(), Error> {
    attempt("write", path, || {
        File::options().write(true).open(path)?.sync_all()
    })
}

/// Removes a folder that wattfront made for itself, with all in it.
pub(super) fn remove_all(path: &Path) -> Result<(), Error> {
    attempt("remove", path, || fs::remove_dir_all(path))
}

fn attempt<T>(
    action: &str,
    path: &Path,
    operation: impl FnOnce() -> io::Result<T>,
) -> Result<T, Error> {
    #[cfg(test)]
    faults::next().map_err(|error| Error::io(action, path, error))?;
    operation().map_err(|error| Error::io(action, path, error))
}

#[cfg(test)]
pub(super) mod faults {
    use std::cell::{Cell, RefCell};
    use std::io;
    use std::ops::Range;

    thread_local! {
        static COUNT: Cell<usize> = const { Cell::new(0) };
        static FAILING: RefCell<Range<usize>> = const { RefCell::new(0..0) };
    }

    /// Runs `work` while the operations with these numbers fail. Also gives how many it tried.
    pub fn during<T>(failing: Range<usize>, work: impl FnOnce() -> T) -> (T, usize) {
        COUNT.set(0);
        FAILING.set(failing);
        let outcome = work();
        FAILING.set(0..0);
        (outcome, COUNT.get())
    }

    pub(super) fn next() -> io::Result<()> {
        let number = COUNT.replace(COUNT.get() + 1);
        if FAILING.with_borrow(|failing| failing.contains(&number)) {
            return Err(io::Error::other("a planned fault"));
        }
        Ok(())
    }
}

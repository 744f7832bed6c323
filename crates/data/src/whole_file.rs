//! Writes a file so that it appears whole or not at all, even if the program is killed.

use std::fs;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind};
use std::path::Path;

use crate::Error;

/// Digits that no other process will choose, on this machine or another.
pub fn unique_digits() -> String {
    format!("{:016x}", RandomState::new().hash_one(std::process::id()))
}

/// Replaces a file that is wattfront's own. Safe when several machines write the same path.
pub fn replace_whole(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    through_draft(path, bytes, |draft| fs::rename(draft, path))
}

/// Writes a file that must not exist yet.
pub fn create_whole(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    through_draft(path, bytes, |draft| {
        // Unlike a rename, a link never replaces anything. But some file systems have none.
        match fs::hard_link(draft, path) {
            Ok(()) => Ok(()),
            Err(_) if path.symlink_metadata().is_ok() => Err(ErrorKind::AlreadyExists.into()),
            Err(_) => fs::rename(draft, path),
        }
    })
}

fn through_draft(
    path: &Path,
    bytes: &[u8],
    put_in_place: impl FnOnce(&Path) -> io::Result<()>,
) -> Result<(), Error> {
    let draft = path.with_file_name(format!(".wattfront.{}.draft", unique_digits()));
    let written = fs::write(&draft, bytes).and_then(|()| put_in_place(&draft));
    // It may be gone, or never have been made.
    let _ = fs::remove_file(&draft);
    written.map_err(|error| Error::io("write", path, error))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_replacing_replaces_and_no_draft_is_left() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("clean.csv");
        create_whole(&path, b"first").unwrap();
        assert!(create_whole(&path, b"second").is_err());
        assert_eq!(fs::read(&path).unwrap(), b"first");
        replace_whole(&path, b"third").unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"third");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}

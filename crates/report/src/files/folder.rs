//! A results folder: whose it is, who may write in it, and how new results replace the old whole.
//!
//! New files are written in `work/staging`. When all are there, one rename makes that
//! `work/ready`, from which they are moved in.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use wattfront_data::Error;

use super::run_file;

/// Marks the folder as wattfront's. The system drops a lock on it when its process dies, so none
/// is ever stale.
const LOCK: &str = ".wattfront.lock";

/// A results folder that this process may write in, until it is dropped.
pub struct Folder {
    /// As the user gave it.
    pub path: PathBuf,
    /// `None` on a file system without locks.
    _lock: Option<File>,
}

/// New files, out of sight until they are all there.
pub struct Staging<'a> {
    folder: &'a Folder,
    /// Where to write them.
    pub path: PathBuf,
}

/// Who else may write in a folder meanwhile.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// Nobody, since the results will be replaced.
    Alone,
    /// Other shards, since each only adds finished work.
    WithOtherShards,
}

impl Access {
    /// Locks `file`, and calls `waiting` first if that will take until another process is done.
    fn lock(self, file: &File, waiting: impl FnOnce()) -> io::Result<()> {
        let attempt = match self {
            Self::Alone => file.try_lock(),
            Self::WithOtherShards => file.try_lock_shared(),
        };
        match attempt {
            Ok(()) => Ok(()),
            Err(TryLockError::Error(error)) => Err(error),
            Err(TryLockError::WouldBlock) => {
                waiting();
                match self {
                    Self::Alone => file.lock(),
                    Self::WithOtherShards => file.lock_shared(),
                }
            }
        }
    }
}

impl Folder {
    /// Where unfinished work is kept.
    pub fn work_in(path: &Path) -> PathBuf {
        path.join("work")
    }

    fn ready_in(path: &Path) -> PathBuf {
        Self::work_in(path).join("ready")
    }

    /// Refuses a folder that holds anything but wattfront's own results.
    pub fn check(path: &Path) -> Result<(), Error> {
        let refuse = |problem: &str| {
            Err(Error::input(
                format!("{} {problem}", path.display()),
                "choose a new or empty folder with --out",
            ))
        };
        let holds_files = match fs::read_dir(path) {
            Ok(mut entries) => entries.next().is_some(),
            Err(error) if error.kind() == ErrorKind::NotADirectory => {
                return refuse("is not a folder");
            }
            // It is yet to be made, or opening it will say what is wrong.
            Err(_) => false,
        };
        if !holds_files {
            return Ok(());
        }
        let is_marked = path.join(LOCK).exists() || Self::work_in(path).join("shards").is_dir();
        match run_file::read(path) {
            Ok(_) => Ok(()),
            Err(error) if run_file::is_newer(path) => Err(error),
            Err(_) if is_marked => Ok(()),
            Err(_) => {
                refuse("holds files that are not wattfront's results, so nothing is written there")
            }
        }
    }

    /// Takes the folder. Calls `waiting` if another process has it.
    pub fn open(path: &Path, access: Access, waiting: impl FnOnce()) -> Result<Self, Error> {
        Self::check(path)?;
        fs::create_dir_all(path).map_err(|error| Error::io("create", path, error))?;
        let lock = File::options()
            .create(true)
            .truncate(false)
            .read(true)
            .write(true)
            .open(path.join(LOCK))
            .map_err(|error| Error::io("write in", path, error))?;
        // Some cluster file systems have no locks. Pieces are still written atomically there.
        let is_locked = access.lock(&lock, waiting).is_ok();
        let folder = Self {
            path: path.to_owned(),
            _lock: is_locked.then_some(lock),
        };
        if access == Access::Alone {
            folder.move_in()?;
        }
        Ok(folder)
    }

    /// Whether a run stopped while its finished files were being moved in.
    pub fn is_interrupted(path: &Path) -> bool {
        Self::ready_in(path).join(run_file::NAME).exists()
    }

    /// An empty place for new files.
    pub fn stage(&self) -> Result<Staging<'_>, Error> {
        let path = Self::work_in(&self.path).join("staging");
        let _ = fs::remove_dir_all(&path);
        fs::create_dir_all(&path).map_err(|error| Error::io("create", &path, error))?;
        Ok(Staging { folder: self, path })
    }

    /// Moves the files that are ready into place, `run.json` last. It needs no space, and can be
    /// run again if stopped.
    fn move_in(&self) -> Result<(), Error> {
        let ready = Self::ready_in(&self.path);
        if Self::is_interrupted(&self.path) {
            let files = run_file::listed_files(&ready);
            for old in run_file::listed_files(&self.path) {
                if !files.contains(&old) {
                    let _ = fs::remove_file(self.path.join(old));
                }
            }
            for file in &files {
                self.move_file_in(&ready, file)?;
            }
            self.move_file_in(&ready, run_file::NAME)?;
            // This succeeds only if no figure is left.
            let _ = fs::remove_dir(self.path.join("figures"));
        }
        let _ = fs::remove_dir_all(ready);
        Ok(())
    }

    /// A listed file that is not in `ready` is in place already.
    fn move_file_in(&self, ready: &Path, file: &str) -> Result<(), Error> {
        let source = ready.join(file);
        if !source.exists() {
            return Ok(());
        }
        let target = self.path.join(file);
        let failed = |error| Error::io("write", &target, error);
        fs::create_dir_all(target.parent().unwrap_or(&self.path)).map_err(failed)?;
        fs::rename(source, &target).map_err(failed)
    }

    /// Once the results are in place, the pieces behind them are of no further use.
    pub fn clear_work(&self) {
        let _ = fs::remove_dir_all(Self::work_in(&self.path));
    }
}

impl Staging<'_> {
    /// Writes `run.json`, whose `files` list the folder's results, and puts the staged files in
    /// place.
    pub fn publish(self, run: &serde_json::Value) -> Result<(), Error> {
        let path = self.path.join(run_file::NAME);
        fs::write(&path, format!("{run:#}\n")).map_err(|error| Error::io("write", &path, error))?;
        // Earlier results are given up only for files that are safely on disk.
        if self.folder.path.join(run_file::NAME).exists() {
            for file in run_file::listed_files(&self.path) {
                flush_to_disk(&self.path.join(file))?;
            }
            flush_to_disk(&path)?;
        }
        let ready = Folder::ready_in(&self.folder.path);
        fs::rename(&self.path, &ready).map_err(|error| Error::io("write", &ready, error))?;
        self.folder.move_in()
    }
}

/// Does nothing if there is no such file: a listed one may be kept from the earlier results.
fn flush_to_disk(path: &Path) -> Result<(), Error> {
    if !path.exists() {
        return Ok(());
    }
    let failed = |error| Error::io("write", path, error);
    let file = File::options().write(true).open(path).map_err(failed)?;
    file.sync_all().map_err(failed)
}

impl Drop for Staging<'_> {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.path);
        let _ = fs::remove_dir(Folder::work_in(&self.folder.path));
    }
}

//! A results folder: whether wattfront may write in it, and who else may meanwhile.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use wattfront_data::{Error, replace_whole};

use super::disk::{self, is_taken};
use super::ownership::{MANIFEST, Manifest, Owner, Ownership, checksum, encoded};
use super::staging::{Staging, outwait_swap};
use super::work_area::{WorkArea, names_in};
use super::{run_file, swap};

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

/// What a user should hear while a folder is taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Notice {
    /// Another process has it.
    Waiting,
    /// Its file system has no locks.
    NoLocks,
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
    /// Refuses a folder that is neither empty nor wattfront's.
    pub fn check(path: &Path) -> Result<(), Error> {
        let refuse = |problem: &str| {
            Err(Error::input(
                format!("{} {problem}", path.display()),
                "choose a new or empty folder with --out",
            ))
        };
        if fs::read_dir(path).is_err_and(|error| error.kind() == ErrorKind::NotADirectory) {
            return refuse("is not a folder");
        }
        let names = names_in(path);
        // A workflow manager makes the folders of a job's outputs and logs before the job starts.
        let is_prepared = names.iter().all(|name| name == "work" || name == "logs")
            && WorkArea::of(path).has_only_work();
        match run_file::read(path) {
            Ok(_) => Ok(()),
            Err(error) if run_file::is_newer(path) => Err(error),
            Err(_) if names.is_empty() || is_prepared || path.join(LOCK).exists() => Ok(()),
            Err(_) => {
                refuse("holds files that are not wattfront's results, so nothing is written there")
            }
        }
    }

    /// Refuses new results that would cost an input, or the user's file at one of the `names`.
    pub fn check_results_may_go(
        path: &Path,
        names: &[&str],
        inputs: &[PathBuf],
    ) -> Result<(), Error> {
        // Half of a swap shows nothing. `publish` checks again.
        if Self::is_interrupted(path) {
            return Ok(());
        }
        let ownership = Ownership::of(path);
        ownership.check_no_input(inputs)?;
        names
            .iter()
            .try_for_each(|name| ownership.check_may_write(name))
    }

    /// Whether it has results, all as they were written.
    pub fn is_whole(path: &Path) -> bool {
        !Self::is_interrupted(path) && Ownership::of(path).is_whole()
    }

    /// Whether a process has not finished moving results in. Taking the folder alone settles that.
    pub fn is_interrupted(path: &Path) -> bool {
        is_taken(&path.join(swap::UNDER_WAY)) || run_file::read(&WorkArea::of(path).ready()).is_ok()
    }

    /// Takes the folder, and makes it if it is not there.
    pub fn open(path: &Path, access: Access, notify: impl Fn(Notice)) -> Result<Self, Error> {
        Self::check(path)?;
        fs::create_dir_all(path).map_err(|error| Error::io("create", path, error))?;
        let lock = File::options()
            .create(true)
            .truncate(false)
            .read(true)
            .write(true)
            .open(path.join(LOCK))
            .map_err(|error| Error::io("write in", path, error))?;
        let is_locked = access.lock(&lock, || notify(Notice::Waiting)).is_ok();
        if !is_locked {
            notify(Notice::NoLocks);
        }
        let folder = Self {
            path: path.to_owned(),
            _lock: is_locked.then_some(lock),
        };
        match access {
            Access::Alone if is_locked => folder.clear_up_after_the_dead()?,
            Access::Alone => outwait_swap(path)?,
            Access::WithOtherShards => folder.adopt_listed_files()?,
        }
        if access == Access::Alone {
            folder.finish_earlier_move()?;
        }
        Ok(folder)
    }

    /// An empty place for new files.
    pub fn stage(&self) -> Result<Staging<'_>, Error> {
        Staging::new(&self.path)
    }

    /// Only with the lock in hand is it sure that nobody is using these.
    fn clear_up_after_the_dead(&self) -> Result<(), Error> {
        swap::settle(&self.path)?;
        for name in names_in(&self.path) {
            if name.starts_with(swap::SCRATCH) {
                let _ = disk::remove_all(&self.path.join(name));
            }
        }
        Ok(())
    }

    /// Gives results of version 0.1.0 a manifest, before a workflow manager deletes their `run.json`.
    fn adopt_listed_files(&self) -> Result<(), Error> {
        let listed = run_file::listed_files(&self.path);
        if listed.is_empty() || is_taken(&self.path.join(MANIFEST)) {
            return Ok(());
        }
        let with_checksum =
            |name: String| checksum(&self.path.join(&name)).ok().map(|sum| (name, sum));
        let manifest: Manifest = listed.into_iter().filter_map(with_checksum).collect();
        replace_whole(&self.path.join(MANIFEST), &encoded(&manifest))
    }

    /// Version 0.1.0 moved results in from `work/ready` with no way back. If it was stopped, they go on.
    fn finish_earlier_move(&self) -> Result<(), Error> {
        let ready = WorkArea::of(&self.path).ready();
        if run_file::read(&ready).is_err() {
            return Ok(());
        }
        let ownership = Ownership::of(&self.path);
        let mut names = run_file::listed_files(&ready);
        for old in ownership.results() {
            if !names.iter().any(|name| name == old) && ownership.owner(old) == Owner::Wattfront {
                let _ = fs::remove_file(self.path.join(old));
            }
        }
        names.push(run_file::NAME.into());
        for name in names.iter().filter(|name| is_taken(&ready.join(name))) {
            ownership.check_may_write(name)?;
            disk::rename(&ready.join(name), &self.path.join(name))?;
        }
        for emptied in [ready.join("figures"), ready] {
            let _ = fs::remove_dir(emptied);
        }
        Ok(())
    }
}

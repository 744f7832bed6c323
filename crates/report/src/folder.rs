//! A results folder: whose it is, who may write in it, and how new results replace the old ones whole.

use std::fs::{self, File, TryLockError};
use std::path::{Component, Path, PathBuf};

use wattfront_simulator::Error;

use crate::results::read_run;

/// Marks the folder as wattfront's. The system drops a lock on it when its process dies, so none is ever stale.
const LOCK: &str = ".wattfront.lock";

pub struct Folder {
    pub path: PathBuf,
    _lock: Option<File>,
}

/// New files, out of sight until they are all there.
pub struct Staging<'a> {
    folder: &'a Folder,
    pub path: PathBuf,
}

fn listed_files(folder: &Path) -> Vec<String> {
    let run = read_run(folder).unwrap_or_default();
    let inside = |name: &&str| {
        Path::new(name)
            .components()
            .all(|part| matches!(part, Component::Normal(_)))
    };
    run["files"]
        .as_array()
        .into_iter()
        .flatten()
        .filter_map(|name| name.as_str())
        .filter(inside)
        .map(str::to_owned)
        .collect()
}

impl Folder {
    /// Where unfinished work is kept.
    pub fn work_in(path: &Path) -> PathBuf {
        path.join("work")
    }

    /// Refuses a folder that holds anything but wattfront's own results.
    pub fn check(path: &Path) -> Result<(), Error> {
        let refuse = |problem: &str| {
            Err(Error::input(
                format!("{} {problem}", path.display()),
                "choose a new or empty folder with --out",
            ))
        };
        let is_ours = || path.join(LOCK).exists() || Self::work_in(path).join("shards").is_dir();
        match fs::read_dir(path).map(|mut entries| entries.next().is_none()) {
            Ok(false) if path.join("run.json").exists() && read_run(path).is_ok() => Ok(()),
            Ok(false) if crate::results::is_newer(path) => read_run(path).map(drop),
            Ok(false) if !is_ours() => {
                refuse("holds files that are not wattfront's results, so nothing is written there")
            }
            Err(error) if error.kind() == std::io::ErrorKind::NotADirectory => {
                refuse("is not a folder")
            }
            _ => Ok(()),
        }
    }

    /// Takes the folder: `shared` with other shards, or alone. Calls `waiting` if another process has it.
    pub fn open(path: &Path, shared: bool, waiting: impl FnOnce()) -> Result<Self, Error> {
        Self::check(path)?;
        fs::create_dir_all(path).map_err(|error| Error::io("create", path, error))?;
        let lock = File::options()
            .create(true)
            .truncate(false)
            .read(true)
            .write(true)
            .open(path.join(LOCK))
            .map_err(|error| Error::io("write in", path, error))?;
        let locked = match if shared {
            lock.try_lock_shared()
        } else {
            lock.try_lock()
        } {
            Err(TryLockError::WouldBlock) => {
                waiting();
                if shared {
                    lock.lock_shared()
                } else {
                    lock.lock()
                }
                .is_ok()
            }
            // Some cluster file systems have no locks. Pieces are still written atomically there.
            other => other.is_ok(),
        };
        let folder = Self {
            path: path.to_owned(),
            _lock: locked.then_some(lock),
        };
        if !shared {
            folder.move_in()?;
        }
        Ok(folder)
    }

    /// Whether a run stopped while its finished files were being moved in.
    pub fn is_interrupted(path: &Path) -> bool {
        Self::work_in(path).join("ready/run.json").exists()
    }

    pub fn stage(&self) -> Result<Staging<'_>, Error> {
        let path = Self::work_in(&self.path).join("staging");
        let _ = fs::remove_dir_all(&path);
        fs::create_dir_all(&path).map_err(|error| Error::io("create", &path, error))?;
        Ok(Staging { folder: self, path })
    }

    /// Moves the files that are ready into place, `run.json` last. It needs no space, and can be run again if stopped.
    fn move_in(&self) -> Result<(), Error> {
        let ready = Self::work_in(&self.path).join("ready");
        if Self::is_interrupted(&self.path) {
            let files = listed_files(&ready);
            for stale in listed_files(&self.path)
                .iter()
                .filter(|old| !files.contains(old))
            {
                let _ = fs::remove_file(self.path.join(stale));
            }
            for file in files
                .iter()
                .map(String::as_str)
                .chain(["run.json"])
                .filter(|file| ready.join(file).exists())
            {
                let target = self.path.join(file);
                let moved = fs::create_dir_all(target.parent().unwrap_or(&self.path))
                    .and_then(|()| fs::rename(ready.join(file), &target));
                moved.map_err(|error| Error::io("write", &target, error))?;
            }
            let _ = fs::remove_dir(self.path.join("figures"));
        }
        let _ = fs::remove_dir_all(ready);
        Ok(())
    }

    /// Once the results are in place, the pieces behind them are of no further use.
    pub fn clear_work(&self) {
        let _ = fs::remove_dir_all(Self::work_in(&self.path));
    }
}

impl Staging<'_> {
    /// Writes `run.json`, whose `files` list the folder's results, and puts the staged files in place.
    pub fn publish(self, run: &serde_json::Value) -> Result<(), Error> {
        let path = self.path.join("run.json");
        fs::write(&path, format!("{run:#}\n")).map_err(|error| Error::io("write", &path, error))?;
        // Earlier results are given up only for files that are safely on disk.
        if self.folder.path.join("run.json").exists() {
            for file in listed_files(&self.path)
                .iter()
                .map(|file| self.path.join(file))
                .chain([path])
                .filter(|file| file.exists())
            {
                File::options()
                    .write(true)
                    .open(&file)
                    .and_then(|handle| handle.sync_all())
                    .map_err(|error| Error::io("write", &file, error))?;
            }
        }
        let ready = self.path.with_file_name("ready");
        fs::rename(&self.path, &ready).map_err(|error| Error::io("write", &ready, error))?;
        self.folder.move_in()
    }
}

impl Drop for Staging<'_> {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.path);
        let _ = fs::remove_dir(Folder::work_in(&self.folder.path));
    }
}

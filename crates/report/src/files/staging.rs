//! New files, out of sight until they are all there, and then put in place of the old.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde_json::Value;
use wattfront_data::Error;

use super::disk::{self, is_taken};
use super::ownership::{MANIFEST, Manifest, Owner, Ownership, checksum, encoded};
use super::run_file;
use super::swap::{self, Rename, UNDER_WAY};

/// A swap takes a moment. Without locks, one that has lasted this long is taken to be dead.
const LONGEST_SWAP: Duration = Duration::from_secs(60);

/// A place for new files. Unless they are published, they go when it is dropped.
pub struct Staging<'a> {
    folder: &'a Path,
    scratch: PathBuf,
    /// Where to write them.
    pub path: PathBuf,
    /// The folder's `run.json` when this began.
    run_before: Option<Value>,
}

impl<'a> Staging<'a> {
    /// An empty one in `folder`, which this process has taken.
    pub(super) fn new(folder: &'a Path) -> Result<Self, Error> {
        let scratch = swap::scratch_in(folder);
        let path = scratch.join("new");
        fs::create_dir_all(&path).map_err(|error| Error::io("write in", folder, error))?;
        Ok(Self {
            folder,
            scratch,
            path,
            run_before: run_file::read(folder).ok(),
        })
    }

    /// Makes the folder's results those that `run` lists: the staged files, and any that it keeps.
    /// If that fails, they stay as they were. Returns warnings.
    pub fn publish(self, run: &Value) -> Result<Vec<String>, Error> {
        let folder = self.folder;
        disk::write(
            &self.path.join(run_file::NAME),
            format!("{run:#}\n").as_bytes(),
        )?;
        let listed = run_file::listed_files(&self.path);
        let (staged, kept): (Vec<&str>, Vec<&str>) = listed
            .iter()
            .map(String::as_str)
            .partition(|name| is_taken(&self.path.join(name)));
        // Earlier results are given up only for files that are safely on disk.
        let flush = self.run_before.is_some();
        self.write_manifest(&staged, &kept, flush)?;

        while !disk::claim(&self.scratch, &folder.join(UNDER_WAY))? {
            outwait_swap(folder)?;
        }
        let exchanged = self.plan(&staged, &kept).and_then(|plan| {
            swap::exchange(folder, &plan.renames, flush)?;
            Ok(plan.warnings)
        });
        // Whatever this leaves undone is done by the next process that takes the folder.
        let _ = swap::settle(folder);
        exchanged
    }

    fn write_manifest(&self, staged: &[&str], kept: &[&str], flush: bool) -> Result<(), Error> {
        let mut manifest: Manifest = Ownership::of(self.folder).manifest;
        manifest.retain(|name, _| kept.contains(&name.as_str()));
        for &name in staged.iter().chain(&[run_file::NAME]) {
            let path = self.path.join(name);
            let sum = checksum(&path).map_err(|error| Error::io("read", &path, error))?;
            manifest.insert(name.to_owned(), sum);
        }
        disk::write(&self.path.join(MANIFEST), &encoded(&manifest))?;
        if flush {
            for name in staged.iter().chain(&[MANIFEST, run_file::NAME]) {
                disk::flush(&self.path.join(name))?;
            }
        }
        Ok(())
    }

    /// `run.json` leaves first and comes last, so no reader takes a mix of files for results.
    fn plan(&self, staged: &[&str], kept: &[&str]) -> Result<Plan, Error> {
        let folder = self.folder;
        if !kept.is_empty() && run_file::read(folder).ok() != self.run_before {
            return Err(Error::Failed(format!(
                "another wattfront changed {} meanwhile; run this command again",
                folder.display()
            )));
        }
        let ownership = Ownership::of(folder);
        let mut plan = Plan::default();
        for name in staged.iter().chain(&[run_file::NAME]) {
            ownership.check_may_write(name)?;
        }
        plan.give_up(folder, run_file::NAME, ownership.owner(run_file::NAME));
        if is_taken(&folder.join(MANIFEST)) {
            plan.retire(MANIFEST);
        }
        for name in ownership.results() {
            if !kept.contains(&name) {
                plan.give_up(folder, name, ownership.owner(name));
            }
        }
        for name in staged.iter().chain(&[MANIFEST, run_file::NAME]) {
            plan.renames.push(Rename {
                from: Path::new(UNDER_WAY).join("new").join(name),
                to: name.into(),
            });
        }
        Ok(plan)
    }
}

impl Drop for Staging<'_> {
    fn drop(&mut self) {
        let _ = disk::remove_all(&self.scratch);
    }
}

/// How the files will move.
#[derive(Default)]
struct Plan {
    renames: Vec<Rename>,
    warnings: Vec<String>,
}

impl Plan {
    fn give_up(&mut self, folder: &Path, name: &str, owner: Owner) {
        match owner {
            Owner::Wattfront => self.retire(name),
            Owner::Edited => self.set_aside(folder, name),
            Owner::Nobody | Owner::User => {}
        }
    }

    fn retire(&mut self, name: &str) {
        self.renames.push(Rename {
            from: name.into(),
            to: Path::new(UNDER_WAY).join("old").join(name),
        });
    }

    fn set_aside(&mut self, folder: &Path, name: &str) {
        let from = PathBuf::from(name);
        let extension = from.extension().unwrap_or_default().display();
        let to = (1..)
            .map(|number| from.with_extension(format!("edited-{number}.{extension}")))
            .find(|aside| !is_taken(&folder.join(aside)))
            .expect("a folder has only so many files");
        self.warnings.push(format!(
            "{} was changed after wattfront wrote it, so it is kept as {}",
            folder.join(name).display(),
            to.display()
        ));
        self.renames.push(Rename { from, to });
    }
}

/// Returns once no swap is under way. For when no lock says whether its process is alive.
pub(super) fn outwait_swap(folder: &Path) -> Result<(), Error> {
    let clock = Instant::now();
    while is_taken(&folder.join(UNDER_WAY)) {
        if clock.elapsed() > LONGEST_SWAP {
            return swap::settle(folder);
        }
        std::thread::sleep(Duration::from_millis(20));
    }
    Ok(())
}

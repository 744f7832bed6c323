//! A temporary folder in which a test writes inputs, runs the binary and reads the results.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use jiff::{SignedDuration, Timestamp};

use super::tables::{Row, read_table};

const BINARY: &str = env!("CARGO_BIN_EXE_wattfront");

/// The root of the source tree.
pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// What a command left when it ended.
pub struct Ended {
    /// `None` if a signal ended it.
    pub code: Option<i32>,
    /// Its standard output.
    pub stdout: String,
    /// Its standard error.
    pub stderr: String,
}

impl Ended {
    fn of(mut command: Command) -> Self {
        let output = command.output().unwrap();
        Self {
            code: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into(),
            stderr: String::from_utf8_lossy(&output.stderr).into(),
        }
    }

    /// Asserts the exit code, and that standard error holds each of `messages`.
    #[track_caller]
    pub fn expect(self, code: i32, messages: &[&str]) -> Self {
        let stderr = &self.stderr;
        assert_eq!(self.code, Some(code), "{stderr}");
        for message in messages {
            assert!(stderr.contains(message), "{message:?} is not in: {stderr}");
        }
        self
    }

    /// Asserts that the exit code is 0.
    #[track_caller]
    pub fn succeeds(self) -> Self {
        self.expect(0, &[])
    }

    /// Asserts that standard output holds `text`.
    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        let stdout = &self.stdout;
        assert!(stdout.contains(text), "{text:?} is not in: {stdout}");
        self
    }
}

/// The times of a series.
#[derive(Clone, Copy)]
pub struct Slots {
    /// When the first starts, such as `2024-01-01T00:00Z`.
    pub start: &'static str,
    /// The length of each.
    pub step_minutes: i64,
    /// How many there are.
    pub count: usize,
}

impl Slots {
    /// Whole days of hours.
    pub fn hourly(start: &'static str, days: usize) -> Self {
        Self {
            start,
            step_minutes: 60,
            count: 24 * days,
        }
    }
}

/// The folder, which is deleted when this is dropped. Names of files are relative to it.
pub struct Scratch {
    dir: tempfile::TempDir,
}

impl Scratch {
    /// An empty one.
    pub fn new() -> Self {
        Self {
            dir: tempfile::tempdir().unwrap(),
        }
    }

    /// A file's full path.
    pub fn path(&self, name: &str) -> PathBuf {
        self.dir.path().join(name)
    }

    /// Writes a file, and any folders on the way to it.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }

    /// Copies a folder in as `name`, without the lock files that earlier runs may have left there.
    pub fn copy_in(&self, folder: &Path, name: &str) {
        for entry in std::fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            let copy = format!("{name}/{}", path.file_name().unwrap().display());
            if path.is_dir() {
                self.copy_in(&path, &copy);
            } else if !path.ends_with(".wattfront.lock") {
                self.write(&copy, std::fs::read(&path).unwrap());
            }
        }
    }

    /// A file's text.
    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Replaces the first `from` in a file, which must have one.
    #[track_caller]
    pub fn edit(&self, name: &str, from: &str, to: &str) {
        let text = self.read(name);
        assert!(text.contains(from), "{from:?} is not in {name}");
        self.write(name, text.replacen(from, to, 1));
    }

    /// Writes a clean CSV. `cells` gives a row's values from its slot's number and time.
    pub fn series(
        &self,
        name: &str,
        header: &str,
        slots: Slots,
        mut cells: impl FnMut(usize, Timestamp) -> String,
    ) {
        let mut text = format!("time,{header}\n");
        let mut time: Timestamp = slots.start.parse().unwrap();
        for slot in 0..slots.count {
            text += &format!("{time},{}\n", cells(slot, time));
            time += SignedDuration::from_mins(slots.step_minutes);
        }
        self.write(name, text);
    }

    /// The binary under test, set to run in this folder.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(BINARY);
        command.args(arguments).current_dir(self.dir.path());
        command
    }

    /// Runs the binary to its end.
    pub fn wattfront(&self, arguments: &[&str]) -> Ended {
        Ended::of(self.command(arguments))
    }

    /// As [`Self::wattfront`], with a `--set` for each of `overrides`.
    pub fn wattfront_with(&self, arguments: &[&str], overrides: &[&str]) -> Ended {
        let mut command = self.command(arguments);
        for assignment in overrides {
            command.args(["--set", assignment]);
        }
        Ended::of(command)
    }

    /// Runs a line in a shell, where `wattfront` is the binary under test.
    pub fn shell(&self, line: &str) -> Ended {
        let binary_dir = Path::new(BINARY).parent().unwrap().display();
        let search_path = format!("{binary_dir}:{}", std::env::var("PATH").unwrap());
        let mut command = Command::new("bash");
        command.args(["-c", line]);
        command.current_dir(self.dir.path());
        command.env("PATH", search_path);
        Ended::of(command)
    }

    /// Saves `study` as `study.toml`, and runs it into `out` with CSV tables and no figures.
    pub fn try_run(&self, study: &str, overrides: &[&str]) -> Ended {
        self.try_run_by("auto", study, overrides)
    }

    /// The points of a run that must succeed.
    #[track_caller]
    pub fn run(&self, study: &str, overrides: &[&str]) -> Vec<Row> {
        self.try_run(study, overrides).succeeds();
        self.table("points")
    }

    /// As [`Self::run`], with `--solver highs`.
    #[track_caller]
    pub fn run_by_highs(&self, study: &str, overrides: &[&str]) -> Vec<Row> {
        self.try_run_by("highs", study, overrides).succeeds();
        self.table("points")
    }

    fn try_run_by(&self, solver: &str, study: &str, overrides: &[&str]) -> Ended {
        self.write("study.toml", study);
        let line = format!("run study.toml --out out --tables csv --no-figures --solver {solver}");
        let arguments: Vec<&str> = line.split(' ').collect();
        self.wattfront_with(&arguments, overrides)
    }

    /// A CSV table of the results in `out`.
    pub fn table(&self, name: &str) -> Vec<Row> {
        read_table(&self.path(&format!("out/{name}.csv")))
    }

    /// By file name, the bytes of every table that must not depend on how it was computed.
    pub fn table_bytes(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let mut tables = BTreeMap::new();
        for entry in std::fs::read_dir(self.path(folder)).unwrap() {
            let entry = entry.unwrap();
            let name = entry.file_name().into_string().unwrap();
            let is_table = name.ends_with(".csv") || name.ends_with(".parquet");
            if is_table && name != "timings.csv" {
                tables.insert(name, std::fs::read(entry.path()).unwrap());
            }
        }
        assert!(tables.contains_key("points.csv"));
        tables
    }

    /// Whether two folders have the same tables, to the byte.
    pub fn have_same_tables(&self, folder: &str, other: &str) -> bool {
        self.table_bytes(folder) == self.table_bytes(other)
    }
}
